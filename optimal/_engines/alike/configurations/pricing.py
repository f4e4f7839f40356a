"""The pricing problem of column generation: the most profitable filling of a machine, a bounded knapsack.

Copies of a task are split into bundles of 1, 2, 4, ... A small capacity gets Bellman's table. A large one gets the list
of packings that no smaller one matches in profit (Nemhauser & Ullmann 1969), which is short if few tasks fit.
"""

from typing import NamedTuple

import numpy as np

from optimal._engines.pieces.lagrangian.knapsack import first_row, next_row, row_width, table_work
from optimal._engines.pieces.lagrangian.simd import LANES
from rmcmax._arrays import Ints
from rmcmax._kernels.jit import helper, inlined, widen
from rmcmax._kernels.layouts import Array1

# A table is the quicker way to price while the capacity is small, or once a list has a packing for so many cells.
_MOST_TABLE_CELLS, _TABLE_UP_TO, _CELLS_PER_PACKING = 2**25, 20_000, 25
# Beyond these, exact prices take too much memory and time.
_MOST_STATES, _LONGEST_LIST = 2**22, 2**14


class Pricing(NamedTuple):
    task: Array1[np.int64]  # by bundle
    copies: Array1[np.int64]
    size: Array1[np.int64]
    profit: Array1[np.int64]
    table: Array1[np.int32]
    list_start: Array1[np.int64]  # by bundle: its list of packings, from the bundles before it
    list_size: Array1[np.int64]
    list_profit: Array1[np.int32]
    # The bundles, the table's width (0 for lists), whether a list was cut short, and their mean length.
    state: Array1[np.int64]


def new_pricing(demand: Ints) -> Pricing:
    bundles = int(np.log2(demand + 1).sum()) + len(demand) + 2
    task, copies, size, profit, start = np.zeros((5, bundles), np.int64)
    table = np.empty(_MOST_TABLE_CELLS + LANES, np.int32)  # untouched pages cost nothing
    lists = np.empty(_MOST_STATES, np.int64), np.empty(_MOST_STATES, np.int32)
    return Pricing(
        task, copies, size, profit, table[-table.ctypes.data % 64 // 4 :], start, *lists, np.zeros(4, np.int64)
    )


@helper
def fill(pricing: Pricing, sizes: Ints, profits: Ints, demand: Ints, most: Ints, capacity: int) -> int:
    """Solve the knapsack for every capacity up to this one. Gives the work done."""
    count = widen(0)
    for task in range(len(sizes) - 1, -1, -1):
        left, copies = min(demand[task], most[task], capacity // max(1, sizes[task])) if profits[task] > 0 else 0, 1
        while left > 0:
            copies = min(copies, left)
            pricing.task[count], pricing.copies[count], pricing.size[count] = task, copies, copies * sizes[task]
            pricing.profit[count] = copies * profits[task]
            count, left, copies = count + 1, left - copies, 2 * copies
    suits_a_table = capacity <= max(_TABLE_UP_TO, _CELLS_PER_PACKING * pricing.state[3])
    width = row_width(capacity) if suits_a_table and (count + 4) * (capacity + LANES) <= _MOST_TABLE_CELLS else 0
    pricing.state[0], pricing.state[1], pricing.state[2] = count, width, 0
    if width == 0:
        return _fill_lists(pricing, count, capacity)
    row = first_row(pricing.table, width)
    for bundle in range(count):
        row = next_row(pricing.table, row, width, pricing.size[bundle], pricing.profit[bundle], 0)
    return table_work(count, width) + 3 * len(sizes)


@inlined
def _fill_lists(pricing: Pricing, count: int, capacity: int) -> int:
    sizes, values, start = pricing.list_size, pricing.list_profit, pricing.list_start
    sizes[0] = values[0] = start[0] = 0
    end = start[1] = 1
    longest = min(_LONGEST_LIST, _MOST_STATES // (2 * count + 4))
    for bundle in range(count):
        size, profit = pricing.size[bundle], pricing.profit[bundle]
        without = taking = start[bundle]
        last, best, least_gain = end, -1, 0
        if last - without > longest:  # from here on, only packings that gain noticeably are kept
            pricing.state[2], least_gain = 1, values[last - 1] // longest + 1
        while without < last or (taking < last and sizes[taking] + size <= capacity):
            new_size = sizes[taking] + size
            if without == last or new_size < sizes[without]:
                value, taking = values[taking] + profit, taking + 1
            else:
                new_size, value, without = sizes[without], widen(values[without]), without + 1
            if value > best + least_gain or best < 0:
                end -= end > last and sizes[end - 1] == new_size
                sizes[end], values[end], best = new_size, value, value
                end += 1
        start[bundle + 2] = end
    pricing.state[3] = end // (count + 1)
    return 12 * end


@inlined
def most_profit(pricing: Pricing, bundles: int, capacity: int) -> int:
    """From the first so many bundles."""
    if pricing.state[1]:
        return widen(pricing.table[(bundles + 1) * pricing.state[1] + capacity])
    low, high = pricing.list_start[bundles], pricing.list_start[bundles + 1]
    while high - low > 1:
        middle = (low + high) // 2
        if pricing.list_size[middle] <= capacity:
            low = middle
        else:
            high = middle
    return widen(pricing.list_profit[low])


@helper
def read_filling(pricing: Pricing, last: int, capacity: int, tasks: Ints, copies: Ints) -> int:
    """Write the tasks and their copies of the best filling whose last bundle is this one. Gives their number."""
    length = 0
    for bundle in range(last, -1, -1):
        gains = bundle == last or most_profit(pricing, bundle + 1, capacity) > most_profit(pricing, bundle, capacity)
        if gains and pricing.size[bundle] <= capacity:
            capacity -= pricing.size[bundle]
            if length and tasks[length - 1] == pricing.task[bundle]:
                copies[length - 1] += pricing.copies[bundle]
            elif length < len(tasks):
                tasks[length], copies[length] = pricing.task[bundle], pricing.copies[bundle]
                length += 1
    return length
