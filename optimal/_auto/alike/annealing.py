"""The ordinary annealing on smaller problems: the pooled one, and a few copies of each type of task."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from heuristics._dual.guide import Guide
from heuristics._dual.rounds import anneal_in_rounds
from optimal._auto.alike.pooling import Pooled
from optimal._search.state import SearchState
from rmcmax._arrays import Floats, Ints
from rmcmax._incumbent import Incumbent
from rmcmax._schedule import tick_loads
from rmcmax._ticks import FORBIDDEN, MAX_LOAD

# Short rounds give an early schedule, and long ones a better one.
_FIRST_WORK, _GROWTH = 10_000_000, 1.15


class _Relay(Incumbent):
    """The best schedule of a stand-in for the problem. It passes each better one on."""

    def __init__(self, times: Ints, assignment: Ints, pass_on: Callable[[Ints], object]) -> None:
        super().__init__(times, assignment)
        self.pass_on = pass_on

    def offer(self, assignment: Ints) -> bool:
        if better := super().offer(assignment):
            self.pass_on(self.assignment)
        return better


def anneal_pooled(pooled: Pooled, weights: Floats, seed: int) -> Iterator[int]:
    """A pool of k machines stands as one that is k times as fast."""
    scale = min(2**20, MAX_LOAD // len(pooled.times) // pooled.makespan)
    usable = pooled.times < pooled.shared.makespan
    if scale and usable.any(axis=1).all():
        times = np.where(usable, np.where(usable, pooled.times, 0) * scale // pooled.copies, FORBIDDEN)
        start = np.where(usable[np.arange(len(times)), pooled.assignment], pooled.assignment, times.argmin(axis=1))
        for work in anneal_in_rounds(times, Guide(weights * pooled.copies), _Relay(times, start, pooled.offer), seed):
            if pooled.closed:
                return
            yield work


def anneal_few_copies(shared: SearchState, weights: Floats, seed: int) -> Iterator[int]:
    """Of the equal tasks on a machine only a few may move. The others stand as one task, which can run only there."""
    machines = len(weights)

    def pass_on(start: Ints, free: Ints, assignment: Ints) -> None:
        start[free] = assignment[: len(free)]
        shared.offer(start)

    for turn in itertools.count():
        start = shared.assignment.copy()
        order = np.argsort(groups := shared.types.of_task * machines + start, kind="stable")
        is_free = np.zeros(len(start), bool)
        is_free[order] = np.arange(len(order)) - groups[order].searchsorted(groups[order]) < 2 + turn % 4
        free, rest = np.flatnonzero(is_free), tick_loads(shared.times[~is_free], start[~is_free])
        times = np.concatenate([shared.times[free], np.where(np.eye(machines, dtype=bool), rest, FORBIDDEN)])
        relay = _Relay(times, np.concatenate([start[free], np.arange(machines)]), partial(pass_on, start, free))
        left = _FIRST_WORK * _GROWTH ** min(turn, 30)
        yield 20 * shared.times.size
        for work in anneal_in_rounds(times, Guide(weights), relay, seed, turn):
            yield work
            if (left := left - work) < 0:
                break
