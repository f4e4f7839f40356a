"""A block of cells to times: one decimal mark and one unit for all, and an error for the first cell that is no time."""

from collections.abc import Callable
from decimal import Decimal

import numpy as np

from rmcmax._arrays import Flags, Floats
from rmcmax._errors import FormatError, UsageError
from rmcmax._formats.reading import Reading
from rmcmax._formats.to_cells.cells import (
    CLOCK,
    MEASURE,
    MOST_HELD_DIGITS,
    NUMBER,
    SHORT_CLOCK,
    TEXT,
    plain_digits,
    to_number,
)
from rmcmax._formats.to_cells.grid import Describe, Grid
from rmcmax._formats.to_values.seconds import LineUnits, in_one_unit
from rmcmax._matrix import GREATEST_TIME, LEAST_TIME
from rmcmax._text import count, quoted


def to_times(grid: Grid, reading: Reading, describe: Describe, units: LineUnits | None = None) -> Floats:
    units = units or LineUnits()
    used = np.zeros(len(grid.words), bool)
    used[grid.codes] = True
    kinds, with_point, with_comma = grid.meanings.T

    def first(words: Flags) -> str | None:
        """The first cell that holds one of these words, with its place."""
        if not (words & used).any():
            return None
        row, column = divmod(int(words[grid.codes].argmax()), grid.width)
        return f"{grid.place(row)}: {describe(row, column)}: {quoted(grid.text(row, column))}"

    # A unit after a few of the numbers is more likely a slip, such as 2S for 25.
    stray = first(kinds == MEASURE) and (kinds == MEASURE)[grid.codes].sum() < (kinds == NUMBER)[grid.codes].sum() / 2
    if cell := first((kinds == TEXT) | ((kinds == MEASURE) & (bool(stray) and not units.are_given))):
        raise FormatError(
            f"{cell} is not a cost: that is a number, or a blank where the machine cannot run the task"
            if reading.has_costs
            else f"{cell} is not a time (a number, h:mm:ss, or a blank, -, x, N/A or inf to forbid the pair). "
            "If its row or column holds no times, leave that out with --ignore, or name it in --quantity"
        )
    mark = reading.decimal or _decimal_mark(grid, reading, first)
    if mark not in (".", ","):
        raise UsageError(f"the decimal mark must be '.' or ',', not {mark!r}")
    values = (with_point if mark == "." else with_comma).copy()
    if cell := first(np.isnan(values)):
        raise FormatError(f"{cell} is not a number with {mark!r} as its decimal mark")
    if reading.forbid is not None:
        values[values == reading.forbid] = np.inf
    if cell := first(values < 0):
        raise FormatError(f"{cell} is negative; if that marks a forbidden pair, say so with --forbid")
    if cell := first(
        (kinds == NUMBER) & (values > 0) & ((values < LEAST_TIME) | ((values > GREATEST_TIME) & (values < np.inf)))
    ):
        raise FormatError(f"{cell} is outside the limits of {LEAST_TIME} to {GREATEST_TIME}")
    if first(kinds == CLOCK) or first(kinds == SHORT_CLOCK):
        form, other = ("h:mm:ss", SHORT_CLOCK) if first(kinds == CLOCK) else ("h:mm", CLOCK)
        if cell := first(
            (kinds == other) | (((kinds == NUMBER) | (kinds == MEASURE)) & (values > 0) & (values < np.inf))
        ):
            raise FormatError(f"{cell} has no clear unit, since other times are {form}")
        whole_minutes = reading.is_workbook and not (values[used & (values < np.inf)] % 60).any()
        reading.clock = "h:mm" if whole_minutes else form
        reading.note(f"times are read as {reading.clock}; JSON, CSV and Python give them in seconds")
    times = _with_all_digits(values, grid.words, used & (kinds == NUMBER) & (values < np.inf), mark)[grid.codes]
    has_units = not reading.clock and (units.are_given or first(kinds == MEASURE))
    return in_one_unit(grid, times, units, reading, describe) if has_units else times


def _with_all_digits(values: Floats, words: list[str], numbers: Flags, mark: str) -> np.ndarray:
    """The values as they are, or as objects if a float would change one of them."""
    long = numbers & (np.fromiter(map(len, words), np.int64, len(words)) > MOST_HELD_DIGITS)
    exact = values.astype(object) if long.any() else values
    for code in np.flatnonzero(long).tolist():
        if words[code] != repr(exact[code]):
            digits = plain_digits(words[code], mark)
            exact[code] = int(digits.lstrip("0") or 0) if digits.isdecimal() else to_number(digits)
    lost = any(isinstance(value, Decimal) or (isinstance(value, int) and value >= 2**53) for value in exact[long])
    return exact if lost else values


def without_noise(values: Floats, reading: Reading) -> Floats:
    """Turn 0.30000000000000004 into 0.3, but only if every value is that near a decimal of at most 11 digits."""
    if reading.verbatim:
        return values
    fractional = np.isfinite(values) & (values != np.rint(values)) & (values > 1e-11)
    given = values[fractional]
    scale = 10.0 ** np.clip(10 - np.floor(np.log10(given)), 0, 22)
    clean = np.rint(given * scale) / scale
    if (clean == given).all() or (np.abs(clean - given) > 5e-15 * given).any() or (given > 1e11).any():
        return values
    reading.note(f"floating-point noise removed from {count(len(np.unique(given[clean != given])), 'value')}")
    values = values.copy()
    values[fractional] = clean
    return values


def _decimal_mark(grid: Grid, reading: Reading, first: Callable[[Flags], str | None]) -> str:
    kinds, with_point, with_comma = grid.meanings.T
    needs_point, needs_comma = first(np.isnan(with_comma)), first(np.isnan(with_point))
    if needs_point and needs_comma:
        raise FormatError(f"{needs_comma} has a decimal comma, but {needs_point} has a decimal point")
    reading.mark = "," if needs_comma else "." if needs_point else ""
    if needs_comma:
        reading.note("commas are read as decimal marks")
        return ","
    grouping_comma, grouping_point = first(with_point > with_comma), first(with_point < with_comma)
    # In comma- or space-separated text, and where no time is a bare whole number, a point is a decimal point.
    bare = ((kinds == NUMBER) | (kinds == MEASURE)) & (with_point == with_comma)
    doubtful_point = reading.delimiter == ";" or (reading.delimiter == "\t" and first(bare) is not None)
    if not needs_point and (cell := grouping_comma or (grouping_point if doubtful_point else None)):
        raise FormatError(
            f"{cell} may have a decimal mark or a thousands separator. Say which with --decimal . or --decimal ,"
        )
    if grouping_comma:
        reading.note("commas are read as thousands separators")
    return "."
