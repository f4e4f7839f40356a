"""Greedy steps whose cost does not grow with the quantities."""

import numpy as np

from rmcmax._arrays import Ints
from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._ticks import FORBIDDEN


def soonest_alone(problem: Problem) -> Placement:
    """Each kind on the machine that would end one piece of it first."""
    return Placement(
        np.arange(len(problem.ticks)), problem.earliest_machines[problem.soonest_types], problem.quantities
    )


def levelled(ends: Ints, times: Ints, pieces: int) -> Ints:
    """How many equal pieces each machine gets, if each goes where it ends first."""
    shares, able = np.zeros(len(ends), np.int64), np.flatnonzero(times < FORBIDDEN)
    if not times[able].all():
        shares[able[np.where(times[able], FORBIDDEN, ends[able]).argmin()]] = pieces
        return shares
    # As if pieces could be cut, less a margin for the floats. The few that are left go in turn.
    able = able[np.argsort(ends[able], kind="stable")]
    starts, rates = (ends[able] - ends[able[0]]).astype(float), 1 / times[able]
    level = ((pieces + (starts * rates).cumsum()) / rates.cumsum()).min() * (1 - 1e-12)
    shares[able] = ((level - starts) * rates).clip(0, pieces)
    while (left := pieces - int(shares.sum())) > 0:
        nexts = ends[able] + (shares[able] + 1) * times[able]
        order = np.argsort(nexts, kind="stable")[:left]
        shares[able[order[nexts[order] <= (nexts + times[able]).min()]]] += 1
    return shares
