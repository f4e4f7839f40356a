"""The pair to branch on: by pseudocosts, and where few columns could stand in for those that go."""

from typing import NamedTuple

import numpy as np

from optimal._engines.pieces.enumeration.dual import Dual
from optimal._engines.pieces.enumeration.live_columns import LOSS_BINS, LiveColumns
from optimal._engines.pieces.tree.pseudocosts import OF_PAIRS, Pseudocosts, promise
from rmcmax._kernels.jit import helper, unsigned
from rmcmax._kernels.layouts import Array1, Array2

_LEAST_SHARE = 0.05  # A pair used less than this is a poor guess to branch on.
_DECAY = 6.0  # A column's weight decays at this rate, from no loss to the most.


class Supply(NamedTuple):
    """Sums of columns, each weighted by how little it loses."""

    weight_by_loss: Array1[np.int64]
    by_pair: Array2[np.int64]  # by machine and task
    by_task: Array1[np.int64]
    by_machine: Array1[np.int64]


def new_supply(tasks: int, machines: int) -> Supply:
    weights = np.ceil(1000 * np.exp(-_DECAY * np.arange(LOSS_BINS) / LOSS_BINS)).astype(np.int64)
    return Supply(
        weights, np.zeros((machines, tasks), np.int64), np.zeros(tasks, np.int64), np.zeros(machines, np.int64)
    )


@helper
def take_stock(columns: LiveColumns, supply: Supply, depth: int, dual_value: int) -> int:
    """After `drop_by_loss`. Gives a task that no column has, or -1."""
    scale = LOSS_BINS / (dual_value + 1)
    supply.by_task[:] = 0
    for machine in range(len(columns.start)):
        by_pair, total = supply.by_pair[machine], 0
        by_pair[:] = 0
        for column in range(columns.start[machine], columns.end[depth, machine]):
            row = unsigned(column)
            weight = supply.weight_by_loss[unsigned((columns.best[machine] - columns.value[row]) * scale)]
            total += weight
            for member in columns.tasks[row]:
                if member == columns.no_task:
                    break
                by_pair[member] += weight
        supply.by_machine[machine] = total
        for task in range(len(by_pair)):
            supply.by_task[task] += by_pair[task]
    for task in range(len(supply.by_task)):
        if supply.by_task[task] == 0:
            return task
    return -1


@helper
def choose(supply: Supply, dual: Dual, costs: Pseudocosts) -> tuple[int, float]:
    """A pair, as machine x tasks + task, that takes columns from both cases; and its share. -1 if there is none."""
    chosen, chosen_share, best_score, tasks = -1, 0.0, -1.0, len(supply.by_task)
    scale = 1 / dual.state[0]["steps"]
    for machine in range(len(supply.by_machine)):
        for task in range(tasks):
            share = dual.usage[machine, task] * scale
            if share > _LEAST_SHARE or chosen < 0:
                own = supply.by_pair[machine, task]
                if 0 < own < max(supply.by_task[task], supply.by_machine[machine]):
                    score = promise(
                        costs, machine * tasks + task, task, min(1.0, share), dual.best[task] + 1e-9, OF_PAIRS
                    )
                    score = max(1e-30, score) / np.sqrt(float(supply.by_task[task]) * supply.by_machine[machine])
                    if score > best_score:
                        chosen, chosen_share, best_score = machine * tasks + task, share, score
    return chosen, chosen_share
