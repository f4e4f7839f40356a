"""A shop's orders, routing and machines are joined, and a single table's doubtful rows and columns are named."""

import csv
import datetime
import io
import json
import shlex
from random import Random

import pandas
import pytest
import xlsxwriter

import optimal
from rmcmax import FormatError, Instance, UsageError, read, read_schedule
from rmcmax_cli._app import run
from tests.support import SAMPLES

SHOPS = SAMPLES / "shops"
DAY = datetime.date(2027, 1, 4)
ORDERS = [
    ["Order", "Customer", "Part", "Qty", "Due"],
    ["W1", "Acme", "Axle", 10, DAY], ["W2", "Birch", "Cover", 4, DAY],
    ["W3", "Acme", "Axle", 6, DAY], ["W4", "Cole", "Lid", 3, DAY],
]  # fmt: skip
ROUTING = [
    ["Part", "Machine", "Time (min)", "Setup (min)"],
    ["Axle", "Saw", 2, 10], ["Axle", "Mill", 3, 5], ["Cover", "Mill", 7, 20],
    ["Lid", "Saw", 4, 0], ["Lid", "Mill", 5, 15],
]  # fmt: skip
MACHINES = [["Machine", "Hours available", "Cost per hour", "Busy until (min)"], ["Saw", 8, 60, 0], ["Mill", 6, 90, 12]]
JOINED = {
    "times": [[2, 3], [None, 7], [2, 3], [4, 5]], "tasks": ["W1", "W2", "W3", "W4"], "machines": ["Saw", "Mill"],
    "quantities": [10, 4, 6, 3], "group": ["Axle", "Cover", "Axle", "Lid"],
    "setup": {"Axle": [10, 5], "Cover": [0, 20], "Lid": [0, 15]},
}  # fmt: skip
WHOLE = Instance(**JOINED, capacity=[480, 360], cost_rate=[1, 1.5], ready=[0, 12])


def workbook(**sheets):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for place, row in enumerate(rows):
                sheet.write_row(place, 0, row)
    return file.getvalue()


def as_csv(rows, delimiter=","):
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(rows)
    return text.getvalue().encode()


def doubts(text, **options):
    return str(optimal.solve(read(text.encode(), **options), threads=1)).partition("\ndoubt")[2]


@pytest.mark.parametrize(
    "row", list(csv.DictReader((SHOPS / "expected.csv").read_text().splitlines())), ids=lambda row: row["file"]
)
def test_the_expected_result(row, capsys):
    assert run([row["command"], str(SHOPS / row["file"]), *shlex.split(row["options"]), "--json"]) == 0
    out, err = capsys.readouterr()
    assert any(text in err for text in row["says"].split("|"))
    if row["value"] != "any":
        answer = json.loads(out)
        assert (answer["status"], answer.get("machines_needed", answer["makespan"])) == ("optimal", float(row["value"]))


def test_three_tables_from_sheets_files_and_frames():
    frames = [pandas.DataFrame(rows[1:], columns=rows[0]) for rows in (ROUTING, ORDERS, MACHINES)]
    files = [as_csv(MACHINES, ";"), as_csv(ORDERS), as_csv(ROUTING, "\t")]
    for source in (workbook(A=ORDERS, B=ROUTING, C=MACHINES), frames, files, dict(zip("rom", frames, strict=True))):
        instance = read(source)
        assert instance == WHOLE
        assert (instance.unit, instance.due[0], instance.attributes["Customer"]) == (
            "min",
            DAY,
            ("Acme", "Birch", "Acme", "Cole"),
        )
        assert len(instance.notices) == 1
    assert read([as_csv(ORDERS), as_csv(ROUTING)]) == Instance(**JOINED)


