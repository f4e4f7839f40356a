"""The first bound: the LP's machine weights, and the setups that each group cannot avoid."""

from bisect import bisect_left
from functools import partial
from operator import mul

import numpy as np

from optimal._proofs.steps import CLOSE, Step
from optimal._search.search import Search
from optimal._search.weights import usable_guide
from rmcmax._arrays import Floats, Ints
from rmcmax._problem import Problem
from rmcmax._ticks import FORBIDDEN

_MOST_WEIGHT = 2**40


def with_setups_spread(problem: Problem) -> Floats:
    """The times, each with an even share of its group's setup. No load is greater for that."""
    rules = problem.rules
    return problem.times + (rules.setup_times / rules.by_group(problem.quantities))[rules.group_of, None]


def machines_needed(problem: Problem, target: int) -> Ints:
    """By group. Each of its machines has only the time that the setup leaves (Baldacci et al. 2025)."""
    work = problem.rules.by_group(problem.ticks.min(axis=1) * problem.quantities)
    return np.maximum(1, -(-work // np.maximum(1, target - problem.rules.setups)))


def raise_by_weights(search: Search) -> Floats:
    """Gives the weights, by machine."""
    from rmcmax._lp.relaxation import relax

    problem, weights = search.problem, np.ones(len(search.problem.counts))
    with search.run.working_as("LP with setups"):
        if (problem.ticks != problem.ticks[:, :1]).any():
            whole_kinds = with_setups_spread(problem) * problem.quantities[:, None] / problem.counts
            weights = usable_guide(relax(whole_kinds, search.should_stop).weights) / problem.counts
        scale = min(
            _MOST_WEIGHT, 2**61 // (problem.ticks.max(where=problem.ticks != FORBIDDEN, initial=1) + search.makespan)
        )
        root = _Root(problem, (weights / weights.max() * scale).astype(np.int64))
        least = min(search.bound, search.makespan)
        if (bound := bisect_left(range(search.makespan), True, least, key=root.allows)) > least:
            search.raise_bound(bound, partial(root.proof, bound - 1))
    return weights[problem.type_of] / weights.max()


class _Root:
    """A group pays for its setups by a share on each piece, or by a bonus for each machine that it needs."""

    def __init__(self, problem: Problem, weights: Ints) -> None:
        self.problem, self.weights, rules = problem, weights[problem.type_of].tolist(), problem.rules
        allowed, pieces = problem.ticks != FORBIDDEN, rules.by_group(problem.quantities)
        costs, setups = np.where(allowed, problem.ticks, 0) * weights, rules.setups[:, None] * weights
        self.bare = costs.min(axis=1, where=allowed, initial=2**62)
        self.shared = (costs + (setups // pieces[:, None])[rules.group_of]).min(axis=1, where=allowed, initial=2**62)
        self.bonuses = setups.min(axis=1).astype(object)
        self.totals = [
            rules.by_group(prices.astype(object) * problem.quantities) for prices in (self.bare, self.shared)
        ]

    def _counted(self, target: int) -> np.ndarray:
        return self.totals[0] + self.bonuses * machines_needed(self.problem, target)

    def allows(self, target: int) -> bool:
        return bool(np.maximum(self._counted(target), self.totals[1]).sum() <= target * sum(self.weights))

    def proof(self, target: int) -> list[Step]:
        is_counted = self._counted(target) > self.totals[1]
        prices = np.where(is_counted[self.problem.rules.group_of], self.bare, self.shared).tolist()
        bonuses = list(map(mul, self.bonuses.tolist(), is_counted.tolist()))
        return [{"step": "setup-weights", "weights": self.weights, "prices": prices, "bonuses": bonuses}, CLOSE]
