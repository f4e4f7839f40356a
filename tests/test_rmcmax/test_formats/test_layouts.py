"""Known problems in many layouts and languages. Each is read right, or stops, or has a notice with place and option."""

import csv
import io
import json
import random
from collections import Counter

import numpy as np
import openpyxl
import pytest

import rmcmax
from rmcmax import RmcmaxError, generate, read
from rmcmax._formats.instances.reader import understood
from rmcmax_cli._app import run
from tests.support import SAMPLES, shared

# Part, quantity, price, order number, ready times, total, and machines. The last two languages are in no list of words.
LANGUAGES = [
    ("Part", "Qty", "Price", "Order no", "Ready time", "Total", ["Lathe", "Mill", "Robot", "Press"]),
    ("Teil", "Stk.", "Preis", "Auftragsnr.", "Verfügbar ab", "Summe", ["Drehen", "Fräsen", "Roboter", "Presse"]),
    ("Osa", "Kpl", "Hinta", "Tilaus", "Vapaana", "Yhteensä", ["Sorvi", "Jyrsin", "Robotti", "Puristin"]),
    ("Μέρος", "Ποσότητα", "Τιμή", "Παραγγελία", "Έτοιμο", "Σύνολο", ["Τόρνος", "Φρέζα", "Ρομπότ", "Πρέσα"]),
]
NAMES = ["Axle", "ready", "Cover plate", "name", "Flange", "Hub", "Käfig", "軸", "Rod", "availability", "Shim", "job"]


def as_file(rows, draw):
    form = draw.choice([",", ";", "\t", "markdown", "xlsx"])
    if form == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(file := io.BytesIO())
        return file.getvalue()
    if form == "markdown":
        return "".join(
            f"| {' | '.join(map(str, row))} |\n" for row in [rows[0], ["---"] * len(rows[0]), *rows[1:]]
        ).encode()
    csv.writer(text := io.StringIO(), delimiter=form).writerows(rows)
    return text.getvalue().encode()


def outcome(content, options, is_right, traps):
    """A trap is a name that may be misread. Its notice must have that name and an option."""
    try:
        instance = read(content, **options)
    except RmcmaxError as error:
        assert "--" in str(error), content
        return "stops"
    if is_right(instance):
        return "right"
    assert any(trap in notice and "--" in notice for trap in traps for notice in instance.notices), (
        content,
        instance.notices,
    )
    return "noticed"


def table(seed):
    draw = random.Random(seed)
    part, quantity, price, order, ready, total, machines = draw.choice(LANGUAGES)
    machines, tasks = machines[: draw.randint(2, 4)], draw.sample(NAMES[::2], draw.randint(4, 6))
    times = [[draw.randint(40, 90) for _ in machines] for _ in tasks]
    scale = [draw.choice([1, 60]) for _ in machines] if draw.random() < 0.25 else None
    headings = (
        [f"{name} ({'min' if factor > 1 else 's'})" for name, factor in zip(machines, scale, strict=True)]
        if scale
        else machines
    )
    quantities, waits = [1] * len(tasks), [0] * len(machines)
    columns, traps = [[part, *tasks]], []
    if draw.random() < 0.5:
        quantities = [draw.randint(1, 6) for _ in tasks]
        columns.append([quantity, *(f"{amount} pcs" if seed % 5 == 0 else amount for amount in quantities)])
    if draw.random() < 0.25:
        columns.append([price, *(draw.randint(1, 9) for _ in tasks)])
    if draw.random() < 0.25:
        columns.insert(draw.randint(0, 1), [order, *(240_000 + draw.randint(0, 999) for _ in tasks)])
    traps, others = [column[0] for column in columns], len(columns)
    rows = [list(row) for row in zip(*columns, *zip(headings, *times, strict=True), strict=True)]
    label = traps.index(part)
    for name, values in (
        (ready, [0, *(draw.randint(5, 99) for _ in machines[1:])]),
        (total, np.sum(times, axis=0).tolist()),
    ):
        if draw.random() < 0.2 and not scale:
            rows.append([name if place == label else "" for place in range(others)] + values)
            waits, traps = values if name == ready else waits, [*traps, name]
    times = np.array(times) * (scale if scale and len(set(scale)) > 1 else 1)

    def is_right(instance):
        found = (
            instance.kinds,
            instance.quantities,
            instance.ready,
            instance.times[np.cumsum(instance.quantities) - 1].tolist(),
        )
        return found == (tuple(tasks), tuple(quantities), tuple(waits), times.tolist())

    return as_file(rows, draw), {}, is_right, traps


