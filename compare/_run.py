"""Running a study."""

import math
import os
import platform
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from importlib import metadata
from typing import Any

import heuristics
import optimal
from compare._running import execution
from compare._running.jobs import LP, Job, Outcome
from compare._running.journal import Journal
from compare._running.methods import Entrant, entrants
from compare._running.sources import Sources, collect
from compare._scoring import Row, refutes, score
from compare._study import Study
from heuristics._catalogue import plain_name
from optimal._options import DEFAULT_TIME_LIMIT, MOST_DEFAULT_THREADS
from rmcmax import UsageError, __version__
from rmcmax._errors import require_number, require_whole
from rmcmax._system.cores import available_cores
from rmcmax._system.files import PathLike
from rmcmax._text import count

_PACKAGES = ("numpy", "numba", "scipy", "highspy", "ortools", "pulp")
_IN_FLIGHT_ELSEWHERE = 512


def run(
    instances: Any = None,
    methods: Any = "paper",
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    baseline: str = "auto",
    method_time_limit: float | None = None,
    repeats: int = 1,
    seed: int = 0,
    jobs: int = 1,
    threads: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    journal: PathLike | None = None,
    progress: Callable[[int, int], object] | None = None,
    read_options: Mapping[str, Any] | None = None,
    exclude: Iterable[PathLike] = (),
    programs: Mapping[str, Any] | None = None,
) -> Study:
    """Score methods by their deviation from each instance's optimum.

    Args:
        instances: instances, files and folders, or a mapping from names to instances. By default the paper's design.
        methods: names, groups, `file.py:function` and functions, or a mapping from labels to those. A function takes
            an `Instance`, and `seed` and `time_limit` if it declares them, and gives a `Schedule` or machine indices.
        time_limit: seconds for each baseline.
        baseline: the solver of the optimum ("auto", "cpsat" or "milp"), or "lp" for the LP bound alone.
        method_time_limit: seconds for each run of a method that takes a limit.
        repeats: runs of each random method on each instance, with seeds from `seed` up.
        jobs: local processes, at most one a core.
        threads: for each baseline. By default the cores over `jobs`, or 1 on an executor or a cluster.
        executor, scheduler: any `concurrent.futures.Executor`, or the address of a Dask scheduler.
        journal: a file that keeps each result. Those that it already has are not run again.
        progress: gets the number of results done, and their total.
        read_options: for `rmcmax.read`.
        exclude: files in the folders that are no instances.
        programs: a mapping from labels to commands, each a text or a list of arguments. They run beside the methods.
    """
    if plain_name(str(baseline)) not in (*optimal.SOLVERS, LP, "optimum", "optimal"):
        raise UsageError(f"the baseline must be one of {', '.join(optimal.SOLVERS)} or {LP}, not {baseline!r}")
    baseline = "auto" if plain_name(baseline) in ("optimum", "optimal") else plain_name(baseline)
    require_number("the time limit", time_limit)
    require_number("the methods' time limit", method_time_limit or 0)
    require_whole("repeats", repeats, 1)
    require_whole("the seed", seed, 0, 2**31 - repeats)
    processes, threads = _share_cores(jobs, threads, executor, scheduler)
    chosen = entrants("paper" if methods is None else methods, programs)
    sources = collect(instances, seed, read_options or {}, [journal, *exclude])

    plans = {
        name: [Job(instance, None, baseline, seed, time_limit, threads)]
        + [
            Job(instance, entrant, baseline, seed + repeat, method_time_limit, threads)
            for entrant in chosen
            for repeat in range(repeats if entrant.is_random else 1)
        ]
        for name, instance in sources.instances.items()
    }
    book = None if journal is None else Journal(journal)
    outcomes = iter(
        _outcomes([job for plan in plans.values() for job in plan], book, progress, processes, executor, scheduler)
    )
    rows: list[Row] = []
    for name, (reference, *entries) in plans.items():
        optimum, runs = next(outcomes), [(job, next(outcomes)) for job in entries]
        if book is not None and refutes(runs, optimum):  # the journal's bound is false, so it is computed again
            book.record(reference, optimum := reference.run())
        rows += score(name, optimum, runs)

    limits = {"time_limit": time_limit, "method_time_limit": method_time_limit}
    settings: dict[str, Any] = {key: "none" if value == math.inf else value for key, value in limits.items()}
    settings |= {"baseline": baseline, "seed": seed, "repeats": repeats, "threads": threads, "jobs": processes}
    settings |= {
        "instances": _origin(instances, len(plans)),
        "methods": {entrant.label: _definition(entrant) for entrant in chosen},
    }
    notices = _notices(sources) + (book.notices if book else [])
    return Study(tuple(rows), settings | _environment(), tuple(sources.unreadable), tuple(notices))


