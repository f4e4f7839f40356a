"""A heuristic in the place of a solver: its schedule, beside the LP's bound."""

import dataclasses
import math
from collections.abc import Callable

import heuristics
from heuristics._listening import listening
from optimal._auto.table import LP_BOUND
from optimal._options import Options
from optimal._questions.conclude import conclude
from optimal._questions.searching import bound_on
from optimal._result import Progress, Result
from optimal._search.run import Run
from optimal._search.search import Search
from optimal._search.supervise import HEARTBEAT, says_stop
from rmcmax import Instance, Schedule, UsageError
from rmcmax._instance import problem_of
from rmcmax._kernels.compilation import clock
from rmcmax._placement import Placement
from rmcmax._schedule import placement_of, schedule_of, true_makespan


def by_heuristics(
    instance: Instance,
    methods: list[heuristics.Method],
    time_limit: float | None,
    options: Options,
    start: Schedule | None,
    check: bool | None,
    callback: Callable[[Progress], object] | None,
) -> Result:
    """The best of their schedules, beside the LP bound. Those that take a time limit share it."""
    if start is not None and not any("start" in method.parameters for method in methods):
        raise UsageError(f"{methods[0].name} takes no initial schedule")
    sharing = max(1, sum("time_limit" in method.parameters for method in methods))
    offered = {"seed": options.seed, "time_limit": None if time_limit is None else time_limit / sharing, "start": start}
    started, schedules, interrupted = clock(), {}, False
    follower = _Follower(instance, callback)
    for method in methods:
        settings = {key: value for key, value in offered.items() if key in method.parameters}
        with listening(follower if callback else None):
            schedules[method.label] = schedule = method(instance, **settings)
        if (interrupted := schedule.details.get("interrupted", False)) or follower(placement_of(schedule)):
            break
    seconds, best = clock() - started, min(schedules, key=lambda label: true_makespan(schedules[label]))
    return beside_the_bound(schedules[best], best, seconds, options, check, interrupted)


class _Follower:
    """It calls back after each gain, and a few times a second. The bound is found only afterwards."""

    def __init__(self, instance: Instance, callback: Callable[[Progress], object] | None) -> None:
        self.instance, self.callback, self.started = instance, callback, clock()
        self.makespan, self.last_call, self.stopped = math.inf, 0.0, False

    def __call__(self, placement: Placement | None) -> bool:
        if self.callback is None or self.stopped:
            return self.stopped
        makespan = math.inf if placement is None else schedule_of(self.instance, placement).makespan
        if makespan < self.makespan or clock() - self.last_call > HEARTBEAT:
            self.makespan, self.last_call = min(makespan, self.makespan), clock()
            self.stopped = says_stop(self.callback(Progress(self.last_call - self.started, self.makespan, 0)))
        return self.stopped


def beside_the_bound(
    schedule: Schedule, label: str, seconds: float, options: Options, check: bool | None, interrupted: bool = False
) -> Result:
    """A heuristic's schedule as a result, with the LP bound."""
    search = Search(problem_of(schedule.instance), Run(options.time_limit), placement_of(schedule))
    search.run.interrupted = interrupted
    if not interrupted:
        bound_on(search, LP_BOUND)
    return dataclasses.replace(conclude(schedule.instance, search, label, check, schedule), seconds=seconds)
