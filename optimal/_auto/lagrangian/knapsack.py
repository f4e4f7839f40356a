"""The knapsack bound, in integers. Everything that the tree prunes or drops is decided here.

Give each free task a whole price. Let each machine pack the most price that fits its room. A schedule packs every
task once, so if the machines together pack less than the sum of the prices there is none. The excess is the surplus.
Putting a task on a machine costs that machine what it loses by having to take the task, and each other machine what
it loses by doing without. A pair that costs more than the surplus can go.

The prices sum to at most `PRICE_TOTAL`, so no table cell leaves int32.
"""

from typing import NamedTuple

import numpy as np

from optimal._auto.lagrangian.node import Node
from optimal._auto.lagrangian.simd import LANES, offer_item, raise_to_sum, take_greatest
from rmcmax._arrays import Ints
from rmcmax._kernels.jit import helper, inlined, widen

PRICE_TOTAL = 2**30
_OVERFULL = -PRICE_TOTAL - 1


class Knapsacks(NamedTuple):
    price: Ints  # by task
    table: Ints
    cost: Ints  # by pair: what putting its task on its machine costs
    total_without: Ints  # by task


def new_knapsacks(node: Node, most_items: int) -> Knapsacks:
    table = np.empty((most_items + 5) * (node.cells + 2 * LANES), np.int32)
    aligned = table[-table.ctypes.data % 64 // 4 :]
    tasks = len(node.options)
    return Knapsacks(np.zeros(tasks, np.int32), aligned, np.zeros(len(node.task), np.int64), np.zeros(tasks, np.int64))


@inlined
def row_width(capacity: int) -> int:
    return (capacity + LANES) // LANES * LANES


@inlined
def first_row(table: Ints, width: int) -> int:
    """Start a table and give its first row's place. A row's cell c is the most price that fits in c."""
    table[width : 2 * width] = 0  # the row before it is only there to be read by lanes that are masked out
    return width


@inlined
def next_row(table: Ints, row: int, width: int, size: int, price: int, least_cell: int) -> int:
    """Write the row that has one more item to choose from, from `least_cell` on, and give its place."""
    for cell in range(max(0, least_cell) // LANES * LANES, width, LANES):
        offer_item(table, row + width + cell, row + cell, row + cell - size, price, size - cell)
    return row + width


@inlined
def table_work(rows: int, width: int) -> int:
    """About the nanoseconds to fill a table. One that does not fit the processor's cache is slower."""
    return rows * (8 + width // (12 if rows * width < 250_000 else 5))


@inlined
def confirmation_work(node: Node) -> int:
    """The work of `surplus_and_costs`."""
    work = 0
    for machine in range(len(node.room)):
        work += 3 * table_work(
            widen(node.item_start[machine + 1] - node.item_start[machine]), row_width(widen(node.capacity[machine]))
        )
    return work


@helper
def surplus_alone(node: Node, knapsacks: Knapsacks) -> int:
    """The surplus at `knapsacks.price`. It needs only one row at a time, which stays in the processor's cache."""
    table, surplus = knapsacks.table, widen(0)
    for task in node.free[: node.free_count[0]]:
        surplus -= knapsacks.price[task]
    for machine in range(len(node.room)):
        width = row_width(widen(node.capacity[machine]))
        row = first_row(table, width)
        for item in range(node.item_start[machine], node.item_start[machine + 1]):
            size, price = node.item_size[item], knapsacks.price[node.item_task[item]]
            for cell in range(width - LANES, size - LANES, -LANES):  # downward, so that each cell reads older ones
                offer_item(table, row + cell, row + cell, row + cell - size, price, size - cell)
        surplus += table[row + node.capacity[machine]]
    return surplus


@helper
def surplus_and_costs(node: Node, knapsacks: Knapsacks) -> int:
    """The surplus at `knapsacks.price`. Also sets `knapsacks.cost`."""
    surplus = 0
    for task in node.free[: node.free_count[0]]:
        surplus -= knapsacks.price[task]
        knapsacks.total_without[task] = 0
    for machine in range(len(node.room)):
        surplus += _pack_with_and_without_each(node, knapsacks, machine)
    for item in range(node.item_start[-1]):
        knapsacks.cost[node.item_pair[item]] += knapsacks.total_without[node.item_task[item]]
    return surplus


@inlined
def _pack_with_and_without_each(node: Node, knapsacks: Knapsacks, machine: int) -> int:
    table, capacity = knapsacks.table, node.capacity[machine]
    first, end = node.item_start[machine], node.item_start[machine + 1]
    width = row_width(widen(capacity))
    row = first_row(table, width)
    for item in range(first, end):
        row = next_row(table, row, width, node.item_size[item], knapsacks.price[node.item_task[item]], 0)
    best = widen(table[row + capacity])

    # Going back, `later[c]` is the most price that the later items add once c is used up.
    greatest, later = 0, row
    table[greatest : greatest + LANES] = 0
    table[later : later + capacity + 1] = 0
    table[later + capacity + 1 : later + width + LANES] = _OVERFULL
    for item in range(end - 1, first - 1, -1):
        row -= width
        size, task = node.item_size[item], node.item_task[item]
        price = knapsacks.price[task]
        for cell in range(0, width, LANES):
            raise_to_sum(table, greatest, row + cell, later + cell)
        loss_without = best - take_greatest(table, greatest)
        for cell in range(0, capacity - size + 1, LANES):
            raise_to_sum(table, greatest, row + cell, later + cell + size)
            offer_item(table, later + cell, later + cell, later + cell + size, price, 0)
        loss_with = best - price - take_greatest(table, greatest)
        knapsacks.cost[node.item_pair[item]] = loss_with - loss_without
        knapsacks.total_without[task] += loss_without
    return best
