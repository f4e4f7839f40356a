"""A run's better schedules against time. They are kept as they come, and checked off the method's clock."""

from typing import Any

import numpy as np

from rmcmax import Instance, Schedule, ScheduleError
from rmcmax._kernels.compilation import clock
from rmcmax._placement import Placement
from rmcmax._schedule import as_schedule, schedule_of

_MOST_WAITING = 5_000_000  # numbers. Beyond that they are checked at once, to save memory
_MOST_POINTS = 500


class Recorder:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.started, self.points = instance, clock(), list[tuple[float, float]]()
        self.last: Schedule | None = None
        self.fault: str | None = None
        self._waiting: list[tuple[float, Any]] = []
        self._checked = 0

    @property
    def seconds(self) -> float:
        return clock() - self.started

    def report(self, schedule: Any) -> None:
        """Call it with each better schedule, or with a machine index for each task."""
        seconds, given = self.seconds, getattr(schedule, "schedule", schedule)
        if isinstance(given, (list, np.ndarray)):  # The method will go on changing it.
            given = given.copy()
        elif hasattr(given, "__len__") and hasattr(given, "__getitem__") and not isinstance(given, (tuple, str, dict)):
            given = list(given)
        self.add(seconds, given)
        self.started = clock() - seconds

    def listen(self, placement: Placement | None) -> bool:
        if placement is not None:
            self.report(placement)
        return False

    def add(self, seconds: float, given: Any) -> None:
        self._waiting.append((seconds, given))
        if len(self._waiting) * self.instance.n_tasks > _MOST_WAITING or not hasattr(given, "__len__"):
            self.check()

    def note(self, seconds: float, makespan: float) -> None:
        if makespan < (self.points[-1][1] if self.points else np.inf):
            self.points.append((seconds, makespan))

    def check(self) -> None:
        for seconds, given in self._waiting if self.fault is None else ():
            self._checked += 1
            try:
                self.last = (schedule_of if isinstance(given, Placement) else as_schedule)(self.instance, given)
            except (ScheduleError, TypeError, ValueError) as error:
                self.fault = f"schedule {self._checked} of those that it reported is invalid: {error}"
                break
            self.note(seconds, self.last.makespan)
        self._waiting.clear()

    def trace(self, seconds: float, makespan: float) -> list[list[float]]:
        """It ends at this result. Of a very long one, evenly many points are left out."""
        points = [(min(at, seconds), own) for at, own in self.points]
        points += [(seconds, makespan)] * (not points or points[-1][1] != makespan)
        kept = np.unique(np.linspace(0, len(points) - 1, min(len(points), _MOST_POINTS)).round().astype(int))
        return [list(points[at]) for at in kept.tolist()]
