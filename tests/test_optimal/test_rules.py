"""Every combination of rules against brute force, and what is said when they leave no schedule."""

import itertools
import json
import pickle

import highspy
import numpy as np
import pytest

import heuristics
import optimal
from benchmarks.campaign import rule_trials
from benchmarks.campaign.rule_cases import RULES, with_rules
from rmcmax import CertificateError, Instance, InstanceError, RmcmaxError, Schedule, ScheduleError
from rmcmax._rules import caps
from tests.support import SAMPLES

COMBINATIONS = [own for size in range(7 + 1) for own in itertools.combinations(RULES[:7], size)]
TIMES, NAMES = [[12, 15, 18], [None, 9, 11], [7, 10, None]], (["Axle", "Cover", "Flange"], ["Lathe", "Mill", "Robot"])


def orders(**rules):
    return Instance(TIMES, *NAMES, quantities=[4, 3, 2], **rules)


@pytest.mark.parametrize("part", range(4))
def test_each_combination_against_brute_force(part):
    for seed, first_rules in list(enumerate(COMBINATIONS))[part::4]:
        rules = [*first_rules, *["whole"] * (seed % 3 == 0), *["unlike setups"] * (seed % 5 < 3)]
        assert list(rule_trials.solved(seed, rules)) == [], (seed, rules)


@pytest.mark.parametrize("solver", ["cpsat", "milp"])
def test_the_back_ends_keep_the_rules(solver):
    for seed in range(12):
        assert list(rule_trials.solved(seed, ["quantities", "setup", *RULES[seed % 7 :: 3]], solver)) == [], seed


def test_verify_and_fit_against_brute_force():
    for seed in range(25):
        assert [*rule_trials.verified(seed), *rule_trials.fitted(seed)] == [], seed


def test_the_exported_model_has_the_same_optimum(tmp_path):
    solved = 0
    for seed in range(60):
        case = with_rules(seed)
        if max(time or 0 for row in case.times for time in row) > 10**4 or case.optimum == np.inf:
            continue
        optimal.export(case.instance, path := tmp_path / f"model.{'lp' if seed % 2 else 'mps'}")
        (highs := highspy.Highs()).silent()
        highs.readModel(str(path))
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.run()
        assert highs.getInfo().objective_function_value == pytest.approx(float(case.optimum), abs=1e-4), seed
        solved += 1
    assert solved > 15


def test_mct_makes_room_where_its_own_order_would_leave_none():
    assert heuristics.mct(Instance([[1, 5, 9], [1, 2, None], [1, 2, None]], max_tasks=1)).assignment[0] == 2


def test_descent_splits_an_order_that_pays_for_it():
    instance = Instance.identical([10], 2, quantities=[1000], setup=50)
    assert heuristics.descent(instance, start=[0] * 1000).makespan == 5050


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"max_tasks": 2}, "there are 9 tasks to place, and the machines have room for 6"),
        (
            {"max_tasks": {"Mill": 1, "Robot": 1}},
            "3 tasks of 'Cover' can run only on 'Mill' and 'Robot', where there is room for 2",
        ),
        ({"max_tasks": 3, "together": True}, "'Axle' has 4 tasks .* at most 3"),
        ({"max_tasks": [5, 4, 0], "together": True, "pin": {"Axle": "Lathe"}}, "room for 4, beside what is pinned"),
        ({"max_tasks": 3, "pin": {"Axle": "Mill"}}, "'Mill' has 4 tasks pinned to it, and room for 3"),
        ({"pin": {"Cover": "Lathe"}}, "'Cover' is pinned to machine 'Lathe', which cannot run it"),
        ({"pin": [("Axle", "Lathe", 3), ("Axle", "Mill", 2)]}, "has 4 pieces, but its pins .* ask for 5"),
        ({"pin": {"Axle #1": "Lathe", "Axle #2": "Mill"}, "together": True}, "pinned to both 'Lathe' and 'Mill'"),
        ({"pin": {"Axle": "Lathe"}, "together": True, "group": ["a", "a", "b"]}, "cannot run all"),
        ({"pin": {"Shaft": "Mill"}}, "'Shaft' is pinned, but is neither"),
        ({"pin": {"Axle": "Saw"}}, "pinned to 'Saw', but the machines are 'Lathe', 'Mill' and 'Robot'"),
        ({"setup": [1, 2, 3], "group": ["a", "a", "b"]}, "group 'a' has two setups, 1 and 2"),
        ({"setup": {"Axle": {"Cover": 2}}}, "PyJobShop"),
        ({"setup": -1}, "setup of task 'Axle' must be a number of 0 or more"),
        ({"max_tasks": 2.5}, "whole number"),
    ],
)
def test_rules_that_leave_no_schedule_say_why(rules, message):
    for method in (optimal.solve, optimal.lp_bound, heuristics.lpt):
        with pytest.raises(RmcmaxError, match=message):
            method(orders(**rules))


