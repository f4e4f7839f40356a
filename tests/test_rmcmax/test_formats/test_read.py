import datetime
import io
import json
import math
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

import optimal
from rmcmax import FormatError, Instance, RmcmaxError, read, write
from tests.support import AWKWARD_NAMES, SAMPLES, random_times, shared, shared_rows

TIMES = [[12, 15, 30], [20, 11, 18], [9, 25, 14], [16, 17, 7]]
TASKS, MACHINES = ("Axle", "Base", "Cam", "Disc"), ("Saw", "Press", "Oven")
ROWS = [["Task", *MACHINES], *([task, *row] for task, row in zip(TASKS, TIMES, strict=True))]
NAMED = Instance(TIMES, TASKS, MACHINES)


def text(rows=ROWS, delimiter=",", end="\n"):
    return "".join(delimiter.join(map(str, row)) + end for row in rows)


def parse(content, **options):
    return read(content.encode(), **options)


def test_the_reference_inputs():
    for row in shared_rows("inputs/expected.csv"):
        path = shared("inputs") / row["file"]
        if row["optimum"] == "error":
            with pytest.raises(FormatError) as caught:
                read(path)
            names = row["note"].removeprefix("names ").replace(" and ", ", ").split(", ")
            assert all(name in str(caught.value) for name in names)
        else:
            instance = read(path)
            assert instance.shape == (int(row["tasks"]), int(row["machines"]))
            assert optimal.solve(instance).makespan == int(row["optimum"])
            assert instance.notices or not row["note"].startswith("notice")


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " ", "|", ", ", "   "])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_delimiters_and_line_ends(delimiter, end):
    assert parse(text(ROWS, delimiter, end)) == NAMED
    assert parse(text(TIMES, delimiter, end)) == Instance(TIMES)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(encoding):
    assert read(text().replace("Cam", "Peça").encode(encoding)).tasks[2] == "Peça"


def test_a_named_code_page():
    assert read(text().replace("Cam", "Вал").encode("cp1251"), encoding="cp1251").tasks[2] == "Вал"


@pytest.mark.parametrize(
    ("content", "notice"),
    [
        ("Week 3\n\n" + text(), "title"),
        ("Week 3,,,\nMade by,planning,,\n,,,\n" + text(), "title"),
        ("# minutes\n" + text() + "// end\n", "2 comment lines"),
        (text() + "\nChecked on Monday\n", "footer"),
        (text() + "Total,57,68,69\n", "total row"),
        (text([ROWS[0], ["", "min", "min", "[min]"], *ROWS[1:]]), "row of units"),
        (text() + ",57,68,69\n", "total row"),
        (text() + "Average,14.25,17,17.25\n", "summary row"),
        (
            text([[*ROWS[0], "Sum"], *([*row, sum(row[1:])] for row in ROWS[1:]), ["Total", 57, 68, 69, 194]]),
            "total column",
        ),
        (
            text([[*row, note] for row, note in zip(ROWS, ["Notes", "rush", "", "", "late"], strict=True)]),
            "'Notes' is left out",
        ),
        (text([[place or "", *row] for place, row in enumerate(ROWS)]), "first column is left out"),
        (text(zip(["Machine", *MACHINES], *ROWS[1:], strict=True)), "transposed"),
        (
            "machine,minutes,job\n"
            + text([m, t, j] for j, *row in ROWS[1:] for m, t in zip(MACHINES, row, strict=True)),
            "long form",
        ),
        (text([j, m, t] for j, *row in ROWS[1:] for m, t in zip(MACHINES, row, strict=True)), "long form"),
    ],
)
def test_what_is_inferred_or_left_out_gets_a_notice(content, notice):
    instance = parse(content)
    assert instance == NAMED
    assert notice in " ".join(instance.notices)


@pytest.mark.parametrize(
    "content",
    [
        text([["", *row, ""] for row in ROWS]),
        text([[row[0], "", *row[1:]] for row in ROWS]),
        text(end="\n\n"),
        "sep=;\n" + text(delimiter=";"),
        text([[f'"{cell}"' for cell in row] for row in ROWS]),
        text([MACHINES, *ROWS[1:]], " "),
        text().replace("Task", "#"),
    ],
)
def test_harmless_habits(content):
    assert parse(content) == NAMED


