"""A cap on the tasks of a machine, as longer times.

Give each machine K *places*, and fill those that no task may or will take with *padding* of no time. Then add to the
time of every task, the padding too, a constant H that is above any load of interest. A machine with more than K tasks
now ends after every schedule in which each has K.

The LP of the longer times hardly sees the cap. That does no harm while tasks are taken one by one, by knapsacks. But
setups and large quantities are solved by the LP, so there this reduction is not made. Nor is it where the longer times
would overflow.
"""

from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from rmcmax._arrays import Ints
from rmcmax._matrix import MAX_CELLS, require_size
from rmcmax._placement import Placement, together_with
from rmcmax._problem import Problem
from rmcmax._reductions.base import Reduction
from rmcmax._rule_data import NO_CAP
from rmcmax._system.threads import checkpoint
from rmcmax._ticks import FORBIDDEN, MAX_LOAD

_LEAST_COPIES, _LEAST_EACH = 3, 20  # From so many pieces of a kind, and on a machine, quantities count as large.
_MOST_PADDING, _MOST_PADDING_WITH_GROUPS = 5000, 300  # More than this, and than there are pieces, swamps the search.


@dataclass(frozen=True)
class Cap(Reduction):
    """The choice is H. After the kinds comes the padding of each machine whose cap is under K, and then that of any."""

    CHOICE, CHOICE_SINCE, IS_CHOICE_REQUIRED, IS_OPTIONAL = "task-offset", 4, True, True

    @staticmethod
    def applies(problem: Problem) -> bool:
        return problem.has_caps

    @staticmethod
    def takes_choice(stated: Problem) -> bool:
        return stated.has_rules

    @classmethod
    def exact(cls, problem: Problem, limit: int, keeps_equals: bool = True) -> Self | None:
        if problem.has_setups:
            return None
        step = int(np.gcd.reduce(np.append(problem.ticks[problem.ticks != FORBIDDEN], problem.rules.setups))) or 1
        above = min(limit, problem.rules.horizon - 1) + 1
        padded = cls(problem, limit, (above // step + 1) * step)  # a multiple, which keeps a common divisor
        has_copies = problem.pieces >= max(_LEAST_COPIES * len(problem.ticks), _LEAST_EACH * problem.n_machines)
        most_padding = _MOST_PADDING if problem.rules.tasks_in.max() == 1 else _MOST_PADDING_WITH_GROUPS
        is_swamped = padded._free_padding > max(problem.pieces, most_padding)
        rows = len(problem.ticks) + len(padded._own_padding.kinds)
        is_too_large = rows > len(problem.ticks) and rows * problem.n_machines > MAX_CELLS
        overflows = problem.rules.horizon + padded._added > MAX_LOAD
        return None if has_copies or is_swamped or is_too_large or overflows else padded

    @staticmethod
    def relaxations(problem: Problem) -> list[Reduction]:
        return [] if problem.has_setups else [WithoutCap(problem, problem.rules.horizon)]

    @staticmethod
    def evident_bound(problem: Problem, ceiling: int) -> int:
        """The machines must have places for all tasks."""
        room, tasks = Room(problem), int(problem.rules.tasks_in @ problem.quantities)

        def is_enough(target: int) -> bool:
            checkpoint()
            return int(room.places(target).sum()) >= tasks

        least = min(problem.longest_task, ceiling)
        return bisect_left(range(ceiling), True, least, key=is_enough) if is_enough(ceiling - 1) else ceiling

    @property
    def is_sound(self) -> bool:
        return self.limit < self.choice and self._added < MAX_LOAD

    @property
    def _added(self) -> int:
        """To the times of all tasks and the padding together."""
        tasks = int(self.problem.rules.tasks_in @ self.problem.quantities)
        return self.choice * max(self._places * self.problem.n_machines, tasks)

    @property
    def offset(self) -> int:
        return self.choice * self._places

    @property
    def ceiling(self) -> int:
        return min(self.choice, self.problem.rules.horizon)

    @cached_property
    def _places(self) -> int:
        """K: the most tasks that any machine can hold before H."""
        return int(Room(self.problem).places(self.choice - 1).max())

    @cached_property
    def _caps(self) -> Ints:
        return np.minimum(self.problem.rules.caps, self._places)

    @cached_property
    def _own_padding(self) -> Placement:
        machines = np.flatnonzero(self._caps < self._places)
        return Placement(
            len(self.problem.ticks) + np.arange(len(machines)), machines, self._places - self._caps[machines]
        )

    @cached_property
    def _free_padding(self) -> int:
        return max(0, int(self._caps.sum() - self.problem.rules.tasks_in @ self.problem.quantities))

    @cached_property
    def plainer(self) -> Problem:
        problem, rules = self.problem, replace(self.problem.rules, caps=np.full(self.problem.n_machines, NO_CAP))
        own, counts = self._own_padding, problem.counts
        ticks = np.minimum(problem.ticks + self.choice * rules.tasks_in[:, None], FORBIDDEN)
        if len(own.kinds):
            require_size(len(ticks) + len(own.kinds), problem.n_machines)
            padding = np.where(own.machines[:, None] == np.arange(problem.n_machines), self.choice, FORBIDDEN)
            ticks, counts = np.vstack([ticks.take(problem.type_of, axis=1), padding]), np.ones_like(problem.ready)
        quantities = np.append(problem.quantities, own.sizes)
        if self._free_padding:
            ticks = np.pad(ticks, ((0, 1), (0, 0)), constant_values=self.choice)
            quantities = np.append(quantities, self._free_padding)
        rules = rules.with_more_kinds(len(ticks) - len(problem.ticks))
        return replace(problem.plainer(ticks, quantities, rules, None), counts=counts)

    def lowered(self, placement: Placement) -> Placement:
        empty = (self._caps - self.problem.rules.tasks_on(*placement)).clip(0)
        sizes = np.diff(np.minimum(empty.cumsum(), self._free_padding), prepend=0)
        kinds = np.full(len(sizes), len(self.problem.ticks) + len(self._own_padding.kinds))
        return together_with(placement, self._own_padding, Placement(kinds, np.arange(len(sizes)), sizes))

    def lifted(self, placement: Placement) -> Placement:
        return Placement(*(values[: placement.kinds.searchsorted(len(self.problem.ticks))] for values in placement))


@dataclass(frozen=True)
class WithoutCap(Reduction):
    """A loose cap needs much padding, and is often kept by chance."""

    applies = staticmethod(Cap.applies)

    @cached_property
    def plainer(self) -> Problem:
        problem, rules = self.problem, replace(self.problem.rules, caps=np.full(self.problem.n_machines, NO_CAP))
        return problem.plainer(problem.ticks, problem.quantities, rules, None)

    def lowered(self, placement: Placement) -> Placement:
        return placement

    def lifted(self, placement: Placement) -> Placement:
        return placement


class Room:
    """A piece that counts as w tasks is taken as w tasks, each with a w-th of its time, rounded down."""

    def __init__(self, problem: Problem) -> None:
        tasks_in, self.problem = problem.rules.tasks_in[:, None], problem
        times = np.where((problem.ticks == FORBIDDEN) | (tasks_in == 0), FORBIDDEN, problem.ticks // tasks_in.clip(1))
        order = times.argsort(axis=0)[: problem.rules.caps.max() + 1]
        self.times = np.pad(np.take_along_axis(times, order, 0), ((0, 1), (0, 0)), constant_values=FORBIDDEN)
        tasks = (tasks_in[:, 0] * problem.quantities)[order] * (self.times[:-1] < FORBIDDEN)
        self.tasks, self.ends = (
            np.pad(own.cumsum(axis=0), ((1, 0), (0, 0))) for own in (tasks, tasks * self.times[:-1])
        )

    def places(self, target: int) -> Ints:
        """By machine: its cap, or as many of its shortest tasks as end by the target if that is less."""
        at = (self.ends[1:] <= target).sum(axis=0), np.arange(self.ends.shape[1])
        fitting = self.tasks[at] + (target - self.ends[at]) // self.times[at].clip(1)
        return np.minimum(self.problem.rules.caps, fitting[self.problem.type_of])
