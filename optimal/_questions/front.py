"""The trade-off between the makespan and the cost, by the least cost at one deadline after another."""

import dataclasses
import math
from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise
from typing import Any

from optimal._cheapest import Cheapest
from optimal._front import Front
from optimal._options import DEFAULT_TIME_LIMIT
from optimal._proofs.certificate import exact_deadline
from optimal._questions.cheapest import cheapest
from optimal._questions.makespan import solve
from optimal._result import Progress
from optimal._search.run import Run
from rmcmax import Instance, Schedule
from rmcmax._errors import require_number, require_whole
from rmcmax._instance import as_instance
from rmcmax._matrix import exactly
from rmcmax._ticks import WITHIN

_PART_FOR_THE_QUICKEST = 0.2  # Of the time limit.
_HEADROOM = 2  # A plan may take so many times its even share of the time, since most take less.
_FOR_TIES = 1 + 2**-48  # Equal sums of rounded times, such as thirds, differ in their last bits.


def front(
    instance: Instance,
    deadline: float | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    *,
    points: int = 12,
    threads: int | None = None,
    seed: int = 0,
    callback: Callable[[Progress], object] | None = None,
) -> Front:
    """Find up to `points` plans in the time, from the quickest to the cheapest that meets the deadline."""
    require_number("the time limit", time_limit)
    require_whole("the number of points", points, 2)
    instance, run = as_instance(instance), Run(time_limit)

    def follow(state: Progress) -> bool:
        run.stopped |= callback is not None and callback(dataclasses.replace(state, seconds=run.seconds)) is True
        return run.stopped

    def plan_by(due: Any, start: Schedule | None, share: float) -> Cheapest:
        seconds = 0.0 if run.interrupted else max(0.0, run.seconds_left) * min(1.0, share)
        plan = cheapest(instance, due, seconds, threads=threads, seed=seed, initial=start, callback=follow)
        run.interrupted |= plan.interrupted
        return plan

    quickest = solve(instance, _PART_FOR_THE_QUICKEST * time_limit, threads=threads, seed=seed, callback=follow)
    is_in_time = deadline is None or quickest.makespan <= deadline
    run.interrupted = quickest.interrupted
    last = plan_by(deadline, quickest.schedule if is_in_time else None, _HEADROOM / points)
    plans = [last]
    if quickest.makespan < last.makespan:
        first = plan_by(end_as_deadline(quickest.schedule), quickest.schedule, _HEADROOM / points)
        plans = _undominated([first, last])
    # Between two plans, only deadlines after the first one's and before the second one's end are still open.
    while (
        (gaps := _gaps(plans)) and len(plans) < points and run.seconds_left > 0 and not (run.stopped or run.interrupted)
    ):
        before, low, high = max(gaps, key=lambda gap: gap[2] - gap[1])
        due = max(_next_deadline(before.schedule, low, high), exactly(end_as_deadline(before.schedule)))
        plans = _undominated([*plans, plan_by(due, before.schedule, _HEADROOM / (points - len(plans) + 1))])
    is_proved = instance.exact and quickest.status == "optimal" and all(plan.status == "optimal" for plan in plans)
    notices = tuple(dict.fromkeys(notice for plan in plans for notice in plan.notices))
    return Front(tuple(plans), is_proved and not _gaps(plans), run.seconds, run.interrupted, notices)


def end_as_deadline(schedule: Schedule) -> float:
    """As a deadline that it meets, and every schedule that ties with it. The makespan's float may be a little less."""
    end = schedule.makespan * (1 if schedule.instance.exact else _FOR_TIES)
    return end if exactly(end) >= schedule.makespan_ticks * schedule.instance.tick else math.nextafter(end, math.inf)


def _next_deadline(before: Schedule, low: int, high: int) -> Fraction:
    """The middle of a gap; or its end if most of it had no plan, since one search may then close it."""
    instance = before.instance
    end = high if instance.exact else high - int(high * WITHIN / 2)
    ticks = end if low - before.makespan_ticks > high - low else (low + high + 1) // 2
    return ticks * instance.tick * (1 if instance.exact else Fraction(_FOR_TIES))


def _gaps(plans: list[Cheapest]) -> list[tuple[Cheapest, int, int]]:
    """Each with the plan before it, and its first and last tick."""
    tick, gaps = plans[0].schedule.instance.tick, []
    for before, after in pairwise(plans):
        low = math.inf if (due := exact_deadline(before.certificate)) is None else due // tick + 1
        high = after.schedule.makespan_ticks - 1
        if low <= high and (before.schedule.instance.exact or high - low > high * WITHIN):
            gaps.append((before, int(low), high))
    return gaps


def _undominated(plans: list[Cheapest]) -> list[Cheapest]:
    """Of two with one cost, the sooner plan stays, with the later deadline and the bound for that."""
    kept: list[Cheapest] = []
    for plan in sorted(plans, key=lambda plan: (plan.makespan, plan.cost)):
        if not kept or plan.cost < kept[-1].cost:
            kept.append(plan)
        elif plan.deadline is None or (kept[-1].deadline is not None and plan.deadline > kept[-1].deadline):
            status = plan.status if plan.cost == kept[-1].cost else "feasible"
            kept[-1] = dataclasses.replace(plan, schedule=kept[-1].schedule, cost=kept[-1].cost, status=status)
    return kept
