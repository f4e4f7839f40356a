"""LPT, Min-Min and the descent from that, so that the solver is never behind a simple rule.

They seldom win, so they wait until the other parts have had a turn, unless the time limit may not allow that.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

import heuristics
from optimal._auto.threads import WORK_UNIT, Part
from optimal._search.start import descend_from
from optimal._search.state import SearchState

_WAIT = 0.1 * WORK_UNIT
_SAFE_SECONDS, _SAFE_SECONDS_A_CELL = 1.0, 2e-6
_PART_OF_TIME = 0.4


class SimpleRules:
    def __init__(self, shared: SearchState, threads: int, after_an_lp: bool) -> None:
        self.shared, self.threads, self.slices = shared, threads, _slices(shared)
        self.urgent = shared.time_limit < _SAFE_SECONDS + _SAFE_SECONDS_A_CELL * shared.times.size * after_an_lp

    def part(self) -> Part:
        wait = 0.0 if self.urgent else max(_WAIT, 10 * self.shared.times.size)
        return Part(self.slices, lambda _: 1.0, credit_used=wait)

    def hurry(self) -> None:
        """Run them now, for a part of the time, if they are urgent."""
        self._run(lambda: self.shared.seconds > _PART_OF_TIME * self.shared.time_limit)

    @contextmanager
    def meanwhile(self) -> Iterator[None]:
        """If they are urgent, run them beside a long step that takes one thread, or before it."""
        if not self.urgent or self.threads == 1:
            self.hurry()
            yield
            return
        over = threading.Event()
        helper = self.shared.spawn(lambda: self._run(over.is_set))
        try:
            yield
        finally:
            over.set()
        helper.join()

    def _run(self, enough: Callable[[], bool]) -> None:
        while self.urgent and not (enough() or self.shared.should_stop()) and next(self.slices, None):
            pass


def _slices(shared: SearchState) -> Iterator[int]:
    for rule in (heuristics.lpt, heuristics.min_min):
        shared.offer(assignment := np.array(rule(shared.instance).assignment))
        yield 30 * shared.times.size
    yield from descend_from(shared, assignment)
