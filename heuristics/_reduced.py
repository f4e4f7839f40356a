"""The way down for the methods that know only plain instances: the searches, and the roundings of the LP."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

from heuristics._constructive.minmin import min_min
from rmcmax import Instance, Schedule
from rmcmax._instance import instance_of, problem_of
from rmcmax._kernels.compilation import clock
from rmcmax._matrix import require_rows
from rmcmax._reductions import next_reduction
from rmcmax._schedule import as_schedule, placement_of, schedule_of

Function = TypeVar("Function", bound=Callable[..., Schedule])


def search_on_plain(method: Function) -> Function:
    """The search runs again, on a new reduction, each time that its result is down to the last one's floor."""
    takes_start = "start" in inspect.signature(method).parameters

    @functools.wraps(method)
    def wrapped(instance: Instance, **settings: Any) -> Schedule:
        problem = problem_of(instance)
        if (kind := next_reduction(problem)) is None:
            return method(instance, **settings)
        given, limit, started = settings.get("start"), settings.get("time_limit"), clock()
        usual = min_min(instance) if takes_start else Schedule(instance, instance.ticks.argmin(axis=1))
        best = placement_of(usual if given is None else as_schedule(instance, given))
        details: dict[str, Any] = {}
        while best.makespan(problem) > problem.longest_task and not details.get("interrupted"):
            reduction = kind(problem, best.makespan(problem) - 1)
            plainer = instance_of(reduction.plainer, inner=True)
            left = {"time_limit": max(0.0, limit - (clock() - started))} if details and limit else {}
            start = {"start": schedule_of(plainer, reduction.lowered(best))} if takes_start else {}
            found = wrapped(plainer, **settings | left | start)
            details.update(found.details)
            best = min(best, reduction.lifted(placement_of(found)), key=lambda own: own.makespan(problem))
            if best.makespan(problem) > reduction.floor:
                break
        return schedule_of(instance, best, method=method.__name__.replace("_", "-"), details=details)

    return cast(Function, wrapped)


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

    return cast(Function, wrapped)
