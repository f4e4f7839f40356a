"""Ready times, as further tasks.

Only the machines that are ready by some limit take part, since a later one cannot help. Each gets a *blocker*: a task
as long as its wait. A schedule that ends by the limit or later is then a schedule of the plainer problem, and back.

A blocker that only its own machine may run would make equal machines unlike. So where some are equal, they may run
each other's blockers, and all blockers are longer by an *offset* that keeps two off one machine.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from rmcmax._arrays import Ints
from rmcmax._matrix import MAX_CELLS, require_size
from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._reductions.base import Reduction
from rmcmax._structure.equal import equal_columns
from rmcmax._system.threads import checkpoint
from rmcmax._ticks import FORBIDDEN, MAX_LOAD


@dataclass(frozen=True)
class ReadyTimes(Reduction):
    """The blockers are the last kinds of the plainer problem. The choice is the offset."""

    CHOICE, CHOICE_SINCE, IS_CHOICE_REQUIRED = "offset", 2, True

    @staticmethod
    def applies(problem: Problem) -> bool:
        return problem.has_ready_times

    @staticmethod
    def takes_choice(stated: Problem) -> bool:
        return stated.has_ready_times or stated.has_rules or stated.has_capacities

    @classmethod
    def exact(cls, problem: Problem, limit: int, keeps_equals: bool = True) -> Self:
        """With an offset, if that keeps machines equal and fits."""
        own = cls(problem, limit)
        if not keeps_equals or problem.has_rules or not own.floor:
            return own
        if len(np.unique(equal_columns(problem.ticks)[0][own._types])) == len(own._machines):
            return own
        step = int(np.gcd.reduce(np.append(own._waits, own._columns.min(axis=1))))
        offset = (limit // step + 2) * step  # a multiple, which keeps a common divisor
        longest = own._columns.max(axis=1, where=own._columns != FORBIDDEN, initial=0)
        fits = int(longest @ problem.quantities) + 2 * offset * len(own._machines) <= MAX_LOAD
        return cls(problem, limit, offset) if fits else own

    @classmethod
    def limits(cls, problem: Problem) -> list[int]:
        """The ready times, from the last that the longest task or the mean load shows to be needed."""
        levels, machines = (values.tolist() for values in np.unique(problem.ready, return_counts=True))
        work, longest, place, at_work = int(problem.fastest @ problem.quantities), problem.longest_task, 0, machines[0]
        while place + 1 < len(levels):
            work -= (levels[place + 1] - levels[place]) * at_work
            if work <= 0 and levels[place + 1] > longest:
                break
            place, at_work = place + 1, at_work + machines[place + 1]
        return levels[place:]

    @cached_property
    def _machines(self) -> Ints:
        return np.flatnonzero(self.problem.ready <= self.limit)

    @cached_property
    def _waits(self) -> Ints:
        return self.problem.ready[self._machines]

    @cached_property
    def _types(self) -> Ints:
        return np.unique(self.problem.type_of[self._machines])

    @cached_property
    def _columns(self) -> Ints:
        ticks = self.problem.ticks
        return ticks if len(self._types) == ticks.shape[1] else ticks.take(self._types, axis=1)

    @cached_property
    def _blocked(self) -> Ints:
        """The machine of each blocker."""
        return np.flatnonzero(self._waits + self.offset)

    @property
    def offset(self) -> int:
        return self.choice if self.problem.ready.any() else 0  # all may have been rounded to 0

    @property
    def is_sound(self) -> bool:
        """Under a cap or a setup, machines with equal times need not be equal."""
        return not (self.offset and self.problem.has_rules)

    @property
    def floor(self) -> int:
        return int(self._waits.max(initial=0))

    @property
    def ceiling(self) -> int:
        return int(self.problem.ready.min(where=self.problem.ready > self.limit, initial=FORBIDDEN))

    @cached_property
    def plainer(self) -> Problem:
        problem, blocked, types = self.problem, self._blocked, self.problem.type_of[self._machines]
        if self.offset or not len(blocked):
            counts, groups = np.bincount(types)[self._types], equal_columns(problem.ticks)[0]
            columns, allowed = self._types, groups[types[blocked], None] == groups[self._types]
        else:
            if (len(problem.ticks) + len(blocked)) * len(types) > 4 * MAX_CELLS:
                require_size(len(problem.ticks) + len(blocked), len(types))
            counts, columns, allowed = np.ones_like(types), types, blocked[:, None] == np.arange(len(types))
        ticks = np.empty((len(problem.ticks) + len(blocked), len(columns)), np.int64)
        problem.ticks.take(columns, axis=1, out=ticks[: len(problem.ticks)], mode="clip")
        checkpoint()
        ticks[len(problem.ticks) :] = np.where(allowed, (self._waits + self.offset)[blocked, None], FORBIDDEN)
        rules = problem.rules.with_more_kinds(len(blocked)).on_machines(self._machines) if problem.has_rules else None
        quantities = np.append(problem.quantities, np.ones_like(blocked))
        return Problem(ticks, quantities, counts, np.zeros_like(types), given_rules=rules)

    def lowered(self, placement: Placement) -> Placement:
        """A run on a machine that is not here goes to the one that would end a piece of it first."""
        problem, (kinds, machines, sizes), blocked = self.problem, placement, self._blocked
        soonest = problem.earliest_machines[problem.soonest_types[kinds]]
        places = self._machines.searchsorted(np.where(problem.ready[machines] <= self.limit, machines, soonest))
        blockers = len(problem.ticks) + np.arange(len(blocked))
        return Placement(
            np.append(kinds, blockers), np.append(places, blocked), np.append(sizes, np.ones_like(blocked))
        )

    def lifted(self, placement: Placement) -> Placement:
        """A machine's tasks go where its blocker belongs."""
        (kinds, places, sizes), end = placement, len(placement.kinds) - len(self._blocked)
        owners = np.arange(len(self._machines))
        owners[places[end:]] = self._blocked  # it stays a machine equal to this one, whatever the blockers do
        return Placement(kinds[:end], self._machines[owners[places[:end]]], sizes[:end])
