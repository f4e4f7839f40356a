"""A group that must stay together, or an order that must stay whole, is one task as long as all of its pieces."""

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
        return problem.has_bundles

    @cached_property
    def _first_kinds(self) -> Ints:
        return np.unique(self.problem.rules.bundle_of, return_index=True)[1]

    @cached_property
    def plainer(self) -> Problem:
        problem, rules = self.problem, self.problem.rules
        is_forbidden = problem.ticks == FORBIDDEN
        ticks = rules.by_bundle(np.where(is_forbidden, 0, problem.ticks) * problem.quantities[:, None])
        ticks[rules.by_bundle(is_forbidden)] = FORBIDDEN
        kinds, machines, _ = rules.pins.T
        bundles, machines = rules.homes(kinds, machines)
        rules = replace(
            rules.of_kinds(self._first_kinds),
            pins=np.column_stack([bundles, machines, np.ones_like(bundles)]),
            tasks_in=rules.by_bundle(rules.tasks_in * problem.quantities),
        )
        return problem.plainer(ticks, np.ones(len(ticks), np.int64), rules, problem.bundles)

    def lowered(self, placement: Placement) -> Placement:
        machines = placement.machines[placement.kinds.searchsorted(self._first_kinds)]
        return Placement(np.arange(len(machines)), machines, np.ones_like(machines))

    def lifted(self, placement: Placement) -> Placement:
        bundle_of = self.problem.rules.bundle_of
        return Placement(np.arange(len(bundle_of)), placement.machines[bundle_of], self.problem.quantities)
