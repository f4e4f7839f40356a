"""Names for the array types in signatures, and what several modules do with arrays."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.signedinteger[Any]]
Floats: TypeAlias = NDArray[np.floating[Any]]
Flags: TypeAlias = NDArray[np.bool_]


def least_of_each(costs: np.ndarray, count: int) -> Flags:
    """Marks so many of the least in each row, and those that tie with them."""
    rank = min(count, costs.shape[1]) - 1
    return costs <= np.partition(costs, rank, axis=1)[:, [rank]]
