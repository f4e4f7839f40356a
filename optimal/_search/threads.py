"""Sharing the threads among the solver's parts.

A part is a generator that yields the work that it has done, in units of about a nanosecond. A free thread takes the
idle part that is furthest behind its share. Nothing here reads a clock, so one thread always does the same.
"""

import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from optimal._search.search import Search

WORK_UNIT = 1e9  # of `work_limit`
SLICE = 1_500_000  # the cost of a turn in Python, against how soon a stop takes effect
IDLE = SLICE + 1  # what a part yields when it has nothing to do for now


@dataclass(eq=False)
class Part:
    name: str
    slices: Iterator[int]
    share: Callable[["Part"], float]
    work: int = 0
    work_at_success: int = 0  # when it last improved the schedule
    credit_used: float = 0.0
    busy: bool = False

    @property
    def is_fruitful(self) -> bool:
        """Whether it still finds better schedules."""
        return self.work < 1.5 * self.work_at_success + 20 * SLICE


def run_parts(parts: list[Part], search: Search, threads: int, work_limit: float) -> float:
    """Run the parts until the search is to stop, or they have done so many more work units. Gives those done.

    The parts that end leave the list. The others can be run again, and a new one then starts level with them.
    """
    lock, done = threading.Lock(), 0

    def take(passed: list[Part]) -> Part | None:
        """The free part that is furthest behind. Time that the `passed` ones had no use for goes to one under way."""
        with lock:
            free = [part for part in parts if not part.busy]
            if not free or search.should_stop() or done >= work_limit * WORK_UNIT:
                return None
            least = min(part.credit_used for part in free)
            others = [part for part in free if part not in passed and (part.work or part.credit_used <= least + IDLE)]
            part = min(others or free, key=lambda part: part.credit_used)
            part.busy = True
            return part

    def serve() -> None:
        nonlocal done
        passed: list[Part] = []
        while part := take(passed):
            if part in passed:
                passed.clear()
                with lock:  # if all parts are idle for good, a work limit must still end the run
                    done += SLICE * (sum(other.busy for other in parts) == 1)
                time.sleep(0.002 * (threads > 1))  # spinning would keep the GIL from the threads that have work
            found = search.run.finds
            work = None
            with search.run.optional(part.name):
                work = next(part.slices, None)
            with lock:
                if work is None:
                    parts.remove(part)
                    continue
                part.work += 0 if work == IDLE else work
                done += 0 if work == IDLE else work
                if search.run.finds > found:
                    part.work_at_success = part.work
                for other in passed:  # a turn that is passed up is not saved for later
                    other.credit_used = max(other.credit_used, part.credit_used)
                part.credit_used += work / part.share(part)
                passed = [*passed, part] if work == IDLE else []
                part.busy = False

    helpers = [search.run.spawn(serve) for _ in range(min(threads, len(parts)) - 1)]
    serve()
    for helper in helpers:
        helper.wait()
    least = min((part.credit_used for part in parts if part.work), default=0.0)
    for part in parts:
        part.credit_used = max(0.0, part.credit_used - least)
    return done / WORK_UNIT
