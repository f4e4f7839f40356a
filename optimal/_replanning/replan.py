"""The least makespan, and then the fewest moves from an earlier plan. That is the least cost, with one on each move."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

from optimal._engines.costs.search import Cost
from optimal._options import Options
from optimal._questions.cheapest import exact_deadline_of, least_cost
from optimal._questions.front import end_as_deadline
from optimal._questions.makespan import solve
from optimal._replan import Replan
from optimal._replanning.by_model import fewest_moves
from optimal._replanning.moves import Earlier
from optimal._result import Progress
from optimal._search.run import Run
from rmcmax import Instance, InstanceError, Schedule, ScheduleError
from rmcmax._formats.schedules.earlier import earlier_lots
from rmcmax._instance import as_instance, instance_of, problem_of
from rmcmax._matrix import plain_number
from rmcmax._schedule import placement_of, schedule_of
from rmcmax._stating.anew import with_running
from rmcmax._text import listed, quoted

_PART_FOR_THE_MAKESPAN, _PART_FOR_SHARES = 0.4, 0.1  # Of the time that is left.
_MOST_PAIRS_FOR_A_MODEL = 50_000
_SPLIT_FOR_LITTLE = (
    "the very least makespan can take many small moves of split orders: a --deadline a little later, or --whole, "
    "may need far fewer"
)


def replan(
    instance: Instance,
    earlier: Any,
    deadline: float | None = None,
    time_limit: float | None = None,
    *,
    running: Iterable[str] | Mapping[str, str] = (),
    threads: int | None = None,
    seed: int = 0,
    callback: Callable[[Progress], object] | None = None,
) -> Replan:
    """Find the least makespan, and the fewest moves from an earlier plan that reach it; or those that meet a deadline.

    Args:
        instance: today's problem. Tasks and machines are matched by name, and may be gone or new.
        earlier: a schedule, a result, lots, or any file or folder that a schedule was written to.
        running: the tasks that have begun. Each stays on its machine, comes first, and pays no setup there. For one
            that was on several machines, give a mapping to the one on which it runs.

    The other arguments are those of `solve`.
    """
    instance, options = as_instance(instance), Options.checked(time_limit, None, 0.0, threads, seed, None)
    run, lots = Run(options.time_limit), earlier_lots(earlier, instance)
    if entries := _running(running, Earlier(problem_of(instance), lots)):
        instance = instance_of(with_running(problem_of(instance), entries))
    before, due = Earlier(problem_of(instance), lots), exact_deadline_of(deadline)

    def follow(state: Progress) -> bool:
        run.stopped |= callback is not None and callback(dataclasses.replace(state, seconds=run.seconds)) is True
        return run.stopped

    def within(share: float) -> Options:
        seconds = 0.0 if run.interrupted or run.stopped else max(0.0, run.seconds_left) * share
        return dataclasses.replace(options, time_limit=seconds)

    starts, quickest = list[Schedule](), None
    with suppress(ScheduleError):
        starts.append(Schedule(instance, before.kept()))  # type: ignore[arg-type]
    if deadline is None:
        seconds, start = within(_PART_FOR_THE_MAKESPAN).time_limit, next(iter(starts), None)
        quickest = solve(instance, seconds, threads=threads, seed=seed, initial=start, callback=follow)
        run.interrupted, due = quickest.interrupted, exact_deadline_of(end_as_deadline(quickest.schedule))
        starts.append(quickest.schedule)
    objective = Cost(before.tariff(), due)
    needs_model = before.may_split and before.allowed.sum() <= _MOST_PAIRS_FOR_A_MODEL
    in_time = list(filter(objective.is_in_time, map(placement_of, starts)))
    found = least_cost(instance, objective, within(_PART_FOR_SHARES if needs_model else 1), in_time, follow, None)
    run.interrupted |= found.interrupted
    best = min([placement_of(found.schedule), *in_time], key=lambda own: len(before.moves_to(own)))
    at_least, basis = max(math.ceil(found.lower_bound), before.forced), found.basis
    if needs_model and len(before.moves_to(best)) > at_least and within(1).time_limit:
        latest = Fraction(10) ** 99 if due is None else due
        with suppress(InstanceError, ScheduleError):  # Its rounded times may find no room for the plan that we have.
            exact = fewest_moves(before, latest, best, within(1), follow)
            run.interrupted |= exact.interrupted
            if objective.is_in_time(other := placement_of(exact.schedule)):
                best = min(best, other, key=lambda own: len(before.moves_to(own)))
            if exact.bound > at_least:
                at_least, basis = min(math.ceil(exact.bound), len(before.moves_to(best))), exact.basis
    schedule, moves = schedule_of(instance, best, method="replan"), before.moves_to(best)
    quickest = quickest and dataclasses.replace(quickest, schedule=schedule)
    kinds, notices = set(instance.kinds), [*(quickest.notices if quickest else ()), *found.notices]
    notices += [_SPLIT_FOR_LITTLE] * (before.may_split and deadline is None and len(moves) > max(2, before.forced))
    return Replan(
        schedule=schedule,
        moves=moves,
        at_least=at_least,
        basis=basis,
        done=tuple(task for task in lots if task not in kinds),
        new=tuple(task for task in instance.kinds if task not in lots),
        deadline=None if deadline is None or due is None else plain_number(due),
        lower_bound=quickest.lower_bound if quickest else None,
        makespan_status=quickest.status if quickest else None,
        seconds=run.seconds,
        interrupted=run.interrupted,
        notices=tuple(dict.fromkeys(notices)),
    )


def _running(given: Any, earlier: Earlier) -> list[tuple[str, str, int | None]]:
    """As pins. Of an order that was split, only the lot that has begun stays."""
    problem, entries = earlier.problem, list[tuple[str, str, int | None]]()
    named = given if isinstance(given, Mapping) else dict.fromkeys([given] if isinstance(given, str) else given or ())
    for task, machine in ((str(task), machine) for task, machine in named.items()):
        if task not in problem.kinds:
            raise InstanceError(f"{quoted(task)} is said to be running, but is none of today's tasks")
        then, quantity = dict(earlier.lots.get(task, ())), int(problem.quantities[problem.kinds.index(task)])
        if machine is None and len(then) != 1:
            where = f"was on {listed(list(then))}" if then else "is not in the earlier plan"
            raise InstanceError(
                f"{quoted(task)} {where}: say where it is running, as in --running {quoted(task + '=MACHINE')}"
            )
        machine = next(iter(then)) if machine is None else str(machine)
        is_part = len(then) > 1 and machine in then and not problem.has_bundles
        entries.append((task, machine, min(quantity, then[machine]) if is_part else None))
    return entries
