"""The one driver. It goes down a table of parts, and runs those that apply to a case."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, Literal, NamedTuple, TypeAlias

from optimal._search.search import Search
from optimal._search.threads import WORK_UNIT, Job, run_jobs

Case: TypeAlias = Any  # What the parts of a table hand to each other. The driver only passes it on.
Number: TypeAlias = float | Callable[[Case], float]
Basis: TypeAlias = Literal["certificate", "unrecorded", "none"]  # What stands behind a part's bounds.


class Worker(NamedTuple):
    slices: Iterator[int]  # It yields the work done.
    urgency: Callable[[], float] = lambda: 1.0  # A factor on its part's share.


class Step(NamedTuple):
    """A part that runs once, alone."""

    name: str
    applies: Callable[[Case], object]
    basis: Basis
    run: Callable[[Case], object]
    after: Number = 0.0  # The sharers above it get so many work units first.


class Sharer(NamedTuple):
    """A part whose workers run on beside the others. It takes the place of an earlier one of the same name."""

    name: str
    applies: Callable[[Case], object]
    basis: Basis
    start: Callable[[Case], list[Worker]]
    share: Number  # Each worker gets work in proportion to this.
    barren_share: Number | None = None  # The share once it has stopped finding schedules.
    wait: Number = 0.0  # Each of the others gets so many work units first, for each unit of its share.


Part: TypeAlias = Step | Sharer


def drive(parts: Iterable[Part], case: Case, search: Search, threads: int, work_limit: float) -> None:
    jobs: list[Job] = []
    for part in parts:
        if search.should_stop():
            return
        with search.run.optional(part.name):
            if not part.applies(case):
                continue
            if isinstance(part, Sharer):
                jobs[:] = [*(job for job in jobs if job.name != part.name), *_jobs_of(part, case)]
                continue
            if after := _value(part.after, case):
                work_limit -= run_jobs(jobs, search, threads, min(after, work_limit))
            if not search.should_stop():
                part.run(case)
    run_jobs(jobs, search, threads, work_limit)


def _jobs_of(sharer: Sharer, case: Case) -> Iterator[Job]:
    fruitful, wait = _value(sharer.share, case), _value(sharer.wait, case) * WORK_UNIT
    barren = fruitful if sharer.barren_share is None else _value(sharer.barren_share, case)

    def share(worker: Worker, job: Job) -> float:
        return (fruitful if job.is_fruitful else barren) * worker.urgency()

    return (Job(sharer.name, worker.slices, partial(share, worker), credit_used=wait) for worker in sharer.start(case))


def _value(number: Number, case: Case) -> float:
    return number(case) if callable(number) else number
