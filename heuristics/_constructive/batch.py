"""Rules that choose the next task by its completion times.

They are Max-Min, Max-Max, Min-Max, Duplex, Relative Cost and both Suffrages. Loads only grow, so a task's two
earliest machines change only when one of them takes a task.
"""

from typing import NamedTuple

import numpy as np

from heuristics._constructive.frame import blank, construct
from heuristics._constructive.immediate import assign
from heuristics._constructive.minmin import min_min
from heuristics._rules import with_direct_rules
from rmcmax import Instance, Schedule
from rmcmax._arrays import Ints
from rmcmax._kernels.jit import helper, inlined, kernel
from rmcmax._kernels.layouts import Array1, Array2, Times
from rmcmax._ticks import FORBIDDEN

_MAX_MIN, _MAX_MAX, _MIN_MAX, _RELATIVE_COST, _SUFFRAGE, _SUFFRAGE_IN_ROUNDS = range(6)
_CELLS_PER_CALL = 50_000_000  # Python sees Ctrl-C between calls


@with_direct_rules
def max_min(instance: Instance, *, shuffle: bool = False, seed: int = 0) -> Schedule:
    """Max-Min: next is the task whose earliest end is latest, on the machine that ends it first."""
    return _batch(instance, "max-min", _MAX_MIN, shuffle, seed)


@with_direct_rules
def max_max(instance: Instance, *, shuffle: bool = False, seed: int = 0) -> Schedule:
    """Max-Max: next is the task whose latest end is latest, on the machine that ends it first."""
    return _batch(instance, "max-max", _MAX_MAX, shuffle, seed)


@with_direct_rules
def min_max(instance: Instance, *, shuffle: bool = False, seed: int = 0) -> Schedule:
    """Min-Max: next is the task whose fastest time over its time on its earliest-finishing machine is greatest."""
    return _batch(instance, "min-max", _MIN_MAX, shuffle, seed)


@with_direct_rules
def relative_cost(instance: Instance, *, shuffle: bool = False, seed: int = 0) -> Schedule:
    """Relative Cost: next is the task whose time and end on its earliest machine are least against their means."""
    return _batch(instance, "relative-cost", _RELATIVE_COST, shuffle, seed)


@with_direct_rules
def suffrage(instance: Instance, *, shuffle: bool = False, seed: int = 0) -> Schedule:
    """Suffrage in rounds: each machine takes, of the tasks that it would end first, the one that suffers most."""
    return _batch(instance, "suffrage", _SUFFRAGE_IN_ROUNDS, shuffle, seed)


@with_direct_rules
def suffrage_greedy(instance: Instance, *, shuffle: bool = False, seed: int = 0) -> Schedule:
    """Suffrage, one task a step: next is the task whose second-earliest end is furthest from its earliest."""
    return _batch(instance, "suffrage-greedy", _SUFFRAGE, shuffle, seed)


@with_direct_rules
def duplex(instance: Instance, *, shuffle: bool = False, seed: int = 0) -> Schedule:
    """Duplex: the better of Min-Min and Max-Min. `details` say which `rule` won."""
    both = [rule(instance, shuffle=shuffle, seed=seed) for rule in (min_min, max_min)]
    best = min(both, key=lambda schedule: schedule.makespan_ticks)
    return Schedule(instance, np.array(best.assignment), method="duplex", details={"rule": best.method})


class _Waiting(NamedTuple):
    tasks: Array1[np.int64]  # in rising order
    first: Array1[np.int64]  # by task: the machine that ends it first
    second: Array1[np.int64]
    score: Array1[np.int64]  # by task: the greatest goes next
    changed: Array1[np.int64]  # by machine: whether it has just taken a task
    winner: Array1[np.int64]  # by machine: the task that it takes next, or -1
    sums: Array2[
        np.float64
    ]  # for Relative Cost, by task: of its times, of its ends, and of its machines; and the root of s


