"""The model on OR-Tools' CP-SAT."""

import importlib.util
import math
import sys
import threading
from collections.abc import Callable
from itertools import takewhile
from typing import Any

from optimal._model.assignment import AssignmentModel
from optimal._model.linear import RELATIONS
from optimal._model.narrowing import Narrowed
from optimal._options import Options
from optimal._result import BackEnd
from optimal._search.search import CPSAT, Search

TRUSTED_UP_TO = 2**52  # Its bounds come back as floats.
_VARIABLES_PER_LOOK = 1000  # The clock is read once for so many.


def solve_cpsat(narrowed: Narrowed, options: Options) -> None:
    run_cpsat(narrowed, _workers(narrowed.search, options.threads), options.seed, options.work_limit, reports=True)


def _workers(search: Search, threads: int) -> int:
    # Several are reported to hang there (google/or-tools 5119, 5301).
    if threads > 1 and sys.platform == "darwin" and importlib.util.find_spec("pyarrow"):
        search.run.notify("CP-SAT runs on one thread, since on macOS it can hang with more if pyarrow is installed")
        return 1
    return threads


def run_cpsat(narrowed: Narrowed, threads: int, seed: int, work_limit: float, reports: bool = False) -> bool:
    """Share what it finds until it has used its work, or the search is to stop. True if it finished."""
    from ortools.sat.python import cp_model

    search = narrowed.search
    started, part = search.run.seconds, search.run.part  # It calls back in threads of its own.
    program, variables = to_cpsat(narrowed.model, search.should_stop)
    if search.should_stop():
        return False
    for variable, value in zip(variables, narrowed.start.tolist(), strict=True):
        program.add_hint(variable, value)

    class Collector(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            with search.run.working_as(part):
                narrowed.offer(list(self.response_proto.solution))

    def take_bound(bound: int, status: str = "feasible") -> None:
        if reports:
            search.run.back_end = BackEnd(
                "CP-SAT", status, search.as_stated(narrowed.to_ticks(bound)), search.run.seconds - started
            )
        with search.run.working_as(part):
            search.raise_bound(narrowed.to_ticks(bound), None, CPSAT)

    def take_float(bound: float) -> None:
        """On the way it gives its integer bound as a float, whose last bits may be too high."""
        if 0 <= bound < math.inf:
            take_bound(math.ceil(bound * (1 - 2**-48)))

    solver = new_solver(search, threads, seed, work_limit)
    solver.best_bound_callback = take_float
    status = solve_until_stopped(search, solver, program, Collector())
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        bound = int(solver.response_proto.inner_objective_lower_bound)
        take_bound(bound, "optimal" if status == cp_model.OPTIMAL else "feasible")
    return bool(status == cp_model.OPTIMAL)


def new_solver(search: Search, threads: int, seed: int, work_limit: float) -> Any:
    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = threads
    solver.parameters.random_seed = seed
    solver.parameters.max_time_in_seconds = max(0.0, search.run.seconds_left)
    solver.parameters.max_deterministic_time = work_limit
    solver.parameters.catch_sigint_signal = False
    solver.parameters.presolve_inclusion_work_limit = 0  # this presolve step has been reported to give a wrong proof
    return solver


def solve_until_stopped(search: Search, solver: Any, program: Any, collector: Any = None) -> Any:
    done = threading.Event()

    def stop_on_request() -> None:
        while not done.wait(0.02):
            if search.should_stop():
                solver.stop_search()

    watcher = search.run.spawn(stop_on_request)
    try:
        return solver.solve(program, collector)
    finally:
        done.set()
        watcher.wait()


def to_cpsat(model: AssignmentModel, stop: Callable[[], bool] = bool) -> tuple[Any, list[Any]]:
    """The program, and its variables. After a stop they are unfinished. The model's scale must be whole."""
    from ortools.sat.python.cp_model import CpModel, LinearExpr

    program, variables = CpModel(), list[Any]()
    for block in model.variables:
        for lower, upper in zip(block.lower.tolist(), block.upper.tolist(), strict=True):
            variables.append(program.new_int_var(lower, upper, ""))
            if len(variables) % _VARIABLES_PER_LOOK == 0 and stop():
                return program, variables
    for rows in model.constraints:
        for places, factors, side in takewhile(lambda _: not stop(), rows.rows()):
            own = [variables[place] for place in places]
            if rows.name == "task" and side == 1:
                program.add_exactly_one(own)
            else:
                program.add(RELATIONS[rows.sense](LinearExpr.weighted_sum(own, factors), side))
    program.minimize(variables[model.makespan])
    return program, variables
