"""The penalty-based rules (Chaturvedi & Sahu 2011): MET, and then moves off the fullest machine that cost least."""

from typing import Any

import numpy as np

from heuristics._constructive.frame import construct
from heuristics._rules import with_direct_rules
from rmcmax import Instance, Schedule
from rmcmax._arrays import Ints
from rmcmax._kernels.jit import inlined, kernel
from rmcmax._kernels.layouts import Array1, Times
from rmcmax._schedule import tick_loads
from rmcmax._ticks import FORBIDDEN

_WORK_PER_CALL = 20_000_000  # Python sees Ctrl-C between calls


@with_direct_rules
def penalty_based(instance: Instance, *, shuffle: bool = False, seed: int = 0) -> Schedule:
    """From MET, move tasks from the fullest machine to the emptiest, as long as that stays at most at their mean."""
    return _from_met(instance, "penalty-based", False, shuffle, seed)


@with_direct_rules
def tenacious_penalty_based(instance: Instance, *, shuffle: bool = False, seed: int = 0) -> Schedule:
    """From MET, move tasks from the fullest machine to the emptiest one that then ends before it."""
    return _from_met(instance, "tenacious-penalty-based", True, shuffle, seed)


def _from_met(instance: Instance, method: str, tenacious: bool, shuffle: bool, seed: int) -> Schedule:
    def rule(ticks: Ints, ready: Ints) -> tuple[Ints, dict[str, Any]]:
        assignment, left = ticks.argmin(axis=1), len(ticks)
        loads, own = ready + tick_loads(ticks, assignment), np.zeros(len(ticks), np.int64)
        while left:
            asked = min(left, 1 + _WORK_PER_CALL // len(ticks))
            left = left - asked if _move(ticks, tenacious, asked, assignment, loads, own) == asked else 0
        return assignment, {}

    return construct(instance, method, rule, shuffle, seed)


@kernel
def _move(
    ticks: Times,
    tenacious: bool,
    most: int,
    assignment: Array1[np.int64],
    loads: Array1[np.int64],
    own: Array1[np.int64],
) -> int:
    """Gives the number of moves made."""
    for move in range(most):
        source, count = assignment[0], 0  # the fullest of the machines that have a task
        for machine in assignment:
            if loads[machine] > loads[source] or (loads[machine] == loads[source] and machine < source):
                source = machine
        for task in range(len(assignment)):
            own[count] = task
            count += assignment[task] == source
        target, chosen = _next_emptiest(loads, -1), -1
        while target >= 0 and loads[target] < loads[source]:
            room = loads[source] - loads[target] - 1 if tenacious else (loads[source] - loads[target]) // 2
            chosen = _least_penalty(ticks, own[:count], source, target, room)
            if chosen >= 0 or not tenacious:
                break
            target = _next_emptiest(loads, target)
        if chosen < 0:
            return move
        assignment[chosen] = target
        loads[source] -= ticks[chosen, source]
        loads[target] += ticks[chosen, target]
    return most


@inlined
def _next_emptiest(loads: Ints, after: int) -> int:
    """By rising load and then by number. -1 stands before the first and after the last."""
    found = -1
    for machine in range(len(loads)):
        later = after < 0 or loads[machine] > loads[after] or (loads[machine] == loads[after] and machine > after)
        if later and (found < 0 or loads[machine] < loads[found]):
            found = machine
    return found


@inlined
def _least_penalty(ticks: Ints, tasks: Ints, source: int, target: int, room: int) -> int:
    chosen, least = -1, np.inf
    for task in tasks:
        here, there = ticks[task, source], ticks[task, target]
        if here > 0 and there <= room and there != FORBIDDEN and (there - here) / here < least:
            chosen, least = task, (there - here) / here
    return chosen
