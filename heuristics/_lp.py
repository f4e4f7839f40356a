"""Schedules rounded from the LP relaxation, whose basic solution splits fewer tasks than there are machines."""

from bisect import bisect_left
from collections.abc import Iterator
from functools import cache

import numpy as np

from heuristics._constructive.immediate import place_earliest
from heuristics._reduced import rounding_on_plain
from rmcmax import Instance, Schedule
from rmcmax._arrays import Flags, Ints
from rmcmax._errors import require_whole
from rmcmax._lp.relaxation import Relaxation, relax
from rmcmax._schedule import tick_loads
from rmcmax._ticks import FORBIDDEN


@rounding_on_plain
def lp_roundup(instance: Instance, *, seed: int = 0) -> Schedule:
    """Each task goes to the machine that has the greatest share of it in the LP."""
    return Schedule(instance, relax(instance.times).rounded(), method="lp-roundup")


@rounding_on_plain
def lp_mct(instance: Instance, *, seed: int = 0) -> Schedule:
    """Tasks that the LP places whole stay there. MCT places the rest."""
    assignment, split, loads = _whole_tasks(instance, relax(instance.times))
    place_earliest(instance.ticks, np.flatnonzero(split), assignment, loads)
    return Schedule(instance, assignment, method="lp-mct")


@rounding_on_plain
def lst(instance: Instance, *, seed: int = 0) -> Schedule:
    """Lenstra, Shmoys & Tardos's rounding, at most twice the optimum.

    Take the least T whose LP, without the pairs longer than T, ends by T. Then match each split task to a machine of
    its own, among those that share it: a machine gains at most one task, of at most T.
    """
    from scipy.optimize import linear_sum_assignment

    relaxation = _tightest_relaxation(instance)
    assignment, split, loads = _whole_tasks(instance, relaxation)
    shared = np.zeros(instance.shape, bool)
    shared[relaxation.tasks, relaxation.machines] = True
    ends = np.where(shared[split], (instance.ticks[split] + loads).astype(float), np.inf)
    assignment[split] = linear_sum_assignment(ends)[1]
    return Schedule(instance, assignment, method="lst")


@rounding_on_plain
def lp_m(instance: Instance, *, seed: int = 0) -> Schedule:
    """Whole tasks stay. Each split task gets a machine of its own, by the matching whose latest end is least."""
    assignment, split, loads = _whole_tasks(instance, relax(instance.times))
    assignment[split] = _bottleneck_matching(instance.ticks[split] + loads)
    return Schedule(instance, assignment, method="lp-m")


@rounding_on_plain
def lp_e(instance: Instance, *, nodes: int = 100_000, seed: int = 0) -> Schedule:
    """Potts's rounding: whole tasks stay, and the split ones are placed optimally, which is within twice the optimum.

    That search is exponential in the number of machines, so it stops after so many `nodes`. `details` say if it was
    `complete`.
    """
    require_whole("nodes", nodes)
    assignment, split, loads = _whole_tasks(instance, relax(instance.times))
    times = instance.ticks[split]
    assignment[split], complete = _best_placing(times, loads, _bottleneck_matching(times + loads), nodes)
    return Schedule(instance, assignment, method="lp-e", details={"complete": complete})


def _bottleneck_matching(ends: Ints) -> Ints:
    """A machine for each row. Of the matchings whose greatest end is least, the one of least sum."""
    from scipy.optimize import linear_sum_assignment

    def fits(limit: int) -> bool:
        return not (ends > limit)[linear_sum_assignment(ends > limit)].any()

    if not 0 < len(ends) <= ends.shape[1]:
        return ends.argmin(axis=1)
    limits = np.unique(ends).tolist()
    limit = limits[bisect_left(limits, True, key=fits)]
    return (
        ends.argmin(axis=1) if limit >= FORBIDDEN else linear_sum_assignment(np.where(ends <= limit, ends, np.inf))[1]
    )


def _best_placing(times: Ints, start_loads: Ints, start: Ints, nodes: int) -> tuple[Ints, bool]:
    """By depth-first search, the longest task first, from a known placing. Also gives whether it finished."""
    order, loads, floor = (
        np.argsort(-times.min(axis=1), kind="stable").tolist(),
        start_loads.tolist(),
        start_loads.max(),
    )
    best, makespan, chosen = start, (start_loads + tick_loads(times, start)).max(), start.copy()
    rows = times.tolist()

    def options(depth: int) -> Iterator[tuple[int, int]]:
        return iter(
            sorted((load + time, at) for at, (load, time) in enumerate(zip(loads, rows[order[depth]], strict=True)))
        )

    stack = [options(0)] if order else []
    while stack and makespan > floor:
        task, (end, machine) = order[len(stack) - 1], next(stack[-1], (makespan, 0))
        if end >= makespan or max(loads) >= makespan:
            stack.pop()
            if stack:
                earlier = order[len(stack) - 1]
                loads[chosen[earlier]] -= rows[earlier][chosen[earlier]]
        elif (nodes := nodes - 1) < 0:
            return best, False
        elif len(stack) == len(order):
            chosen[task] = machine
            best, makespan = chosen.copy(), max(end, *loads)
        else:
            chosen[task], loads[machine] = machine, end
            stack.append(options(len(stack)))
    return best, True


def _whole_tasks(instance: Instance, relaxation: Relaxation) -> tuple[Ints, Flags, Ints]:
    assignment = relaxation.rounded()
    split = np.bincount(relaxation.tasks) > 1
    return assignment, split, tick_loads(instance.ticks[~split], assignment[~split])


def _tightest_relaxation(instance: Instance) -> Relaxation:
    times = instance.times
    fastest = times.min(axis=1)
    limits = np.unique(times[(times >= fastest.max()) & (times <= fastest.sum() * (1 + 1e-9))]).tolist()

    @cache
    def within(limit: float) -> Relaxation:
        return relax(np.where(times <= limit, times, np.inf))

    # The LP's value falls as the limit rises, so the greater of the two is least where they cross.
    if within(limits[-1]).value >= limits[-1]:
        return within(limits[-1])
    crossing = bisect_left(limits, True, key=lambda limit: within(limit).value <= limit)
    return within(min(limits[max(0, crossing - 1) : crossing + 1], key=lambda limit: max(limit, within(limit).value)))
