"""Rules in which each machine offers the first waiting task of its own list: Min-Min and List Suffrage.

The least completion time of all is that of some machine's shortest waiting task. So each machine walks its own sorted
list once, and a step looks at m pairs instead of n * m.
"""

from typing import Any

import numpy as np

from heuristics._constructive.frame import blank, construct, rising
from heuristics._constructive.immediate import assign
from heuristics._rules import with_direct_rules
from rmcmax import Instance, Schedule
from rmcmax._arrays import Ints, by_blocks, row_blocks
from rmcmax._errors import require_whole
from rmcmax._kernels.jit import kernel
from rmcmax._kernels.layouts import Array1, Array2, Times
from rmcmax._schedule import tick_loads
from rmcmax._ticks import FORBIDDEN


@with_direct_rules
def min_min(instance: Instance, *, shuffle: bool = False, seed: int = 0) -> Schedule:
    """Min-Min: next is the task that can end first, on the machine that ends it first."""
    return construct(instance, "min-min", lambda ticks, ready: (by_min_min(ticks, ready), {}), shuffle, seed)


@with_direct_rules
def segmented_min_min(instance: Instance, *, segments: int = 4, shuffle: bool = False, seed: int = 0) -> Schedule:
    """Segmented Min-Min: sort by falling mean time, cut into equal `segments`, and run Min-Min on each in turn."""
    require_whole("segments", segments, 1)

    def rule(ticks: Ints, ready: Ints) -> tuple[Ints, dict[str, Any]]:
        assignment, loads = blank(ticks, ready)
        order = np.argsort(-ticks.mean(axis=1, where=ticks != FORBIDDEN), kind="stable")
        for tasks in map(np.sort, np.array_split(order, min(segments, len(order)))):
            part = ticks[tasks]
            assignment[tasks] = by_min_min(part, loads)
            loads += tick_loads(part, assignment[tasks])
        return assignment, {}

    return construct(instance, "segmented-min-min", rule, shuffle, seed)


@with_direct_rules
def list_suffrage(instance: Instance, *, shuffle: bool = False, seed: int = 0) -> Schedule:
    """List Suffrage: each machine ranks the tasks once by how it suits them. The offer that ends first is taken."""

    def rule(ticks: Ints, ready: Ints) -> tuple[Ints, dict[str, Any]]:
        times, rows = np.where(ticks == FORBIDDEN, np.inf, ticks), np.arange(len(ticks))
        fastest = times.shape[1] - 1 - times[:, ::-1].argmin(axis=1)
        least, others = times[rows, fastest], times.copy()
        others[rows, fastest] = np.inf
        with np.errstate(divide="ignore", invalid="ignore"):
            priorities = least[:, None] / times
            priorities[rows, fastest] = others.min(axis=1) / least
        priorities = np.where(ticks == FORBIDDEN, -1, np.where(np.isnan(priorities), 1, priorities))
        assignment, loads = blank(ticks, ready)
        queues = np.argsort(np.ascontiguousarray(-priorities.T), axis=1, kind="stable")
        _place_all(ticks, queues, assignment, loads)
        return assignment, {}

    return construct(instance, "list-suffrage", rule, shuffle, seed)


def by_min_min(ticks: Ints, ready: Ints) -> Ints:
    assignment, loads = blank(ticks, ready)
    _place_all(ticks, by_blocks(_queues, ticks.T), assignment, loads)
    return assignment


def _queues(times: Ints) -> Ints:
    """Each of some machines' tasks by rising time."""
    columns = np.array(times, order="C")
    if columns.max() == FORBIDDEN:  # a small stand-in keeps the fast sort
        np.minimum(columns, columns.max(where=columns != FORBIDDEN, initial=0) + 1, out=columns)
    return rising(columns)


def _place_all(ticks: Ints, queues: Ints, assignment: Ints, loads: Ints) -> None:
    fronts = np.zeros_like(loads)
    for rows in row_blocks(ticks):
        _place(ticks, queues, fronts, assignment, loads, len(ticks[rows]))


@kernel
def _place(
    ticks: Times,
    queues: Array2[np.int64],
    fronts: Array1[np.int64],
    assignment: Array1[np.int64],
    loads: Array1[np.int64],
    tasks: int,
) -> None:
    for _ in range(tasks):
        earliest, chosen_task, chosen_machine = FORBIDDEN, 0, 0
        for machine in range(len(loads)):
            while assignment[queues[machine, fronts[machine]]] >= 0:
                fronts[machine] += 1
            task = queues[machine, fronts[machine]]
            end = loads[machine] + ticks[task, machine]
            if end < earliest or (end == earliest and task < chosen_task):
                earliest, chosen_task, chosen_machine = end, task, machine
        assign(ticks, chosen_task, chosen_machine, assignment, loads)
