"""A linear model as plain data. It knows no solver, and can go to another process."""

import operator
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from rmcmax._arrays import Ints

Sense: TypeAlias = Literal["<=", "==", ">="]
RELATIONS = {"<=": operator.le, "==": operator.eq, ">=": operator.ge}
Terms: TypeAlias = tuple[Ints, Any, Any]  # Rows, variables and factors. The last two may be one for all.
Row: TypeAlias = tuple[Sequence[int], Sequence[Any], Sense, Any]  # Variables, factors, and the right side.


class Variables(NamedTuple):
    name: str
    keys: tuple[Ints, ...]  # The numbers that tell them apart, such as a kind and a machine.
    lower: np.ndarray
    upper: np.ndarray
    is_whole: np.ndarray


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
    """The variables are numbered in the order in which they are added. The objective is minimised."""

    def __init__(self) -> None:
        self.variables, self.constraints, self.size = list[Variables](), list[Constraints](), 0
        self.objective: tuple[Ints, np.ndarray] = np.zeros(0, np.int64), np.zeros(0)  # Variables, and factors.

    def add_variables(self, name: str, keys: tuple[Ints, ...], upper: Any, lower: Any = 0, whole: Any = True) -> Ints:
        size = len(keys[0]) if keys else 1
        self.variables.append(Variables(name, keys, *(np.full(size, own) for own in (lower, upper, whole))))
        self.size += size
        return np.arange(self.size - size, self.size)

    def add_constraints(self, name: str, keys: tuple[Ints, ...], terms: list[Terms], sense: Sense, side: Any) -> None:
        rows, variables, factors = map(np.concatenate, zip(*(np.broadcast_arrays(*own) for own in terms), strict=True))
        order, size = np.argsort(rows, kind="stable"), len(keys[0])
        starts = rows[order].searchsorted(np.arange(size + 1))
        self.constraints.append(
            Constraints(name, keys, starts, variables[order], factors[order], sense, np.full(size, side))
        )

    def by_variable(self, field: Literal["lower", "upper", "is_whole"]) -> np.ndarray:
        return np.concatenate([getattr(block, field) for block in self.variables])

    def within(self, lower: np.ndarray, upper: np.ndarray, is_whole: Any) -> "LinearModel":
        """The same constraints and objective, on variables with other limits."""
        other = LinearModel()
        other.add_variables("v", (np.arange(self.size),), upper, lower, is_whole)
        other.constraints, other.objective = self.constraints, self.objective
        return other

    def matrix(self) -> tuple[Any, np.ndarray, np.ndarray]:
        """All constraints as one sparse matrix of floats, with the least and the greatest value of each row."""
        from scipy import sparse

        blocks, least, most = [], [], []
        for _, _, starts, variables, factors, sense, sides in self.constraints:
            blocks.append(sparse.csr_array((factors * 1.0, variables, starts), (len(sides), self.size), copy=True))
            least.append(np.where(sense == "<=", -np.inf, sides))
            most.append(np.where(sense == ">=", np.inf, sides))
        (matrix := sparse.vstack(blocks, "csr")).sum_duplicates()
        matrix.eliminate_zeros()
        return matrix, np.concatenate(least), np.concatenate(most)


def of_rows(lower: Any, upper: Any, is_whole: Any, rows: Iterable[Row]) -> LinearModel:
    (model := LinearModel()).add_variables("v", (np.arange(len(lower)),), upper, lower, is_whole)
    by_sense: dict[Sense, list[Row]] = {}
    for row in rows:
        by_sense.setdefault(row[2], []).append(row)
    for place, (sense, own) in enumerate(by_sense.items()):
        variables, factors, _, sides = zip(*own, strict=True)
        starts, keys = np.cumsum([0, *map(len, variables)]), (np.full(len(own), place), np.arange(len(own)))
        terms = np.array([*chain(*variables)], np.int64), np.array([*chain(*factors)])
        model.constraints.append(Constraints("c", keys, starts, *terms, sense, np.array(sides)))
    return model