@pytest.mark.parametrize("seed", range(12))
def test_any_order_of_sheets_and_columns_and_any_letter_case(seed):
    draw = Random(seed)
    renamed = {"Part": draw.choice(["Item", "Teil", "零件"]), "Machine": draw.choice(["Press", "Anlage"]), "Qty": "Los"}

    def mixed(rows, names):
        order = draw.sample(range(len(rows[0])), len(rows[0]))
        head, *body = ([row[at] for at in order] for row in rows)
        return [["Week 1"], []] * draw.randrange(2) + [[names.get(own, own) for own in head], *body]

    orders = [ORDERS[0], *([*row[:2], draw.choice([str.upper, " {} ".format])(row[2]), *row[3:]] for row in ORDERS[1:])]
    sheets = [("x", mixed(orders, renamed)), ("y", mixed(ROUTING, {})), ("z", mixed(MACHINES, renamed))]
    assert read(workbook(Cover=[["Our plan"]], **dict(draw.sample(sheets, 3)))) == WHOLE


def test_a_routing_as_a_matrix_takes_only_the_declared_machines():
    matrix = [["Part", "Tonnes", "Saw (min)", "Mill (min)"], ["Axle", 3, 2, 3], ["Cover", 2, "", 7], ["Lid", 4, 4, 5]]
    instance = read(workbook(o=ORDERS, r=matrix, m=MACHINES))
    assert (instance.machines, instance.times[0].tolist()) == (("Saw", "Mill"), [2, 3])
    assert "'Tonnes' play no part" in instance.notices[-1]


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"o": [*ORDERS, ["W5", "Dale", "Hub", 1, DAY]]}, "sheet 'o', row 6: the part 'Hub' has no routing"),
        ({"r": [*ROUTING, ["Lid", "Drill", 1, 1]]}, "sheet 'r', row 7: 'Drill' is not among the machines"),
        ({"r": [*ROUTING, ["LID", "saw", 1, 1]]}, "sheet 'r', row 7: .* is a duplicate of sheet 'r', row 5"),
        ({"m": [*MACHINES, ["SAW", 1, 1, 0]]}, "sheet 'm', row 4: machine 'SAW' is listed twice"),
        ({"r": [*ROUTING, ["Cover", "Saw", "soon", 1]]}, "sheet 'r', row 7: .*'soon' is not a time"),
        ({"o": [["Order", "Part", "A", "B"], ["W1", "Axle", 1, 2], ["W2", "Lid", 3, 4]]}, "--quantity A"),
    ],
)
def test_a_fault_has_its_sheet_and_row(sheets, message):
    with pytest.raises(FormatError, match=message):
        read(workbook(**{"o": ORDERS, "r": ROUTING, "m": MACHINES} | sheets))


def test_the_pieces_of_a_cycle_are_doubted_until_an_option_settles_them():
    book = workbook(o=ORDERS, r=[[*row, own] for row, own in zip(ROUTING, ["Up", 2, 4, 1, 1, 5], strict=True)])
    assert "--per-cycle Up" in str(optimal.solve(read(book), threads=1)).splitlines()[-1]
    assert read(book, per_cycle="up").times[[0, -1]].tolist() == [[1, 0.75], [4, 1]]
    assert read(book, time="Up", ignore=["Time (min)", "Setup (min)"]).times[0].tolist() == [2, 4]


def test_the_real_size_workbooks():
    prints, moulds = read(SHOPS / "print-shop.xlsx"), read(SHOPS / "moulding-shop.xlsx", per_cycle="Cavities")
    assert (prints.kinds[0], prints.n_tasks, prints.n_machines, prints.capacity[0]) == (
        "50310",
        1_400_100,
        7,
        80 * 3600,
    )
    assert read(SHOPS / "rates-long.csv").times[0].tolist() == [3600 / 12000, 3600 / 8000]
    assert prints.times[0, 0] == 3600 / 12100
    assert prints.cost_rate[0] == pytest.approx(310 / 3600)
    assert (len(moulds.kinds), moulds.machines[0], moulds.setup[2][2]) == (80, "IM-01", 55 * 60)


