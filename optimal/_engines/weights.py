"""The LP bound in integers.

With whole weights w >= 0, every schedule within a target has
    sum over tasks of w[machine] * time  <=  sum over machines of w * room.
So the sum of each task's least weighted time bounds the target from below, and a pair goes if taking it alone breaks
the rule. Weighted times are divided by 2**shift, rounding down, so that they fit int64.

With *bonuses*, each task on a machine also costs the machine's bonus, and the right side grows by that bonus for each
task that the machine can hold.
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from operator import mul
from typing import TypeAlias

import numpy as np

from rmcmax._arrays import Flags, Floats, Ints, by_blocks
from rmcmax._system.threads import checkpoint

_BITS = 31  # A weight has so many, and so has a shifted time.
_UNUSABLE = 2**63 - 1
Rooms: TypeAlias = Callable[[int], Ints]  # by machine, for a target


@dataclass(frozen=True)
class Weights:
    times: Ints
    rooms: Rooms
    ceiling: int  # the makespan of some schedule. Longer times play no part
    values: Ints
    least: Ints  # by task
    total: int
    copies: Ints  # of each machine, which multiply its room
    bonuses: Ints | None = None

    @classmethod
    def round(cls, times: Ints, rooms: Rooms, weights: Floats, ceiling: int, copies: Ints | int = 1) -> "Weights":
        """Whole weights in proportion to `weights`. Floats only suggest them: the bound holds for any."""
        weights = usable_guide(weights)
        return cls.exact(
            times, rooms, np.rint(weights / weights.max() * (2**_BITS - 1)).astype(np.int64), ceiling, copies
        )

    @classmethod
    def exact(cls, times: Ints, rooms: Rooms, values: Ints, ceiling: int, copies: Ints | int = 1) -> "Weights":
        """The rule at these whole weights, after a test of all that its argument and its arithmetic assume."""
        whole = values.dtype == times.dtype == np.int64 and values.shape == times.shape[1:]
        if not (whole and values.min() >= 0 and 0 < values.max() < 2**_BITS):
            raise ValueError("machine weights must be whole, from 0 to 2**31 - 1, and not all 0")
        least = by_blocks(lambda block: _block_costs(block, values, ceiling, None).min(axis=1), times)
        if not 0 <= least.min() <= least.max() < _UNUSABLE:
            raise ValueError("every task needs a time from 0 to the ceiling")
        return cls(times, rooms, ceiling, values, least, sum(least.tolist()), np.ones_like(values) * copies)

    def with_bonuses(self, bonuses: Ints) -> "Weights":
        """Only for times small enough to need no shift."""
        if _shift(self.ceiling) or bonuses.dtype != np.int64 or not 0 <= bonuses.min() <= bonuses.max() <= 2**60:
            raise ValueError("bonuses must be whole, from 0 to 2**60, and the times below 2**31")
        least = _costs(self.times, self.values, self.ceiling, bonuses).min(axis=1)
        return replace(self, least=least, total=sum(least.tolist()), bonuses=bonuses)

    @property
    def bound(self) -> int:
        """The least target that the rule allows."""
        if self.bonuses is not None:
            return bisect_left(range(self.ceiling), 0, key=lambda target: self._slack(target, self.times <= target))
        return bisect_left(range(self.ceiling), 0, key=self._slack)

    def multipliers(self) -> Floats:
        """By task, between its least cost and its next. All such values give the LP's bound.

        At the least, a machine's own tasks would all tie in its knapsack.
        """
        costs = _costs(self.times, self.values, self.ceiling, self.bonuses)
        costs[np.arange(len(costs)), costs.argmin(axis=1)] = _UNUSABLE
        return self.least + np.minimum(costs.min(axis=1) - self.least, self.least) / 2

    def usable(self, target: int) -> Flags:
        """The pairs that a schedule within `target`, which is at most the ceiling, could use.

        It goes exactly as the checker does, so that both start a tree from the same pairs, and see the same symmetry.
        """
        live = fitting(self.times, self.rooms(target), self.copies)
        if not live.any(axis=1).all():
            return np.zeros_like(live)
        extra = _costs(self.times, self.values, self.ceiling, self.bonuses)
        least = by_blocks(lambda own, flags: own.min(axis=1, where=flags, initial=_UNUSABLE), extra, live)
        slack = self._slack(target, live) + self.total - sum(least.tolist())
        slack = max(-1, min(slack, _UNUSABLE))
        return by_blocks(lambda own, flags, low: flags & (own - low[:, None] <= slack), extra, live, least)

    def _slack(self, target: int, live: Flags | None = None) -> int:
        limits = (self.rooms(target) * self.copies).tolist()
        budget = sum(map(mul, self.values.tolist(), limits))
        if self.bonuses is not None and live is not None:
            ends = np.sort(np.where(live, self.times, self.ceiling + 1), axis=0).cumsum(axis=0)
            budget += sum(map(mul, self.bonuses.tolist(), (ends <= limits).sum(axis=0).tolist()))
        return (budget >> _shift(self.ceiling)) - self.total


def usable_guide(weights: Floats) -> Floats:
    """The weights, with 0 for any that is no positive number. Equal ones, if that leaves none."""
    weights = np.where(np.isfinite(weights) & (weights > 0), weights, 0.0)
    return weights if weights.any() else np.ones(len(weights))


def fitting(times: Ints, limits: Ints, copies: Ints) -> Flags:
    """The pairs that fit beside the tasks that have only one machine left."""
    live, limits = times <= limits, limits * copies
    while (placed := live.sum(axis=1) == 1).any():
        checkpoint()
        unfit = live & ~placed[:, None] & (times > limits - (times[placed] * live[placed]).sum(axis=0))
        if not unfit.any():
            break
        live &= ~unfit
    return live


def _shift(ceiling: int) -> int:
    return max(0, ceiling.bit_length() - _BITS)


def _costs(times: Ints, weights: Ints, ceiling: int, bonuses: Ints | None = None) -> Ints:
    return by_blocks(lambda block: _block_costs(block, weights, ceiling, bonuses), times)


def _block_costs(times: Ints, weights: Ints, ceiling: int, bonuses: Ints | None) -> Ints:
    costs, shift = np.minimum(times, ceiling), _shift(ceiling)
    if shift:  # the high and the low bits apart, since their product with a weight would overflow
        costs = (costs >> shift) * weights + ((costs & (2**shift - 1)) * weights >> shift)
    else:
        costs *= weights
        costs += 0 if bonuses is None else bonuses
    costs[times > ceiling] = _UNUSABLE
    return costs
