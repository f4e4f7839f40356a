"""Small files that stand for huge tables, and names that a file cannot hold."""

import io
import zipfile

import pytest
import xlsxwriter

import optimal
from rmcmax import FormatError, Instance, Schedule, read, write, write_schedule
from rmcmax._formats import documents
from rmcmax._formats.to_cells import delimited
from rmcmax_cli._app import run
from tests.support import ROOT

ODS = """<office:document-content xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0"
xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0"><office:body><office:spreadsheet>{}</office:spreadsheet>
</office:body></office:document-content>"""
SHEET = """<table:table table:name="{}"><table:table-row table:number-rows-repeated="{}"><table:table-cell
table:number-columns-repeated="{}" office:value-type="float" office:value="5"/></table:table-row></table:table>"""


def zipped(files):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize("sheets", [[(10**6, 90)], [(10**6, 45)], [(2, 2), (10**6, 9000)]])
def test_an_ods_that_repeats_one_cell(sheets):
    tables = "".join(SHEET.format(place, *size) for place, size in enumerate(sheets))
    with pytest.raises(FormatError, match="beyond the limit"):
        read(zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": ODS.format(tables)}))


def test_a_far_note_is_left_out_or_refused_with_its_place():
    def with_note(row, column):
        with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
            sheet = book.add_worksheet()
            for place, cells in enumerate([["Job", "Saw", "Mill"], ["Axle", 1, 2], ["Base", 2, 1]]):
                sheet.write_row(place, 0, cells)
            sheet.write(row, column, "a note")
        return file.getvalue()

    assert read(with_note(50_000, 20)).times.tolist() == [[1, 2], [2, 1]]
    with pytest.raises(FormatError, match="row 1,048,576 and column 91"):
        read(with_note(2**20 - 1, 90))


def test_a_far_cell_of_an_xlsb():
    records = bytes([0, 4]) + (2**20 - 1).to_bytes(4, "little") + bytes([2, 12]) + (900).to_bytes(12, "little")
    with pytest.raises(FormatError, match="row 1,048,576 and column 901"):
        read(zipped({"xl/worksheets/sheet1.bin": records}))


@pytest.mark.parametrize("line", ["1,2,3,4\n", "1   2 3 4\n", "1,5;2;3;4\n"])
def test_cells_are_counted_before_they_are_made(line, monkeypatch):
    monkeypatch.setattr(delimited, "MOST_CELLS", 100)
    assert read(line.encode() * 25, header=False, labels=False).shape == (25, 4)
    with pytest.raises(FormatError, match=r"about 10[34] cells"):
        read(line.encode() * 26)
    monkeypatch.setattr(documents, "_MOST_VALUES", 100)
    with pytest.raises(FormatError, match="limit of 100 values"):
        read(str([[1, 2]] * 60).encode())


@pytest.mark.parametrize("place", ["rmcmax._formats.instances.reader.to_instance", "optimal.solve"])
def test_running_out_of_memory_is_one_line(place, monkeypatch, capsys):
    def exhaust(*_, **__):
        raise MemoryError

    monkeypatch.setattr(place, exhaust)
    assert run(["solve", str(ROOT / "data" / "table1.csv")]) == 2
    assert "not enough memory" in capsys.readouterr().err.splitlines()[-1]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("name", ["caf\udce9", "a\0b", "a" * 140_000], ids=["surrogate", "NUL", "long"])
def test_a_name_that_does_not_fit_is_refused_before_the_solve(name, suffix, tmp_path, monkeypatch, capsys):
    instance = Instance([[1, 2], [2, 1]], [name, "b"])
    with pytest.raises(FormatError, match="cannot hold the name"):
        write_schedule(Schedule(instance, [0, 1]), tmp_path / f"plan{suffix}")
    write(instance, tmp_path / "in.json")
    monkeypatch.delattr(optimal, "solve")
    assert run(["solve", str(tmp_path / "in.json"), "--out", str(tmp_path / f"plan{suffix}")]) == 2
    assert "cannot hold the name" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["in.json"]
