"""Pseudocosts (Bénichou et al. 1971): how far the dual value fell in earlier branchings, over the share moved.

A pair with few branchings of its own leans on those of its task, and a task on those of the whole tree.
"""

from typing import NamedTuple

import numpy as np

from rmcmax._kernels.jit import inlined
from rmcmax._kernels.layouts import Array3

ASSUMING, DROPPING = range(2)
OF_PAIRS, OF_BATCHES = range(2)  # A batch's place is after all pairs, and its group's after all tasks.
_LEAST_MOVE = 0.1  # Otherwise one tiny move could give a huge rate.
_TASK_PRIOR, _PAIR_PRIOR = 2.0, 1.5  # Each prior counts as so many branchings.
_RELIABLE_FROM = 25  # After fewer branchings, the costs are mostly noise.


class Pseudocosts(NamedTuple):
    """Each by case, as a sum of falls and their number."""

    by_pair: Array3[np.float32]
    by_task: Array3[np.float32]
    overall: Array3[np.float32]  # for pairs and for batches: of the falls over the multipliers at stake


def new_pseudocosts(pairs: int, tasks: int) -> Pseudocosts:
    return Pseudocosts(*(np.zeros((size, 2, 2), np.float32) for size in (pairs, tasks, 2)))


@inlined
def learn(
    costs: Pseudocosts, pair: int, task: int, case: int, fall: float, share: float, multiplier: float, sort: int
) -> None:
    rate = fall / max(_LEAST_MOVE, share if case == DROPPING else 1 - share)
    costs.by_pair[pair, case, 0] += rate
    costs.by_pair[pair, case, 1] += 1
    costs.by_task[task, case, 0] += rate
    costs.by_task[task, case, 1] += 1
    costs.overall[sort, case, 0] += rate / (multiplier + 1e-3)
    costs.overall[sort, case, 1] += 1


@inlined
def are_reliable(costs: Pseudocosts) -> bool:
    return costs.overall[0, DROPPING, 1] + costs.overall[1, DROPPING, 1] >= _RELIABLE_FROM


@inlined
def promise(costs: Pseudocosts, pair: int, task: int, share: float, multiplier: float, sort: int) -> float:
    """The product of the falls to be expected in both cases (Achterberg 2007)."""
    product = share * (1 - share) + 1e-4
    for case in range(2):
        rate = multiplier * (costs.overall[sort, case, 0] + 1e-6) / (costs.overall[sort, case, 1] + 1e-3)
        rate = (costs.by_task[task, case, 0] + _TASK_PRIOR * rate) / (costs.by_task[task, case, 1] + _TASK_PRIOR)
        product *= (costs.by_pair[pair, case, 0] + _PAIR_PRIOR * rate) / (costs.by_pair[pair, case, 1] + _PAIR_PRIOR)
    return product
