"""The LP bound in integers.

With whole weights w >= 0, every schedule within a target T has
    sum over tasks of w[machine] * time  <=  T * sum(w).
So the sum of each task's least weighted time bounds T from below, and a pair goes if taking it alone breaks the rule.
"""

from dataclasses import dataclass

import numpy as np

from rmcmax._arrays import Flags, Floats, Ints

_BITS = 31  # of a weight and of a time, so that their product fits int64
_UNUSABLE = 2**63 - 1


@dataclass(frozen=True)
class Weights:
    """`least[task]` is its least weighted time among times up to `ceiling`, with `shift` low bits of each cut off."""

    values: Ints
    least: Ints
    total: int
    shift: int
    ceiling: int

    @classmethod
    def round(cls, times: Ints, weights: Floats, ceiling: int) -> "Weights":
        """Whole weights in proportion to `weights`. `ceiling` is the makespan of some schedule."""
        values = np.rint(weights / weights.max() * (2**_BITS - 1)).astype(np.int64)
        shift = max(0, ceiling.bit_length() - _BITS)
        least = _costs(times, values, shift, ceiling).min(axis=1)
        return cls(values, least, sum(least.tolist()), shift, ceiling)

    @property
    def bound(self) -> int:
        return min(self.ceiling, -(-(self.total << self.shift) // int(self.values.sum())))

    def usable(self, times: Ints, target: int) -> Flags:
        """The pairs that a schedule within `target`, which is at most the ceiling, could use."""
        slack = (target * int(self.values.sum()) >> self.shift) - self.total
        extra = _costs(times, self.values, self.shift, self.ceiling)
        extra -= self.least[:, None]
        return (times <= target) & (extra <= max(-1, min(slack, _UNUSABLE)))


def _costs(times: Ints, weights: Ints, shift: int, ceiling: int) -> Ints:
    costs = np.minimum(times, ceiling)
    costs >>= shift
    costs *= weights
    costs[times > ceiling] = _UNUSABLE
    return costs
