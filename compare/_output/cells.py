"""A table of plain text cells, and how numbers are written in it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

NOTHING = "-"


@dataclass(frozen=True)
class Table:
    title: str
    headings: list[str]
    rows: list[list[str]]
    note: str = ""
    text_columns: int = 1  # from the left; the others hold numbers
    name: str = "table"  # for a label that a paper can refer to
    best: frozenset[tuple[int, int]] = frozenset()  # cells, by row and column
    spans: tuple[tuple[str, int], ...] = ()  # a line above the headings: titles, each over so many columns
    rules: frozenset[int] = frozenset()  # the rows that start a block

    @property
    def flat_headings(self) -> list[str]:
        """For outputs that have one line for them."""
        titles = [title for title, width in self.spans for _ in range(width)] or [""] * len(self.headings)
        return [f"{title} {heading}".strip() for title, heading in zip(titles, self.headings, strict=True)]


def least(values: Sequence[float | None]) -> list[int]:
    """The places of the least value, if there is another to compare it with."""
    known = [value for value in values if value is not None and math.isfinite(value)]
    return [place for place, value in enumerate(values) if value == min(known)] if known and len(values) > 1 else []


def fixed(value: float | None, places: int = 2) -> str:
    """A value that is not zero never shows as zero."""
    if value is None:
        return NOTHING
    return f"{value:.1g}" if 0 < abs(value) < 10**-places else f"{value:.{places}f}"


def interval(low: float | None, high: float | None) -> str:
    if low is None or math.isnan(low):
        return "failed"
    if low == math.inf:
        return "optimum is 0"
    return fixed(low) if low == high else f"{fixed(low)} to {fixed(high)}"


def p_value(p: float | None) -> str:
    return NOTHING if p is None else "<0.001" if p < 0.001 else f"{p:.3f}"


def duration(seconds: float | None) -> str:
    return NOTHING if seconds is None else f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.2f} s"


def p_in_words(p: float | None) -> str:
    return f"p = {p_value(p)}".replace("= <", "< ")
