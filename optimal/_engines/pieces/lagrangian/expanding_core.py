"""A 0-1 knapsack by dynamic programming on an expanding core (Pisinger 1997). Its cost does not grow with the capacity.

It starts from the greedy packing, and lets one more item at a time differ from that, the nearest to the break first.
A state is a packing's size and profit. One that another dominates, or that Dantzig's bound rules out, is dropped.
"""

from typing import NamedTuple

import numpy as np

from optimal._engines.pieces.lagrangian.reduction import Core, Rest
from rmcmax._kernels.jit import helper, inlined, widen
from rmcmax._kernels.layouts import Array1, Array3

# Beyond this, the knapsack goes to the table.
_MOST_STATES, _MOST_FLIPS = 4096, 63


class States(NamedTuple):
    rate: Array1[np.float64]  # by item of the core
    taken: Array1[np.bool_]
    flipped: Array1[np.int64]  # the items in the order that they were let in
    lists: Array3[np.int64]  # two, of a size, a profit, and a bit for each item that differs from the greedy packing


def new_states(items: int) -> States:
    lists = np.empty((2, 2 * _MOST_STATES + 2, 3), np.int64)
    return States(np.zeros(items), np.zeros(items, np.bool_), np.zeros(_MOST_FLIPS, np.int64), lists)


@helper
def pack_core(core: Core, states: States, rest: Rest, rate: float, most_work: int) -> tuple[int, int]:
    """Add the best of the core to `core.taken`. Gives its profit, or -1 if it did not get that far; and the work.

    `rate` is near the break item's.
    """
    count, capacity = rest.items, rest.room
    size = profit = widen(0)
    for item in range(count):
        states.rate[item] = core.profit[item] / (core.size[item] + 1e-6)
        states.taken[item] = states.rate[item] > rate
        size, profit = size + states.taken[item] * core.size[item], profit + states.taken[item] * core.profit[item]
    old, new, length = states.lists[0], states.lists[1], 1
    old[0, 0], old[0, 1], old[0, 2] = size, profit, 0
    best, best_flips, flips, work = profit if size <= capacity else -1, 0, 0, 5 * count
    adding, removing = _next_items(states, count)
    while length and max(adding, removing) >= 0 and flips < _MOST_FLIPS and length <= _MOST_STATES and work < most_work:
        item = adding if removing < 0 or (adding >= 0 and flips % 2 == 0) else removing
        sign = -1 if states.taken[item] else 1
        states.flipped[flips], states.rate[item] = item, -1.0
        adding, removing = _next_items(states, count)
        gain = states.rate[adding] if adding >= 0 else 0.0
        loss = states.rate[removing] if removing >= 0 else 1e18
        same = other = end = 0
        top, work = -1, work + 2 * count + 12 * length
        while other < length or same < length:
            moved = old[other, 0] + sign * core.size[item]
            if same == length or (other < length and moved < old[same, 0]):
                size, profit, bits = moved, old[other, 1] + sign * core.profit[item], old[other, 2] | 1 << flips
                other += 1
            else:
                size, profit, bits = old[same, 0], old[same, 1], old[same, 2]
                same += 1
            if profit > top:
                top = profit
                if size <= capacity and profit > best:
                    best, best_flips = profit, bits
                new[end, 0], new[end, 1], new[end, 2] = size, profit, bits
                end += profit + (capacity - size) * (gain if size <= capacity else loss) >= best + 1
        old, new, length, flips = new, old, end, flips + 1
    if best < 0 or (length and max(adding, removing) >= 0):
        return -1, work
    for flip in range(flips):
        states.taken[states.flipped[flip]] ^= best_flips >> flip & 1 == 1
    for item in range(count):
        core.taken[core.place[item]] = states.taken[item]
    return best, work


@inlined
def _next_items(states: States, count: int) -> tuple[int, int]:
    """Of those not yet let in, the best that the greedy packing lacks and the worst that it has."""
    adding = removing = -1
    highest, lowest = -0.5, np.inf
    for item in range(count):
        rate = states.rate[item]
        if states.taken[item]:
            if 0 <= rate < lowest:
                removing, lowest = item, rate
        elif rate > highest:
            adding, highest = item, rate
    return adding, removing
