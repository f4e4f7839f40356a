"""What the text of one cell stands for."""

import math
import re
import unicodedata
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from rmcmax._formats.to_cells import units

BLANK, MARK, NUMBER, CLOCK, SHORT_CLOCK, MEASURE, TEXT = range(7)
MOST_HELD_DIGITS, IN_PARTS = 15, "parts"
_MARKS = {"-", "--", "\u2013", "\u2014", "x", "\u00d7", "n/a", "na", "n.a.", "#n/a", "none", "null"}
_MARKS |= {"inf", "+inf", "infinity", "\u221e"}
_INVISIBLE = " \t\n\u00a0\u202f\u2009\u3000\u200b\u200e\u200f\ufeff"
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:([, '\u2019])\d{3}(?:\1\d{3})*|(?:,\d\d)+,\d{3})(\.\d*)?", re.ASCII)
_CLOCK = re.compile(r"-?(?:(\d{1,9}) days?,? )?(\d{1,9}):([0-5]?\d)(?::([0-5]?\d(?:[.,]\d{1,9})?))?", re.ASCII)
_MIXED = re.compile(r"(\d{1,6})[ -](\d\d?)[/\u2044](\d\d?)", re.ASCII)  # as in 47 3/4
_FRACTION_SIGN = re.compile(r"(\d*) ?([\u00bc-\u00be\u2150-\u215e])", re.ASCII)
_SWAP_MARKS = str.maketrans(".,", ",.")


class Cell(NamedTuple):
    """A cell's kind, and its value if the decimal mark is a point or a comma: inf forbids, and NaN is no value."""

    kind: int
    with_point: float
    with_comma: float


def trimmed(text: str) -> str:
    return text.strip(_INVISIBLE)


def interpret(text: str) -> Cell:
    if text.isascii() and text.isdigit():
        value = to_float(text)
        return Cell(NUMBER, value, value)
    text = trimmed(text)
    if not text.isascii():
        if signed := _FRACTION_SIGN.fullmatch(text):
            text = f"{signed[1] or 0} {unicodedata.normalize('NFKC', signed[2])}"
        # Folding would also turn a footnote's superscript into a digit.
        folds = not any(unicodedata.category(letter) == "No" for letter in text)
        text = (unicodedata.normalize("NFKC", text) if folds else text).replace("\u2212", "-")
    if not text or text.lower() in _MARKS:
        return Cell(MARK if text else BLANK, math.inf, math.inf)
    if text[0].isalpha():
        return Cell(TEXT, math.nan, math.nan)
    if text.startswith('="') and text.endswith('"'):  # how exports keep a spreadsheet from reformatting a value
        text = text[2:-1]
    text = text.removeprefix("'")
    with_point, with_comma = _number(text), _number(text.translate(_SWAP_MARKS))
    if not (math.isnan(with_point) and math.isnan(with_comma)):
        return Cell(NUMBER, with_point, with_comma)
    if (mixed := _MIXED.fullmatch(text)) and int(mixed[2]) < int(mixed[3]):
        value = float(int(mixed[1]) + Fraction(int(mixed[2]), int(mixed[3])))
        return Cell(NUMBER, value, value)
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (Fraction(part.replace(",", ".")) for part in clock.groups("0"))
        value = float(((days * 24 + hours) * 60 + minutes) * 60 + seconds) * (-1 if text[0] == "-" else 1)
        return Cell(CLOCK if clock[4] else SHORT_CLOCK, value, value)
    if (in_parts := units.seconds_in_parts(text)) is not None:
        return Cell(MEASURE, float(in_parts), float(in_parts))
    if (measure := units.MEASURE.fullmatch(text)) and (amount := interpret(measure[1])).kind == NUMBER:
        return amount._replace(kind=MEASURE)
    return Cell(TEXT, math.nan, math.nan)


def unit_of(text: str) -> str:
    """Of a cell such as "12 min". That of one such as "1h 30m" is `IN_PARTS`, and its value is in seconds."""
    text = trimmed(unicodedata.normalize("NFKC", text)).strip('="').removeprefix("'")
    if units.seconds_in_parts(text) is not None:
        return IN_PARTS
    measure = units.MEASURE.fullmatch(text)
    return units.unit_named(measure[2]) if measure else ""


def to_float(text: str) -> float:
    """Like `float`, but a number beyond its range stays beyond our limits, and never turns into inf or 0."""
    value = float(text)
    if math.isinf(value):
        return math.copysign(1e300, value)
    if value == 0 and text.lower().partition("e")[0].strip("+-0."):
        return math.copysign(1e-300, value)
    return value


def to_number(text: str) -> float | Decimal:
    """The float, unless the text has digits that it would lose: 0.10000000000000001 is only 0.1 printed at length."""
    value = to_float(text)
    if len(text) <= MOST_HELD_DIGITS or text == repr(value) or not 1e-300 < abs(value) < 1e300:
        return value
    given = Decimal(text)
    printed = f"{value:.{len(given.as_tuple().digits) - 1}e}"
    whole = text.isdecimal()  # as a whole number it means each digit
    return value if given == Decimal(repr(value)) or (given == Decimal(printed) and not whole) else given


def plain_digits(text: str, mark: str) -> str:
    """A number's cell with this decimal mark, as Python spells it."""
    text = unicodedata.normalize("NFKC", text if mark == "." else text.translate(_SWAP_MARKS))
    return re.sub(r"[^0-9.eE+-]", "", text.replace("\u2212", "-"))


def _number(text: str) -> float:
    if _PLAIN.fullmatch(text):
        return to_float(text)
    return to_float(re.sub("[, '\u2019]", "", text)) if _GROUPED.fullmatch(text) else math.nan
