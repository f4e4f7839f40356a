"""Order books from end to end: the same problem as its expansion, at a cost that does not grow, and in lots."""

import csv
import json
import tracemalloc
from collections import Counter

import numpy as np
import openpyxl
import pytest

import heuristics
import optimal
from benchmarks import peers
from benchmarks.campaign import cases
from benchmarks.instances import orders
from optimal._engines.counts import relaxation
from rmcmax import Instance, InstanceError, Lot, Schedule, ScheduleError, read, read_schedule, write, write_schedule
from rmcmax_cli._app import run
from tests.support import SAMPLES

SHEET = "Part,Qty,Lathe,Mill\nAxle,30,42,65\nBase,4,-,24\nCover,25,55,38.5\nReady time,,0,45\n"
HUGE = Instance([[3, 4], [7, 5]], ["Bolt", "Nut"], ["Saw", "Mill"], quantities=[10**8, 6 * 10**7])


def test_quantities_are_the_same_instance_as_their_rows():
    for seed in range(300):
        case = cases.small(seed)
        rows = [row for row, copies in zip(case.times, case.quantities, strict=True) for _ in range(copies)]
        instance = case.instance
        plain = Instance(rows, instance.tasks, ready=case.ready)
        assert (instance, instance.tick, instance.ticks.tolist()) == (plain, plain.tick, plain.ticks.tolist())
        assert instance.tolerance == pytest.approx(plain.tolerance)


def test_quantities_by_name_and_of_none():
    instance = Instance([[1, 2], [3, 4], [5, 6]], "abc", quantities={"a": 2, "b": 0})
    assert (instance.kinds, instance.quantities, instance.tasks) == (("a", "c"), (2, 1), ("a #1", "a #2", "c"))
    assert Instance.uniform([6], [1, 2], quantities=[2]) == Instance([[6, 3]], quantities=[2])
    with pytest.raises(InstanceError, match="both named 'a #2'"):
        Instance([[1], [1]], ["a", "a #2"], quantities=[2, 1])


@pytest.mark.parametrize(
    "quantities", [[1], [1, -1], [1, 1.5], [0, 0], [1, None], [1, True], [10**9, 1], {"x": 1}, 3, [1, np.nan]]
)
def test_bad_quantities(quantities):
    with pytest.raises(InstanceError):
        Instance([[1, 2], [3, 4]], quantities=quantities)


@pytest.mark.parametrize("solver", optimal.SOLVERS)
def test_memory_and_proof_do_not_grow_with_the_quantities(solver):
    optimal.solve(HUGE, 60, solver)
    tracemalloc.start()
    result = optimal.solve(HUGE, 60, solver, check=True)
    bounds, peak = optimal.bounds(HUGE), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (result.status, result.makespan, bounds.best, result.checked) == ("optimal", 3 * 10**8, 3 * 10**8, True)
    assert peak < 50 * 2**20
    assert len(json.dumps(result.certificate.to_dict())) < 1000


def test_beyond_the_limit_a_view_is_refused_and_files_have_lots(tmp_path):
    result = optimal.solve(HUGE)
    for view in ("times", "ticks", "tasks", "allowed"):
        with pytest.raises(InstanceError, match="a row for each task"):
            getattr(HUGE, view)
    for call in (
        lambda: result.schedule.assignment,
        lambda: heuristics.min_min(HUGE),
        lambda: write_schedule(result.schedule, tmp_path / "a.csv"),
    ):
        with pytest.raises(InstanceError, match="a row for each task"):
            call()
    document = result.to_dict()
    assert (document["version"], document["assignment"], document["tasks"]) == (2, None, None)
    assert document["lots"] == [lot._asdict() for lot in result.schedule.lots]
    write(HUGE, tmp_path / "huge.json")
    assert read(tmp_path / "huge.json") == HUGE
    for name in ("plan.csv", "plan.json", "plan.xlsx"):
        write_schedule(result.schedule, tmp_path / name, lots=True)
        assert optimal.verify(HUGE, tmp_path / name, certificate=result.certificate).verdict == "optimal"
    assert read_schedule(SAMPLES / "schedule-2.json", HUGE) == result.schedule


