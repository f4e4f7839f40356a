"""Schedules rounded from the LP relaxation, whose basic solution splits fewer tasks than there are machines."""

from bisect import bisect_left
from functools import cache

import numpy as np

from heuristics._constructive.immediate import place_earliest
from heuristics._ready import rounding_when_ready
from rmcmax import Instance, Schedule
from rmcmax._arrays import Flags, Ints
from rmcmax._lp.relaxation import Relaxation, relax
from rmcmax._schedule import tick_loads


@rounding_when_ready
def lp_roundup(instance: Instance, *, seed: int = 0) -> Schedule:
    """Each task goes to the machine that has the greatest share of it in the LP."""
    return Schedule(instance, relax(instance.times).rounded(), method="lp-roundup")


@rounding_when_ready
def lp_mct(instance: Instance, *, seed: int = 0) -> Schedule:
    """Tasks that the LP places whole stay there. MCT places the rest."""
    assignment, split, loads = _whole_tasks(instance, relax(instance.times))
    place_earliest(instance.ticks, np.flatnonzero(split), assignment, loads)
    return Schedule(instance, assignment, method="lp-mct")


@rounding_when_ready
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
