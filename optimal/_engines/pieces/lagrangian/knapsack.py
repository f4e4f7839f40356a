"""The Lagrangian bound and reduced-cost fixing, in integers. All that the tree prunes or fixes is decided here.

Relaxing "each task once" leaves a 0-1 knapsack for each machine, in which a task's multiplier is its profit (Martello,
Soumis & Toth 1997; Åblad, Spensieri & Strömberg 2021). The dual value is the sum of the knapsacks' optima less the
sum of the multipliers. A schedule packs every task once, so if that is negative there is none.

A pair's reduced cost is what its machine loses by having to take the task, plus what each other machine loses by doing
without. A pair whose reduced cost is above the dual value can go. The knapsacks are solved by Bellman's dynamic
programme, forward and back. The profits sum to at most `PROFIT_TOTAL`, so no table cell leaves int32.
"""

from typing import NamedTuple

import numpy as np

from optimal._engines.pieces.lagrangian.costs import CHARGE, has_costs
from optimal._engines.pieces.lagrangian.node import Node
from optimal._engines.pieces.lagrangian.setups import has_setups
from optimal._engines.pieces.lagrangian.simd import LANES, offer_item, raise_to_sum, take_greatest
from rmcmax._arrays import Ints
from rmcmax._kernels.jit import helper, inlined, widen
from rmcmax._kernels.layouts import Array1

PROFIT_TOTAL = 2**30
_OVERFULL = -PROFIT_TOTAL - 1


class Knapsacks(NamedTuple):
    profit: Array1[np.int32]  # by task
    table: Array1[np.int32]
    cost: Array1[np.int64]  # by pair: what putting its task on its machine costs
    total_without: Array1[np.int64]  # by task


