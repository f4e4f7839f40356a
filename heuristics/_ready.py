"""Ready times for the methods that know only plain instances: the searches, and the roundings of the LP."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from heuristics._constructive.minmin import min_min
from rmcmax import Instance, Schedule
from rmcmax._arrays import Ints
from rmcmax._kernels.compilation import clock
from rmcmax._ready import Plain, improve
from rmcmax._schedule import as_schedule

Function = TypeVar("Function", bound=Callable[..., Schedule])


def search_when_ready(method: Function) -> Function:
    takes_start = "start" in inspect.signature(method).parameters

    @functools.wraps(method)
    def wrapped(instance: Instance, **settings: Any) -> Schedule:
        if not any(instance.ready):
            return method(instance, **settings)
        given, limit, started = settings.get("start"), settings.get("time_limit"), clock()
        usual = np.array(min_min(instance).assignment) if takes_start else instance.ticks.argmin(axis=1)
        details: dict[str, Any] = {}

        def search(plain: Plain, start: Ints) -> Ints | None:
            if details.get("interrupted"):
                return None
            left = {"time_limit": max(0.0, limit - (clock() - started))} if details and limit else {}
            found = method(plain.instance, **settings | left | ({"start": start} if takes_start else {}))
            details.update(found.details)
            return np.array(found.assignment)

        best = improve(instance, usual if given is None else np.array(as_schedule(instance, given).assignment), search)
        return Schedule(instance, best, method=method.__name__.replace("_", "-"), details=details)

    return cast(Function, wrapped)


def rounding_when_ready(method: Function) -> Function:
    """The best over the sets of machines that are ready by some time, since the optimum uses one of those sets."""

    @functools.wraps(method)
    def wrapped(instance: Instance, **settings: Any) -> Schedule:
        if not any(instance.ready):
            return method(instance, **settings)
        schedules: list[Schedule] = []
        for level in np.unique(instance._ready_ticks).tolist():
            if (plain := Plain(instance, level)).can_run_all and all(level < own.makespan_ticks for own in schedules):
                found = method(plain.instance, **settings)
                assignment = plain.lifted(np.array(found.assignment))
                schedules.append(Schedule(instance, assignment, method=found.method, details=found.details))
        return min(schedules, key=lambda schedule: schedule.makespan_ticks)

    return cast(Function, wrapped)