def test_groups_that_do_not_fit_are_decided_by_the_solver_or_said_to_be_undecided(monkeypatch):
    def groups(cap):
        return Instance.identical([5, 4, 3, 2, 1], 2, quantities=[3, 3, 2, 2, 2], together=True, max_tasks=cap)

    with pytest.raises(InstanceError, match="of 2, 2, 2 tasks, do not fit machines with room for 3, 3"):
        optimal.solve(Instance.identical([1] * 3, 2, quantities=[2] * 3, together=True, max_tasks=3))
    monkeypatch.setattr(caps, "_with_groups_packed", lambda *_: None)
    assert optimal.solve(groups(6), check=True).makespan == 27
    with pytest.raises(InstanceError, match="do not fit"):
        optimal.solve(Instance.identical([1] * 3, 2, quantities=[2] * 3, together=True, max_tasks=3))
    with pytest.raises(InstanceError, match="found in the time"):
        optimal.solve(groups(6), 0)


def test_verify_names_each_broken_rule():
    instance = orders(together=True, pin={"Flange": "Mill"}, max_tasks={"Lathe": 4})
    assert optimal.verify(instance, [0, 0, 0, 1, 2, 2, 2, 0, 0]).problems == (
        "group 'Axle' must stay together, but runs on 'Lathe' and 'Mill'",
        "task 'Flange' has 2 pieces pinned to 'Mill', which runs 0",
        "machine 'Lathe' has 5 tasks, but may have at most 4",
    )
    with pytest.raises(ScheduleError, match="must stay together"):
        optimal.solve(instance, initial=optimal.solve(orders()).schedule)


def test_a_piece_that_is_pinned_by_name_runs_there_and_first():
    schedule = optimal.solve(instance := orders(pin={"Axle #3": "Mill", "Flange #2": "Lathe"})).schedule
    assert (schedule.assignment[2], schedule.assignment[8], schedule.lots[0].task) == (1, 0, "Flange")
    with pytest.raises(ScheduleError, match="'Axle #3' is pinned to 'Mill'"):
        Schedule(instance, [1, 0, 0, 0, 1, 1, 1, 0, 0])


def test_a_group_stands_together_after_its_setup():
    schedule = Schedule(
        Instance.identical([1, 2, 4], 1, group=["a", "b", "a"], setup={"a": 10, "b": 20}, ready=[5]), [0] * 3
    )
    assert [tuple(piece[2:]) for piece in schedule.pieces] == [(15, 16), (40, 42), (16, 20)]
    assert schedule.setups == (("a", "M1", 5, 15), ("b", "M1", 20, 40))
    assert "(setup 10 for a) T1, T3, (setup 20 for b) T2" in str(schedule)


def test_a_loose_cap_is_first_left_out_and_a_tight_one_is_padding():
    times = np.random.default_rng(0).integers(20, 99, (24, 4)) * np.array([1, 1, 2, 2])
    loose, tight = (optimal.solve(Instance(times, max_tasks=cap), check=True) for cap in (20, 7))
    assert loose.makespan == optimal.solve(Instance(times)).makespan < tight.makespan
    document = tight.certificate.to_dict()
    assert loose.certificate.to_dict()["task-offset"] == 0 < document["task-offset"]
    for offset in (0, 1, tight.makespan - 1, 2**59):
        with pytest.raises(CertificateError):
            optimal.Certificate.from_dict(document | {"task-offset": offset}).check(tight.schedule.instance)


def test_rules_are_part_of_an_instance():
    variants = [
        {},
        {"together": True},
        {"setup": 1},
        {"max_tasks": 4},
        {"pin": {"Axle": 0}},
        {"setup": 1, "group": ["a", "a", "b"]},
    ]
    assert len({orders(**rules).digest for rules in variants}) == len(variants)
    assert orders(group=["a", "a", "b"]).digest == orders().digest
    result = optimal.solve(instance := orders(setup=[10, 25, 4], pin={"Axle #2": "Mill"}, max_tasks={"Lathe": 3}))
    assert (
        orders(**{key: getattr(instance, key) for key in ("group", "together", "setup", "pin", "max_tasks")})
        == instance
    )
    assert pickle.loads(stored := pickle.dumps(result)).schedule == result.schedule
    assert b"_rule_data" not in stored


def test_the_stored_certificate_of_version_4_holds():
    document = json.loads((SAMPLES / "certificate-4.json").read_text())
    instance = Instance(TIMES, quantities=[40, 30, 20], setup=[10, 25, 4], max_tasks=[32, None, None])
    assert optimal.Certificate.from_dict(document).check(instance) == 368