def test_many_durations_on_many_identical_machines():
    durations = np.random.default_rng(0).integers(1, 1001, 20_000)
    result = optimal.solve(Instance.identical(durations, 3000), 120, check=True)
    assert (result.status, result.makespan) == ("optimal", -(-durations.sum() // 3000))
    assert sum(lot.quantity for lot in result.schedule.lots) == 20_000


@pytest.mark.parametrize("place", [0, 1, 2, 3, 4, 22, 25])
def test_an_order_book_equals_highs_and_has_few_lots(place):
    book = list(orders.order_books(1))[place]
    result = optimal.solve(book, 120, check=True)
    assert (result.status, result.basis, result.notices) == ("optimal", "certificate", ())
    assert result.makespan == peers.makespan_of(book, peers.highs(book, 120)[0].lots)
    assert len(result.schedule.lots) <= len(book.kinds) + 3 * book.n_machines


def test_the_counts_in_a_matrix_are_found():
    book = list(orders.order_books(1))[6]
    result = optimal.solve(Instance(np.random.default_rng(0).permutation(book.times)), 120, check=True)
    assert (result.status, result.makespan) == ("optimal", optimal.solve(book, 120).makespan)
    assert result.certificate.to_dict()["version"] == 3


def test_lots_follow_the_pieces():
    schedule = Schedule(Instance([[2, 3], [1.5, 1]], "ab", "xy", ready=[0, 4], quantities=[3, 2]), [0, 1, 0, 1, 1])
    assert schedule.lots == (Lot("a", "x", 2, 0, 4), Lot("a", "y", 1, 4, 7), Lot("b", "y", 2, 7, 9))
    assert [piece.end for piece in schedule.pieces] == [2, 7, 4, 8, 9]


@pytest.mark.parametrize("machines", [[0, 1, 2], [0, 0, 0, 0]])
def test_the_final_pass_merges_lots_and_keeps_the_makespan(machines):
    times = np.array([[4, 5, 6], [7, 5, 6], [3, 3, 4], [9, 8, 7], [2, 3, 2]])[:, machines]
    instance = Instance(times, quantities=[60] * 5)
    scattered = Schedule(instance, np.arange(300) % len(machines))
    schedule = optimal.solve(instance, 0, initial=scattered).schedule
    assert schedule.makespan <= scattered.makespan
    assert len(schedule.lots) <= 2 * len(scattered.lots) // 3


def test_tasks_of_no_time_are_spread_and_no_machine_is_idle():
    for instance in (Instance.identical([9, 9, 9] + [0] * 30, 3), Instance.identical([9, 0], 3, quantities=[3, 30])):
        assert list(Counter(optimal.solve(instance).schedule.assignment).values()) == [11] * 3
    assert all(optimal.solve(Instance.identical([100, 1], 5, quantities=[1, 40])).schedule.loads)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "in.csv").write_text(SHEET)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_files_of_a_plan(folder):
    for options in ("--out plan.xlsx", "--out pieces.csv", "--out lots.csv --lots", "--out plan.json"):
        assert run(["solve", "in.csv", "--threads", "1", *options.split()]) == 0
    write(read("in.csv"), "saved.json")
    for source in ("in.csv", "saved.json"):
        assert [run(["verify", source, plan]) for plan in ("plan.xlsx", "pieces.csv", "lots.csv", "plan.json")] == [
            0
        ] * 4
    pieces, lots = (list(csv.reader((folder / name).read_text().splitlines())) for name in ("pieces.csv", "lots.csv"))
    assert (pieces[0], len(pieces), lots[0]) == (["task", "machine", "start", "end"], 60, list(Lot._fields))
    book = openpyxl.load_workbook("plan.xlsx")
    assert book["Plan"].max_row == book["Orders"].max_row == len(lots)
    assert all(sheet.sheet_properties.pageSetUpPr.fitToPage for sheet in book)
    for order, ordered, complete, *_ in book["Orders"].iter_rows(min_row=2, values_only=True):
        own = [lot for lot in lots if lot[0] == order]
        assert (ordered, complete) == (sum(int(lot[2]) for lot in own), max(float(lot[4]) for lot in own))


@pytest.mark.parametrize("name", ["plan-1.xlsx", "plan-2.xlsx"])
def test_the_stored_workbooks_still_open(name):
    assert optimal.verify(read(SHEET.encode(), machines={"Mill": 2}), SAMPLES / name).verdict == "optimal"


@pytest.mark.parametrize(
    ("rows", "problem"),
    [
        ("Axle,Lathe,29\nBase,Mill,4\nCover,Mill,25", "'Axle' has 29 pieces planned, not 30"),
        ("Axle,Lathe,30\nBase,Lathe,4\nCover,Mill,25", "forbidden"),
        ("Axle,Lathe,30\nCover,Mill,25", "'Base' is missing"),
        ("Axle,Lathe,30\nBase,Mill,4\nCover,Kiln,25", "unknown machine"),
        ("Axle,Lathe,31\nAxle,Mill,-1\nBase,Mill,4\nCover,Mill,25", "quantity '-1'"),
        ("Axle,Lathe,30\nBase,Mill,4\nCover,Mill,25\nGear,Mill,1", "'Gear' is unknown"),
    ],
)
def test_faults_in_lots_are_named(rows, problem):
    with pytest.raises(ScheduleError, match=problem):
        read_schedule(f"task,machine,quantity\n{rows}\n".encode(), read(SHEET.encode()))


def test_a_lot_with_a_wrong_end_is_invalid():
    text = b"task,machine,quantity,start,end\nAxle,Lathe,30,0,42\nBase,Mill,4,45,141\nCover,Mill,25,141,1103.5\n"
    with pytest.raises(ScheduleError, match="'Axle' runs from 0 to 42, but takes 1260"):
        read_schedule(text, read(SHEET.encode()))


def test_the_status_is_still_on_a_small_screen(folder, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("LINES", "24")
    assert run(["solve", "in.csv", "--machines", "Lathe=15,Mill=15", "--time-limit", "0"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()[-2:]] == ["status", "makespan"]


def test_an_order_book_with_too_many_pairs_for_the_whole_lp(monkeypatch):
    monkeypatch.setattr(relaxation, "_MOST_PAIRS_AT_ONCE", 0)
    for seed in range(4):
        times = np.random.default_rng(seed).integers(5, 60, (4, 3))
        instance = Instance(times, quantities=[40, 25, 31, 18], ready=[0, 17 * seed, 0])
        result = optimal.solve(instance, 60, threads=1, check=True)
        assert (result.status, result.notices) == ("optimal", ())
        assert result.makespan == optimal.solve(instance, 60, "cpsat", threads=1).makespan
