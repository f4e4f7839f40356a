"""The first bound: the LP's machine weights, and the setups that each group cannot avoid."""

from bisect import bisect_left
from functools import partial
from operator import mul

import numpy as np

from optimal._engines.weights import usable_guide
from optimal._proofs.steps import CLOSE, Step
from optimal._search.search import Search
from optimal.checker._setups import MOST_PAIRS
from rmcmax._arrays import Floats, Ints
from rmcmax._problem import Problem
from rmcmax._ticks import FORBIDDEN

_MOST_WEIGHT = 2**40
_MOST_PAIRS_WITH_CAPS = 100_000  # Beyond this, the LP leaves the caps out.


def with_setups_spread(problem: Problem) -> Floats:
    """The times, each with an even share of its group's setup. No load is greater for that."""
    rules = problem.rules
    return problem.times + (rules.setup_times / rules.by_group(problem.quantities)[:, None])[rules.group_of]


def machines_needed(problem: Problem, target: int) -> Ints:
    """By group. Each of its machines has only the time that the setup leaves (Baldacci et al. 2025)."""
    work = problem.rules.by_group(problem.ticks.min(axis=1) * problem.quantities)
    return np.maximum(1, -(-work // np.maximum(1, target - problem.least_setups)))


def capped_machines(problem: Problem) -> Ints:
    return np.flatnonzero(problem.rules.caps < problem.rules.tasks_in @ problem.quantities)


def raise_by_weights(search: Search) -> Floats:
    """Gives the weights, by machine."""
    problem = search.problem
    with search.run.working_as("LP with setups"):
        # Machines of one type and one cap are a class.
        caps = problem.rules.caps.clip(max=problem.rules.tasks_in @ problem.quantities)
        (types, caps), class_of, counts = np.unique([problem.type_of, caps], False, True, True, axis=1)
        weights, cap_weights = _duals(search, types, caps, counts)
        longest = int(problem.ticks.max(where=problem.ticks != FORBIDDEN, initial=1)) + search.value
        longest = max(longest, int(problem.rules.setups.max()))
        scale = min(_MOST_WEIGHT, 2**60 / (longest + cap_weights.max()))
        whole = (np.array([weights, cap_weights]) * scale).astype(np.int64)
        root, least = _Root(problem, types, whole, class_of.ravel(), caps), min(search.bound, search.value)
        if (bound := bisect_left(range(search.value), True, least, key=root.allows)) > least:
            can_be_checked = len(problem.ticks) * problem.n_machines <= MOST_PAIRS
            search.raise_bound(bound, partial(root.proof, bound - 1) if can_be_checked else None)
    return weights[class_of.ravel()]


def _duals(search: Search, types: Ints, caps: Ints, counts: Ints) -> tuple[Floats, Floats]:
    """By class: the weight of a tick, of which the greatest is 1, and that of a place."""
    from rmcmax._lp.relaxation import relax

    problem, weights = search.problem, np.ones(len(types))
    times = with_setups_spread(problem)[:, types] * problem.quantities[:, None] / counts  # of all of a kind
    if problem.has_caps and len(types) > 1 and times.size <= _MOST_PAIRS_WITH_CAPS:
        places = (problem.rules.tasks_in * problem.quantities)[:, None] / counts
        if duals := _duals_with_caps(times, places, caps, search.run.seconds_left / 3):
            weights, cap_weights = duals[0] / counts, duals[1] / counts
            return weights / weights.max(), cap_weights / weights.max() * (
                caps < problem.rules.tasks_in @ problem.quantities
            )
    if (problem.ticks != problem.ticks[:, :1]).any():
        weights = usable_guide(relax(times, search.should_stop).weights) / counts
    return weights / weights.max(), np.zeros(len(types))


def _duals_with_caps(times: Floats, places: Floats, caps: Ints, seconds: float) -> tuple[Floats, Floats] | None:
    import highspy

    from rmcmax._lp.highs import add_columns, new_program, run

    (kinds, width), (kind, own) = times.shape, np.nonzero(times < np.inf)
    unit = float(times.min(axis=1).mean()) or 1.0
    lp = new_program(
        np.repeat([1.0, -np.inf], [kinds, 2 * width]), np.concatenate([np.ones(kinds), np.zeros(width), caps])
    )
    entries = np.column_stack([np.ones(len(kind)), times[kind, own] / unit, places[kind, own]])
    add_columns(lp, np.column_stack([kind, kinds + own, kinds + width + own]), entries)
    add_columns(lp, kinds + np.arange(width)[None], np.full((1, width), -1.0), cost=1.0)
    run(lp, seconds)
    if lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    weights, cap_weights = np.split(-np.array(lp.getSolution().row_dual[kinds:]), 2)
    return usable_guide(weights), cap_weights.clip(0) * unit


class _Root:
    """A group pays for its setups by a share on each piece, or by a bonus for each machine that it needs."""

    def __init__(self, problem: Problem, types: Ints, duals: Ints, class_of: Ints, caps: Ints) -> None:
        self.problem, rules, ticks, (weights, cap_weights) = problem, problem.rules, problem.ticks[:, types], duals
        self.weights, self.cap_weights = duals[:, class_of].tolist()
        self.worth_of_places = sum(map(mul, self.cap_weights, caps[class_of].tolist()))
        allowed, pieces = ticks != FORBIDDEN, rules.by_group(problem.quantities)
        setups = (rules.setups[:, types] if rules.has_setups_by_machine else rules.setups) * weights
        costs = np.where(allowed, ticks, 0) * weights + rules.tasks_in[:, None] * cap_weights
        self.bare = costs.min(axis=1, where=allowed, initial=2**62)
        self.view = (costs + (setups // pieces[:, None])[rules.group_of]).min(axis=1, where=allowed, initial=2**62)
        self.bonuses = setups.min(axis=1).astype(object)
        self.totals = [rules.by_group(own.astype(object) * problem.quantities) for own in (self.bare, self.view)]

    def _counted(self, target: int) -> np.ndarray:
        return self.totals[0] + self.bonuses * machines_needed(self.problem, target)

    def allows(self, target: int) -> bool:
        needed = np.maximum(self._counted(target), self.totals[1]).sum()
        return bool(needed <= target * sum(self.weights) + self.worth_of_places)

    def proof(self, target: int) -> list[Step]:
        is_counted = self._counted(target) > self.totals[1]
        prices = np.where(is_counted[self.problem.rules.group_of], self.bare, self.view).tolist()
        bonuses = list(map(mul, self.bonuses.tolist(), is_counted.tolist()))
        step = {"step": "setup-weights", "weights": self.weights, "prices": prices, "bonuses": bonuses}
        return [step | ({"cap-weights": self.cap_weights} if self.problem.has_caps else {}), CLOSE]
