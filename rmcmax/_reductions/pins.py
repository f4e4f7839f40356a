"""Pins, in two ways.

Pinned work is time for which its machine is busy, and as a ready time it leaves equal machines equal. But a pinned task
also pays its group's setup for those that follow. So with setups, it stays a task, which only its machine can run.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rmcmax._arrays import Ints
from rmcmax._matrix import require_size
from rmcmax._placement import Placement, together_with
from rmcmax._problem import Problem
from rmcmax._reductions.base import Reduction
from rmcmax._ticks import FORBIDDEN


@dataclass(frozen=True)
class PinsAsReadyTimes(Reduction):
    """The pinned work may end after all the rest. The problem's `longest_task` is the bound for that."""

    IS_DIRECT = True

    @staticmethod
    def applies(problem: Problem) -> bool:
        return problem.has_pins and not problem.has_setups and problem.rules.pins[:, 2].sum() < problem.pieces

    @property
    def _pins(self) -> Placement:
        return Placement(*self.problem.rules.pins.T)

    @cached_property
    def _left(self) -> Ints:
        """By kind: the pieces that are free."""
        left = self.problem.quantities.copy()
        np.subtract.at(left, self._pins.kinds, self._pins.sizes)
        return left

    @cached_property
    def _kinds(self) -> Ints:
        return np.flatnonzero(self._left)

    @cached_property
    def plainer(self) -> Problem:
        problem, kinds, rules = self.problem, self._kinds, self.problem.rules
        left = replace(rules.of_kinds(kinds), caps=rules.caps - rules.tasks_on(*self._pins))
        names = tuple(problem.kinds[kind] for kind in kinds.tolist())
        plainer = problem.plainer(problem.ticks[kinds], self._left[kinds], left, names)
        return replace(plainer, ready=np.maximum(problem.ready, self._pins.ends(problem)))

    def lowered(self, placement: Placement) -> Placement:
        (kinds, machines, sizes), pins, width = Placement.gathered(*placement), self._pins, self.problem.n_machines
        sizes[(kinds * width + machines).searchsorted(pins.kinds * width + pins.machines)] -= pins.sizes
        return Placement.gathered(self._kinds.searchsorted(kinds), machines, sizes)

    def lifted(self, placement: Placement) -> Placement:
        return together_with(placement._replace(kinds=self._kinds[placement.kinds]), self._pins)


@dataclass(frozen=True)
class PinsAsTasks(PinsAsReadyTimes):
    """Each pin is a kind, after the free ones."""

    @staticmethod
    def applies(problem: Problem) -> bool:
        return problem.has_pins

    @cached_property
    def sources(self) -> Ints:
        return np.append(self._kinds, self._pins.kinds)

    @cached_property
    def plainer(self) -> Problem:
        problem, pins, free = self.problem, self._pins, len(self._kinds)
        require_size(len(self.sources), problem.n_machines)
        ticks = problem.ticks[self.sources].take(problem.type_of, axis=1)
        ticks[free:][np.arange(problem.n_machines) != pins.machines[:, None]] = FORBIDDEN
        quantities, rules = np.append(self._left[self._kinds], pins.sizes), problem.rules.of_kinds(self.sources)
        names = tuple(problem.kinds[kind] for kind in self.sources.tolist())
        return replace(problem.plainer(ticks, quantities, rules, names), counts=np.ones(problem.n_machines, np.int64))

    def lowered(self, placement: Placement) -> Placement:
        pins = self._pins._replace(kinds=np.arange(len(self._kinds), len(self.sources)))
        return together_with(super().lowered(placement), pins)

    def lifted(self, placement: Placement) -> Placement:
        return Placement.gathered(self.sources[placement.kinds], *placement[1:])
