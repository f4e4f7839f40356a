"""A search on a plain problem, seen as how many pieces of each kind each pool of machines gets.

Equal rows are one kind. A kind that only one machine can run is that machine's *base* load. A machine's *unit* is the
greatest common divisor of its other times, a piece's *size* is its time in those units, and a machine's *room* is the
size that it can take by a target. A *pool* is some machines with the same sizes, taken as one with the room of all.
"""

import threading
from bisect import bisect_left
from functools import cached_property, partial
from operator import mul
from random import Random

import numpy as np

from optimal._engines.sharing.filling import STYLES, fill_machines
from optimal._proofs.steps import CLOSE, combining, kinds_proof
from optimal._search.search import Search
from rmcmax._arrays import Flags, Floats, Ints
from rmcmax._placement import Placement
from rmcmax._structure.equal import equal_columns, equal_rows
from rmcmax._structure.types import divided, divisors_of, members
from rmcmax._ticks import FORBIDDEN


class Counts:
    def __init__(self, search: Search) -> None:
        self.search, problem = search, search.problem
        group_of, firsts = equal_rows(problem.ticks)
        rows = problem.ticks[firsts]
        is_pinned = (rows != FORBIDDEN) @ problem.counts == 1
        order, kinds = np.argsort(is_pinned, kind="stable"), np.count_nonzero(~is_pinned)
        self.group_of = np.argsort(order)[group_of]  # by row of the problem: its kind, or a number after those
        self.group_sizes = np.bincount(self.group_of, problem.quantities).astype(np.int64)
        self.quantities, pinned = self.group_sizes[:kinds], rows[is_pinned]
        homes = problem.earliest_machines[pinned.argmin(axis=1)]
        self.pinned = Placement(np.arange(kinds, len(rows)), homes, self.group_sizes[kinds:])
        self.bases = np.zeros(problem.n_machines, np.int64)
        np.add.at(self.bases, homes, pinned.min(axis=1) * self.pinned.sizes)
        units = np.maximum(divisors_of(rows[~is_pinned]), 1)
        self.units, self.sizes_by_type = units[problem.type_of], divided(rows[~is_pinned], units)

    @cached_property
    def families(self) -> "Pools":
        return Pools(self, equal_columns(self.sizes_by_type)[0][self.search.problem.type_of])

    @cached_property
    def singles(self) -> "Pools":
        return Pools(self, np.arange(len(self.bases)))

    def placement(self, runs: list[Placement]) -> Placement:
        """From runs by kind and machine, in any order."""
        gathered = Placement.gathered(*map(np.concatenate, zip(self.pinned, *runs, strict=True)))
        return Placement.dealt(self.search.problem, self.group_of, gathered)