def _batch(instance: Instance, method: str, rule: int, shuffle: bool, seed: int) -> Schedule:
    def place_all(ticks: Ints, ready: Ints) -> Ints:
        assignment, loads = blank(ticks, ready)
        left = len(ticks)
        first, second, score = np.zeros((3, left), np.int64)
        sums = np.zeros((left if rule == _RELATIVE_COST else 0, 4))
        if rule == _RELATIVE_COST:
            allowed = ticks != FORBIDDEN
            sums[:, 0], sums[:, 2] = ticks.sum(axis=1, where=allowed, dtype=float), allowed.sum(axis=1)
            sums[:, 1] = sums[:, 0] + allowed @ ready.astype(float)
        waiting = _Waiting(np.arange(left), first, second, score, np.ones_like(loads), np.full_like(loads, -1), sums)
        while left:
            left = _place(ticks, rule, waiting, left, 1 + _CELLS_PER_CALL // ticks.size, assignment, loads)
        return assignment

    return construct(instance, method, lambda ticks, ready: (place_all(ticks, ready), {}), shuffle, seed)


@kernel
def _place(
    ticks: Times,
    rule: int,
    waiting: _Waiting,
    left: int,
    steps: int,
    assignment: Array1[np.int64],
    loads: Array1[np.int64],
) -> int:
    for _ in range(steps):
        last = waiting.first[max(0, waiting.winner[0])]  # the machine that took the last task
        added = ticks[waiting.winner[0], last] if waiting.winner[0] >= 0 else 0
        waiting.winner[:] = -1
        kept = 0
        for task in waiting.tasks[:left]:
            if assignment[task] < 0:
                waiting.tasks[kept] = task
                kept += 1
                watch_second = rule >= _SUFFRAGE and waiting.changed[waiting.second[task]]
                if watch_second or waiting.changed[waiting.first[task]]:
                    _rank(ticks[task], loads, rule, waiting, task)
                elif rule == _MAX_MAX and ticks[task, last] != FORBIDDEN:
                    waiting.score[task] = max(waiting.score[task], loads[last] + ticks[task, last])
                if rule == _RELATIVE_COST:
                    sums, end = waiting.sums[task], loads[waiting.first[task]] + ticks[task, waiting.first[task]]
                    sums[1] += added * (ticks[task, last] != FORBIDDEN)
                    waiting.score[task] = -int(2.0**48 * sums[3] * (end * sums[2] / sums[1] if sums[1] else 1.0))
                contest = waiting.first[task] if rule == _SUFFRAGE_IN_ROUNDS else 0
                if waiting.winner[contest] < 0 or waiting.score[task] > waiting.score[waiting.winner[contest]]:
                    waiting.winner[contest] = task
        left = kept
        if left == 0:
            break
        waiting.changed[:] = 0
        for task in waiting.winner:
            if task >= 0:
                assign(ticks, task, waiting.first[task], assignment, loads)
                waiting.changed[waiting.first[task]] = 1
    return left


@helper
def _rank(times: Ints, loads: Ints, rule: int, waiting: _Waiting, task: int) -> None:
    first, second, first_end, second_end = _two_earliest(times, loads)
    waiting.first[task], waiting.second[task] = first, second
    if rule == _MAX_MIN:
        waiting.score[task] = first_end
    elif rule == _MAX_MAX:
        latest = 0
        for machine in range(len(loads)):
            latest = max(latest, (times[machine] != FORBIDDEN) * (times[machine] + loads[machine]))
        waiting.score[task] = latest
    elif rule == _RELATIVE_COST:
        sums = waiting.sums[task]
        sums[3] = np.sqrt(times[first] * sums[2] / sums[0]) if sums[0] else 1.0
    elif rule == _MIN_MAX:
        fastest = times[first]
        for machine in range(len(loads)):
            fastest = min(fastest, times[machine])
        waiting.score[task] = int((fastest / times[first] if times[first] else 1.0) * 2.0**62)
    else:
        waiting.score[task] = second_end - first_end if second_end < FORBIDDEN else FORBIDDEN


@inlined
def _two_earliest(times: Ints, loads: Ints) -> tuple[int, int, int, int]:
    first, second, first_end, second_end = 0, 0, FORBIDDEN, FORBIDDEN
    for machine in range(len(loads)):
        end = times[machine] + loads[machine]
        if end < second_end:
            if end < first_end:
                first, second, first_end, second_end = machine, first, end, first_end
            else:
                second, second_end = machine, end
    return first, second, first_end, second_end