def test_a_table_of_times_is_not_joined_to_a_sheet_that_only_shares_its_names():
    times, stock = (
        [["Part", "Qty", "Saw", "Mill"], ["Axle", 1, 2, 3], ["Lid", 2, 4, 5]],
        [["Part", "In", "Out"], ["Axle", 7, 8], ["Lid", 9, 3]],
    )
    instance = read(book := workbook(Times=times, Stock=stock))
    assert instance.machines == ("Saw", "Mill")
    assert "sheet 'Stock' has numbers too" in str(optimal.solve(instance, threads=1)).splitlines()[-1]
    assert "doubt" not in str(optimal.solve(read(book, sheet="Times"), threads=1))


def test_files_that_share_nothing_are_refused():
    with pytest.raises(FormatError, match="cannot be joined"):
        read([as_csv(ORDERS), as_csv(MACHINES)])
    with pytest.raises(UsageError, match="--time"):
        read(b"Job,A,B\nx,1,2\n", time="A")


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (
            "Job,Nutzen,Press A,Press B\na,4,5,6\nb,6,4,5\nc,5,5,5\n",
            "'Nutzen' is read as a machine, but is the odd one out",
        ),
        ("Job,Saw,Saw wear,Mill\na,4,5,6\nb,6,4,5\nc,5,5,5\n", "holds the name of 'Saw'"),
        ("Job,Press A,Preis A,Press B,Preis B\na,4,5,6,5\nb,6,4,5,4\nc,5,5,5,3\nd,3,3,3,3\n", "more about 'Press A'"),
        ("Job,Saw,Mill\nJ1,4,5\nJ2,6,4\nJ3,5,5\nJ4,7,3\nStunden,11,40\n", "--capacity Stunden"),
        ("Job,Saw,Mill\nTarif,38,44\nLid,4,5\nCap,6,4\nTub,5,5\n", "--cost-rate Tarif"),
    ],
)
def test_a_doubt_by_shape_comes_last(text, named):
    assert named in doubts(text)


@pytest.mark.parametrize(
    "text",
    [
        "Job,Lathe 1,Lathe 2,Mill\na,4,5,6\nb,6,4,5\nc,5,5,5\n",
        "Job,M1,M10,M11\na,4,5,6\nb,6,4,5\nc,5,5,5\n",
        "Job,Lathe 1,Lathe 2,Mill 1,Mill 2\na,4,5,6,5\nb,6,4,5,4\nc,5,5,5,3\nd,3,3,3,3\n",
        "Job,Saw,Mill\nJ1,40,50\nJ2,6,4\nJ3,5,5\nJ4,7,3\n",
    ],
)
def test_a_clean_file_gets_no_notice(text):
    assert read(text.encode()).notices == ()


def test_a_doubted_machine_that_gets_no_work_is_not_repeated_under_the_plan():
    text = "Job,Price,Order value,Press A,Press B\na,1,900,5,6\nb,2,800,4,5\nc,3,700,5,5\n"
    assert any("'Order value' is read as a machine" in notice for notice in read(text.encode()).notices)
    assert not doubts(text)


def test_rows_that_speak_of_the_machines():
    text = b"Job,Saw (min),Mill (min)\nJ1,4,5\nJ2,6,4\nStunden (h),2,-\nTarif,$30/h,$45/h\n"
    instance = read(text, capacity="Stunden", cost_rate="Tarif")
    assert (instance.kinds, instance.capacity, instance.cost_rate) == (("J1", "J2"), (120, None), (0.5, 0.75))
    assert read(b"Machine,J1,J2,Capacity\nM1,4,6,9\nM2,5,4,7\n").capacity == (9, 7)


@pytest.mark.parametrize(
    "headings", ["Saw,Saw setup,Mill,Mill setup", "Saw,Setup,Mill,Setup", "Saw,Setup (Saw),Mill,Setup for Mill"]
)
def test_a_setup_beside_each_machine(headings):
    instance = read(f"Job,{headings}\na,2,30,3,10\nb,1,45,2,\n".encode())
    assert (instance.machines, instance.setup) == (("Saw", "Mill"), ((30, 10), (45, 0)))


