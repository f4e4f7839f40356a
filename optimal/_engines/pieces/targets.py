"""The search on the target makespan: the dual bound rises, first by root relaxations alone, then by whole trees."""

import math
from collections.abc import Generator, Iterator
from functools import partial
from typing import Protocol

import numpy as np

from optimal._engines.pieces.enumeration.column_tree import ColumnTree
from optimal._engines.pieces.enumeration.listing import Listing, suits
from optimal._engines.pieces.lagrangian.parameters import PATIENT, QUICK_ROOT, ROOT, Parameters
from optimal._engines.pieces.tree.branch_and_bound import NOWHERE, Tree
from optimal._engines.pieces.tree.root import RootRelaxation
from optimal._engines.pieces.view import PieceView
from optimal._engines.weights import Weights
from optimal._proofs.archive import Record
from optimal._proofs.steps import tree_proof
from optimal._search.shared_tree import FOUND, READY_TO_BRANCH, REFUTED, RUNNING, SharedTree
from optimal._search.threads import IDLE, SLICE, WORK_UNIT
from rmcmax._arrays import Flags, Floats, Ints

_MOST_PAIRS = 400_000  # Beyond this, a tree's nodes are too slow to pay.
_FAIR_TRIAL, _HOPELESS_BELOW = 200 * SLICE, 0.003  # A tree is hopeless if such work closes less than this part.
_IF_PADDED = 5  # The padding of a cap makes nodes slow, so the trial is so many times as long.
_SHORT_TRIAL, _PROMISING_FROM = 20 * SLICE, 0.01
_IF_HOPELESS, _IF_PROMISING = 0.125, 3.5  # These multiply the tree's share of the threads.
_LONGEST_FIRST_INCREMENT = 2e-4  # The first target is at most this part above the bound.
_GROWTH, _SMALL_TREE = 3.0, 2 * SLICE  # Targets rise so that a tree takes about so many times the work of the last.
_ROOTS_KEPT = 4  # The searches for schedules start from these. More would take memory.
_WORK_BEFORE_LISTING, _WORK_PER_COLUMN = 60 * SLICE, 600  # The tree on pairs gets this work first.
_MOST_COLUMN_CELLS = 4 * 10**8  # This is for all threads together, since each may hold a copy.

_Shared = SharedTree[Tree | ColumnTree]


class Fixing(Protocol):
    """An LP's machine weights."""

    def multipliers(self) -> Floats: ...
    def usable(self, target: int) -> Flags: ...


