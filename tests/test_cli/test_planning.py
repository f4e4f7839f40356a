"""The planner's options and results, through the command."""

import gzip
import json
from pathlib import Path

import openpyxl
import pytest

from rmcmax import FormatError, read
from rmcmax_cli._app import run

PARTS = "Part,Qty,Lathe,Mill\nAxle,4,12,14\nBearing,0,9,7\nCam,2,15,21\n"


@pytest.fixture
def solve(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def call(text, options="", command="solve"):
        Path("in.csv").write_text(text, "utf-8")
        status = run([command, "in.csv", *options.split()])
        out, err = capsys.readouterr()
        return status, json.loads(out) if "--json" in options and out else out, err

    return call


@pytest.mark.parametrize(
    "text",
    [
        "5\n7\n9\n",
        "5,7,9",
        "seconds\n5\n7\n9",
        "a 5\nb 7\nc 9",
        "a,b,c\n5,7,9",
        "[5, 7, 9]",
        "[5 7 9]",
        "```json\n[5, 7, 9]\n```",
        json.dumps([{"name": name, "line": 40, "time": time} for name, time in zip("abc", [5, 7, 9], strict=True)]),
        "Job,1,2,3\nProcessing time,5,7,9\nDue date,9,9,9",
        "Test,Duration,Deadline\na,5 s,2027-01-04\nb,7 s,2027-01-05\nc,9 s,2027-01-09\nTotal,21 s,",
        "p p_cmax 3 7\n5 7 9 0",
    ],
)
def test_lists_of_durations(text):
    assert read(text.encode(), machines=2).times.tolist() == [[5, 5], [7, 7], [9, 9]]


def test_quantities_counts_and_ready_times(solve):
    _, answer, _ = solve(PARTS, "--machines lathe=2 --ready Lathe=20 --json")
    assert (answer["machines"], answer["tasks"][3:5], answer["makespan"]) == (
        ["Lathe #1", "Lathe #2", "Mill"],
        ["Axle #4", "Cam #1"],
        44,  # two axles on each lathe after 20, and both cams on the mill
    )
    _, out, err = solve(PARTS, "--machines Lathe=0")
    assert "Mill  98  Axle x 4, Cam x 2" in out
    assert "2 orders (6 pieces) x 1 machine (Mill)" in err


@pytest.mark.parametrize(
    ("text", "options", "machines", "makespan"),
    [
        ("Part,Batch,Lathe\nAxle,3,2", "--quantity Batch", ["Lathe"], 6),
        ("Machine,Axle,Cam,Ready time\nLathe,2,3,10\nQuantity,2,1,", "", ["Lathe"], 17),
        ("task,machine,time,qty\na,x,2,3\na,y,9,3", "", ["x", "y"], 6),
        ("Part,Weight,Mill\nAxle,3,5\nCam,3,5", "--keep Weight", ["Weight", "Mill"], 5),
        ("Part,Shelf,Mill\nAxle,3,5\nCam,3,5", "--keep Mill", ["Mill"], 10),
        ("Part,Saw,Mill\nAxle,3,5\nCam,x,x\nRod,4,4", "--ignore Cam", ["Saw", "Mill"], 4),
        ('{"times": [[1, 2], [3, 9999]], "machines": ["a", "b"]}', "--ignore a,T2 --forbid 9999", ["b"], 2),
        ("6\n6\n6", "--speeds old=1,new=2", ["old", "new"], 6),
        ("Part,Saw\nAxle,1:30\nCam,0:45", "--ready 0:30", ["Saw"], 9900),
        ("| Part | Saw |\n|-|-|\n| **Axle** | 3 |\n| a\\|b | 4 |", "", ["Saw"], 7),
        ("┌───┐\n│ Job │ A │ B │\n│ J1 │   │ 3 │", "", ["A", "B"], 3),
        ("array([[1., inf],\n       [2., 5.]])", "", ["M1", "M2"], 3),
    ],
)
def test_ways_to_say_it(solve, text, options, machines, makespan):
    _, answer, err = solve(text, options + " --json")
    assert (answer["machines"], answer["makespan"]) == (machines, makespan), err


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (PARTS, "--machines Drill=2", "no machine 'Drill'"),
        (PARTS, "--machines 3", "--keep"),
        (PARTS, "--machines Lathe=1.5", "whole numbers"),
        (PARTS, "--machines Lathe=40000000", "limit"),
        (PARTS, "--ready 1,2,3", "3 ready times for 2 machines"),
        (PARTS, "--ready Drill=2", "'Drill'"),
        (PARTS, "--ready 1,-2", "0 or more"),
        (PARTS, "--ignore Drill", "no row or column is named 'Drill'"),
        (PARTS, "--quantity Lot", "'Lot'"),
        (PARTS.replace(",4,", ",-4,"), "", "line 2: task 'Axle': the quantity '-4'"),
        (PARTS.replace(",4,", ",2.5,"), "", "the quantity '2.5'"),
        (PARTS.replace(",4,", ",4000000000,"), "", "limit"),
        ("5\n7", "--speeds 1,0", "above 0"),
        ("5\n7", "--machines 0", "number of machines"),
        ("Job,A,B\nJ1,5 min,1", "", "no clear unit"),
        ("Job,A,Setup time\nJ1,5,soon", "", "'soon' is not a time"),
        ("Job,A\nJ1,1:30", "--ready 20", "as h:mm"),
        ("[[1 2 ... 9]\n [1 2 ... 9]]", "", "leaves out"),
    ],
)
def test_bad_options_and_files(solve, text, options, message):
    status, _, err = solve(text, options)
    assert (status, message in err) == (2, True), err


