"""What a root relaxation says about the pairs, for dives to start from."""

from dataclasses import dataclass

import numpy as np

from optimal._engines.pieces.lagrangian.node import LIVE
from optimal._engines.pieces.tree.branch_and_bound import Tree
from rmcmax._arrays import Flags, Floats, Ints

_USED_SHARE = 0.003  # A higher one leaves a smaller problem, which may miss the optimum.
_USED_IF_DEGENERATE = 4.5  # A root is degenerate if a task uses so many pairs.
_MEAN_PROFIT, _NOISE = 100_000, 300  # Both are on the scale of the tree's whole multipliers.


@dataclass(frozen=True)
class RootRelaxation:
    target: int
    multipliers: Floats
    pairs: Ints  # flat indices
    costs: Floats
    used: Flags  # whether the fractional schedule has some of the pair
    spare_ticks: float  # the dual value, as about the ticks that it leaves each machine

    @classmethod
    def of(cls, root: Tree, are_setups_settled: bool = False) -> "RootRelaxation":
        node = root.node
        live = node.dropped_at == LIVE
        if are_setups_settled:
            live &= (node.setups.is_paid | (root.multipliers.share[len(node.task) :] > 0.5))[node.setups.batch]
        pairs = node.task.astype(np.int64) * len(node.room) + node.machine
        used = ((share := root.multipliers.share[: len(node.task)]) > _USED_SHARE) | (node.options[node.task] == 1)
        costs = root.knapsacks.cost.astype(float)
        if not costs.any():  # the tables were too wide to be worth it: prefer the most profit for the time
            rates = root.multipliers.best[node.task] / (node.time + 1)
            usual = np.bincount(node.machine, rates * share) / (np.bincount(node.machine, share) + 1e-9)
            costs = _MEAN_PROFIT * np.maximum(0, usual[node.machine] * node.time - root.multipliers.best[node.task])
        best = root.multipliers.best.copy()
        spare_ticks = float(root.multipliers.state["dual_value"][0] * node.target / (best.sum() + 1e-300))
        return cls(node.target, best, pairs[live], costs[live], used[live], spare_ticks)

    @property
    def is_degenerate(self) -> bool:
        return bool(self.used.sum() > _USED_IF_DEGENERATE * len(self.multipliers))

    def cheapest(self, count: int, random: np.random.Generator) -> Ints:
        """The used pairs, and the cheapest others up to `count` in all. Rising."""
        count = min(max(count, int(self.used.sum())), len(self.costs))
        noise = min(_NOISE, 1 + np.partition(self.costs, count - 1)[count - 1] / 2)
        scores = np.where(self.used, -1, self.costs + noise * random.random(len(self.costs)))
        return np.sort(self.pairs[np.argsort(scores, kind="stable")[:count]])
