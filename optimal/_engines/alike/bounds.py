"""Bounds for one family of machines that need only a sort."""

import math
from bisect import bisect_left
from functools import partial

import numpy as np

from optimal._engines.pieces.view import Pieces
from optimal._proofs.steps import fits_a_table, prices_proof, weights_proof
from optimal.checker import MOST_PRICE_TOTAL, MOST_TABLE_CELLS, MOST_WEIGHT
from rmcmax._arrays import Ints


def raise_by_capacity(view: Pieces) -> None:
    """A machine holds a whole size, target // unit, and together they must hold the sizes of all tasks."""
    types = view.types
    units, counts, total = types.units.tolist(), types.counts.tolist(), int(types.sizes.sum())
    scale = min(math.lcm(*units), MOST_WEIGHT * min(units))
    weights = [scale // unit for unit in units]
    least = total * min(weight * unit for weight, unit in zip(weights, units, strict=True))

    def budget(target: int) -> int:
        return sum(
            target // unit * unit * weight * count for unit, weight, count in zip(units, weights, counts, strict=True)
        )

    bound = bisect_left(range(view.makespan), least, key=budget)
    view.raise_bound(bound, partial(weights_proof, np.array(weights)[types.of_machine]))


def raise_by_counting(view: Pieces) -> None:
    """For identical machines (Dell'Amico & Martello 1995).

    Of the q = (k - 1) m + r longest tasks, the r machines with the most hold at least r k between them. So one of those
    takes at least an r-th of the sum of the r k shortest of the q.
    """
    sizes, machines = view.types.sizes[:, 0], len(view.types.of_machine)
    order = np.argsort(-sizes, kind="stable")
    sums, longest = np.concatenate([[0], sizes[order].cumsum()]), np.arange(1, len(sizes) + 1)
    each, fullest = np.divmod(longest - 1, machines)
    each, fullest = each + 1, fullest + 1
    bounds = -((sums[longest - each * fullest] - sums[longest]) // fullest)
    # The bound of one machine has the shortest proof, so it comes first.
    for best in (int(np.where(fullest == 1, bounds, 0).argmax()), int(bounds.argmax())):
        if (bound := int(bounds[best])) > view.bound:
            prices = np.zeros(len(sizes), np.int64)
            prices[order[: best + 1]] = (
                1
                if fullest[best] == 1
                else _prices(sizes[order[: best + 1]], int(each[best]), int(fullest[best]), bound - 1)
            )
            exact = not fits_a_table(len(sizes), bound)
            longest_list = int(each[best]) * int(prices.max())
            recordable = prices.sum() <= MOST_PRICE_TOTAL and not (
                exact and len(sizes) * longest_list > MOST_TABLE_CELLS
            )
            proof = partial(prices_proof, prices, exact) if recordable else None
            view.raise_bound(bound, proof, may_yet_be_recorded=not recordable)


def _prices(falling: Ints, each: int, fullest: int, target: int) -> Ints:
    """Multipliers under which a machine gains no more from `each` tasks within the target than from one fewer."""
    cap = int(falling[len(falling) - each * fullest])
    return np.maximum(0, np.minimum(falling, cap) - (target - (each - 1) * cap))
