"""The model in PuLP (3 or 4), and its solve by a solver that the user names."""

import contextlib
import inspect
import math
from time import time as now
from typing import Any

from optimal._model.assignment import AssignmentModel
from optimal._model.highs import Order, Tell
from optimal._model.linear import RELATIONS, names_of
from rmcmax import UsageError

_LEAST_GAP = 1e-12  # PuLP drops a gap of 0 for some solvers, so that their default applies.
_PART_OF_TIME = 0.9  # It answers only at its end, so it must end early.
_OWN_THREAD_OPTION = {"GUROBI": "Threads", "COPT": "Threads"}  # PuLP passes these on as they are


def require_solver(name: str | None) -> str:
    """PuLP's own spelling of an installed solver."""
    if name is None or name.lower() == "highs":
        return "HiGHS"
    import pulp

    known = pulp.listSolvers()
    spellings = [name.upper(), f"{name.upper()}_CMD", f"PULP_{name.upper()}_CMD", f"{name.upper()}_PY"]
    spellings += ["COIN_CMD"] * (name.upper() == "CBC")
    matches = [solver for spelling in spellings for solver in known if solver.upper() == spelling]
    if not matches:
        raise UsageError(f"PuLP knows no solver {name!r}. Installed: {', '.join(pulp.listSolvers(onlyAvailable=True))}")
    for solver in matches:
        with contextlib.suppress(Exception):  # as when its licence has run out
            if pulp.getSolver(solver, msg=False).available():
                return solver
    hint = (
        'pip install "pulp[cbc]"'
        if "CBC" in name.upper() or "COIN" in name.upper()
        else "its program or Python package"
    )
    raise UsageError(f"the solver {name!r} is not installed. Install it ({hint}), or leave it out to use HiGHS")


def to_pulp(model: AssignmentModel, relaxed: bool = False) -> tuple[Any, list[Any]]:
    """The problem, and its variables."""
    import pulp

    problem, variables = pulp.LpProblem("rmcmax", pulp.LpMinimize), []
    for block in model.variables:
        kind = "Integer" if block.is_whole and not relaxed else "Continuous"
        for name, lower, upper in zip(names_of(block), block.lower.tolist(), block.upper.tolist(), strict=True):
            variables.append(problem.add_variable(name, lower, upper if upper < math.inf else None, kind))
    problem += pulp.lpSum([variables[model.makespan]])
    for rows in model.constraints:
        for name, (places, factors, side) in zip(names_of(rows), rows.rows(), strict=True):
            total = pulp.lpSum([factor * variables[place] for place, factor in zip(places, factors, strict=True)])
            problem += RELATIONS[rows.sense](total, side), name
    return problem, variables


def solve_by_pulp(order: Order, tell: Tell) -> None:
    import pulp

    problem, variables = to_pulp(order.model)
    for variable, value in zip(variables, order.start.tolist(), strict=True):
        variable.setInitialValue(value)
    name, started = order.solver, now()
    accepted = inspect.signature(type(pulp.getSolver(name, msg=False))).parameters
    seconds = max(0.01, _PART_OF_TIME * (order.deadline - started))
    wanted = {"gapRel": _LEAST_GAP, "warmStart": True, "timeLimit": seconds if seconds < math.inf else None}
    wanted["threads"] = order.threads
    settings = {key: value for key, value in wanted.items() if key in accepted}
    if name.startswith("GLPK") and settings.get("timeLimit"):
        settings["timeLimit"] = math.ceil(seconds)
    if name in _OWN_THREAD_OPTION and "threads" not in accepted:
        settings[_OWN_THREAD_OPTION[name]] = order.threads
    outcome = problem.solve(pulp.getSolver(name, msg=False, **settings))
    tell("solution", [variable.varValue or 0 for variable in variables])
    finished = (
        problem.sol_status == pulp.LpSolutionOptimal if isinstance(outcome, int) else outcome.status.name == "Optimal"
    )
    finished = finished and now() - started < 0.9 * seconds  # CBC says "Optimal" at its time limit too
    tell("optimal" if finished else "feasible", variables[order.model.makespan].varValue if finished else None)
