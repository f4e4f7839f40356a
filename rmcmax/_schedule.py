"""A machine for each task."""

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from rmcmax._arrays import Ints
from rmcmax._costs.tariff import Tariff
from rmcmax._floor.calendar import shown_moment
from rmcmax._instance import Instance, problem_of
from rmcmax._matrix import exactly, name_of, plain_number
from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._rules.breaches import require_rules_kept
from rmcmax._rules.pins import with_named_pieces_in_place
from rmcmax._rules.timeline import running_order, timeline
from rmcmax._stating.placement import placement_from
from rmcmax._text import count, facts_html, facts_text
from rmcmax._ticks import FORBIDDEN, WITHIN

_MOST_MACHINES_SHOWN, _MOST_TASKS_SHOWN, _MOST_LATE_SHOWN = 64, 8, 30


class Piece(NamedTuple):
    """A task, or a part of one, on a machine from `start` to `end`. Task and machine are indices."""

    task: int
    machine: int
    start: float
    end: float


class Lot(NamedTuple):
    """All the pieces of one kind of task on one machine, from `start` to `end`. Task and machine are names."""

    task: str
    machine: str
    quantity: int
    start: float
    end: float


class Setup(NamedTuple):
    """A machine makes ready for a group, from `start` to `end`. Group and machine are names."""

    group: str
    machine: str
    start: float
    end: float


class Late(NamedTuple):
    """A task whose last piece has its `end` after it is `due`, by `lateness` of working time."""

    task: str
    due: float | datetime.date
    end: float
    lateness: float


