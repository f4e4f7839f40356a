"""Large neighbourhood search: most kinds stay as they are, and a brief tree places the others anew."""

import os
from collections.abc import Iterator

import numpy as np

from optimal._search.search import Search
from optimal._setups.root import with_setups_spread
from optimal._setups.state import Pairs
from optimal._setups.tree import SetupTree
from optimal._setups.tree_kernels import FOUND, GOING
from rmcmax._arrays import Floats, Ints
from rmcmax._placement import Placement

_WORK = int(float(os.environ.get("W", 2e6)))  # for one neighbourhood: many tries, against large ones
_PATIENCE = int(os.environ.get("P", 30))


def search_neighbourhoods(search: Search, pairs: Pairs, guide: Floats, seed: int, thread: int) -> Iterator[int]:
    problem, draw, tree = search.problem, np.random.default_rng([seed, thread]), SetupTree(search, pairs, False)
    kinds, width = len(problem.ticks), problem.n_machines
    starts, keys = pairs.kind.searchsorted(np.arange(kinds)), pairs.kind * width + pairs.machine
    costs = problem.by_machine(with_setups_spread(problem))[pairs.kind, pairs.machine] * guide[pairs.machine]
    regrets = (costs - np.minimum.reduceat(costs, starts)[pairs.kind]) * problem.quantities[pairs.kind]

    def by_pair(placement: Placement) -> Ints:
        pieces = np.zeros(len(keys), np.int64)
        np.add.at(pieces, keys.searchsorted(placement.kinds * width + placement.machines), placement.sizes)
        return pieces

    size, known, in_vain = 4.0, None, 0
    while True:
        if known is not search.best:
            pieces, known, in_vain = by_pair(search.best), search.best, 0
            makespan = known.makespan(problem)
        is_used = pieces > 0
        order = draw.random(kinds)
        way = draw.integers(3)
        if way == 0:  # those that have a good machine to go to
            change = np.minimum.reduceat(np.where(is_used, np.inf, regrets), starts) - np.maximum.reduceat(
                regrets * is_used, starts
            )
            order = (change.argsort().argsort() + 1) * order
        elif way == 1:  # those on a few machines
            order += np.minimum.reduceat(np.where(is_used, draw.permutation(width)[pairs.machine], width), starts) / 2
        is_free = np.add.reduceat(is_used, starts, dtype=np.int64) > 1
        is_free[np.argsort(np.where(is_free, np.inf, order))[: round(size)]] = True
        in_vain += 1
        if in_vain % _PATIENCE == 0:  # a step aside
            target = search.makespan + int(draw.exponential(0.15) * (search.makespan - search.bound) + draw.random())
            opened = is_free[pairs.kind]
            barred = np.flatnonzero(opened & is_used & (np.bincount(pairs.kind)[pairs.kind] > 1))
            if len(barred):
                opened[draw.choice(barred)] = False
            tree.plant(target, pieces * ~is_free[pairs.kind], opened)
        else:
            tree.plant(makespan - 1, pieces, is_free[pairs.kind])
        outcome, work = tree.advance(_WORK)
        if outcome == FOUND:
            placement, pieces = tree.placement, tree.arrays.solution.copy()
            makespan = placement.makespan(problem)
            in_vain = 0
            search.offer(placement)
        else:
            size = max(1.0, size / 1.05) if outcome == GOING else min(kinds, size * 1.03)
        yield work + 60_000 + 10 * len(keys)
