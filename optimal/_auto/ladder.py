"""The lower bound, raised from below: first by roots alone, then by whole trees."""

from collections.abc import Generator, Iterator
from functools import partial

import numpy as np

from optimal._auto import record, style
from optimal._auto.effort import IDLE, SLICE
from optimal._auto.survey import Survey
from optimal._auto.tree import FOUND, READY_TO_BRANCH, REFUTED, RUNNING, Tree
from optimal._board import Board
from optimal._certificate import Step, weights_step
from optimal._weights import Weights
from rmcmax._arrays import Floats, Ints

_MOST_PAIRS = 400_000
_HOPELESS_BELOW = 0.003  # of the tree closed


class Ladder:
    def __init__(self, board: Board, weights: Weights) -> None:
        self.board, self.weights = board, weights
        self.prices: Floats = weights.least.astype(np.float64)
        self.root: Tree | None = None  # the lowest that did not close
        self.survey: Survey | None = None  # of that root
        self.hopeless = False  # whether the tree in hand looks too large to finish
        self._too_many_from = board.makespan

    def climb_roots(self, precision: float = 0.05) -> Iterator[int]:
        """Find the greatest target that a root refutes, to this part of the gap. Yields the work done."""
        board, stride = self.board, 1.0
        while not board.closed:
            ceiling = board.makespan if self.root is None else min(board.makespan, self.root.node.target)
            gap, enough = ceiling - board.bound, int(precision * (board.makespan - board.bound))
            if gap <= enough:
                return
            tree = yield from self._try_root(board.bound + min(max(int(stride), enough), (gap + 1) // 2) - 1)
            if tree is None:
                return
            stride = 1.6 * max(stride, enough)

    def climb(self) -> Iterator[int]:
        """Go on until the bound meets the makespan. Yields the work done."""
        board = self.board
        yield from self.climb_roots()
        floor = board.bound
        while not board.closed:
            gap = board.makespan - board.bound
            # A tree grows fast with its target, so those below the last cost little, and each tightens the bound.
            last = gap <= (board.makespan - floor) / 3
            target = board.makespan - 1 if last else board.bound + max(1, gap // 2) - 1
            reusable = self.root is not None and self.root.node.target == target
            tree = self.root if reusable else (yield from self._try_root(target))
            self.root = None
            if tree is None:
                yield IDLE  # too many pairs, until the makespan falls
                continue
            while tree.status <= READY_TO_BRANCH and target < board.makespan:
                work = tree.advance(style.PROOF, SLICE)
                self.hopeless = tree.nodes > 100 and tree.closed < _HOPELESS_BELOW
                self._publish(tree)
                yield work
            self.hopeless = False

    def usable_pairs(self, target: int) -> Ints | None:
        """As flat indices; None if there are too many for a tree."""
        if target >= self._too_many_from:
            return None
        pairs = np.flatnonzero(self.weights.usable(target))
        if len(pairs) > _MOST_PAIRS:
            self._too_many_from = target
            return None
        return pairs

    def _try_root(self, target: int) -> Generator[int, None, Tree | None]:
        board = self.board
        pairs = self.usable_pairs(target)
        self.hopeless = pairs is None
        if pairs is None:
            return None
        tree = Tree(board, pairs, target, self.prices, recorded=True)
        yield 10 * board.times.size
        while tree.status == RUNNING and target < board.makespan:
            work = tree.advance(style.ROOT, SLICE, may_branch=False)
            self._publish(tree)
            yield work
        if tree.status == READY_TO_BRANCH:
            self.root, self.survey = tree, Survey.of(tree)
        if tree.node.free_count[0] > len(self.prices) / 2:  # the prices of placed tasks are stale
            self.prices = tree.prices.best
        return tree

    def _publish(self, tree: Tree) -> None:
        if tree.status == FOUND:
            self.board.offer(tree.path.assignment)
        elif tree.status == REFUTED:
            numbers = record.finished(tree.path.record)
            steps = (
                None
                if numbers is None
                else partial(_steps, self.weights.values, numbers, len(self.prices), tree.node.cells)
            )
            self.board.raise_bound(tree.node.target + 1, steps)


def _steps(weights: Ints, numbers: Ints, tasks: int, cells: int) -> list[Step]:
    return [weights_step(weights), *record.to_steps(numbers, tasks, cells)]
