"""Ready times, brought down to a plain instance. This is the one place that does so.

Only the machines that are ready by some limit take part, since a later one cannot help. Each gets a *blocker*: a task
as long as its wait. A schedule that ends by the limit or later is then a schedule of the plain instance, and back.

A blocker that only its own machine may run would make equal machines unlike. So where some are equal, they may run
each other's blockers, and all blockers are longer by an *offset* that keeps two off one machine.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rmcmax._arrays import Ints
from rmcmax._equal import equal_columns
from rmcmax._instance import Instance
from rmcmax._schedule import tick_ends
from rmcmax._ticks import FORBIDDEN, MAX_LOAD


@dataclass(frozen=True)
class Plain:
    """Its times are the instance's ticks, with the blockers last. Its makespans are greater by the offset."""

    original: Instance
    limit: int
    offset: int = 0

    @classmethod
    def keeping_equals(cls, instance: Instance, limit: int) -> "Plain":
        """With an offset, if that keeps machines equal and fits."""
        plain = cls(instance, limit)
        if len(equal_columns(plain._columns)[1]) == len(plain.machines) or not plain.floor:
            return plain
        step = int(np.gcd.reduce(np.append(plain._waits, plain._columns.min(axis=1))))
        offset = (limit // step + 2) * step  # a multiple, which keeps a common divisor
        longest = plain._columns.max(axis=1, where=plain._columns != FORBIDDEN, initial=0)
        return (
            cls(instance, limit, offset)
            if sum(longest.tolist()) + 2 * offset * len(plain.machines) <= MAX_LOAD
            else plain
        )

    @cached_property
    def machines(self) -> Ints:
        return np.flatnonzero(self.original._ready_ticks <= self.limit)

    @cached_property
    def _waits(self) -> Ints:
        return self.original._ready_ticks[self.machines]

    @cached_property
    def _columns(self) -> Ints:
        return self.original.ticks.take(self.machines, axis=1)

    @cached_property
    def _blocked(self) -> Ints:
        """The machine of each blocker."""
        return np.flatnonzero(self._waits + self.offset)

    @property
    def floor(self) -> int:
        """The latest ready time here. Only above it does a plain makespan or bound speak of the original."""
        return int(self._waits.max(initial=0))

    @property
    def can_run_all(self) -> bool:
        return bool((self._columns != FORBIDDEN).any(axis=1).all())

    @cached_property
    def ticks(self) -> Ints:
        kinds = equal_columns(self._columns)[0] if self.offset else np.arange(len(self.machines))
        lengths = (self._waits + self.offset)[self._blocked, None]
        return np.concatenate([self._columns, np.where(kinds[self._blocked, None] == kinds, lengths, FORBIDDEN)])

    @cached_property
    def instance(self) -> Instance:
        return Instance._of_ticks(self.ticks)

    def lowered(self, assignment: Ints) -> Ints:
        """An assignment of the original as one here. A task on a machine that is not here goes to its earliest."""
        places, here = self.machines.searchsorted(assignment), np.isin(assignment, self.machines)
        places[~here] = (self._columns[~here] + self._waits).argmin(axis=1)
        return np.concatenate([places, self._blocked])

    def lifted(self, assignment: Ints) -> Ints:
        """An assignment here as one of the original: a machine's tasks go where its blocker belongs."""
        places, blockers = np.split(assignment, [self.original.n_tasks])
        owners = np.arange(len(self.machines))
        owners[blockers] = self._blocked  # it stays a machine equal to this one, whatever the blockers do
        return self.machines[owners[places]]


def earliest_first(instance: Instance) -> Ints:
    """A first schedule, with no compiling: each task, the longest first, to the machine that ends it first."""
    ends, assignment = instance._ready_ticks, np.zeros(instance.n_tasks, np.int64)
    for task in np.argsort(-instance.ticks.min(axis=1), kind="stable").tolist():
        machine = assignment[task] = (ends + instance.ticks[task]).argmin()
        ends[machine] += instance.ticks[task, machine]
    return assignment


def improve(
    instance: Instance, start: Ints, search: Callable[[Plain, Ints], Ints | None], keep_equals: bool = False
) -> Ints:
    """Run a search for plain instances from `start`, again without the latest machines each time that it ends by then.

    `search` gives its best assignment, or None to stop.
    """
    best, floor = start, FORBIDDEN
    while (makespan := int(tick_ends(instance, best).max())) <= floor:
        plain = Plain.keeping_equals(instance, makespan - 1) if keep_equals else Plain(instance, makespan - 1)
        if not plain.can_run_all or (found := search(plain, plain.lowered(best))) is None:
            break
        floor = plain.floor
        best = min(best, plain.lifted(found), key=lambda assignment: tick_ends(instance, assignment).max())
    return best


def last_level_above(instance: Instance, bound: Callable[[Plain], float]) -> tuple[Plain | None, float]:
    """A bound in ticks, from one for plain instances, and the plain instance that gives it.

    If the machines that are ready by some time need longer than that, the optimum is at least what they need, or else
    the next ready time.
    """
    levels = [*np.unique(instance._ready_ticks).tolist(), FORBIDDEN]
    low, high = 0, len(levels) - 1
    found: tuple[Plain | None, float] = None, levels[0]
    while low < high:
        plain = Plain(instance, levels[middle := (low + high) // 2])
        needed = bound(plain) if plain.can_run_all else FORBIDDEN
        if needed > plain.floor:
            low, found = middle + 1, (plain, min(needed, levels[middle + 1]))
        else:
            high = middle
    return found
