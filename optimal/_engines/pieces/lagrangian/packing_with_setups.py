"""One machine's knapsack where each group of items needs a setup.

A group's items are offered to a copy of the table that is shifted by the setup, and the better of the two tables goes
on (Chajakis & Guignard 1994). Before that, the LP bound and the last packing settle most groups and items. Floats only
choose the LP's rate, and the rest is in integers.
"""

from typing import NamedTuple

import numpy as np

from optimal._engines.pieces.lagrangian.knapsack import first_row, row_width, table_work
from optimal._engines.pieces.lagrangian.node import Node
from optimal._engines.pieces.lagrangian.simd import LANES, offer_item
from rmcmax._arrays import Flags, Ints
from rmcmax._kernels.jit import helper, inlined, widen
from rmcmax._kernels.layouts import Array1

_BITS, _MOST_RATE = 20, 2**40  # A gain has so many bits after the point. With sizes under 2**21, no sum leaves int64.
_FIRST_STEP, _MOST_RATES_TRIED = 1.01, 12


class Lots(NamedTuple):
    """What is left to decide. A *lot* is a run's setup, with the items that come with it for sure."""

    gain: Array1[np.int64]  # by item
    run_gain: Array1[np.int64]
    core: Array1[np.int32]  # the items in doubt, lot by lot
    run: Array1[np.int32]  # by lot, like the next three. -1 for the last, whose items need no setup
    end: Array1[np.int32]  # in the core
    size: Array1[np.int64]
    profit: Array1[np.int64]
    loose: Array1[np.int32]
    taken: Array1[np.bool_]  # by item: the packing that is being built


def new_lots(items: int, runs: int) -> Lots:
    (run_gain, size, profit), (run, end) = np.zeros((3, runs + 1), np.int64), np.zeros((2, runs + 1), np.int32)
    core, loose = np.zeros((2, items), np.int32)
    return Lots(np.zeros(items, np.int64), run_gain, core, run, end, size, profit, loose, np.zeros(items, np.bool_))


@helper
def pack_with_setups(
    node: Node, table: Ints, lots: Lots, profits: Ints, packed: Flags, rates: Ints, machine: int
) -> int:
    """Set `packed` for the machine's items, and give the work done. The last packing stays unless another is better."""
    first, end = node.item_start[machine], node.item_start[machine + 1]
    if first == end:
        return 10
    known = _repair(node, profits, packed, machine)
    rates[0] = _best_rate(node, profits, machine, rates[0])
    gap = _bound(node, lots, profits, machine, widen(int(min(rates[0] * 2.0**_BITS, _MOST_RATE)))) - (
        known + 1 << _BITS
    )
    work = 60 + 12 * (end - first)
    if gap < 0:
        return work
    count, room, settled = _reduce(node, lots, profits, machine, gap)
    if room < 0:
        return work
    profit, by_table = _by_table(node, table, lots, profits, count, room)
    if settled + profit > known:
        for item in range(first, end):
            packed[item] = lots.taken[item]
    return work + by_table


@inlined
def setup_charges(node: Node, packed: Flags) -> int:
    """Of the setups that these packings need."""
    setups, total = node.setups, 0
    for run in range(setups.run_start[-1]):
        is_used = False
        for item in range(setups.run_first[run], setups.run_first[run + 1]):
            is_used |= packed[item]
        total += is_used * setups.run_charge[run]
    return total


@inlined
def _repair(node: Node, profits: Ints, packed: Flags, machine: int) -> int:
    """Take out what no longer fits or pays, and give the profit of the rest."""
    setups, room, total = node.setups, widen(node.capacity[machine]), 0
    for run in range(setups.run_start[machine], setups.run_start[machine + 1]):
        left, profit = room - setups.run_size[run], -setups.run_charge[run]
        for item in range(setups.run_first[run], setups.run_first[run + 1]):
            packed[item] &= (node.item_size[item] <= left) & (profits[item] > 0)
            left, profit = left - packed[item] * node.item_size[item], profit + packed[item] * profits[item]
        if profit > 0:
            room, total = left, total + profit
        else:
            for item in range(setups.run_first[run], setups.run_first[run + 1]):
                packed[item] = False
    return total


@inlined
def _best_rate(node: Node, profits: Ints, machine: int, rate: float) -> float:
    """The LP bound is convex in the rate. Steps grow until two tangents face each other, and then those are met."""
    capacity, step = node.capacity[machine], _FIRST_STEP
    light_size = light_profit = heavy_size = heavy_profit = -1
    for _ in range(_MOST_RATES_TRIED):
        size, profit = _chosen_at(node, profits, machine, rate)
        if size in (light_size, heavy_size) and light_size >= 0 and heavy_size >= 0:
            break
        if size > capacity:
            heavy_size, heavy_profit = size, profit
        elif size == capacity or rate == 0:
            break
        else:
            light_size, light_profit = size, profit
        if light_size >= 0 and heavy_size >= 0:
            rate = max(0.0, (heavy_profit - light_profit) / (heavy_size - light_size))
        else:
            rate = (rate * step if rate else profit / size) if size > capacity else rate / step * (step < 2)
            step = step * step * step
    return rate


