"""One machine's 0-1 knapsack by a core algorithm (Balas & Zemel 1980).

Dantzig's bound, against the machine's last packing, settles most items. Dynamic programming decides the rest, the core.
Where times are alike that bound is weak and the table wide, and counting does the work instead: see `_pack_alike`.
All of that is in integers. Only to steer the multipliers, a wide table gives way to `expanding_core`.
"""

from typing import NamedTuple

import numpy as np

from optimal._auto.lagrangian.expanding_core import Core, new_core, pack_core
from optimal._auto.lagrangian.knapsack import Knapsacks, first_row, next_row, row_width, table_work
from optimal._auto.lagrangian.node import Node
from rmcmax._arrays import Flags, Floats, Ints
from rmcmax._kernels.jit import flag, helper, inlined, widen

_TABLE_IS_CHEAPER_UP_TO = 256  # cells a row
_CORE_IS_CHEAPER_FROM = 4000  # work
_REST_AFTER_FAILING = 10
_RATE_BITS = 20


class Packing(NamedTuple):
    packed: Flags  # by item
    core: Ints  # items, by rising size
    most_profitable: Ints  # items, by falling profit
    rate: Floats
    size: Ints
    wide: Core
    rests: Ints  # by machine: packings to go before the expanding core is tried again


def new_packing(node: Node) -> Packing:
    core, most_profitable, size = np.zeros((3, len(node.options) + 1), np.int32)
    return Packing(
        np.zeros(len(node.task), np.bool_),
        core,
        most_profitable,
        np.zeros(len(size), np.float32),
        size,
        new_core(len(size)),
        np.zeros(len(node.room), np.int64),
    )


