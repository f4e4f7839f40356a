"""Bin completion (Korf 2002) under the configuration LP, for identical machines where that LP's bound falls short.

A node picks a task and tries each way to fill its machine. With whole multipliers, a schedule's fillings fall short of
the most profitable one by at most the dual value in all, which leaves few. It is exact, and leaves no short record.
"""

from bisect import bisect_right
from collections.abc import Generator, Iterator
from itertools import islice

import numpy as np

from optimal._auto.alike.columns import Columns
from optimal._auto.alike.master import REFUTED, RUNNING
from optimal._auto.threads import IDLE
from rmcmax._arrays import Ints

# More pruning at a node, against its cost.
_MOST_FILLINGS, _TASKS_COMPARED = 2000, 6


class _GiveUpError(Exception):
    pass


def complete_bins(columns: Columns, leader: Columns) -> Iterator[int]:
    """Decide the target at the bound, again and again. Yields the work done."""
    shared = columns.shared
    while not shared.closed:
        if leader.open_from is None:
            yield IDLE
            continue
        target = shared.bound
        columns.start(target, thrifty=True)
        try:
            fillings = yield from _search(columns, target, set())
        except _GiveUpError:
            if target == shared.bound:
                return
            continue
        if fillings is None:
            shared.raise_bound(target + 1, None)
        else:
            shared.offer(columns.assignment([(0, tasks) for tasks in fillings]))


def _search(columns: Columns, target: int, refuted: set[bytes]) -> Generator[int, None, list[list[int]] | None]:
    """Fillings that cover the demand within the supply, or None if there are none."""
    master = columns.master
    demand, sizes, key = master.demand, master.sizes[0], master.demand.tobytes() + master.supply.tobytes()
    if not demand.any():
        return []
    if key in refuted or int(demand @ sizes) > int(master.supply[0]) * target:
        return None
    master.state["restart"] = 1
    status = yield from columns.optimise(target, 0.0)
    if status == RUNNING:
        raise _GiveUpError
    choices = [] if status == REFUTED else _fewest_fillings(columns, target)
    yield 1000 if status == REFUTED else 300_000 + len(demand) * target
    for tasks in choices:
        np.subtract.at(demand, tasks, 1)
        master.supply[0] -= 1
        if (rest := (yield from _search(columns, target, refuted))) is not None:
            return [tasks, *rest]
        np.add.at(demand, tasks, 1)
        master.supply[0] += 1
    refuted.add(key)
    return None


def _fewest_fillings(columns: Columns, target: int) -> list[list[int]]:
    """All that a schedule could have for one task: of a few that the LP splits, the one with the fewest."""
    master = columns.master
    wanted = np.flatnonzero(master.demand)
    sizes, profits, demand = master.sizes[0, wanted], master.profit[wanted], master.demand[wanted]
    table = _profit_table(sizes, profits, demand, target)
    best = int(table[-1, target])
    least = best - (int(master.supply[0]) * best - int(demand @ profits))
    fewest: list[tuple[int, list[int]]] | None = None
    for task in np.lexsort((-profits, ~np.isin(wanted, columns.split_tasks())))[:_TASKS_COMPARED].tolist():
        most = _MOST_FILLINGS if fewest is None else len(fewest)
        found = list(islice(fillings_with(task, sizes.tolist(), profits.tolist(), demand.tolist(), table, least), most))
        if len(found) < most:
            fewest = found
    if fewest is None:
        raise _GiveUpError
    return [wanted[tasks].tolist() for _, tasks in sorted(fewest, reverse=True)]


def _profit_table(sizes: Ints, profits: Ints, demand: Ints, capacity: int) -> Ints:
    """Row k has the most profit in each capacity from the first k types of task."""
    table = np.zeros((len(sizes) + 1, capacity + 1), np.int64)
    for task, (size, profit, copies) in enumerate(zip(sizes.tolist(), profits.tolist(), demand.tolist(), strict=True)):
        row = table[task + 1]
        row[:] = table[task]
        for _ in range(min(copies, capacity // size)):
            np.maximum(row[size:], row[:-size] + profit, out=row[size:])
    return table


def fillings_with(
    task: int, sizes: list[int], profits: list[int], left: list[int], table: Ints, least: int
) -> Iterator[tuple[int, list[int]]]:
    """Each filling with this task and at least so much profit that has no room for another task. Sizes are rising."""

    def extend(tasks: list[int], below: int, room: int, profit: int) -> Iterator[tuple[int, list[int]]]:
        if (
            profit >= least
            and next((size for size, copies in zip(sizes, left, strict=True) if copies), room + 1) > room
        ):
            yield profit, tasks
        for other in range(min(below, bisect_right(sizes, room)) - 1, -1, -1):
            if left[other] and profit + profits[other] + table[other + 1, room - sizes[other]] >= least:
                left[other] -= 1
                yield from extend([*tasks, other], other + 1, room - sizes[other], profit + profits[other])
                left[other] += 1

    left[task] -= 1
    return extend([task], len(sizes), table.shape[1] - 1 - sizes[task], profits[task])
