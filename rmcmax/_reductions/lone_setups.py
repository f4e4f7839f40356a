"""Where each group with a setup has just one task, the setup is a part of that task's time."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._reductions.base import Reduction
from rmcmax._ticks import FORBIDDEN


@dataclass(frozen=True)
class LoneSetups(Reduction):
    IS_DIRECT = True

    @staticmethod
    def applies(problem: Problem) -> bool:
        return problem.has_setups and not problem.rules.setups[problem.rules.by_group(problem.quantities) > 1].any()

    @cached_property
    def plainer(self) -> Problem:
        problem, rules = self.problem, self.problem.rules
        ticks = np.minimum(problem.ticks + rules.setups[rules.group_of], FORBIDDEN)
        rules = replace(rules, setups=np.zeros_like(rules.setups[:, :1]))
        return problem.plainer(ticks, problem.quantities, rules, problem.given_kinds)

    def lowered(self, placement: Placement) -> Placement:
        return placement

    def lifted(self, placement: Placement) -> Placement:
        return placement
