"""Our own threads. Each is joined before its caller returns, so its long steps must be able to end early."""

import threading
from collections.abc import Callable


class Cancelled(BaseException):
    """Ends a thread whose work is no longer wanted. It is no `Exception`, so that no handler takes it for a fault."""


class OwnThread(threading.Thread):
    """Keeps its job's error for whoever joins it."""

    def __init__(self, job: Callable[[], object], cancelled: threading.Event | None = None) -> None:
        super().__init__(name="rmcmax")
        self._job, self.cancelled = job, cancelled or threading.Event()
        self.error: BaseException | None = None
        self._done = threading.Event()

    def run(self) -> None:
        try:
            self._job()
        except Cancelled:
            pass
        except BaseException as error:
            self.error = error
        finally:
            self._done.set()

    def wait(self, seconds: float | None = None) -> None:
        """Join it. Ctrl-C in `Thread.join` itself would mark a running thread as ended."""
        if self._done.wait(seconds):
            self.join()


def checkpoint() -> None:
    """Call this between long steps. It does nothing in a thread that is not ours."""
    thread = threading.current_thread()
    if isinstance(thread, OwnThread) and thread.cancelled.is_set():
        raise Cancelled


def in_own_thread(job: Callable[[], object]) -> None:
    """For a library that keeps state for each thread: the caller's is left alone."""
    if isinstance(threading.current_thread(), OwnThread):
        job()
        return
    (thread := OwnThread(job)).start()
    try:
        thread.wait()
    finally:
        thread.wait()  # after Ctrl-C too
    if thread.error:
        raise thread.error
