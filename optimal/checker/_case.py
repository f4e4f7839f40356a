"""The state of a proof on pairs: the pairs of task and machine that a schedule may still use."""

from collections.abc import Callable

import numpy as np

from optimal.checker import _knapsacks
from optimal.checker._form import MOST_PRICE_TOTAL, MOST_TABLE_CELLS, MOST_TICKS, Costs, require, require_loads_in_range

_SHORT, _FULL = range(2)
_IS_FULL, _LONG = -1, -2  # what is assumed, if it is not a task
_Bounds = tuple[tuple[int, int, int, int], ...]  # a machine, a time, 1 for at most or -1 for at least, and a count


class Case:
    """The live pairs under the open assumptions, by task. A task with one is placed; the others are free."""

    def __init__(
        self,
        times: np.ndarray,
        allowed: np.ndarray,
        target: int,
        starts: np.ndarray,
        members: np.ndarray,
        costs: Costs | None = None,
    ) -> None:
        """The matrices have a column for each run of equal machines, whose first are marked by `starts`.

        With costs, the target is the most that a schedule may cost, and each machine has its own room.
        """
        self.costs, self.target = costs and costs.of_pieces, target
        self.first, self.column_of = np.flatnonzero(starts), starts.cumsum() - 1
        self.copies = np.bincount(self.column_of)
        self.times = times = np.where(allowed, times, 0).astype(np.int64)
        require_loads_in_range(times, np.ones(len(times), np.int64))
        self.unit = np.maximum(np.gcd.reduce(times, axis=0), 1)  # a machine's load is a multiple of this
        alone = (costs.rooms if costs else target) // self.unit * self.unit
        require(target * int(members.max()) <= MOST_TICKS, "the bound is out of range for so large a pool")
        self.limit = alone * members[self.first]
        self.assumed: list[tuple[int, int, np.ndarray, np.ndarray, _Bounds]] = []
        self.bounds: _Bounds = ()
        # Once counting starts, a machine is full if it has `most` tasks, and short if it has fewer.
        self.most, self.least = 0, int(times.min(where=allowed, initial=MOST_TICKS))
        self.may_be, self.slots = np.ones((2, len(alone)), bool), np.zeros(len(alone), np.int64)
        self.keep(np.flatnonzero(allowed & (times <= alone)))

    def keep(self, live: np.ndarray) -> None:
        """Keep these pairs (flat indices), less every pair of a free task that does not fit its machine."""
        while True:
            self.live, self.time = live, self.times.take(live)
            self.task, self.machine = np.divmod(live, len(self.limit))
            self.options = np.zeros(len(self.times), np.int64)
            np.add.at(self.options, self.task, self.copies[self.machine])
            self.open = self.options[self.task] > 1
            self.room = self.limit.copy()
            np.subtract.at(self.room, self.machine, self.time * ~self.open)
            self.impossible = bool(np.count_nonzero(self.options) < len(self.times) or np.count_nonzero(self.room < 0))
            if self.costs is not None and not self.impossible:
                self.cost = self.costs.take(live)
                self.impossible = int(self._least(self.cost).sum()) > self.target
            unfit = self.open & (self.time > self.room[self.machine])
            if self.most and not self.impossible and not unfit.any():
                unfit = self._unfit_by_count()
            if self.impossible or not np.count_nonzero(unfit):
                return
            live = live[~unfit]

    def _least(self, by_pair: np.ndarray) -> np.ndarray:
        return np.minimum.reduceat(by_pair, self.task.searchsorted(np.arange(len(self.times))))

    def _unfit_by_count(self) -> np.ndarray:
        """Rule out that a machine is short, or full. Gives the pairs that the remaining case has no place for."""
        short, full = self.may_be
        self.slots = self.most - np.bincount(self.machine[~self.open], minlength=len(short))
        longest = self.room.copy()  # of a task on the machine, if that is full
        for machine, slots in enumerate(self.slots.tolist()):
            shortest = np.sort(self.time[self.open & (self.machine == machine)])[:slots]
            full[machine] &= len(shortest) == slots and shortest.sum() <= self.room[machine]
            longest[machine] -= shortest[:-1].sum()
        spare = int(full.sum()) + (self.most - 1) * len(full) - len(self.times)
        short &= (self.slots > 0) & ~(full & (spare == 0))
        self.impossible = spare < 0 or not (short | full).all()
        too_long = ~short[self.machine] & (self.time > longest[self.machine])
        return self.open & (too_long | (~full & (self.slots == 1))[self.machine])

    def start_counting(self) -> None:
        self.most = -(-len(self.times) // len(self.limit))
        require((self.most + 1) * self.least > int(self.limit.max()), "a machine may hold more tasks than a full one")
        self.keep(self.live)

    def assume_full(self, machine: int) -> None:
        """First case: the machine is full."""
        require(self.most, "counting has not started")
        self.assumed.append((_IS_FULL, machine, self.live, self.may_be.copy(), self.bounds))
        self.may_be[_SHORT, machine] = False
        self.keep(self.live)

    def split_long(self, machine: int, time: int, at_most: int | None, at_least: int) -> None:
        """First case: the machine has at most so many tasks of this time or more, or at least so many."""
        require(self.most, "counting has not started")
        sign, tasks = (-1, at_least) if at_most is None else (1, at_most)
        self.assumed.append(
            (_LONG, machine, self.live, self.may_be.copy(), (*self.bounds, (machine, time, -sign, tasks + sign)))
        )
        self.bounds = (*self.bounds, (machine, time, sign, tasks))

    def apply_full_prices(self, prices: list[int], weights: list[int], factors: list[int]) -> None:
        """The machines that are full take different tasks, so filling them costs at most the price of all."""
        require(self.most, "counting has not started")
        require(len(factors) == len(self.bounds), "it needs a factor for each bound")
        if self.impossible:
            return
        (short, full), reach = self.may_be, max(prices) + max(weights) * int(self.room.max()) + sum(factors)
        price, costs = np.array(prices, np.int64 if reach < 2**62 else object), np.zeros(len(full), object)
        for machine in np.flatnonzero(full).tolist():
            there, slots, room = self.machine == machine, self.slots[machine], int(self.room[machine])
            own = there & self.open
            own &= self.time <= room - np.sort(self.time[own])[:slots][:-1].sum()
            charges = price[self.task[own]] + weights[machine] * self.time[own].astype(price.dtype)
            allowed = weights[machine] * room
            for (other, time, sign, tasks), factor in zip(self.bounds, factors, strict=True):
                if other == machine:
                    charges[self.time[own] >= time] += sign * factor
                    allowed += sign * factor * (tasks - int((there & ~self.open & (self.time >= time)).sum()))
            costs[machine] = max(0, sum(np.sort(charges)[:slots].tolist()) - allowed)
        wanted = max(0, len(self.times) - (self.most - 1) * len(full) - int(np.count_nonzero(~short)))
        if sum(costs[~short]) + sum(sorted(costs[short & full])[:wanted]) > sum(price[self.options > 1].tolist()):
            self.keep(self.live[:0])

    def assume(self, task: int, machine: int) -> None:
        """First case: the task runs on the machine."""
        require(not self.bounds, "it assumes a pair within a case of split-long")
        self.assumed.append((task, self.column_of[machine], self.live, self.may_be.copy(), ()))
        self.keep(self.live[(self.task != task) | (self.machine == self.column_of[machine])])

    def close(self) -> None:
        """The case is impossible. In the second case the machine is short, or the pair goes with its twins."""
        require(self.impossible, "it closes a case that has not been shown impossible")
        if not self.assumed:
            return
        task, machine, live, self.may_be, self.bounds = self.assumed.pop()
        self.may_be[_FULL, machine] &= task != _IS_FULL
        self.keep(live)
        if task < 0:
            return
        gone = (self.task == task) & (self.machine == machine)
        if np.count_nonzero(gone & self.open):
            rest = np.full(self.times.shape, -1)
            rest.put(self.live[self.open], self.time[self.open])
            symmetric = (rest == rest[:, machine, None]).all(axis=0) & (self.room == self.room[machine])
            symmetric &= (self.may_be == self.may_be[:, [machine]]).all(axis=0) & (self.slots == self.slots[machine])
            twins = (rest == rest[task]).all(axis=1)
            if self.costs is not None:
                rest = np.where(rest < 0, -1, self.costs)
                symmetric &= (rest == rest[:, machine, None]).all(axis=0)
                twins &= (rest == rest[task]).all(axis=1)
            gone = twins[self.task] & symmetric[self.machine]
        self.keep(self.live[~gone])

    def apply_weights(self, weights: list[int], bonuses: list[int] | None, cost_weight: int) -> None:
        """The weighted loads, and counts of tasks, sum to at most their weighted limits. Drop what would break this."""
        budget = sum(weight * limit for weight, limit in zip(weights, self.limit[self.column_of].tolist(), strict=True))
        for machine, bonus in enumerate(bonuses or ()):
            ends = np.sort(self.time[self.machine == machine]).cumsum()
            budget += bonus * int(np.count_nonzero(ends <= self.limit[machine]))
        budget += cost_weight * self.target
        reach = max(budget, *weights) + (cost_weight * (int(self.cost.max()) + 1) if cost_weight else 0)
        kind = np.int64 if reach < 2**62 else object  # no live pair's weighted time is above the budget
        costs = self.time.astype(kind) * np.array(weights, kind)[self.first[self.machine]]
        costs += np.array(bonuses, kind)[self.machine] if bonuses else 0
        costs += cost_weight * self.cost.astype(kind) if cost_weight else 0
        least = self._least(costs)
        slack = max(-1, budget - sum(least.tolist()))
        self.keep(self.live[costs - least[self.task] <= slack])

    def apply_prices(
        self,
        prices: list[int],
        cells: int | None,
        drops: list[list[int]],
        watch: Callable[[], object],
        cost_weight: tuple[int, int],
    ) -> None:
        """A schedule packs each free task once, so the machines' best packings must reach the sum of the prices."""
        (weight, shift), is_free = cost_weight, self.options > 1
        reach = sum(prices) + (weight * (int(self.cost.sum()) + 1) if weight else 0)
        price = np.array(prices, np.int64 if reach < 2**62 else object)
        profit, surplus = price[self.task], -int(price[is_free].sum())
        if weight:
            charge = weight * self.cost.astype(price.dtype) >> shift
            profit, surplus = profit - charge, surplus + (weight * self.target >> shift) - int(charge[~self.open].sum())
        gains, totals = np.maximum(profit, 0) * self.open, np.zeros(len(self.limit), price.dtype)
        np.add.at(totals, self.machine, gains)
        require(totals.max() <= MOST_PRICE_TOTAL, "a machine's items are worth too much for its table")
        asked = np.zeros(self.times.shape, bool)
        asked[[task for task, _ in drops], self.column_of[[machine for _, machine in drops]]] = True
        asked = asked.take(self.live)
        best, loss_with, loss_without = self.pack(gains.astype(np.int32), cells, bool(drops), watch)
        surplus, loss_with = surplus + int(best @ self.copies), loss_with + (gains - profit) * self.open
        # On a machine, a task is in that machine's packing and in no other.
        total_without = np.zeros(len(price), np.int64)
        np.add.at(total_without, self.task, loss_without * self.copies[self.machine])
        justified = loss_with - loss_without + total_without[self.task] > (
            surplus if reach >= 2**62 else min(surplus, 2**63 - 1)
        )
        require(surplus < 0 or justified[asked].all(), "the prices do not justify a dropped pair")
        self.keep(self.live[~asked & (surplus >= 0)])

    def pack(self, price: np.ndarray, cells: int | None, losses: bool, watch: Callable[[], object]) -> list[np.ndarray]:
        """Each machine's most price; and by live pair, like the prices, what it loses with the task and without."""
        items = np.flatnonzero(self.open)
        items = items[np.argsort(self.machine[items], kind="stable")]
        machine, price = self.machine[items], price[items]
        capacity, size = self.room // self.unit, self.time[items] // self.unit[machine]
        start = machine.searchsorted(np.arange(len(capacity) + 1))
        # Adding the same to each size, and as often to the room, loses no packing that the machine's case allows.
        for one in np.flatnonzero(~self.may_be.all(axis=0) & (np.diff(start) > 0)):
            own, slots, full = size[start[one] : start[one + 1]], int(self.slots[one]), self.may_be[_FULL, one]
            spare = int(capacity[one]) - slots * int(own.min())
            added = min(0, spare + 1 - int(own.min())) if full else max(0, spare + 1)
            own += added
            capacity[one] += added * (slots if full else slots - 1)
        # Rounding sizes and room down only admits more packings.
        shift = np.array([(room // cells).bit_length() if cells else 0 for room in capacity.tolist()])
        capacity, size = capacity >> shift, size >> shift[machine]
        count, rank = np.diff(start), np.arange(len(items)) - start[machine]
        require(not cells or (count * (capacity + 1)).max() <= MOST_TABLE_CELLS, "a knapsack table is too large")
        seen: dict[tuple[int, bytes, bytes], int] = {}  # machines with the same knapsack share one table
        keys = zip(capacity.tolist(), start.tolist(), start[1:].tolist(), strict=False)
        same = np.array(
            [seen.setdefault((c, price[a:b].tobytes(), size[a:b].tobytes()), i) for i, (c, a, b) in enumerate(keys)]
        )
        best, lost = np.zeros(len(shift), np.int64), np.zeros((2, len(items)), np.int64)
        for batch in _knapsacks.batches(
            np.unique(same[count > 0]), capacity if cells else capacity + _knapsacks.CELLS_AT_ONCE, count
        ):
            watch()
            real = (ranks := np.arange(count[batch].max())[:, None]) < count[batch]
            own = (start[batch] + ranks) * real  # a short list is filled up with items of no price
            best[batch], *each = (_knapsacks.by_tables if cells else _knapsacks.by_lists)(
                size[own] * real, price[own] * real, capacity[batch], losses, watch
            )
            lost[:, own[real]] = (best[batch] - each)[:, real]
        by_pair = np.zeros((2, len(self.live)), np.int64)
        by_pair[:, items] = lost[:, start[same[machine]] + rank]
        return [best[same], *by_pair]
