"""Reducing a 0-1 knapsack to its core (Balas & Zemel 1980): the items that its LP bound leaves in doubt.

An item's gain is its profit, less a rate for its size and a bonus for its slot. With no bonus the bound is Dantzig's.
With one it is that of Martello & Toth (1997), which is far tighter where sizes are alike. A positive bonus bounds the
packings of at most so many items, and a negative one those of at least so many.

The bound holds at any rate and bonus, so floats choose them and integers do the rest.
"""

from typing import NamedTuple

import numpy as np

from rmcmax._arrays import Floats, Ints
from rmcmax._kernels.jit import helper, inlined, unsigned, widen
from rmcmax._kernels.layouts import Array1

_BITS = 20  # A gain has so many bits after the point.
_MOST_RATE, _MOST_BONUSES = 2.0**40, 2.0**60  # With sizes under 2**21, no sum leaves int64.
# Each rate may drop more items, and costs a pass over them.
_MOST_RATES_TRIED, _RATE_STEP = 6, 1.3
_ITEMS_PER_SLOT = 4  # From here on, a pass for dominated items pays.


class Core(NamedTuple):
    """Items by rising size."""

    place: Array1[np.int32]  # among the machine's items
    size: Array1[np.int32]
    profit: Array1[np.int32]
    taken: Array1[np.bool_]  # by place: the packing that is being built
    gain: Array1[np.int64]
    key: Array1[np.float64]
    weight: Array1[np.int32]


class Rest(NamedTuple):
    """What is left to decide. `items` is negative if no packing has the profit wanted."""

    items: int
    room: int
    slots: int
    wanted: int
    fills_slots: bool  # whether such a packing must


def new_core(items: int) -> Core:
    place, size, profit, weight = np.zeros((4, items), np.int32)
    return Core(place, size, profit, np.zeros(items, np.bool_), np.zeros(items, np.int64), np.zeros(items), weight)


@helper
def reduce(places: Ints, sizes: Ints, profits: Ints, rest: Rest, rate: float, bonus: float, core: Core) -> Rest:
    """Settle the items that every packing of the profit wanted has, or lacks. The others become the core."""
    count, room, slots, wanted, fills_slots = rest
    most_bonus = _MOST_BONUSES / (count + abs(slots) + 1)
    whole_rate = int(min(rate * 2.0**_BITS, _MOST_RATE)) if rate > 0 else 0
    whole_bonus = int(max(-most_bonus, min(bonus * 2.0**_BITS, most_bonus))) if abs(bonus) > 0 else 0
    gap, gains = whole_rate * room + whole_bonus * slots - (wanted << _BITS), core.gain
    for item in range(count):
        gains[item] = (widen(profits[item]) << _BITS) - whole_rate * sizes[item] - whole_bonus
        gap += max(0, gains[item])
    if gap < 0:
        return Rest(widen(-1), room, slots, wanted, fills_slots)
    for item in range(count):
        taken = gains[item] > gap
        room, slots, wanted = room - taken * sizes[item], slots - taken, wanted - taken * profits[item]
    kept = widen(0)
    for item in range(count):
        place, size, end = places[item], sizes[item], unsigned(kept)
        core.taken[unsigned(place)] = gains[item] > gap
        core.place[end], core.size[end], core.profit[end] = place, size, profits[item]
        kept += (abs(gains[item]) <= gap) & (size <= room)
    return Rest(kept if room >= 0 else -1, room, slots, wanted, fills_slots or whole_bonus > gap)


@inlined
def drop_dominated(core: Core, rest: Rest) -> Rest:
    """If at most k items fit, one with k smaller and more profitable is not needed."""
    most = rest.room // max(1, core.size[0])
    if not 0 < _ITEMS_PER_SLOT * most < rest.items or core.size[0] == 0:
        return rest
    best, kept, bar = core.weight, widen(0), -1  # `best` has the greatest profits so far, falling
    for item in range(rest.items):
        profit = core.profit[item]
        if profit > bar:
            rank = min(kept, most)
            while rank and best[rank - 1] < profit:
                best[rank] = best[rank - 1]
                rank -= 1
            best[rank] = profit
            core.place[kept], core.size[kept], core.profit[kept] = core.place[item], core.size[item], profit
            kept += 1
            bar = best[most - 1] if kept >= most else -1
    return Rest(kept, rest.room, rest.slots, rest.wanted, rest.fills_slots)


