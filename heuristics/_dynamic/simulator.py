"""An event simulator. A rule starts tasks on idle machines, and the first copy of a task to end kills the others."""

import heapq
import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

from rmcmax import Instance, UsageError
from rmcmax._arrays import Ints
from rmcmax._instance import problem_of
from rmcmax._text import count, quoted

Steps: TypeAlias = Sequence[tuple[float, float]]
Speeds: TypeAlias = Sequence[Steps] | Mapping[str, Steps] | None


class Speed:
    """A machine's share of its full speed over time, which is in ticks. It is 1 before the first step."""

    def __init__(self, steps: Any, machine: str, tick: float) -> None:
        try:
            given = [(float(time) / tick, float(share)) for time, share in steps]
        except (TypeError, ValueError):
            raise UsageError(f"the speed of machine {quoted(machine)} must be a list of (time, share)") from None
        self.times, self.shares = [-math.inf, *(time for time, _ in given)], [1, *(share for _, share in given)]
        rising = all(earlier < later < math.inf for earlier, later in pairwise(self.times))
        if not (rising and all(0 <= share < math.inf for share in self.shares) and self.shares[-1] > 0):
            raise UsageError(
                f"the speed of machine {quoted(machine)} needs rising times and shares of 0 or more, the last above 0"
            )

    def at(self, now: float) -> float:
        return self.shares[bisect_right(self.times, now) - 1]

    def end(self, now: float, work: float) -> float:
        step = bisect_right(self.times, now)
        while step < len(self.times) and (done := (self.times[step] - now) * self.shares[step - 1]) < work:
            now, work, step = self.times[step], work - done, step + 1
        return now + (work if self.shares[step - 1] == 1 or not work else work / self.shares[step - 1])

    def work(self, start: float, end: float) -> float:
        moments = [start, *self.times[bisect_right(self.times, start) : bisect_right(self.times, end)], end]
        return sum((later - earlier) * self.at(earlier) for earlier, later in pairwise(moments))


class Run(NamedTuple):
    task: int  # or -1 for a machine that is not yet ready
    start: float
    end: float


class Simulation:
    def __init__(self, instance: Instance, ticks: Ints, speeds: Speeds) -> None:
        self.ticks, self.tick, self.now = ticks, instance.resolution, 0.0
        self.speeds = [
            Speed(steps, name, self.tick)
            for name, steps in zip(instance.machines, _by_machine(instance, speeds), strict=True)
        ]
        self.runs = {machine: Run(-1, 0, ready) for machine, ready in enumerate(problem_of(instance).ready.tolist())}
        self.idle: set[int] = set()
        self.copies: dict[int, list[int]] = {}  # the machines of each running task
        self.winners = [-1] * len(ticks)
        self._ends = sorted((run.end, machine) for machine, run in self.runs.items())
        self._lost = 0.0

    def start(self, task: int, machine: int) -> None:
        end = self.speeds[machine].end(self.now, int(self.ticks[task, machine]))
        self.runs[machine] = Run(task, self.now, end)
        self.idle.remove(machine)
        self.copies.setdefault(task, []).append(machine)
        heapq.heappush(self._ends, (end, machine))

    def run(self, dispatch: Callable[[], None]) -> dict[str, float]:
        """Call `dispatch` whenever machines have fallen idle, until all tasks are done. Gives the details."""
        left = len(self.winners)
        while left:
            self.now, freed = self._ends[0][0], False
            while self._ends and self._ends[0][0] == self.now:
                machine = heapq.heappop(self._ends)[1]
                if machine in self.runs and self.runs[machine].end == self.now:  # else it was killed
                    left, freed = left - self._finish(machine), True
            if freed and left:
                dispatch()
        return {"simulated_makespan": float(self.now * self.tick), "lost_work": float(self._lost * self.tick)}

    def _finish(self, machine: int) -> bool:
        task = self.runs[machine].task
        for other in self.copies.pop(task, [machine]):
            run = self.runs.pop(other)
            self.idle.add(other)
            self._lost += self.speeds[other].work(run.start, self.now) if other != machine else 0
        if task >= 0:
            self.winners[task] = machine
        return task >= 0


def _by_machine(instance: Instance, speeds: Speeds) -> Iterable[Any]:
    if speeds is None or isinstance(speeds, Mapping):
        if unknown := sorted(set(map(str, speeds or ())) - set(instance.machines)):
            raise UsageError(f"a speed is given for {quoted(unknown[0])}, which is not a machine")
        return [(speeds or {}).get(machine, ()) for machine in instance.machines]
    if not isinstance(speeds, Sequence) or len(speeds) != instance.n_machines:
        raise UsageError(
            f"speeds, which only Python can give, needs a list of steps for {count(instance.n_machines, 'machine')}"
        )
    return speeds
