"""The solvers of the benchmark. The peers get the textbook model on counts, with no start and no bound from us."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import highspy
import numpy as np
from ortools.sat.python import cp_model
from scipy import sparse

import optimal
from rmcmax import Instance, ScheduleError
from rmcmax._arrays import Ints
from rmcmax._instance import problem_of
from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._schedule import placement_of, schedule_of
from rmcmax._ticks import FORBIDDEN

_CPSAT_WORKERS = 8  # fewer leave out parts of its portfolio, even on 2 cores


@dataclass(frozen=True)
class Answer:
    lots: list[list[int]] | None  # kinds, machines and sizes
    bound: float
    claims_optimal: bool
    seconds: float
    extra: dict[str, Any] = field(default_factory=dict)


Outcome = tuple[Answer, optimal.Result | None]


def auto(instance: Instance, time_limit: float, check: bool | None = None) -> Outcome:
    started = time.perf_counter()
    result = optimal.solve(instance, time_limit, check=check)
    seconds, extra = time.perf_counter() - started, {"basis": result.basis, "checked": result.checked}
    lots = [values.tolist() for values in Placement.gathered(*placement_of(result.schedule))]
    return Answer(lots, result.lower_bound, result.status == "optimal", seconds, extra), result


def _pairs(problem: Problem) -> tuple[Ints, Ints]:
    kinds, machines = np.nonzero(problem.by_machine(problem.ticks) != FORBIDDEN)
    return kinds, machines


def _setups(problem: Problem) -> list[tuple[tuple[int, int], list[int]]]:
    """Each one's machine and time, with the pairs that need it."""
    (kinds, machines), times, needing = _pairs(problem), problem.rules.setups_by_machine, dict[Any, list[int]]()
    for pair, batch in enumerate(zip(problem.rules.group_of[kinds].tolist(), machines.tolist(), strict=True)):
        needing.setdefault(batch, []).append(pair)
    return [((batch[1], int(times[batch])), pairs) for batch, pairs in needing.items() if times[batch]]


def textbook_highs(instance: Instance, relaxed: bool = False) -> Any:
    """One column for each kind and machine, then the makespan, and then any setups.

    A ready time counts even if its machine is idle.
    """
    problem = problem_of(instance)
    (kinds, machines), n, m = _pairs(problem), len(problem.ticks), problem.n_machines
    columns, scale = np.arange(len(kinds)), float(1 / problem.tick) if problem.exact else 1.0
    times = problem.by_machine(problem.ticks if problem.exact else problem.times)[kinds, machines]
    entries = np.concatenate([np.ones(len(kinds)), times, -np.ones(m)])
    places = (
        np.concatenate([kinds, n + machines, n + np.arange(m)]),
        np.concatenate([columns, columns, [len(kinds)] * m]),
    )
    matrix, ready = sparse.csc_array((entries, places)), problem.ready if problem.exact else problem.ready_times
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, lp.col_lower_ = [0] * len(kinds) + [1 / scale], np.zeros(len(kinds) + 1)
    lp.col_upper_ = np.append(problem.quantities[kinds] * (np.inf if relaxed else 1), np.inf)
    lp.row_lower_, lp.row_upper_ = (
        np.append(problem.quantities, own) for own in ([-np.inf] * m, -np.array(ready, float))
    )
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    if not relaxed:
        types = highspy.HighsVarType
        lp.integrality_ = [types.kInteger] * len(kinds) + [types.kInteger if problem.exact else types.kContinuous]
    solver = highspy.Highs()
    solver.silent()
    solver.passModel(lp)
    for machine in np.flatnonzero(problem.rules.caps < problem.pieces).tolist():
        own = np.flatnonzero(machines == machine).astype(np.int32)
        solver.addRow(0, problem.rules.caps[machine], len(own), own, np.ones(len(own)))
    for (machine, setup), pairs in _setups(problem):
        solver.addCol(0, 0, 1, 1, np.array([n + machine], np.int32), np.array([float(setup)]))
        solver.changeColIntegrality(paid := solver.getNumCol() - 1, highspy.HighsVarType.kInteger)
        for pair in pairs:
            factors = np.array([1.0, -problem.quantities[kinds[pair]]])
            solver.addRow(-np.inf, 0, 2, np.array([pair, paid], np.int32), factors)
    return solver


def highs(instance: Instance, time_limit: float) -> Outcome:
    started = time.perf_counter()
    solver = textbook_highs(instance)
    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.setOptionValue("time_limit", float(time_limit))
    solver.run()
    solution, proved = solver.getSolution(), solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    lots = _lots(instance, solution.col_value) if solution.value_valid else None
    return Answer(lots, max(0.0, solver.getInfo().mip_dual_bound), proved, time.perf_counter() - started), None


def cpsat(instance: Instance, time_limit: float) -> Outcome:
    started, problem = time.perf_counter(), problem_of(instance)
    (kinds, machines), model, amounts = _pairs(problem), cp_model.CpModel(), problem.quantities.tolist()
    counts = np.array([model.new_int_var(0, amounts[kind], "") for kind in kinds], object)
    latest = problem.rules.horizon or int(problem.fastest @ problem.quantities + problem.ready.max())
    makespan, setups = model.new_int_var(0, latest, ""), _setups(problem)
    for amount, own in zip(amounts, np.split(counts, np.flatnonzero(np.diff(kinds)) + 1), strict=True):
        model.add(cp_model.LinearExpr.sum(own.tolist()) == amount)
    for machine, ready in enumerate(problem.ready.tolist()):
        own = machines == machine
        times = problem.ticks[kinds[own], problem.type_of[machine]].tolist()
        load = cp_model.LinearExpr.weighted_sum(counts[own].tolist(), times) + ready
        for (_, setup), pairs in (batch for batch in setups if batch[0][0] == machine):
            load += setup * (paid := model.new_bool_var(""))
            for pair in pairs:
                model.add(counts[pair] <= amounts[kinds[pair]] * paid)
        model.add(load <= makespan)
        if problem.has_caps:
            model.add(cp_model.LinearExpr.sum(counts[own].tolist()) <= int(problem.rules.caps[machine]))
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = _CPSAT_WORKERS, time_limit
    status = solver.solve(model)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    lots = _lots(instance, list(solver.response_proto.solution)) if found else None
    bound = instance.to_time(math.floor(solver.best_objective_bound))
    return Answer(lots, bound, status == cp_model.OPTIMAL, time.perf_counter() - started), None


def _lots(instance: Instance, values: list[float]) -> list[list[int]]:
    kinds, machines = _pairs(problem_of(instance))
    runs = Placement.gathered(kinds, machines, np.rint(values[: len(kinds)]).astype(np.int64))
    return [own.tolist() for own in runs]


def makespan_of(instance: Instance, lots: list[list[int]]) -> float:
    """Counted anew, once the lots are seen to be a schedule."""
    problem, runs = problem_of(instance), Placement(*np.array(lots))
    placed = np.bincount(runs.kinds, runs.sizes, len(problem.ticks))
    if (placed != problem.quantities).any() or runs.ticks(problem).max() == FORBIDDEN or not runs.keeps_caps(problem):
        raise ScheduleError(f"an answer for {instance.name} is not a schedule")
    return schedule_of(instance, runs).makespan


SOLVERS: dict[str, Callable[[Instance, float], Outcome]] = {"auto": auto, "highs": highs, "cpsat": cpsat}
