"""The state of a proof once its columns are listed."""

from collections.abc import Callable

import numpy as np

from optimal.checker._case import Case
from optimal.checker._form import MOST_COLUMN_CELLS, MOST_PARTIAL_COLUMNS, require


class ListedColumns:
    """The state after a `columns` step: for each machine, the sets of free tasks that a schedule may give it."""

    def __init__(self, case: Case, prices: list[int], cells: int, watch: Callable[[], object]) -> None:
        require(not case.most, "columns cannot be listed once counting has started")
        self.free, self.machines = (case.options > 1) | case.impossible, len(case.limit)
        self.assumed: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []  # the second case of each
        self._partial = self._longest = self._count = 0
        lists = [np.zeros((0, 0), np.int32)] * self.machines
        if not case.impossible:
            price = np.array(prices, np.int32)
            best = case.pack(price[case.task], cells, False, watch)[0]
            surplus = int(best.sum()) - int(price[self.free].sum())
            for machine in range(self.machines):
                lists[machine] = self._list(case, machine, price, cells, int(best[machine]) - surplus, watch)
        # A set is a column of this matrix. It is filled up with a task that does not exist.
        self.sets = np.full((max(map(len, lists)), self._count), len(self.free), np.int32)
        self.machine = np.repeat(np.arange(self.machines), [sets.shape[1] for sets in lists])
        for first, sets in zip(self.machine.searchsorted(np.arange(self.machines)), lists, strict=True):
            self.sets[: len(sets), first : first + sets.shape[1]] = sets
        self._keep(np.ones(self._count, bool))

    def _list(
        self, case: Case, machine: int, price: np.ndarray, cells: int, least_price: int, watch: Callable[[], object]
    ) -> np.ndarray:
        """The sets that fit and have this price or more. A table of what the other items can add spares dead ends."""
        own = case.open & (case.machine == machine)
        tasks, sizes, room = (
            case.task[own],
            case.time[own] // case.unit[machine],
            case.room[machine] // case.unit[machine],
        )
        shift = int(room // cells).bit_length()
        table = np.zeros((len(tasks) + 1, (room >> shift) + 1), np.int32)
        for item, size in enumerate((sizes >> shift).tolist()):
            table[item + 1] = row = table[item]
            table[item + 1, size:] = np.maximum(row[size:], row[: len(row) - size] + price[tasks[item]])
        # Each partial set has its room, the price that it lacks, and its place in `links`: a last task and the rest.
        partial_sets = np.array([[room], [least_price], [0]])[:, : int(table[-1, -1] >= least_price)]
        links, linked = [np.array([[len(price)], [0]])], 1
        for item in reversed(range(len(tasks))):
            watch()
            longer = partial_sets[:, partial_sets[0] >= sizes[item]] - [[sizes[item]], [price[tasks[item]]], [0]]
            longer = longer[:, table[item, longer[0] >> shift] >= longer[1]]
            links.append(np.stack([np.full(longer.shape[1], tasks[item]), longer[2]]))
            longer[2], linked = np.arange(linked, linked + longer.shape[1]), linked + longer.shape[1]
            require(self._partial + linked - 1 <= MOST_PARTIAL_COLUMNS, "there are too many columns")
            without = partial_sets[:, table[item, partial_sets[0] >> shift] >= partial_sets[1]]
            partial_sets = np.hstack([without, longer])
        (last, rest), places, rows = np.hstack(links), partial_sets[2], list[np.ndarray]()
        self._partial, self._count = self._partial + linked - 1, self._count + len(places)
        while True:
            self._longest = max(self._longest, len(rows))
            require(self._longest * self._count <= MOST_COLUMN_CELLS, "there are too many columns")
            if not places.any():
                return np.array(rows, np.int32).reshape(len(rows), len(places))
            rows.append(last[places].astype(np.int32))
            places = rest[places]

    def _keep(self, live: np.ndarray) -> None:
        self.live, self.impossible = live, not np.bincount(self.machine[live], minlength=self.machines).all()
        if 3 * np.count_nonzero(live) < 2 * len(live):  # until then, the open cases share one matrix
            self.sets, self.machine, self.live = self.sets.compress(live, axis=1), self.machine[live], live[live]

    def assume(self, task: int, machine: int) -> None:
        require(self.free[task], "the task was placed before the columns were listed")
        has, own = (self.sets == task).any(axis=0), self.machine == machine
        self.assumed.append((self.sets, self.machine, self.live & ~(has & own)))
        self._keep(self.live & (has == own))

    def close(self) -> None:
        require(self.impossible, "it closes a case that has not been shown impossible")
        if self.assumed:
            self.sets, self.machine, live = self.assumed.pop()
            self._keep(live)

    def apply_prices(self, prices: list[int]) -> None:
        """A schedule takes one set of each machine, and their prices sum to those of the free tasks."""
        if self.impossible:
            return
        price, value = np.array([*prices, 0], np.int32), np.zeros(len(self.machine), np.int32)
        for tasks in self.sets:
            value += price.take(tasks)
        best = np.maximum.reduceat(value * self.live, self.machine.searchsorted(np.arange(self.machines))).astype(
            np.int64
        )
        surplus = best.sum() - price[:-1][self.free].sum()
        self._keep(self.live & (best[self.machine] - value <= surplus))
