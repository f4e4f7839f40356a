"""The way down for the methods that know only plain instances: the searches, and the roundings of the LP."""

import functools
import inspect
from typing import Any, cast

from heuristics._constructive.minmin import min_min
from heuristics._listening import listening, through
from heuristics._rules import Function, mct_under_rules, refusal, require_no_capacities, with_direct_rules
from rmcmax import Instance, Schedule
from rmcmax._instance import as_instance, instance_of, problem_of
from rmcmax._kernels.compilation import clock
from rmcmax._matrix import require_rows
from rmcmax._placement import Placement
from rmcmax._reductions import next_reduction
from rmcmax._reductions.base import Reduction
from rmcmax._schedule import as_schedule, placement_of, schedule_of


def search_on_plain(method: Function) -> Function:
    """The search runs again, on a new reduction, each time that its result is down to the last one's floor."""
    takes_start, name = "start" in inspect.signature(method).parameters, method.__name__.replace("_", "-")

    def as_it_is(instance: Instance, **settings: Any) -> Schedule:
        if problem_of(instance).has_rules and name != "descent":
            raise refusal(name, problem_of(instance))
        return method(instance, **settings)

    @functools.wraps(method)
    def wrapped(instance: Instance, **settings: Any) -> Schedule:
        problem = problem_of(instance := as_instance(instance))
        require_no_capacities(name, problem)
        if (kind := next_reduction(problem)) is None:
            return as_it_is(instance, **settings)
        given, limit, started = settings.get("start"), settings.get("time_limit"), clock()
        if given is not None:
            best = placement_of(as_schedule(instance, given))
        elif problem.has_rules:
            best = placement_of(mct_under_rules(instance, name, longest_first=True))
        else:
            best = placement_of(min_min(instance) if takes_start else Schedule(instance, instance.ticks.argmin(axis=1)))
        details: dict[str, Any] = {}
        while best.makespan(problem) > problem.longest_task and not details.get("interrupted"):
            if (reduction := kind.exact(problem, best.makespan(problem) - 1, keeps_equals=False)) is None:
                return as_it_is(instance, **settings | ({"start": schedule_of(instance, best)} if takes_start else {}))
            plainer = instance_of(reduction.plainer, inner=not problem.has_rules)
            left = {"time_limit": max(0.0, limit - (clock() - started))} if details and limit else {}
            start = {"start": schedule_of(plainer, reduction.lowered(best))} if takes_start else {}
            with listening(through(functools.partial(_lifted, reduction))):
                found = wrapped(plainer, **settings | left | start)
            details.update(found.details)
            if lifted := _lifted(reduction, placement_of(found)):
                best = min(best, lifted, key=lambda own: own.makespan(problem))
            if best.makespan(problem) > reduction.floor:
                break
        return schedule_of(instance, best, method=name, details=details)

    return cast(Function, wrapped) if takes_start else with_direct_rules(cast(Function, wrapped))


def _lifted(reduction: Reduction, placement: Placement) -> Placement | None:
    lifted = reduction.lifted(placement)
    return lifted if lifted.keeps_caps(reduction.problem) else None


def rounding_on_plain(method: Function) -> Function:
    """The best over the plainer problems that may hold an optimum."""

    @functools.wraps(method)
    def wrapped(instance: Instance, **settings: Any) -> Schedule:
        problem = problem_of(instance)
        if (kind := next_reduction(problem)) is None:
            return method(instance, **settings)
        require_rows(*instance.shape)
        schedules: list[Schedule] = []
        for limit in kind.limits(problem):
            reduction = kind(problem, limit)
            if all(reduction.floor < own.makespan_ticks for own in schedules):
                found = wrapped(instance_of(reduction.plainer, inner=True), **settings)
                lifted = reduction.lifted(placement_of(found))
                schedules.append(schedule_of(instance, lifted, method=found.method, details=found.details))
        return min(schedules, key=lambda schedule: schedule.makespan_ticks)

    return with_direct_rules(cast(Function, wrapped))
