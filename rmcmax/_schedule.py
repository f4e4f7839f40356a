"""A machine for each task."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from rmcmax._arrays import Ints
from rmcmax._errors import ScheduleError
from rmcmax._instance import Instance
from rmcmax._text import count, facts_html, facts_text, quoted
from rmcmax._ticks import FORBIDDEN, time_cap

_MOST_MACHINES_SHOWN, _MOST_TASKS_SHOWN = 64, 8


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
        self.__dict__.update(_details=dict(details or {}), _loads=tuple(tick_ends(instance, machines).tolist()))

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
        """When each machine ends its last task; 0 if it has none."""
        if self.instance.exact:
            return tuple(map(self.instance.to_time, self.__dict__["_loads"]))
        machines = np.array(self.assignment)
        times = self.instance.times[np.arange(len(machines)), machines]
        own = (times[machines == machine] for machine in range(self.instance.n_machines))
        return tuple(
            math.fsum([ready, *work]) if len(work) else 0.0
            for ready, work in zip(self.instance.ready, own, strict=True)
        )

    @property
    def makespan(self) -> float:
        return max(self.loads)

    @cached_property
    def pieces(self) -> tuple[Piece, ...]:
        """Each task's start and end, when each machine runs its tasks in input order, from when it is ready."""
        instance = self.instance
        durations = (instance.ticks if instance.exact else instance.times)[range(instance.n_tasks), self.assignment]
        to_time = instance.to_time if instance.exact else float
        ready: list[Any] = instance._ready_ticks.tolist() if instance.exact else list(instance.ready)
        pieces = []
        for task, (machine, duration) in enumerate(zip(self.assignment, durations.tolist(), strict=True)):
            pieces.append(Piece(task, machine, to_time(ready[machine]), to_time(ready[machine] + duration)))
            ready[machine] += duration
        return tuple(pieces)

    def _listed(self) -> list[list[str]]:
        """Each machine's tasks as they are printed, with the copies of a part together."""
        counts: list[Counter[str]] = [Counter() for _ in self.loads]
        for name, machine in zip(self.instance._parts or self.instance.tasks, self.assignment, strict=True):
            counts[machine][name] += 1
        return [[f"{name} x {copies}" if copies > 1 else name for name, copies in own.items()] for own in counts]

    def _is_cut_short(self) -> bool:
        return len(self.loads) > _MOST_MACHINES_SHOWN or max(map(len, self._listed())) > _MOST_TASKS_SHOWN

    def _facts(self) -> list[tuple[str, str]]:
        """Each machine with its end and its first tasks."""
        instance, facts = self.instance, []
        ends = [instance._show(load) for load in self.loads[:_MOST_MACHINES_SHOWN]]
        for name, end, ready, tasks in zip(instance.machines, ends, instance.ready, self._listed(), strict=False):
            more = f" and {len(tasks) - _MOST_TASKS_SHOWN:,} more" if len(tasks) > _MOST_TASKS_SHOWN else ""
            shown = f"{', '.join(tasks[:_MOST_TASKS_SHOWN])}{more}" + (
                f" (busy until {instance._show(ready)})" if ready else ""
            )
            facts.append((quoted(name)[1:-1], f"{end:>{max(map(len, ends))}}  {shown.lstrip()}".rstrip()))
        if instance.n_machines > _MOST_MACHINES_SHOWN:
            facts.append(("...", count(instance.n_machines - _MOST_MACHINES_SHOWN, "more machine")))
        return facts

    def __repr__(self) -> str:
        by = f" by {self.method}" if self.method else ""
        return f"<Schedule{by}: makespan {self.instance._show(self.makespan)}, {self.instance}>"

    def __str__(self) -> str:
        return f"makespan {self.instance._show(self.makespan)}\n{facts_text(self._facts())}"

    def _repr_html_(self) -> str:
        return facts_html([("makespan", self.instance._show(self.makespan)), *self._facts()])


def as_schedule(instance: Instance, given: Schedule | Iterable[int]) -> Schedule:
    """A schedule, or a list of machine indices, checked against this instance."""
    if isinstance(given, Schedule):
        return given if given.instance is instance else Schedule(instance, np.array(given.assignment))
    return Schedule(instance, given)


def uncapped_ticks(schedule: Schedule) -> int:
    """The makespan in ticks, also where the schedule uses a time too long for the ticks to hold."""
    instance = schedule.instance
    if instance.exact or schedule.makespan_ticks < time_cap(instance.n_tasks + 1):
        return schedule.makespan_ticks
    return max(schedule.makespan_ticks, math.ceil(Fraction(schedule.makespan) / instance.tick))


def tick_ends(instance: Instance, assignment: Ints) -> Ints:
    loads = tick_loads(instance.ticks, assignment)
    if instance._ready is not None:
        loads += instance._ready_ticks * (np.bincount(assignment, minlength=len(loads)) > 0)
    return loads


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
