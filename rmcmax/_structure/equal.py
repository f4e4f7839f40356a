"""Which machines are equal, and which tasks."""

import numpy as np

from rmcmax._arrays import Ints

# Most matrices show their differences early. Larger blocks are quicker, and take more memory.
_FIRST_ROWS, _CELLS_AT_ONCE = 16, 500_000


def equal_columns(matrix: Ints) -> tuple[Ints, Ints]:
    """A number for each column, the same for equal ones, and the first column of each number."""
    machines = matrix.shape[1]
    groups, first = np.zeros(machines, np.int64), np.zeros(1, np.int64)
    start, rows = 0, _FIRST_ROWS
    # Unlike machines differ in their first rows, so the rest is read only where some are still alike.
    while start < len(matrix) and len(first) < machines and matrix.strides[1]:
        block = matrix[start : start + rows]
        if (block != block.take(first[groups], axis=1)).any():
            numbers: dict[tuple[int, bytes], int] = {}
            keys = zip(groups.tolist(), map(np.ndarray.tobytes, block.T), strict=True)
            groups = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
            first = np.unique(groups, return_index=True)[1]
        start, rows = start + rows, max(_FIRST_ROWS, _CELLS_AT_ONCE // machines)
    return groups, first


def equal_rows(matrix: Ints) -> tuple[Ints, Ints]:
    """A number for each row, the same for equal ones, in the order of first appearance; and each number's first row."""
    _, first, groups = np.unique(row_hashes(matrix), return_index=True, return_inverse=True)
    if len(first) < len(matrix) and not np.array_equal(matrix, matrix[first[groups]]):
        _, first, groups = np.unique(matrix, return_index=True, return_inverse=True, axis=0)
    return np.argsort(np.argsort(first))[groups.ravel()], np.sort(first)


def row_hashes(matrix: Ints) -> Ints:
    """Equal rows have equal ones."""
    factors = (np.arange(1, matrix.shape[1] + 1) * 0x1E3779B97F4A7C15) ** 3
    return (matrix ^ matrix >> 31) @ (factors ^ factors >> 29 | 1)
