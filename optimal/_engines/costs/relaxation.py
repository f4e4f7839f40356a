"""The LP relaxation of least cost, by its machine weights.

For weights w >= 0, no schedule costs less than  sum over pieces of min(cost + w * time) - sum of w * room.  Newton's
method finds nearly the best weights, on a form in which each minimum is smoothed less and less.
"""

from collections.abc import Callable

import numpy as np

from rmcmax._arrays import Floats, Ints
from rmcmax._system.threads import checkpoint

_COOLING, _LAST_SMOOTHING = 4.0, 1e-6  # The smoothing shrinks by this factor, down to this part of the mean cost.
_MOST_STEPS, _MOST_HALVINGS = 12, 25  # For one smoothing, and for one step.
_FAR = 40.0  # A pair that is so many smoothings above its task's least has no share.
_MOST_FOR_NEWTON = 1000  # With more machines, only the Hessian's diagonal is used.


def machine_weights(
    costs: Floats, times: Floats, quantities: Ints, rooms: Floats, ceiling: float, stop: Callable[[], bool]
) -> Floats:
    """A cost of inf marks a pair that is not used. It ends early if the bound passes the ceiling."""
    allowed, amounts = costs < np.inf, quantities * 1.0
    least = costs.min(axis=1)
    cost_unit = float((costs - least[:, None]).mean(where=allowed)) or 1.0
    times = np.where(allowed, times, 0.0)
    mean_times = times.sum(axis=0) / allowed.sum(axis=0).clip(1)
    time_units = np.where(mean_times > 0, mean_times, 1.0)
    problem = _Smoothed((costs - least[:, None]) / cost_unit, times / time_units, amounts, rooms / time_units)
    weights: Floats = np.zeros(len(rooms))
    ceiling, smoothing = (ceiling - least @ amounts) / cost_unit, 0.5
    last = max(_LAST_SMOOTHING, 0.02 / cost_unit / (len(rooms) + 1) ** 0.5)
    while smoothing > last / _COOLING and not stop():
        weights, value = problem.climbed(weights, smoothing, 2 * ceiling + 1, stop)
        smoothing = smoothing / _COOLING if value <= 2 * ceiling + 1 else 0
    return weights * cost_unit / time_units


class _Smoothed:
    def __init__(self, costs: Floats, times: Floats, amounts: Floats, rooms: Floats) -> None:
        self.costs, self.times, self.amounts = costs, times, amounts
        self.rooms = np.minimum(rooms, amounts @ times + 1)

    def at(self, weights: Floats, smoothing: float) -> tuple[float, Floats]:
        """The bound, and each pair's share of its task."""
        checkpoint()
        prices = self.times * weights
        prices += self.costs
        least = prices.min(axis=1)
        prices -= least[:, None]
        shares, near = np.zeros_like(prices), prices < _FAR * smoothing
        shares[near] = np.exp(prices[near] / -smoothing)
        totals = shares.sum(axis=1)
        shares /= totals[:, None]
        return float((least - smoothing * np.log(totals)) @ self.amounts - weights @ self.rooms), shares

    def climbed(
        self, weights: Floats, smoothing: float, ceiling: float, stop: Callable[[], bool]
    ) -> tuple[Floats, float]:
        value, shares = self.at(weights, smoothing)
        for _ in range(_MOST_STEPS):
            loads = shares * self.times
            excess = np.einsum("k,ki->i", self.amounts, loads) - self.rooms
            free, torn = (weights > 0) | (excess > 0), shares.max(axis=1) < 1 - 1e-9
            if not free.any() or value > ceiling or stop():
                break
            own, times, amounts = loads[torn][:, free], self.times[torn][:, free], self.amounts[torn, None]
            # The damping keeps a step within reach where few tasks are torn.
            diagonal = (amounts * own * times).sum(axis=0) + smoothing * (abs(excess[free]) + 1e-9) / (
                1 + weights[free]
            )
            step = np.zeros_like(weights)
            if free.sum() <= _MOST_FOR_NEWTON:
                hessian = np.diag(diagonal * (1 + 1e-9)) - np.einsum("ki,kj->ij", amounts * own, own)
                step[free] = smoothing * np.linalg.solve(hessian, excess[free])
            else:
                step[free] = smoothing * excess[free] / diagonal
            if step @ excess < 0.02 * smoothing:
                break
            for _ in range(_MOST_HALVINGS):
                if (tried := self.at(moved := (weights + step).clip(0), smoothing))[0] > value:
                    break
                step /= 3
            else:
                break
            weights, (value, shares) = moved, tried
        return weights, value
