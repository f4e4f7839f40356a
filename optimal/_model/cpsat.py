"""The assignment model on OR-Tools' CP-SAT."""

import importlib.util
import math
import sys
import threading
from typing import Any

import numpy as np

from optimal._model.model import Model, Prepare
from optimal._options import Options
from optimal._result import BackEnd
from optimal._search.search import CPSAT, Search

TRUSTED_UP_TO = 2**52  # its bounds come back as floats


def solve_cpsat(search: Search, options: Options, prepare: Prepare) -> None:
    if model := prepare(search, TRUSTED_UP_TO):
        run_cpsat(search, model, _workers(search, options.threads), options.seed, options.work_limit, reports=True)


def _workers(search: Search, threads: int) -> int:
    # Several are reported to hang there (google/or-tools 5119, 5301).
    if threads > 1 and sys.platform == "darwin" and importlib.util.find_spec("pyarrow"):
        search.run.notify("CP-SAT runs on one thread, since on macOS it can hang with more if pyarrow is installed")
        return 1
    return threads


def run_cpsat(search: Search, model: Model, threads: int, seed: int, work_limit: float, reports: bool = False) -> bool:
    """Share what it finds until it has used its work, or the search is to stop. True if it finished."""
    from ortools.sat.python import cp_model

    started, program = search.run.seconds, cp_model.CpModel()
    counts, part = _build(program, model, search), search.run.part  # it calls back in threads of its own
    if search.should_stop():
        return False

    class Collector(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            with search.run.working_as(part):
                model.offer(search, list(self.response_proto.solution)[: len(counts)])

    def take_bound(bound: int, status: str = "feasible") -> None:
        if reports:
            search.run.back_end = BackEnd(
                "CP-SAT", status, search.as_stated(model.to_ticks(bound)), search.run.seconds - started
            )
        with search.run.working_as(part):
            search.raise_bound(model.to_ticks(bound), None, CPSAT)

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


def _build(program: Any, model: Model, search: Search) -> list[Any]:
    from ortools.sat.python.cp_model import LinearExpr

    counts: list[Any] = []
    started = model.started.tolist()
    for size, choices in zip(model.sizes.tolist(), np.bincount(model.groups).tolist(), strict=True):
        if search.should_stop():
            return []
        group = [program.new_bool_var("") if size == 1 else program.new_int_var(0, size, "") for _ in range(choices)]
        for variable in group:
            program.add_hint(variable, started[len(counts)])
            counts.append(variable)
        if size == 1:
            program.add_exactly_one(group)
        else:
            program.add(LinearExpr.sum(group) == size)
    makespan = program.new_int_var(model.least, model.greatest, "makespan")
    program.add_hint(makespan, model.greatest)
    for counted, factors, cap in model.caps:
        program.add(LinearExpr.weighted_sum([counts[place] for place in counted], factors.tolist()) <= cap)
    terms, machines, times = counts, model.machines, model.times
    if (setups := model.setups) is not None:
        paid = [program.new_bool_var("") for _ in setups.times]
        for variable, value in zip(paid, setups.started(model.started).tolist(), strict=True):
            program.add_hint(variable, value)
        for place, setup, most in zip(
            setups.variables.tolist(), setups.needed.tolist(), setups.most.tolist(), strict=True
        ):
            program.add(counts[place] <= most * paid[setup])
        terms, machines, times = counts + paid, np.append(machines, setups.machines), np.append(times, setups.times)
    for machine, base in enumerate((model.bases // model.scale).tolist()):
        if search.should_stop():
            return []
        own = np.flatnonzero(machines == machine)
        load = LinearExpr.weighted_sum([terms[place] for place in own], (times[own] // model.scale).tolist())
        program.add(load + base <= makespan)
    program.minimize(makespan)
    return counts
