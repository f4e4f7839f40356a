"""LPT, Min-Min and the descent from that, so that the solver is never behind a simple rule.

They seldom win, so they wait until the other parts have had a turn, unless the time limit may not allow that.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import heuristics
from optimal._engines.pieces.relaxation import descend_from
from optimal._engines.pieces.view import Pieces
from optimal._search.threads import WORK_UNIT
from rmcmax._matrix import MAX_CELLS
from rmcmax._schedule import placement_of

NAME = "simple rules"
_WAIT = 0.1  # Most instances close within so many work units.
_SAFE_SECONDS, _SAFE_SECONDS_A_CELL = 1.0, 2e-6  # Under such a time limit, their turn might never come.
_PART_OF_TIME = 0.4  # The rest of the time is for the other parts.


class SimpleRules:
    def __init__(self, view: Pieces, threads: int, after_an_lp: bool) -> None:
        self.view, self.threads, self.slices = view, threads, _slices(view)
        self.urgent = view.run.time_limit < _SAFE_SECONDS + _SAFE_SECONDS_A_CELL * view.times.size * after_an_lp

    @property
    def wait(self) -> float:
        return 0.0 if self.urgent else max(_WAIT, 10 * self.view.times.size / WORK_UNIT)

    def hurry(self) -> None:
        """Run them now, for a part of the time, if they are urgent."""
        self._run(lambda: self.view.run.seconds > _PART_OF_TIME * self.view.run.time_limit)

    @contextmanager
    def meanwhile(self) -> Iterator[None]:
        """If they are urgent, run them beside a long step that takes one thread, or before it."""
        if not self.urgent or self.threads == 1:
            self.hurry()
            yield
            return
        over = threading.Event()
        helper = self.view.run.spawn(lambda: self._run(over.is_set))
        try:
            yield
        finally:
            over.set()
        helper.wait()

    def _run(self, enough: Callable[[], bool]) -> None:
        with self.view.run.optional(NAME):
            while self.urgent and not (enough() or self.view.should_stop()) and next(self.slices, None):
                pass


def _slices(view: Pieces) -> Iterator[int]:
    if view.times.size > MAX_CELLS:
        return
    for rule in (heuristics.lpt, heuristics.min_min):
        view.offer(assignment := placement_of(rule(view.instance)).assignment)
        yield 30 * view.times.size
    yield from descend_from(view, assignment)
