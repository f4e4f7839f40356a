"""Running a study."""

import os
import platform
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from importlib import metadata
from typing import Any

import heuristics
import optimal
from compare._analysis.statistics import PAPER
from compare._analysis.summary import groupings_in
from compare._output.findings import overruns
from compare._running import budget, execution, given
from compare._running.budget import Budget
from compare._running.families import families_of
from compare._running.jobs import GIVEN, LP, Job, Outcome
from compare._running.journal import Journal
from compare._running.methods import Entrant, entrants
from compare._running.models import Modeller
from compare._running.programs import Program
from compare._running.sources import Sources, collect
from compare._scoring import Entry, Row, refuter, score
from compare._study import Study
from heuristics._catalogue import plain_name
from optimal._options import DEFAULT_TIME_LIMIT, MOST_DEFAULT_THREADS
from rmcmax import UsageError, __version__
from rmcmax._errors import require_number, require_whole
from rmcmax._system.cores import available_cores, processor_model
from rmcmax._system.files import PathLike
from rmcmax._text import count, listed, number, quoted

_PACKAGES = ("numpy", "numba", "scipy", "highspy", "ortools", "pulp")
_IN_FLIGHT_ELSEWHERE = 512


def run(
    instances: Any = None,
    methods: Any = "paper",
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    baseline: str = "auto",
    method_time_limit: Budget = None,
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
    results: Mapping[str, PathLike] | None = None,
    optima: PathLike | None = None,
    control: str | None = None,
    model: Any = None,
    families: Mapping[str, str | Iterable[str]] | Callable[[str], str] | None = None,
    by: str | None = None,
    paper_figures: bool = False,
) -> Study:
    """Score methods by their deviation from each instance's optimum.

    Args:
        instances: instances, files and folders, or a mapping from names to instances. By default the paper's design.
        methods: names, groups, `file.py:function` and functions, or a mapping from labels to those. A function takes
            an `Instance`, and `seed` and `time_limit` if it declares them, and gives a `Schedule` or machine indices.
            If it declares `report`, it calls that with each better schedule.
        time_limit: seconds for each baseline.
        baseline: the solver of the optimum ("auto", "cpsat" or "milp"), or "lp" for the LP bound alone.
        method_time_limit: the budget of each run: seconds, a formula such as "n*m*0.5ms", or a function that gives
            the seconds for an instance, or for n and m.
        repeats: runs of each random method on each instance, with seeds from `seed` up.
        jobs: local processes, at most one a core.
        threads: for each baseline. By default the cores over `jobs`, or 1 on an executor or a cluster.
        executor, scheduler: any `concurrent.futures.Executor`, or the address of a Dask scheduler.
        journal: a file that keeps each result. Those that it already has are not run again.
        progress: gets the number of results done, and their total.
        read_options: for `rmcmax.read`.
        exclude: files in the folders that are no instances.
        programs: a mapping from labels to commands, each a text or a list of arguments. They run beside the methods.
        results: a mapping from labels to results from elsewhere: a folder of schedules, or a CSV of makespans.
        optima: a CSV of known baselines, which are then not solved.
        control: the label of the method to test against each of the others. By default your own, if there is just one.
        model: a function from an instance to an `optimal.model` of it, or `file.py:function`. It gives the baselines,
            and each schedule must keep it and is scored by its objective.
        families: a mapping from classes to patterns of names or paths, such as "u_c_*"; or a function from an
            instance's name to its class.
        by: what the outputs group the instances by, such as "family,size".
        paper_figures: whether to draw the figures of the MOMCT paper even if the study lacks that method.
    """
    if plain_name(str(baseline)) not in (*optimal.SOLVERS, LP, "optimum", "optimal"):
        raise UsageError(f"the baseline must be one of {', '.join(optimal.SOLVERS)} or {LP}, not {baseline!r}")
    baseline = "auto" if plain_name(baseline) in ("optimum", "optimal") else plain_name(baseline)
    require_number("the time limit", time_limit)
    by = by and ",".join(groupings_in(by))
    require_whole("repeats", repeats, 1)
    require_whole("the seed", seed, 0, 2**31 - repeats)
    processes, threads = _share_cores(jobs, threads, executor, scheduler)
    chosen = entrants("paper" if methods is None else methods, programs)
    results = {str(label): path for label, path in (results or {}).items()}
    control = _control(control, chosen, list(results))
    if optima is not None and baseline == LP:
        raise UsageError("known optima and the baseline lp exclude each other")
    modeller = None if model is None else Modeller.of(model, time_limit)
    if modeller and (optima is not None or baseline not in ("auto", LP)):
        other = "known optima" if optima is not None else f"the baseline {baseline}"
        raise UsageError(f"a model and {other} exclude each other: the model gives the baselines")
    sources = collect(instances, seed, read_options or {}, [journal, optima, *results.values(), *exclude])
    elsewhere = {label: given.results_in(path, sources.instances) for label, path in results.items()}
    known = {} if optima is None else given.baselines_in(optima, sources.instances)
    classes = families_of(sources.paths, families)
    budgets = {name: budget.seconds_for(method_time_limit, own) for name, own in sources.instances.items()}

    plans = {
        name: [Job(instance, None, baseline, seed, time_limit, threads, modeller)]
        + [
            Job(instance, entrant, baseline, seed + repeat, budgets[name], threads, modeller)
            for entrant in chosen
            for repeat in range(repeats if entrant.is_random else 1)
        ]
        for name, instance in sources.instances.items()
    }
    book = None if journal is None else Journal(journal)
    needed = [job for name, plan in plans.items() for job in plan if job.entrant or name not in known]
    outcomes = iter(_outcomes(needed, book, progress, processes, executor, scheduler))
    rows: list[Row] = []
    refuted, unsolved, objectives = [], [], []
    for name, (reference, *runs) in plans.items():
        optimum = known.get(name) or next(outcomes)
        entries = [_entry(job, next(outcomes)) for job in runs]
        for label, found in elsewhere.items():
            outcome = modeller.judged(reference.instance, found[name]) if modeller else found[name]
            entries.append(Entry(label, None, outcome))
        if "unsolved" in optimum:
            unsolved.append(f"{name} is left out: {optimum['unsolved']}")
            continue
        objectives.append(optimum.get("objective"))
        # A bound that was given, or kept in the journal, may be false. Then it is computed.
        if (book or name in known) and (below := refuter(reference.instance, optimum, entries)):
            if optimum["basis"] == GIVEN:
                claim = f"{name}: the given bound {number(optimum['least'])} is false"
                refuted.append(f"{claim}, since {below[0]} ends at {number(below[1])}. The instance was solved instead")
            optimum = reference.run()
            if book is not None:
                book.record(reference, optimum)
        rows += score(name, classes[name], reference.instance, optimum, entries)

    if not rows and unsolved:
        raise UsageError(f"no instance has a baseline. {unsolved[0]}")
    settings = {"time_limit": budget.described(time_limit), "method_time_limit": budget.described(method_time_limit)}
    settings |= {"baseline": baseline, "seed": seed, "repeats": repeats, "threads": threads, "jobs": processes}
    settings |= {
        "instances": _origin(instances, len(plans)),
        "methods": {entrant.label: _definition(entrant) for entrant in chosen}
        | {label: f"results from {os.fspath(path)}" for label, path in results.items()},
        "control": control,
        "optima": None if optima is None else os.fspath(optima),
    }
    settings |= {key: value for key, value in (("by", by), ("paper_figures", paper_figures)) if value}
    if isinstance(families, Mapping) and families:
        settings["families"] = {
            str(key): own if isinstance(own, str) else ", ".join(own) for key, own in families.items()
        }
    if modeller:
        settings["model"] = f"{modeller.label}, fingerprint {modeller.identity[:16]}"
        settings["objective"] = next(filter(None, objectives), None)
    notices = _notices(sources) + refuted + unsolved + overruns(rows) + (book.notices if book else [])
    return Study(tuple(rows), settings | _environment(), tuple(sources.unreadable), tuple(notices))