class Pools:
    """A relaxation, unless each pool has one machine. An *allocation* is the pieces by kind and pool."""

    def __init__(self, counts: Counts, of_machine: Ints) -> None:
        self.counts, self.search, self.of_machine, self.members = counts, counts.search, of_machine, members(of_machine)
        self.size, self.quantities = len(self.members), counts.quantities
        types = self.search.problem.type_of[[machines[0] for machines in self.members]]
        self.sizes = np.ascontiguousarray(counts.sizes_by_type[:, types])
        self.speeds: np.ndarray = np.bincount(of_machine, 1 / counts.units)  # the room that a tick adds
        # Machines with the same pool, base, unit and room are counted once.
        greatest_rooms = self.search.rooms(self.search.objective.above_all(self.search.problem))
        facts = np.column_stack([of_machine, counts.bases, counts.units, greatest_rooms])
        classes, firsts = equal_rows(facts)
        order = np.argsort(of_machine[firsts], kind="stable")
        self._machines = firsts[order]
        self.class_pools, self._bases, self._units, _ = facts[self._machines].T
        self.class_sizes, self._starts = np.bincount(classes)[order], self.class_pools.searchsorted(range(self.size))
        self.best: Ints | None = None
        self._makespan, self._lock = FORBIDDEN, threading.Lock()

    def class_rooms(self, target: int) -> Ints:
        return (self.search.rooms(target)[self._machines] - self._bases) // self._units

    def rooms(self, target: int) -> list[int]:
        return np.add.reduceat(self.class_rooms(target).astype(object) * self.class_sizes, self._starts).tolist()

    def fitting(self, target: int) -> Flags:
        """The pairs of which a piece fits some machine."""
        return self.sizes <= np.maximum.reduceat(self.class_rooms(target), self._starts)

    @property
    def makespan(self) -> int:
        """The least target that is known to have an allocation."""
        return min(self._makespan, self.search.value)

    @property
    def closed(self) -> bool:
        return self.search.bound >= self.makespan

    def level(self, allocation: Ints) -> int:
        """The least target within which it lies, or the makespan if there is none below that."""
        used = np.where(allocation > 0, self.sizes, 0)
        loads, longest = (used * allocation).sum(axis=0).tolist(), used.max(axis=0)

        def holds(target: int) -> bool:
            fits = (longest <= np.maximum.reduceat(self.class_rooms(target), self._starts)).all()
            return fits and all(load <= room for load, room in zip(loads, self.rooms(target), strict=True))

        least = max(self.search.bound, int(self._bases.max()))
        return bisect_left(range(self.search.value), True, min(least, self.search.value), key=holds)

    def offer(self, allocation: Ints, random: Random) -> int:
        """Keep it and share it out, if it is better. Gives the work done."""
        if (allocation < 0).any() or not np.array_equal(allocation.sum(axis=1), self.quantities):
            raise ValueError("an allocation must have each piece once")
        level = self.level(allocation)
        with self._lock:
            if level >= self.makespan:
                return 0
            self.best, self._makespan = allocation, level
        return self.share_out(allocation, level, random)

    def share_out(self, allocation: Ints, target: int, random: Random) -> int:
        """Offer a schedule in which each pool's machines share its pieces, by the target if that can be done."""
        counts, runs, work = self.counts, list[Placement](), 0
        for pool, machines in enumerate(self.members):
            kinds = np.flatnonzero(allocation[:, pool])
            pieces, rates = (
                (self.sizes[kinds, pool], allocation[kinds, pool]),
                (counts.bases[machines], counts.units[machines]),
            )
            (own, places, sizes), _, spent = fill_machines(
                *pieces, *rates, target, STYLES, random, self.search.should_stop
            )
            runs, work = [*runs, Placement(kinds[own], machines[places], sizes)], work + spent
        self.search.offer(counts.placement(runs))
        return work

    def whole_weights(self, weights: Floats) -> list[int]:
        """Fine enough that rounding them costs a small part of a tick."""
        scale = min(2**52, 2**16 * self.size * (self.search.value + 1))
        return np.rint(weights / weights.max() * scale).astype(np.int64).tolist()

    def _costs(self, weights: list[int], live: Flags) -> tuple[np.ndarray, np.ndarray]:
        """Each pair's weighted size above its kind's least, and those least. Each kind must have a live pair."""
        sizes = np.where(live, self.sizes, 0)
        greatest = max(weights) * int(sizes.max())
        costs = sizes * np.array(weights, np.int64 if greatest < 2**63 else object)
        least = costs.min(axis=1, where=live, initial=greatest)
        return costs - least[:, None], least

    def raise_by_weights(self, weights: list[int]) -> None:
        """The weighted sizes of all pieces must fit the weighted rooms."""
        search = self.search
        makespan = search.value
        needed = sum(map(mul, self._costs(weights, self.fitting(makespan))[1].tolist(), self.quantities.tolist()))
        least = min(search.bound, makespan)
        bound = bisect_left(range(makespan), needed, least, key=lambda own: sum(map(mul, weights, self.rooms(own))))
        if bound > least:
            search.raise_bound(bound, partial(kinds_proof, self.of_machine, combining(weights), CLOSE))

    def usable(self, weights: list[int], target: int) -> Flags:
        """The pairs that the checker keeps after these weights."""
        live = self.fitting(target)
        if not live.any(axis=1).all():
            return np.zeros_like(live)
        extra, least = self._costs(weights, live)
        slack = sum(map(mul, weights, self.rooms(target))) - sum(map(mul, least.tolist(), self.quantities.tolist()))
        return live & (extra <= (slack if extra.dtype == object else max(-1, min(slack, 2**63 - 1))))
