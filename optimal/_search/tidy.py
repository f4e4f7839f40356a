"""A last, brief pass that evens out alike machines. It never raises the makespan."""

from random import Random

import numpy as np

from optimal._search.resplit import Loads, longest_first
from optimal._search.types import Types, members
from rmcmax._arrays import Ints

_WORK = 30_000_000
_TRIES_IN_VAIN = 12


def tidied(types: Types, assignment: Ints) -> Ints:
    if types.sizes.shape[1] == len(types.of_machine):
        return assignment
    assignment, families = assignment.copy(), types.machines_by_family()
    for family, machines in enumerate(families):
        tasks = np.flatnonzero(np.isin(assignment, machines)) if len(machines) > 1 else ()
        if len(tasks):
            sizes, kinds = types.sizes[tasks, family], types.of_machine[machines]
            work = _WORK * len(machines) / len(types.of_machine)
            places = _evened(sizes, types.units[kinds], machines.searchsorted(assignment[tasks]), work)
            assignment[tasks] = machines[_with_none_idle(places, kinds)]
    return assignment


def _evened(sizes: Ints, units: Ints, places: Ints, work: float) -> Ints:
    def ends(places: Ints) -> list[int]:
        loads = np.zeros(len(units), np.int64)
        np.add.at(loads, places, sizes)
        return sorted((loads * units).tolist(), reverse=True)

    now = ends(places)
    if now[0] - now[-1] <= units.max():
        return places
    if now[-1] < now[0] / 2 and ends(fresh := longest_first(sizes, units)) < now:
        places = fresh
    loads, in_vain = Loads(sizes, units, places, Random(0)), 0
    ranked = sorted(range(len(units)), key=loads.end)
    while work > 0 and in_vain < _TRIES_IN_VAIN:
        idlest, other = ranked[0], loads.random.choice(ranked[1:])
        before = loads.end(idlest)
        work -= loads.resplit(other, idlest) + 100 * len(ranked)
        in_vain = 0 if min(loads.end(idlest), loads.end(other)) > before else in_vain + 1
        ranked.sort(key=loads.end)
    return loads.places()


def _with_none_idle(places: Ints, kinds: Ints) -> Ints:
    """Give each machine with no task one from an equal machine that has several."""
    counts = np.bincount(places, minlength=len(kinds))
    if counts.min() > 0:
        return places
    places, spare = places.copy(), np.ones(len(places), bool)
    spare[np.unique(places, return_index=True)[1]] = False
    for machines in members(kinds):
        idle = machines[counts[machines] == 0]
        tasks = np.flatnonzero(spare & np.isin(places, machines))[: len(idle)]
        places[tasks] = idle[: len(tasks)]
    return places