class TargetSearch:
    def __init__(self, view: PieceView, weights: Fixing, threads: int = 1) -> None:
        self.view, self.weights, self.threads = view, weights, threads
        self._tree: _Shared | None = None  # the one in hand
        self.multipliers: Floats = weights.multipliers()
        self.roots: list[RootRelaxation] = []  # of the last roots that did not close
        self.hopeless = False  # whether the tree in hand looks too large to finish
        self._too_many_from = view.value
        self._is_listing = False
        self._fair_trial = _FAIR_TRIAL * (_IF_PADDED if view.twins.any() else 1)

    def urgency(self) -> float:
        """A last tree that closes steadily is likely to hold no schedule, so looking for one is a waste."""
        tree = self._tree
        is_last = tree and tree.root.target + 1 == self.view.value
        usual = _IF_HOPELESS if self.hopeless else 1.0
        if not (tree and is_last):
            return usual
        promising = isinstance(tree.root, ColumnTree) or (tree.work > _SHORT_TRIAL and tree.closed > _PROMISING_FROM)
        if self.hopeless and not (promising or self._is_listing):
            return usual  # only another part can end this
        return (_IF_PROMISING if promising else usual) + tree.work / (2 * WORK_UNIT)

    def refute_roots(self, parameters: Parameters, precision: float) -> Iterator[int]:
        """Find the greatest target that a root refutes, to this part of the first gap. Yields the work done."""
        view, increment, floor, ceiling = self.view, 1.0, self.view.bound, self.view.value
        while True:
            gap = min(ceiling, view.value) - view.bound
            enough = int(min(precision * (view.value - floor), _LONGEST_FIRST_INCREMENT * floor))
            if gap <= enough:
                return
            target = view.bound + min(max(int(increment), enough), (gap + 1) // 2) - 1
            tree = yield from self.try_root(target, parameters)
            if tree is None:
                return
            ceiling = ceiling if tree.status == REFUTED else target
            increment = 1.6 * max(increment, enough)

    def run(self) -> Iterator[int]:
        """Go on until the bound meets the makespan. Yields the work done."""
        view = self.view
        yield from self.refute_roots(QUICK_ROOT, precision=0.02)
        floor, patience_pays = view.bound, not view.twins.any()
        while not view.closed:
            # A tree grows fast with its target, so those below the last cost little, and each tightens the bound.
            gap = view.value - view.bound
            increment = gap if gap <= (view.value - floor) / 3 else max(1, gap // 2)
            target = view.bound + increment - 1
            root = yield from self.try_root(target, ROOT if increment == 1 else QUICK_ROOT)
            if root is None:
                yield IDLE  # too many pairs, until the makespan falls
                continue
            root.start_counting()
            tree = self._tree = _Shared(root, self.threads, view.owes_certificate)
            yield from self._explore(tree, until_work=3 * tree.work + 10 * SLICE)
            if patience_pays and self._is_open(tree):
                # Where machines or tasks are alike, the multipliers that refute a root are far from the LP's.
                second_try = yield from self.try_root(target, PATIENT)
                patience_pays = second_try is not None and second_try.status == REFUTED
                if patience_pays:
                    yield from self.refute_roots(PATIENT, precision=0.02)
            settling = self._settle(tree)
            for work in settling:
                yield work
                if tree.work >= 2 * _FAIR_TRIAL:
                    break
            if self.hopeless and self._is_open(tree):  # this tree may be the last, so take what roots can still give
                yield from self.refute_roots(ROOT, precision=0.05)
            yield from settling
            self.hopeless = False

    def rise(self, at_the_root: Parameters, below_it: Parameters, step: float) -> Iterator[int]:
        """Whole trees at rising targets, from this step on, until one finds a schedule."""
        view, last_work = self.view, 0
        while not view.closed:
            target = min(view.bound + max(1, int(step)), view.value) - 1
            root = yield from self.try_root(target, at_the_root)
            if root is None:
                yield IDLE  # There are too many pairs, until a better schedule is found.
                continue
            status, work = root.status, root.work
            if status == READY_TO_BRANCH:
                root.parameters = below_it
                tree = self._tree = _Shared(root, self.threads, view.owes_certificate)
                yield from self._explore(tree, until_work=math.inf)
                status, work = tree.status, tree.work
            if status == FOUND and view.bound <= target < view.value:
                return  # The schedule breaks a rule that the tree does not see.
            if status != REFUTED:
                step = min(step, (view.value - view.bound) / 2)
            elif work < _SMALL_TREE or work < _GROWTH / 2 * last_work:
                step *= 1.5
            elif work > 2 * _GROWTH * last_work:
                step /= 1.5
            step, last_work = max(1.0, step), work

    def help_out(self) -> Iterator[int]:
        """Search the tree in hand, on another thread."""
        while True:
            tree = self._tree
            yield self._advance(tree) if tree is not None and self._is_open(tree) else IDLE

    def _is_open(self, tree: _Shared) -> bool:
        return tree.status == RUNNING and self.view.bound <= tree.root.target < self.view.value

    def _explore(self, tree: _Shared, until_work: float) -> Iterator[int]:
        while self._is_open(tree) and tree.work < until_work:
            yield self._advance(tree)

    def _settle(self, tree: _Shared) -> Iterator[int]:
        self._is_listing = True
        tree = self._tree = yield from self._change_to_columns(tree)
        self._is_listing = False
        yield from self._explore(tree, until_work=math.inf)

    def _change_to_columns(self, tree: _Shared) -> Generator[int, None, _Shared]:
        """Count the root's columns while this tree goes on. If they are few for its work, give a tree on those."""
        yield from self._explore(tree, until_work=_WORK_BEFORE_LISTING)
        if not (self._is_open(tree) and suits(self.view, tree.root.target, tree.root.cells_to_check)):
            return tree
        root = yield from self.try_root(tree.root.target, ROOT)
        if root is None or root.status != READY_TO_BRANCH:
            return tree
        listing = Listing(root, _MOST_COLUMN_CELLS // max(2, self.threads))
        for work in listing.count():
            yield work
            yield from self._explore(tree, until_work=_WORK_PER_COLUMN * listing.found)
            if not self._is_open(tree):
                return tree
        if listing.is_too_long:
            return tree
        columns = yield from listing.write()
        if not self._is_open(tree):
            return tree
        return _Shared(ColumnTree(listing, columns), self.threads, self.view.owes_certificate)

    def _advance(self, tree: _Shared) -> int:
        work, decided = tree.advance()
        self.hopeless = tree.work > self._fair_trial and tree.closed < _HOPELESS_BELOW
        if decided and tree.status == FOUND:
            self.view.offer(tree.assignment)
        elif decided:
            self._raise_bound(tree.root, tree.record())
        return work

    def _usable_pairs(self, target: int) -> Ints | None:
        """As flat indices; None if there are too many for a tree."""
        if target >= self._too_many_from:
            return None
        pairs = np.flatnonzero(self.weights.usable(target))
        if len(pairs) > _MOST_PAIRS:
            self._too_many_from = target
            return None
        return pairs

    def try_root(self, target: int, parameters: Parameters) -> Generator[int, None, Tree | None]:
        """Solve a root relaxation, and publish what comes of it. None if it has too many pairs."""
        view = self.view
        pairs = self._usable_pairs(target)
        if pairs is None:
            self.hopeless = True
            return None
        tree = Tree(view, pairs, target, self.multipliers)
        yield 10 * view.times.size
        while tree.status == RUNNING and view.bound <= target < view.value:
            work = tree.advance(parameters, SLICE, NOWHERE)
            if tree.status == FOUND:
                view.offer(tree.path.assignment)
            elif tree.status == REFUTED:
                self._raise_bound(tree, None if (numbers := tree.drain()) is None else Record.of(numbers))
            yield work
        self._learn_from(tree)
        return tree

    def _learn_from(self, root: Tree) -> None:
        if root.status == READY_TO_BRANCH:
            self.roots = [RootRelaxation.of(root), *self.roots][:_ROOTS_KEPT]
        if root.node.free_count[0] > len(self.multipliers) / 2:  # the multipliers of placed tasks are stale
            self.multipliers = root.multipliers.best

    def _raise_bound(self, root: Tree | ColumnTree, record: Record | None) -> None:
        weights, tasks = self.weights, len(self.multipliers)
        assert isinstance(weights, Weights)
        proof = record and partial(tree_proof, weights.values, record, tasks, root.cells_to_check, weights.bonuses)
        self.view.raise_bound(root.target + 1, proof, numbers=record.numbers if record else 0)