@pytest.mark.parametrize(
    ("cells", "times"),
    [
        ("1,5;2", [1.5, 2]),
        ("1.234,5;1.000", [1234.5, 1000]),
        ("1,234.5;1,000", [1234.5, 1000]),
        ("1 234,5;1\u00a0000", [1234.5, 1000]),
        ("1'234.5;1e3", [1234.5, 1000]),
        ("1,234,567;1,000", [1234567, 1000]),
        ("0,125;1,250", [0.125, 1.25]),
        ("1:02:03;26:00:00.5", [3723, 93600.5]),
        ("1:30;0:05", [5400, 300]),
        ("0.30000000000000004;0.7999999999999999", [0.3, 0.8]),
        *((f"{mark};4", [math.inf, 4]) for mark in ("", "-", "x", "X", "N/A", "inf")),
    ],
)
def test_ways_to_write_a_time(cells, times):
    instance = parse(f"Task;A;B\nGear;{cells}\n")
    assert instance.times.tolist() == [times]
    assert instance.exact


@pytest.mark.parametrize(
    ("content", "flag", "options", "first_row"),
    [
        ('Task,A,B\nGear,"1,234",5\n', "--decimal", {"decimal": "."}, [1234, 5]),
        ("Task;A;B\nGear;1.234;5\n", "--decimal", {"decimal": ","}, [1234, 5]),
        (text([[1, 2, 3], *TIMES]), "--header", {"header": True}, TIMES[0]),
        (text([[1, 2, 3], *TIMES]), "--no-header", {"header": False}, [1, 2, 3]),
        (text([place, *row] for place, row in enumerate(TIMES, 1)), "--labels", {"labels": True}, TIMES[0]),
        (text([*TIMES, [57, 68, 69]]), "--totals", {"totals": True}, TIMES[0]),
        (text() + "Total,1,2,3\n", "--totals", {"totals": False}, TIMES[0]),
        (text().replace("Cam", "#Cam"), "--comments", {"comments": True}, TIMES[0]),
        (",1\n2,3\n", "--header", {"header": False}, [math.inf, 1]),
        ("5\n6\n7\n8\n", "--shape", {"shape": (2, 2)}, [5, 6]),
        (text([task, machine, 7] for task in (4, 5, 9) for machine in (1, 2)), "--long", {"long": True}, [7, 7]),
    ],
)
def test_real_ambiguity_stops_and_names_its_flag(content, flag, options, first_row):
    with pytest.raises(FormatError, match=flag):
        parse(content)
    assert parse(content, **options).times[0].tolist() == first_row


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (text().replace("25", "2S"), "line 4: task 'Cam', machine 'Press': '2S'"),
        (text().replace("25", "NaN"), "line 4: task 'Cam', machine 'Press'"),
        (text().replace("25", "-25"), "line 4.*negative"),
        (text().replace("25", "1e999999"), "line 4.*outside the limits"),
        (text().replace("25", "1e-999999"), "line 4.*outside the limits"),
        (text().replace("25", "0:25:00"), "no clear unit"),
        (text().replace(",25", ""), "line 4 has 3 cells"),
        (text().replace("25", "2,5"), "line 4 has 5 cells"),
        (text(TIMES).replace(",25", ""), "line 3 has 2 cells"),
        (text(TIMES).replace("12", "1Z"), "line 1.*'1Z'"),
        (text(TIMES).replace("15", "l5"), "line 1.*'l5'"),
        (text(ROWS[1:]).replace("15", "1S"), "line 1.*'1S'"),
        (text().replace("Cam", "Axle"), "line 4: duplicate task name 'Axle', first used in line 2"),
        (text().replace("Oven", "Saw"), "column 4: duplicate machine name"),
        (text().replace("9,25,14", ",,"), "line 4: no machine can run task 'Cam'"),
        (text().replace("16,17,7", ",,"), "line 5: no machine can run task 'Disc'"),
        (text().replace("Cam", '"Cam'), "line 4: a quoted cell"),
        ("Task;A;B\nGear;1,5;2.5\n", "decimal comma.*decimal point"),
        ("task,machine,time\na,b,1\nc,b,2\na,b,3\n", "line 4.*duplicate of line 2"),
        ("", "empty"),
        ("Task,A,B\n", "empty"),
        ("2 2\n1\n2\n3\n", "4 times, but there are 3"),
        ("2 2\n1\n2\nx3\n4\n", "line 4: task 2, machine 1"),
        ("1000000000 1000000000\n1\n", "beyond the limit"),
        ("[" * 100_000, "nested too deeply"),
        ("[[1, 1e999999]]", "outside the limits"),
        ("[[1, 2], [3]]", "task 'T2' has 1 time"),
        ('{"format": "rmcmax-instance", "version": 99}', "version"),
    ],
)
def test_faults_are_named_with_their_place(content, message):
    with pytest.raises(RmcmaxError, match=message):
        parse(content)


