"""Sources with several tables: a workbook, or a list of files and DataFrames."""

import os
from collections.abc import Callable, Mapping
from typing import Any

from rmcmax._errors import FormatError, UsageError
from rmcmax._formats import structured
from rmcmax._formats.reading import Reading, Table
from rmcmax._formats.shop.join import joined_table
from rmcmax._formats.shop.sheet import Sheet
from rmcmax._formats.sources import errors_named, load
from rmcmax._formats.to_cells import workbook
from rmcmax._formats.to_cells.grid import Grid
from rmcmax._text import joined, printable, quoted


def from_workbook(content: bytes, reading: Reading) -> Table | Grid:
    """A shop's tables, joined; or else one sheet."""
    book = workbook.Book(content, reading)
    chosen, sheets, unread = book.chosen(), dict[str, Sheet](), list[str]()
    for name in dict.fromkeys([*book.visible, chosen]) if len({*book.visible, chosen}) > 1 else ():
        try:
            sheets[name] = _sheet(book, name, reading.for_another_table())
        except FormatError as error:
            unread += [f"sheet {quoted(name)}"] * ("is empty" not in str(error))
    orders, may_join = None if reading.sheet is None else sheets.get(chosen), not (reading.is_list or reading.has_costs)
    if may_join and (table := joined_table([*sheets.values()], reading, False, orders)):
        if unread:
            reading.doubt(f"{joined(unread)} cannot be read, and plays no part", "")
        return table
    grid = book.grid(chosen, reading)
    others = [sheet.name for name, sheet in sheets.items() if name != chosen and sheet.has_numbers] + unread
    if others and reading.sheet is None:
        reading.doubt(
            f"only sheet {quoted(chosen)} is read, though {joined(others)} {'has' if len(others) == 1 else 'have'} "
            "numbers too" + ": no two sheets could be joined as orders and a routing" * may_join,
            "--sheet picks one",
        )
    else:
        book.note_choice(chosen)
    return grid


def _sheet(book: workbook.Book, name: str, reading: Reading, file: str = "") -> Sheet:
    title = f"{file}sheet {quoted(name)}"
    return Sheet(title, book.grid(name, reading), reading)


def are_several(source: Any) -> bool:
    return isinstance(source, (list, tuple, Mapping))


def from_several(sources: Any, reading: Reading, interpret: Callable[[bytes, Reading], Table | Grid]) -> Table:
    sheets: list[Sheet] = []
    for key, source in sources.items() if isinstance(sources, Mapping) else enumerate(sources, 1):
        is_path, own = isinstance(source, (str, os.PathLike)), reading.for_another_table()
        name = printable(os.fspath(source)) if is_path else f"table {key if isinstance(key, int) else quoted(key)}"
        with errors_named(source):
            content = b"" if structured.is_frame(source) else load(source, own)
            if content.startswith(workbook.SIGNATURES):
                book = workbook.Book(content, own)
                filled = [title for title in book.visible if not book.is_empty(title)]
                sheets += [_sheet(book, title, own.for_another_table(), f"{name}, ") for title in filled]
                continue
            grid = structured.from_frame(source, own) if structured.is_frame(source) else interpret(content, own)
            if not isinstance(grid, Grid):
                raise FormatError("among several files, each must be a table of orders, a routing or machines")
        sheets.append(Sheet(name, grid, own))
    if len(sheets) < 2 or reading.is_list:
        raise UsageError("several tables are a shop's orders, its routing and perhaps its machines, and no list")
    if not (table := joined_table(sheets, reading, True, None)):
        raise FormatError(
            f"{joined([sheet.name for sheet in sheets])} cannot be joined. The orders and the routing each need a "
            "column that names the parts, and the routing needs machines and times"
        )
    return table
