"""A machine's knapsack where a group's items need its setup, by dynamic programming."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

import numpy as np

from optimal.checker._form import MOST_TABLE_CELLS, require

Item = tuple[int, int, int, int, int]  # its row, its group, its size, its profit, and how many pieces may be packed
Group = tuple[int, int]  # the size of its setup, and what setting it up gains


class Knapsack:
    """The items are in order by group. A table's cell c is the most profit that fits in c."""

    def __init__(self, room: int, items: Sequence[Item], groups: Sequence[Group], watch: Callable[[], object]) -> None:
        self.room, self.groups, self.watch, self._cells = room, groups, watch, 0
        by_group = {group: list(own) for group, own in groupby(items, key=lambda item: item[1])}
        self.runs = [
            (group, by_group.get(group, [])) for group, own in enumerate(groups) if own[1] > 0 or group in by_group
        ]
        most = sum(max(0, item[3]) * item[4] for item in items) + sum(max(0, gain) for _, gain in groups)
        require(most < 2**62, "a machine's items are worth too much for its table")
        self._most, table = most, np.zeros(room + 1, np.int32 if most < 2**30 else np.int64)
        for group, own in self.runs:
            table = self._after(table, group, self._with_all(table, group, own))
        self.best = int(table[-1])

    def _set_up(self, table: np.ndarray, group: int) -> np.ndarray:
        """The part of a table that leaves room for the setup."""
        return table[: max(0, len(table) - self.groups[group][0])]

    def _with_all(self, table: np.ndarray, group: int, items: list[Item]) -> np.ndarray:
        own = self._set_up(table, group)
        for item in items:
            own = self._with(own, item)
        return own

    def _with(self, table: np.ndarray, item: Item) -> np.ndarray:
        (_, _, size, profit, left), bundle = item, 1
        while profit > 0 and left and (bundle := min(bundle, left)) * size < len(table):  # 1, 2, 4, ... make any count
            self._cells += len(table)
            require(self._cells <= MOST_TABLE_CELLS, "a knapsack table is too large")
            if len(table) > 2**14:
                self.watch()
            before, table = table, table.copy()
            later = table[bundle * size :]
            np.maximum(later, before[: len(later)] + bundle * profit, out=later)
            left, bundle = left - bundle, 2 * bundle
        return table

    def _after(self, table: np.ndarray, group: int, own: np.ndarray) -> np.ndarray:
        """With the group or without it."""
        if (gain := self.groups[group][1]) < -self._most:
            return table
        table = table.copy()
        later = table[len(table) - len(own) :]
        np.maximum(later, own + gain, out=later)
        return table

    def _before_each(self, runs: list[tuple[int, list[Item]]]) -> Iterator[tuple[np.ndarray, list[np.ndarray]]]:
        """For each run, the table before it, and those before each of its items."""
        self._cells, table = 0, np.zeros(self.room + 1, np.int32 if self._most < 2**30 else np.int64)
        for group, items in runs:
            tables = [self._set_up(table, group)]
            for item in items:
                tables.append(self._with(tables[-1], item))
            yield table, tables
            table = self._after(table, group, tables[-1])

    def losses(self, is_wanted: np.ndarray) -> dict[int, tuple[int, int]]:
        """By row: what the best packing loses with its one piece, and without it. Each item must fit."""
        if not any(is_wanted[item[0]] for _, items in self.runs for item in items):
            return {}
        earlier, found = list(self._before_each(self.runs)), {}
        backwards = [(group, items[::-1]) for group, items in self.runs[::-1]]
        for (group, items), (after, afters) in zip(backwards, self._before_each(backwards), strict=True):
            (before, befores), gain = earlier.pop(), self.groups[group][1]
            without_group = _most_of_both(before, after, 0)
            for (row, _, size, profit, _), first, last in zip(items, befores[-2::-1], afters, strict=False):
                if is_wanted[row]:
                    with_it, without = (gain + _most_of_both(first, last, used) for used in (size, 0))
                    found[row] = self.best - with_it - profit, self.best - max(without, without_group)
        return found


def _most_of_both(one: np.ndarray, other: np.ndarray, used: int) -> int:
    """Two tables share the room that is left."""
    cells = len(one) - used
    return int((one[:cells] + other[cells - 1 :: -1]).max())
