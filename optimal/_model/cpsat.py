"""The model on OR-Tools' CP-SAT."""

import importlib.util
import math
import sys
import threading
from collections.abc import Callable
from itertools import takewhile
from typing import Any

from optimal._model.linear import RELATIONS, Constraints, LinearModel, Variables, names_of
from optimal._model.narrowing import Narrowed
from optimal._options import Options
from optimal._result import BackEnd
from optimal._search.run import Run
from optimal._search.search import CPSAT

TRUSTED_UP_TO = 2**52  # Its bounds come back as floats.
_VARIABLES_PER_LOOK = 1000  # The clock is read once for so many.


def solve_cpsat(narrowed: Narrowed, options: Options) -> None:
    run_cpsat(narrowed, workers(narrowed.search.run, options.threads), options.seed, options.work_limit, reports=True)


def workers(run: Run, threads: int) -> int:
    # Several are reported to hang there (google/or-tools 5119, 5301).
    if threads > 1 and sys.platform == "darwin" and importlib.util.find_spec("pyarrow"):
        run.notify("CP-SAT runs on one thread, since on macOS it can hang with more if pyarrow is installed")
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

    solver = new_solver(search.run.seconds_left, threads, seed, work_limit)
    solver.best_bound_callback = take_float
    status = solve_until_stopped(search.run, search.should_stop, solver, program, Collector())
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        bound = int(solver.response_proto.inner_objective_lower_bound)
        take_bound(bound, "optimal" if status == cp_model.OPTIMAL else "feasible")
    return bool(status == cp_model.OPTIMAL)


def new_solver(seconds: float, threads: int, seed: int, work_limit: float = math.inf) -> Any:
    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = threads
    solver.parameters.random_seed = seed
    solver.parameters.max_time_in_seconds = max(0.0, seconds)
    solver.parameters.max_deterministic_time = work_limit
    solver.parameters.catch_sigint_signal = False
    solver.parameters.presolve_inclusion_work_limit = 0  # this presolve step has been reported to give a wrong proof
    return solver


def solve_until_stopped(run: Run, should_stop: Callable[[], bool], solver: Any, program: Any, collector: Any) -> Any:
    done = threading.Event()

    def stop_on_request() -> None:
        while not done.wait(0.02):
            if should_stop():
                solver.stop_search()

    watcher = run.spawn(stop_on_request)
    try:
        return solver.solve(program, collector)
    finally:
        done.set()
        watcher.wait()


def to_cpsat(model: LinearModel, stop: Callable[[], bool] = bool) -> tuple[Any, list[Any]]:
    """The program, and its variables. After a stop they are unfinished. All the model's numbers must be whole."""
    from ortools.sat.python.cp_model import CpModel, LinearExpr

    program, variables = CpModel(), list[Any]()
    add_to_cpsat(program, variables, model.variables, model.constraints, stop)
    if len(variables) == model.size:
        places, factors = model.objective
        program.minimize(LinearExpr.weighted_sum([variables[place] for place in places], factors.tolist()))
    return program, variables


def add_to_cpsat(
    program: Any,
    variables: list[Any],
    blocks: list[Variables],
    constraints: list[Constraints],
    stop: Callable[[], bool] = bool,
) -> None:
    from ortools.sat.python.cp_model import LinearExpr

    for block in blocks:
        for lower, upper, name in zip(block.lower.tolist(), block.upper.tolist(), names_of(block), strict=True):
            variables.append(program.new_int_var(lower, upper, name))
            if len(variables) % _VARIABLES_PER_LOOK == 0 and stop():
                return
    for rows in constraints:
        for places, factors, side in takewhile(lambda _: not stop(), rows.rows()):
            own = [variables[place] for place in places]
            if rows.name == "task" and side == 1:
                program.add_exactly_one(own)
            else:
                program.add(RELATIONS[rows.sense](LinearExpr.weighted_sum(own, factors), side))
