"""What a row or a column may say of each machine: its capacity, its cost rate, or when it is ready."""

import math
import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from rmcmax._errors import FormatError
from rmcmax._floor.data import SECONDS
from rmcmax._formats import words
from rmcmax._formats.reading import Reading
from rmcmax._formats.to_cells.cells import BLANK, CLOCK, MARK, MEASURE, NUMBER, SHORT_CLOCK, Cell, interpret, unit_of
from rmcmax._formats.to_cells.units import unit_among
from rmcmax._matrix import exactly, plain_number
from rmcmax._text import quoted

_NO_VALUE = ("", "null", "none")


class Role(NamedTuple):
    name: str
    key: str  # the argument of `Instance`
    words: re.Pattern[str]
    what: str
    usual: Any
    read: Callable[[Sequence[str], str, Sequence[str], Reading], list[Any]]  # cells, their heading and their places

    @property
    def flag(self) -> str:
        return self.key.replace("_", "-")

    def named_by(self, reading: Reading) -> str | None:
        return getattr(reading, self.key)


def _value(cell: Cell, text: str, place: str, what: str, reading: Reading) -> Fraction:
    mark = reading.decimal or reading.mark
    if not mark and (cell.with_point < cell.with_comma or cell.with_point > cell.with_comma):
        is_plain = reading.is_workbook or (reading.delimiter == "," and cell.with_point < cell.with_comma)
        if not is_plain:
            raise FormatError(
                f"{place}: {quoted(text)} may have a decimal mark or a thousands separator. "
                "Say which with --decimal . or --decimal ,"
            )
    usual, other = (cell.with_comma, cell.with_point) if mark == "," else (cell.with_point, cell.with_comma)
    value = other if math.isnan(usual) else usual
    if cell.kind not in (NUMBER, CLOCK, SHORT_CLOCK, MEASURE) or not 0 <= value <= 1e100:
        raise FormatError(f"{place}: {what} must be a number of 0 or more, not {quoted(text)}")
    return exactly(value)


def _length(unit: str, place: str, what: str, reading: Reading) -> Fraction:
    """Of this unit, in that of the times. Where they have none, numbers are taken as they stand."""
    own = "s" if reading.clock else reading.unit or reading.given_unit
    if reading.clock and not unit:
        raise FormatError(f"{place}: {what} has no clear unit: write it in the heading, as in (h) or (min)")
    return SECONDS.get(unit, Fraction(1)) / SECONDS[own] if own in SECONDS and unit else Fraction(1)


def times_in(cells: Sequence[str], heading: str, places: Sequence[str], reading: Reading, what: str) -> list[Any]:
    """None for a blank, and inf for a dash."""
    times: list[Any] = []
    for text, place in zip(cells, places, strict=True):
        if (cell := interpret(text)).kind in (BLANK, MARK):
            times.append(None if text.lower() in _NO_VALUE else math.inf)
            continue
        value, is_clock = _value(cell, text, place, what, reading), cell.kind in (CLOCK, SHORT_CLOCK)
        if is_clock and value and not (reading.clock or reading.unit or reading.given_unit):
            raise FormatError(f"{place}: {what} is {quoted(text)}, but the times have no unit to turn that into")
        unit = "s" if is_clock else unit_of(text) if cell.kind == MEASURE else unit_among(heading)
        times.append(plain_number(value * _length(unit, place, what, reading)) if value else 0)
    return times


def _capacities(cells: Sequence[str], heading: str, places: Sequence[str], reading: Reading) -> list[Any]:
    if unit_among(heading) and not (reading.clock or reading.unit or reading.given_unit):
        reading.doubt(
            f"the times name no unit, so they are taken to have that of {quoted(heading)}", "If not, say --unit"
        )
    return [None if time == math.inf else time for time in times_in(cells, heading, places, reading, "the capacity")]


def _ready_times(cells: Sequence[str], heading: str, places: Sequence[str], reading: Reading) -> list[Any]:
    return [time or 0 for time in times_in(cells, heading, places, reading, "the ready time")]


def amounts(cells: Sequence[str], places: Sequence[str], reading: Reading, what: str) -> list[Fraction | None]:
    """Sums of money, each perhaps with its currency. None for a blank or a dash."""
    bare = [found[1] if (found := words.AMOUNT.fullmatch(text)) else text for text in cells]
    return [
        None if (cell := interpret(text)).kind in (BLANK, MARK) else _value(cell, text, place, what, reading)
        for text, place in zip(bare, places, strict=True)
    ]


def _rates(cells: Sequence[str], heading: str, places: Sequence[str], reading: Reading) -> list[Any]:
    unit = unit_among(heading) or next(filter(None, map(unit_among, cells)), "")
    given = amounts(cells, places, reading, "the cost rate")
    return [(rate or 0) / _length(unit, places[0], "the cost rate", reading) for rate in given]


CAPACITY = Role("capacities", "capacity", words.CAPACITY, "the most time that each machine may work", None, _capacities)
COST_RATE = Role("cost rates", "cost_rate", words.COST_RATE, "what each machine's time costs", 0, _rates)
READY = Role("ready times", "ready", words.READY, "the time until which each machine is busy", 0, _ready_times)
WITH_COSTS = CAPACITY, COST_RATE
ROLES = READY, *WITH_COSTS
