"""A node of the branch and bound, and its constraint propagation: the pairs that a schedule may still use.

A task with one pair left is placed, and takes up room on its machine. The others are free. A free task loses the
machines where it no longer fits. All of this follows from the live pairs alone, so a certificate need not record it.
"""

from typing import NamedTuple

import numpy as np

from optimal._engines.pieces.lagrangian.costs import CHARGE, COST, Costs, has_costs, no_costs
from optimal._engines.pieces.lagrangian.setups import Setups, has_setups, new_setups, no_setups, unpaid
from rmcmax._arrays import Ints
from rmcmax._kernels.jit import helper, inlined, unsigned, widen
from rmcmax._kernels.layouts import Array1, Array2

LIVE = 2**31 - 1
# How a knapsack is brought within the cells. To the nearest steers better than down, but proves nothing. EXACT is for
# knapsacks that fit as they are, or once a large part that all sizes share is cut down.
DOWN, TO_NEAREST, EXACT = range(3)
SHORT, FULL = range(2)  # A machine is full if it holds `most_tasks`, and short otherwise.


class Node(NamedTuple):
    # All pairs, by machine, by group if there are setups, and then by rising time.
    task: Array1[np.int32]
    machine: Array1[np.int32]
    time: Array1[np.int64]
    size: Array1[np.int64]  # the time in its machine's units
    dropped_at: Array1[np.int32]  # the depth at which the pair went, or LIVE
    # Set by `propagate`.
    live: Array1[np.uint32]  # the live pairs, rising, `live_count[0]` of them. Some may have gone since
    live_count: Array1[np.int64]
    options: Array1[np.int32]  # live pairs of each task
    room: Array1[np.int64]  # of each machine
    free: Array1[np.int32]  # the free tasks, `free_count[0]` of them
    free_count: Array1[np.int32]
    # A machine's live pairs of free tasks are the items of its knapsack: `item_start[i]` to `item_start[i + 1]`.
    item_start: Array1[np.int32]
    item_pair: Array1[np.int32]
    item_task: Array1[np.int32]
    # Sizes and capacity are halved alike, rounding down, until the capacity is under `cells`.
    item_size: Array1[np.int32]
    capacity: Array1[np.int32]
    unit: Array1[np.int64]  # of each machine: its loads are multiples of this
    limit: Array1[np.int64]  # of each machine: its room at the root
    target: int
    cells: int
    rounding: int  # one of the three above
    # Cardinality constraints. They are off if `most_tasks` is 0.
    most_tasks: int  # no machine can hold more
    case_dropped_at: Array2[np.int32]  # by machine, for SHORT and FULL: as `dropped_at`
    slots: Array1[np.int64]  # by machine: `most_tasks` less its placed tasks
    costs: Costs
    setups: Setups


def new_node(
    times: Ints,
    units: Ints,
    rooms: Ints,
    pairs: Ints,
    target: int,
    cells: int,
    rounding: int,
    setups: tuple[Ints, Ints] | None = None,
) -> Node:
    """The root on these pairs, given as rising flat indices. `setups` has each task's group, and the groups' times."""
    tasks, machines = times.shape
    task, machine = np.divmod(pairs, machines)
    order = np.lexsort((times[task, machine], *([setups[0][task]] if setups else []), machine))
    task, machine = task[order].astype(np.int32), machine[order].astype(np.int32)

    def zeros(size: int) -> Ints:
        return np.zeros(size, np.int32)

    return Node(
        task=task,
        machine=machine,
        time=times[task, machine],
        size=times[task, machine] // units[machine],
        dropped_at=np.full(len(task), LIVE, np.int32),
        live=np.arange(len(task), dtype=np.uint32),
        live_count=np.full(1, len(task)),
        options=zeros(tasks),
        room=np.zeros(machines, np.int64),
        free=zeros(tasks),
        free_count=zeros(1),
        item_start=zeros(machines + 1),
        item_pair=zeros(len(task)),
        item_task=zeros(len(task)),
        item_size=zeros(len(task)),
        capacity=zeros(machines),
        unit=units,
        limit=rooms,
        target=target,
        cells=cells,
        rounding=rounding,
        most_tasks=0,
        case_dropped_at=np.full((machines, 2), LIVE, np.int32),
        slots=np.zeros(machines, np.int64),
        costs=no_costs(),
        setups=new_setups(task, machine, *setups, LIVE) if setups else no_setups(),
    )


