"""The sheets of an xlsx, xls or ods workbook as grids."""

import datetime
import io
import itertools
import re
from collections.abc import Iterator
from contextlib import contextmanager
from inspect import signature
from typing import Any

from rmcmax._errors import FormatError, RmcmaxError
from rmcmax._formats.reading import Reading
from rmcmax._formats.to_cells import stored
from rmcmax._formats.to_cells.cells import BLANK, TEXT, interpret
from rmcmax._formats.to_cells.extent import require_modest_size
from rmcmax._formats.to_cells.grid import Grid
from rmcmax._formats.to_cells.stored import Place, Stored
from rmcmax._text import count, number, quoted

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DAY_ZERO, _DAY_ZERO_ON_OLD_MACS = datetime.datetime(1899, 12, 31), datetime.datetime(1904, 1, 1)
_LONGEST_DURATION = datetime.timedelta(60)  # in a cell that is formatted as a time of day
_Rows = list[list[Any]]


class Book:
    """Each sheet is loaded when it is first needed."""

    def __init__(self, content: bytes, reading: Reading) -> None:
        from python_calamine import CalamineWorkbook

        self._content, self._reading, reading.is_workbook = content, reading, True
        self._loaded: dict[str, tuple[_Rows, Stored | None]] = {}
        with _as_format_error():
            require_modest_size(content)
            stored.measure_ods(content)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
            self.names: list[str] = self._book.sheet_names
            shown = [sheet.name for sheet in self._book.sheets_metadata if str(sheet.visible).endswith(".Visible")]
        if not self.names:
            raise FormatError("the file is empty: it holds no sheet")
        self.visible = shown or self.names

    def _sheet(self, name: str) -> tuple[_Rows, Stored | None]:
        if name not in self._loaded:
            with _as_format_error():
                facts = stored.of_sheet(self._content, name)  # first, since it refuses a sheet too large to load
                load = self._book.get_sheet_by_name
                # `stored` finds the merges. Releases that have this argument warn if it is left out.
                options = {"load_merged_cells": False} if "load_merged_cells" in signature(load).parameters else {}
                rows = load(name, **options).to_python(skip_empty_area=False)
                self._loaded[name] = _corrected(rows, facts) if facts else rows, facts
        return self._loaded[name]

    def is_empty(self, name: str) -> bool:
        return all(cell == "" for row in self._sheet(name)[0] for cell in row)

    def chosen(self) -> str:
        """The sheet that is asked for. Else the first with several numbers, so that a cover sheet is passed over."""
        names, wanted = self.names, self._reading.sheet
        if wanted is None and self._reading.usual_sheet in names:
            wanted = self._reading.usual_sheet
        if wanted is not None:
            matches = [name for name in names if name.casefold() == str(wanted).casefold()]
            matches += [name for place, name in enumerate(names, 1) if str(place) == str(wanted)]
            if not matches:
                raise FormatError(f"there is no sheet {quoted(wanted)}: the sheets are {', '.join(map(quoted, names))}")
            return matches[0]
        for name in self.visible if len(self.visible) > 1 else ():
            cells = (cell for row in self._sheet(name)[0][:200] for cell in row)
            if sum(not isinstance(cell, str) or bool(re.fullmatch(r"[\d.,: ]+|#.+", cell)) for cell in cells) > 3:
                return name
        return self.visible[0]

    def note_choice(self, name: str) -> None:
        if len(self.names) > 1 and name != self._reading.usual_sheet:
            known = ", ".join(map(quoted, self.names))
            self._reading.notices.insert(0, f"read sheet {quoted(name)}, of {known}; --sheet picks another")

    def grid(self, name: str, reading: Reading) -> Grid:
        rows, facts = self._sheet(name)
        if facts is None:
            reading.note("in an .xlsb file, errors and merged cells read as blanks, and durations lose their sign")
        cells = [[cell_text(cell) for cell in row] if row.count("") < len(row) else row for row in rows]
        if filled := _fill_merged(cells, facts.merges if facts else []):
            reading.note(f"a merged cell's time holds for each cell that it covers: {count(filled, 'cell')} filled in")
        return Grid.from_rows(enumerate(cells, 1), "row")


def to_grid(content: bytes, reading: Reading) -> Grid:
    book = Book(content, reading)
    book.note_choice(name := book.chosen())
    return book.grid(name, reading)


@contextmanager
def _as_format_error() -> Iterator[None]:
    try:
        yield
    except (RmcmaxError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a panic in the Rust reader is no Exception
        raise FormatError(f"it is not a workbook that can be opened: damaged, or has a password ({error})") from None


def cell_text(cell: Any) -> str:
    """A typed value as the text that means the same in any locale."""
    if isinstance(cell, float):
        text = number(cell)
        return text + "0" if re.fullmatch(r"-?\d+\.\d{3}", text) else text  # 1.234 could be a thousand, 1.2340 cannot
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(_DAY_ZERO, cell)
    if isinstance(cell, datetime.date) and cell.year <= _DAY_ZERO_ON_OLD_MACS.year:
        moment = datetime.datetime.fromisoformat(cell.isoformat()).replace(tzinfo=None)
        since = moment - (_DAY_ZERO_ON_OLD_MACS if moment >= _DAY_ZERO_ON_OLD_MACS else _DAY_ZERO)
        cell = since if datetime.timedelta(0) <= since < _LONGEST_DURATION else cell
    if isinstance(cell, datetime.timedelta):
        minutes, microseconds = divmod(abs(cell) // datetime.timedelta(microseconds=1), 60_000_000)
        return f"{'-' * (cell.days < 0)}{minutes // 60}:{minutes % 60:02}:{microseconds / 1e6:09.6f}"
    return "" if cell is None else str(cell)


def _corrected(rows: _Rows, facts: Stored) -> _Rows:
    places = [*facts.values, *facts.negatives]
    height = max([len(rows), *(row + 1 for row, _ in places)])
    width = max([0, *map(len, rows), *(column + 1 for _, column in places)])
    rows += [[] for _ in range(height - len(rows))]
    for cells in rows:
        cells += [""] * (width - len(cells))
    for (row, column), value in facts.values.items():
        rows[row][column] = value
    for (row, column), days in facts.negatives.items():
        if isinstance(rows[row][column], (datetime.time, datetime.date)):
            rows[row][column] = datetime.timedelta(max(days, datetime.timedelta.min.days))
    return rows


def _fill_merged(cells: list[list[str]], merges: list[tuple[Place, Place]]) -> int:
    """Copy a merged time into the cells that it covers, and count them."""
    if not merges:
        return 0
    # A merge over a row or column that holds nothing else is only layout.
    used_rows = {place for place, row in enumerate(cells) if any(row)}
    used_columns = {place for place, column in enumerate(zip(*cells, strict=True)) if any(column)}
    filled = 0
    for (top, left), (bottom, right) in merges:
        if top in used_rows and left in used_columns and interpret(cells[top][left]).kind not in (BLANK, TEXT):
            rows = used_rows.intersection(range(top, min(bottom + 1, len(cells))))
            columns = used_columns.intersection(range(left, min(right + 1, len(cells[top]))))
            for row, column in itertools.product(rows, columns):
                cells[row][column] = cells[top][left]
            filled += len(rows) * len(columns) - 1
    return filled
