import math
import pickle
from dataclasses import FrozenInstanceError
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from rmcmax import Instance, InstanceError, Schedule, ScheduleError
from tests.support import TABLE_1, exact, random_times


def test_decimals_add_up_exactly():
    instance = Instance([[0.1, 9], [0.2, 9], [9, 0.3]])
    assert instance.exact
    assert Schedule(instance, [0, 0, 1]).loads == (0.3, 0.3)


@pytest.mark.parametrize("seed", range(110))
def test_ticks_never_stand_for_more_than_the_times(seed):
    times = random_times(seed)
    instance = Instance(times)
    for row, ticks in zip(times, instance.ticks.tolist(), strict=True):
        for time, tick_count in zip(row, ticks, strict=True):
            if time is not None:
                held = tick_count * instance.tick
                assert held == exact(time) if instance.exact else held <= exact(time)


@pytest.mark.parametrize("times", [[[1e-90, 1e-80]], [[1e90, 3e95]], [[math.pi * 1e-30, 1.0]], [[2**70, 1]] * 3])
def test_extreme_times_keep_their_leading_digits(times):
    instance = Instance(times)
    fastest = min(times[0])
    assert fastest * (1 - 1e-12) <= instance.to_time(instance.ticks[0].min()) <= fastest


def test_whole_numbers_beyond_floats_stay_exact():
    instance = Instance([[2**55 + 1, None], [1, 2]])
    assert Schedule(instance, [0, 0]).makespan == 2**55 + 2


def test_times_divided_by_speeds_keep_their_ties():
    instance = Instance.uniform([1, 2, 3], [3, 7])
    assert instance.ticks.tolist() == [[7, 3], [14, 6], [21, 9]]
    assert 0 < instance.tolerance < 1e-14


@pytest.mark.parametrize(
    "times",
    [
        np.array([[0.1, np.inf], [2, 0]]),
        np.array([[0.1, np.inf], [2, 0]], np.float32),
        [[Decimal("0.1"), None], [Fraction(2), 0]],
        np.ma.masked_equal([[0.1, -1], [2, 0]], -1),
        pd.DataFrame([[0.1, np.inf], [2, 0]]),
        ((0.1, math.inf), (2, -0.0)),
    ],
)
def test_any_kind_of_table_gives_the_same_instance(times):
    assert Instance(times) == Instance([[0.1, None], [2, 0]])


def test_a_dataframe_gives_its_names():
    instance = Instance(pd.DataFrame({"Lathe": [1, 2], "Mill": [3, 4]}, index=["Gear", "Shaft"]))
    assert (instance.tasks, instance.machines) == (("Gear", "Shaft"), ("Lathe", "Mill"))


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([[1, 2], [3, -4]], "task 'T2' on machine 'M2'.*negative"),
        ([[1, math.nan]], "task 'T1' on machine 'M2'.*NaN"),
        ([[1, -math.inf]], "negative"),
        ([[1, 2], [3]], "task 'T2' has 1 time, but the first task has 2"),
        ([], "empty"),
        ([[]], "no machines"),
        ([[1, 2], [None, math.inf]], "no machine can run task 'T2'"),
        ([[1, "2S"]], "'M2': '2S' is not a number"),
        ([[True, 1]], "not a number"),
        ([1, 2], "not a row"),
        ([[10**400]], "outside the limits"),
        ("jobs.csv", "rmcmax.read"),
    ],
)
def test_bad_times_are_refused_with_their_place(times, message):
    with pytest.raises(InstanceError, match=message):
        Instance(times)


def test_names_must_be_distinct_and_enough():
    with pytest.raises(InstanceError, match="tasks 1 and 2 are both named 'a'"):
        Instance([[1], [2]], tasks=["a", "a"])
    with pytest.raises(InstanceError, match="2 machine names for 1 machine"):
        Instance([[1]], machines=["a", "b"])


def test_an_instance_is_frozen_and_survives_pickling():
    source = np.array(TABLE_1)
    instance = Instance(source)
    source[0, 0] = 1
    copy = pickle.loads(pickle.dumps(instance))
    assert copy == Instance(TABLE_1)
    assert hash(copy) == hash(instance)
    with pytest.raises(FrozenInstanceError):
        copy.name = "other"
    with pytest.raises(ValueError, match="read-only"):
        copy.ticks[0, 0] = 1


def test_identical_and_uniform_machines():
    assert Instance.identical([3, 4], 2) == Instance([[3, 3], [4, 4]])
    assert Instance.uniform([0.3, 6], [0.1, 2]) == Instance([[3, 0.15], [60, 3]])
    with pytest.raises(InstanceError, match="speed of machine 'M2'"):
        Instance.uniform([1], [1, 0])


def test_a_schedule_has_loads_and_pieces(table_1):
    schedule = Schedule(table_1, [2, 1, 0, 1])
    assert (schedule.loads, schedule.makespan) == ((200, 250, 260), 260)
    assert schedule.pieces[3] == (3, 1, 170, 250)
    assert pickle.loads(pickle.dumps(schedule)) == schedule


def test_a_bad_assignment_lists_every_fault():
    with pytest.raises(ScheduleError) as caught:
        Schedule(Instance([[1, None]] * 5), [1, -1, 0.5, 0])
    assert [problem.split()[1] for problem in caught.value.problems] == ["'T5'", "'T1'", "'T2'", "'T3'"]
    assert "forbidden" in caught.value.problems[1]


def test_names_stay_text_when_a_schedule_is_shown():
    schedule = Schedule(Instance([[1]], ["<b>x</b>"], ["\x1b[31m"]), [0])
    assert "<b>" not in schedule._repr_html_()
    assert "\x1b" not in str(schedule)
