"""Plain branch and bound for a handful of tasks, which is done before an LP could be solved.

The target falls as schedules are found. A second pass, just below the optimum, then records a short proof.
"""

import contextlib
from functools import partial

import numpy as np

from optimal._engines.pieces.view import Pieces
from optimal._proofs.steps import Event, events_proof

MOST_TASKS, MOST_PAIRS = 18, 400  # Beyond these it seldom finishes.
_MOST_NODES = 1000  # In the time of more nodes, the other parts solve such an instance.


class _OutOfNodesError(Exception):
    pass


def search_small(view: Pieces) -> None:
    """Close the gap, or give up after a few milliseconds."""
    totals = np.minimum(view.times, view.makespan).sum(axis=0, dtype=float) + 1
    weights = (np.rint(1000 * totals.min() / totals).astype(np.int64) * view.can_be_loaded).tolist()
    with contextlib.suppress(_OutOfNodesError):
        while not view.closed:
            _search(view, weights)


def _search(view: Pieces, weights: list[int]) -> None:
    """Find the optimum, if the incumbent is not one. Otherwise prove that it is."""
    times, first_target = view.times.tolist(), view.makespan - 1
    options = [[(machine, time) for machine, time in enumerate(row) if time <= first_target] for row in times]
    # Each task's options as (weighted time above its least, machine, time), the cheapest first.
    least = [min((weights[machine] * time for machine, time in row), default=0) for row in options]
    ranked = [
        sorted((weights[i] * time - low, i, time) for i, time in row) for row, low in zip(options, least, strict=True)
    ]
    order = sorted(range(len(times)), key=lambda task: -min(times[task]))
    columns = view.times.T.tolist()
    kinds = [columns.index(column) for column in columns]
    loads, assignment, weight_total = [0] * len(weights), [-1] * len(times), sum(weights)
    target, events = first_target, list[Event]()

    def visit(depth: int, weighted: int) -> None:
        """Leaves the checker in an impossible state."""
        nonlocal target
        if depth == len(times):
            view.offer(np.array(assignment))
            target = view.makespan - 1
            return
        if len(events) > 2 * _MOST_NODES:
            raise _OutOfNodesError
        task, tried = order[depth], set()
        fitting = [option for option in ranked[task] if loads[option[1]] + option[2] <= target]
        for extra, machine, time in fitting:
            if weighted + extra > target * weight_total:
                events.append("weights")
                break
            # Equal machines that have no task yet are symmetric, so the checker closes them together.
            orbit = -1 - machine if machine in assignment else kinds[machine]
            if orbit not in tried and max(loads) <= target:
                tried.add(orbit)
                events.append((task, machine))
                loads[machine] += time
                assignment[task] = machine
                visit(depth + 1, weighted + extra)
                loads[machine] -= time
                assignment[task] = -1
                events.append("close")

    visit(0, sum(least))
    if target == first_target:
        view.raise_bound(target + 1, partial(events_proof, [*events, "close"], weights))
