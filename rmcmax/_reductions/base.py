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

    Each such schedule must give one of the plainer problem with

        plainer makespan <= max(makespan, floor) + offset.

    That is what lets a bound be lifted. A new reduction needs only the four abstract members.
    """

    problem: Problem
    limit: int
    choice: int = 0  # A number that the reduction is free to choose. A certificate records it.
    CHOICE: ClassVar[str] = ""  # Its key in the certificate,
    CHOICE_SINCE: ClassVar[int] = 6  # the first version of the format that has the key,
    IS_CHOICE_REQUIRED: ClassVar[bool] = False  # and whether the key must be written even if the choice is 0.
    IS_OPTIONAL: ClassVar[bool] = False  # Whether it may be left unmade. The choice 0 then says that it was.
    IS_PROBED: ClassVar[bool] = False  # Whether its choice is a makespan, about which alone it is exact.
    IS_DIRECT: ClassVar[bool] = False  # Whether it ignores the limit, and every plainer schedule lifts to one.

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
    def exact(cls, problem: Problem, limit: int, keeps_equals: bool = True) -> Self | None:
        """With a choice under which an optimum lifts to one; and if wanted, under which equal machines stay equal.

        An optional reduction gives None where it does not pay. The problem is then solved as it is.
        """
        return cls(problem, limit)

    @staticmethod
    def relaxations(problem: Problem) -> "list[Reduction]":
        """Those that only leave the rule out, and are worth a try first. Their bounds hold, and their schedules may."""
        return []

    @staticmethod
    def takes_choice(stated: Problem) -> bool:
        """Whether a certificate of this problem, before any reduction, may have the key."""
        return True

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
