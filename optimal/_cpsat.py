"""The textbook model on OR-Tools' CP-SAT."""

import math
import threading
from typing import Any

from optimal._board import Board
from optimal._model import Model, prepare
from optimal._options import Options

# Its bounds come back as floats, and its sums must stay within int64.
_TRUSTED_UP_TO, _GREATEST_SUM = 2**50, 2**61


def solve_cpsat(board: Board, options: Options) -> None:
    model = prepare(board, min(_TRUSTED_UP_TO, _GREATEST_SUM // (len(board.times) + 1)))
    if model is None:
        return
    from ortools.sat.python import cp_model

    program = cp_model.CpModel()
    chosen = _build(program, model, board)
    if board.should_stop():
        return

    class Collector(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            model.offer(board, list(self.response_proto.solution)[: len(chosen)])

    def take_bound(bound: float) -> None:
        if math.isfinite(bound):
            board.raise_bound(math.floor(bound) * model.scale, None, "cpsat")

    solver = cp_model.CpSolver()
    solver.best_bound_callback = take_bound
    solver.parameters.num_workers = options.threads
    solver.parameters.random_seed = options.seed
    solver.parameters.max_time_in_seconds = max(0.0, board.seconds_left)
    solver.parameters.max_deterministic_time = options.work_limit
    solver.parameters.catch_sigint_signal = False
    solver.parameters.presolve_inclusion_work_limit = 0  # this presolve step has been reported to give a wrong proof
    done = threading.Event()

    def stop_on_request() -> None:
        while not done.wait(0.02):
            if board.should_stop():
                solver.stop_search()

    board.spawn(stop_on_request)
    try:
        status = solver.solve(program, Collector())
    finally:
        done.set()
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        take_bound(solver.best_objective_bound)


def _build(program: Any, model: Model, board: Board) -> list[Any]:
    from ortools.sat.python.cp_model import LinearExpr

    chosen = []
    for pairs in model.by(model.tasks):
        if board.should_stop():
            return []
        for pair in pairs:
            chosen.append(program.new_bool_var(""))
            program.add_hint(chosen[pair], model.started[pair])
        program.add_exactly_one(chosen[pair] for pair in pairs)
    makespan = program.new_int_var(model.least, model.greatest, "makespan")
    program.add_hint(makespan, model.greatest)
    for pairs in model.by(model.machines):
        program.add(LinearExpr.weighted_sum([chosen[pair] for pair in pairs], [model.times[pair] for pair in pairs]) <= makespan)
    program.minimize(makespan)
    return chosen
