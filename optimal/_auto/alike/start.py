"""What the parts for alike machines start from."""

from random import Random

import numpy as np

from optimal._auto.alike.bounds import raise_by_capacity, raise_by_counting
from optimal._auto.alike.pooling import Pooled
from optimal._auto.alike.sharing import share_out
from optimal._search.state import SearchState
from optimal._search.weights import Weights
from rmcmax._arrays import Floats
from rmcmax._ticks import MAX_LOAD

_FEW_DIGITS = 3000  # sizes for which the exchange finds exact fits


def is_alike(shared: SearchState) -> bool:
    """Whether there are markedly fewer families than machines, or types of task than tasks."""
    types = shared.types
    if types.sizes.shape[1] > 1 and shared.makespan * int(types.counts.max()) > MAX_LOAD:
        return False  # a pool's load would overflow
    return 4 * types.sizes.shape[1] <= 3 * len(types.of_machine) or _has_few_task_types(shared)


def _has_few_task_types(shared: SearchState) -> bool:
    sample = shared.types.sizes[:: max(1, len(shared.times) // 300)]
    return 3 * len({row.tobytes() for row in sample}) <= len(sample)


class Alike:
    def __init__(self, shared: SearchState, seed: int) -> None:
        self.shared, self.random = shared, Random(seed)
        self.pooled: tuple[Pooled, Weights] | None = None  # where there are several families
        self.guide: Floats = 1 / shared.types.units  # the LP's weight of one machine of each type
        tasks, machines = shared.times.shape
        size = float(np.median(shared.types.sizes.min(axis=1))) + 1
        # Two machines' tasks can be split in so many ways that one is likely to fit exactly.
        self.promising = 2 * tasks / machines + np.log2(min(machines, 50)) >= np.log2(size) + 1
        self.many_digits, self.crowded = size > _FEW_DIGITS, tasks > 5 * machines
        self.one_family, self.identical = shared.types.sizes.shape[1] == 1, len(shared.types.counts) == 1
        self.patience = 1e6  # the work that the first split may take before the other parts start
        if self.promising:
            self.patience = (1e8 if self.many_digits else 3e6) + 1e3 * tasks
        self.patience = min(self.patience, 1000 * tasks**3)  # a few tasks are soon at their best

    def bound(self) -> None:
        """What a sort proves of one family."""
        raise_by_capacity(self.shared)
        if self.identical:
            raise_by_counting(self.shared)

    def start(self) -> None:
        """A first schedule."""
        shared = self.shared
        families, target = np.zeros(len(shared.times), np.int64), shared.bound
        if not self.one_family:
            pooled = Pooled(shared)
            weights, self.guide = pooled.relax_and_round()
            self.pooled = pooled, weights
            families, target = shared.types.family[pooled.assignment], pooled.makespan
        share_out(shared, families, target, self.patience, self.random)
