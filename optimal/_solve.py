"""One `solve` over all solvers."""

import dataclasses
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

import heuristics
from heuristics._catalogue import expand, plain_name
from optimal._auto.solver import solve_auto
from optimal._backends.cpsat import solve_cpsat
from optimal._backends.milp import require_solver, solve_milp
from optimal._options import Options
from optimal._ready import Watch, cheap_certificate, checked, solve_when_ready
from optimal._result import Progress, Result
from optimal._search.conclude import conclude
from optimal._search.start import relax_and_round
from optimal._search.state import CERTIFICATE, SearchState
from optimal._search.supervise import supervise
from rmcmax import Instance, Schedule, UsageError
from rmcmax._arrays import Ints
from rmcmax._kernels.compilation import clock
from rmcmax._schedule import as_schedule, uncapped_ticks

_BACK_ENDS = {"cpsat": solve_cpsat, "milp": solve_milp}
_CELLS_WORTH_A_THREAD = 2_000_000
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
        time_limit: seconds, not counting compilation. 10 by default, or none if there is a `work_limit`. May be `inf`.
        solver: "auto", "cpsat" or "milp"; or a heuristic, such as "momct:alpha=3", or the best of a group of them.
        threads: by default, the available cores, up to 8.
        gap: stop once (makespan - bound) / makespan is at most this fraction.
        work_limit: counted work, in units of about a second. With one thread and one seed, a run repeats exactly.
        initial: a schedule, or machine indices, to start from. The result is never worse.
        callback: gets a `Progress`, in the calling thread, after improvements and a few times a second. It can return
            True to stop.
        milp_solver: for "milp", a name from `pulp.listSolvers()`. HiGHS by default.
        check: by default the certificate of an optimum is checked, unless that takes over 0.2 s and longer than the
            solve did. True always checks it, and spends the time left on finding one. False never does.
    """
    instance = instance if isinstance(instance, Instance) else Instance(instance)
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
    if not any(instance.ready):
        return _solve_plain(
            instance, name, options, None if start is None else np.array(start.assignment), callback, check
        )

    def solve_plain(plain: Instance, seconds: float, lowered: Ints, watch: Watch) -> Result:
        return _solve_plain(plain, name, dataclasses.replace(options, time_limit=seconds, gap=0), lowered, watch, check)

    result = solve_when_ready(instance, solve_plain, start, options.time_limit, options.gap, callback, check)
    return dataclasses.replace(
        result, solver=name, schedule=Schedule(instance, np.array(result.schedule.assignment), method=name)
    )


def _solve_plain(
    instance: Instance, name: str, options: Options, start: Ints | None, callback: Watch | None, check: bool | None
) -> Result:
    shared = SearchState(instance, options.time_limit, options.gap, bool(check))
    if start is not None:
        shared.offer(start)
    search = solve_auto if name == "auto" else partial(_confirmed, _BACK_ENDS[name])
    # The certificate names the instance by its digest, which for a large one takes as long as a quick search.
    large = options.threads > 1 and instance.ticks.size > _CELLS_WORTH_A_THREAD
    hashing = shared.spawn(lambda: instance.digest) if large else None
    supervise(shared, partial(search, shared, options), callback)
    if hashing:
        hashing.join()
    return conclude(shared, name, check)


def _confirmed(back_end: Callable[[SearchState, Options], None], shared: SearchState, options: Options) -> None:
    """If the back end reports an optimum that is not yet proved, our own search gets the time that is left."""
    back_end(shared, options)
    if shared.back_end is not None and shared.back_end.status == "optimal" and not shared.should_stop():
        solve_auto(shared, options)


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
    seconds, best = clock() - started, min(schedules, key=lambda label: uncapped_ticks(schedules[label]))
    if any(instance.ready):
        proof = cheap_certificate(instance, with_lp=not interrupted)
        return checked(
            Result(schedules[best], proof.bound_ticks, CERTIFICATE, proof, best, seconds, interrupted), proof, check
        )
    shared = SearchState(instance, options.time_limit)
    shared.offer(np.array(schedules[best].assignment))
    shared.interrupted = interrupted
    if not interrupted:
        supervise(shared, partial(relax_and_round, shared), None)
    return dataclasses.replace(conclude(shared, best, check, schedules[best]), seconds=seconds)
