"""The calling thread's part in a solve: it reports progress, keeps the time limit and takes Ctrl-C."""

from collections.abc import Callable

from optimal._result import Progress
from optimal._search.state import Board

_HEARTBEAT = 0.25  # seconds
_GRACE = 0.2  # for a worker to hand in what it has. One that is later still ends by itself


def supervise(board: Board, job: Callable[[], object], callback: Callable[[Progress], object] | None) -> None:
    def report() -> None:
        if callback is not None:
            makespan, bound = (board.instance.to_time(value * board.unit) for value in (board.makespan, board.bound))
            if callback(Progress(board.seconds, makespan, bound)) is True:
                board.stopped = True

    def run_job() -> None:
        job()
        board.stopped = True

    worker = None
    try:
        report()
        if not board.should_stop():
            worker = board.spawn(run_job)
        while worker is not None and not board.should_stop():
            board.changed.wait(min(_HEARTBEAT, max(0.001, board.seconds_left)))
            board.changed.clear()
            report()
    except KeyboardInterrupt:
        board.interrupted = True
    finally:
        board.stopped = True
    try:
        if worker is not None:
            worker.join(_GRACE)
        report()
    except KeyboardInterrupt:
        board.interrupted = True
    if board.errors:
        raise board.errors[0]