def test_long_form_makes_no_machine_out_of_a_second_spelling():
    instance = parse("task,machine,time\na,Mill,1\nb,MILL.,2\nc,Mill,3\nd,Mil,4\n")
    assert instance.machines == ("Mill", "Mil")
    assert "'MILL.' is read as 'Mill'" in instance.notices[0]
    assert "a typo for 'Mill'" in instance.notices[1]


@pytest.mark.parametrize("delimiter", [",", " ", "\t"])
def test_the_quick_way_through_a_large_table_reads_the_same(delimiter):
    times = np.random.default_rng(0).integers(0, 5000, (1200, 25))
    named = Instance(times, [f"j{task}" for task in range(1200)], [f"k{machine}" for machine in range(25)])
    rows = [["Task", *named.machines], *([name, *row] for name, row in zip(named.tasks, times.tolist(), strict=True))]
    assert parse(text(rows, delimiter)) == named
    assert parse(text(times.tolist(), delimiter)) == Instance(times)
    rows[600][3] = 1.5
    assert parse(text(rows, delimiter)).times[599, 2] == 1.5
    rows[600][3] = "1O"
    with pytest.raises(FormatError, match="line 601: task 'j599', machine 'k2'"):
        parse(text(rows, delimiter))


@pytest.mark.parametrize("times", [[[5, 5], [2, 2], [3, 3], [10, 10]], [[7, 7, 14, 28], [3, 3, 6, 12]]])
def test_a_chance_sum_on_identical_or_uniform_machines_is_kept_with_a_notice(times):
    instance = parse(text(times))
    assert instance == Instance(times)
    assert "--totals" in instance.notices[0]


def test_the_fields_formats():
    values = text([time] for row in TIMES for time in row)
    pairs = text([cell for pair in enumerate(row) for cell in pair] for row in TIMES).replace(",", "\t")
    for content in ("4 3\n" + values, "4 3 0\n" + values, "4 3\n" + text(TIMES, " "), "4\t3\n3\n" + pairs):
        assert parse(content) == Instance(TIMES)
    assert parse(text(zip(*TIMES, strict=True)), transpose=True) == Instance(TIMES)
    bare = parse("".join(f"{value}.5\n" for value in range(8192)))
    assert (bare.shape, bare.times[1, 0]) == ((512, 16), 16.5)
    assert "512 x 16" in bare.notices[0]


def test_json_arrays_and_frames():
    array = io.BytesIO()
    np.save(array, TIMES)
    frame = pd.DataFrame(ROWS[1:], columns=ROWS[0])
    assert read(array.getvalue()) == parse(json.dumps(TIMES)) == Instance(TIMES)
    assert parse('{"times": [["1.5", "n/a"], [2, 3]]}') == Instance([[1.5, None], [2, 3]])
    for source in (frame, frame.set_index("Task"), frame.melt("Task", var_name="machine"), io.StringIO(text())):
        assert read(source) == NAMED
    assert parse(frame.to_json(orient="records")) == parse(json.dumps(ROWS)) == NAMED


