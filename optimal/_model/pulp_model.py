"""The assignment model in PuLP (3 or 4), and its solve by a solver that the user names."""

import contextlib
import inspect
import math
from collections.abc import Iterable, Sequence
from time import time as now
from typing import Any

from optimal._model.program import Program, Setups, Tell
from rmcmax import UsageError

_LEAST_GAP = 1e-12  # not 0, which PuLP drops for some solvers, so that their default applies
_PART_OF_TIME = 0.9  # it answers only at its end, so it must end early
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


def assignment_problem(
    variables: Iterable[tuple[int, int, float]],
    sizes: Sequence[int],
    bases: Sequence[float],
    makespan_range: tuple[float, float | None],
    *,
    whole_makespan: bool,
    relaxed: bool = False,
    setups: Setups | None = None,
) -> tuple[Any, list[Any], Any]:
    """The problem; its variables, with those of any setups last; and its makespan.

    Names hold only numbers, counted from 1.
    Each of `variables` is a task, a machine and a time. A task stands for `sizes[task]` equal ones, and a machine
    starts with the load `bases[machine]`.
    """
    import pulp

    problem = pulp.LpProblem("rmcmax", pulp.LpMinimize)
    makespan = problem.add_variable("makespan", *makespan_range, "Integer" if whole_makespan else "Continuous")
    problem += pulp.lpSum([makespan])
    counts: list[Any] = []
    task_terms: dict[int, list[Any]] = {}
    machine_terms: list[list[Any]] = [[] for _ in bases]
    for task, machine, time in variables:
        counts.append(
            problem.add_variable(f"x_{task + 1}_{machine + 1}", 0, sizes[task], "Continuous" if relaxed else "Integer")
        )
        task_terms.setdefault(task, []).append(counts[-1])
        machine_terms[machine].append(time * counts[-1])
    if setups is not None:
        size = len(counts)
        for group, machine, time in zip(*(values.tolist() for values in setups[:3]), strict=True):
            counts.append(
                problem.add_variable(f"y_{group + 1}_{machine + 1}", 0, 1, "Continuous" if relaxed else "Integer")
            )
            machine_terms[machine].append(time * counts[-1])
        for place, setup, most in zip(*(values.tolist() for values in setups[3:]), strict=True):
            problem += counts[place] - most * counts[size + setup] <= 0, f"needs{counts[place].name[1:]}"
    for task, terms in task_terms.items():
        problem += pulp.lpSum(terms) == sizes[task], f"task_{task + 1}"
    for machine, terms in enumerate(machine_terms):
        problem += pulp.lpSum(terms) - makespan <= -bases[machine], f"machine_{machine + 1}"
    return problem, counts, makespan


def solve_by_pulp(program: Program, tell: Tell) -> None:
    import pulp

    variables = zip(program.groups.tolist(), program.machines.tolist(), program.times.tolist(), strict=True)
    problem, counts, makespan = assignment_problem(
        variables,
        program.sizes.tolist(),
        program.bases.tolist(),
        (program.least, program.greatest),
        whole_makespan=program.whole_makespan,
        setups=program.setups,
    )
    for counted, factors, cap in program.caps:
        problem += (
            pulp.lpSum([int(factor) * counts[place] for place, factor in zip(counted, factors, strict=True)]) <= cap
        )
    paid = [] if program.setups is None else program.setups.started(program.started).tolist()
    for variable, value in zip([*counts, makespan], [*program.started, *paid, program.greatest], strict=True):
        variable.setInitialValue(int(value))
    name, started = program.solver, now()
    accepted = inspect.signature(type(pulp.getSolver(name, msg=False))).parameters
    seconds = max(0.01, _PART_OF_TIME * (program.deadline - started))
    wanted = {"gapRel": _LEAST_GAP, "warmStart": True, "timeLimit": seconds if seconds < math.inf else None}
    wanted["threads"] = program.threads
    settings = {key: value for key, value in wanted.items() if key in accepted}
    if name.startswith("GLPK") and settings.get("timeLimit"):
        settings["timeLimit"] = math.ceil(seconds)
    if name in _OWN_THREAD_OPTION and "threads" not in accepted:
        settings[_OWN_THREAD_OPTION[name]] = program.threads
    outcome = problem.solve(pulp.getSolver(name, msg=False, **settings))
    tell("solution", [variable.varValue or 0 for variable in counts[: len(program.groups)]])
    finished = (
        problem.sol_status == pulp.LpSolutionOptimal if isinstance(outcome, int) else outcome.status.name == "Optimal"
    )
    finished = finished and now() - started < 0.9 * seconds  # CBC says "Optimal" at its time limit too
    tell("optimal" if finished else "feasible", makespan.varValue if finished else None)
