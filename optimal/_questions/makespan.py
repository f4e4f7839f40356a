"""One `solve` over all solvers."""

import dataclasses
from collections.abc import Callable, Iterable
from functools import partial

import heuristics
from heuristics._catalogue import expand, plain_name
from optimal._auto.solver import solve_auto
from optimal._engines.counts.view import wants_equal_machines
from optimal._engines.pieces.relaxation import relax_plain
from optimal._engines.setups.model import model_with_setups
from optimal._engines.setups.root import raise_by_weights
from optimal._engines.setups.solver import solve_with_setups
from optimal._model.cpsat import solve_cpsat
from optimal._model.milp import solve_milp
from optimal._model.model import Model, prepare
from optimal._model.pulp_model import require_solver
from optimal._options import Options
from optimal._questions.conclude import conclude
from optimal._result import Progress, Result
from optimal._search.run import Run
from optimal._search.search import Search
from optimal._search.supervise import supervise
from optimal._search.way_down import bound_down, solve_down
from rmcmax import Instance, Schedule, UsageError
from rmcmax._instance import as_instance, problem_of
from rmcmax._kernels.compilation import clock
from rmcmax._schedule import as_schedule, placement_of, schedule_of, true_makespan

_BACK_ENDS = {"cpsat": solve_cpsat, "milp": solve_milp}
SOLVERS = ("auto", *_BACK_ENDS)


def solve(
    instance: Instance,
    time_limit: float | None = None,
    solver: str = "auto",
    *,
    threads: int | None = None,
    seed: int = 0,
    gap: float = 0.0,
    work_limit: float | None = None,
    initial: Schedule | Iterable[int] | None = None,
    callback: Callable[[Progress], object] | None = None,
    milp_solver: str | None = None,
    check: bool | None = None,
) -> Result:
    """Find the least makespan. Whatever ends the run, Ctrl-C too, the result has a valid schedule and a valid bound.

    Args:
        time_limit: seconds. 10 by default, or none if there is a `work_limit`. May be `inf`.
        solver: "auto", "cpsat" or "milp"; or a heuristic, such as "momct:alpha=3", or the best of a group of them.
        threads: by default, the available cores, up to 8.
        gap: stop once (makespan - bound) / makespan is at most this fraction.
        work_limit: counted work, in units of about a second. With one thread and one seed, a run repeats exactly.
        initial: a schedule, or machine indices, to start from. The result is never worse.
        callback: gets a `Progress`, in the calling thread, after improvements and a few times a second. It can return
            True to stop.
        milp_solver: for "milp", a name from `pulp.listSolvers()`. HiGHS by default.
        check: by default the certificate of an optimum is checked, unless that takes over 0.2 s and longer than the
            solve did. True always checks it, and counts only bounds that have one. False never checks.
    """
    instance = as_instance(instance)
    options = Options.checked(time_limit, work_limit, gap, threads, seed, milp_solver)
    name = plain_name(str(solver))
    start = None if initial is None else as_schedule(instance, initial)
    if milp_solver is not None and name != "milp":
        raise UsageError(f"a MILP solver is named, but the method is {solver!r}, not 'milp'")
    if work_limit is not None and name not in ("auto", "cpsat"):
        raise UsageError(
            "a work limit is for 'auto' and 'cpsat'; a search heuristic takes iterations, as in sa:iterations=1000"
        )
    if name not in SOLVERS:
        return _by_heuristics(instance, expand(str(solver), SOLVERS), time_limit, options, start, check)
    if name == "milp":
        options = dataclasses.replace(options, milp_solver=require_solver(milp_solver))
    search = Search(problem_of(instance), Run(options.time_limit, options.gap, bool(check)))
    if start is not None:
        with search.run.working_as("initial"):
            search.offer(placement_of(start))
    search_on(search, name, options, callback)
    result = conclude(instance, search, name, check)
    # The search goes by ticks, which may be too coarse to see that the start was better.
    if start is not None and true_makespan(start) < true_makespan(result.schedule):
        return dataclasses.replace(result, schedule=schedule_of(instance, placement_of(start), method=name))
    return result


def search_on(search: Search, name: str, options: Options, callback: Callable[[Progress], object] | None) -> None:
    solve_plain = partial(_auto if name == "auto" else partial(_confirmed, name), options=options)
    supervise(search, partial(solve_down, search, solve_plain, wants_equal_machines), callback)


def relax_on(search: Search) -> None:
    """Raise the bound to the LP's."""
    supervise(search, partial(bound_down, search, _relax), None)


def _auto(search: Search, options: Options) -> None:
    (solve_with_setups if search.problem.has_rules else solve_auto)(search, options)


def _relax(search: Search) -> None:
    (raise_by_weights if search.problem.has_rules else relax_plain)(search)


def _prepare(search: Search, greatest_load: int) -> Model | None:
    if not search.problem.has_rules:
        return prepare(search, greatest_load)
    raise_by_weights(search)
    return model_with_setups(search, greatest_load)


def _confirmed(name: str, search: Search, options: Options) -> None:
    """If the back end reports an optimum that is not yet proved, our own search gets the time that is left."""
    with search.run.working_as(name):
        _BACK_ENDS[name](search, options, _prepare)
    if search.run.back_end is not None and search.run.back_end.status == "optimal" and not search.should_stop():
        _auto(search, options)


def _by_heuristics(
    instance: Instance,
    methods: list[heuristics.Method],
    time_limit: float | None,
    options: Options,
    start: Schedule | None,
    check: bool | None,
) -> Result:
    """The best of their schedules, beside the LP bound. Those that take a time limit share it."""
    if start is not None and not any("start" in method.parameters for method in methods):
        raise UsageError(f"{methods[0].name} takes no initial schedule")
    sharing = max(1, sum("time_limit" in method.parameters for method in methods))
    offered = {"seed": options.seed, "time_limit": None if time_limit is None else time_limit / sharing, "start": start}
    started, schedules, interrupted = clock(), {}, False
    for method in methods:
        settings = {key: value for key, value in offered.items() if key in method.parameters}
        schedules[method.label] = method(instance, **settings)
        if interrupted := schedules[method.label].details.get("interrupted", False):
            break
    seconds, best = clock() - started, min(schedules, key=lambda label: true_makespan(schedules[label]))
    return beside_the_bound(schedules[best], best, seconds, options, check, interrupted)


def beside_the_bound(
    schedule: Schedule, label: str, seconds: float, options: Options, check: bool | None, interrupted: bool = False
) -> Result:
    """A heuristic's schedule as a result, with the LP bound."""
    search = Search(problem_of(schedule.instance), Run(options.time_limit), placement_of(schedule))
    search.run.interrupted = interrupted
    if not interrupted:
        relax_on(search)
    return dataclasses.replace(conclude(schedule.instance, search, label, check, schedule), seconds=seconds)
