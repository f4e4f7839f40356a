"""What a workbook stores for a sheet, where the cell reader's answer would mislead.

That reader gives a blank for a formula's error, 0 for some formulas that were never computed, and a time of day for a
negative duration. Rows and columns count from 0 here.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any
from xml.etree import ElementTree

from rmcmax._formats.to_cells.extent import Extent

_NOT_COMPUTED = "#formula with no saved result: recalculate and save the file"
_ODS_CONTENT = ("value", "value-type", "formula")  # how the attributes of a cell that holds something end
_REFERENCE = re.compile(r"\$?([A-Za-z]+)\$?(\d+)")
_ISO_DURATION = re.compile(r"(-?)P(?:0+Y)?(?:0+M)?(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
Place = tuple[int, int]


@dataclass
class Stored:
    values: dict[Place, str | timedelta] = field(default_factory=dict)  # in place of the reader's
    negatives: dict[Place, float] = field(default_factory=dict)
    merges: list[tuple[Place, Place]] = field(default_factory=list)  # the first and the last cell


def measure_ods(content: bytes) -> None:
    """All of its sheets, since the cell reader loads them all at once."""
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for table in _ods_tables(archive) if "content.xml" in archive.namelist() else ():
                extent = Extent()
                for rows, columns, cell in _ods_cells(table):
                    if len(cell) or any(key.endswith(_ODS_CONTENT) for key in cell.attrib):
                        extent.add(rows[-1], columns[-1], filled=len(rows) * len(columns))


def of_sheet(content: bytes, name: str) -> Stored | None:
    """None for xlsb, which we cannot look into."""
    if not content.startswith(b"PK"):
        return _of_xls(content, name)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" in archive.namelist():
            return _of_xlsx(archive, name)
        return _of_ods(archive, name) if "content.xml" in archive.namelist() else None


def _of_xls(content: bytes, name: str) -> Stored:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, on_demand=True, logfile=io.StringIO())
    sheet, stored = book.sheet_by_name(name), Stored()
    stored.merges = [((top, left), (bottom - 1, right - 1)) for top, bottom, left, right in sheet.merged_cells]
    for row in range(sheet.nrows):
        for column, (kind, value) in enumerate(zip(sheet.row_types(row), sheet.row_values(row), strict=True)):
            if kind == xlrd.XL_CELL_ERROR:
                stored.values[row, column] = xlrd.error_text_from_code.get(value, "#error")
            elif kind in (xlrd.XL_CELL_DATE, xlrd.XL_CELL_NUMBER) and value < 0:
                stored.negatives[row, column] = value
    return stored


def _of_xlsx(archive: zipfile.ZipFile, name: str) -> Stored:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    link = next(_attributes(sheet)["id"] for sheet in book.iterfind(".//{*}sheet") if sheet.get("name") == name)
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(entry.get("Target", "") for entry in links if entry.get("Id") == link)
    # A program that cannot compute stores 0 for each formula, and asks the spreadsheet to compute them on opening.
    stale = any(entry.get("fullCalcOnLoad") in ("1", "true") for entry in book.iterfind("{*}calcPr"))
    stored, row, extent = Stored(), -1, Extent()
    for _, element in ElementTree.iterparse(archive.open("xl/" + target.lstrip("/").removeprefix("xl/"))):
        if element.tag.endswith("mergeCell"):
            corners = [_place(corner) for corner in element.get("ref", "").split(":")]
            stored.merges.append((corners[0], corners[-1]))
        elif element.tag.rpartition("}")[2] == "row":
            row, column, space = int(element.get("r", row + 2)) - 1, -1, element.tag.removesuffix("row")
            for cell in element.iterfind(space + "c"):
                row, column = _place(cell.attrib["r"]) if "r" in cell.attrib else (row, column + 1)
                value, kind = (cell.findtext(space + "v") or "").strip(), cell.get("t", "n")
                if kind == "e":
                    stored.values[row, column] = value or "#error"
                elif kind == "n" and value.startswith("-"):
                    stored.negatives[row, column] = float(value)
                elif cell.find(space + "f") is not None and (
                    stale and value == "0" if value else kind not in ("str", "inlineStr")
                ):
                    stored.values[row, column] = _NOT_COMPUTED
                if len(cell):
                    extent.add(row, column)
            element.clear()
    return stored


def _of_ods(archive: zipfile.ZipFile, name: str) -> Stored:
    table, stored = next(table for table in _ods_tables(archive) if _attributes(table).get("name") == name), Stored()
    for rows, columns, cell in _ods_cells(table):
        facts, value = _attributes(cell), _ods_value(cell)
        down, across = (int(facts.get(f"number-{way}-spanned", 1)) - 1 for way in ("rows", "columns"))
        if value is not None or ((down or across) and "value-type" in facts):
            places = [(top, left) for top in rows for left in columns]
            stored.values |= {} if value is None else dict.fromkeys(places, value)
            stored.merges += [((top, left), (top + down, left + across)) for top, left in places if down or across]
    return stored


def _ods_tables(archive: zipfile.ZipFile) -> Iterator[ElementTree.Element]:
    return iter(ElementTree.fromstring(archive.read("content.xml")).iterfind(".//{*}table"))


def _ods_cells(table: ElementTree.Element) -> Iterator[tuple[range, range, ElementTree.Element]]:
    for rows, row in _repeated(iter(table.iterfind(".//{*}table-row")), "number-rows-repeated"):
        for columns, cell in _repeated(iter(row), "number-columns-repeated"):
            yield rows, columns, cell


def _ods_value(cell: ElementTree.Element) -> str | timedelta | None:
    facts = _attributes(cell)
    if any(key.endswith("}value-type") and value == "error" for key, value in cell.items()):
        return "".join(text for line in cell.iterfind("{*}p") for text in line.itertext()) or "#error"
    if "formula" in facts and "value-type" not in facts and cell.find("{*}p") is None:
        return _NOT_COMPUTED
    if duration := _ISO_DURATION.fullmatch(facts.get("time-value", "")):
        days, hours, minutes, seconds = (float(part or 0) for part in duration.groups()[1:])
        return timedelta(days, seconds, minutes=minutes, hours=hours) * (-1 if duration[1] else 1)
    return None


def _repeated(elements: Iterator[ElementTree.Element], attribute: str) -> Iterator[tuple[range, ElementTree.Element]]:
    """Each row or cell of an ods table with the places that it stands for."""
    place = 0
    for element in elements:
        start, place = place, place + max(1, int(_attributes(element).get(attribute, 1)))
        yield range(start, place), element


def _attributes(element: ElementTree.Element) -> dict[str, Any]:
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def _place(reference: str) -> Place:
    match = _REFERENCE.fullmatch(reference)
    if match is None:
        raise ValueError(f"{reference!r} names no cell")
    column = 0
    for letter in match[1].upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(match[2]) - 1, column - 1