@inlined
def _chosen_at(node: Node, profits: Ints, machine: int, rate: float) -> tuple[int, int]:
    """The size and the profit of all that gains at this rate."""
    setups, all_size, all_profit = node.setups, 0, 0
    for run in range(setups.run_start[machine], setups.run_start[machine + 1]):
        size, profit = widen(setups.run_size[run]), -setups.run_charge[run]
        for item in range(setups.run_first[run], setups.run_first[run + 1]):
            gains = profits[item] > rate * node.item_size[item]
            size, profit = size + gains * node.item_size[item], profit + gains * profits[item]
        gains = profit > rate * size
        all_size, all_profit = all_size + gains * size, all_profit + gains * profit
    return all_size, all_profit


@inlined
def _bound(node: Node, lots: Lots, profits: Ints, machine: int, rate: int) -> int:
    """The LP's, at this rate. It sets the gains."""
    setups, bound = node.setups, rate * node.capacity[machine]
    for run in range(setups.run_start[machine], setups.run_start[machine + 1]):
        gain = -rate * setups.run_size[run] - (setups.run_charge[run] << _BITS)
        for item in range(setups.run_first[run], setups.run_first[run + 1]):
            lots.gain[item] = (widen(profits[item]) << _BITS) - rate * node.item_size[item]
            gain += max(0, lots.gain[item])
        lots.run_gain[run], bound = gain, bound + max(0, gain)
    return bound


@inlined
def _reduce(node: Node, lots: Lots, profits: Ints, machine: int, gap: int) -> tuple[int, int, int]:
    """Settle what each better packing has, or lacks. Gives the number of lots, the room, and the settled profit."""
    setups, room, settled = node.setups, widen(node.capacity[machine]), 0
    count = kept = loose = 0
    for run in range(setups.run_start[machine], setups.run_start[machine + 1]):
        size, profit, gain = widen(setups.run_size[run]), -setups.run_charge[run], lots.run_gain[run]
        is_open, spare, start = gain > gap or size == profit == 0, gap + min(0, gain), kept
        for item in range(setups.run_first[run], setups.run_first[run + 1]):
            is_sure = spare >= 0 and lots.gain[item] > spare
            lots.taken[item] = is_sure
            size, profit = size + is_sure * node.item_size[item], profit + is_sure * profits[item]
            if abs(lots.gain[item]) <= spare and profits[item] > 0:
                if is_open:
                    lots.loose[loose], loose = item, loose + 1
                else:
                    lots.core[kept], kept = item, kept + 1
        if is_open:
            room, settled = room - size, settled + profit
        elif profit > 0 or kept > start:
            lots.run[count], lots.end[count], lots.size[count], lots.profit[count] = run, kept, size, profit
            count += 1
        elif spare >= 0:
            _leave_out(node, lots, run)
    for place in range(loose):
        lots.core[kept + place] = lots.loose[place]
    lots.run[count], lots.end[count], lots.size[count], lots.profit[count] = -1, kept + loose, 0, 0
    return count + 1, room, settled


@inlined
def _leave_out(node: Node, lots: Lots, run: int) -> None:
    for item in range(node.setups.run_first[run], node.setups.run_first[run + 1]):
        lots.taken[item] = False


@inlined
def _by_table(node: Node, table: Ints, lots: Lots, profits: Ints, count: int, room: int) -> tuple[int, int]:
    """Put the best of the lots in `lots.taken`. Gives its profit and the work.

    A lot's rows leave its own size and profit out, until its last row is set against the one before its first.
    """
    to_come, cells = 0, 0
    for lot in range(count):
        to_come += lots.size[lot]
    for item in lots.core[: lots.end[count - 1]]:
        to_come += node.item_size[item]
    room = min(room, to_come)
    width, place = row_width(room), 0
    row = first_row(table, width)
    for lot in range(count):
        before, size, to_come = row, lots.size[lot], to_come - lots.size[lot]
        top = room - size + 1
        for item in lots.core[place : lots.end[lot]]:
            to_come -= node.item_size[item]
            least = max(0, room - size - to_come) // LANES * LANES
            for cell in range(least, top, LANES):
                own = widen(node.item_size[item])
                offer_item(
                    table, row + width + cell, row + cell, row + cell - min(own, width), profits[item], own - cell
                )
            row, cells = row + width, cells + max(0, top - least)
        place = lots.end[lot]
        if lot < count - 1:
            least = max(0, room - to_come) // LANES * LANES
            for cell in range(least, width, LANES):
                offer_item(
                    table,
                    row + width + cell,
                    before + cell,
                    row + cell - min(size, width),
                    lots.profit[lot],
                    size - cell,
                )
            row, cells = row + width, cells + width - least
    best = table[row + room]
    for lot in range(count - 1, -1, -1):
        start = lots.end[lot - 1] if lot else 0
        before = row - width * (lots.end[lot] - start + (lot < count - 1))
        if lot < count - 1 and table[row + room] == table[before + room]:
            _leave_out(node, lots, lots.run[lot])
        else:
            row, room = row - width * (lot < count - 1), room - lots.size[lot]
            for place in range(lots.end[lot] - 1, start - 1, -1):
                lots.taken[lots.core[place]] = is_taken = table[row + room] != table[row - width + room]
                row, room = row - width, room - is_taken * node.item_size[lots.core[place]]
        row = before
    return best, 8 * (place + count) + table_work(1, cells)
