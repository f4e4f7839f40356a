"""What a file states beside its times is read, saved and combined with options. None of it is lost in silence."""

import json

import pandas as pd
import pytest

import heuristics
import optimal
from rmcmax import FormatError, Instance, Schedule, ScheduleError, read, read_schedule, write, write_schedule

ORDERS = b"Task,Qty,Saw,Press\nA,4,5,9\nB,3,7,4\nC,1,2,30\n"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("head", [{}, {"format": "rmcmax-instance", "version": 1}])
@pytest.mark.parametrize(
    "keys",
    [{"max_tasks": 2}, {"pin": {"T1": "M2"}}, {"group": ["g", "g", "h"], "together": True}, {"quantities": [5, 0, 5]}],
)
def test_the_keys_of_rules_are_read_in_any_json(keys, head):
    instance = read(json.dumps(head | {"times": [[1, 9]] * 3} | keys).encode())
    assert instance == Instance([[1, 9]] * 3, **keys)
    assert all(any(f"'{key}' is read as" in notice for notice in instance.notices) for key in keys)


def test_any_other_key_is_named():
    assert "'due' and 'maxTasks'" in read(b'{"times": [[1, 9], [2, 3]], "due": "soon", "maxTasks": 1}').notices[0]


def test_options_on_a_saved_instance():
    write(read(ORDERS, pin={"C": "Press"}), "table.json")
    with pytest.raises(FormatError, match=r"--transpose cannot be used .*'pin'"):
        read("table.json", transpose=True)
    assert read("table.json", ignore=["C"]).pin == ()
    write(Instance.identical([5, 5, 1], 1, setup=3, max_tasks=2), "list.json")
    assert read("list.json", machines=2) == Instance.identical([5, 5, 1], 2, setup=3, max_tasks=2)
    assert "takes the place" in read("list.json", machines=2, max_tasks=3).notices[0]
    assert read("list.json", machines=2, max_tasks={"M2": 1}).max_tasks == (2, 1)


def test_given_pins_join_the_saved_ones():
    write(read(ORDERS, pin={"C": "Press", "B #2": "Saw"}), "saved.json")
    joined, replaced = (read("saved.json", pin={task: "Press"}) for task in "AB")
    assert (set(joined.pin), joined.notices) == ({("A", "Press", 4), ("C", "Press", 1), ("B #2", "Saw", 1)}, ())
    assert set(replaced.pin) == {("B", "Press", 3), ("C", "Press", 1)}
    assert "take the place of the file's pins of 'B #2'" in replaced.notices[0]


@pytest.mark.parametrize("name", ["saved.json", "saved.csv"])
@pytest.mark.parametrize("rule", [{"together": True}, {"setup": 10}])
def test_saved_orders_stay_orders(name, rule):
    write(read(ORDERS), name)
    assert read(name, **rule) == read(ORDERS, **rule)


def test_pieces_that_an_earlier_version_saved_as_rows_get_a_notice():
    pieces = b"task,Saw,Press\nA #1,5,9\nA #2,5,9\nC,2,30\n"
    assert "look like pieces of one order" in read(pieces, setup=10).notices[0]
    assert read(pieces).notices == ()


def test_whole_numbers_past_floats_are_saved_in_ready_times_and_setups_too():
    instance = Instance([[2**61 + 1, 2**61 + 3]] * 2, ready=[2**60 + 1, 0], setup=2**59 + 1)
    write(instance, "own.json")
    with open("own.json") as file:
        saved = json.load(file)
    assert (saved["ready"][0], saved["setup"][0]) == (2**60 + 1, 2**59 + 1)
    assert read("own.json") == instance


@pytest.mark.parametrize("name", ["a\r\nb", "a\rb", "a\nb", "_x005F_x0041_", "<r>&</r>", "part_x0041_"])
@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_a_name_comes_back_from_a_plan_or_is_refused(name, suffix):
    schedule = Schedule(Instance([[1, 2], [2, 1]], tasks=[name, "B"]), [0, 1])
    if (suffix == "csv" and "\r" in name) or (suffix, name) == ("xlsx", "_x005F_x0041_"):
        with pytest.raises(FormatError, match=r"cannot hold the name .* write \.json"):
            write_schedule(schedule, f"plan.{suffix}")
    else:
        write_schedule(schedule, f"plan.{suffix}")
        assert read_schedule(f"plan.{suffix}", schedule.instance) == schedule


def test_lots_are_a_schedule():
    instance = Instance([[3, 5], [4, 2]], quantities=[7, 9])
    lots = optimal.solve(instance).schedule.lots
    assert Schedule(instance, lots).lots == read_schedule(pd.DataFrame(lots), instance).lots == lots
    assert optimal.verify(instance, lots).verdict == optimal.verify(instance, pd.DataFrame(lots)).verdict == "optimal"
    assert optimal.verify(instance, [lots[0]._replace(end=1), *lots[1:]]).verdict == "invalid"
    with pytest.raises(ScheduleError) as caught:
        Schedule(instance, [("T1", "M9", 6), ("T3", "M1", 1), ("T2", "M1", 0.5)])
    assert caught.value.problems == (
        "task 'T1' is on unknown machine 'M9'",
        "task 'T3' is unknown",
        "task 'T2' has the quantity '0.5', not a whole number",
        "task 'T1' has 6 pieces planned, not 7",
        "task 'T2' is missing",
    )


def test_a_schedule_of_another_instance_keeps_its_pieces_where_they_are():
    free, pinned = (Instance([[1, 1]], ["A"], quantities=[2], **rule) for rule in ({}, {"pin": {"A #1": "M1"}}))
    assert [optimal.verify(pinned, Schedule(free, plan)).verdict for plan in ([1, 0], [0, 1])] == ["invalid", "optimal"]


@pytest.mark.parametrize("method", heuristics.METHODS, ids=lambda method: method.name)
def test_a_heuristic_takes_a_bare_matrix(method):
    brief = {"iterations": 20} if "iterations" in method.parameters else {}
    assert method([[2, 2]], **brief).makespan == 2