def new_knapsacks(node: Node, most_items: int) -> Knapsacks:
    rows = most_items + min(most_items, int(np.bincount(node.setups.machine, minlength=1).max())) + 7
    table = np.empty(rows * (node.cells + 2 * LANES), np.int32)
    aligned = table[-table.ctypes.data % 64 // 4 :]
    tasks = len(node.options)
    return Knapsacks(np.zeros(tasks, np.int32), aligned, np.zeros(len(node.task), np.int64), np.zeros(tasks, np.int64))


@inlined
def profit_of(node: Node, knapsacks: Knapsacks, item: int) -> int:
    """With costs, it may be negative."""
    charge = node.costs.item_charge[item] if has_costs(node.costs) else 0
    return knapsacks.profit[node.item_task[item]] - charge


@inlined
def row_width(capacity: int) -> int:
    return (capacity + LANES) // LANES * LANES


@inlined
def first_row(table: Ints, width: int) -> int:
    """Start a table and give its first row's place. A row's cell c is the most profit that fits in c."""
    table[width : 2 * width] = 0  # the row before it is only there to be read by lanes that are masked out
    return width


@inlined
def next_row(table: Ints, row: int, width: int, size: int, profit: int, least_cell: int) -> int:
    """Write the row that has one more item to choose from, from `least_cell` on, and give its place."""
    for cell in range(max(0, least_cell) // LANES * LANES, width, LANES):
        offer_item(table, row + width + cell, row + cell, row + cell - size, profit, size - cell)
    return row + width


@inlined
def table_work(rows: int, width: int) -> int:
    """About the nanoseconds to fill a table. One that does not fit the processor's cache is slower."""
    return rows * (8 + width // (12 if rows * width < 250_000 else 5))


@inlined
def confirmation_work(node: Node) -> int:
    """The work of `value_and_reduced_costs`."""
    work = 0
    for machine in range(len(node.room)):
        work += 3 * table_work(
            widen(node.item_start[machine + 1] - node.item_start[machine]), row_width(widen(node.capacity[machine]))
        )
    return work


@helper
def value_and_reduced_costs(node: Node, knapsacks: Knapsacks) -> int:
    """The dual value at `knapsacks.profit`. Also sets `knapsacks.cost`."""
    dual_value = node.costs.left[CHARGE]
    for task in node.free[: node.free_count[0]]:
        dual_value -= knapsacks.profit[task]
        knapsacks.total_without[task] = 0
    for machine in range(len(node.room)):
        if has_setups(node.setups):
            dual_value += _pack_runs_with_and_without_each(node, knapsacks, machine)
        else:
            dual_value += _pack_with_and_without_each(node, knapsacks, machine)
    for item in range(node.item_start[-1]):
        knapsacks.cost[node.item_pair[item]] += knapsacks.total_without[node.item_task[item]]
    return dual_value


@inlined
def _pack_with_and_without_each(node: Node, knapsacks: Knapsacks, machine: int) -> int:
    table, capacity = knapsacks.table, node.capacity[machine]
    first, end = node.item_start[machine], node.item_start[machine + 1]
    width = row_width(widen(capacity))
    row = first_row(table, width)
    for item in range(first, end):
        row = next_row(table, row, width, node.item_size[item], max(0, profit_of(node, knapsacks, item)), 0)
    best, later = widen(table[row + capacity]), row
    _start_back(table, later, widen(capacity))
    for item in range(end - 1, first - 1, -1):
        row -= width
        with_it, without = _step_back(
            table, row, later, widen(capacity), node.item_size[item], profit_of(node, knapsacks, item)
        )
        knapsacks.cost[node.item_pair[item]] = without - with_it
        knapsacks.total_without[node.item_task[item]] += best - without
    return best


@inlined
def _start_back(table: Ints, later: int, capacity: int) -> None:
    """Going back, `later[c]` is the most profit that the later items add once c is used up."""
    table[:LANES] = 0
    table[later : later + capacity + 1] = 0
    table[later + capacity + 1 : later + row_width(capacity) + LANES] = _OVERFULL


@inlined
def _most_of_both(table: Ints, row: int, later: int, capacity: int) -> int:
    for cell in range(0, capacity + 1, LANES):
        raise_to_sum(table, 0, row + cell, later + cell)
    return take_greatest(table, 0)


@inlined
def _step_back(table: Ints, row: int, later: int, capacity: int, size: int, profit: int) -> tuple[int, int]:
    """The most profit with an item and without it, from the row before it. The item then joins the later ones."""
    without = _most_of_both(table, row, later, capacity)
    for cell in range(0, capacity - size + 1, LANES):
        raise_to_sum(table, 0, row + cell, later + cell + size)
        offer_item(table, later + cell, later + cell, later + cell + size, max(0, profit), 0)
    return profit + take_greatest(table, 0), without


@inlined
def _pack_runs_with_and_without_each(node: Node, knapsacks: Knapsacks, machine: int) -> int:
    """A run's rows leave its setup out. Going back, it has a copy of `later` that is shifted by the setup."""
    table, capacity, setups = knapsacks.table, widen(node.capacity[machine]), node.setups
    width = row_width(capacity)
    row = first_row(table, width)
    for run in range(setups.run_start[machine], setups.run_start[machine + 1]):
        before, size = row, widen(setups.run_size[run])
        for item in range(setups.run_first[run], setups.run_first[run + 1]):
            row = next_row(table, row, width, node.item_size[item], max(0, profit_of(node, knapsacks, item)), 0)
        for cell in range(0, width, LANES):
            offer_item(
                table, row + width + cell, before + cell, row + cell - size, -setups.run_charge[run], size - cell
            )
        row += width
    best, later, own = widen(table[row + capacity]), row, row + width + LANES
    _start_back(table, later, capacity)
    for run in range(setups.run_start[machine + 1] - 1, setups.run_start[machine] - 1, -1):
        first, end = setups.run_first[run], setups.run_first[run + 1]
        room, charge, row = capacity - setups.run_size[run], setups.run_charge[run], row - width
        without_run = _most_of_both(table, row - width * (end - first), later, capacity)
        table[own + room + 1 : own + row_width(room) + LANES] = _OVERFULL
        for cell in range(room + 1):
            table[own + cell] = table[later + setups.run_size[run] + cell]
        for item in range(end - 1, first - 1, -1):
            row -= width
            with_it, without = _step_back(table, row, own, room, node.item_size[item], profit_of(node, knapsacks, item))
            without = max(without - charge, without_run)
            knapsacks.cost[node.item_pair[item]] = without - (with_it - charge)
            knapsacks.total_without[node.item_task[item]] += best - without
        for cell in range(0, room + 1, LANES):
            offer_item(table, later + cell, later + cell, own + cell, -charge, 0)
    return best
