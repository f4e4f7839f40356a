"""A sheet of an xlsx, xls or ods workbook to a grid."""

import datetime
import io
import re
import zipfile
from typing import Any
from xml.etree import ElementTree

from rmcmax._errors import FormatError, RmcmaxError
from rmcmax._formats.grid import Grid
from rmcmax._formats.reading import Reading
from rmcmax._matrix import MAX_CELLS
from rmcmax._text import number, quoted

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MOST_UNPACKED_BYTES = 2**32
_DAY_ZERO = datetime.datetime(1899, 12, 31)
_EXTENT = re.compile(rb'<(?:\w+:)?dimension ref="(?:\w+:)?([A-Z]+)(\d+)"')
_FAILED_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?:[^>]* t="e"[^>]*>.*?<v>([^<]*)</v>'
    rb'|(?![^>]* t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>)'
)


def to_grid(content: bytes, reading: Reading) -> Grid:
    from python_calamine import CalamineWorkbook

    try:
        parts = _xlsx_sheets(content) if content.startswith(b"PK") else {}
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(_with_ods_errors_as_text(content)))
        name, rows = _chosen_sheet(workbook, parts, reading)
    except (RmcmaxError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in the Rust reader is no Exception
        raise FormatError(f"it is not a workbook that can be opened: damaged, or has a password ({error})") from None
    if len(workbook.sheet_names) > 1:
        reading.note(
            f"read sheet {quoted(name)}, of {', '.join(map(quoted, workbook.sheet_names))}; --sheet picks another"
        )
    cells = [[cell_text(cell) for cell in row] for row in rows]
    if not content.startswith(b"PK") and any("" in row and float in map(type, row) for row in rows):
        reading.note("in an .xls file, a cell with a formula's error cannot be told from a blank")
    # The reader gives a blank for an error or a formula with no stored result, and a blank would forbid the pair.
    for letters, row, error_name in _FAILED_CELL.findall(parts.get(name, b"")):
        column = _column_number(letters)
        cells += [[] for _ in range(int(row) - len(cells))]
        cells[int(row) - 1] += [""] * (column - len(cells[int(row) - 1]))
        cells[int(row) - 1][column - 1] = error_name.decode(errors="replace") or "#formula with no saved result"
    width = max(map(len, cells), default=0)
    return Grid.from_rows(((line, row + [""] * (width - len(row))) for line, row in enumerate(cells, 1)), "row")


def cell_text(cell: Any) -> str:
    """A typed value as the text that means the same in any locale."""
    if isinstance(cell, float):
        text = number(cell)
        return text + "0" if re.fullmatch(r"-?\d+\.\d{3}", text) else text  # 1.234 could be a thousand, 1.2340 cannot
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(_DAY_ZERO, cell)
    if isinstance(cell, datetime.date) and _DAY_ZERO.date() <= datetime.date(
        cell.year, cell.month, cell.day
    ) < datetime.date(1900, 3, 1):
        # A duration of a day or more, in a cell formatted as a time of day.
        cell = datetime.datetime.fromisoformat(cell.isoformat()) - _DAY_ZERO
    if isinstance(cell, datetime.timedelta):
        minutes, microseconds = divmod(abs(cell) // datetime.timedelta(microseconds=1), 60_000_000)
        return f"{'-' * (cell.days < 0)}{minutes // 60}:{minutes % 60:02}:{microseconds / 1e6:09.6f}"
    return "" if cell is None else str(cell)


def _chosen_sheet(workbook: Any, parts: dict[str, bytes], reading: Reading) -> tuple[str, list[list[Any]]]:
    def rows_of(name: str) -> list[list[Any]]:
        extent = _EXTENT.search(parts.get(name, b""), 0, 4096)
        if extent and _column_number(extent[1]) * int(extent[2]) > 2 * MAX_CELLS:
            raise FormatError(f"sheet {quoted(name)} is beyond the limit of {MAX_CELLS:,} cells")
        return workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)

    names, wanted = workbook.sheet_names, reading.sheet
    if wanted is not None:
        matches = [name for name in names if name.casefold() == str(wanted).casefold()]
        matches += [name for place, name in enumerate(names, 1) if str(place) == str(wanted)]
        if not matches:
            raise FormatError(f"there is no sheet {quoted(wanted)}: the sheets are {', '.join(map(quoted, names))}")
        return matches[0], rows_of(matches[0])
    # The first visible sheet with several numbers, so that a cover sheet is passed over.
    visible = [sheet.name for sheet in workbook.sheets_metadata if str(sheet.visible).endswith(".Visible")] or names
    for name in visible:
        rows = rows_of(name)
        timed = (
            cell for row in rows[:200] for cell in row if not isinstance(cell, str) or re.fullmatch(r"[\d.,: ]+", cell)
        )
        if len(visible) == 1 or sum(1 for _ in timed) > 3:
            return name, rows
    return visible[0], rows_of(visible[0])


def _xlsx_sheets(content: bytes) -> dict[str, bytes]:
    """The XML of each sheet by name. Empty for other zipped formats."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > _MOST_UNPACKED_BYTES:
            raise FormatError(f"the workbook unpacks to more than the limit of {_MOST_UNPACKED_BYTES >> 30} GiB")
        if "xl/workbook.xml" not in archive.namelist():
            return {}
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        paths = {link.get("Id"): "xl/" + link.get("Target", "").removeprefix("/xl/") for link in links}
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        return {
            sheet.get("name", ""): archive.read(paths[value])
            for sheet in sheets
            for key, value in sheet.items()
            if key.endswith("}id")
        }


def _with_ods_errors_as_text(content: bytes) -> bytes:
    """An error in ods would read as a blank. Made a plain text cell, it reads as it shows."""
    if not content.startswith(b"PK"):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "content.xml" not in archive.namelist() or b'value-type="error"' not in archive.read("content.xml"):
            return content
        with zipfile.ZipFile(mended := io.BytesIO(), "w") as copy:
            for name in archive.namelist():
                part = archive.read(name).replace(b' office:string-value=""', b"")
                copy.writestr(name, part.replace(b'value-type="error"', b'value-type="string"'))
    return mended.getvalue()


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
