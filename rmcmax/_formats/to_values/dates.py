"""A column of dates, as spreadsheets and people write them."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress

from rmcmax._floor.calendar import DAY, MONTHS, moment_of
from rmcmax._formats.reading import Reading
from rmcmax._formats.to_cells.units import unit_among
from rmcmax._text import quoted

_DATE = re.compile(
    r"(?:[a-z]{2,9}\.?,? (?=\d\d?[-/. ]\w+[-/. ]|\d{4}-))??(\w{1,9})([-/. ]) ?(\w{1,9})\.?,?[-/. ] ?(\d{1,4})\.?"
    r"(?:,?[ T](\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)?(?: ?([ap])m)?(?:Z|[+-]\d\d:?\d\d)?)?",
    re.IGNORECASE | re.ASCII,
)
_DAY_ZERO, _FIRST_SERIAL, _LAST_SERIAL = datetime.datetime(1899, 12, 30), 43_831, 54_789  # 2020 to 2050
_MONTH_AT = {name.lower(): month for month, name in enumerate(MONTHS, 1)}


def dates_in(cells: Sequence[str], heading: str, reading: Reading) -> list[datetime.date | None]:
    """None for a cell that is none. Where day and month could be swapped, the dates that lie closer together win."""
    if serials := _serials(cells, heading):
        reading.doubt(
            f"the numbers under {quoted(heading)} are read as a spreadsheet's dates",
            "If they are times, give the heading their unit",
        )
        return serials
    by_day, by_month = ({cell: _date(cell, is_day_first) for cell in set(cells)} for is_day_first in (True, False))
    by_day_found, by_month_found = ([*filter(None, own.values())] for own in (by_day, by_month))
    is_day_first = len(by_day_found) >= len(by_month_found)
    if len(by_day_found) == len(by_month_found) and by_day != by_month:
        is_day_first = _span(by_day_found) <= _span(by_month_found)
        example = next(cell for cell in cells if by_day[cell] != by_month[cell])
        reading.doubt(
            f"under {quoted(heading)}, {quoted(example)} is read with the {'day' if is_day_first else 'month'} first",
            "If that is wrong, write the dates as in 2027-01-31",
        )
    return [(by_day if is_day_first else by_month)[cell] for cell in cells]


def _serials(cells: Sequence[str], heading: str) -> list[datetime.date | None]:
    """A spreadsheet counts days, and shows that number in a cell that has lost its format."""
    days = [float(cell) if re.fullmatch(r"\d{5}(\.\d+)?", cell, re.ASCII) else None for cell in cells]
    found = [own for own in days if own is not None]
    if (
        unit_among(heading)
        or 2 * len(found) <= len(cells)
        or not _FIRST_SERIAL < min(found) <= max(found) < _LAST_SERIAL
    ):
        return []
    return [None if own is None else _DAY_ZERO + datetime.timedelta(seconds=round(own * DAY)) for own in days]


def _span(dates: list[datetime.date]) -> datetime.timedelta:
    return max(map(moment_of, dates)) - min(map(moment_of, dates))


def _date(text: str, is_day_first: bool) -> datetime.date | None:
    if not (found := _DATE.fullmatch(text)):
        return None
    first, mark, second, third = found.groups()[:4]
    if len(first) == 4 and first.isdecimal():
        year, month, day = first, second, third
    elif first.isdecimal() and (is_day_first or mark == "." or not second.isdecimal()):
        day, month, year = first, second, third
    else:
        month, day, year = first, second, third
    with suppress(ValueError):
        month_number = _MONTH_AT.get(month[:3].lower()) or int(month)
        date = datetime.date(int(year) + 2000 * (len(year) == 2), month_number, int(day))
        if len(year) not in (2, 4) or found[5] is None:
            return date if len(year) in (2, 4) else None
        hour = int(found[5]) % 12 + 12 * (found[8].lower() == "p") if found[8] else int(found[5])
        return datetime.datetime.combine(date, datetime.time(hour, int(found[6]), int(found[7] or 0)))
    return None