def test_a_long_form_with_costs():
    instance = read(b"Part,Press,Time,Cost,Note\na,P,2,5,hot\na,Y,3,1.5,hot\nb,P,4,2,\nb,Y,1,7,\n")
    assert (instance.times.tolist(), instance.cost) == ([[2, 3], [4, 1]], ((5, 1.5), (2, 7)))


def test_routine_notices_share_a_line():
    instance = read(b"Job,Colour,Saw,Finish,Mill\na,red,2,matt,3\nb,blue,4,matt,1\n")
    assert instance.notices == ("columns 'Colour' and 'Finish' are left out: they hold no times",)


@pytest.mark.parametrize(
    ("text", "sizes", "unit"),
    [
        ("62 x5\n48 x2\n30\n", {62: 5, 48: 2, 30: 1}, None),
        ("2 x 1180\n6 x 760\n", {1180: 2, 760: 6}, None),
        ("1180 x 2\n760 x 6\n", {1180: 2, 760: 6}, None),
        ("Shelf 40x 12 1/2 in\nLong rail 3x 3/4 in\n", {12.5: 40, 0.75: 3}, "in"),
        ('47\u00be"\n12 1/2"\n', {47.75: 1, 12.5: 1}, "in"),
        ("Piece,Length\na,2.4 m\nb,1.2 m\n", {2.4: 1, 1.2: 1}, "m"),
        ("a.iso,700 MB\nb.iso,250 MB\n", {700: 1, 250: 1}, "MB"),
    ],
)
def test_lists_of_lengths(text, sizes, unit):
    instance = read(text.encode(), machines=1)
    found = [float(time) for time in instance.times[:, 0]]
    assert ({size: found.count(size) for size in found}, instance.unit) == (sizes, unit)


def test_sizes_in_two_units_are_refused():
    with pytest.raises(FormatError, match="'812 mm' is not a time"):
        read(b"Piece,Length\na,812 mm\nb,4 cm\n", machines=1)


def test_plans_and_options_with_the_names_that_version_0_3_read():
    text = b"Order,Customer,Qty,IM-01 (s),IM-02 (s)\n1001,Acme,2,5,6\n1002,Birch,1,4,3\n1003,Acme,1,2,2\n"
    instance = read(text, pin={"Birch": "IM-02 (s)"}, ready={"IM-01 (s)": 1})
    assert (instance.kinds, instance.machines) == (("1001", "1002", "1003"), ("IM-01", "IM-02"))
    plan = b"task,machine\nAcme 1001 #1,IM-01 (s)\nAcme 1001 #2,IM-01 (s)\nBirch,IM-02 (s)\nAcme 1003,IM-02 (s)\n"
    assert read_schedule(plan, instance).loads == (11, 5)


@pytest.mark.parametrize(("numbers", "former"), [(("71", "72"), "Acme 72"), (("W-1", "W-2"), "Acme (2)")])
def test_an_orders_number_is_its_name_even_after_its_client(numbers, former):
    instance = read("Client,Order no,Qty,Saw,Mill\nAcme,{},1,5,6\nAcme,{},1,4,3\n".format(*numbers).encode())
    assert (instance.kinds, instance.attributes) == (numbers, {"Client": ("Acme", "Acme")})
    assert read_schedule(f"task,machine\n{numbers[0]},Saw\n{former},Mill\n".encode(), instance).loads == (5, 3)


def test_the_example_is_planned_and_never_replaced(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert [run(["example"]), run(["show", "shop.xlsx"]), run(["example"])] == [0, 0, 2]
    assert "WO-101: 240 of Axle, on Lathe 4.2 min (setup 30 min), Mill 6.5 min" in capsys.readouterr().out
