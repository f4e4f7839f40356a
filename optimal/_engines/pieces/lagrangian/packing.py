"""One machine's 0-1 knapsack, solved again and again as the profits change a little.

The last packing and the last LP duals settle most items (see `reduction`), and dynamic programming decides the core.
Where sizes are alike, the packings with the most items that fit are one case, those with one fewer the next, and so on.
All of that is in integers. Only to steer the multipliers, a wide table gives way to `expanding_core`.
"""

from typing import NamedTuple

import numpy as np

from optimal._engines.pieces.lagrangian.costs import CHARGE, has_costs
from optimal._engines.pieces.lagrangian.expanding_core import States, new_states, pack_core
from optimal._engines.pieces.lagrangian.knapsack import Knapsacks, first_row, next_row, row_width, table_work
from optimal._engines.pieces.lagrangian.node import Node, cut_base
from optimal._engines.pieces.lagrangian.packing_with_setups import Lots, new_lots, pack_with_setups, setup_charges
from optimal._engines.pieces.lagrangian.reduction import (
    Core,
    Rest,
    dantzig_rate,
    drop_dominated,
    new_core,
    rate_and_bonus,
    reduce,
)
from optimal._engines.pieces.lagrangian.setups import has_setups
from rmcmax._arrays import Flags, Ints
from rmcmax._kernels.jit import flag, helper, inlined, unsigned, widen
from rmcmax._kernels.layouts import Array1, Array3

_COUNTED_CASES = 4  # After these, one case takes all packings.
_ALIKE = 0.8  # Sizes are alike if those that fit average this part of the next one.
_REDUCE_AGAIN_FROM, _REDUCE_BY_COUNT_FROM = 160, 400  # Both are cells in a row of the table.
_FEW_ITEMS, _NEW_DUALS_EVERY = 3, 8  # Where tables are narrow, duals are renewed after so many calls.
_STATES_ARE_CHEAPER_FROM = 4000  # From so much work on, a list of states beats a table.
_REST_AFTER_FAILING = 10  # A short cut that has failed is left out for so many calls.


class Packing(NamedTuple):
    packed: Array1[np.bool_]  # by item
    profit: Array1[np.int32]
    places: Array1[np.int32]  # 0, 1, 2, ...
    duals: Array3[np.float64]  # by machine and case: the last rate, and the last bonus of an item of the least size
    core: Core
    states: States
    calls: Array1[np.int64]  # by machine
    rests_until: Array1[np.int64]  # the call after which the expanding core is tried again
    lots: Lots


def new_packing(node: Node) -> Packing:
    pairs, items, machines = len(node.task), len(node.options) + 1, len(node.room)
    return Packing(
        np.zeros(pairs, np.bool_),
        np.zeros(pairs, np.int32),
        np.arange(items, dtype=np.int32),
        np.zeros((machines, _COUNTED_CASES + 1, 2)),
        new_core(items),
        new_states(items),
        np.zeros(machines, np.int64),
        np.zeros(machines, np.int64),
        new_lots(len(node.setups.batch), len(node.setups.time)),
    )


@helper
def pack_all(node: Node, knapsacks: Knapsacks, packing: Packing, exact: bool) -> int:
    """Pack every machine at `knapsacks.profit`, and give the work done."""
    items, charges = node.item_start[-1], node.costs.item_charge
    if has_costs(node.costs):
        for item in range(items):
            packing.profit[item] = max(0, knapsacks.profit[unsigned(node.item_task[item])] - charges[item])
    else:
        for item in range(items):
            packing.profit[item] = knapsacks.profit[unsigned(node.item_task[item])]
    work = 0
    for machine in range(len(node.room)):
        work += pack(node, knapsacks.table, packing, machine, exact)
    for item in range(items * has_costs(node.costs)):  # Its true profit may be below 0.
        packing.packed[item] &= packing.profit[item] > 0
    return work


@inlined
def lagrangian_value(node: Node, knapsacks: Knapsacks, packing: Packing) -> tuple[int, int]:
    """The dual value at `knapsacks.profit`, exactly; and the work."""
    value, work = node.costs.left[CHARGE], pack_all(node, knapsacks, packing, flag(True))
    for item in range(node.item_start[-1]):
        value += packing.packed[item] * packing.profit[item]
    for task in node.free[: node.free_count[0]]:
        value -= knapsacks.profit[task]
    return value - setup_charges(node, packing.packed), work