@helper
def pack(node: Node, knapsacks: Knapsacks, packing: Packing, machine: int, exact: bool) -> int:
    """Set `packing.packed` for the machine's items, and give the work done. Unless `exact`, floats may help."""
    first, end = node.item_start[machine], node.item_start[machine + 1]
    capacity, count = widen(node.capacity[machine]), widen(end - first)
    work, rate = 4 * count, 0.0
    if capacity > _TABLE_IS_CHEAPER_UP_TO:
        work *= 3
        count, capacity, rate = _find_core(node, knapsacks.profit, packing, first, end, capacity)
    else:
        for item in range(first, end):
            packing.core[item - first] = item
            packing.packed[item] = False
    while count and node.item_size[packing.core[count - 1]] > capacity:
        count -= 1
    if count == 0:
        return work
    most = capacity // max(1, node.item_size[packing.core[0]])
    if 0 < 2 * most < count and capacity > _TABLE_IS_CHEAPER_UP_TO and node.item_size[packing.core[0]] > 0:
        count = _drop_dominated(node, knapsacks.profit, packing, count, most)
        done, spent = _pack_alike(node, knapsacks, packing, count, capacity, most)
        work += spent
        if done:
            return work
    for place in range(count):
        packing.size[place] = packing.wide.size[place] = node.item_size[packing.core[place]]
        packing.wide.profit[place] = knapsacks.profit[node.item_task[packing.core[place]]]
    by_table = table_work(count, capacity)
    packing.rests[machine] -= 1
    if by_table > _CORE_IS_CHEAPER_FROM and rate > 0 and packing.rests[machine] < 0 and not exact:
        best, spent = pack_core(packing.wide, count, capacity, rate * (1 + 1e-6), by_table // 2)
        work += spent
        if best:
            for place in range(count):
                packing.packed[packing.core[place]] = packing.wide.taken[place]
            return work
        packing.rests[machine] = _REST_AFTER_FAILING
    return work + _pack_by_table(node, knapsacks, packing, count, capacity)[1]


@helper
def lagrangian_value(node: Node, knapsacks: Knapsacks, packing: Packing) -> tuple[int, int]:
    """The dual value at `knapsacks.profit`, exactly; and the work."""
    value = work = 0
    for machine in range(len(node.room)):
        work += pack(node, knapsacks, packing, machine, flag(True))
    for item in range(node.item_start[-1]):
        value += packing.packed[item] * knapsacks.profit[node.item_task[item]]
    for task in node.free[: node.free_count[0]]:
        value -= knapsacks.profit[task]
    return value, work


@inlined
def _find_core(
    node: Node, profits: Ints, packing: Packing, first: int, end: int, capacity: int
) -> tuple[int, int, float]:
    known = used = 0
    for item in range(first, end):
        size, profit = node.item_size[item], profits[node.item_task[item]]
        packing.size[item - first] = size
        packing.rate[item - first] = np.float32(profit) / (np.float32(size) + np.float32(1e-6))
        fits = packing.packed[item] & (used + size <= capacity)
        known += fits * profit
        used += fits * size
    rate = _break_rate(packing.rate, packing.size, end - first, capacity)
    # The bound holds at any rate, so floats choose one and integers do the rest. Sizes are under 2**21.
    whole_rate = int(min(rate * 2.0**_RATE_BITS, 2.0**40)) if rate > 0 else 0
    gap = whole_rate * capacity - (known << _RATE_BITS)
    for item in range(first, end):
        gap += max(0, (widen(profits[node.item_task[item]]) << _RATE_BITS) - whole_rate * node.item_size[item])
    count = 0
    for item in range(first, end):
        gain = (widen(profits[node.item_task[item]]) << _RATE_BITS) - whole_rate * node.item_size[item]
        packing.packed[item] = gain > gap
        capacity -= (gain > gap) * node.item_size[item]
        packing.core[count] = item
        count += abs(gain) <= gap
    return count, max(capacity, 0), rate


@inlined
def _break_rate(rates: Floats, sizes: Ints, count: int, capacity: int) -> float:
    """The profit per size of the first item that a greedy packing leaves out, by quickselect."""
    low, high, rate = 0, count, 0.0
    while low < high:
        middle = (low + high) // 2
        pivot, pivot_size = rates[middle], sizes[middle]
        high -= 1
        rates[middle], sizes[middle] = rates[high], sizes[high]
        split, better = low, 0
        for place in range(low, high):
            this_rate, this_size = rates[place], sizes[place]
            rates[place], sizes[place] = rates[split], sizes[split]
            rates[split], sizes[split] = this_rate, this_size
            ahead = (this_rate > pivot) | ((this_rate == pivot) & (place < middle))
            split += ahead
            better += ahead * this_size
        if better + pivot_size > capacity:
            rate = pivot
            if better <= capacity:
                break
            high = split
        else:
            capacity -= better + pivot_size
            low = split
    return rate


@inlined
def _drop_dominated(node: Node, multipliers: Ints, packing: Packing, count: int, most: int) -> int:
    """At most `most` items fit, so one with that many smaller and more profitable is not needed.

    Fills `packing.most_profitable`.
    """
    most_profitable, kept, bar = packing.most_profitable, 0, -1
    for place in range(count):
        item = packing.core[place]
        profit = multipliers[node.item_task[item]]
        if profit > bar:
            rank = min(kept, most)
            while rank and multipliers[node.item_task[most_profitable[rank - 1]]] < profit:
                most_profitable[rank] = most_profitable[rank - 1]
                rank -= 1
            most_profitable[rank] = packing.core[kept] = item
            kept += 1
            if kept >= most:
                bar = multipliers[node.item_task[most_profitable[most - 1]]]
    return kept


@inlined
def _pack_alike(
    node: Node, knapsacks: Knapsacks, packing: Packing, count: int, capacity: int, most: int
) -> tuple[bool, int]:
    """Try the two cases: `most` items, of nearly the least size, in a narrow table; or one fewer, the best."""
    fewer_profit = fewer_size = 0
    for item in packing.most_profitable[: most - 1]:
        fewer_profit += knapsacks.profit[node.item_task[item]]
        fewer_size += node.item_size[item]
    if fewer_size + node.item_size[packing.most_profitable[most - 1]] <= capacity:
        _mark(packing, packing.most_profitable, most, True)
        return True, 10 * count
    least = node.item_size[packing.core[0]]
    spare = capacity - most * least
    narrow = most * (spare + 1) + spare
    if 2 * narrow > capacity:
        return False, 10 * count
    small = 0
    while small < count and node.item_size[packing.core[small]] - least <= spare:
        packing.size[small] = node.item_size[packing.core[small]] - least + spare + 1
        small += 1
    profit, work = _pack_by_table(node, knapsacks, packing, small, narrow)
    if profit < fewer_profit:
        _mark(packing, packing.core, small, False)
        _mark(packing, packing.most_profitable, most - 1, fewer_size <= capacity)
    return profit >= fewer_profit or fewer_size <= capacity, work + 10 * count


@inlined
def _mark(packing: Packing, items: Ints, count: int, packed: bool) -> None:
    for item in items[:count]:
        packing.packed[item] = packed


@helper
def _pack_by_table(node: Node, knapsacks: Knapsacks, packing: Packing, count: int, capacity: int) -> tuple[int, int]:
    """Pack the first `count` of the core, at `packing.size`. Gives the profit and the work."""
    table, core, sizes = knapsacks.table, packing.core, packing.size
    to_come = 0
    for place in range(count):
        to_come += sizes[place]
    capacity = min(capacity, to_come)
    width = row_width(capacity)
    row = first_row(table, width)
    # Largest first: the rows that only the last, small items follow need just their last cells.
    for place in range(count - 1, -1, -1):
        to_come -= sizes[place]
        profit = knapsacks.profit[node.item_task[core[place]]]
        row = next_row(table, row, width, sizes[place], profit, capacity - to_come)
    best = table[row + capacity]
    for place in range(count):
        taken = table[row + capacity] != table[row - width + capacity]
        packing.packed[core[place]] = taken
        capacity -= taken * sizes[place]
        row -= width
    return best, table_work(count, width)