def workbook_bytes(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def test_workbooks(tmp_path):
    pd.DataFrame(ROWS[1:], columns=ROWS[0]).to_excel(tmp_path / "a.ods", index=False, engine="odf")
    book = xlwt.Workbook()
    sheet = book.add_sheet("Times")
    for (row, column), cell in np.ndenumerate(np.array(ROWS, object)):
        sheet.write(row + 1, column + 2, cell)
    book.save(tmp_path / "a.xls")
    assert read(tmp_path / "a.ods") == read(tmp_path / "a.xls") == NAMED


def test_sheets():
    content = workbook_bytes(Cover=[["Plan"]], Times=ROWS, Other=[["Task", "A"], ["Gear", 1.234]])
    assert read(content) == NAMED
    assert read(content, sheet="other").times.tolist() == read(content, sheet=3).times.tolist() == [[1.234]]
    with pytest.raises(FormatError, match="the sheets are 'Cover', 'Times', 'Other'"):
        read(content, sheet="Nope")


def test_spreadsheet_durations():
    rows = [["Task", "A", "B"], ["Gear", datetime.time(0, 12, 1), datetime.timedelta(hours=26)]]
    assert read(workbook_bytes(Times=rows)).times.tolist() == [[721, 93600]]


@pytest.mark.parametrize("cell", ["#DIV/0!", "=1+1"])
def test_a_failed_formula_does_not_pass_as_a_forbidden_pair(cell):
    with pytest.raises(FormatError, match="row 2: task 'Gear', machine 'B': '#"):
        read(workbook_bytes(Times=[["Task", "A", "B"], ["Gear", 1, cell]]))


def test_an_error_in_ods_does_not_pass_as_a_forbidden_pair():
    saved, changed = io.BytesIO(), io.BytesIO()
    pd.DataFrame([["Gear", 1, "#DIV/0!"]], columns=["Task", "A", "B"]).to_excel(saved, index=False, engine="odf")
    as_libreoffice_has_it = b'office:string-value="" xmlns:calcext="urn:calcext" calcext:value-type="error"'
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(changed, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b'office:string-value="#DIV/0!"', as_libreoffice_has_it))
        assert as_libreoffice_has_it in target.read("content.xml")
    with pytest.raises(FormatError, match="'B': '#DIV/0!'"):
        read(changed.getvalue())


def test_the_stored_samples_still_open():
    expected = Instance([[1.5, None], [0, 2]], ["Total", "=1+1"], ["Saw", " 2"])
    assert read(SAMPLES / "instance-1.json") == read(SAMPLES / "instance-1.csv") == expected


NAMES = st.one_of(
    st.sampled_from(
        [
            *AWKWARD_NAMES,
            "Total",
            "1",
            "2",
            "-",
            "",
            " a",
            "#1",
            "time",
            "machine",
            "M1",
            "Job 1",
            'a"b',
            "'=a",
            "a,b;c",
        ]
    ),
    st.text(st.characters(exclude_categories=["Cs", "Cc"]), max_size=6),
)


@settings(max_examples=300)
@given(st.integers(0, 10**6), st.data(), st.sampled_from([".csv", ".json"]))
def test_writing_then_reading_gives_the_same_instance(tmp_path, seed, data, suffix):
    times = random_times(seed)
    names = [
        data.draw(st.lists(NAMES, min_size=size, max_size=size, unique=True)) for size in (len(times), len(times[0]))
    ]
    instance = Instance(times, *names)
    write(instance, tmp_path / f"a{suffix}")
    assert read(tmp_path / f"a{suffix}") == instance


PIECES = [*'12,;\t "\n#-x:.e[]{}', "task", "machine", "time", "Total", "3 2\n", "0", "1,000", "null", "\xe9", "\r"]
STARTS = [b"", b"PK\x03\x04", b"\x93NUMPY\x01\x00", b"\xff\xfe", b"\xd0\xcf\x11\xe0", b'{"times":']


@settings(max_examples=1500)
@given(
    st.sampled_from(STARTS),
    st.one_of(st.binary(), st.lists(st.sampled_from(PIECES), max_size=40).map(lambda parts: "".join(parts).encode())),
)
def test_any_bytes_give_an_instance_or_our_own_error(start, rest):
    try:
        outcome = read(start + rest).n_tasks
    except RmcmaxError as error:
        outcome = len(str(error))
    assert outcome > 0
