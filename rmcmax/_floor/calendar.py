"""One calendar for all machines. It turns working time, which is what a schedule counts, into days and hours."""

import datetime
import re
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

from rmcmax._errors import UsageError
from rmcmax._text import quoted

DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
DAY, WEEK = 86_400, 604_800
_DAY_NAME = r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*"
_TIME = r"([01]?\d|2[0-4])(?:[:.]([0-5]\d))?"
_DAYS_OR_SHIFT = re.compile(
    rf"[\s,;]*(?:{_DAY_NAME}(?: ?[-\u2013] ?{_DAY_NAME})?:?|{_TIME} ?[-\u2013] ?{_TIME}(?!\d))", re.IGNORECASE
)
_DAY_AND_TIME = re.compile(rf"{_DAY_NAME}(?: {_TIME})?", re.IGNORECASE)
_MOST_WEEKS = 50_000


@dataclass(frozen=True)
class Calendar:
    """Times are the wall clock's: a change to summer time plays no part."""

    start: datetime.datetime
    hours: str = ""  # as in "Mon-Fri 6:00-22:00"; empty for around the clock

    @cached_property
    def shifts(self) -> list[tuple[int, int]]:
        """In seconds from Monday 0:00, rising and apart."""
        return _joined(_shifts_in(self.hours)) if self.hours else [(0, WEEK)]

    @cached_property
    def _worked(self) -> list[int]:
        """In a week, before each shift and after the last."""
        return [0, *accumulate(end - begin for begin, end in self.shifts)]

    @cached_property
    def _monday(self) -> datetime.datetime:
        return datetime.datetime.combine(self.start.date() - datetime.timedelta(self.start.weekday()), datetime.time())

    def _since_monday(self, moment: datetime.datetime) -> float:
        weeks, rest = divmod((moment - self._monday).total_seconds(), WEEK)
        return weeks * self._worked[-1] + sum(min(max(rest - begin, 0), end - begin) for begin, end in self.shifts)

    @cached_property
    def _before_start(self) -> float:
        return self._since_monday(self.start)

    def seconds_until(self, due: datetime.date) -> float:
        """Of working time. A day with no hour lasts to its end."""
        return self._since_monday(moment_of(due)) - self._before_start

    def moment(self, seconds: float, is_end: bool = False) -> datetime.datetime:
        """After so much working time. What ends with a shift does not end at the start of the next."""
        weeks, rest = divmod(round(self._before_start + seconds, 6), self._worked[-1])
        if weeks > _MOST_WEEKS:
            raise UsageError("the work would take about a thousand years or more: is the unit of the times right?")
        if (is_end := is_end and seconds > 0) and not rest:
            weeks, rest = weeks - 1, self._worked[-1]
        shift = (bisect_left if is_end else bisect_right)(self._worked, rest) - 1
        since = weeks * WEEK + self.shifts[shift][0] + rest - self._worked[shift]
        return self._monday + datetime.timedelta(seconds=since)

    def next_named(self, text: str) -> datetime.date | None:
        """The first day or moment from the start on that is such as "Fri" or "Fri 17:00"."""
        if not (found := _DAY_AND_TIME.fullmatch(text.strip())):
            return None
        day = self.start.date() + datetime.timedelta((DAYS.index(found[1].title()) - self.start.weekday()) % 7)
        if found[2] is None:
            return day
        moment = moment_of(day) + datetime.timedelta(seconds=_seconds(found[2], found[3]) - DAY)
        return moment + datetime.timedelta(7 * (moment < self.start))

    def __str__(self) -> str:
        hours = f"hours {self.hours}" if self.hours else "around the clock"
        days = " (Mon-Fri)" * bool(re.match(r"\W*\d", self.hours))
        return f"from {shown_moment(self.start)}, {hours}{days}"


def moment_of(due: datetime.date) -> datetime.datetime:
    if isinstance(due, datetime.datetime):
        return due
    return datetime.datetime.combine(min(due, datetime.date(9999, 12, 30)) + datetime.timedelta(1), datetime.time())


def to_the_minute(moment: datetime.datetime) -> datetime.datetime:
    return (moment + datetime.timedelta(seconds=30)).replace(second=0, microsecond=0)


def shown_moment(moment: datetime.date, with_date: bool = True) -> str:
    """As "Tue 5 Jan 14:30", in any locale."""
    hour = f" {(moment := to_the_minute(moment)):%H:%M}" if isinstance(moment, datetime.datetime) else ""
    return DAYS[moment.weekday()] + f" {moment.day} {MONTHS[moment.month - 1]}" * with_date + hour


def _seconds(hours: str, minutes: str | None) -> int:
    return 3600 * int(hours) + 60 * int(minutes or 0)


def _shifts_in(text: str) -> list[tuple[int, int]]:
    """Hours before any day are for Monday to Friday. A shift that ends before it begins runs through the night."""
    shifts, days, has_hours, at, text = list[tuple[int, int]](), [*range(5)], True, 0, text.strip(" ,;")
    while found := _DAYS_OR_SHIFT.match(text, at):
        if found[1]:
            first, last = (DAYS.index(name.title()) for name in (found[1], found[2] or found[1]))
            days, has_hours = days * (not has_hours) + [(first + at) % 7 for at in range((last - first) % 7 + 1)], False
        else:
            begin, has_hours = _seconds(found[3], found[4]), True
            length = (_seconds(found[5], found[6]) - begin - 1) % DAY + 1
            shifts += [(day * DAY + begin, day * DAY + begin + length) for day in days]
        at = found.end()
    if at < len(text) or not (shifts and has_hours):
        raise UsageError(
            f"working hours are written as 8:00-16:00, or as 'Mon-Fri 6-14,14:30-22; Sat 6-12', not {quoted(text)}"
        )
    return shifts


def _joined(shifts: list[tuple[int, int]]) -> list[tuple[int, int]]:
    parts = [(max(0, begin - past), min(WEEK, end - past)) for begin, end in shifts for past in (0, WEEK)]
    joined: list[tuple[int, int]] = []
    for begin, end in sorted(part for part in parts if part[0] < part[1]):
        if joined and begin <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(joined[-1][1], end)
        else:
            joined.append((begin, end))
    return joined
