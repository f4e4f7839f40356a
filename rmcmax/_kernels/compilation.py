"""A clock that leaves out the loading and compiling of kernels, and who wants to hear that compiling starts."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rmcmax._system.threads import checkpoint

listeners: list[Callable[[str], None]] = []  # each gets the reason, once
notices: list[str] = []  # about compiling that this process has done
_lock = threading.Lock()
# One tuple, replaced whole, so that other threads read it without a lock: seconds spent, and since when it stands.
_state: tuple[float, float | None] = (0.0, None)


@contextmanager
def under_way() -> Iterator[None]:
    """For one thread at a time. The others' wait ends if they are cancelled."""
    global _state
    while not _lock.acquire(timeout=0.02):
        checkpoint()
    spent, since = _state[0], time.perf_counter()
    try:
        _state = (spent, since)
        yield
    finally:
        _state = (spent + time.perf_counter() - since, None)
        _lock.release()


def announce(reason: str) -> None:
    while listeners:
        listeners.pop()(reason)


def seconds() -> float:
    return _state[0]


def clock() -> float:
    """A monotonic clock, in seconds, that stands still meanwhile."""
    spent, since = _state
    return (time.perf_counter() if since is None else since) - spent
