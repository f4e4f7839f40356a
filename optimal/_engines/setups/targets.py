"""Which targets get a setup tree."""

from collections.abc import Generator, Iterator
from functools import partial

import numpy as np

from optimal._engines.setups.state import pairs_of
from optimal._engines.setups.tree import SetupTree, proof_of
from optimal._search.search import Search
from optimal._search.shared_tree import FOUND, GIVEN_UP, REFUTED, RUNNING, SharedTree
from optimal._search.threads import IDLE, SLICE, WORK_UNIT
from rmcmax._placement import Placement

_HOPELESS_FROM = 10 * WORK_UNIT  # A tree that seems to need more work gets little help.


class SetupSearch:
    def __init__(self, search: Search, threads: int = 1) -> None:
        self.search, self.threads, self.pairs = search, threads, pairs_of(search.problem)
        self._tree: SharedTree[SetupTree] | None = None  # the one in hand

    def close_the_gap(self) -> Iterator[int]:
        """Anew after each better schedule, since a proof is for one target."""
        status = RUNNING
        while status != GIVEN_UP and self.search.bound <= self.search.goal:
            status = yield from self.try_target(self.search.goal)

    def raise_the_bound(self) -> Iterator[int]:
        """By rising targets, so that an open result has the tightest bound that the time allowed."""
        search, work, step = self.search, float(SLICE), 1
        while search.bound < search.goal:
            status = yield from self.try_target(min(search.bound + step, search.goal) - 1, work)
            step, work = (2 * step, work) if status == REFUTED else (max(1, step // 4), 2 * work)

    def help_out(self) -> Iterator[int]:
        """Search the tree in hand, on another thread."""
        while self.search.bound <= self.search.goal and not (self._tree and self._tree.status == GIVEN_UP):
            tree = self._tree
            yield self._advance(tree) if tree and self._is_open(tree) else IDLE

    def need_of_help(self) -> float:
        return 1.0 if (tree := self._tree) and tree.work < _HOPELESS_FROM * tree.closed else 0.05

    def try_target(self, target: int, most_work: float = np.inf) -> Generator[int, None, int]:
        """Until it is decided, or out of date. Gives the tree's status."""
        gains = self._tree.root.arrays.gains if self._tree else np.zeros((4 * len(self.pairs.kind), 2))
        (root := SetupTree(self.search.problem, self.pairs, target, gains)).plant(self.search.rooms(target))
        tree = self._tree = SharedTree(root, self.threads, self.search.run.wants_certificate)
        while self._is_open(tree) and tree.work < most_work:
            yield self._advance(tree)
        return tree.status

    def _is_open(self, tree: SharedTree[SetupTree]) -> bool:
        return tree.status == RUNNING and self.search.bound <= tree.root.target < self.search.value

    def _advance(self, tree: SharedTree[SetupTree]) -> int:
        work, decided = tree.advance()
        if decided and tree.status == FOUND:
            self.search.offer(Placement.gathered(self.pairs.kind, self.pairs.machine, tree.assignment))
        elif decided and tree.status == REFUTED:
            proof = (record := tree.record()) and partial(proof_of, self.search.problem, self.pairs, record)
            self.search.raise_bound(tree.root.target + 1, proof, numbers=10 * record.numbers if record else 0)
        return work
