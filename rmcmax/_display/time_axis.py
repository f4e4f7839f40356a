"""An axis of time: in the unit of the times, as on a clock, or by the calendar."""

import datetime
from itertools import count
from typing import Any

from rmcmax._display import figures
from rmcmax._floor.calendar import DAY, Calendar, shown_moment
from rmcmax._problem import Problem
from rmcmax._text import clock_time

_CLOCK_STEPS = (1, 5, 15, 30, 60, 300, 900, 1800, 3600, 7200, 14_400, 21_600, 43_200)  # seconds
_MOST_MARKS = 10


def mark_times(axes: Any, problem: Problem, span: float, label: str = "time") -> None:
    """`span` is the length of time that the axis shows."""
    from matplotlib.ticker import MaxNLocator, MultipleLocator

    if problem.clock:
        step = next(
            (step for step in _CLOCK_STEPS if span < _MOST_MARKS * step), DAY * (1 + span // (_MOST_MARKS * DAY))
        )
        form = "h:mm" if step >= 60 else "h:mm:ss"
        axes.xaxis.set_major_locator(MultipleLocator(step))
        axes.xaxis.set_major_formatter(lambda seconds, _: clock_time(max(0, seconds), form))
    else:
        form = problem.unit
        axes.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10], integer=problem.decimals == 0))
        axes.ticklabel_format(axis="x", scilimits=(-5, 11), useOffset=False)
    axes.set_xlabel(f"{label} ({figures.label(form, 20)})" if form else label)


def mark_days(axes: Any, problem: Problem, span: float, with_dates: bool) -> None:
    """At round hours. The axis is working time, so nights and weekends take no room."""
    calendar = problem.floor.calendar
    assert calendar is not None
    seconds, midnight = span * problem.seconds_a_unit, datetime.datetime.combine(calendar.start, datetime.time())
    elapsed = (calendar.moment(seconds, True) - midnight).total_seconds()
    for step in (*_CLOCK_STEPS[4:], *(DAY * days for days in (1, 2, 7, 14, 28))):
        if elapsed / step < 1e4 and len(marks := _marks(calendar, midnight, step, seconds)) <= _MOST_MARKS:
            break
    else:
        marks = [seconds * part / 5 for part in range(6)]
    labels = [shown_moment(calendar.moment(mark), with_dates) for mark in marks]
    axes.set_xticks([mark / problem.seconds_a_unit for mark in marks], labels)
    axes.set_xlabel(f"working time, {figures.label(str(calendar), 120)}")


def _marks(calendar: Calendar, midnight: datetime.datetime, step: int, until: float) -> list[float]:
    """None is so near the one before that their labels would meet."""
    marks = {0.0}
    for turn in count(1):
        if (mark := calendar.seconds_until(midnight + datetime.timedelta(seconds=turn * step))) > until:
            break
        marks.add(max(0.0, mark))
    kept = [0.0]
    for mark in sorted(marks):
        kept += [mark] * (mark - kept[-1] > until / (1.3 * _MOST_MARKS))
    return kept if len(marks) <= _MOST_MARKS else sorted(marks)
