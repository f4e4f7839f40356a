"""The best schedule so far, shared between threads."""

import threading

from rmcmax._arrays import Ints
from rmcmax._schedule import tick_loads


class Incumbent:
    def __init__(self, times: Ints, assignment: Ints) -> None:
        self.times = times
        self.assignment = assignment
        self.makespan = self.measure(assignment)
        self._lock = threading.Lock()

    def measure(self, assignment: Ints) -> int:
        return int(tick_loads(self.times, assignment).max())

    def offer(self, assignment: Ints) -> bool:
        """Keep a copy if it is better. The makespan is counted here, whatever its finder thinks."""
        assignment = assignment.astype("int64")
        return self.keep(assignment, self.measure(assignment))

    def keep(self, assignment: Ints, makespan: int) -> bool:
        with self._lock:
            better = makespan < self.makespan
            if better:
                self.assignment, self.makespan = assignment, makespan
        return better
