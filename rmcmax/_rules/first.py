"""A first schedule under rules: each kind in turn goes where it ends first."""

from collections.abc import Callable

import numpy as np

from rmcmax._arrays import Ints
from rmcmax._greedy import levelled, soonest_alone
from rmcmax._placement import Placement, together_with
from rmcmax._problem import Problem
from rmcmax._reductions import direct_reduction
from rmcmax._rules.caps import NoScheduleError, within_caps
from rmcmax._text import count, quoted
from rmcmax._ticks import FORBIDDEN

_KINDS_PER_LOOK = 64  # at the clock: its cost against a late stop
UNDECIDED = "no schedule within the cap on tasks was found in the time, nor was it shown that there is none"


def longest_first(problem: Problem) -> Ints:
    return np.argsort(-problem.fastest, kind="stable")


def first_schedule(
    problem: Problem, order_of: Callable[[Problem], Ints] = longest_first, stop: Callable[[], bool] = bool
) -> Placement:
    """It keeps all rules, but for a cap where room is too hard to find. Raises if the rules leave no schedule."""
    reduction = direct_reduction(problem)
    if reduction is None:
        return within_caps(problem, _in_turn(problem, order_of(problem), stop), stop)
    if problem.has_pins and not problem.has_whole_groups:
        pinned = problem.rules.tasks_on(*problem.rules.pins.T)
        for machine in np.flatnonzero(pinned > problem.rules.caps).tolist():
            raise NoScheduleError(
                f"the cap on tasks leaves no schedule: machine {quoted(problem.machines[machine])} has "
                f"{count(int(pinned[machine]), 'task')} pinned to it, and room for {problem.rules.caps[machine]:,}"
            )
    try:
        return reduction.lifted(first_schedule(reduction.plainer, order_of, stop))
    except NoScheduleError as error:
        if reduction.plainer.pieces < problem.pieces and not problem.has_whole_groups:
            raise NoScheduleError(f"{error}, beside what is pinned") from None
        raise


def require_room(problem: Problem) -> None:
    """Refuse rules that plainly leave no schedule."""
    if problem.has_caps:
        first_schedule(problem)


def _in_turn(problem: Problem, order: Ints, stop: Callable[[], bool]) -> Placement:
    rules, ends, room = problem.rules, problem.ready.copy(), problem.rules.caps.copy()
    has_choice = (problem.ticks != FORBIDDEN) @ problem.counts > 1
    (kinds, machines, sizes), spread = (values.copy() for values in soonest_alone(problem)), []
    set_up: dict[int, list[int]] = {}  # the machines of each group so far
    for turn, kind in enumerate(order[np.argsort(has_choice[order], kind="stable")].tolist()):
        if turn % _KINDS_PER_LOOK == 0 and stop():
            break
        group, times, starts = int(rules.group_of[kind]), problem.ticks[kind, problem.type_of], ends
        if rules.setups[group]:
            starts = ends + rules.setups[group]
            starts[set_up.setdefault(group, [])] -= rules.setups[group]
        shares = _shares(starts, times, room.clip(0) // max(1, rules.tasks_in[kind]), int(sizes[kind]))
        used = np.flatnonzero(shares)
        ends[used] = starts[used] + shares[used] * times[used]
        room[used] -= shares[used] * rules.tasks_in[kind]
        sizes[kind] -= shares[used].sum()  # what finds no room stays where it would end first alone
        set_up[group] = list({*set_up.get(group, ()), *used.tolist()})
        spread.append(Placement(np.full(len(used), kind), used, shares[used]))
    return together_with(Placement(kinds, machines, sizes), *spread)


def _shares(starts: Ints, times: Ints, room: Ints, pieces: int) -> Ints:
    """How many equal pieces each machine gets, if each goes where it ends first, of the machines that have room."""
    shares, times = np.zeros_like(starts), np.where(room > 0, times, FORBIDDEN)
    while pieces and times.min() < FORBIDDEN:
        if pieces == 1:
            shares[(starts + times).argmin()] += 1
            break
        wanted = levelled(starts, times, pieces)
        if not (full := wanted > room).any():
            return shares + wanted
        shares[full], times[full], pieces = room[full], FORBIDDEN, pieces - int(room[full].sum())
    return shares
