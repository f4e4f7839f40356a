"""The assignment model through PuLP (3 or 4), on HiGHS or on a solver that the user names."""

import contextlib
import inspect
import math
from collections.abc import Callable, Iterable, Sequence
from itertools import takewhile
from typing import Any

import numpy as np

from optimal._backends.model import Model, prepare
from optimal._options import Options
from optimal._result import BackEnd
from optimal._search.state import SearchState
from rmcmax import UsageError

Report = Callable[[str, float | None], None]
_GREATEST_LOAD = 10**6  # floating-point solvers work to about one part in this
_LEAST_GAP = 1e-12  # not 0, which PuLP drops for some solvers, so that their default applies
_MARGIN = 0.1  # ticks off a bound before it is rounded up
_NEGLIGIBLE = 1e-3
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
) -> tuple[Any, list[Any], Any]:
    """The problem, its variables and its makespan. Names hold only numbers, counted from 1.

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
    for task, terms in task_terms.items():
        problem += pulp.lpSum(terms) == sizes[task], f"task_{task + 1}"
    for machine, terms in enumerate(machine_terms):
        problem += pulp.lpSum(terms) - makespan <= -bases[machine], f"machine_{machine + 1}"
    return problem, counts, makespan


def solve_milp(shared: SearchState, options: Options) -> None:
    model = prepare(shared, _GREATEST_LOAD)
    if model is None:
        return
    times, bases = (
        np.where(ticks < _NEGLIGIBLE * model.scale, 0, ticks / model.scale).tolist()
        for ticks in (model.times, model.bases)
    )
    variables = takewhile(
        lambda _: not shared.should_stop(), zip(model.groups.tolist(), model.machines.tolist(), times, strict=True)
    )
    built = assignment_problem(
        variables, model.sizes.tolist(), bases, (model.least, model.greatest), whole_makespan=model.scale == 1
    )
    if shared.should_stop():
        return
    name = str(options.milp_solver)
    report = _reporter(shared, model, name)
    try:
        (_on_highs if name == "HiGHS" else _on_named_solver)(shared, options, model, report, *built)
    except Exception as error:  # each solver has errors of its own: no licence, a model too large for it, ...
        report("failed", None)
        shared.notices.append(
            f"{name} failed, so the schedule is the best before that: {type(error).__name__}: {error}"
        )


def _reporter(shared: SearchState, model: Model, name: str) -> Report:
    """Keeps the back end's word beside the result. It is never a bound of ours."""
    started = shared.seconds

    def report(status: str, bound: float | None) -> None:
        if bound is not None and math.isfinite(bound):
            bound = model.to_time(shared, math.ceil(bound - _MARGIN) if model.scale == 1 else bound)
        shared.back_end = BackEnd(
            name, status, bound if bound is None or math.isfinite(bound) else None, shared.seconds - started
        )

    report("feasible", None)
    return report


def _on_highs(
    shared: SearchState, options: Options, model: Model, report: Report, problem: Any, counts: list[Any], makespan: Any
) -> None:
    import highspy
    import pulp

    from rmcmax._lp.highs import run, use_threads

    builder = pulp.HiGHS(msg=False)
    if hasattr(builder, "createAndConfigureSolver"):  # PuLP 4 does this as it builds
        builder.createAndConfigureSolver(problem)
    builder.buildSolverModel(problem)
    if shared.should_stop():
        return
    # PuLP has built the model. We run it ourselves, to give it the start and to follow the search.
    highs = problem.solverModel
    places = {variable.name: place for place, variable in enumerate(problem.variables())}
    columns = np.array([places[variable.name] for variable in counts], np.int64)
    start = np.full(len(places), float(model.greatest))
    start[columns] = model.started
    highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)

    def follow(event: Any) -> None:
        report("feasible", event.data_out.mip_dual_bound)
        if shared.should_stop():
            event.interrupt()

    highs.cbMipInterrupt.subscribe(follow)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: model.offer(shared, np.array(event.data_out.mip_solution)[columns])
    )
    # Its default gap would let it call a schedule optimal that is not.
    settings = {"mip_rel_gap": 0.0, "random_seed": options.seed}
    for option, value in (settings | {"time_limit": max(0.0, shared.seconds_left)}).items():
        highs.setOptionValue(option, value)
    use_threads(highs, options.threads)
    run(highs)
    if highs.getSolution().value_valid:
        model.offer(shared, np.array(highs.getSolution().col_value)[columns])
    kinds = highspy.HighsModelStatus
    statuses = {kinds.kOptimal: "optimal", kinds.kTimeLimit: "feasible", kinds.kInterrupt: "feasible"}
    if highs.getModelStatus() not in statuses:
        raise RuntimeError(highs.modelStatusToString(highs.getModelStatus()))
    report(statuses[highs.getModelStatus()], highs.getInfo().mip_dual_bound)


def _on_named_solver(
    shared: SearchState, options: Options, model: Model, report: Report, problem: Any, counts: list[Any], makespan: Any
) -> None:
    import pulp

    for variable, value in zip([*counts, makespan], [*model.started, model.greatest], strict=True):
        variable.setInitialValue(int(value))
    name = str(options.milp_solver)
    accepted = inspect.signature(type(pulp.getSolver(name, msg=False))).parameters
    seconds = 0.9 * shared.seconds_left  # it answers only at the end, so it must end early
    wanted = {"gapRel": _LEAST_GAP, "warmStart": True, "timeLimit": seconds if seconds < math.inf else None}
    wanted["threads"] = options.threads
    settings = {key: value for key, value in wanted.items() if key in accepted}
    if name.startswith("GLPK") and settings.get("timeLimit"):
        settings["timeLimit"] = math.ceil(seconds)
    if name in _OWN_THREAD_OPTION and "threads" not in accepted:
        settings[_OWN_THREAD_OPTION[name]] = options.threads
    started = shared.seconds
    outcome = problem.solve(pulp.getSolver(name, msg=False, **settings))
    model.offer(shared, np.array([variable.varValue or 0 for variable in counts]))
    finished = (
        problem.sol_status == pulp.LpSolutionOptimal if isinstance(outcome, int) else outcome.status.name == "Optimal"
    )
    finished = finished and shared.seconds - started < 0.9 * seconds  # CBC says "Optimal" at its time limit too
    report("optimal" if finished else "feasible", makespan.varValue if finished else None)
