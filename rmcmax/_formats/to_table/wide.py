"""A table with a row for each task and a column for each machine, or the other way round."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from rmcmax._errors import FormatError
from rmcmax._formats.reading import Reading, Table
from rmcmax._formats.to_cells.cells import BLANK, MARK, TEXT
from rmcmax._formats.to_cells.grid import Grid
from rmcmax._formats.to_table import frame, roles, totals, words
from rmcmax._formats.to_table.values import to_times
from rmcmax._text import quoted, unguard_formula


def to_table(grid: Grid, header: bool, reading: Reading) -> Table:
    if header and grid.height == 1:
        raise FormatError(f"the table is empty: {grid.place(0)} is read as a header, and no row of times follows")
    if header and _lacks_corner(grid):
        codes = grid.codes.copy()
        codes[0] = np.roll(codes[0], 1)
        grid = replace(
            grid, codes=codes, lengths=np.maximum(grid.lengths, grid.lengths[1] * (grid.lines == grid.lines[0]))
        )
    frame.require_even_rows(grid, header and not reading.verbatim)
    headings = _names(grid.texts(0, slice(None), reading.verbatim)) if header else None
    body = frame.below_header(grid, header, reading)
    if headings:
        _orient(headings[0], _names(body.texts(slice(20), 0)), headings[1:], reading)
    label_column, across = _column_roles(body, headings, reading)
    time_columns, special_column = across.kept, across.special
    rows = None if label_column is None else _names(body.texts(slice(None), label_column, reading.verbatim))
    rows = rows if reading.verbatim or any(rows or ()) else None
    columns = [headings[column] for column in time_columns] if headings else None
    _orient(headings[label_column] if headings and label_column is not None else "", rows or [], columns or [], reading)
    row_kind, column_kind = ("machine", "task") if reading.transpose else ("task", "machine")
    own = (
        (roles.of_machines if reading.transpose else roles.of_tasks)(rows, "row", reading)
        if rows
        else roles.Roles([*range(body.height)])
    )
    if not own.kept:
        raise FormatError("no row of times is left")
    # The ready times and the setups are read with the others, as the last row and column, so that all have one unit.
    last_row, last_column = (own.setup, special_column) if reading.transpose else (own.special, across.setup)
    row_order, column_order = own.kept + _listed(last_row), time_columns + _listed(last_column)

    def describe(row: int, column: int) -> str:
        row_name = quoted(rows[row_order[row]]) if rows else str(row + 1)
        return (
            f"{row_kind} {row_name}, {column_kind} {quoted(headings[column_order[column]]) if headings else column + 1}"
        )

    block = (
        body
        if (len(row_order), len(column_order), last_row, last_column) == (*body.codes.shape, None, None)
        else body.take(row_order, column_order)
    )
    both = to_times(block, reading, describe)
    times = both[: len(own.kept), : len(time_columns)]
    names = rows and [rows[row] for row in own.kept]
    kept_rows = totals.rows_to_keep(times, names, "row", reading)
    times = times if len(kept_rows) == len(times) else times[kept_rows]
    kept_columns = totals.rows_to_keep(times.T, columns, "column", reading) if len(times) else []
    times = times if len(kept_columns) == times.shape[1] else times[:, kept_columns]
    row_numbers, column_numbers = (
        [own.kept[row] for row in kept_rows],
        [time_columns[column] for column in kept_columns],
    )
    row_places = [body.place(row) for row in row_numbers]
    column_places = [f"column {body.columns[column] + 1}" for column in column_numbers]
    rows = names and _distinct([names[row] for row in kept_rows], row_places, row_kind, reading)
    columns = columns and _distinct([columns[column] for column in kept_columns], column_places, column_kind, reading)
    quantities = None
    if reading.transpose and own.special is not None:
        quantities = roles.quantities_in(body.take([own.special], column_numbers), column_places, columns, reading)
    elif not reading.transpose and special_column is not None:
        quantities = roles.quantities_in(body.take(row_numbers, [special_column]), row_places, rows, reading)
    below = None if last_row is None else both[-1, kept_columns].tolist()
    beside = None if last_column is None else both[kept_rows, -1].tolist()
    waits, setups = (beside, below) if reading.transpose else (below, beside)
    ready = waits and [0 if time == np.inf else time for time in waits]  # a blank is no wait
    rules: dict[str, Any] = {"setup": [None if time == np.inf else time for time in setups]} if setups else {}
    if own.group is not None or across.group is not None:
        cells = body.take([own.group], column_numbers) if reading.transpose else body.take(row_numbers, [across.group])
        rules["group"] = _names(cells.texts(slice(None), slice(None)))
    stranded: Any = (
        np.flatnonzero((times == np.inf).all(axis=1) & (np.array(quantities or 1) > 0))
        if not reading.transpose and times.size
        else ()
    )
    if len(stranded):
        row = stranded[0]
        raise FormatError(f"{row_places[row]}: no machine can run task {quoted(rows[row]) if rows else row + 1}")
    return Table(times, rows, columns, quantities, ready, rules=rules)


def _listed(place: int | None) -> list[int]:
    return [] if place is None else [place]


def _orient(corner: str, rows: list[str], columns: list[str], reading: Reading) -> None:
    if reading.transpose is None and _has_machines_in_rows(corner, rows, columns):
        reading.transpose = True
        reading.note(
            "read as transposed, since the names show that tasks are in columns; --no-transpose says otherwise"
        )


def _names(cells: list[str]) -> list[str]:
    return [unguard_formula(cell) for cell in cells]


def _lacks_corner(grid: Grid) -> bool:
    """R, and pandas when it prints, write no heading over the names."""
    short = (grid.lengths[1:] == grid.lengths[0] + 1).all() and grid.kinds(0, -1) == BLANK
    return bool(short and not frame.names_rows(grid.text(0, 0)))


def _column_roles(body: Grid, headings: list[str] | None, reading: Reading) -> tuple[int | None, roles.Roles]:
    """The column of names, if any, and the roles of the others. Those that are kept hold times."""
    if headings is None:
        label, columns = _names_and_times(body, None, reading)
        return label, roles.Roles(columns)
    own = (roles.of_tasks if reading.transpose else roles.of_machines)(headings, "column", reading)
    named = frame.names_rows(headings[0]) or not headings[0] or (body.kinds(columns=0) == TEXT).all() or reading.labels
    if (
        reading.keep
        and named
        and 0 not in (own.special, own.setup, own.group)
        and roles.plain(headings[0]) not in map(roles.plain, reading.ignore)
    ):
        own.kept = sorted({0, *own.kept})  # keeping some machines keeps the names too
    if not own.kept:
        raise FormatError("no column of times is left")
    rest = body if len(own.kept) == body.width else body.take(columns=own.kept)
    label, columns = _names_and_times(rest, [headings[column] for column in own.kept], reading)
    return None if label is None else own.kept[label], replace(own, kept=[own.kept[column] for column in columns])


def _names_and_times(body: Grid, headings: list[str] | None, reading: Reading) -> tuple[int | None, list[int]]:
    heading, next_heading = [*(headings or []), None, None][:2]
    label = 0 if frame.has_labels(body, heading, next_heading, reading) else None
    kinds = body.kinds()
    worded, timed = (kinds == TEXT).any(axis=0), ((kinds > MARK) & (kinds < TEXT)).any(axis=0)
    time_columns = []
    for column in range(0 if label is None else 1, body.width):
        title = headings[column] if headings else ""
        remark = words.means(words.REMARK, title) and not timed[column] and not reading.verbatim
        prose = worded[column] and not timed[column] and _is_prose(body, column, bool(headings))
        if (
            prose
            and (kinds[:, column] == TEXT).all()
            and reading.labels is None
            and (label is None or (label == 0 and column == 1 and timed[0]))
        ):
            if label == 0:
                reading.note("the first column is left out: it numbers the rows, and the next one names them")
            label = column
        elif prose or remark:
            reading.note(
                f"column {quoted(title) if title else body.columns[column] + 1} is left out: it holds no times"
            )
        else:
            time_columns.append(column)
    if not time_columns:
        raise FormatError(f"{body.place(0)}: no column holds times; the row starts {quoted(body.text(0, 0))}")
    if label == 0 and timed[0]:
        reading.note("the numbers in the first column are read as names; --no-labels says otherwise")
    return label, time_columns


def _is_prose(body: Grid, column: int, headed: bool) -> bool:
    """Whether a column without a time is text by design, and not times that we failed to read."""
    cells = body.texts(slice(None), column)
    return (headed or body.height > 2) and not any(re.match(r"[\W_]*\d|nan$|#", cell.lower()) for cell in cells)


def _has_machines_in_rows(corner: str, rows: list[str], columns: list[str]) -> bool:
    def all_are(pattern: re.Pattern[str], names: list[str]) -> bool:
        names = [name for name in names[:20] if not words.means(words.SUM, name)]
        return bool(names) and all(words.means(pattern, name) for name in names)

    heading = words.row_heading(corner)
    if (all_are(words.NUMBERED_MACHINE, rows) and all_are(words.NUMBERED_TASK, columns)) or words.tasks_are_columns(
        corner
    ):
        return True
    if words.means(words.TASK, heading) and columns[:9] == [str(number) for number in range(1, len(columns[:9]) + 1)]:
        others = [row for row in rows if not (words.means(words.ATTRIBUTE, row) or words.means(words.QUANTITY, row))]
        if all_are(words.OF_A_MACHINE, others) or all_are(words.TIME, others) or (others and len(others) < len(rows)):
            return True
    if (
        words.means(words.TASK, heading)
        or all_are(words.NUMBERED_TASK, rows)
        or all_are(words.NUMBERED_MACHINE, columns)
    ):
        return False
    return (
        words.means(words.MACHINE, heading)
        or all_are(words.NUMBERED_MACHINE, rows)
        or all_are(words.NUMBERED_TASK, columns)
    )


def _distinct(names: list[str], places: list[str], kind: str, reading: Reading) -> list[str]:
    seen: dict[str, str] = {}
    for name, place in zip(names, places, strict=True):
        if not name and not reading.verbatim:
            raise FormatError(f"{place}: the {kind} has no name")
        if name in seen:
            raise FormatError(f"{place}: duplicate {kind} name {quoted(name)}, first used in {seen[name]}")
        seen[name] = place
    return names
