"""What a reduction is."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._ticks import FORBIDDEN


@dataclass(frozen=True)
class Reduction(ABC):
    """A plainer problem in place of `problem`, for its schedules that end by `limit`. All times are in ticks.

    Such a schedule must give one of the plainer problem that ends by the same time, or by `floor` if that is later,
    plus `offset`. That is what lets a bound be lifted. Only the first four members must be written for a new one.
    """

    problem: Problem
    limit: int
    chosen_offset: int = 0  # for the one reduction that leaves a choice of it. A certificate records it

    @staticmethod
    @abstractmethod
    def applies(problem: Problem) -> bool:
        """It must not apply to its own plainer problem."""

    @property
    @abstractmethod
    def plainer(self) -> Problem: ...

    @abstractmethod
    def lowered(self, placement: Placement) -> Placement:
        """Any schedule of the problem as one of the plainer problem."""

    @abstractmethod
    def lifted(self, placement: Placement) -> Placement:
        """And back."""

    @classmethod
    def keeping_equals(cls, problem: Problem, limit: int) -> Self:
        """In a form in which equal machines stay equal, if there is one."""
        return cls(problem, limit)

    @classmethod
    def limits(cls, problem: Problem) -> list[int]:
        """Rising: one for each plainer problem that may hold an optimum. All of them have a schedule."""
        return [FORBIDDEN - 1]

    @property
    def offset(self) -> int:
        return 0

    @property
    def floor(self) -> int:
        """Only above this does a plainer makespan or bound speak of the problem."""
        return -1

    @property
    def ceiling(self) -> int:
        """Schedules that end then, or later, may have no counterpart. It is above the limit."""
        return FORBIDDEN
