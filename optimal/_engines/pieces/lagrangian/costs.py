"""The costs of a node's pairs, where the question is whether a schedule stays within a budget.

The budget is one more constraint with one more multiplier, held fixed. A pair's *charge* is its cost times that
multiplier, rounded down. An item's profit is then its task's multiplier less its charge (Fisher, Jaikumar & Van
Wassenhove 1986). All costs and charges here are above the least of their task, which keeps the multipliers small.
"""

from typing import NamedTuple

import numpy as np

from rmcmax._kernels.jit import inlined
from rmcmax._kernels.layouts import Array1

COST, CHARGE = range(2)


class Costs(NamedTuple):
    each: Array1[np.int64]  # by pair, like the next. Empty if there are no costs
    charge: Array1[np.int64]
    least: Array1[np.int64]  # by task
    item_charge: Array1[np.int64]
    left: Array1[np.int64]  # the budget less the placed tasks, as a COST and as a CHARGE
    budget: int
    allowance: int  # the budget as a charge
    scale: float  # the charge of a cost of 1
    most_profit: int  # of a task, so that a machine's items stay within its table's integers
    margin: float  # a small cost, which the subgradient method's steps go by


def no_costs() -> Costs:
    none = np.zeros(0, np.int64)
    return Costs(none, none, none, none, np.zeros(2, np.int64), 0, 0, 1.0, 0, 0.0)


@inlined
def has_costs(costs: Costs) -> bool:
    return len(costs.each) > 0
