"""Which of the parts for alike machines an instance gets, and their shares of the threads."""

from collections.abc import Iterator
from random import Random

import numpy as np

from optimal._auto.alike.bounds import raise_by_capacity, raise_by_counting
from optimal._auto.alike.partition import MOST_TASKS, search_partitions
from optimal._auto.alike.pooling import Pooled, share_out_each
from optimal._auto.alike.sharing import resplit_on, share_out
from optimal._auto.threads import WORK_UNIT, Part, while_fruitful
from optimal._options import Options
from optimal._search.state import SearchState
from optimal._search.weights import Weights
from rmcmax._arrays import Floats
from rmcmax._ticks import MAX_LOAD

_MOST_ROWS = 2000  # of the configuration LP
_WAIT_IF_UNRECORDED = 0.05 * WORK_UNIT  # so that the parts which leave a certificate have a start
_FEW_DIGITS = 3000  # sizes for which the compiled exchange finds exact fits


def is_alike(shared: SearchState) -> bool:
    """Whether there are markedly fewer families than machines, or types of task than tasks."""
    types = shared.types
    if types.sizes.shape[1] > 1 and shared.makespan * int(types.counts.max()) > MAX_LOAD:
        return False  # a pool's load would overflow
    return 4 * types.sizes.shape[1] <= 3 * len(types.of_machine) or has_few_task_types(shared)


def has_few_task_types(shared: SearchState) -> bool:
    sample = shared.types.sizes[:: max(1, len(shared.times) // 300)]
    return 3 * len({row.tobytes() for row in sample}) <= len(sample)


class Alike:
    def __init__(self, shared: SearchState, options: Options, kernels_are_near: bool) -> None:
        self.shared, self.options, self.random = shared, options, Random(options.seed)
        self.pooled: Pooled | None = None
        self.weights: Weights | None = None
        self.guide: Floats = 1 / shared.types.units  # the LP's weight of one machine of each type
        tasks, machines = shared.times.shape
        size = float(np.median(shared.types.sizes.min(axis=1))) + 1
        # Two machines' tasks can be split in so many ways that one is likely to fit exactly.
        self.promising = 2 * tasks / machines + np.log2(min(machines, 50)) >= np.log2(size) + 1
        self.many_digits = size > _FEW_DIGITS
        self.patience = 1e6
        if self.promising:
            self.patience = (1e8 if self.many_digits else 3e6) + 1e3 * tasks if kernels_are_near else 4e8 + 3e4 * tasks
        self.patience = min(self.patience, 1000 * tasks**3)  # a few tasks are soon at their best

    @property
    def one_family(self) -> bool:
        return self.shared.types.sizes.shape[1] == 1

    def bound(self) -> None:
        """What a sort proves of one family."""
        if self.one_family:
            raise_by_capacity(self.shared)
            if len(self.shared.types.counts) == 1:
                raise_by_counting(self.shared)

    def start(self) -> None:
        """A first schedule, with no compiling."""
        shared = self.shared
        families, target = np.zeros(len(shared.times), np.int64), shared.bound
        if not self.one_family:
            self.pooled = Pooled(shared)
            self.weights, self.guide = self.pooled.relax_and_round()
            families, target = shared.types.family[self.pooled.assignment], self.pooled.makespan
        share_out(shared, families, target, self.patience, self.random)

    def parts(self) -> Iterator[Part]:
        from optimal._auto.alike import completion
        from optimal._auto.alike.columns import Columns
        from optimal._auto.alike.exchange import exchange_on

        shared, types, seed = self.shared, self.shared.types, self.options.seed
        crowded = len(shared.times) > 5 * len(types.of_machine)
        yield Part(exchange_on(shared, self.guide, seed), while_fruitful(4.0, 3.0 if crowded else 0.7))
        if types.of_task.max() + len(types.counts) < _MOST_ROWS:
            divers = [Columns(shared, self.guide, seed, thread) for thread in range(self.options.threads)]
            yield from (Part(diver.dive_on(divers[0]), lambda _: 3.0) for diver in divers)
            small = shared.makespan * types.of_task.max() <= completion.MOST_TABLE_CELLS
            if len(types.counts) == 1 and small and not crowded and types.counts[0] <= completion.MOST_MACHINES:
                slices = completion.complete_bins(Columns(shared, self.guide, seed), divers[0])
                yield Part(slices, lambda _: 5.0, credit_used=_WAIT_IF_UNRECORDED)
        if self.many_digits and types.sizes.shape[1] < len(types.of_machine):
            share = 3.0 if self.promising else 0.3
            yield Part(resplit_on(shared, self.random), while_fruitful(share, share / 3))
        if len(types.counts) == 1 and np.count_nonzero(types.sizes) <= MOST_TASKS:
            wait = 0.0 if shared.makespan > 2**20 else _WAIT_IF_UNRECORDED
            yield Part(search_partitions(shared), lambda _: 10.0, credit_used=wait)
        if self.pooled and self.weights:
            yield from self._between_families(self.pooled, self.weights)

    def _between_families(self, pooled: Pooled, weights: Weights) -> Iterator[Part]:
        from optimal._auto.alike.annealing import anneal_few_copies, anneal_pooled
        from optimal._auto.schedules.dives import Diver
        from optimal._auto.targets import TargetSearch

        shared, types, seed = self.shared, self.shared.types, self.options.seed
        if types.counts.max() > 1:
            targets = TargetSearch(pooled, weights)
            yield Part(targets.run(), lambda _: 0.5 if targets.hopeless else 3.0)
            yield Part(anneal_pooled(pooled, self.guide, seed), while_fruitful(3.0, 1.0))
            yield Part(Diver(targets, seed).run(), lambda _: 1.5)
            yield Part(share_out_each(pooled, max(self.patience, 1e7), self.random), lambda _: 3.0)
        if has_few_task_types(shared) and len(types.of_machine) <= 300:
            yield Part(anneal_few_copies(shared, self.guide[types.of_machine], seed), while_fruitful(4.0, 2.0))
