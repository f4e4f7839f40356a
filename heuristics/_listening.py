"""Who hears of a search's better schedules while it runs. It holds for one thread, and for one block of code."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

from rmcmax._placement import Placement

# It is called every few milliseconds, with the new best placement or else with None. True stops the search.
Listener: TypeAlias = Callable[[Placement | None], bool]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
current_listener = _listener.get


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def through(lift: Callable[[Placement], Placement | None]) -> Listener | None:
    """The current listener, for a search on a plainer problem. `lift` gives None for what is no schedule above."""
    if (listener := current_listener()) is None:
        return None
    return lambda placement: listener(None if placement is None else lift(placement))
