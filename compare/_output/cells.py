"""A table of plain text cells, and how numbers are written in it."""

import math
from dataclasses import dataclass

NOTHING = "-"


@dataclass(frozen=True)
class Table:
    title: str
    headings: list[str]
    rows: list[list[str]]
    note: str = ""
    text_columns: int = 1  # from the left; the others hold numbers


def fixed(value: float | None, places: int = 2) -> str:
    """A value that is not zero never shows as zero."""
    if value is None:
        return NOTHING
    return f"{value:.1g}" if 0 < abs(value) < 10**-places else f"{value:.{places}f}"


def interval(least: float | None, most: float | None) -> str:
    if least is None or math.isnan(least):
        return "failed"
    if least == math.inf:
        return "optimum is 0"
    return fixed(least) if least == most else f"{fixed(least)} to {fixed(most)}"


def p_value(p: float | None) -> str:
    return NOTHING if p is None else "<0.001" if p < 0.001 else f"{p:.3f}"


def duration(seconds: float | None) -> str:
    return NOTHING if seconds is None else f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.2f} s"


def p_in_words(p: float | None) -> str:
    return f"p = {p_value(p)}".replace("= <", "< ")