class TimedLots(NamedTuple):
    """The lots by machine, and there in the order in which they run. Kinds and machines are indices."""

    kinds: list[int]
    machines: list[int]
    sizes: list[int]
    starts: list[float]
    ends: list[float]
    setups: list[float | None]  # when the setup starts that comes just before the lot


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Schedule:
    """A valid schedule: `assignment[task]` is the index of the task's machine. Anything else raises `ScheduleError`.

    It may also be made from lots, as `lots` gives them. Their starts and ends are worked out anew.
    `method` names what made the schedule, and `details` holds what that chose, such as MOMCT's `alpha`.
    """

    instance: Instance
    assignment: tuple[int, ...]
    if TYPE_CHECKING:  # no fields of the dataclass
        _placement: Placement
        _method: str
        _details: dict[str, Any]

    def __init__(
        self,
        instance: Instance,
        assignment: Iterable[int] | Iterable[Lot],
        *,
        method: str = "",
        details: Mapping[str, Any] | None = None,
    ) -> None:
        problem = problem_of(instance)
        if isinstance(assignment, Placement):
            runs = with_named_pieces_in_place(problem, assignment)
        else:
            runs = placement_from(problem, assignment)
        given = {"instance": instance, "_placement": runs, "_method": method, "_details": dict(details or {})}
        for name, value in given.items():
            object.__setattr__(self, name, value)

    @cached_property  # type: ignore[no-redef]
    def assignment(self) -> tuple[int, ...]:
        problem_of(self.instance).require_entries()
        return tuple(self._placement.assignment.tolist())

    @property
    def method(self) -> str:
        return self._method

    @property
    def details(self) -> dict[str, Any]:
        return dict(self._details)

    @cached_property
    def _ends(self) -> list[int]:
        return self._placement.ends(problem_of(self.instance)).tolist()

    @cached_property
    def makespan_ticks(self) -> int:
        return max(self._ends)

    @cached_property
    def loads(self) -> tuple[float, ...]:
        """When each machine ends its last task; 0 if it has none."""
        problem = problem_of(self.instance)
        return tuple(map(problem.to_time, self._ends)) if problem.exact else self._placement.loads(problem)

    @property
    def makespan(self) -> float:
        return max(self.loads)

    @cached_property
    def cost(self) -> float:
        """Of its pieces, and of its machines' time. If the instance has no costs, it is the total time."""
        return plain_number(Tariff.of(problem_of(self.instance)).cost_of(self._placement))

    @cached_property
    def pieces(self) -> tuple[Piece, ...]:
        """Each task's start and end. A machine runs its pins first, and then by due date, group and input order."""
        problem, machines = problem_of(self.instance), self.assignment
        starts, ends, _ = timeline(problem, Placement.of(problem, np.array(machines)))
        return tuple(map(Piece, range(len(machines)), machines, starts, ends))

    @cached_property
    def lots(self) -> tuple[Lot, ...]:
        """Machine by machine, in the order of `pieces`. Their number does not grow with the quantities."""
        tasks, machines = self.instance.kinds, self.instance.machines
        rows = zip(*timed_lots(self), strict=True)
        return tuple(Lot(tasks[kind], machines[at], size, start, end) for kind, at, size, start, end, _ in rows)

    @cached_property
    def setups(self) -> tuple[Setup, ...]:
        """Machine by machine. Each comes just before the first lot of its group there."""
        if not (problem := problem_of(self.instance)).has_setups:
            return ()
        return tuple(
            Setup(problem.groups[problem.rules.group_of[kind]], problem.machines[machine], setup, start)
            for kind, machine, _, start, _, setup in zip(*timed_lots(self), strict=True)
            if setup is not None
        )

    @cached_property
    def late(self) -> tuple[Late, ...]:
        """The most late first. Due dates, unlike due times, can be missed only if the instance has a `start`."""
        if not (problem := problem_of(self.instance)).floor.due:
            return ()
        ends = {lot.task: lot.end for lot in sorted(self.lots, key=lambda lot: lot.end)}
        late = [
            Late(task, problem.floor.due[task], end, plain_number(lateness))
            for task, end in ends.items()
            if (lateness := problem.lateness(task, end)) > 0
        ]
        return tuple(sorted(late, key=lambda own: -own.lateness))

    def _late_facts(self) -> list[tuple[str, str]]:
        problem = problem_of(self.instance)
        if not problem.floor.due or (problem.floor.has_dates and not problem.floor.calendar):
            return []
        facts = [("late", f"{len(self.late):,} of {len(problem.floor.due):,}" if self.late else "none")]
        for task, due, end, _ in self.late[:_MOST_LATE_SHOWN]:
            times = (
                (shown_moment(due), problem.show_end(end))
                if isinstance(due, datetime.date)
                else map(problem.show, (due, end))
            )
            facts.append(("", "{} is due {}, and ends {}".format(task, *times)))
        return facts + [("", f"and {len(self.late) - _MOST_LATE_SHOWN:,} more")] * (len(self.late) > _MOST_LATE_SHOWN)

    def _facts(self) -> list[tuple[str, str]]:
        """Each machine with its end and its first tasks."""
        problem, facts = problem_of(self.instance), []
        kinds, machines, sizes = lots_in_order(problem, self._placement)
        setups = timeline(problem, Placement(kinds, machines, sizes)).setups if problem.has_setups else {}
        ends = [problem.show_end(load) if load else problem.show(load) for load in self.loads[:_MOST_MACHINES_SHOWN]]
        for machine, end in enumerate(ends):
            first, last = machines.searchsorted([machine, machine + 1]).tolist()
            own = range(first, min(last, first + _MOST_TASKS_SHOWN))
            shown = ", ".join(
                f"{_setup_shown(problem, kinds[lot], machine) if lot in setups else ''}"
                f"{problem.kinds[kinds[lot]]}{times_sign(int(sizes[lot]))}"
                for lot in own
            )
            shown += f" and {last - own.stop:,} more" if last > own.stop else ""
            shown += f" (busy until {problem.show_end(ready)})" if (ready := problem.ready_times[machine]) else ""
            name = name_of("machine", problem.given_machines, machine)[1:-1]
            facts.append((name, f"{end:>{max(map(len, ends))}}  {shown.lstrip()}".rstrip()))
        if problem.n_machines > _MOST_MACHINES_SHOWN:
            facts.append(("...", count(problem.n_machines - _MOST_MACHINES_SHOWN, "more machine")))
        return facts

    def __getstate__(self) -> dict[str, Any]:
        runs = tuple(self._placement.joined())
        return {"instance": self.instance, "runs": runs, "_method": self._method, "_details": self._details}

    def __setstate__(self, state: dict[str, Any]) -> None:
        given: Any = (
            Placement(*state["runs"]) if "runs" in state else np.array(state["assignment"])
        )  # as up to version 0.2
        Schedule.__init__(self, state["instance"], given, method=state["_method"], details=state["_details"])

    def _key(self) -> tuple[Instance, bytes, bytes]:
        _, machines, sizes = self._placement
        _, machines, sizes = Placement(np.zeros_like(machines), machines, sizes).joined()
        return self.instance, machines.tobytes(), sizes.tobytes()

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Schedule) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        by = f" by {self.method}" if self.method else ""
        return f"<Schedule{by}: makespan {problem_of(self.instance).show(self.makespan)}, {self.instance}>"

    def __str__(self) -> str:
        late = f"\n\n{facts_text(facts)}" if (facts := self._late_facts()) else ""
        return f"makespan {problem_of(self.instance).show(self.makespan)}\n{facts_text(self._facts())}{late}"

    def _repr_html_(self) -> str:
        return facts_html(
            [("makespan", problem_of(self.instance).show(self.makespan)), *self._facts(), *self._late_facts()]
        )


