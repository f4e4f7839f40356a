"""A linear model as plain data. It knows no solver, and can go to another process."""

import operator
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from rmcmax._arrays import Ints

Sense: TypeAlias = Literal["<=", "==", ">="]
RELATIONS = {"<=": operator.le, "==": operator.eq, ">=": operator.ge}
Terms: TypeAlias = tuple[Ints, Any, Any]  # Rows, variables and factors. The last two may be one for all.


class Variables(NamedTuple):
    name: str
    keys: tuple[Ints, ...]  # The numbers that tell them apart, such as a kind and a machine.
    lower: np.ndarray
    upper: np.ndarray
    is_whole: bool


class Constraints(NamedTuple):
    name: str
    keys: tuple[Ints, ...]
    starts: Ints  # A row's terms are from its start to the next one's.
    variables: Ints
    factors: np.ndarray
    sense: Sense
    sides: np.ndarray

    def rows(self) -> Iterator[tuple[list[int], list[Any], Any]]:
        starts = self.starts.tolist()
        for start, end, side in zip(starts, starts[1:], self.sides.tolist(), strict=False):
            yield self.variables[start:end].tolist(), self.factors[start:end].tolist(), side


def names_of(block: Variables | Constraints) -> list[str]:
    """They hold only numbers, counted from 1."""
    numbers = zip(*((key + 1).tolist() for key in block.keys), strict=True)
    return ["_".join(map(str, (block.name, *own))) for own in numbers] if block.keys else [block.name]


class LinearModel:
    """The variables are numbered in the order in which they are added."""

    def __init__(self) -> None:
        self.variables, self.constraints, self.size = list[Variables](), list[Constraints](), 0

    def add_variables(self, name: str, keys: tuple[Ints, ...], upper: Any, lower: Any = 0, whole: bool = True) -> Ints:
        size = len(keys[0]) if keys else 1
        self.variables.append(Variables(name, keys, np.full(size, lower), np.full(size, upper), whole))
        self.size += size
        return np.arange(self.size - size, self.size)

    def add_constraints(self, name: str, keys: tuple[Ints, ...], terms: list[Terms], sense: Sense, side: Any) -> None:
        rows, variables, factors = map(np.concatenate, zip(*(np.broadcast_arrays(*own) for own in terms), strict=True))
        order, size = np.argsort(rows, kind="stable"), len(keys[0])
        starts = rows[order].searchsorted(np.arange(size + 1))
        self.constraints.append(
            Constraints(name, keys, starts, variables[order], factors[order], sense, np.full(size, side))
        )
