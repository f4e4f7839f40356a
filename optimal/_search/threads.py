"""Sharing the threads among the workers of the solver's parts.

A job is a generator that yields the work that it has done, in units of about a nanosecond. A free thread takes the
idle job that is furthest behind its share. Nothing here reads a clock, so one thread always does the same.
"""

import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from optimal._search.search import Search

WORK_UNIT = 1e9  # This is one unit of `work_limit`.
SLICE = 1_500_000  # The work of one turn. Less would waste time in Python, and more would delay a stop.
IDLE = SLICE + 1  # A job yields this when it has nothing to do for now.


@dataclass(eq=False)
class Job:
    name: str
    slices: Iterator[int]
    share: Callable[["Job"], float]
    work: int = 0
    work_at_success: int = 0  # when it last improved the schedule
    credit_used: float = 0.0
    busy: bool = False

    @property
    def is_fruitful(self) -> bool:
        """Whether it still finds better schedules."""
        return self.work < 1.5 * self.work_at_success + 20 * SLICE


def run_jobs(jobs: list[Job], search: Search, threads: int, work_limit: float) -> float:
    """Run the jobs until the search is to stop, or they have done so many more work units. Gives those done.

    The jobs that end leave the list. The others can be run again, and a new one then starts level with them.
    """
    lock, done = threading.Lock(), 0

    def take(passed: list[Job]) -> Job | None:
        """The free job that is furthest behind. Time that the `passed` ones had no use for goes to one under way."""
        with lock:
            free = [job for job in jobs if not job.busy]
            if not free or search.should_stop() or done >= work_limit * WORK_UNIT:
                return None
            least = min(job.credit_used for job in free)
            others = [job for job in free if job not in passed and (job.work or job.credit_used <= least + IDLE)]
            job = min(others or free, key=lambda job: job.credit_used)
            job.busy = True
            return job

    def serve() -> None:
        nonlocal done
        passed: list[Job] = []
        while job := take(passed):
            if job in passed:
                passed.clear()
                with lock:  # if all jobs are idle for good, a work limit must still end the run
                    done += SLICE * (sum(other.busy for other in jobs) == 1)
                time.sleep(0.002 * (threads > 1))  # spinning would keep the GIL from the threads that have work
            found = search.run.finds
            work = None
            with search.run.optional(job.name):
                work = next(job.slices, None)
            with lock:
                if work is None:
                    jobs.remove(job)
                    continue
                job.work += 0 if work == IDLE else work
                done += 0 if work == IDLE else work
                if search.run.finds > found:
                    job.work_at_success = job.work
                for other in passed:  # a turn that is passed up is not saved for later
                    other.credit_used = max(other.credit_used, job.credit_used)
                job.credit_used += work / job.share(job)
                passed = [*passed, job] if work == IDLE else []
                job.busy = False

    helpers = [search.run.spawn(serve) for _ in range(min(threads, len(jobs)) - 1)]
    serve()
    for helper in helpers:
        helper.wait()
    least = min((job.credit_used for job in jobs if job.work), default=0.0)
    for job in jobs:
        job.credit_used = max(0.0, job.credit_used - least)
    return done / WORK_UNIT
