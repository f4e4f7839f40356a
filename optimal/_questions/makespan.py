"""The least makespan."""

import dataclasses
from collections.abc import Callable, Iterable

from heuristics._catalogue import expand, plain_name
from optimal._model.pulp_model import require_solver
from optimal._options import Options
from optimal._questions.by_heuristics import by_heuristics
from optimal._questions.conclude import conclude
from optimal._questions.searching import SOLVERS, search_on
from optimal._result import Progress, Result
from optimal._search.run import Run
from optimal._search.search import Search
from rmcmax import Instance, Schedule, UsageError
from rmcmax._instance import as_instance, problem_of
from rmcmax._schedule import as_schedule, placement_of, schedule_of, true_makespan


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
        return by_heuristics(instance, expand(str(solver), SOLVERS), time_limit, options, start, check, callback)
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
