"""How large a problem's optimum may be, judged in floats. The tick of times that must be rounded follows from that."""

from bisect import bisect_left
from dataclasses import replace

import numpy as np

from rmcmax._arrays import Floats, Ints
from rmcmax._problem import Problem
from rmcmax._rule_data import Rules
from rmcmax._rules.caps import NoScheduleError
from rmcmax._rules.first import first_schedule
from rmcmax._ticks import FORBIDDEN, Extent


def extent_of(
    times: Floats, quantities: Ints, counts: Ints, ready: Floats, rules: Rules | None, setups: Floats
) -> Extent:
    """Without regard to a cap on tasks. `times` are by kind and type, `ready` by machine, `setups` as in the rules."""
    earliest, kinds = np.minimum.reduceat(ready, counts.cumsum() - counts), np.arange(len(times))
    has_bundles = rules is not None and (rules.together or rules.whole)
    # A setup that differs by machine counts in the choice of one, and only those of the chosen machines are paid.
    unlike = setups if rules is not None and rules.has_setups_by_machine else None
    if rules is not None and has_bundles:
        ends = rules.by_bundle(times * quantities[:, None]) + earliest
        if unlike is not None:
            ends = ends + (unlike if rules.together else unlike[rules.group_of])
        types, longest = ends.argmin(axis=1)[rules.bundle_of], ends.min(axis=1).max()
    else:
        ends = times + earliest if earliest.any() else times
        ends = ends if rules is None or unlike is None else ends + unlike[rules.group_of]
        types = ends.argmin(axis=1)
        longest = ends[kinds, types].max()
    chosen, waits = times[kinds, types], earliest[types]
    work, wait = float((chosen * quantities).sum()), float(waits.max())
    # Summed as one row for each kind and each row of ready times. A stored digest may rest on the last bit.
    by_row = np.zeros(len(times) + (-(-len(ready) // len(counts)) if ready.any() else 0))
    by_row[kinds] = (chosen + waits) * quantities
    if ready.any():
        by_row[len(times) + ready.argmax() // len(counts)] = 2 * earliest.min()
    reach = float(by_row.sum())
    pinned = 0.0
    if rules is not None and len(rules.pins):
        own, machines, sizes = rules.pins.T
        homes = np.arange(len(counts)).repeat(counts)[machines]
        loads = times[own, homes] * sizes
        if has_bundles:  # a pin takes its whole bundle along
            bundles, firsts = np.unique(rules.bundle_of[own], return_index=True)
            loads, machines = rules.by_bundle(times * quantities[:, None])[bundles, homes[firsts]], machines[firsts]
        pinned, longest = float(loads.sum() + ready[machines].max()), max(longest, (loads + ready[machines]).max())
    if rules is not None and unlike is not None:
        own, machines, _ = rules.pins.T
        setups = unlike[rules.setups_paid(np.append(kinds, own), np.append(types, machines))]
    forced = pinned + float(setups.sum())
    least = max(float(longest), float(times.min(axis=1) @ quantities) / len(ready), float(setups.max(initial=0)))
    return Extent(reach + forced, least, work + wait + forced)


def extent_under_caps(problem: Problem, extent: Extent) -> Extent:
    """A cap on tasks may force a piece on a slow or late machine. `problem` has the ticks that `extent` gave.

    Find the least power of ten under which the times and the ready times still leave a schedule.
    """
    times, ready, setups = problem.times, np.array(problem.ready_times), float(problem.rules.setup_times.sum())
    if problem.rules.has_setups_by_machine:  # A huge one may be avoided, just as a huge time may.
        times, setups = times + problem.rules.setup_times[problem.rules.group_of], 0.0
    values = np.append(times[times < np.inf], ready)
    if values.max() < problem.cap * problem.tick:
        return extent  # every time is held, so the ticks serve whatever the optimum is

    def has_schedule(limit: float) -> bool:
        rules = replace(problem.rules, caps=np.where(ready > limit, 0, problem.rules.caps))
        within = replace(problem, ticks=np.where(times > limit, FORBIDDEN, problem.ticks), given_rules=rules)
        try:
            return first_schedule(within).keeps_caps(within)
        except NoScheduleError:
            return False

    # Under `extent.least`, some piece or pin would have no machine.
    powers = np.unique(np.ceil(np.log10(values[values > extent.least]))).tolist()
    limits = [extent.least, *(10.0**power * (1 + 1e-9) for power in powers)]
    place = bisect_left(limits, True, hi=len(limits) - 1, key=has_schedule)
    slowest = times.max(axis=1, where=times <= limits[place], initial=0)
    most = float(slowest @ problem.quantities + ready.max(where=ready <= limits[place], initial=0)) + setups
    if most < problem.cap * problem.tick:
        return extent
    least = float(values[values > limits[place - 1]].min()) if place else extent.least
    return Extent(max(extent.reach, most), least, most)
