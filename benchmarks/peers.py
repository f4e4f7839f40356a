"""The solvers of the benchmark. The peers get the textbook model, with no start and no bound from us."""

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
from rmcmax import Instance

_CPSAT_WORKERS = 8  # fewer leave out parts of its portfolio, even on 2 cores


@dataclass(frozen=True)
class Answer:
    assignment: list[int] | None
    bound: float
    claims_optimal: bool
    seconds: float
    extra: dict[str, Any] = field(default_factory=dict)


Outcome = tuple[Answer, optimal.Result | None]


def auto(instance: Instance, time_limit: float) -> Outcome:
    started = time.perf_counter()
    result = optimal.solve(instance, time_limit)
    seconds, extra = time.perf_counter() - started, {"basis": result.basis, "checked": result.checked}
    return Answer(
        list(result.schedule.assignment), result.lower_bound, result.status == "optimal", seconds, extra
    ), result


def textbook_highs(instance: Instance, relaxed: bool = False) -> Any:
    """One column a pair, and last the makespan."""
    tasks, machines = np.nonzero(instance.allowed)
    columns, (n, m) = np.arange(len(tasks)), instance.shape
    entries = np.concatenate([np.ones(len(tasks)), instance.times[tasks, machines], -np.ones(m)])
    places = (
        np.concatenate([tasks, n + machines, n + np.arange(m)]),
        np.concatenate([columns, columns, [len(tasks)] * m]),
    )
    matrix = sparse.csc_array((entries, places))
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, lp.col_lower_ = [0] * len(tasks) + [1], np.zeros(len(tasks) + 1)
    lp.col_upper_ = [np.inf if relaxed else 1] * len(tasks) + [np.inf]
    lp.row_lower_, lp.row_upper_ = [1] * n + [-np.inf] * m, [1] * n + [0] * m
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    if not relaxed:
        kinds = highspy.HighsVarType
        lp.integrality_ = [kinds.kInteger] * len(tasks) + [kinds.kInteger if instance.tick == 1 else kinds.kContinuous]
    solver = highspy.Highs()
    solver.silent()
    solver.passModel(lp)
    return solver


def highs(instance: Instance, time_limit: float) -> Outcome:
    started = time.perf_counter()
    solver = textbook_highs(instance)
    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.setOptionValue("time_limit", float(time_limit))
    solver.run()
    solution, proved = solver.getSolution(), solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    assignment = _assignment(instance, solution.col_value[:-1]) if solution.value_valid else None
    return Answer(assignment, max(0.0, solver.getInfo().mip_dual_bound), proved, time.perf_counter() - started), None


def cpsat(instance: Instance, time_limit: float) -> Outcome:
    started = time.perf_counter()
    tasks, machines = np.nonzero(instance.allowed)
    model = cp_model.CpModel()
    chosen = np.array([model.new_bool_var("") for _ in tasks], object)
    makespan = model.new_int_var(0, int(instance.ticks.min(axis=1).sum()), "")
    for choices in np.split(chosen, np.flatnonzero(np.diff(tasks)) + 1):
        model.add_exactly_one(choices.tolist())
    for machine in range(instance.n_machines):
        own = machines == machine
        model.add(
            cp_model.LinearExpr.weighted_sum(chosen[own].tolist(), instance.ticks[tasks[own], machine].tolist())
            <= makespan
        )
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = _CPSAT_WORKERS, time_limit
    status = solver.solve(model)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    assignment = _assignment(instance, list(solver.response_proto.solution)[:-1]) if found else None
    bound = instance.to_time(math.floor(solver.best_objective_bound))
    return Answer(assignment, bound, status == cp_model.OPTIMAL, time.perf_counter() - started), None


def _assignment(instance: Instance, values: list[float]) -> list[int]:
    return np.nonzero(instance.allowed)[1][np.array(values) > 0.5].tolist()


SOLVERS: dict[str, Callable[[Instance, float], Outcome]] = {"auto": auto, "highs": highs, "cpsat": cpsat}