@helper
def propagate(node: Node, depth: int) -> bool:
    """Draw the consequences of the live pairs. False if they leave no schedule."""
    changed = True
    while changed:
        if not _measure(node) or (has_setups(node.setups) and not _pay_setups(node)):
            return False
        changed = False
        for pair in node.live[: node.live_count[0]]:
            time = node.time[pair] + (unpaid(node.setups, pair) if has_setups(node.setups) else 0)
            if (time > node.room[unsigned(node.machine[pair])]) & is_open(node, pair):
                node.dropped_at[pair] = depth
                changed = True
        if node.most_tasks and not changed:
            possible, changed = _apply_counts(node, depth)
            if not possible:
                return False
    _list_items(node)
    return not has_costs(node.costs) or _is_within_budget(node)


@inlined
def _pay_setups(node: Node) -> bool:
    """Those of the placed tasks, and those that are assumed. False if one does not fit."""
    setups, fit = node.setups, True
    for batch in range(len(setups.time)):
        setups.is_paid[batch] = setups.assumed_at[batch] != LIVE
    for pair in node.live[: node.live_count[0]]:
        setups.is_paid[setups.batch[pair]] |= node.options[unsigned(node.task[pair])] == 1
    for batch in range(len(setups.time)):
        node.room[setups.machine[batch]] -= setups.is_paid[batch] * setups.time[batch]
        fit &= node.room[setups.machine[batch]] >= 0
    return fit


@inlined
def _is_within_budget(node: Node) -> bool:
    costs, cost, charge = node.costs, 0, 0
    for pair in node.live[: node.live_count[0]]:
        is_placed = node.options[unsigned(node.task[pair])] == 1
        cost, charge = cost + is_placed * costs.each[pair], charge + is_placed * costs.charge[pair]
    for batch in range(len(node.setups.time)):
        is_paid = node.setups.is_paid[batch]
        cost, charge = cost + is_paid * node.setups.cost[batch], charge + is_paid * node.setups.charge[batch]
    costs.left[COST], costs.left[CHARGE] = costs.budget - cost, costs.allowance - charge
    for item in range(node.item_start[-1]):
        costs.item_charge[item] = costs.charge[unsigned(node.item_pair[item])]
    return cost <= costs.budget


@inlined
def _apply_counts(node: Node, depth: int) -> tuple[bool, bool]:
    """Whether enough machines can be full, and whether anything was dropped."""
    cases, machines = node.case_dropped_at, len(node.room)
    end = can_be_full = 0
    changed = False
    for machine in range(machines):
        first, slots = end, node.most_tasks
        while end < len(node.task) and node.machine[end] == machine:
            slots -= (node.dropped_at[end] == LIVE) & (node.options[node.task[end]] == 1)
            end += 1
        node.slots[machine] = slots
        taken = shortest = last = 0  # the shortest tasks that would fill the slots
        for pair in range(first, end):
            if taken < slots and is_open(node, pair):
                taken, shortest, last = taken + 1, shortest + node.time[pair], node.time[pair]
        if taken < slots or shortest > node.room[machine]:
            cases[machine, FULL] = min(cases[machine, FULL], depth)
        if slots == 0:
            cases[machine, SHORT] = min(cases[machine, SHORT], depth)
        full, short = cases[machine, FULL] == LIVE, cases[machine, SHORT] == LIVE
        if not (full or short):
            return False, False
        can_be_full += full
        longest = node.room[machine] - shortest + last if not short else -1 if slots == 1 and not full else node.target
        for pair in range(first, end):
            if node.time[pair] > longest and is_open(node, pair):
                node.dropped_at[pair], changed = depth, True
    spare = can_be_full + (node.most_tasks - 1) * machines - len(node.options)
    for machine in range(machines if spare == 0 and not changed else 0):
        if is_undecided(node, machine):
            cases[machine, SHORT], changed = depth, True
    return spare >= 0, changed


@inlined
def is_undecided(node: Node, machine: int) -> bool:
    return node.case_dropped_at[machine, SHORT] == node.case_dropped_at[machine, FULL] == LIVE


@inlined
def is_open(node: Node, pair: int) -> bool:
    return (node.dropped_at[pair] == LIVE) & (node.options[unsigned(node.task[pair])] > 1)


@inlined
def _measure(node: Node) -> bool:
    node.options[:] = 0
    for machine in range(len(node.room)):
        node.room[machine] = node.limit[machine]
    count = 0
    for place in range(node.live_count[0]):
        node.live[unsigned(count)] = pair = node.live[place]
        node.options[unsigned(node.task[pair])] += node.dropped_at[pair] == LIVE
        count += node.dropped_at[pair] == LIVE
    node.live_count[0] = count
    for pair in node.live[:count]:
        if node.options[unsigned(node.task[pair])] == 1:
            node.room[node.machine[pair]] -= node.time[pair]
            if node.room[node.machine[pair]] < 0:
                return False
    count = 0
    for task in range(len(node.options)):
        if node.options[task] == 0:
            return False
        node.free[count] = task
        count += node.options[task] > 1
    node.free_count[0] = count
    return True


