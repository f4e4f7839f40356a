"""The ordinary annealing on the pooled problem."""

from collections.abc import Callable, Iterator

import numpy as np

from heuristics._dual.guide import Guide
from heuristics._dual.rounds import anneal_in_rounds
from heuristics._incumbent import Incumbent
from optimal._engines.alike.pooling import PooledPieces
from rmcmax._arrays import Floats, Ints
from rmcmax._ticks import FORBIDDEN, MAX_LOAD


class _Relay(Incumbent):
    """The best schedule of a stand-in for the problem. It passes each better one on."""

    def __init__(self, times: Ints, assignment: Ints, pass_on: Callable[[Ints], object]) -> None:
        super().__init__(times, assignment)
        self.pass_on = pass_on

    def offer(self, assignment: Ints) -> bool:
        if better := super().offer(assignment):
            self.pass_on(self.assignment)
        return better


def anneal_pooled(pooled: PooledPieces, weights: Floats, seed: int) -> Iterator[int]:
    """A pool of k machines stands as one that is k times as fast."""
    scale = min(2**20, MAX_LOAD // len(pooled.times) // pooled.makespan)
    usable = pooled.times < pooled.view.makespan
    if scale and usable.any(axis=1).all():
        times = np.where(usable, np.where(usable, pooled.times, 0) * scale // pooled.copies, FORBIDDEN)
        start = np.where(usable[np.arange(len(times)), pooled.assignment], pooled.assignment, times.argmin(axis=1))
        for work in anneal_in_rounds(times, Guide(weights * pooled.copies), _Relay(times, start, pooled.offer), seed):
            if pooled.closed:
                return
            yield work