def listing(seed):
    draw = random.Random(seed)
    names = draw.sample(NAMES, draw.randint(3, 9))
    seconds = [draw.randint(20, 300) for _ in names]
    spell = draw.choice(
        [str, str, lambda time: f"{time}s", lambda time: f"{time // 60}m{time % 60}s" if time > 59 else f"{time}s"]
    )
    pairs, traps = [[name, spell(time)] for name, time in zip(names, seconds, strict=True)], []
    if draw.random() < 0.2:
        pairs.append([total := draw.choice(LANGUAGES)[5], spell(sum(seconds))])
        traps.append(total)
    form = draw.choice(["table", "spaces", "colon", "map", "wrapped", "pairs", "counted"])
    way = -1 if draw.random() < 0.5 and form in ("table", "spaces", "pairs") else 1
    pairs = [pair[::way] for pair in pairs]
    content = {
        "table": lambda: as_file(
            [draw.choice([["Test", "Duration"], ["Testi", "Kesto"]])[::way]] * draw.randint(0, 1) + pairs, draw
        ),
        "spaces": lambda: "".join(f"{one} {other}\n" for one, other in pairs).encode(),
        "colon": lambda: "".join(f"{one}:{other}\n" for one, other in pairs).encode(),
        "map": lambda: json.dumps(dict(pairs)).encode(),
        "wrapped": lambda: json.dumps({"version": 2, "data": dict(pairs)}).encode(),
        "pairs": lambda: json.dumps(pairs).encode(),
        "counted": lambda: "\n".join(
            map(str, [*draw.choice([[len(names)], [2, len(names)], [len(names), 500]]), *seconds])
        ).encode(),
    }[form]()

    def is_right(instance):
        return instance.times[:, 0].tolist() == seconds and (form == "counted" or instance.kinds == tuple(names))

    return content, {"machines": 2}, is_right, traps


@pytest.mark.parametrize(("layout", "least_right"), [(table, 250), (listing, 520)])
def test_no_layout_is_misread_in_silence(layout, least_right):
    outcomes = Counter(outcome(*layout(seed)) for seed in range(600))
    assert outcomes["right"] > least_right and outcomes["noticed"] > 10, outcomes


def test_every_column_of_a_table_has_one_role():
    for seed in range(200):
        content = table(seed)[0]
        if content.startswith(b"PK") or b"|" in content or outcome(*table(seed)) == "stops":
            continue
        places = [role.place for role in understood(content)[1].roles if role.place.startswith("column")]
        width = sum(content.split(b"\n")[0].count(mark) for mark in b",;\t") + 1
        assert places == [f"column {column + 1}" for column in range(width)], seed


def test_clean_tables_get_no_notice_of_an_odd_column(tmp_path):
    for family in generate.FAMILIES:
        for seed in range(3):
            rmcmax.write(generate.instance(family, 30, 4, seed), tmp_path / "clean.csv")
            assert not [notice for notice in read(tmp_path / "clean.csv").notices if "--ignore" in notice], family
    for name in ("orders.csv", "workshop.csv", "table1.csv"):
        assert not [notice for notice in read(SAMPLES.parents[1] / "data" / name).notices if "--ignore" in notice]


def test_the_published_sets_get_no_such_notice():
    for path in [*shared("braun").iterdir(), *sorted(shared("identical").iterdir())[::6]]:
        assert not [notice for notice in read(path).notices if "--ignore" in notice], path


