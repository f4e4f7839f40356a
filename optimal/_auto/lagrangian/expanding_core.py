"""A 0-1 knapsack by dynamic programming on an expanding core (Pisinger 1997). Its cost does not grow with the capacity.

It starts from the greedy packing, and lets one more item at a time differ from that, the nearest to the break first.
A state is a packing's size and profit. One that another dominates, or that Dantzig's bound rules out, is dropped.
"""

from typing import NamedTuple

import numpy as np

from rmcmax._arrays import Flags, Floats, Ints
from rmcmax._kernels.jit import helper, inlined, widen

_MOST_STATES, _MOST_FLIPS = 4096, 63


class Core(NamedTuple):
    size: Ints  # by item of the core
    profit: Ints
    rate: Floats
    taken: Flags
    flipped: Ints  # the items in the order that they were let in
    states: Ints  # two lists, of a size, a profit, and a bit for each item that differs from the greedy packing


def new_core(items: int) -> Core:
    size, profit = np.zeros((2, items), np.int64)
    states = np.empty((2, 2 * _MOST_STATES + 2, 3), np.int64)
    return Core(size, profit, np.zeros(items), np.zeros(items, np.bool_), np.zeros(_MOST_FLIPS, np.int64), states)


@helper
def pack_core(core: Core, count: int, capacity: int, rate: float, most_work: int) -> tuple[bool, int]:
    """Set `core.taken` to the best packing. Gives whether it got that far, and the work.

    `rate` is near the break item's.
    """
    size = profit = widen(0)
    for item in range(count):
        core.rate[item] = core.profit[item] / (core.size[item] + 1e-6)
        core.taken[item] = core.rate[item] > rate
        size, profit = size + core.taken[item] * core.size[item], profit + core.taken[item] * core.profit[item]
    old, new, length = core.states[0], core.states[1], 1
    old[0, 0], old[0, 1], old[0, 2] = size, profit, 0
    best, best_flips, flips, work = profit if size <= capacity else -1, 0, 0, 5 * count
    adding, removing = _next_items(core, count)
    while length and max(adding, removing) >= 0 and flips < _MOST_FLIPS and length <= _MOST_STATES and work < most_work:
        item = adding if removing < 0 or (adding >= 0 and flips % 2 == 0) else removing
        sign = -1 if core.taken[item] else 1
        core.flipped[flips], core.rate[item] = item, -1.0
        adding, removing = _next_items(core, count)
        gain = core.rate[adding] if adding >= 0 else 0.0
        loss = core.rate[removing] if removing >= 0 else 1e18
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
    for flip in range(flips):
        core.taken[core.flipped[flip]] ^= best_flips >> flip & 1 == 1
    return best >= 0 and (length == 0 or max(adding, removing) < 0), work


@inlined
def _next_items(core: Core, count: int) -> tuple[int, int]:
    """Of those not yet let in, the best that the greedy packing lacks and the worst that it has."""
    adding = removing = -1
    highest, lowest = -0.5, np.inf
    for item in range(count):
        rate = core.rate[item]
        if core.taken[item]:
            if 0 <= rate < lowest:
                removing, lowest = item, rate
        elif rate > highest:
            adding, highest = item, rate
    return adding, removing