def test_a_compressed_file_keeps_to_the_limit(monkeypatch):
    monkeypatch.setattr("rmcmax._formats.sources.MAX_FILE_BYTES", 2**20)
    with pytest.raises(FormatError, match="unpacks to more"):
        read(gzip.compress(b"1,2\n" * 2**20))
    with pytest.raises(FormatError, match="cut short"):
        read(gzip.compress(b"1,2\n")[:-9])


@pytest.mark.parametrize(
    "times", [("1.5", "2.25", "0.1"), ("1:30", "26:00", "0:05"), ("0:00:01.5", "1:00:00", "0:07:07")]
)
def test_a_plan_as_a_workbook_keeps_names_as_text_and_is_verified(solve, times):
    text = "Job,=Saw,007\n=1+1,{0},{1}\n2026,{1},{0}\nhttp://x,{2},{2}\n".format(*times)
    assert solve(text, f"--ready {times[2]},0 --out plan.xlsx --gantt plan.svg")[0] == 0
    assert solve(text, f"plan.xlsx --ready {times[2]},0", "verify")[0] == 0
    book = openpyxl.load_workbook("plan.xlsx")
    assert {cell.data_type for row in book["Plan"].iter_rows(max_col=2) for cell in row} == {"s"}
    assert [row[0].value for row in book["Machines"]] == ["machine", "=Saw", "007"]


def test_clock_times_are_shown_as_they_were_read(solve):
    text = "Job,Saw\nAxle,1:30\nCam,24:45\n"
    assert "makespan     26:15" in solve(text, "--gantt plan.svg --out plan.xlsx")[1]
    assert "makespan 26:15" in Path("plan.svg").read_text()
    assert openpyxl.load_workbook("plan.xlsx")["Plan"]["D3"].number_format == "[h]:mm"
    assert solve(text, "--json")[1]["makespan"] == 94_500


def test_lists_have_safe_names(solve):
    assert solve("Job,../up,CON,a/b,A:B\nw,1,x,x,x\nx y,x,1,x,x\ny,x,x,1,x\nz,x,x,x,1", "--lists out")[0] == 0
    files = {path.name: path.read_text() for path in Path("out").iterdir()}
    assert files == {"up.txt": "w\n", "_CON.txt": "x y\n", "a_b.txt": "y\n", "A_B_4.txt": "z\n"}


def test_a_list_that_is_cut_short_says_how_to_get_it_all(solve):
    assert "--lists" in solve("1\n" * 30, "--machines 2")[2]
    assert "--lists" not in solve("1\n" * 4, "--machines 2")[2]


def test_fit(solve):
    _, answer, _ = solve("job,hours\na,5\nb,7\nc,9", "--deadline 12 --json --lists out", "fit")
    assert (answer["status"], answer["machines_needed"], answer["at_least"], answer["makespan"]) == (
        "optimal",
        2,
        2,
        12,
    )
    assert sorted(path.read_text() for path in Path("out").iterdir()) == ["a\nb\n", "c\n"]
    assert "task 'c'" in solve("job,hours\na,5\nc,9", "--deadline 8", "fit")[2]
