"""Bin completion (Korf 2002) under the configuration LP, for identical machines where that LP's bound falls short.

A node picks a task and tries each way to fill its machine. With whole prices, a schedule's fillings fall short of the
dearest one by at most the dual value in all, which leaves few. A node first tries the prices of its parent, and the
root the sizes. If those leave some task just one filling, no LP is solved.
"""

from collections.abc import Generator, Iterator
from functools import partial

import numpy as np

from optimal._engines.alike.configurations.fillings import TOO_LONG, fill_table, list_fillings, new_fillings
from optimal._engines.alike.configurations.generation import ColumnGeneration
from optimal._engines.alike.configurations.master import RUNNING
from optimal._proofs.archive import Archive, Chunk, Record
from optimal._proofs.steps import CLOSE, Step
from optimal._search.threads import IDLE, SLICE
from rmcmax._arrays import Ints

# More would prune more at a node, but cost more too.
_MOST_FILLINGS, _TASKS_COMPARED = 2000, 30
_FIRST_SETS, _MOST_SETS, _MOST_SETS_IF_FORCED = 50, 200_000, 3200  # One task's listing tries so many partial sets.
_CLOSED, _BY_SIZES, _BY_PRICES = range(3)  # These say what comes next in the record.
_PYTHON_WORK = 2500  # A listing is charged this beside its kernel's work.
_Choice = tuple[int, Ints]  # a kind of task, and its fillings


class _GiveUpError(Exception):
    pass


def complete_bins(columns: ColumnGeneration, leader: ColumnGeneration) -> Iterator[int]:
    """Decide the target that the search aims at, again and again. Yields the work done."""
    view = columns.view
    while not view.is_decided:
        target = view.aim
        try:
            yield from _Completion(columns, leader, target).run()
        except _GiveUpError:
            while target == view.aim:
                yield IDLE


class _Completion:
    """Kinds of task count as in a certificate: from the least size above 0."""

    def __init__(self, columns: ColumnGeneration, leader: ColumnGeneration, target: int) -> None:
        self.columns, self.leader, self.view, self.target = columns, leader, columns.view, target
        columns.start(target, thrifty=True)
        self.first = int(columns.master.sizes[0, 0] == 0)
        self.sizes, self.machines = columns.master.sizes[0, self.first :], int(columns.master.supply[0])
        self.fillings = new_fillings(self.sizes, columns.demand[self.first :], target, _MOST_FILLINGS)
        self.left, self._reported = self.fillings.left, 0
        self.archive, self.chunks = Archive(self.view.owes_certificate), list[Chunk]()
        self.path: list[tuple[Ints, list[Ints]]] = []  # a node's prices, and its fillings. The last is in hand
        self.closed: set[bytes] = set()

    def run(self) -> Iterator[int]:
        while self.left.any():
            if self._spare >= 0 and self._key not in self.closed:
                prices, (kind, cases) = yield from self._choose()
                self._record(prices, kind, cases)
                self.path.append((prices, [case[case >= 0] for case in cases]))
            elif self._close():
                return
            while not self.path[-1][1]:
                self.path.pop()
                if self._close():
                    return
            np.subtract.at(self.left, self.path[-1][1][-1], 1)
            self.machines -= 1
        self.view.offer(self.columns.assignment([(0, (cases[-1] + self.first).tolist()) for _, cases in self.path]))

    @property
    def _spare(self) -> int:
        return self.machines * self.target - int(self.left @ self.sizes)

    @property
    def _key(self) -> bytes:
        numbers = np.append(self.machines, self.left)
        return numbers.astype(np.min_scalar_type(numbers.max())).tobytes()

    def _close(self) -> bool:
        """Go back to the parent. True if there is none."""
        self.chunks += self.archive.keep(np.array([_CLOSED], np.int32))
        if self.path:
            self.closed.add(self._key)
            np.add.at(self.left, self.path[-1][1].pop(), 1)
            self.machines += 1
            return False
        proof = (record := self.archive.record(self.chunks)) and partial(_steps, record, len(self.sizes))
        self.view.raise_bound(self.target + 1, proof, numbers=self.archive.numbers * self.target // 10)
        return True

    def _record(self, prices: Ints, kind: int, cases: Ints) -> None:
        own = [_BY_SIZES] if prices is self.sizes else [_BY_PRICES, *prices.tolist()]
        self.chunks += self.archive.keep(np.append([*own, kind, *cases.shape], cases[::-1]).astype(np.int32))

    def _choose(self) -> Generator[int, None, tuple[Ints, _Choice]]:
        prices, master = self.path[-1][0] if self.path else self.sizes, self.columns.master
        if choice := (yield from self._fewest(prices, np.flatnonzero(self.left)[::-1], 1, _MOST_SETS_IF_FORCED)):
            return prices, choice
        while self.leader.open_from is None and 2 * self.left.sum() > self.columns.demand.sum():
            yield from self._pause(IDLE)  # the leader is at much the same LP
        master.demand[self.first :], master.supply[0], master.state["restart"] = self.left, self.machines, 1
        if (yield from self.columns.optimise(self.target, 0.0)) == RUNNING:
            raise _GiveUpError
        prices, wanted = master.profit[self.first :].copy(), np.flatnonzero(self.left)
        order = np.lexsort((-prices[wanted], ~np.isin(wanted + self.first, self.columns.split_tasks())))
        if choice := (yield from self._fewest(prices, wanted[order[:_TASKS_COMPARED]], _MOST_FILLINGS, _MOST_SETS)):
            return prices, choice
        raise _GiveUpError

    def _fewest(self, prices: Ints, kinds: Ints, most: int, most_sets: int) -> Generator[int, None, _Choice | None]:
        """Of these kinds, the one with the fewest fillings, the dearest last. Listings that are cheap come first."""
        own, best, sets, spare = self.fillings, None, _FIRST_SETS, self._spare
        own.price[:] = prices
        fill_table(own)
        least_price = int(self.left @ prices) - (self.machines - 1) * int(own.state[0])
        undecided = kinds.tolist()
        while undecided and sets <= most_sets and best is None:
            trying, undecided = undecided, []
            for kind in trying:
                count = list_fillings(own, kind, least_price, spare, most, sets)
                own.state[1] += _PYTHON_WORK
                if count == TOO_LONG:
                    undecided.append(kind)
                elif count >= 0:
                    best, most = (kind, own.found[:count].copy()), count - 1
                if most < 1:
                    break
                if own.state[1] > self._reported + SLICE:
                    yield from self._pause()
            sets *= 4
        yield from self._pause()
        return best and (best[0], best[1][(prices[best[1]] * (best[1] >= 0)).sum(axis=1).argsort()])

    def _pause(self, work: int = 0) -> Iterator[int]:
        before, self._reported = self._reported, int(self.fillings.state[1])
        yield work or self._reported - before + 20 * _PYTHON_WORK
        if not self.view.bound <= self.target < self.view.makespan:
            raise _GiveUpError


def _steps(record: Record, kinds: int) -> Iterator[Step]:
    for what, *numbers in record:
        if what == _CLOSED:
            yield CLOSE
            continue
        prices = {"prices": numbers[:kinds]} if what == _BY_PRICES else {}
        kind, count, width, *cases = numbers[kinds * len(prices) :]
        listed = [[own for own in case if own >= 0] for case in np.reshape(cases, (count, width)).tolist()]
        yield {"step": "fillings", "kind": kind, "cases": listed} | prices
