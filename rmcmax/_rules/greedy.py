"""First schedules, whose cost does not grow with the quantities."""

from collections.abc import Callable

import numpy as np

from rmcmax._arrays import Ints
from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._ticks import FORBIDDEN

_KINDS_PER_LOOK = 64  # at the clock: its cost against a late stop


def soonest_alone(problem: Problem) -> Placement:
    """Each kind on the machine that would end one piece of it first."""
    return Placement(
        np.arange(len(problem.ticks)), problem.earliest_machines[problem.soonest_types], problem.quantities
    )


def earliest_first(problem: Problem, stop: Callable[[], bool] = lambda: False) -> Placement:
    """LPT: each piece, the longest first, to the machine that ends it first. After a stop, as `soonest_alone`."""
    ends, (kinds, machines, sizes) = problem.ready.copy(), (values.copy() for values in soonest_alone(problem))
    spread: list[tuple[Ints, Ints, Ints]] = []
    types = slice(None) if len(problem.counts) in (1, len(ends)) else problem.type_of
    for turn, kind in enumerate(np.argsort(-problem.fastest, kind="stable").tolist()):
        if turn % _KINDS_PER_LOOK == 0 and stop():
            break
        times = problem.ticks[kind, types]
        if sizes[kind] == 1:
            later = ends + times
            machines[kind] = machine = later.argmin()
            ends[machine] = later[machine]
        else:
            shares = levelled(ends, np.broadcast_to(times, len(ends)), int(sizes[kind]))
            used, ends, sizes[kind] = np.flatnonzero(shares), ends + shares * times, 0
            spread.append((np.full(len(used), kind), used, shares[used]))
    return Placement.gathered(*map(np.concatenate, zip((kinds, machines, sizes), *spread, strict=True)))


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