@inlined
def dantzig_rate(core: Core, rest: Rest) -> tuple[float, int]:
    """The profit per size of the first item that a greedy packing leaves out, and a profit that can be had."""
    for item in range(rest.items):
        core.key[item], core.weight[item] = core.profit[item] / (core.size[item] + 1e-6), core.size[item]
    rate = _first_left_out(core.key, core.weight, rest.items, rest.room)
    size = profit = 0
    for item in range(rest.items):
        taken = core.profit[item] > rate * (core.size[item] + 2e-6)
        size, profit = size + taken * core.size[item], profit + taken * core.profit[item]
    return rate, profit if size <= rest.room else 0


@inlined
def rate_and_bonus(core: Core, rest: Rest, rate: float) -> tuple[float, float, int]:
    """Nearly the best of both for filling all slots, from this rate on; and a profit that can be had.

    The bound is convex in the rate. Each try gives a tangent, and the next is where the last two that face meet.
    """
    light_size = light_profit = heavy_size = heavy_profit = 0
    for item in range(rest.slots):
        light_size, light_profit = light_size + core.size[item], light_profit + core.profit[item]
    known, least, best_rate, best_bonus, tried_light = (
        light_profit * (light_size <= rest.room),
        np.inf,
        rate,
        0.0,
        False,
    )
    for tries in range(_MOST_RATES_TRIED):
        bonus, size, profit = _fill_slots(core, rest, rate)
        if profit + rate * (rest.room - size) < least:
            least, best_rate, best_bonus = profit + rate * (rest.room - size), rate, bonus
        if size <= rest.room:
            known = max(known, profit)
            if rate == 0 or size == rest.room or (size == light_size and heavy_size):
                break
            light_size, light_profit, tried_light = size, profit, True
        elif (size == heavy_size and tried_light) or light_size > rest.room:
            break
        else:
            heavy_size, heavy_profit = size, profit
        step = _RATE_STEP ** (tries + 1)
        if heavy_size:
            meeting = max(0.0, (heavy_profit - light_profit) / (heavy_size - light_size))
            rate = meeting if tried_light or rate == 0 else min(meeting, rate * step)
        else:
            rate = rate / step if tries < 2 else 0.0
    return best_rate, best_bonus, known


@inlined
def _fill_slots(core: Core, rest: Rest, rate: float) -> tuple[float, int, int]:
    """The gain of the best item that gets no slot; and the size and profit of those that do."""
    for item in range(rest.items):
        core.key[item], core.weight[item] = core.profit[item] - rate * core.size[item] - 1e-4 * item, 1
    bonus = _first_left_out(core.key, core.weight, rest.items, rest.slots)
    size = profit = 0
    for item in range(rest.items):
        taken = core.profit[item] - rate * core.size[item] - 1e-4 * item > bonus + 5e-5
        size, profit = size + taken * core.size[item], profit + taken * core.profit[item]
    return bonus, size, profit


@helper
def _first_left_out(keys: Floats, weights: Ints, count: int, room: int) -> float:
    """The greatest key that does not fit after all the greater ones, by quickselect. 0 if all fit."""
    low, high, found = widen(0), count, 0.0
    while low < high:
        middle = (low + high) // 2
        pivot, pivot_weight = keys[middle], weights[middle]
        high -= 1
        keys[middle], weights[middle] = keys[high], weights[high]
        split, better = low, 0
        for place in range(low, high):
            here, there = unsigned(place), unsigned(split)
            key, weight = keys[here], weights[here]
            keys[here], weights[here] = keys[there], weights[there]
            keys[there], weights[there] = key, weight
            ahead = (key > pivot) | ((key == pivot) & (place < middle))
            split += ahead
            better += ahead * weight
        if better + pivot_weight > room:
            found = pivot
            if better <= room:
                break
            high = split
        else:
            room -= better + pivot_weight
            low = split
    return found
