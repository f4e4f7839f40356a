"""Branch and bound on which machines are full. An assignment problem then places the tasks of the others.

For a choice of machines, HiGHS is the quicker to find their tasks. Our own tree shows that there are none.
"""

from collections.abc import Generator, Iterator
from functools import partial

import numpy as np

from optimal._engines.pieces.counting.fullest_lp import FullestLP
from optimal._engines.pieces.counting.fullest_record import FullestRecord
from optimal._engines.pieces.counting.fullest_tasks import FullTasks
from optimal._engines.pieces.relaxation import descend_from
from optimal._engines.pieces.view import Pieces
from optimal._proofs.steps import fits_a_table, prices_proof
from rmcmax._arrays import Ints

_MOST_TASKS = 3000  # Beyond this, its LPs are too slow to pay.
_FIRST_NODES = 400  # One target gets so many at first.
_FIRST_NODES_ON_TASKS, _FIRST_NODES_OF_HIGHS = 3000, 20  # One choice of machines gets so many at first.


def applies(view: Pieces) -> bool:
    tasks, machines = view.times.shape
    each, least = -(-tasks // machines), view.least_time
    return (
        bool(tasks % machines)
        and each > 1
        and tasks <= _MOST_TASKS
        and each * least <= view.bound < min((each + 0.1) * least, 2**40)
    )


def choose_the_fullest(view: Pieces) -> Iterator[int]:
    """Decide targets from the bound up, for as long as that helps. Yields the work done."""
    floor = yield from _least_target_of_the_lp(view)
    effort, step = 1, 0
    while (floor := max(floor, view.bound)) < view.makespan:
        lp = FullestLP(view, min(floor + step, (floor + view.makespan - 1) // 2))
        if not lp.holds:
            return
        outcome = yield from _search(lp, effort)
        if isinstance(outcome, FullestRecord):
            outcome.raise_bound(floor := lp.target + 1)
            step = 2 * step + (view.makespan - floor) // 8
        elif outcome is None:
            effort = min(2 * effort, 2**20)
            step = 0 if step else (view.makespan - floor) // 2
        else:
            yield from descend_from(view, _completed(view.times, outcome))
            if view.makespan > lp.target:
                return  # the other machines matter too


def _least_target_of_the_lp(view: Pieces) -> Generator[int, None, int]:
    low, high, step = view.bound, view.makespan, 1
    tasks, machines = view.times.shape
    while (low := max(low, view.bound)) < (high := min(high, view.makespan)):
        lp = FullestLP(view, min(low + step - 1, (low + high - 1) // 2))
        if lp.holds:
            yield lp.solve(np.zeros(machines, bool), np.ones(machines, bool))[1]
        if lp.holds and (multipliers := lp.multipliers()) is not None:
            low, step = lp.target + 1, 3 * step
            view.raise_bound(low, partial(prices_proof, multipliers, not fits_a_table(tasks, low)))
        else:
            high = lp.target
    return low


def _search(lp: FullestLP, effort: int) -> Generator[int, None, Ints | FullestRecord | None]:
    """Gives a machine or -1 for each task; or the proof that there is no such choice; or None."""
    machines, record = lp.usable.shape[1], FullestRecord(lp.view)
    stack, leaves = [(np.zeros(machines, bool), np.ones(machines, bool))], []
    for _ in range(effort * _FIRST_NODES):
        if not stack or not lp.is_open:
            break
        forced, open_ = stack.pop()
        fills, work = lp.solve(forced, open_)
        yield work
        if (not fills or forced.sum() + open_.sum() < lp.needed) and lp.refutes(forced, open_):
            record.refute(lp.prices, lp.weights)
        elif forced.sum() < lp.needed:
            record.assume_full(machine := int(np.where(open_, lp.shares, -1).argmax()))
            fullest = np.arange(machines) == machine
            stack += [(forced, open_ & ~fullest), (forced | fullest, open_ & ~fullest)]
        else:
            chosen, work = lp.fill(forced, effort * _FIRST_NODES_OF_HIGHS)
            yield work
            if chosen is not None:
                return chosen
            leaves.append((forced, record.leave_a_section()))
    if stack:
        return None
    for forced, section in leaves:
        tasks, record.section = FullTasks(lp, forced), section
        if not (yield from tasks.refute(record, effort * _FIRST_NODES_ON_TASKS)):
            return tasks.chosen
    return record


def _completed(times: Ints, chosen: Ints) -> Ints:
    """The other tasks go to the other machines, equally many to each, at the least total time."""
    from scipy.optimize import linear_sum_assignment

    rest, others = np.flatnonzero(chosen < 0), np.setdiff1d(np.arange(times.shape[1]), chosen)
    places, assignment = others.repeat(len(rest) // len(others)), chosen.copy()
    assignment[rest] = places[linear_sum_assignment(times[rest][:, places].astype(float))[1]]
    return np.where(times[np.arange(len(times)), assignment] < 2**60, assignment, times.argmin(axis=1))
