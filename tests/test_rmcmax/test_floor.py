"""Due dates, working hours, running jobs, and what is printed for the shop floor."""

import pickle
from datetime import date, datetime, timedelta
from random import Random

import openpyxl
import pytest

import optimal
import rmcmax
from rmcmax import Instance, InstanceError, Late, Schedule, UsageError, read
from rmcmax._floor.calendar import Calendar
from tests.support import SAMPLES

MONDAY = datetime(2027, 1, 4)


def order_on_one_machine(**arguments):
    instance = Instance([[2], [3], [4], [5]], "abcd", **arguments)
    return "".join(lot.task for lot in Schedule(instance, [0] * 4).lots)


@pytest.mark.parametrize(
    ("arguments", "order"),
    [
        ({"due": [9, None, 4, 7]}, "cdab"),
        ({"due": [9, 1, 4, 7], "group": [*"xxyy"]}, "bcda"),
        ({"due": [9, 1, 4, 7], "group": [*"xxyy"], "setup": 1}, "bacd"),
        ({"due": ["2027-01-05", "2027-01-05 08:00", date(2027, 1, 4), None]}, "cbad"),
        ({"pin": {"d": "M1", "b": "M1"}, "due": [2, 9, 1, 9]}, "dbca"),
        ({"pin": {"b": "M1"}, "running": {"c": "M1"}}, "cbad"),
        ({"pin": {"a": "M1"}, "running": {"d": "M1"}, "group": [*"xyzy"], "setup": 1}, "dabc"),
    ],
)
def test_the_order_on_a_machine(arguments, order):
    assert order_on_one_machine(**arguments) == order


def test_a_running_job_pays_no_setup_and_nor_does_its_part_unless_a_rush_order_comes_between():
    stated = {"group": [*"xxy"], "setup": 10, "running": {"T2": "M1"}}
    assert Schedule(Instance([[1, 1]] * 3, **stated), [0, 0, 0]).makespan == 13
    assert Schedule(Instance([[1, 1]] * 3, **stated), [1, 0, 0]).loads == (12, 11)
    assert Schedule(Instance([[1, 1]] * 3, **stated, pin={"T3": "M1"}), [0, 0, 0]).makespan == 23
    with pytest.raises(InstanceError, match="both 'T1' and 'T2' are said to be running on 'M1'"):
        Instance([[1, 1]] * 3, running={"T1": "M1", "T2": "M1"})


@pytest.mark.parametrize(
    ("hours", "is_open"),
    [
        ("8-16", lambda at: at.weekday() < 5 and 8 <= at.hour < 16),
        (
            "Mon-Fri 6:00-12:00,13-22; Sat 6-12",
            lambda at: 6 <= at.hour < (12, 22)[at.weekday() < 5] and at.hour != 12 and at.weekday() < 6,
        ),
        ("Sun-Thu 22-6", lambda at: (at + timedelta(hours=2)).weekday() < 5 and not 6 <= at.hour < 22),
        ("Sat,Sun 0-24", lambda at: at.weekday() > 4),
        ("", lambda at: True),
    ],
)
def test_the_calendar_against_counting_hour_by_hour(hours, is_open):
    for start in (MONDAY + timedelta(hours=Random(seed).randrange(168)) for seed in range(8)):
        calendar = Calendar(start, hours)
        worked = [at for step in range(400) if is_open(at := start + timedelta(hours=step))]
        for done, at in enumerate(worked):
            assert (calendar.moment(3600 * done), calendar.seconds_until(at)) == (at, 3600 * done)
            assert calendar.moment(3600 * (done + 1), is_end=True) == at + timedelta(hours=1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"hours": "8-16", "unit": "h"}, "need a start"),
        ({"start": "2027-01-04"}, "--unit"),
        ({"start": "soon", "unit": "h"}, "the start is written as"),
        ({"start": "2027-01-04", "unit": "h", "hours": "Mon-Fri"}, "working hours are written as"),
        ({"due": [5, "2027-01-04"]}, "all in one way"),
        ({"due": [5, "soon"]}, "neither a time nor a date"),
    ],
)
def test_what_cannot_be_honoured_is_refused(arguments, message):
    with pytest.raises((UsageError, InstanceError), match=message):
        Instance([[1], [2]], **arguments)


@pytest.fixture
def shop():
    floor = {"unit": "h", "start": "2027-01-08", "hours": "8-16", "attributes": {"Qty": ["=1+1", None, "<r>x</r>"]}}
    return Instance(
        [[8, None], [6.5, None], [None, 3]], "abc", ["Saw", "Mill"], due=["Fri", "Mon 12:00", None], **floor
    )


