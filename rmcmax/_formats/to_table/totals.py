"""Rows that sum up the others, and are no tasks."""

import numpy as np

from rmcmax._arrays import Floats
from rmcmax._formats import words
from rmcmax._formats.reading import Reading, ambiguity
from rmcmax._text import quoted

_END_ROWS = 5


def rows_to_keep(
    times: Floats, names: list[str] | None, kind: str, reading: Reading, ready: Floats | None = None
) -> list[int]:
    """All rows of `times` but the totals. `kind` says if these are the table's rows or its columns.

    A total may have the `ready` times in it.
    """
    rows = list(range(len(times)))
    if reading.totals is False:
        return rows
    claims = {
        row: statistic
        for row, name in enumerate(names or [])
        if (statistic := _claim(name, row >= len(rows) - _END_ROWS))
    }
    if rows[-1] not in claims and _ends_in_unnamed_total(times, names, kind, reading):
        claims[rows[-1]] = "sum"
    if not claims:
        return rows
    plain = np.ones(len(rows), bool)
    plain[list(claims)] = False
    left_out = set()
    for row, statistic in claims.items():
        since = max((other for other in claims if other < row), default=-1) + 1
        name = f" {quoted(names[row])}" if names and names[row] else ""
        what = "total" if statistic == "sum" else "summary"
        scopes = times[plain], times[since:row]  # all rows, or a subtotal's own
        if ready is not None:
            scopes += (np.vstack([times[plain], ready]),)  # type: ignore[assignment]
        if reading.totals or any(_holds(statistic, times[row], scope, 0.005) for scope in scopes if len(scope)):
            reading.note(f"the {what} {kind}{name} is left out. If it holds times, say --no-totals")
            left_out.add(row)
        elif statistic == "sum":
            raise ambiguity(f"the {kind}{name} is not the sum of the others: is it a total or times?", "totals")
    return [row for row in rows if row not in left_out]


def _ends_in_unnamed_total(times: Floats, names: list[str] | None, kind: str, reading: Reading) -> bool:
    last = times[-1]
    positive = last[(last > 0) & (last != np.inf)]
    if len(times) < 4 or len(positive) < 2 or not _holds("sum", last, times[:-1], 1e-9):
        return False
    if reading.totals or (names and not names[-1]):
        return True
    # On identical or uniform machines, one chance sum repeats itself all along the row or column.
    by_chance = positive.min() == positive.max() if kind == "row" else not names
    if by_chance or (names and names[-1][-1].isdigit()):
        reading.note(f"the last {kind} is the sum of the others, and is read as times; --totals leaves it out")
        return False
    raise ambiguity(f"the last {kind} is the sum of the others: is it a total or times?", "totals")


def _claim(name: str, at_end: bool) -> str | None:
    if not name[-1:].isdigit() and words.means(words.SUM, name):
        return "sum"
    return next((key for key, pattern in words.STATISTICS.items() if at_end and words.means(pattern, name)), None)


def _holds(statistic: str, row: Floats, others: Floats, tolerance: float) -> bool:
    given = np.flatnonzero(row != np.inf)[:50]
    values = np.ma.masked_invalid(others[:, given].astype(float))
    expected, found = getattr(values, statistic)(axis=0).filled(0), row[given].astype(float)
    close = np.isclose(found, expected, rtol=tolerance, atol=0.51 if statistic == "mean" else 0)
    return bool(close.all())
