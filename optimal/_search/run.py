"""What belongs to one solve as a whole: its clock, its threads, its notices, and whether to stop."""

import contextlib
import math
import threading
from collections.abc import Callable, Iterator

from optimal._result import BackEnd
from rmcmax._kernels.compilation import clock
from rmcmax._system.threads import OwnThread
from rmcmax._ticks import FORBIDDEN

START = "start"  # This names what is found before any part runs.


class Run:
    def __init__(
        self, time_limit: float = math.inf, gap: float = 0.0, wants_certificate: bool = False, goal: int = FORBIDDEN
    ) -> None:
        self.started = clock()
        self.time_limit, self.gap, self.wants_certificate = time_limit, gap, wants_certificate
        self.goal = goal  # A value, if all that matters is whether it can be reached.
        self.is_inner = False  # whether a part has set it up for a problem of its own, which is not logged
        self.back_end: BackEnd | None = None
        self.stopped = self.interrupted = False
        self.notices: list[str] = []
        self.changed = threading.Event()
        self.threads: list[OwnThread] = []
        self.cancelled = threading.Event()  # from then on, a thread ends at its next `checkpoint`
        self._own = threading.local()

    @property
    def seconds(self) -> float:
        return clock() - self.started

    @property
    def seconds_left(self) -> float:
        return self.time_limit - self.seconds

    def spawn(self, job: Callable[[], object]) -> OwnThread:
        """Run a job in a thread, as the same part. Its error stops the solve, and is raised by `supervise`."""
        part = self.part

        def guarded() -> None:
            self._own.part = part
            try:
                job()
            except BaseException:
                self.stopped = True
                raise
            finally:
                self.changed.set()

        (thread := OwnThread(guarded, self.cancelled)).start()
        self.threads.append(thread)
        return thread

    @property
    def part(self) -> str:
        """The one that this thread works for."""
        return getattr(self._own, "part", START)

    @property
    def finds(self) -> int:
        """How many better schedules this thread has found."""
        return getattr(self._own, "finds", 0)

    def count_find(self) -> None:
        self._own.finds = self.finds + 1

    @contextlib.contextmanager
    def working_as(self, part: str) -> Iterator[None]:
        before, self._own.part = self.part, part
        try:
            yield
        finally:
            self._own.part = before

    @contextlib.contextmanager
    def optional(self, part: str) -> Iterator[None]:
        """An error costs only this part, and not the answer."""
        try:
            with self.working_as(part):
                yield
        except MemoryError:
            self.notify(f"the part '{part}' ran out of memory, and was left out")
        except Exception as error:
            self.drop(part, error)

    def drop(self, part: str, error: Exception) -> None:
        reason = f"{type(error).__name__}: {error}".partition("\n")[0]
        self.report_fault(f"the part '{part}' failed, and was left out ({reason})")

    def report_fault(self, fault: str) -> None:
        self.notify(f"{fault}. This is a fault in rmcmax: please report it")

    def notify(self, notice: str) -> None:
        self.notices += [notice] * (notice not in self.notices)
