"""How long compilation has taken, and who wants to hear that it starts. Imports no compiler."""

import time
from collections.abc import Callable

listeners: list[Callable[[], None]] = []
# One tuple, replaced whole, so that other threads read it without a lock: seconds spent, open calls, their start.
_state = (0.0, 0, 0.0)


def begin() -> None:
    global _state
    spent, depth, since = _state
    _state = (spent, depth + 1, since if depth else time.perf_counter())
    while listeners:
        listeners.pop()()


def end() -> None:
    global _state
    spent, depth, since = _state
    _state = (spent + (time.perf_counter() - since if depth == 1 else 0), depth - 1, since)


def seconds() -> float:
    return _state[0]


def clock() -> float:
    """A monotonic clock, in seconds, that stands still during compilation."""
    spent, depth, since = _state
    return (since if depth else time.perf_counter()) - spent
