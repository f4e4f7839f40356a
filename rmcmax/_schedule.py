"""A machine for each task."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from rmcmax._arrays import Ints
from rmcmax._display.text import count, facts_html, facts_text, number, quoted
from rmcmax._errors import ScheduleError
from rmcmax._instance import Instance
from rmcmax._ticks import FORBIDDEN, time_cap


class Piece(NamedTuple):
    """A task, or a part of one, on a machine from `start` to `end`. Task and machine are indices."""

    task: int
    machine: int
    start: float
    end: float


@dataclass(frozen=True, init=False, repr=False)
class Schedule:
    """A valid schedule: `assignment[task]` is the index of the task's machine. Anything else raises `ScheduleError`.

    `method` names what made the schedule, and `details` holds what that chose, such as MOMCT's `alpha`.
    """

    instance: Instance
    assignment: tuple[int, ...]

    def __init__(
        self,
        instance: Instance,
        assignment: Iterable[int],
        *,
        method: str = "",
        details: Mapping[str, Any] | None = None,
    ) -> None:
        machines = _checked(instance, assignment)
        self.__dict__.update(instance=instance, assignment=tuple(machines.tolist()), _method=method)
        self.__dict__.update(_details=dict(details or {}), _loads=tuple(tick_loads(instance.ticks, machines).tolist()))

    @property
    def method(self) -> str:
        return self.__dict__["_method"]

    @property
    def details(self) -> dict[str, Any]:
        return dict(self.__dict__["_details"])

    @property
    def makespan_ticks(self) -> int:
        return max(self.__dict__["_loads"])

    @cached_property
    def loads(self) -> tuple[float, ...]:
        """When each machine ends."""
        if self.instance.exact:
            return tuple(map(self.instance.to_time, self.__dict__["_loads"]))
        machines = np.array(self.assignment)
        times = self.instance.times[np.arange(len(machines)), machines]
        return tuple(math.fsum(times[machines == machine]) for machine in range(self.instance.n_machines))

    @property
    def makespan(self) -> float:
        return max(self.loads)

    @cached_property
    def pieces(self) -> tuple[Piece, ...]:
        """Each task's start and end, when each machine runs its tasks in input order with no pause."""
        instance = self.instance
        durations = (instance.ticks if instance.exact else instance.times)[range(instance.n_tasks), self.assignment]
        to_time = instance.to_time if instance.exact else float
        ready = [0] * instance.n_machines
        pieces = []
        for task, (machine, duration) in enumerate(zip(self.assignment, durations.tolist(), strict=True)):
            pieces.append(Piece(task, machine, to_time(ready[machine]), to_time(ready[machine] + duration)))
            ready[machine] += duration
        return tuple(pieces)

    def _facts(self, most_machines: int = 64, most_tasks: int = 8) -> list[tuple[str, str]]:
        """Each machine with its load and its first tasks."""
        names: list[list[str]] = [[] for _ in self.loads]
        for task, machine in zip(self.instance.tasks, self.assignment, strict=True):
            names[machine].append(task)
        width = max(len(number(load)) for load in self.loads)
        facts = []
        for name, load, tasks in list(zip(self.instance.machines, self.loads, names, strict=True))[:most_machines]:
            more = f" and {len(tasks) - most_tasks:,} more" if len(tasks) > most_tasks else ""
            facts.append(
                (quoted(name)[1:-1], f"{number(load):>{width}}  {', '.join(tasks[:most_tasks])}{more}".rstrip())
            )
        if len(names) > most_machines:
            facts.append(("...", count(len(names) - most_machines, "more machine")))
        return facts

    def __repr__(self) -> str:
        by = f" by {self.method}" if self.method else ""
        return f"<Schedule{by}: makespan {number(self.makespan)}, {self.instance}>"

    def __str__(self) -> str:
        return f"makespan {number(self.makespan)}\n{facts_text(self._facts())}"

    def _repr_html_(self) -> str:
        return facts_html([("makespan", number(self.makespan)), *self._facts()])


def as_schedule(instance: Instance, given: Schedule | Iterable[int]) -> Schedule:
    """A schedule, or a list of machine indices, checked against this instance."""
    if isinstance(given, Schedule):
        return given if given.instance is instance else Schedule(instance, np.array(given.assignment))
    return Schedule(instance, given)


def uncapped_ticks(schedule: Schedule) -> int:
    """The makespan in ticks, also where the schedule uses a time too long for the ticks to hold."""
    instance = schedule.instance
    if instance.exact or schedule.makespan_ticks < time_cap(instance.n_tasks):
        return schedule.makespan_ticks
    return max(schedule.makespan_ticks, math.ceil(Fraction(schedule.makespan) / instance.tick))


def tick_loads(ticks: Ints, assignment: Ints) -> Ints:
    loads = np.zeros(ticks.shape[1], np.int64)
    np.add.at(loads, assignment, ticks[np.arange(len(ticks)), assignment])
    return loads


def _checked(instance: Instance, assignment: Any) -> Ints:
    if isinstance(assignment, (str, bytes, Mapping, set)) or not isinstance(assignment, Iterable):
        raise ScheduleError(f"an assignment is a list with a machine index for each task, not {quoted(assignment)}")
    tasks, machines = instance.shape
    if isinstance(assignment, np.ndarray) and assignment.dtype.kind == "i" and assignment.shape == (tasks,):
        in_range = assignment.min() >= 0 and assignment.max() < machines
        if in_range and instance.ticks[np.arange(tasks), assignment].max() < FORBIDDEN:
            return assignment
    given = list(assignment)
    problems = [f"task {quoted(name)} is missing" for name in instance.tasks[len(given) :]]
    if len(given) > tasks:
        problems.append(f"{len(given)} machine indices are given for {count(tasks, 'task')}")
    for task, machine in enumerate(given[:tasks]):
        is_number = isinstance(machine, Real) and not isinstance(machine, bool)
        if not (is_number and 0 <= machine < machines and machine % 1 == 0):
            fault = f"unknown machine {quoted(machine)} (indices are 0 to {machines - 1})"
        elif instance.ticks[task, int(machine)] == FORBIDDEN:
            fault = f"machine {quoted(instance.machines[int(machine)])}, which is forbidden for it"
        else:
            continue
        problems.append(f"task {quoted(instance.tasks[task])} is on {fault}")
    if problems:
        raise ScheduleError(*problems)
    return np.array(given, np.int64)
