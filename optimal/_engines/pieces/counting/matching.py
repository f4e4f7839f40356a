"""Schedules by repeated minimum-cost matching, for many machines that each have the same few places for tasks.

With every place taken, a task can move only along a long cycle, which annealing seldom finds. A matching moves all at
once. After each one, the machines that end last become dearer.
"""

from collections.abc import Iterator

import numpy as np

from optimal._engines.pieces.view import Pieces
from rmcmax._arrays import least_of_each

# Matchings pay with many machines of few tasks each, until the graph is too large.
_FEWEST_MACHINES, _MOST_TASKS, _MOST_EACH = 64, 6000, 8
_PAIRS_PER_TASK, _PATIENCE = 12, 25  # It stops after so many matchings with no gain.
_DEARER, _DEAREST = 1.7, 1e4
_WORK_PER_EDGE = 400  # A matching is charged this, so that it keeps to its share.


def applies(view: Pieces) -> bool:
    tasks, machines = view.times.shape
    each = -(-tasks // machines)
    suits = machines >= _FEWEST_MACHINES and tasks <= _MOST_TASKS and each <= _MOST_EACH
    return suits and view.bound < 1.2 * (each + 1) * view.least_time


def match_repeatedly(view: Pieces, seed: int) -> Iterator[int]:
    from scipy import sparse
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    times, (tasks, machines), random = view.times, view.times.shape, np.random.default_rng(seed)
    each = -(-tasks // machines)
    task, machine = np.nonzero(least_of_each(times, _PAIRS_PER_TASK) & (times < view.makespan))
    if not 0 < len(task) <= 10 * _PAIRS_PER_TASK * tasks:
        return
    extras = (times[task, machine] - view.least_time).astype(float)
    extras = (extras / (extras.max() + 1)) ** 1.25  # convex, since one long task spoils a machine
    edges = task.repeat(each), (machine[:, None] * each + np.arange(each)).ravel()
    weights, barren = np.ones(machines), 0
    while barren < _PATIENCE:
        costs = np.rint(1 + 1000 * weights[machine] * extras + 10 * random.random(len(task)))
        graph = sparse.csr_array((costs.repeat(each), edges), shape=(tasks, machines * each))
        try:
            assignment = min_weight_full_bipartite_matching(graph)[1].astype(np.int64) // each
        except ValueError:  # these pairs leave some task with no place
            return
        barren = 0 if view.offer(assignment) else barren + 1
        last = np.bincount(assignment, times[np.arange(tasks), assignment], machines) >= view.makespan
        weights[last] = np.minimum(_DEARER * weights[last], _DEAREST)
        yield _WORK_PER_EDGE * len(edges[0])
