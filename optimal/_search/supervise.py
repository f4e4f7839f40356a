"""The calling thread's part in a solve: it reports progress, keeps the time limit and takes Ctrl-C."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from optimal._result import Progress
from optimal._search.run import Run

HEARTBEAT = 0.25  # Reports are so many seconds apart when nothing improves.
_GRACE = 0.1  # A worker has so many seconds to hand in what it has, before it is cancelled.


class Supervised(Protocol):
    run: Run

    def should_stop(self) -> bool: ...
    def progress(self) -> Progress: ...


def says_stop(answer: object) -> bool:
    """Only a truth value counts, since a callback that logs may hand on whatever `write` gave it."""
    return isinstance(answer, (bool, np.bool_)) and bool(answer)


def supervise(search: Supervised, job: Callable[[], object], callback: Callable[[Progress], object] | None) -> None:
    """No thread of the run is left when this returns, or raises."""
    run = search.run

    def report() -> None:
        if callback is not None:
            is_enough = says_stop(callback(search.progress()))
            run.stopped |= is_enough

    def run_job() -> None:
        job()
        run.stopped = True

    try:
        report()
        if not search.should_stop():
            run.spawn(run_job)
        while not search.should_stop():
            run.changed.wait(min(HEARTBEAT, max(0.001, run.seconds_left)))
            run.changed.clear()
            report()
    except KeyboardInterrupt:
        run.interrupted = True
    finally:
        _end_threads(run)
    for thread in run.threads:
        if thread.error:
            raise thread.error
    try:
        report()
    except KeyboardInterrupt:
        run.interrupted = True


def _end_threads(run: Run) -> None:
    run.stopped = True
    while any(thread.is_alive() for thread in run.threads):
        try:
            for thread in run.threads:  # the list may grow meanwhile
                thread.wait(_GRACE)
                if thread.is_alive():
                    run.cancelled.set()
                thread.wait()
        except KeyboardInterrupt:
            run.interrupted = True
            run.cancelled.set()
