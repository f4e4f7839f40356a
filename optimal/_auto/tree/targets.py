"""The lower bound, raised from below: first by roots alone, then by whole trees."""

import math
from collections.abc import Generator, Iterator
from functools import partial

import numpy as np

from optimal._auto.lagrangian import parameters as style
from optimal._auto.lagrangian.parameters import Style
from optimal._auto.threads import IDLE, SLICE
from optimal._auto.tree import record
from optimal._auto.tree.root import Survey
from optimal._auto.tree.search import FOUND, READY_TO_BRANCH, REFUTED, RUNNING, Tree
from optimal._proofs.steps import tree_proof
from optimal._search.state import Board
from optimal._search.weights import Weights
from rmcmax._arrays import Floats, Ints

_MOST_PAIRS = 400_000
_FAIR_TRIAL, _HOPELESS_BELOW = 200 * SLICE, 0.003  # work, and the part of the tree that it closed
_LONGEST_FIRST_STRIDE = 2e-4  # of the bound
_SURVEYS_KEPT = 4


class Ladder:
    def __init__(self, board: Board, weights: Weights) -> None:
        self.board, self.weights = board, weights
        self.prices: Floats = weights.least.astype(np.float64)
        self.surveys: list[Survey] = []  # of the last roots that did not close
        self.hopeless = False  # whether the tree in hand looks too large to finish
        self._too_many_from = board.makespan

    def climb_roots(self, manner: Style, precision: float) -> Iterator[int]:
        """Find the greatest target that a root refutes, to this part of the first gap. Yields the work done."""
        board, stride, floor, ceiling = self.board, 1.0, self.board.bound, self.board.makespan
        while True:
            gap = min(ceiling, board.makespan) - board.bound
            enough = int(min(precision * (board.makespan - floor), _LONGEST_FIRST_STRIDE * floor))
            if gap <= enough:
                return
            target = board.bound + min(max(int(stride), enough), (gap + 1) // 2) - 1
            tree = yield from self.try_root(target, manner)
            if tree is None:
                return
            ceiling = ceiling if tree.status == REFUTED else target
            stride = 1.6 * max(stride, enough)

    def climb(self) -> Iterator[int]:
        """Go on until the bound meets the makespan. Yields the work done."""
        board = self.board
        yield from self.climb_roots(style.SURVEY, precision=0.02)
        floor, patience_pays = board.bound, True
        while not board.closed:
            # A tree grows fast with its target, so those below the last cost little, and each tightens the bound.
            gap = board.makespan - board.bound
            stride = gap if gap <= (board.makespan - floor) / 3 else max(1, gap // 2)
            target = board.bound + stride - 1
            tree = yield from self.try_root(target, style.ROOT if stride == 1 else style.SURVEY)
            if tree is None:
                yield IDLE  # too many pairs, until the makespan falls
                continue
            yield from self._explore(tree, until_work=3 * tree.work + 10 * SLICE)
            if patience_pays and self._is_open(tree):
                # Where machines or tasks are alike, the prices that refute a root are far from the LP's.
                second_try = yield from self.try_root(target, style.PATIENT)
                patience_pays = second_try is not None and second_try.status == REFUTED
                if patience_pays:
                    yield from self.climb_roots(style.PATIENT, precision=0.02)
            yield from self._explore(tree, until_work=2 * _FAIR_TRIAL)
            if self.hopeless and self._is_open(tree):  # this tree may be the last, so take what roots can still give
                yield from self.climb_roots(style.ROOT, precision=0.05)
            yield from self._explore(tree, until_work=math.inf)
            self.hopeless = False

    def _is_open(self, tree: Tree) -> bool:
        return tree.status <= READY_TO_BRANCH and self.board.bound <= tree.node.target < self.board.makespan

    def _explore(self, tree: Tree, until_work: float) -> Iterator[int]:
        while self._is_open(tree) and tree.work < until_work:
            work = tree.advance(style.PROOF, SLICE)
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

    def try_root(self, target: int, manner: Style) -> Generator[int, None, Tree | None]:
        """Price a root, and publish what comes of it. None if it has too many pairs."""
        board = self.board
        pairs = self._usable_pairs(target)
        if pairs is None:
            self.hopeless = True
            return None
        tree = Tree(board, pairs, target, self.prices)
        yield 10 * board.times.size
        while tree.status == RUNNING and self._is_open(tree):
            work = tree.advance(manner, SLICE, may_branch=False)
            self._publish(tree)
            yield work
        if tree.status == READY_TO_BRANCH:
            self.surveys = [Survey.of(tree), *self.surveys][:_SURVEYS_KEPT]
        if tree.node.free_count[0] > len(self.prices) / 2:  # the prices of placed tasks are stale
            self.prices = tree.prices.best
        return tree

    def _publish(self, tree: Tree) -> None:
        if tree.status == FOUND:
            self.board.offer(tree.path.assignment)
        elif tree.status == REFUTED:
            numbers = record.finished(tree.path.record)
            if numbers is None:
                self.board.raise_bound(tree.node.target + 1, None)
            else:
                steps = partial(tree_proof, self.weights.values, numbers, len(self.prices), tree.node.cells)
                self.board.raise_bound(tree.node.target + 1, steps, numbers=len(numbers))
