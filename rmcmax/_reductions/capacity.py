"""Capacities, as later ready times.

Choose a *level* T. A machine that must stop d before T may as well start d later, and then only has to end by T. So the
schedules that keep the capacities and end by T are just those of the plainer problem that end by T.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._reductions.base import Reduction


@dataclass(frozen=True)
class Capacity(Reduction):
    """The choice is the level. At 0 the capacities are left out."""

    CHOICE, CHOICE_SINCE, IS_CHOICE_REQUIRED, IS_PROBED = "level", 7, True, True

    @staticmethod
    def applies(problem: Problem) -> bool:
        return problem.has_capacities

    @staticmethod
    def takes_choice(stated: Problem) -> bool:
        return stated.has_capacities

    @staticmethod
    def relaxations(problem: Problem) -> list[Reduction]:
        return [Capacity(problem, horizon(problem))]

    @staticmethod
    def evident_bound(problem: Problem, ceiling: int) -> int:
        return min(problem.longest_task, ceiling)

    @property
    def is_sound(self) -> bool:
        return self.choice <= self.limit

    @property
    def floor(self) -> int:
        return self.choice or -1

    @property
    def ceiling(self) -> int:
        return horizon(self.problem)

    @cached_property
    def plainer(self) -> Problem:
        problem = self.problem
        ready = np.maximum(problem.ready, self.choice - problem.capacity)
        rules = replace(problem.rules, horizon=problem.rules.horizon + int((ready - problem.ready).max()))
        plainer = problem.plainer(problem.ticks, problem.quantities, rules, problem.given_kinds)
        return replace(plainer, ready=ready, given_rules=problem.given_rules and plainer.given_rules)

    def lowered(self, placement: Placement) -> Placement:
        return placement

    def lifted(self, placement: Placement) -> Placement:
        return placement


def horizon(problem: Problem) -> int:
    """Every schedule ends before so many ticks."""
    return int((problem.ready + np.minimum(problem.capacity, problem.most_work)).max()) + 1