@pytest.mark.parametrize(
    ("text", "times", "ready"),
    [
        ('Part,A [Std],B [Min.]\nx,"1,5",20\ny,2,45\n', [[5400, 1200], [7200, 2700]], (0, 0)),
        ("Part,A (min),B (min)\nx,10,20\ny,20,45\nReady time (h),0,1\n", [[600, 1200], [1200, 2700]], (0, 3600)),
        ("Part,A (min),B (min)\nx,10,20\ny,20,45\nReady time,0,1\n", [[10, 20], [20, 45]], (0, 1)),
        ("Part,A (Stk/h),B (min/Stk)\nx,120,2\ny,0,3\nReady time,0,5 min\n", [[30, 120], [np.inf, 180]], (0, 300)),
        ("Machine,x,y\nM1 (h),1,2\nM2 (min),3,4\n", [[3600, 180], [7200, 240]], (0, 0)),
        ("Part,Hall H,Press (S)\nx,1,2\ny,3,4\n", [[1, 2], [3, 4]], (0, 0)),
        ("Job,Stunden,Anna,Bert\nx,6,ja,nein\ny,4,ja,ja\nReady time,,0,2\n", [[6, np.inf], [4, 4]], (0, 2)),
        ("Työ,Tunnit,Aino,Eero\nx,6,kyllä,\ny,4,kyllä,kyllä\n", [[6, np.inf], [4, 4]], (0, 0)),
        ("Job,Hours,Ann,Bob\nx,6,✓,x\ny,4,✓,✓\n", [[6, np.inf], [4, 4]], (0, 0)),
        ("Job,Ann,Bob,Cy\nx,6,1,1\ny,4,1,1\n", [[6, 1, 1], [4, 1, 1]], (0, 0, 0)),
        ("{{1, 2}, {3, 4}}", [[1, 2], [3, 4]], (0, 0)),
    ],
)
def test_units_and_marks(text, times, ready):
    instance = read(text.encode())
    assert (instance.times.tolist(), instance.ready) == (times, ready)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Part,A (h),B (min),C\nx,1,2,3\ny,3,4,5\n", "machine 'C'.* no clear unit"),
        ("Part,A (pcs/h),B (pcs/h)\nx,1,2\ny,3,4\nReady time,0,5\n", "'Ready time'.* no clear unit"),
        ('<?xml version="1.0"?><coverage lines="3"/>', "seems to be XML with the root 'coverage'"),
        ('<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><testsuite>&b;</testsuite>', "entities"),
        ("<testsuite><testcase name='a' time='1'></testsuite>", "damaged"),
        ("<html><body><table><tr><td>1</td></tr></table></body></html>", "web page"),
        ("2026-01-02 10:00:01 INFO start 1\n2026-01-02 10:00:09 INFO stop 2\n", "seems to be a log"),
        ('{"slow": [1, 2], "quick": [3, 4], "count": 4}', "--keep KEY"),
    ],
)
def test_what_cannot_be_read_is_named(text, message):
    with pytest.raises(RmcmaxError, match=message):
        read(text.encode())


def test_the_option_that_a_message_names_settles_it():
    sheets = SAMPLES / "sheets"
    assert read(sheets / "ready-down.csv", machines={"Robot": 0}).machines == ("Lathe", "Mill")
    assert read(sheets / "ready-dash.csv", ready={"Robot": 0}).n_machines == 3
    assert read(sheets / "order-number-second.csv", keep="Order no").machines == ("Order no", "Lathe", "Mill")
    assert read(sheets / "du-with-parent.txt", machines=2, ignore="store").n_tasks == 4
    assert read(sheets / "counts-then-times.txt", machines=2, header=False).n_tasks == 8
    assert read(sheets / "units-in-headings.csv", ready={"Mill": "20 min"}).ready == (0, 1200)
    assert read(sheets / "junit-report.xml", machines=2, group="File").group[0] == "spec/cart_spec.rb"
    assert read(b'{"slow": [1, 2], "quick": [3, 4, 5]}', machines=2, keep="quick").n_tasks == 3


def test_show_gives_each_role_and_solves_nothing(capsys):
    file = str(SAMPLES / "sheets" / "total-with-ready.csv")
    assert run(["show", file, "--ignore", "Mill", "--json"]) == 0
    shown = json.loads(capsys.readouterr().out)
    assert [(role["name"], role["role"]) for role in shown["columns"]] == [
        ("Part", "names"),
        ("Lathe", "machine"),
        ("Mill", "left out"),
    ]
    assert [(role["place"], role["role"]) for role in shown["rows"]] == [
        ("line 1", "header"),
        ("line 5", "ready times"),
        ("line 6", "left out"),
    ]
    assert run(["show", file]) == 0
    text = capsys.readouterr().out
    assert "'Total': left out, as it sums up the others" in text and "makespan" not in text
