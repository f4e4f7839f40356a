"""Shifts and swaps on a current schedule, and the best schedule seen.

A shift takes a task to another machine. A swap also brings a task of that machine, the partner, back.

The makespan sees only the fullest machine, so most moves leave it flat. Methods that need a slope use the strain,
sum(exp((load - best makespan) / softness)), which is ruled by the fullest machines but feels them all.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rmcmax import Instance
from rmcmax._arrays import Floats, Ints
from rmcmax._kernels.jit import helper, inlined
from rmcmax._kernels.layouts import Array1, Times
from rmcmax._kernels.random import below, new_stream
from rmcmax._schedule import tick_loads
from rmcmax._ticks import FORBIDDEN

NO_PARTNER = -1


class Search(NamedTuple):
    ticks: Times
    assignment: Array1[np.int64]
    loads: Array1[np.int64]
    best: Array1[np.int64]
    best_makespan: Array1[np.int64]  # one cell
    stream: Array1[np.uint64]
    softness: float


def new_search(instance: Instance, start: Ints, seed: int) -> Search:
    loads = tick_loads(instance.ticks, start)
    softness = 0.3 * max(1.0, float(instance.ticks.min(axis=1).mean()))
    return Search(
        instance.ticks, start.copy(), loads, start.copy(), loads.max(keepdims=True), new_stream(seed), softness
    )


def best_of(search: Search) -> Callable[[], tuple[int, Ints]]:
    return lambda: (int(search.best_makespan[0]), search.best)


@inlined
def loads_after(search: Search, task: int, target: int, partner: int) -> tuple[int, int]:
    """The loads of the task's machine and of the target. One is FORBIDDEN or more if the move is not allowed."""
    source = search.assignment[task]
    source_load = search.loads[source] - search.ticks[task, source]
    target_load = search.loads[target] + search.ticks[task, target]
    if partner != NO_PARTNER:
        source_load += search.ticks[partner, source]
        target_load -= search.ticks[partner, target]
        if search.ticks[task, target] == FORBIDDEN:
            target_load = FORBIDDEN
    return source_load, target_load


@inlined
def apply(search: Search, task: int, target: int, partner: int) -> None:
    source = search.assignment[task]
    search.loads[source], search.loads[target] = loads_after(search, task, target, partner)
    search.assignment[task] = target
    if partner != NO_PARTNER:
        search.assignment[partner] = source


@inlined
def neighbour(search: Search, number: int) -> tuple[int, int]:
    """The target and partner of a task's move: numbers below m are the shifts, and the next n the swaps."""
    partner = number - len(search.loads)
    return (number, NO_PARTNER) if partner < 0 else (search.assignment[partner], partner)


@inlined
def strain(search: Search, load: int) -> float:
    return math.exp(min(600.0, (load - search.best_makespan[0]) / search.softness))


@inlined
def fullest(loads: Ints | Floats) -> int:
    """The first machine of greatest load."""
    top = 0
    for machine in range(len(loads)):
        if loads[machine] > loads[top]:
            top = machine
    return top


@inlined
def copy(source: Ints, target: Ints) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@helper
def keep_if_best(search: Search) -> int:
    """Gives the current makespan."""
    makespan = search.loads[fullest(search.loads)]
    if makespan < search.best_makespan[0]:
        search.best_makespan[0] = makespan
        copy(search.assignment, search.best)
    return makespan


@inlined
def recount_loads(search: Search) -> None:
    search.loads[:] = 0
    for task in range(len(search.assignment)):
        search.loads[search.assignment[task]] += search.ticks[task, search.assignment[task]]


@inlined
def random_machine(search: Search, task: int) -> int:
    """One of the task's allowed machines, each as likely."""
    while True:
        machine = below(search.stream, len(search.loads))
        if search.ticks[task, machine] != FORBIDDEN:
            return machine
