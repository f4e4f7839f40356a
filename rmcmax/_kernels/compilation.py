"""How long compiling our kernels has taken, and who wants to hear that it starts. Imports no compiler."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

listeners: list[Callable[[], None]] = []
notices: list[str] = []  # about what does not work with this Numba
# One tuple, replaced whole, so that other threads read it without a lock: seconds spent, open calls, their start.
_state = (0.0, 0, 0.0)


@contextmanager
def under_way() -> Iterator[None]:
    """Numba's lock lets only one thread in at a time."""
    global _state
    spent, depth, since = _state
    _state = (spent, depth + 1, since if depth else time.perf_counter())
    try:
        while listeners:
            listeners.pop()()
        yield
    finally:
        spent, depth, since = _state
        _state = (spent + (time.perf_counter() - since if depth == 1 else 0), depth - 1, since)


def seconds() -> float:
    return _state[0]


def clock() -> float:
    """A monotonic clock, in seconds, that stands still during compilation."""
    spent, depth, since = _state
    return (since if depth else time.perf_counter()) - spent
