"""Min-Min, on sorted columns.

The least completion time of all is that of some machine's shortest waiting task. So each machine walks its own sorted
list once, and a step looks at m pairs instead of n * m.
"""

import numpy as np

from heuristics._constructive.frame import blank, construct, rising
from heuristics._constructive.immediate import assign
from rmcmax import Instance, Schedule
from rmcmax._arrays import Ints
from rmcmax._kernels.jit import kernel
from rmcmax._ticks import FORBIDDEN


def min_min(instance: Instance, *, shuffle: bool = False, seed: int = 0) -> Schedule:
    """Min-Min: next is the task that can end first, on the machine that ends it first."""
    return construct(instance, "min-min", lambda ticks, ready: (by_min_min(ticks, ready), {}), shuffle, seed)


def by_min_min(ticks: Ints, ready: Ints) -> Ints:
    columns = np.array(ticks.T, order="C")
    if columns.max() == FORBIDDEN:  # a small stand-in keeps the fast sort
        np.minimum(columns, columns.max(where=columns != FORBIDDEN, initial=0) + 1, out=columns)
    assignment, loads = blank(ticks, ready)
    _place(ticks, rising(columns), np.zeros_like(loads), assignment, loads)
    return assignment


@kernel
def _place(ticks: Ints, queues: Ints, fronts: Ints, assignment: Ints, loads: Ints) -> None:
    for _ in range(len(ticks)):
        earliest, chosen_task, chosen_machine = FORBIDDEN, 0, 0
        for machine in range(len(loads)):
            while assignment[queues[machine, fronts[machine]]] >= 0:
                fronts[machine] += 1
            task = queues[machine, fronts[machine]]
            end = loads[machine] + ticks[task, machine]
            if end < earliest or (end == earliest and task < chosen_task):
                earliest, chosen_task, chosen_machine = end, task, machine
        assign(ticks, chosen_task, chosen_machine, assignment, loads)
