"""The start and the limits of a search, and the loop that runs its kernel in slices."""

import math
from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

from heuristics._constructive.minmin import by_min_min
from heuristics._listening import current_listener
from rmcmax import Instance, Schedule
from rmcmax._arrays import Ints
from rmcmax._errors import require_number, require_whole
from rmcmax._instance import problem_of
from rmcmax._kernels.compilation import clock
from rmcmax._placement import Placement
from rmcmax._schedule import as_schedule

Best: TypeAlias = Callable[[], tuple[int, Ints | Placement]]  # a search's best makespan so far, and its schedule
Start: TypeAlias = Schedule | Iterable[int] | None
_WORK_PER_SLICE = 1_000_000  # a few milliseconds


class Limits:
    """With `iterations`, a search follows the count and repeats exactly. Otherwise it follows the clock."""

    def __init__(self, seed: int, iterations: int | None, time_limit: float | None, usual_iterations: float) -> None:
        require_whole("seed", seed, 0, 2**32 - 1)
        if iterations is not None:
            require_whole("iterations", iterations)
        if time_limit is not None:
            require_number("time_limit", time_limit)
        self.seconds = math.inf if time_limit is None else time_limit
        timed = self.seconds < math.inf
        self.iterations = iterations if iterations is not None else math.inf if timed else usual_iterations
        self.started = clock()
        self.done = 0
        self.interrupted = False
        self._listener, self._told = current_listener(), math.inf

    def out_of_time(self) -> bool:
        return clock() - self.started >= self.seconds

    def run(self, advance: Callable[[int, float], int], work_per_iteration: int, best: Best) -> None:
        """Call `advance(iterations, progress)`, progress being 0 to 1. It says how many it did, fewer to end."""
        size = int(max(1, min(_WORK_PER_SLICE // work_per_iteration, self.iterations / 100)))
        try:
            while self.done < self.iterations and not self.out_of_time() and not self._is_told_to_stop(best):
                counted = self.iterations < math.inf
                progress = self.done / self.iterations if counted else (clock() - self.started) / self.seconds
                asked = int(min(size, self.iterations - self.done))
                done = advance(asked, progress)
                self.done += done
                if done < asked:
                    break
            self._is_told_to_stop(best)
        except KeyboardInterrupt:
            self.interrupted = True

    def _is_told_to_stop(self, best: Best) -> bool:
        """The listener's time is not the search's."""
        if self._listener is None:
            return False
        started, (makespan, runs), placement = clock(), best(), None
        if makespan < self._told:
            self._told, placement = makespan, runs
            if not isinstance(runs, Placement):
                placement = Placement(np.arange(len(runs)), runs.copy(), np.ones(len(runs), np.int64))
        is_told = self._listener(placement)  # type: ignore[arg-type]
        self.started += clock() - started
        return is_told

    def schedule(self, instance: Instance, method: str, assignment: Ints) -> Schedule:
        return Schedule(instance, assignment, method=method, details=self.details)

    @property
    def details(self) -> dict[str, int]:
        return {"iterations": self.done} | ({"interrupted": True} if self.interrupted else {})


def starting_assignment(instance: Instance, start: Start) -> Ints:
    return (
        by_min_min(instance.ticks, problem_of(instance).ready.copy())
        if start is None
        else np.array(as_schedule(instance, start).assignment)
    )
