"""Mending a schedule a few machines at a time: some that end late, and some with room, are filled anew by a dive.

The LP of all machines may take seconds, and that of a few dozen takes milliseconds.
"""

from collections.abc import Generator, Iterator

import numpy as np

from optimal._engines.alike.configurations.generation import ColumnGeneration
from optimal._engines.pieces.view import Pieces
from optimal._search.run import Run
from optimal._search.search import Search
from rmcmax._arrays import Ints
from rmcmax._problem import Problem
from rmcmax._schedule import tick_loads

_FIRST_TASKS, _MOST_TASKS, _GROWTH = 90, 400, 1.15  # A dive takes so many tasks, and more after each failure.
_LATE_SHARE, _ROOMY_SHARE = 0.25, 0.5  # At most these parts of a dive's machines are late, and have room.
_PYTHON_WORK = 2_000_000


def mend_on(view: Pieces, *seed: int) -> Iterator[int]:
    """For identical machines. Yields the work done."""
    random, machines, turn = np.random.default_rng(seed), view.times.shape[1], seed[-1]
    while not view.is_decided:
        turn, assignment, tasks = turn + 1, view.assignment.copy(), float(_FIRST_TASKS)
        target = view.aim if turn % 2 else view.worth_reaching
        while view.bound <= target < view.makespan and tasks <= min(_MOST_TASKS, len(assignment)):
            rooms = target - tick_loads(view.times, assignment)
            chosen = _few_machines(rooms, max(4, int(tasks * machines / len(assignment))), random)
            if (yield from _fill_anew(view, assignment, chosen, target, int(random.integers(2**31)))):
                view.offer(assignment)
                tasks = max(_FIRST_TASKS, tasks / _GROWTH)
            else:
                tasks *= _GROWTH
        yield _PYTHON_WORK


def _few_machines(rooms: Ints, count: int, random: np.random.Generator) -> Ints:
    """Late ones only as far as the others' room can make up for them."""
    roomy = np.flatnonzero(rooms > 0)
    roomy = roomy[np.argsort(random.exponential(size=len(roomy)) / rooms[roomy])][: int(_ROOMY_SHARE * count)]
    late = random.permutation(np.flatnonzero(rooms < 0))[: 1 + int(_LATE_SHARE * count * random.random())]
    late = late[: max(1, int((-rooms[late].cumsum() <= rooms[roomy].sum()).sum()))]
    others = random.permutation(np.setdiff1d(np.flatnonzero(rooms >= 0), roomy))
    return np.concatenate([late, roomy, others])[:count]


def _fill_anew(view: Pieces, assignment: Ints, machines: Ints, target: int, seed: int) -> Generator[int, None, bool]:
    """Whether all then end by the target. If so, `assignment` is changed."""
    tasks = np.flatnonzero(np.isin(assignment, machines))
    few = Problem(view.times[tasks, :1], np.ones_like(tasks), np.array([len(machines)]), np.zeros_like(machines))
    (run := Run(goal=target)).is_inner = True
    own = Pieces(Search(few, run))
    yield _PYTHON_WORK
    yield from ColumnGeneration(own, np.ones(1), seed).dive(target // own.unit)
    if is_mended := own.search.value <= target:
        assignment[tasks] = machines[own.assignment]
    return is_mended
