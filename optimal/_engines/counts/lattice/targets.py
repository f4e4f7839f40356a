"""Which targets get a lattice tree: the one just below the best allocation, and lower ones while that is too hard."""

from collections.abc import Generator, Iterator
from functools import partial
from random import Random

import numpy as np

from optimal._engines.counts.lattice.root import MOST_PAIRS, LatticeTree
from optimal._engines.counts.relaxation import CountsLP
from optimal._proofs.steps import CLOSE, combining, kinds_proof
from optimal._search.shared_tree import FOUND, REFUTED, RUNNING, SharedTree
from optimal._search.threads import IDLE, SLICE, WORK_UNIT

_FAIR_TRIAL = 100 * SLICE  # The last tree gets this work before lower ones get a turn.
_HOPELESS_FROM = 30 * WORK_UNIT  # A tree that seems to need more work is hopeless.


class LatticeSearch:
    def __init__(self, lp: CountsLP, threads: int = 1) -> None:
        self.lp, self.pools, self.search, self.threads = lp, lp.pools, lp.search, threads
        self._tree: SharedTree[LatticeTree] | None = None  # the one in hand
        self._failed: set[int] = set()  # targets

    def urgency(self) -> float:
        tree = self._tree
        return 0.2 if tree and self._is_hopeless(tree) else 1.0

    def run(self) -> Iterator[int]:
        """Yields the work done."""
        last = lower = None
        while not self.pools.closed:
            bound, makespan = self.search.bound, self.pools.makespan
            if not self._is_open(last):
                last = yield from self._plant(makespan - 1)
            self._tree = last
            if (last is None or self._is_hopeless(last)) and makespan - bound > 1:
                if not self._is_open(lower):
                    lower = yield from self._plant(bound + (makespan - bound - 1) // 4)
                if lower and (last is None or lower.work < 2 * last.work):
                    self._tree = lower
            yield self._advance()

    def help_out(self) -> Iterator[int]:
        """Search the tree in hand, on another thread."""
        while not self.pools.closed:
            yield self._advance()

    @staticmethod
    def _is_hopeless(tree: SharedTree[LatticeTree]) -> bool:
        return tree.work > max(_FAIR_TRIAL, _HOPELESS_FROM * tree.closed)

    def _is_open(self, tree: SharedTree[LatticeTree] | None) -> bool:
        return (
            tree is not None and tree.status == RUNNING and self.search.bound <= tree.root.target < self.pools.makespan
        )

    def _plant(self, target: int) -> Generator[int, None, SharedTree[LatticeTree] | None]:
        if target in self._failed:
            return None
        usable = self.pools.usable(self.lp.weights, target)
        options = usable.sum(axis=1)
        if not options.all():
            self.search.raise_bound(
                target + 1, partial(kinds_proof, self.pools.of_machine, combining(self.lp.weights), CLOSE)
            )
            return None
        root = LatticeTree(self.lp, target, usable)
        yield 100 * usable.size
        preparing = root.prepare()
        try:
            while options[options > 1].sum() <= MOST_PAIRS and self.search.bound <= target < self.pools.makespan:
                yield next(preparing)
        except StopIteration as end:
            if end.value:
                return SharedTree(root, self.threads, self.search.run.wants_certificate)
        if options.max() == 1:
            yield from self._decide_only(np.asarray(usable * self.pools.quantities[:, None]), target)
        self._failed.add(target)
        return None

    def _decide_only(self, allocation: np.ndarray, target: int) -> Iterator[int]:
        """The one allocation that is left either fits, or has a pool that shows that it does not."""
        pools = self.pools
        loads = (allocation * pools.sizes).sum(axis=0).tolist()
        late = [int(load > room) for load, room in zip(loads, pools.rooms(target), strict=True)]
        if any(late):
            steps = combining(self.lp.weights), combining(late), CLOSE
            self.search.raise_bound(target + 1, partial(kinds_proof, pools.of_machine, *steps))
        yield SLICE // 10 + pools.offer(allocation, Random(target))

    def _advance(self) -> int:
        tree = self._tree
        if tree is None or not self._is_open(tree):
            return IDLE
        work, decided = tree.advance()
        if decided and tree.status == FOUND:
            work += self.pools.offer(tree.assignment, Random(tree.root.target))
        elif decided and tree.status == REFUTED:
            proof = (record := tree.record()) and tree.root.proof(record)
            self.search.raise_bound(tree.root.target + 1, proof, numbers=record.numbers if record else 0)
        elif decided:
            self._failed.add(tree.root.target)
        return work
