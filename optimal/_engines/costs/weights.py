"""The LP bound on the cost, in integers. Floats only suggest the weights."""

import math
from functools import partial
from operator import mul

import numpy as np

from optimal._engines.costs.relaxation import machine_weights
from optimal._engines.costs.search import CostSearch
from optimal._proofs.steps import CLOSE, Step
from rmcmax._arrays import Flags, Floats, Ints

_FINENESS = 2**12  # Rounding the weights costs the bound at most one part in this of a unit of cost.
_MOST_WEIGHT = 2.0**180  # Times any number of ticks, it is still a price that the checkers take.


def relax(search: CostSearch) -> Floats:
    """Raise the bound by the LP in which each piece bears an even share of its setup. Gives the weights."""
    reduced = search.reduced
    problem, rules = reduced.problem, reduced.problem.rules
    pieces = rules.by_group(problem.quantities)[rules.group_of, None]
    allowed = problem.ticks + rules.setups[rules.group_of] <= reduced.rooms
    if not allowed.any(axis=1).all():
        search.refute(search.most, partial(list, [{"step": "setup-weights", **_zeros(search)}, CLOSE]))
        return np.zeros(problem.n_machines)
    costs = np.where(allowed, reduced.costs + reduced.setup_costs[rules.group_of] / pieces, np.inf)
    times = problem.ticks + rules.setups[rules.group_of] / pieces
    weights = machine_weights(
        costs, times, problem.quantities, reduced.rooms * 1.0, search.most + 1, search.should_stop
    )
    scale, whole = in_integers(weights, reduced.rooms, problem.pieces)
    charges = _priced(reduced.costs, np.where(allowed, problem.ticks, 0), scale, whole)
    if problem.has_setups:
        charges = charges + (_priced(reduced.setup_costs, rules.setups, scale, whole)[rules.group_of] // pieces)
    prices = np.where(allowed, charges, charges.max()).min(axis=1).tolist()
    total = sum(map(mul, prices, problem.quantities.tolist())) - sum(map(mul, whole, reduced.rooms.tolist()))
    step = {"step": "setup-weights", "cost-weight": scale, "weights": whole, "prices": prices}
    if (budget := min(search.most, (total - 1) // scale)) >= search.least:
        search.refute(budget, partial(list, [step, CLOSE]))
    return weights


def _zeros(search: CostSearch) -> Step:
    kinds, machines = search.reduced.costs.shape
    return {"weights": [0] * machines, "prices": [0] * kinds}


def in_integers(weights: Floats, rooms: Ints, pieces: int) -> tuple[int, list[int]]:
    """The weight of the cost, and those of the machines."""
    scale = 2 ** math.ceil(math.log2(_FINENESS * (float(rooms.sum(dtype=float)) + pieces)))
    return scale, [round(weight) for weight in np.nan_to_num(weights * float(scale)).clip(0, _MOST_WEIGHT).tolist()]


def _priced(costs: Ints, times: Ints, scale: int, weights: list[int]) -> np.ndarray:
    reach = scale * (int(costs.max()) + 1) + max(weights) * (int(times.max()) + 1)
    exact = np.int64 if reach < 2**61 else object
    return scale * costs.astype(exact) + np.array(weights, exact) * times.astype(exact)


class CostWeights:
    """Reduced-cost fixing on pieces. It goes just as the checker does, so that both have the same pairs."""

    def __init__(self, costs: Ints, times: Ints, rooms: Ints, live: Flags, weights: Floats) -> None:
        self._scale, self._whole = in_integers(weights, rooms, len(times))
        charges = _priced(costs, np.where(live, times, 0), self._scale, self._whole)
        least = np.where(live, charges, charges.max()).min(axis=1)
        self._live, self._extra = live, charges - least[:, None]
        self._total = sum(least.tolist()) - sum(map(mul, self._whole, rooms.tolist()))
        self.reduced_costs: Floats = np.where(live, self._extra.astype(float) / self._scale, np.inf)
        self.bound, self._least = self._total / self._scale, least.astype(float) / self._scale

    def multipliers(self) -> Floats:
        """By task, between its least weighted cost and its next. All such values give the LP's bound."""
        following = np.partition(self.reduced_costs, min(1, self._live.shape[1] - 1), axis=1)[:, :2].max(axis=1)
        return self._least + np.minimum(following, self._least) / 2

    def usable(self, budget: int) -> Flags:
        slack = budget * self._scale - self._total
        return self._live & (self._extra <= (slack if self._extra.dtype == object else max(-1, min(slack, 2**62))))

    @property
    def step(self) -> Step:
        return {"step": "weights", "cost-weight": self._scale, "weights": self._whole}
