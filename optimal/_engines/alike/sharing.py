"""Sharing each family's tasks among its machines, by LPT and re-splitting."""

from collections.abc import Iterator
from random import Random

import numpy as np

from optimal._engines.pieces.view import Pieces
from optimal._engines.sharing.resplit import Loads, filled_in_turn, longest_first
from optimal._search.threads import SLICE
from rmcmax._arrays import Ints

_MANY_MACHINES, _MANY_EACH = 200, 10  # From these on, single swaps are quicker than re-splitting.


def share_out(view: Pieces, families: Ints, target: int, work: float, random: Random) -> int:
    """Offer a new schedule with each task in its family, as near the target as this work gets. Gives the work done."""
    assignment, groups = np.zeros(len(families), np.int64), list(_groups(view, families))
    for tasks, machines, sizes, units in groups:
        assignment[tasks] = machines[longest_first(sizes, units)]
    view.offer(assignment)
    for tasks, machines, sizes, units in groups:
        is_crowd = len(machines) >= _MANY_MACHINES and len(tasks) >= _MANY_EACH * len(machines)
        if is_crowd and units.min() == units.max() and not view.should_stop():
            places, room = machines.searchsorted(assignment[tasks]), target // int(units[0])
            if 0 <= room * len(machines) - int(sizes.sum()) < len(machines) and sizes.max() < room // 2:
                assignment[tasks] = machines[
                    filled_in_turn(sizes, places, len(machines), room, random, view.should_stop)
                ]
    return 500 * len(families) + _resplit(view, assignment, target, work, random)


def resplit_on(view: Pieces, random: Random) -> Iterator[int]:
    """Re-split the best schedule without end. Yields the work done."""
    assignment = seen = view.assignment
    while True:
        if seen is not view.assignment or assignment is seen:
            assignment = (seen := view.assignment).copy()
        yield SLICE // 10 + _resplit(view, assignment, view.bound, 2 * SLICE + 2000 * len(seen), random)


def _resplit(view: Pieces, assignment: Ints, target: int, work: float, random: Random) -> int:
    """In place."""
    types, done = view.types, 0
    for tasks, machines, sizes, units in _groups(view, types.family[types.of_machine[assignment]]):
        if len(machines) > 1 and not view.should_stop():
            loads = Loads(sizes, units, machines.searchsorted(assignment[tasks]), random)
            done += loads.balance(target, work * len(machines) / len(types.of_machine), view.should_stop)
            assignment[tasks] = machines[loads.places()]
    view.offer(assignment)
    return done


def _groups(view: Pieces, families: Ints) -> Iterator[tuple[Ints, Ints, Ints, Ints]]:
    """Each family's tasks and machines, and their sizes and units."""
    for family, machines in enumerate(view.types.machines_by_family()):
        tasks = np.flatnonzero(families == family)
        yield tasks, machines, view.types.sizes[tasks, family], view.machine_units[machines]