def _share_cores(jobs: int, threads: int | None, executor: Executor | None, scheduler: str | None) -> tuple[int, int]:
    require_whole("jobs", jobs, 1)
    require_whole("the number of threads", 1 if threads is None else threads, 1)
    if (jobs > 1) + (executor is not None) + (scheduler is not None) > 1:
        raise UsageError("choose one of jobs, an executor and a scheduler")
    if executor is not None or scheduler is not None:
        return 1, threads or 1
    processes = min(jobs, available_cores())
    share = available_cores() // processes
    return processes, min(threads or MOST_DEFAULT_THREADS, share)


def _outcomes(
    jobs: Sequence[Job],
    journal: Journal | None,
    progress: Callable[[int, int], object] | None,
    processes: int,
    executor: Executor | None,
    scheduler: str | None,
) -> list[Outcome]:
    known = (
        {}
        if journal is None
        else {place: outcome for place, job in enumerate(jobs) if (outcome := journal.recall(job))}
    )
    places = [place for place in range(len(jobs)) if place not in known]
    if progress:
        progress(len(known), len(jobs))
    waiting = [jobs[place] for place in places]
    with _workers(processes, executor, scheduler) if waiting else nullcontext() as submit:
        finished: Iterator[tuple[int, Outcome]] = enumerate(map(Job.run, waiting))
        if submit is not None:
            in_flight = 2 * processes if processes > 1 else _IN_FLIGHT_ELSEWHERE
            finished = execution.run_elsewhere(waiting, submit, in_flight, batched=journal is None)
        for turn, outcome in finished:
            known[places[turn]] = outcome
            if journal is not None and execution.LOST not in outcome:
                journal.record(waiting[turn], outcome)
            if progress:
                progress(len(known), len(jobs))
    return [known[place] for place in range(len(jobs))]


def _workers(
    processes: int, executor: Executor | None, scheduler: str | None
) -> AbstractContextManager[execution.Submit | None]:
    if scheduler is not None:
        return execution.dask_cluster(scheduler)
    if processes > 1:
        return execution.local_processes(processes)
    return nullcontext(None if executor is None else execution.submitter(executor))


def _origin(given: Any, number: int) -> str:
    if given is None:
        return f"{number}, generated to the paper's design from the seed"
    listed = given if isinstance(given, (list, tuple)) else [given]
    paths = [os.fspath(path) for path in listed if isinstance(path, (str, os.PathLike))]
    return f"{number}" + (f", from {', '.join(paths[:20])}{', ...' * (len(paths) > 20)}" if paths else "")


def _definition(entrant: Entrant) -> str:
    if not isinstance(entrant.function, heuristics.Method):
        return f"fingerprint {entrant.identity[:16]}"
    shown = {
        key: value
        for key, value in entrant.function.parameters.items()
        if value is not None and key not in entrant.takes
    }
    return ", ".join(
        [
            entrant.function.description,
            *(f"{key}={value}" for key, value in shown.items() if value is not False and (key != "seed" or value)),
        ]
    )


def _environment() -> dict[str, Any]:
    versions = {"rmcmax": __version__, "python": platform.python_version()} | {
        name: metadata.version(name) for name in _PACKAGES
    }
    return {
        "versions": versions,
        "computer": f"{platform.system()} {platform.machine()}, {count(available_cores(), 'core')}",
    }


def _notices(sources: Sources) -> list[str]:
    """The readers' notices, each once, with the instances that it is about."""
    about: dict[str, list[str]] = {}
    for name, instance in sources.instances.items():
        for notice in instance.notices:
            about.setdefault(notice, []).append(name)
    more = {notice: f" and {len(names) - 1:,} more" if len(names) > 1 else "" for notice, names in about.items()}
    return sources.notices + [f"{names[0]}{more[notice]}: {notice}" for notice, names in about.items()]
