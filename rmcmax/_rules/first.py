"""A first schedule: each kind in turn goes where it ends first. By default that is LPT."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from rmcmax._arrays import Ints
from rmcmax._placement import Placement, together_with
from rmcmax._problem import Problem
from rmcmax._reductions import direct_reduction
from rmcmax._reductions.capacity import Capacity, horizon
from rmcmax._rules.caps import NoScheduleError, cannot_be_packed, within_caps
from rmcmax._rules.greedy import levelled, soonest_alone
from rmcmax._text import count, quoted
from rmcmax._ticks import FORBIDDEN

_KINDS_PER_LOOK = 64  # The clock is read once for so many.


def longest_first(problem: Problem) -> Ints:
    return np.argsort(-problem.fastest, kind="stable")


def first_schedule(
    problem: Problem, order_of: Callable[[Problem], Ints] = longest_first, stop: Callable[[], bool] = bool
) -> Placement:
    """It may break a capacity, or a cap where room is too hard to find. Raises if the caps leave no schedule."""
    if problem.has_capacities:
        if not (free := first_schedule(Capacity(problem, 0).plainer, order_of, stop)).overworked(problem):
            return free
        level = min(horizon(problem) - 1, 2 * free.makespan(problem))
        return first_schedule(Capacity(problem, level, level).plainer, order_of, stop)
    reduction = direct_reduction(problem)
    if reduction is None:
        return within_caps(problem, _in_turn(problem, order_of(problem), stop), stop)
    if problem.has_pins and not problem.has_bundles:
        pinned = problem.rules.tasks_on(*problem.rules.pins.T)
        for machine in np.flatnonzero(pinned > problem.rules.caps).tolist():
            raise NoScheduleError(
                f"the cap on tasks leaves no schedule: machine {quoted(problem.machines[machine])} has "
                f"{count(int(pinned[machine]), 'task')} pinned to it, and room for {problem.rules.caps[machine]:,}"
            )
    try:
        return reduction.lifted(first_schedule(reduction.plainer, order_of, stop))
    except NoScheduleError as error:
        if reduction.plainer.pieces < problem.pieces and not problem.has_bundles:
            raise NoScheduleError(f"{error}, beside what is pinned") from None
        raise


def why_none(problem: Problem, is_proved: bool) -> str:
    """For a search that ends with no schedule."""
    limits = " and ".join(["the capacities"] * problem.has_capacities + ["the cap on tasks"] * problem.has_caps)
    if not is_proved:
        return f"no schedule within {limits} was found in the time, nor was it shown that there is none"
    return f"{limits} leave no schedule: the work does not fit" if problem.has_capacities else cannot_be_packed(problem)


def require_room(problem: Problem) -> None:
    """Refuse rules that plainly leave no schedule."""
    if problem.has_caps:
        first_schedule(problem)


def _in_turn(problem: Problem, order: Ints, stop: Callable[[], bool]) -> Placement:
    rules, ends, room = problem.rules, problem.ready.copy(), problem.rules.caps.copy()
    has_choice, full = (problem.ticks != FORBIDDEN) @ problem.counts > 1, np.where(room > 0, 0, FORBIDDEN)
    (kinds, machines, sizes), spread = (values.copy() for values in soonest_alone(problem)), []
    types = slice(None) if len(problem.counts) in (1, len(ends)) else problem.type_of
    set_up = defaultdict[int, set[int]](set)  # the machines of each group so far
    order = order[np.argsort(has_choice[order], kind="stable")] if problem.given_rules else order
    groups = rules.group_of[order]
    turns = order, groups, rules.setups[groups].max(axis=1), rules.tasks_in[order], sizes[order]
    for turn, (kind, group, has_setup, tasks, pieces) in enumerate(zip(*(own.tolist() for own in turns), strict=True)):
        if turn % _KINDS_PER_LOOK == 0 and stop():
            break
        times, starts = problem.ticks[kind, types], ends
        if has_setup:
            starts, paid = ends + rules.setups[group], list(set_up[group])
            starts[paid] = ends[paid]
        # What finds no room stays where it would end first alone.
        if pieces == 1:
            later = starts + times
            if problem.has_caps:
                later += full if tasks == 1 else np.where(room < tasks, FORBIDDEN, 0)
            if later[machine := int(later.argmin())] < FORBIDDEN:
                machines[kind], ends[machine] = machine, later[machine]
                if problem.has_rules:
                    room[machine] -= tasks
                    full[machine] = 0 if room[machine] else FORBIDDEN
                    set_up[group].add(machine)
            continue
        shares = _shares(starts, times := np.broadcast_to(times, len(ends)), room, pieces)
        used = np.flatnonzero(shares)
        ends[used], room[used] = starts[used] + shares[used] * times[used], room[used] - shares[used]
        sizes[kind], full = pieces - shares.sum(), np.where(room > 0, 0, FORBIDDEN)
        set_up[group].update(used.tolist())
        spread.append(Placement(np.full(len(used), kind), used, shares[used]))
    return together_with(Placement(kinds, machines, sizes), *spread)


def _shares(starts: Ints, times: Ints, room: Ints, pieces: int) -> Ints:
    """How many equal pieces each machine gets, if each goes where it ends first, of the machines that have room."""
    shares, times = np.zeros_like(starts), np.where(room > 0, times, FORBIDDEN)
    while pieces and times.min() < FORBIDDEN:
        wanted = levelled(starts, times, pieces)
        if not (full := wanted > room).any():
            return shares + wanted
        shares[full], times[full], pieces = room[full], FORBIDDEN, pieces - int(room[full].sum())
    return shares
