"""The calling thread's part in a solve: it reports progress, keeps the time limit and takes Ctrl-C."""

from collections.abc import Callable

from optimal._result import Progress
from optimal._search.state import SearchState

_HEARTBEAT = 0.25  # seconds
_GRACE = 0.2  # for a worker to hand in what it has. One that is later still ends by itself


def supervise(shared: SearchState, job: Callable[[], object], callback: Callable[[Progress], object] | None) -> None:
    def report() -> None:
        if callback is not None:
            makespan, bound = (
                shared.instance.to_time(value * shared.unit) for value in (shared.makespan, shared.bound)
            )
            if callback(Progress(shared.seconds, makespan, bound)) is True:
                shared.stopped = True

    def run_job() -> None:
        job()
        shared.stopped = True

    worker = None
    try:
        report()
        if not shared.should_stop():
            worker = shared.spawn(run_job)
        while worker is not None and not shared.should_stop():
            shared.changed.wait(min(_HEARTBEAT, max(0.001, shared.seconds_left)))
            shared.changed.clear()
            report()
    except KeyboardInterrupt:
        shared.interrupted = True
    finally:
        shared.stopped = True
    try:
        if worker is not None:
            worker.join(_GRACE)
        report()
    except KeyboardInterrupt:
        shared.interrupted = True
    if shared.errors:
        raise shared.errors[0]
