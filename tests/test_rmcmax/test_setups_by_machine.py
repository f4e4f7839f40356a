"""The ways to state a setup for each group and machine, and orders that stay whole."""

import json
import math
import pickle

import numpy as np
import pandas as pd
import pytest

import optimal
import rmcmax
from rmcmax import Instance, InstanceError, Schedule, ScheduleError

TIMES, GROUP = [[4, 5], [3, 3], [2, 9]], ["cup", "lid", "cup"]
NAMES = {"tasks": ["o1", "o2", "o3"], "machines": ["A", "B"], "group": GROUP}


@pytest.mark.parametrize(
    "setup",
    [
        {"cup": [7, 0], "lid": (1, 2)},
        {"cup": {"A": 7}, "lid": {"B": 2, "A": 1}},
        {"o3": [7, None], "lid": pd.Series({"B": 2, "A": 1})},
        {"cup": {0: 7, 1: 0}, "lid": {0: 1, 1: 2}},
        [[7, 0], [1, 2], [7, 0]],
        [[7, None], [1, 2], [None, 0]],
        np.array([[7, 0], [1, 2]]),
        pd.DataFrame({"B": [2, math.nan], "A": [1, 7]}, index=["lid", "cup"]),
        pd.DataFrame([[7, 0], [1, 2]]),
    ],
)
def test_each_form_says_the_same(setup):
    instance = Instance(TIMES, **NAMES, setup=setup)
    assert instance.setup == ((7, 0), (1, 2), (7, 0))
    assert Schedule(instance, [0, 0, 1]).loads == (15, 9)
    assert Schedule(instance, [1, 0, 1]).setups == (("lid", "A", 0, 1),)
    assert pickle.loads(pickle.dumps(instance)) == instance


def test_numbered_groups_are_the_rows_of_a_matrix():
    assert Instance(TIMES, group=[1, 0, 1], setup=[[1, 2], [7, 0]]).setup == ((7, 0), (1, 2), (7, 0))


def test_setups_that_differ_only_where_a_group_cannot_run_are_one_number():
    instance = Instance([[4, None], [3, 3]], setup=[[5, math.inf], [2, 2]])
    assert instance == Instance([[4, None], [3, 3]], setup=[5, 2])


@pytest.mark.parametrize(
    ("setup", "says", "is_a_sequence"),
    [
        ({"cup": [1, 2, 3, 4]}, "group 'cup' has 4 setups for 2 machines", False),
        ({"cup": {"C": 1}}, "a setup on 'C', but the machines are 'A' and 'B'", False),
        ({"cup": [1, -2]}, "group 'cup' on machine 'B' must be a number of 0 or more", False),
        ({"cup": [1, math.inf]}, "on machine 'B' is infinite", False),
        ([[7, 0], [1, 2], [7, 1]], "group 'cup' has two setups on 'B', 0 and 1", False),
        ({"cup": {"lid": 4}, "lid": {"cup": 5}}, "depends on 'lid'", True),
        ({("cup", "lid"): 4}, "pairs of tasks or groups", True),
        (np.ones((3, 3)), "3 setups for 2 machines", True),
        (np.ones((2, 2, 2)), "must be one number", True),
    ],
)
def test_a_fault_is_named_and_only_a_sequence_is_called_one(setup, says, is_a_sequence):
    with pytest.raises(InstanceError, match=says) as error:
        Instance(TIMES, **NAMES, setup=setup)
    assert ("the task before" in str(error.value)) == is_a_sequence


def test_identical_machines_keep_setups_of_their_own():
    instance = Instance.identical([5, 5, 5, 5], 3, group=["a"] * 4, setup={"a": [0, 9, 30]})
    assert optimal.solve(instance, threads=1).schedule.loads == (15, 14, 0)
    for refusing in (lambda: optimal.fit(instance, 40), lambda: optimal.split(instance, 3)):
        with pytest.raises(InstanceError, match="setups"):
            refusing()


def test_a_column_s_setup_serves_its_copies(tmp_path):
    document = json.dumps({"times": TIMES, **NAMES, "setup": {"cup": [7, 0], "lid": {"B": 2}}}).encode()
    assert rmcmax.read(document, machines={"B": 2}).setup[:2] == ((7, 0, 0), (0, 2, 2))
    rmcmax.write(rmcmax.read(document), tmp_path / "saved.csv")
    assert rmcmax.read(tmp_path / "saved.csv", ignore=["A"]).setup == (0, 2, 0)


def test_whole_orders_of_one_group_may_part_and_each_machine_pays():
    instance = Instance.identical([1, 1], 2, quantities=[10**8, 3], group=["a", "a"], setup=5, whole=True)
    result = optimal.solve(instance, threads=1, check=True)
    assert (result.status, sorted(result.schedule.loads)) == ("optimal", [8, 10**8 + 5])
    with pytest.raises(ScheduleError, match="task 'T2' must stay whole, but runs on 'M1' and 'M2'"):
        Schedule(instance, [("T1", "M1", 10**8), ("T2", "M1", 1), ("T2", "M2", 2)])
    with pytest.raises(InstanceError, match="must stay whole, and is pinned to both"):
        Instance.identical([1], 2, quantities=[4], whole=True, pin=[("T1", "M1", 1), ("T1", "M2", 1)])
