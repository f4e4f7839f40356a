"""Plain branch and bound for a handful of tasks, which is done before a compiled kernel could be loaded.

The target falls as schedules are found. What fails at one target fails at any lower one, so the steps of the one pass
are a proof at the last.
"""

from functools import partial

import numpy as np

from optimal._board import Board
from optimal._certificate import CLOSE, Step, weights_step

MOST_TASKS, MOST_PAIRS = 18, 400
_MOST_NODES = 12_000
_Event = tuple[int, int] | str


class _OutOfNodesError(Exception):
    pass


def search_small(board: Board) -> None:
    """Close the board, or give up after a few milliseconds."""
    tasks, machines = board.times.shape
    if board.should_stop() or tasks > MOST_TASKS or tasks * machines > MOST_PAIRS:
        return
    times = board.times.tolist()
    options = [[(machine, time) for machine, time in enumerate(row) if time < board.makespan] for row in times]
    totals = np.minimum(board.times, board.makespan).sum(axis=0, dtype=float) + 1
    weights = np.rint(1000 * totals.min() / totals).astype(np.int64).tolist()
    # Each task's options as (weighted time above its least, machine, time), the cheapest first.
    least = [min((weights[machine] * time for machine, time in row), default=0) for row in options]
    ranked = [
        sorted((weights[i] * time - low, i, time) for i, time in row) for row, low in zip(options, least, strict=True)
    ]
    order = sorted(range(tasks), key=lambda task: -min(times[task]))
    loads, assignment, weight_total = [0] * machines, [0] * tasks, sum(weights)
    target, best, events = board.makespan - 1, None, list[_Event]()

    def visit(depth: int, weighted: int) -> None:
        nonlocal target, best
        if depth == tasks:
            target, best = max(loads) - 1, assignment.copy()
        elif len(events) > 2 * _MOST_NODES:
            raise _OutOfNodesError
        else:
            task = order[depth]
            for extra, machine, time in ranked[task]:
                if weighted + extra > target * weight_total:
                    events.append("weights")
                    break
                if loads[machine] + time <= target and max(loads) <= target:
                    events.append((task, machine))
                    loads[machine] += time
                    assignment[task] = machine
                    visit(depth + 1, weighted + extra)
                    loads[machine] -= time
        events.append("close")

    try:
        visit(0, sum(least))
        complete = True
    except _OutOfNodesError:
        complete = False
    if best is not None:
        board.offer(np.array(best))
    if complete:
        board.raise_bound(target + 1, partial(_steps, events, weights))


def _steps(events: list[_Event], weights: list[int]) -> list[Step]:
    named = {"close": CLOSE, "weights": weights_step(weights)}
    return [
        named[event] if isinstance(event, str) else {"step": "assume", "task": event[0], "machine": event[1]}
        for event in events
    ]
