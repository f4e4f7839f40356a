"""Names for the array types in signatures, and what several modules do with arrays."""

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rmcmax._system.threads import checkpoint

Ints: TypeAlias = NDArray[np.signedinteger[Any]]
Floats: TypeAlias = NDArray[np.floating[Any]]
Flags: TypeAlias = NDArray[np.bool_]

_CELLS_AT_ONCE = 2**19  # few calls, against a late stop and arrays that leave the cache


def least_of_each(costs: np.ndarray, count: int) -> Flags:
    """Marks so many of the least in each row, and those that tie with them."""
    rank = min(count, costs.shape[1]) - 1
    return costs <= np.partition(costs, rank, axis=1)[:, [rank]]


def row_blocks(matrix: np.ndarray) -> Iterator[slice]:
    """For a pass over a large matrix, which can then be cancelled on the way."""
    rows = max(1, _CELLS_AT_ONCE // max(1, matrix.shape[1]))
    for start in range(0, len(matrix), rows):
        checkpoint()
        yield slice(start, start + rows)


def by_blocks(function: Callable[..., np.ndarray], *matrices: np.ndarray) -> np.ndarray:
    """`function(*matrices)`, for one that treats each row alone."""
    if matrices[0].size <= _CELLS_AT_ONCE:
        return function(*matrices)
    first = function(*(matrix[:1] for matrix in matrices))
    whole = np.empty((len(matrices[0]), *first.shape[1:]), first.dtype)
    for rows in row_blocks(matrices[0]):
        whole[rows] = function(*(matrix[rows] for matrix in matrices))
    return whole