def test_what_is_late(shop):
    schedule = Schedule(shop, [0, 0, 1])
    assert schedule.late == (Late("b", datetime(2027, 1, 11, 12), 14.5, 2.5),)
    assert "b is due Mon 11 Jan 12:00, and ends Mon 11 Jan 14:30" in str(schedule)
    assert Schedule(Instance([[0.1], [0.2], [1]], due=[0.1, 0.3, 1]), [0] * 3).late == (Late("T3", 1, 1.3, 0.3),)


def test_the_floor_is_saved(shop, tmp_path):
    for name in ("shop.json", "shop.csv"):
        rmcmax.write(shop, tmp_path / name)
        for again in (read(tmp_path / name), pickle.loads(pickle.dumps(shop))):
            assert (again.due, again.attributes, again.unit) == (shop.due, shop.attributes, "h")
            assert str(Schedule(again, [0, 0, 1])) == str(Schedule(shop, [0, 0, 1]))


def test_the_workbook_has_days_the_other_columns_and_a_page_for_each_machine(shop, tmp_path):
    rmcmax.write_schedule(schedule := Schedule(shop, [0, 0, 1]), path := tmp_path / "plan.xlsx")
    sheet = openpyxl.load_workbook(path)["Plan"]
    head, _, second, third = sheet.iter_rows(values_only=True)
    assert head == ("machine", "task", "starts", "ends", "due", "late", "Qty")
    assert second == (
        "Saw",
        "b",
        datetime(2027, 1, 11, 8),
        datetime(2027, 1, 11, 14, 30),
        datetime(2027, 1, 11, 12),
        "late",
        None,
    )
    assert (third[-1], sheet["G2"].data_type, sheet["D3"].number_format) == ("<r>x</r>", "s", "ddd hh:mm")
    assert [own.id for own in sheet.row_breaks.brk] == [3]
    assert rmcmax.read_schedule(path, shop) == schedule


def test_the_chart_has_days(shop):
    axes = rmcmax.gantt(Schedule(shop, [0, 0, 1])).axes[0]
    marks = {label.get_text(): label.get_position()[0] for label in axes.get_xticklabels()}
    assert (marks["Fri 08:00"], marks["Mon 08:00"], marks["Mon 12:00"]) == (0, 8, 12)
    assert rmcmax.gantt(Schedule(Instance([[1]], unit="min"), [0])).axes[0].get_xlabel() == "time (min)"


@pytest.mark.parametrize(
    ("cells", "due", "is_doubted"),
    [
        ("13/01/2027,02/01/2027", [date(2027, 1, 13), date(2027, 1, 2)], False),
        ("01/13/27,1/2/27", [date(2027, 1, 13), date(2027, 1, 2)], False),
        ("01/05/2027,01/08/2027", [date(2027, 1, 5), date(2027, 1, 8)], True),
        ("5.1.2027 17:00,8-Jan-27 3:30 pm", [datetime(2027, 1, 5, 17), datetime(2027, 1, 8, 15, 30)], False),
        ("2027-01-05,ASAP", [date(2027, 1, 5), None], True),
        ("46392,46393", [date(2027, 1, 5), date(2027, 1, 6)], True),
        ("2 h,45", [120, 45], False),
    ],
)
def test_due_dates_as_people_write_them(cells, due, is_doubted):
    instance = read("Job,Due,A (min),B (min)\nx,{},1,2\ny,{},2,1\n".format(*cells.split(",")).encode())
    assert (list(instance.due), "doubt" in str(optimal.solve(instance, threads=1))) == (due, is_doubted)


def test_times_have_their_unit_and_no_needless_digits():
    assert "best          1:00:00" in str(optimal.bounds(read(b"a,0:59:59\nb,1:00:00\n", machines=2)))
    assert "mean load     3.33 min" in str(optimal.bounds(read(b"a,5 min\nb,5 min\n", machines=3)))
    assert str(Schedule(Instance([[100 / 7]], unit="s"), [0])).startswith("makespan 14.28571 s")
    assert str(Instance([[1], [2]], quantities=[4000, 1])) == "2 orders (4,001 pieces) x 1 machine"


def test_the_stored_shop_opens_whole_with_its_plan():
    instance = read(SAMPLES / "instance-5-whole.json")
    assert instance.whole
    assert list(instance.attributes["Client"]) == [*"uvwxyzü"]
    assert optimal.verify(instance, SAMPLES / "plan-4.xlsx").verdict == "optimal"
