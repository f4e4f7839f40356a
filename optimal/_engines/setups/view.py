"""A search on a problem with setups, seen with a row for each piece. It takes no notice of caps."""

from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np

from optimal._engines.pieces.enumeration.column_tree import ColumnTree
from optimal._engines.pieces.lagrangian.parameters import QUICK_ROOT, WITH_SETUPS
from optimal._engines.pieces.targets import TargetSearch
from optimal._engines.pieces.tree.branch_and_bound import Tree
from optimal._engines.pieces.view import PieceView
from optimal._proofs.archive import Record
from optimal._proofs.steps import Proof, with_setups_proof
from optimal._search.search import Search
from rmcmax._arrays import Flags, Floats, Ints
from rmcmax._placement import Placement
from rmcmax._ticks import FORBIDDEN

_FIRST_STEP = 5e-4  # The first tree's target is this part above the bound.


class PiecesWithSetups(PieceView):
    """Times, makespan and bound are in units of `unit` ticks, the greatest common divisor of the times and setups."""

    setups: tuple[Ints, Ints]

    def __init__(self, search: Search) -> None:
        self.search, problem, units = search, search.problem, search.problem.machine_units
        self.unit, ticks = int(np.gcd.reduce(units)), problem.piece_ticks
        self.times = np.where(ticks == FORBIDDEN, FORBIDDEN, ticks // self.unit)
        self.setups = problem.rules.group_of[problem.kind_of], problem.rules.setups_by_machine // self.unit
        self.machine_units, self.copies = units // self.unit, np.ones_like(units)
        self.owes_certificate = search.run.wants_certificate

    @cached_property
    def twins(self) -> Flags:
        return np.zeros(len(self.times), bool)

    @property
    def value(self) -> int:
        return -(-self.search.value // self.unit)

    @property
    def bound(self) -> int:
        return self.search.bound // self.unit

    @property
    def best(self) -> Ints | None:
        return None if (best := self.search.best) is None else best.assignment

    def rooms(self, target: int) -> Ints:
        return self.search.rooms(target * self.unit) // self.unit // self.machine_units * self.machine_units

    def offer(self, assignment: Ints) -> bool:
        return self.search.offer(Placement.of(self.search.problem, assignment.astype(np.int64)))

    def raise_bound(self, bound: int, proof: Proof | None, *, numbers: int = 0) -> None:
        self.search.raise_bound(bound * self.unit, proof, numbers=numbers)


class SharedSetups:
    """The LP in which each piece bears a share of its setup, at some machine weights."""

    def __init__(self, view: PieceView, weights: Floats, costs: tuple[Ints, Ints] | None = None) -> None:
        assert view.setups is not None
        self.view, (group_of, setups), allowed = view, view.setups, view.times != FORBIDDEN
        self._alone = view.times + setups[group_of]
        times, work = np.where(allowed, view.times + 1e-9, 0), np.zeros(setups.shape)
        np.add.at(work, group_of, times)
        shares = times / np.minimum(work, view.rooms(view.bound) - setups).clip(1e-9)[group_of]
        charges = weights * (times + setups[group_of] * shares.clip(max=1))
        charges += 0 if costs is None else costs[0] + costs[1][group_of] * shares.clip(max=1)
        charges = np.where(allowed, charges, np.inf)
        self._least: Floats = charges.min(axis=1)
        self.reduced_costs: Floats = charges - self._least[:, None]
        self.bound = -np.inf  # The shares are a guess, so they bound nothing.

    def multipliers(self) -> Floats:
        return self._least

    def usable(self, target: int) -> Flags:
        return self._alone <= self.view.rooms(target)


class TargetsWithSetups(TargetSearch):
    def run(self) -> Iterator[int]:
        """The root leaves a wider gap than without setups, and a tree in the middle of it is often hopeless."""
        yield from self.refute_roots(QUICK_ROOT, precision=0.05)
        yield from self.rise(QUICK_ROOT, WITH_SETUPS, max(1.0, _FIRST_STEP * self.view.bound))

    def _raise_bound(self, root: Tree | ColumnTree, record: Record | None) -> None:
        tasks, machines = self.view.times.shape
        proof = record and partial(with_setups_proof, record, tasks, machines, root.cells_to_check)
        self.view.raise_bound(root.target + 1, proof, numbers=record.numbers if record else 0)
