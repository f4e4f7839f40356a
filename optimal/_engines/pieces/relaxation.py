"""The LP's bound on pieces, its rounded schedule, and the descent from a schedule."""

from collections.abc import Iterator

import numpy as np

from optimal._engines.pieces.view import Pieces
from optimal._engines.weights import Weights, usable_guide
from rmcmax._arrays import Floats, Ints, by_blocks

_LP_PART_OF_TIME = 0.8  # The rest of the time is for improving the LP's schedule.
_MANY_MACHINES, _FEW_TASKS_EACH = 400, 10  # There the exact LP is slow, and its bound is weak.


def relax_and_round(view: Pieces) -> tuple[Weights, Floats]:
    """Put both in the search, and give the machine weights, whole and as floats."""
    from rmcmax._lp.relaxation import relax

    def stop() -> bool:
        return view.should_stop() or view.run.seconds > _LP_PART_OF_TIME * view.run.time_limit

    times, (tasks, machines) = view.instance.times, view.times.shape
    # Pairs longer than a known schedule are of no use, and leaving them out tightens the LP.
    makespan = view.makespan
    times = by_blocks(lambda ticks, own: np.where(ticks <= makespan, own, np.inf), view.times, times)
    relaxation = relax(times, stop, roughly=machines > _MANY_MACHINES and tasks < _FEW_TASKS_EACH * machines)
    view.offer(relaxation.rounded())
    weights = view.raise_by_weights(relaxation.weights)
    return weights, usable_guide(relaxation.weights)


def descend_from(view: Pieces, start: Ints) -> Iterator[int]:
    """Offer what the `descent` heuristic makes of this schedule, as it goes. Yields the work done."""
    from heuristics._search.descent import descend
    from heuristics._search.moves import new_search

    search, moves = new_search(view.instance, start, 0), max(1, 50_000 // max(len(start), 1000))
    done = moves
    while done == moves:
        done = descend(search, True, moves)
        view.offer(search.assignment)
        yield 50_000 * done + 20 * len(start)


def descend_fully(view: Pieces) -> None:
    descent = descend_from(view, view.assignment)
    while not view.should_stop() and next(descent, None):
        pass
