"""The search on the target makespan: the dual bound rises, first by root relaxations alone, then by whole trees."""

import math
from collections.abc import Generator, Iterator
from functools import partial

import numpy as np

from optimal._auto.lagrangian.parameters import PATIENT, PROOF, QUICK_ROOT, ROOT, Parameters
from optimal._auto.threads import IDLE, SLICE
from optimal._auto.tree import record
from optimal._auto.tree.root import RootRelaxation
from optimal._auto.tree.search import FOUND, READY_TO_BRANCH, REFUTED, RUNNING, Tree
from optimal._proofs.steps import tree_proof
from optimal._search.gap import Gap
from optimal._search.weights import Weights
from rmcmax._arrays import Floats, Ints

_MOST_PAIRS = 400_000
_FAIR_TRIAL, _HOPELESS_BELOW = 200 * SLICE, 0.003  # work, and the part of the tree that it closed
_LONGEST_FIRST_INCREMENT = 2e-4  # of the bound
_ROOTS_KEPT = 4


class TargetSearch:
    def __init__(self, shared: Gap, weights: Weights) -> None:
        self.shared, self.weights = shared, weights
        self.multipliers: Floats = weights.least.astype(np.float64)
        self.roots: list[RootRelaxation] = []  # of the last roots that did not close
        self.hopeless = False  # whether the tree in hand looks too large to finish
        self._too_many_from = shared.makespan

    def refute_roots(self, parameters: Parameters, precision: float) -> Iterator[int]:
        """Find the greatest target that a root refutes, to this part of the first gap. Yields the work done."""
        shared, increment, floor, ceiling = self.shared, 1.0, self.shared.bound, self.shared.makespan
        while True:
            gap = min(ceiling, shared.makespan) - shared.bound
            enough = int(min(precision * (shared.makespan - floor), _LONGEST_FIRST_INCREMENT * floor))
            if gap <= enough:
                return
            target = shared.bound + min(max(int(increment), enough), (gap + 1) // 2) - 1
            tree = yield from self.try_root(target, parameters)
            if tree is None:
                return
            ceiling = ceiling if tree.status == REFUTED else target
            increment = 1.6 * max(increment, enough)

    def run(self) -> Iterator[int]:
        """Go on until the bound meets the makespan. Yields the work done."""
        shared = self.shared
        yield from self.refute_roots(QUICK_ROOT, precision=0.02)
        floor, patience_pays = shared.bound, True
        while not shared.closed:
            # A tree grows fast with its target, so those below the last cost little, and each tightens the bound.
            gap = shared.makespan - shared.bound
            increment = gap if gap <= (shared.makespan - floor) / 3 else max(1, gap // 2)
            target = shared.bound + increment - 1
            tree = yield from self.try_root(target, ROOT if increment == 1 else QUICK_ROOT)
            if tree is None:
                yield IDLE  # too many pairs, until the makespan falls
                continue
            yield from self._explore(tree, until_work=3 * tree.work + 10 * SLICE)
            if patience_pays and self._is_open(tree):
                # Where machines or tasks are alike, the multipliers that refute a root are far from the LP's.
                second_try = yield from self.try_root(target, PATIENT)
                patience_pays = second_try is not None and second_try.status == REFUTED
                if patience_pays:
                    yield from self.refute_roots(PATIENT, precision=0.02)
            yield from self._explore(tree, until_work=2 * _FAIR_TRIAL)
            if self.hopeless and self._is_open(tree):  # this tree may be the last, so take what roots can still give
                yield from self.refute_roots(ROOT, precision=0.05)
            yield from self._explore(tree, until_work=math.inf)
            self.hopeless = False

    def _is_open(self, tree: Tree) -> bool:
        return tree.status <= READY_TO_BRANCH and self.shared.bound <= tree.node.target < self.shared.makespan

    def _explore(self, tree: Tree, until_work: float) -> Iterator[int]:
        while self._is_open(tree) and tree.work < until_work:
            work = tree.advance(PROOF, SLICE)
            self.hopeless = tree.work > _FAIR_TRIAL and tree.closed < _HOPELESS_BELOW
            self._publish(tree)
            yield work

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
        shared = self.shared
        pairs = self._usable_pairs(target)
        if pairs is None:
            self.hopeless = True
            return None
        tree = Tree(shared, pairs, target, self.multipliers)
        yield 10 * shared.times.size
        while tree.status == RUNNING and self._is_open(tree):
            work = tree.advance(parameters, SLICE, may_branch=False)
            self._publish(tree)
            yield work
        if tree.status == READY_TO_BRANCH:
            self.roots = [RootRelaxation.of(tree), *self.roots][:_ROOTS_KEPT]
        if tree.node.free_count[0] > len(self.multipliers) / 2:  # the multipliers of placed tasks are stale
            self.multipliers = tree.multipliers.best
        return tree

    def _publish(self, tree: Tree) -> None:
        if tree.status == FOUND:
            self.shared.offer(tree.path.assignment)
        elif tree.status == REFUTED:
            numbers = record.finished(tree.path.record)
            if numbers is None:
                self.shared.raise_bound(tree.node.target + 1, None)
            else:
                steps = partial(tree_proof, self.weights.values, numbers, len(self.multipliers), tree.cells_to_check)
                self.shared.raise_bound(tree.node.target + 1, steps, numbers=len(numbers))