@helper
def pack(node: Node, table: Ints, packing: Packing, machine: int, exact: bool) -> int:
    """Set `packing.packed` for the machine's items, and give the work done. Unless `exact`, floats may help.

    The last packing stays unless another is better.
    """
    if has_setups(node.setups):
        return pack_with_setups(
            node, table, packing.lots, packing.profit, packing.packed, packing.duals[machine, 0], machine
        )
    first, end = node.item_start[machine], node.item_start[machine + 1]
    sizes, profits, packed = node.item_size[first:end], packing.profit[first:end], packing.packed[first:end]
    capacity, count, core = widen(node.capacity[machine]), len(sizes), packing.core
    known, most = _repair(sizes, profits, packed, capacity), _most_if_alike(sizes, capacity)
    work, packing.calls[machine] = 20 + count, packing.calls[machine] + 1
    for case in range(0 if most else _COUNTED_CASES, _COUNTED_CASES + 1) if count else range(0):
        counted, duals = case < _COUNTED_CASES, packing.duals[machine, case]
        rate, bonus = duals[0], (duals[1] - duals[0] * sizes[0]) * counted
        whole = Rest(count, capacity, most - case, known + 1, flag(False))
        rest = reduce(packing.places, sizes, profits, whole, rate, bonus, core)
        has_fewer, work = not bonus < 0, work + 30 + 2 * count
        settled, rest = whole.wanted - rest.wanted, drop_dominated(core, rest)
        wide = rest.room > (_REDUCE_BY_COUNT_FROM if counted else _REDUCE_AGAIN_FROM)
        if rest.items > _FEW_ITEMS and (wide or packing.calls[machine] % _NEW_DUALS_EVERY == 1):
            possible = 0
            if not counted:
                rate, possible = dantzig_rate(core, rest)
            elif 0 < rest.slots < rest.items:
                rate, bonus, possible = rate_and_bonus(core, rest, rate)
            duals[0], duals[1], work = rate, bonus + rate * sizes[0], work + (12 + 25 * counted) * rest.items
            rest = Rest(rest.items, rest.room, rest.slots, max(rest.wanted, possible), rest.fills_slots)
            settled += rest.wanted
            rest = reduce(core.place, core.size, core.profit, rest, rate, bonus, core)
            has_fewer, settled = has_fewer and not bonus < 0, settled - rest.wanted
        if rest.items >= 0:
            profit, spent = -1, 0
            by_table = table_work(rest.items, rest.room)
            rested = packing.calls[machine] > packing.rests_until[machine]
            if by_table > _STATES_ARE_CHEAPER_FROM and rate > 0 and rested and not (exact or counted):
                profit, spent = pack_core(core, packing.states, rest, rate * (1 + 1e-6), by_table // 2)
                packing.rests_until[machine] = packing.calls[machine] + _REST_AFTER_FAILING * (profit < 0)
            if profit < 0:
                profit, by_table = _pack_by_table(table, core, rest.items, _narrowed(core, rest, has_fewer))
                spent += by_table
            work += spent + count
            if settled + profit > known:
                known = settled + profit
                for place in range(count):
                    packed[place] = core.taken[place]
        if has_fewer or most - case == 1:
            break
    return work


@inlined
def _repair(sizes: Ints, profits: Ints, packed: Flags, capacity: int) -> int:
    """Take out the largest items until the packing fits, and give its profit."""
    profit = used = 0
    for place in range(len(sizes)):
        profit, used = profit + packed[place] * profits[place], used + packed[place] * sizes[place]
    place = len(sizes)
    while used > capacity and place:
        place -= 1
        profit, used = profit - packed[place] * profits[place], used - packed[place] * sizes[place]
        packed[place] = False
    return profit


@inlined
def _most_if_alike(sizes: Ints, capacity: int) -> int:
    """The most items that fit, if they and the next are of much the same size. Else 0."""
    used = 0
    for most in range(len(sizes)):
        if _ALIKE * _ALIKE * sizes[most] > sizes[0]:
            break
        if used + sizes[most] > capacity:
            return most if used >= _ALIKE * most * sizes[most] and capacity > _REDUCE_AGAIN_FROM else 0
        used += sizes[most]
    return 0


@inlined
def _narrowed(core: Core, rest: Rest, has_fewer: bool) -> int:
    """Cut what the core's sizes share, and give the room. Unless `has_fewer`, packings must fill the slots."""
    if rest.items == 0:
        return 0
    least = widen(core.size[0])
    cut, room = cut_base(least, widen(core.size[rest.items - 1]), rest.room)
    spare = rest.room - rest.slots * least
    full = rest.fills_slots or not has_fewer
    if full and rest.slots > 0 and 0 <= spare < least and rest.slots * (spare + 1) + spare < room:
        cut, room = least - spare - 1, rest.slots * (spare + 1) + spare
    for item in range(rest.items):
        core.size[item] -= cut
    return room


@inlined
def _pack_by_table(table: Ints, core: Core, count: int, capacity: int) -> tuple[int, int]:
    """Add the best of the core to `core.taken`. Gives its profit and the work."""
    sizes, to_come = core.size, 0
    while count and sizes[count - 1] > capacity:
        count -= 1
    for item in range(count):
        to_come += sizes[item]
    capacity = min(capacity, to_come)
    width = row_width(capacity)
    row = first_row(table, width)
    # Largest first: the rows that only the last, small items follow need just their last cells.
    for item in range(count - 1, -1, -1):
        to_come -= sizes[item]
        row = next_row(table, row, width, sizes[item], core.profit[item], capacity - to_come)
    best = table[row + capacity]
    for item in range(count):
        taken = table[row + capacity] != table[row - width + capacity]
        core.taken[core.place[item]] = taken
        capacity -= taken * sizes[item]
        row -= width
    return best, table_work(count, width)
