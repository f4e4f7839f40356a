"""Cells that a workbook stores in a way that is easily misread, in each of the three formats."""

import io
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt
from odf import opendocument, table, text

from rmcmax import FormatError, read
from tests.support import SAMPLES

HEADER = ["Task", "Saw", "Press"]


def saved(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


def xls(fill, since_1904=False):
    book = xlwt.Workbook()
    book.dates_1904 = since_1904
    sheet = book.add_sheet("Times")
    for place, name in enumerate(HEADER):
        sheet.write(0, place, name)
    sheet.write(1, 0, "Gear")
    fill(sheet)
    return saved(book)


def xls_durations(*days, since_1904=False):
    style = xlwt.easyxf(num_format_str="h:mm")
    return xls(lambda sheet: [sheet.write(1, place, day, style) for place, day in enumerate(days, 1)], since_1904)


def ods(*cells):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Times")
    for row in (HEADER, ["Gear", *cells]):
        sheet.addElement(line := table.TableRow())
        for cell in row:
            if isinstance(cell, str):
                (word := table.TableCell(valuetype="string")).addElement(text.P(text=cell))
            line.addElement(word if isinstance(cell, str) else cell)
    book.spreadsheet.addElement(sheet)
    return saved(book)


def ods_durations(*durations):
    return ods(*(table.TableCell(valuetype="time", timevalue=duration) for duration in durations))


def xlsx(rows, *merges):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for merge in merges:
        book.active.merge_cells(merge)
    return saved(book)


def with_formula(value):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        sheet.write_row(1, 0, ["Gear", 0])
        sheet.write_formula(1, 2, "=B2+4", None, value)
    return file.getvalue()


def respelt(*change):
    with (
        zipfile.ZipFile(SAMPLES / "faults" / "error-cell-with-prefix.xlsx") as source,
        zipfile.ZipFile(file := io.BytesIO(), "w") as target,
    ):
        assert change[0] in source.read("xl/worksheets/sheet1.xml")
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(*change))
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        xls_durations(0.25, 1.25),
        xls_durations(0.25, 1.25, since_1904=True),
        ods_durations("PT6H", "PT30H00M00S"),
        ods_durations("PT360M", "P1DT6H"),
    ],
    ids=range(4),
)
def test_durations_of_over_a_day(content):
    assert read(content).times.tolist() == [[6 * 3600, 30 * 3600]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (xls_durations(0.25, -0.25), "negative"),
        (xls_durations(0.25, -1.5, since_1904=True), "negative"),
        (ods_durations("PT6H", "-PT06H00M00S"), "negative"),
        (xls(lambda sheet: (sheet.write(1, 1, 5), sheet.row(1).set_cell_error(2, "#DIV/0!"))), "#DIV/0!"),
        (respelt(b'r="C2" t="e"', b"t='e'\n r='C2'"), "#DIV/0!"),
        (respelt(b'r="C2" t="e"', b't="e"'), "#DIV/0!"),
        (with_formula(0), "formula"),
        (ods(table.TableCell(valuetype="float", value=5), table.TableCell(formula="of:=[.B2]*2")), "formula"),
    ],
    ids=range(8),
)
def test_a_cell_that_is_no_time_is_named(content, message):
    with pytest.raises(FormatError, match=f"row 2: .*'Press': .*{message}"):
        read(content)


def test_a_formula_with_its_result_and_a_plain_zero_are_read():
    assert read(with_formula(4)).times.tolist() == [[0, 4]]


@pytest.mark.parametrize(
    "content",
    [
        xlsx([HEADER, ["Gear", 5]], "B2:C2"),
        xlsx([["Plan"], HEADER, ["Gear", 5]], "A1:C1", "B3:C3"),
        xls(lambda sheet: sheet.write_merge(1, 1, 1, 2, 5)),
        ods(table.TableCell(valuetype="float", value=5, numbercolumnsspanned=2), table.CoveredTableCell()),
    ],
    ids=range(4),
)
def test_a_merged_time_holds_for_all_that_it_covers(content):
    instance = read(content)
    assert instance.times.tolist() == [[5, 5]]
    assert any("merged" in notice for notice in instance.notices)


def test_merges_that_are_only_layout_add_no_machine():
    content = xlsx([["Task", "Saw", None, "Press"], ["Gear", 5, None, 6]], "B1:C1", "B2:C2")
    assert read(content).times.tolist() == [[5, 6]]