def placement_of(schedule: Schedule) -> Placement:
    return schedule._placement


def schedule_of(instance: Instance, placement: Placement, **how: Any) -> Schedule:
    """From a placement that is known to be valid."""
    return Schedule(instance, placement, **how)  # type: ignore[arg-type]


def timed_lots(schedule: Schedule) -> TimedLots:
    lots = lots_in_order(problem := problem_of(schedule.instance), schedule._placement)
    starts, ends, setups = timeline(problem, lots)
    kinds, machines, sizes = (values.tolist() for values in lots)
    return TimedLots(kinds, machines, sizes, starts, ends, list(map(setups.get, range(len(kinds)))))


def doubts_about(schedule: "Schedule") -> list[str]:
    """What the reader doubted, but for machines that the schedule leaves idle."""
    if not (problem := problem_of(schedule.instance)).doubts:
        return []
    used = {problem.machines[at] for at in np.unique(schedule._placement.machines).tolist()}
    idle = set(problem.machines) - used
    return [doubt for doubt, machine in problem.doubts if machine not in idle]


def spans_a_week(schedule: "Schedule") -> bool:
    """Then a day's name alone does not say which day it is."""
    problem = problem_of(schedule.instance)
    calendar = problem.floor.calendar
    return calendar is not None and (problem.moment(schedule.makespan, True).date() - calendar.start.date()).days > 6


def _setup_shown(problem: Problem, kind: int, machine: int) -> str:
    group = problem.rules.group_of[kind]
    name = "" if problem.groups[group] == problem.kinds[kind] else f" for {problem.groups[group]}"
    return f"(setup {problem.show(problem.shown_setup(group, machine))}{name}) "


def times_sign(quantity: int) -> str:
    return f" x {quantity}" if quantity > 1 else ""


def is_cut_short(schedule: Schedule) -> bool:
    """Whether printing it leaves something out."""
    lots = np.bincount(Placement.gathered(*schedule._placement).machines)
    return schedule.instance.n_machines > _MOST_MACHINES_SHOWN or bool(lots.max() > _MOST_TASKS_SHOWN)


def lots_in_order(problem: Problem, placement: Placement) -> Placement:
    """The lots, in the order in which they run."""
    lots = Placement.gathered(*placement)
    order = running_order(problem, lots)
    return Placement(*(values[order] for values in lots))


def as_schedule(instance: Instance, given: Schedule | Iterable[int]) -> Schedule:
    """A schedule, or a list of machine indices, checked against this instance."""
    if not isinstance(given, Schedule):
        return Schedule(instance, given)
    if given.instance is instance:
        return given
    problem, runs = problem_of(instance), given._placement
    same_rows = np.array_equal(problem.quantities, problem_of(given.instance).quantities)
    if same_rows and runs.machines.max() < problem.n_machines and runs.ticks(problem).max() < FORBIDDEN:
        require_rules_kept(problem, runs)
        return schedule_of(instance, runs)
    return Schedule(instance, np.array(given.assignment))


def true_makespan(schedule: Schedule) -> Fraction:
    """From the times as given. The makespan in ticks may be less, and far less if a time is too long to hold."""
    problem = problem_of(schedule.instance)
    return schedule.makespan_ticks * problem.tick if problem.exact else exactly(schedule.makespan)


def meets(schedule: Schedule, bound: Fraction) -> bool:
    """Whether a proved bound shows the schedule to be optimal. This is the one meaning of that word."""
    return true_makespan(schedule) <= (bound if schedule.instance.exact else bound * (1 + WITHIN))


def is_better(schedule: Schedule, other: Schedule) -> bool:
    """Rounded times such as thirds can break a tie in their last bits. That does not count."""
    if meets(other, true_makespan(schedule)) and schedule.makespan_ticks >= other.makespan_ticks:
        return False
    return true_makespan(schedule) < true_makespan(other)


def tick_loads(ticks: Ints, assignment: Ints) -> Ints:
    loads = np.zeros(ticks.shape[1], np.int64)
    np.add.at(loads, assignment, ticks[np.arange(len(ticks)), assignment])
    return loads
