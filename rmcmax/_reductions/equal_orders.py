"""Orders for one part are one kind, so the search need not try each way to swap their pieces.

They are dealt out in turn afterwards, which splits an order only where its part goes on to another machine.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from rmcmax._arrays import Ints
from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._reductions.base import Reduction
from rmcmax._structure.equal import equal_rows

_FEW_PIECES, _FEW_EACH = 300, 2  # So many in all, or of a kind, are searched one by one anyway.


@dataclass(frozen=True)
class EqualOrders(Reduction):
    CHOICE, CHOICE_SINCE, IS_OPTIONAL = "merged", 7, True

    @staticmethod
    def applies(problem: Problem) -> bool:
        has_shared_setups = problem.has_setups and len(problem.rules.setups) < len(problem.ticks)
        return has_shared_setups and len(_equal_kinds(problem)[1]) < len(problem.ticks)

    @staticmethod
    def takes_choice(stated: Problem) -> bool:
        return stated.has_setups

    @classmethod
    def exact(cls, problem: Problem, limit: int, keeps_equals: bool = True) -> Self | None:
        return cls(problem, limit, 1) if problem.pieces > max(_FEW_PIECES, _FEW_EACH * len(problem.ticks)) else None

    @property
    def is_sound(self) -> bool:
        return self.choice == 1

    @cached_property
    def _equal(self) -> tuple[Ints, Ints]:
        return _equal_kinds(self.problem)

    @cached_property
    def plainer(self) -> Problem:
        problem, (merged, firsts) = self.problem, self._equal
        np.add.at(quantities := np.zeros(len(firsts), np.int64), merged, problem.quantities)
        return problem.plainer(problem.ticks[firsts], quantities, problem.rules.of_kinds(firsts), None)

    def lowered(self, placement: Placement) -> Placement:
        return Placement.gathered(self._equal[0][placement.kinds], *placement[1:])

    def lifted(self, placement: Placement) -> Placement:
        return Placement.dealt(self.problem, self._equal[0], Placement.gathered(*placement))


def _equal_kinds(problem: Problem) -> tuple[Ints, Ints]:
    return equal_rows(np.column_stack([problem.rules.group_of, problem.rules.tasks_in, problem.ticks]))