def _control(wanted: str | None, chosen: Sequence[Entrant], elsewhere: Sequence[str]) -> str | None:
    """Results from elsewhere are usually a rival's, so they are not the control by default."""
    labels = [*(entrant.label for entrant in chosen), *elsewhere]
    if not labels:
        raise UsageError("there are no methods to compare")
    if twice := [label for label in elsewhere if labels.count(label) > 1]:
        raise UsageError(f"the results {quoted(twice[0])} have the name of a method: give them another")
    if wanted is None:
        own = [entrant.label for entrant in chosen if not entrant.is_ours]
        return own[0] if len(own) == 1 else None
    for label in sorted(labels, key=lambda label: label != wanted):
        if plain_name(label) == plain_name(str(wanted)):
            return label
    raise UsageError(f"the control {quoted(wanted)} is none of the study's methods: {listed(labels, 12)}")


def _entry(job: Job, outcome: Outcome) -> Entry:
    assert job.entrant is not None
    return Entry(job.entrant.label, job.seed if job.entrant.is_random else None, outcome, job.time_limit)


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


def _origin(sources: Any, total: int) -> str:
    if sources is None:
        return f"{total}, generated from the seed, to the design of {PAPER}"
    items = sources if isinstance(sources, (list, tuple)) else [sources]
    paths = [os.fspath(path) for path in items if isinstance(path, (str, os.PathLike))]
    return f"{total}" + (f", from {', '.join(paths[:20])}{', ...' * (len(paths) > 20)}" if paths else "")


def _definition(entrant: Entrant) -> str:
    if isinstance(entrant.function, Program):
        return f"the command `{entrant.function.command}`, fingerprint {entrant.identity[:16]}"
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


def _version_of(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:  # Numba, which only the build needs
        return "not installed"


def _environment() -> dict[str, Any]:
    versions = {"rmcmax": __version__, "python": platform.python_version()} | {
        name: _version_of(name) for name in _PACKAGES
    }
    return {
        "versions": versions,
        "computer": f"{platform.system()} {platform.machine()}, {count(available_cores(), 'core')}",
        "processor": processor_model(),
    }


def _notices(sources: Sources) -> list[str]:
    """The readers' notices, each once, with the instances that it is about."""
    about: dict[str, list[str]] = {}
    for name, instance in sources.instances.items():
        for notice in instance.notices:
            about.setdefault(notice, []).append(name)
    more = {notice: f" and {len(names) - 1:,} more" if len(names) > 1 else "" for notice, names in about.items()}
    return sources.notices + [f"{names[0]}{more[notice]}: {notice}" for notice, names in about.items()]
