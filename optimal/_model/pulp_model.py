"""The model in PuLP (3 or 4), and its solve by a solver that the user names."""

import contextlib
import inspect
import math
import sys
from time import time as now
from typing import Any

from optimal._model.highs import Order, Tell
from optimal._model.linear import RELATIONS, Constraints, LinearModel, Variables, names_of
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


def to_pulp(model: LinearModel, relaxed: bool = False) -> tuple[Any, list[Any]]:
    """The problem, and its variables."""
    import pulp

    problem, variables = pulp.LpProblem("rmcmax", pulp.LpMinimize), list[Any]()
    add_to_pulp(problem, variables, model.variables, model.constraints, relaxed)
    problem += _total(variables, *(own.tolist() for own in model.objective))
    return problem, variables


def add_to_pulp(
    problem: Any, variables: list[Any], blocks: list[Variables], constraints: list[Constraints], relaxed: bool = False
) -> None:
    for block in blocks:
        for name, *limits, is_whole in zip(names_of(block), *(own.tolist() for own in block[2:]), strict=True):
            lower, upper = (limit if math.isfinite(limit) else None for limit in limits)
            kind = "Integer" if is_whole and not relaxed else "Continuous"
            variables.append(problem.add_variable(name, lower, upper, kind))
    for rows in constraints:
        for name, (places, factors, side) in zip(names_of(rows), rows.rows(), strict=True):
            problem += RELATIONS[rows.sense](_total(variables, places, factors), side), name


def _total(variables: list[Any], places: list[int], factors: list[Any]) -> Any:
    import pulp

    return pulp.lpSum([factor * variables[place] for place, factor in zip(places, factors, strict=True)])


def solve_by_pulp(order: Order, tell: Tell) -> None:
    import pulp

    problem, variables = to_pulp(order.model)
    for variable, value in zip(variables, () if order.start is None else order.start.tolist(), strict=False):
        variable.setInitialValue(value)
    name, started = order.solver, now()
    accepted = inspect.signature(type(pulp.getSolver(name, msg=False))).parameters
    seconds = max(0.01, _PART_OF_TIME * (order.deadline - started))
    wanted = {"gapRel": _LEAST_GAP, "timeLimit": seconds if seconds < math.inf else None}
    wanted |= {"threads": order.threads, "warmStart": order.start is not None}
    settings = {key: value for key, value in wanted.items() if key in accepted}
    if name.endswith(("CBC_CMD", "COIN_CMD")) and sys.platform == "win32":
        # There CBC takes a start only from files that are kept, and can hang at its end if it is given threads.
        del settings["threads"], settings["warmStart"]
    if name.startswith("GLPK") and settings.get("timeLimit"):
        settings["timeLimit"] = math.ceil(seconds)
    if name in _OWN_THREAD_OPTION and "threads" not in accepted:
        settings[_OWN_THREAD_OPTION[name]] = order.threads
    outcome = problem.solve(pulp.getSolver(name, msg=False, **settings))
    tell("solution", values := [variable.varValue or 0 for variable in variables])
    # PuLP 3 gives a number, and PuLP 4 an object.
    status = pulp.LpStatus[outcome] if isinstance(outcome, int) else outcome.status.name
    finished = problem.sol_status == pulp.LpSolutionOptimal if isinstance(outcome, int) else status == "Optimal"
    if now() - started >= 0.9 * seconds:  # CBC says "Optimal" at its time limit too.
        tell("feasible", None)
    elif finished:
        tell("optimal", sum(values[place] * factor for place, factor in zip(*order.model.objective, strict=True)))
    else:
        tell("infeasible" if status == "Infeasible" and order.start is None else "feasible", None)
