"""A user's model as it stands when it is solved, behind one face for both libraries."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from optimal._model.highs import Tell
from optimal._model.linear import LinearModel
from optimal._search.run import Run
from rmcmax._arrays import Ints
from rmcmax._matrix import exactly
from rmcmax._text import count, number, printable

_MOST_TERMS_SHOWN = 3


@dataclass(frozen=True)
class Goal:
    """The objective. All that is called a *score* is minimised: it is the objective's value times `sign`."""

    variables: list[int]
    factors: list[Fraction]  # of the score
    constant: Fraction
    sign: int
    text: str
    is_makespan: bool

    @classmethod
    def of(
        cls, terms: dict[int, Any], constant: Any, sign: int, name_of: Callable[[int], str], makespan: int
    ) -> "Goal":
        terms = {variable: factor for variable, factor in terms.items() if factor}
        shown = [
            f"{f'{number(factor)} ' * (factor != 1)}{printable(name_of(variable)) or f'variable {variable}'}"
            for variable, factor in list(terms.items())[:_MOST_TERMS_SHOWN]
        ]
        shown += [f"... ({count(len(terms), 'term')})"] * (len(terms) > _MOST_TERMS_SHOWN)
        shown += [number(constant)] * bool(constant or not terms)
        text = f"{'minimise' if sign > 0 else 'maximise'} {' + '.join(shown).replace('+ -', '- ')}"
        factors = [sign * as_fraction(factor) for factor in terms.values()]
        is_makespan = (terms, constant, sign) == ({makespan: 1}, 0, 1)
        return cls(list(terms), factors, sign * as_fraction(constant), sign, text, is_makespan)

    def score(self, values: Sequence[Any]) -> Fraction:
        terms = zip(self.variables, self.factors, strict=True)
        return sum((factor * as_fraction(values[place]) for place, factor in terms if values[place]), self.constant)


def as_fraction(value: Any) -> Fraction:
    return Fraction(int(value)) if isinstance(value, (int, np.integer)) else exactly(value)


class Request(NamedTuple):
    """One call of a solver."""

    seconds: float
    seed: int = 0
    threads: int = 1
    most: Ints | None = None  # Further limits on x.
    costs: Ints | None = None  # Of x, in place of the objective.
    makespan: tuple[Fraction, Fraction | None] | None = None  # Its least and greatest value, as times.
    start: Sequence[Any] | None = None  # A solution.
    milp_solver: str | None = None  # If there is one, this is the main solve, and not a quick question.


class Program(ABC):
    x: Ints
    goal: Goal
    is_trusted: bool  # Whether its solver's bounds come from exact arithmetic.

    @abstractmethod
    def solve(self, request: Request, tell: Tell, run: Run, should_stop: Callable[[], bool]) -> None:
        """It tells each solution, and its status with any bound on the score. A failure is a `RuntimeError`."""

    @abstractmethod
    def relaxation(self, may_leave_out: bool = False) -> LinearModel:
        """Its objective is the score, less the constant."""

    def in_whole_numbers(self) -> "Program | None":
        """The same for a solver that is trusted, if that can be stated exactly."""
        return None
