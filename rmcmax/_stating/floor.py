"""From what a caller says of due dates, units and working hours to the fields of a `Problem`."""

import datetime
import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

from rmcmax import _matrix
from rmcmax._errors import InstanceError, UsageError
from rmcmax._floor.calendar import Calendar
from rmcmax._floor.data import CLOCKS, SECONDS, Due
from rmcmax._problem import Problem
from rmcmax._text import quoted


class FloorAsked(NamedTuple):
    """The arguments of `Instance`, as they were given."""

    due: Any = None
    unit: Any = None
    start: Any = None
    hours: Any = None
    attributes: Any = None


def with_floor(problem: Problem, asked: FloorAsked, tasks: Sequence[str]) -> Problem:
    """`tasks` names the rows as they were given, those of quantity 0 too."""
    if asked.unit is not None:
        if not isinstance(asked.unit, str) or len(asked.unit) > 20 or not asked.unit.isprintable():
            raise UsageError(f"a unit is a short text, such as min or mm, not {quoted(asked.unit)}")
        is_clock = asked.unit in CLOCKS
        problem = replace(problem, clock=asked.unit * is_clock, unit=asked.unit * (not is_clock))
    calendar, kinds = _calendar(asked, problem), set(problem.kinds)
    due = {} if asked.due is None else _due(asked.due, tuple(tasks), calendar)
    attributes = {} if asked.attributes is None else _attributes(asked.attributes, tuple(tasks))
    floor = replace(
        problem.floor,
        due={task: own for task, own in due.items() if task in kinds},
        attributes={key: {task: own[task] for task in own if task in kinds} for key, own in attributes.items()},
        calendar=calendar,
    )
    return replace(problem, floor=floor)


def as_moment(given: Any, calendar: Calendar | None = None) -> datetime.date | None:
    """A day or a moment, perhaps as ISO text; with a calendar, also such as "Fri 17:00". None for anything else."""
    if isinstance(given, str):
        for kind in (datetime.date, datetime.datetime):
            with suppress(ValueError):
                if "-" in given:  # A plain number is no date.
                    return as_moment(kind.fromisoformat(re.sub(r" (\d:)", r" 0\1", given.strip())))
        return calendar.next_named(given) if calendar else None
    if getattr(getattr(given, "dtype", None), "kind", "") == "M":
        given = given.astype("datetime64[s]").item()
    if not isinstance(given, datetime.datetime):
        return given if isinstance(given, datetime.date) else None
    return datetime.datetime(*given.timetuple()[:6])


def _calendar(asked: FloorAsked, problem: Problem) -> Calendar | None:
    if asked.start is None:
        if asked.hours is not None:
            raise UsageError("working hours need a start: say --start 2027-01-04, or in Python start=")
        return None
    now = datetime.datetime.now().replace(second=0, microsecond=0)
    if (start := as_moment({"now": now, "today": now.date()}.get(str(asked.start), asked.start))) is None:
        raise UsageError(
            f"the start is written as 2027-01-04, '2027-01-04 06:00', today or now, not {quoted(asked.start)}"
        )
    if not 1900 <= start.year <= 3000:
        raise UsageError(f"the start must be in the years 1900 to 3000, not {start.year}")
    if not (problem.clock or problem.unit in SECONDS):
        raise UsageError(f"a start needs times that have a unit: say --unit, with one of {', '.join(SECONDS)}")
    moment = start if isinstance(start, datetime.datetime) else datetime.datetime.combine(start, datetime.time())
    calendar = Calendar(moment, str(asked.hours or ""))
    return replace(calendar, start=calendar.moment(0))


def _due(given: Any, tasks: tuple[str, ...], calendar: Calendar | None) -> dict[str, Due]:
    due: dict[str, Due] = {}
    values = [given] * len(tasks) if _matrix.is_one(given) else _matrix.in_order(given, tasks, "due date", "task", None)
    for task, value in zip(tasks, values, strict=True):
        if value is None or value != value or (isinstance(value, Real) and value == math.inf):
            continue
        moment = as_moment(value, calendar)
        if moment is None and not (isinstance(value, Real) and abs(float(value)) < 1e100):
            raise InstanceError(f"task {quoted(task)} is due at {quoted(value)}, which is neither a time nor a date")
        due[task] = moment or _matrix.plain_number(float(value))
    # A column of days that has passed through a spreadsheet or pandas has them at midnight.
    if all(isinstance(own, datetime.datetime) and own.time() == datetime.time() for own in due.values()):
        return {task: own.date() for task, own in due.items()}  # type: ignore[union-attr]
    if len({isinstance(own, datetime.date) for own in due.values()}) > 1:
        raise InstanceError("some tasks are due at a date, and others at a time: give all in one way")
    return due


def _attributes(given: Any, tasks: tuple[str, ...]) -> dict[str, dict[str, str]]:
    if not (isinstance(given, Mapping) or hasattr(given, "columns")):
        raise InstanceError(f"the attributes are a mapping from headings to columns, not {quoted(given)}")
    columns = {str(key): _matrix.in_order(own, tasks, f"{key} value", "task", None) for key, own in given.items()}
    return {
        key: {task: str(cell) for task, cell in zip(tasks, cells, strict=True) if cell is not None and cell == cell}
        for key, cells in columns.items()
    }


def as_arguments(problem: Problem) -> FloorAsked:
    """As JSON holds them."""
    floor, calendar = problem.floor, problem.floor.calendar
    due = [own.isoformat() if isinstance(own, datetime.date) else own for own in map(floor.due.get, problem.kinds)]
    return FloorAsked(
        due if floor.due else None,
        problem.clock or problem.unit or None,
        calendar and calendar.start.isoformat(),
        (calendar and calendar.hours) or None,
        {key: list(map(own.get, problem.kinds)) for key, own in floor.attributes.items()} or None,
    )
