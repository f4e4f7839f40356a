"""What a reduction is."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Self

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
    choice: int = 0  # where the reduction leaves one
    CHOICE: ClassVar[str] = ""  # the key under which a certificate records it
    IS_DIRECT: ClassVar[bool] = False  # whether it takes no notice of the limit, and any plainer schedule lifts to one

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
    def exact(cls, problem: Problem, limit: int, keeps_equals: bool = True) -> Self:
        """With a choice under which an optimum lifts to one; and if wanted, under which equal machines stay equal."""
        return cls(problem, limit)

    @classmethod
    def loose(cls, problem: Problem) -> list[Self]:
        """Those that are worth a try before the exact one."""
        return []

    @property
    def is_loose(self) -> bool:
        """Whether it only leaves a rule out. Its bounds hold, and its schedules may."""
        return False

    @property
    def is_sound(self) -> bool:
        """Whether the choice is one that may be made. A stranger's certificate can hold any."""
        return True

    @staticmethod
    def evident_bound(problem: Problem, ceiling: int) -> int:
        """One that needs no steps to prove it. It need not be sought above the ceiling."""
        return problem.longest_task

    @classmethod
    def limits(cls, problem: Problem) -> list[int]:
        """Rising: one for each plainer problem that may hold an optimum."""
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
