"""Sharing each family's tasks among its machines, by LPT and re-splitting."""

from collections.abc import Iterator
from random import Random

import numpy as np

from optimal._auto.threads import SLICE
from optimal._search.resplit import Loads, filled_in_turn, longest_first
from optimal._search.state import SearchState
from rmcmax._arrays import Ints

_MANY_MACHINES, _MANY_EACH = 200, 10  # from which single swaps are quicker than re-splitting, and find exact fits


def share_out(shared: SearchState, families: Ints, target: int, work: float, random: Random) -> int:
    """Offer a new schedule with each task in its family, as near the target as this work gets. Gives the work done."""
    assignment, groups = np.zeros(len(families), np.int64), list(_groups(shared, families))
    for tasks, machines, sizes, units in groups:
        assignment[tasks] = machines[longest_first(sizes, units)]
    shared.offer(assignment)
    for tasks, machines, sizes, units in groups:
        is_crowd = len(machines) >= _MANY_MACHINES and len(tasks) >= _MANY_EACH * len(machines)
        if is_crowd and units.min() == units.max() and not shared.should_stop():
            places, room = machines.searchsorted(assignment[tasks]), target // int(units[0])
            if 0 <= room * len(machines) - int(sizes.sum()) < len(machines) and sizes.max() < room // 2:
                assignment[tasks] = machines[
                    filled_in_turn(sizes, places, len(machines), room, random, shared.should_stop)
                ]
    return 500 * len(families) + _resplit(shared, assignment, target, work, random)


def resplit_on(shared: SearchState, random: Random) -> Iterator[int]:
    """Re-split the best schedule without end. Yields the work done."""
    assignment = seen = shared.assignment
    while True:
        if seen is not shared.assignment or assignment is seen:
            assignment = (seen := shared.assignment).copy()
        yield SLICE // 10 + _resplit(shared, assignment, shared.bound, 2 * SLICE + 2000 * len(seen), random)


def _resplit(shared: SearchState, assignment: Ints, target: int, work: float, random: Random) -> int:
    """In place."""
    types, done = shared.types, 0
    for tasks, machines, sizes, units in _groups(shared, types.family[types.of_machine[assignment]]):
        if len(machines) > 1 and not shared.should_stop():
            loads = Loads(sizes, units, machines.searchsorted(assignment[tasks]), random)
            done += loads.balance(target, work * len(machines) / len(types.of_machine), shared.should_stop)
            assignment[tasks] = machines[loads.places()]
    shared.offer(assignment)
    return done


def _groups(shared: SearchState, families: Ints) -> Iterator[tuple[Ints, Ints, Ints, Ints]]:
    """Each family's tasks and machines, and their sizes and units."""
    for family, machines in enumerate(shared.types.machines_by_family()):
        tasks = np.flatnonzero(families == family)
        yield tasks, machines, shared.types.sizes[tasks, family], shared.machine_units[machines]
