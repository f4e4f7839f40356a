"""A group that must stay together is one task, as long as all of its own."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rmcmax._arrays import Ints
from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._reductions.base import Reduction
from rmcmax._ticks import FORBIDDEN


@dataclass(frozen=True)
class Together(Reduction):
    IS_DIRECT = True

    @staticmethod
    def applies(problem: Problem) -> bool:
        return problem.has_whole_groups

    @cached_property
    def _first_kinds(self) -> Ints:
        return np.unique(self.problem.rules.group_of, return_index=True)[1]

    @cached_property
    def plainer(self) -> Problem:
        problem, rules = self.problem, self.problem.rules
        is_forbidden = problem.ticks == FORBIDDEN
        ticks = rules.by_group(np.where(is_forbidden, 0, problem.ticks) * problem.quantities[:, None])
        ticks[rules.by_group(is_forbidden)] = FORBIDDEN
        kinds, machines, _ = rules.pins.T
        groups, machines = rules.setups_paid(kinds, machines)
        rules = replace(
            rules.of_kinds(self._first_kinds),
            pins=np.column_stack([groups, machines, np.ones_like(groups)]),
            tasks_in=rules.by_group(rules.tasks_in * problem.quantities),
        )
        return problem.plainer(ticks, np.ones(len(ticks), np.int64), rules, problem.groups)

    def lowered(self, placement: Placement) -> Placement:
        machines = placement.machines[placement.kinds.searchsorted(self._first_kinds)]
        return Placement(np.arange(len(machines)), machines, np.ones_like(machines))

    def lifted(self, placement: Placement) -> Placement:
        group_of = self.problem.rules.group_of
        return Placement(np.arange(len(group_of)), placement.machines[group_of], self.problem.quantities)
