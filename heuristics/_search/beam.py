"""A* with a bounded number of nodes, run as a beam: one task a level, the longest first.

A node's estimate is the greater of its makespan and its mean load once every waiting task has added its fastest time.
"""

import math
from typing import NamedTuple

import numpy as np

from heuristics._constructive.immediate import place_earliest
from heuristics._reduced import search_on_plain
from heuristics._search.limits import Limits, Start, starting_assignment
from rmcmax import Instance, Schedule
from rmcmax._arrays import Ints
from rmcmax._errors import require_whole
from rmcmax._kernels.jit import kernel
from rmcmax._kernels.layouts import Array1, Array2, ReadOnly
from rmcmax._schedule import tick_loads
from rmcmax._ticks import FORBIDDEN

_MOST_NODES = 50_000_000


class _Level(NamedTuple):
    parents: Ints
    machines: Ints


@search_on_plain
def a_star(
    instance: Instance,
    *,
    width: int = 128,
    start: Start = None,
    seed: int = 0,
    iterations: int | None = None,
    time_limit: float | None = None,
) -> Schedule:
    """Keep the `width` partial schedules of least estimate at each level. An iteration is a level.

    If a limit cuts it short, MCT completes the best node. The start is returned if it is better.
    """
    require_whole("width", width, 1, max(128, _MOST_NODES // sum(instance.shape)))
    limits = Limits(seed, iterations, time_limit, math.inf)
    ticks, fallback = instance.ticks, starting_assignment(instance, start)
    fastest = ticks.min(axis=1)
    order = np.argsort(-fastest, kind="stable")
    to_come = fastest.sum() - fastest[order].cumsum()
    levels: list[_Level] = []
    loads = np.zeros((1, instance.n_machines), np.int64)

    def advance(count: int, _: float) -> int:
        nonlocal loads
        depths = range(len(levels), min(len(levels) + count, len(order)))
        for depth in depths:
            level, loads = _next_level(loads, ticks[order[depth]].copy(), float(to_come[depth]), width)
            levels.append(level)
        return len(depths)

    first = int(tick_loads(ticks, fallback).max()), fallback
    limits.run(advance, 20 * width * instance.n_machines, lambda: first)
    assignment, node = np.empty_like(fallback), 0
    for task, level in reversed(list(zip(order, levels, strict=False))):
        assignment[task], node = level.machines[node], level.parents[node]
    place_earliest(ticks, order[len(levels) :], assignment, loads[0])
    better = tick_loads(ticks, assignment).max() < first[0]
    return limits.schedule(instance, "a-star", assignment if better else fallback)


def _next_level(loads: Ints, times: Ints, to_come: float, width: int) -> tuple[_Level, Ints]:
    estimates = np.empty(loads.shape)
    _estimate(loads, times, to_come, estimates)
    flat = estimates.ravel()
    last = min(width, int(np.isfinite(flat).sum())) - 1
    kept = np.flatnonzero(flat <= np.partition(flat, last)[last])
    parents, machines = np.divmod(kept[np.argsort(flat[kept], kind="stable")[:width]].astype(np.int32), len(times))
    children = loads[parents]
    children[np.arange(len(parents)), machines] += times[machines]
    return _Level(parents, machines), children


@kernel
def _estimate(
    loads: Array2[np.int64], times: ReadOnly[Array1[np.int64]], to_come: float, estimates: Array2[np.float64]
) -> None:
    for node in range(len(loads)):
        total, makespan = to_come, 0
        for load in loads[node]:
            total, makespan = total + load, max(makespan, load)
        for machine in range(len(times)):
            mean = (total + times[machine]) / len(times)
            estimate = max(mean, max(makespan, loads[node, machine] + times[machine])) + 1e-9 * mean  # mean breaks ties
            estimates[node, machine] = np.inf if times[machine] == FORBIDDEN else estimate
