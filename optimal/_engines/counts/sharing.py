"""Further tries at sharing the best pooled allocation out among the pools' machines."""

from collections.abc import Iterator
from random import Random

from optimal._engines.counts.view import Pools
from optimal._search.threads import IDLE, SLICE


def share_out_again(pools: Pools, seed: int) -> Iterator[int]:
    random, search = Random(seed), pools.search
    while True:
        allocation, level = pools.best, max(pools.makespan, search.bound)
        if allocation is None or level >= search.value:
            yield IDLE
        else:
            target = level + int((search.value - level) * random.random() ** 2)
            yield SLICE // 10 + pools.share_out(allocation, target, random)