@inlined
def _list_items(node: Node) -> None:
    place = item = 0
    for machine in range(len(node.room)):
        first = item
        while place < node.live_count[0] and node.machine[node.live[unsigned(place)]] == machine:
            pair = node.live[unsigned(place)]
            node.item_pair[unsigned(item)], node.item_task[unsigned(item)] = pair, node.task[pair]
            item, place = item + is_open(node, pair), place + 1
        node.item_start[machine + 1] = item
        capacity, cut, shift = node.room[machine] // node.unit[machine] * (item > first), 0, 0
        if item > first and not has_setups(node.setups):
            least, greatest = node.size[node.item_pair[first]], node.size[node.item_pair[item - 1]]
            if not is_undecided(node, machine):
                cut, capacity = _cut_for_count(node, machine, least, capacity)
            if node.rounding != DOWN:
                more, capacity = cut_base(least - cut, greatest - cut, capacity)
                cut += more
        while capacity >> shift >= node.cells:
            shift += 1
        half = (1 << shift) // 2 * (node.rounding == TO_NEAREST)
        node.capacity[machine] = (capacity + half) >> shift
        for own in range(first, item):
            node.item_size[own] = (node.size[node.item_pair[own]] - cut + half) >> shift
        if has_setups(node.setups):
            _list_runs(node, machine, shift, half)


@inlined
def _list_runs(node: Node, machine: int, shift: int, half: int) -> None:
    setups, first = node.setups, node.item_start[machine]
    run = widen(setups.run_start[machine])
    for item in range(first, node.item_start[machine + 1]):
        batch = setups.batch[node.item_pair[item]]
        if item == first or batch != setups.run_batch[run - 1]:
            is_due = not setups.is_paid[batch]
            setups.run_batch[run], setups.run_first[run] = batch, item
            setups.run_size[run] = is_due * ((setups.time[batch] // node.unit[machine] + half) >> shift)
            setups.run_charge[run] = is_due * setups.charge[batch]
            run += 1
    setups.run_start[machine + 1], setups.run_first[run] = run, node.item_start[machine + 1]


@inlined
def _cut_for_count(node: Node, machine: int, least: int, capacity: int) -> tuple[int, int]:
    """What comes off each size, and the new capacity, so that the knapsack leans to the machine's case.

    A set with as many items as the case allows fits exactly as before. For a full machine the sizes shrink, so that
    leaving an item out gains little room. For a short one they grow, until one more does not fit.
    """
    slots = node.slots[machine]
    spare = capacity - slots * least
    if node.case_dropped_at[machine, FULL] == LIVE:
        cut = max(0, least - spare - 1)
        return cut, capacity - slots * cut
    added = max(0, spare + 1)
    return -added, capacity + (slots - 1) * added


@inlined
def cut_base(least: int, greatest: int, capacity: int) -> tuple[int, int]:
    """What can come off each size, and the capacity under which exactly the same sets then fit.

    Say that q items of the least size fit. If their sizes can differ by less than that size in all, then any q - 1 fit
    and no q + 1 do, and q fit if their sizes above the least do. That stays so with any base above that difference.
    """
    count = capacity // max(1, least)
    if count == 0 or greatest - least >= (least - 1) // count:
        return 0, capacity
    spread = count * (greatest - least)
    return least - spread - 1, count * (spread + 1) + min(capacity - count * least, spread)


@inlined
def place(node: Node, pair: int, depth: int) -> None:
    """Drop the other pairs of this pair's task."""
    for other in node.live[: node.live_count[0]]:
        if node.task[other] == node.task[pair] and other != pair and node.dropped_at[other] == LIVE:
            node.dropped_at[other] = depth


@inlined
def drop_batch(node: Node, batch: int, depth: int) -> None:
    for pair in node.live[: node.live_count[0]]:
        if node.setups.batch[pair] == batch and node.dropped_at[pair] == LIVE:
            node.dropped_at[pair] = depth


@inlined
def restore(node: Node, depth: int) -> None:
    """Bring back the pairs that went below this depth."""
    count = 0
    for pair in range(len(node.task)):
        back = node.dropped_at[pair] > depth
        node.dropped_at[pair], node.live[unsigned(count)] = LIVE if back else node.dropped_at[pair], pair
        count += back
    node.live_count[0] = count
    for batch in range(len(node.setups.time)):
        if node.setups.assumed_at[batch] > depth:
            node.setups.assumed_at[batch] = LIVE
    for machine in range(len(node.room)):
        for case in (SHORT, FULL):
            if node.case_dropped_at[machine, case] > depth:
                node.case_dropped_at[machine, case] = LIVE
