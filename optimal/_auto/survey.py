"""What a priced root says about the pairs, for dives to start from."""

from dataclasses import dataclass

import numpy as np

from optimal._auto.node import LIVE
from optimal._auto.tree import Tree
from rmcmax._arrays import Flags, Floats, Ints

_USED_SHARE = 0.003
_NOISE = 300  # in the tree's whole prices, whose mean is 100,000


@dataclass(frozen=True)
class Survey:
    target: int
    prices: Floats
    pairs: Ints  # flat indices
    costs: Floats
    used: Flags  # whether the fractional schedule has some of the pair

    @classmethod
    def of(cls, root: Tree) -> "Survey":
        node = root.node
        live = node.dropped_at == LIVE
        pairs = node.task.astype(np.int64) * len(node.room) + node.machine
        used = (root.prices.share > _USED_SHARE) | (node.options[node.task] == 1)
        return cls(
            node.target, root.prices.best.copy(), pairs[live], root.knapsacks.cost[live].astype(float), used[live]
        )

    def cheapest(self, count: int, random: np.random.Generator) -> Ints:
        """The used pairs, and the cheapest others up to `count` in all. Rising."""
        scores = np.where(self.used, -1, self.costs + _NOISE * random.random(len(self.costs)))
        count = max(count, int(self.used.sum()))
        return np.sort(self.pairs[np.argsort(scores, kind="stable")[:count]])
