"""What the parts for alike machines start from."""

from random import Random

import numpy as np

from optimal._engines.alike.bounds import raise_by_capacity, raise_by_counting
from optimal._engines.alike.pooling import PooledPieces
from optimal._engines.alike.sharing import share_out
from optimal._engines.pieces.view import Pieces
from optimal._engines.weights import Weights
from rmcmax._arrays import Floats

_FEW_DIGITS = 3000  # Up to this size, the exchange finds exact fits.


class Alike:
    def __init__(self, view: Pieces, seed: int) -> None:
        self.view, self.random = view, Random(seed)
        self.pooled: tuple[PooledPieces, Weights] | None = None  # where there are several families
        self.guide: Floats = 1 / view.types.units  # the LP's weight of one machine of each type
        tasks, machines = view.times.shape
        size = float(np.median(view.types.sizes.min(axis=1))) + 1
        # Two machines' tasks can be split in so many ways that one is likely to fit exactly.
        self.promising = 2 * tasks / machines + np.log2(min(machines, 50)) >= np.log2(size) + 1
        self.many_digits, self.crowded = size > _FEW_DIGITS, tasks > 5 * machines
        self.one_family, self.identical = view.types.sizes.shape[1] == 1, len(view.types.counts) == 1
        self.patience = 1e6  # the work that the first split may take before the other parts start
        if self.promising:
            self.patience = (1e8 if self.many_digits else 3e6) + 1e3 * tasks
        self.patience = min(self.patience, 1000 * tasks**3)  # a few tasks are soon at their best

    def bound(self) -> None:
        """What a sort proves of one family."""
        raise_by_capacity(self.view)
        if self.identical:
            raise_by_counting(self.view)

    def start(self) -> None:
        """A first schedule."""
        view = self.view
        families, target = np.zeros(len(view.times), np.int64), view.bound
        if not self.one_family:
            pooled = PooledPieces(view)
            weights, self.guide = pooled.relax_and_round()
            self.pooled = pooled, weights
            families, target = view.types.family[pooled.assignment], pooled.makespan
        share_out(view, families, target, self.patience, self.random)
