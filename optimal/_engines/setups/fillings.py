"""The best filling of one machine at some prices: a knapsack in which a group's first piece also needs its setup."""

from typing import NamedTuple

import numpy as np

from rmcmax._arrays import Ints
from rmcmax._kernels.jit import inlined, kernel, unsigned
from rmcmax._kernels.layouts import Array1, Array2
from rmcmax._problem import Problem

_MOST_CELLS, _MOST_TABLE_CELLS = 2**15, 2**23  # More cells round less, but make pricing slow.


class Knapsack(NamedTuple):
    """Sizes and capacity are halved alike, rounding down, until the capacity is under `cells`. So does the checker."""

    cells: int
    sizes: Array1[np.int64]  # by kind
    setups: Array1[np.int64]  # by group
    members: Array1[np.int64]  # the kinds, group by group
    starts: Array1[np.int64]
    table: Array2[np.int32]  # a row for each group's start, each bundle of pieces and each group's end
    rows: Array2[np.int64]  # by row: the kind and the pieces of a bundle


def new_knapsack(problem: Problem, target: int) -> Knapsack:
    rules, times = problem.rules, problem.ticks[:, 0]
    height = 1 + 2 * len(rules.setups) + sum(amount.bit_length() for amount in problem.quantities.tolist())
    cells = max(1, min(_MOST_CELLS, _MOST_TABLE_CELLS // height))
    shift, members = (
        next(shift for shift in range(64) if target >> shift < cells),
        np.argsort(rules.group_of, kind="stable"),
    )
    starts = rules.group_of[members].searchsorted(np.arange(len(rules.setups) + 1))
    table, rows = np.empty((height, (target >> shift) + 1), np.int32), np.zeros((height, 2), np.int64)
    return Knapsack(cells, times >> shift, problem.least_setups >> shift, members, starts, table, rows)


@kernel
def best_filling(
    knapsack: Knapsack, prices: Array1[np.int64], most: Array1[np.int64], filling: Array1[np.int64]
) -> tuple[int, int]:
    """Add it to `filling`. That and `prices` have the groups after the kinds. Gives its price, and the work."""
    table, rows, width, row = knapsack.table, knapsack.rows, knapsack.table.shape[1], 0
    for cell in range(width):
        table[0, cell] = 0
    for group in range(len(knapsack.setups)):
        before, room = row, width - knapsack.setups[group]
        if room <= 0:
            continue
        row += 1
        for cell in range(room):
            table[row, unsigned(cell)] = table[before, unsigned(cell)] + prices[len(most) + group]
        rows[row, 0], rows[row, 1] = -1, group
        for kind in knapsack.members[knapsack.starts[group] : knapsack.starts[group + 1]]:
            left, pieces = most[kind] * (prices[kind] > 0), 1
            while left and min(pieces, left) * knapsack.sizes[kind] < room:  # 1, 2, 4, ... make up any count
                pieces, row = min(pieces, left), row + 1
                rows[row, 0], rows[row, 1] = kind, pieces
                _merge(
                    table[row, :room],
                    table[row - 1],
                    table[row - 1],
                    pieces * knapsack.sizes[kind],
                    pieces * prices[kind],
                )
                left, pieces = left - pieces, 2 * pieces
        row += 1
        rows[row, 0], rows[row, 1] = -2 - before, group
        _merge(table[row], table[before], table[row - 1], knapsack.setups[group], 0)
    best, cells, cell = table[row, width - 1], row * width, width - 1
    while row:
        kind, number = rows[row, 0], rows[row, 1]
        if kind < -1 and table[row, cell] == table[-2 - kind, cell]:
            row = -2 - kind
            continue
        if kind < -1:
            filling[len(most) + number] = 1
            cell -= knapsack.setups[number]
        elif kind >= 0 and table[row, cell] != table[row - 1, cell]:
            filling[kind] += number
            cell -= number * knapsack.sizes[kind]
        row -= 1
    return best, cells


@inlined
def _merge(row: Ints, without: Ints, before: Ints, size: int, price: int) -> None:
    for cell in range(size):
        row[unsigned(cell)] = without[unsigned(cell)]
    for cell in range(len(row) - size):
        row[unsigned(cell + size)] = max(without[unsigned(cell + size)], np.int32(before[unsigned(cell)] + price))
