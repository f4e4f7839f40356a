"""Listing the columns of a root: the sets of free tasks that a schedule within its target may give one machine.

In a schedule, what the machines lose against their best packings sums to the dual value at most. So a column loses no
more than that. A depth-first search finds those, and the knapsack's table cuts off its dead ends.
"""

from collections.abc import Generator
from typing import Annotated, NamedTuple

import numpy as np

from optimal._engines.pieces.counting.cardinality import most_tasks
from optimal._engines.pieces.enumeration.live_columns import USUAL_LENGTH, LiveColumns, new_columns
from optimal._engines.pieces.lagrangian.knapsack import Knapsacks, first_row, next_row, row_width, table_work
from optimal._engines.pieces.lagrangian.node import Node
from optimal._engines.pieces.lagrangian.subgradient import round_multipliers
from optimal._engines.pieces.tree.branch_and_bound import Tree
from optimal._engines.pieces.view import PieceView
from optimal._search.threads import SLICE
from optimal.checker import MOST_COLUMN_CELLS, MOST_PARTIAL_COLUMNS
from rmcmax._kernels.jit import kernel, widen
from rmcmax._kernels.layouts import Array1, Array2

_STATE = np.dtype([(name, "i8") for name in ("length", "longest", "columns", "visited")])
_ITEM, _CAPACITY, _ROOM, _WANTED = range(4)
_MOST_TASKS, _MOST_PAIRS = 2000, 100_000  # The tree has arrays of all free tasks and their pairs.
_LEAST_DISTINCT = 0.9  # This part of the tasks, and of the machines, must differ.
_WORK_PER_ITEM, _WORK_PER_VISIT = 3, 30


class _Walk(NamedTuple):
    # By length: the last item tried, what is left in the table's units and exactly, the profit wanted.
    stack: Array2[np.int64]
    number_of: Array1[np.int64]  # by task: its place among the free tasks
    state: Annotated[np.ndarray, _STATE]


def suits(view: PieceView, target: int, cells_to_check: int | None) -> bool:
    """A tree on columns knows nothing of symmetry or of counting, and its proof needs the checker's tables."""
    if cells_to_check is None or view.copies.max() > 1 or most_tasks(view, target) or view.twins.any():
        return False
    return all(
        len({line.tobytes() for line in lines}) > _LEAST_DISTINCT * len(lines) for lines in (view.times, view.times.T)
    )


class Listing:
    """First counts the columns, then writes them. The root must be ready to branch, and must not count tasks."""

    def __init__(self, root: Tree, most_cells: int) -> None:
        self.root, self._most_cells = root, min(most_cells, MOST_COLUMN_CELLS)
        node = root.node
        self.free = node.free[: node.free_count[0]].astype(np.int64)
        number_of = np.full(len(node.options), len(self.free))
        number_of[self.free] = np.arange(len(self.free))
        self._walk = _Walk(np.zeros((len(self.free) + 2, 4), np.int64), number_of, np.zeros(1, _STATE))
        self._starts = np.zeros(len(node.room) + 1, np.int64)

    @property
    def found(self) -> int:
        return int(self._walk.state["columns"][0])

    @property
    def is_too_long(self) -> bool:
        if len(self.free) > _MOST_TASKS or len(self.free) * len(self._starts) > _MOST_PAIRS:
            return True
        return self.found * self._width > self._most_cells or self._walk.state["visited"][0] > MOST_PARTIAL_COLUMNS

    @property
    def _width(self) -> int:
        return max(USUAL_LENGTH, int(self._walk.state["longest"][0])) + 1

    def count(self) -> Generator[int, None, None]:
        """Yields the work done. Stops early if the list `is_too_long`."""
        yield from self._walk_all(np.zeros((0, 0), np.uint16))

    def write(self) -> Generator[int, None, LiveColumns]:
        rows: np.ndarray = np.full((self.found, self._width), len(self.free), np.uint16)
        self._walk.state[:] = 0
        yield from self._walk_all(rows)
        return new_columns(rows, self._starts, len(self.free))

    def _walk_all(self, rows: np.ndarray) -> Generator[int, None, None]:
        node, knapsacks, walk = self.root.node, self.root.knapsacks, self._walk
        machines, multipliers = range(len(node.room)), self.root.multipliers.best
        best = []
        for machine in machines:
            profit, work = _fill_table(node, knapsacks, multipliers, machine)
            best.append(profit)
            yield work
        dual_value = sum(best) - int(knapsacks.profit[self.free].sum())
        for machine in machines:
            work = _fill_table(node, knapsacks, multipliers, machine)[1]
            walk.stack[0] = -1, node.capacity[machine], node.room[machine], best[machine] - dual_value
            walk.state["length"] = 0
            while walk.state["length"][0] >= 0:
                if self.is_too_long:
                    return
                yield work + _walk_on(node, knapsacks, walk, machine, rows, SLICE)
                work = 0
            self._starts[machine + 1] = self.found


@kernel
def _fill_table(node: Node, knapsacks: Knapsacks, multipliers: Array1[np.float64], machine: int) -> tuple[int, int]:
    """Row k is for the machine's first k items. Gives its most profit, and the work."""
    round_multipliers(node, multipliers, knapsacks)
    first, end, capacity = node.item_start[machine], node.item_start[machine + 1], widen(node.capacity[machine])
    width = row_width(capacity)
    row = first_row(knapsacks.table, width)
    for item in range(first, end):
        row = next_row(knapsacks.table, row, width, node.item_size[item], knapsacks.profit[node.item_task[item]], 0)
    return widen(knapsacks.table[row + capacity]), 10_000 + table_work(widen(end - first), width)


@kernel
def _walk_on(
    node: Node, knapsacks: Knapsacks, walk: _Walk, machine: int, rows: Array2[np.uint16], most_work: int
) -> int:
    """Search on, taking items by falling size, and give the work done. A set whose last item is -1 is new."""
    state, stack, table, first = walk.state[0], walk.stack, knapsacks.table, node.item_start[machine]
    width, length, work = row_width(widen(node.capacity[machine])), state["length"], 0
    while length >= 0 and work < most_work:
        item, capacity = stack[length, _ITEM], stack[length, _CAPACITY]
        room, wanted = stack[length, _ROOM], stack[length, _WANTED]
        if item < 0:
            item = stack[length - 1, _ITEM] if length else node.item_start[machine + 1] - first
            if wanted <= 0:
                for place in range(length if len(rows) else 0):
                    rows[state["columns"], place] = walk.number_of[node.item_task[first + stack[place, _ITEM]]]
                state["columns"], state["longest"] = state["columns"] + 1, max(state["longest"], length)
        length -= 1
        while item > 0 and table[(item + 1) * width + capacity] >= wanted:
            item, work = item - 1, work + _WORK_PER_ITEM
            left, profit = capacity - node.item_size[first + item], knapsacks.profit[node.item_task[first + item]]
            if left >= 0 and table[(item + 1) * width + left] + profit >= wanted:
                time = node.time[node.item_pair[first + item]]
                if time <= room:
                    length, work, state["visited"] = length + 2, work + _WORK_PER_VISIT, state["visited"] + 1
                    stack[length - 1, _ITEM], stack[length, _ITEM], stack[length, _CAPACITY] = item, -1, left
                    stack[length, _ROOM], stack[length, _WANTED] = room - time, wanted - profit
                    break
    state["length"] = length
    return work
