"""The plain checker takes nothing on trust: not the tick, the digest, the instance's file or the plan's."""

import hashlib
import json
import random
import struct
import tracemalloc
from pathlib import Path

import pytest

import optimal
import rmcmax
from optimal import plain_checker
from rmcmax import Instance, Schedule
from tests.support import brute_force

HEAD = {"format": "rmcmax-certificate", "version": 1, "steps": [{"step": "close"}]}


@pytest.fixture
def verdict(tmp_path, monkeypatch, capsys):
    """Its last line, on an instance, a certificate and perhaps a plan. Each is an object of ours, JSON, or text."""

    def check(*contents):
        names = ["instance.json", "proof.json", "plan.json"][: len(contents)]
        for name, content in zip(names, contents, strict=True):
            if isinstance(content, Instance | Schedule):
                (rmcmax.write if isinstance(content, Instance) else rmcmax.write_schedule)(content, name)
            else:
                Path(name).write_text(content if isinstance(content, str) else json.dumps(content))
        status, said = plain_checker.main(names), capsys.readouterr().out.splitlines()[-1]
        assert status == said.startswith("Refused")
        return said

    monkeypatch.chdir(tmp_path)
    return check


def proof_of(instance):
    return optimal.solve(instance, threads=1, check=True).certificate.to_dict()


def digest_of(tick, ticks, floats=()):
    content = f"2 2 {tick}\n".encode() + struct.pack("<4q", *ticks) + struct.pack(f"<{len(floats)}d", *floats)
    return {"tick": tick, "digest": hashlib.sha256(content).hexdigest()}


@pytest.mark.parametrize(
    "claim",
    [
        {"digest": "none", "tick": f"1/{10**30}", "bound": 2**59},
        digest_of("1000", [0] * 4) | {"bound": 0},
        digest_of("1000", [0] * 4, [1, 50, 50, 1]) | {"bound": 0},
        digest_of("1/10", [10, 500, 500, 10]) | {"bound": 10},
        digest_of("1", [1, 50, 50, 1], [1, 50, 50, 1]) | {"bound": 1},
        {"digest": "none", "tick": "1e-999999999", "bound": 1},
    ],
)
def test_the_tick_and_the_digest_must_suit_the_instance(claim, verdict):
    instance = Instance([[1, 50], [50, 1]])
    assert verdict(instance, HEAD | digest_of("1", [1, 50, 50, 1]) | {"bound": 1}).startswith("Proved")
    assert verdict(instance, HEAD | claim).startswith("Refused")


def test_a_coarse_tick_proves_no_rounded_plan_optimal(verdict):
    times = [1 / 7 + 1e-9, 50.5, 50.5, 1.25]
    instance = Instance([times[:2], times[2:]])
    assert "does not suit" in verdict(instance, HEAD | digest_of("100", [0] * 4, times) | {"bound": 0})
    assert "does not show" in verdict(instance, proof_of(instance), Schedule(instance, [1, 0]))
    assert "it is optimal" in verdict(instance, proof_of(instance), Schedule(instance, [0, 1]))


def test_a_huge_time_does_not_turn_the_digest_off(verdict):
    instance = Instance([[1.2, 1.9, 1e18], [1.9, 1.2, 1e18]])
    assert "another instance" in verdict(instance, proof_of(Instance([[1, 5], [5, 1]])))
    assert verdict(instance, proof_of(instance)) == "Proved: no schedule ends before 1.2."


def test_deep_json_is_refused(verdict):
    assert "nested too deeply" in verdict(Instance([[1]]), "[" * 200_000 + "]" * 200_000)


@pytest.mark.parametrize(
    "change",
    [
        {"group": [0, 0]},
        {"group": ["", ""]},
        {"pin": [["T1 #1", "M1", 1]] * 2},
        {"pin": [["T1 #3", "M1", 1]]},
        {"pin": [["T1", "M1", 3]]},
        {"pin": {"T1": "M1"}},
        {"setup": [None, 1]},
        {"together": 1},
        {"max_tasks": 2},
        {"tasks": ["T1", "T1"]},
        {"Setup time": [1, 1]},
        {"version": 3},
        {"times": [[5], [None]]},
        {"times": [[5], ["5"]]},
        {"ready": [0]},
    ],
    ids=str,
)
def test_an_instance_that_we_would_not_write_so_is_refused(change, verdict):
    instance = Instance.identical([5, 5], 2, quantities=[2, 1], pin={"T1 #1": "M1"})
    assert verdict(instance, proof := proof_of(instance)).startswith("Proved")
    assert verdict(json.loads(Path("instance.json").read_text()) | change, proof).startswith("Refused")


@pytest.mark.parametrize("time", ["0.10000000000000001", "1e999999999", "1e-999999999", "Infinity"])
def test_a_number_that_rmcmax_might_read_otherwise_is_refused(time, verdict):
    text = '{"format": "rmcmax-instance", "version": 1, "tasks": ["a"], "machines": ["A"], "times": [[%s]]}'
    assert verdict(text % "0.1", proof := proof_of(Instance([[0.1]]))).startswith("Proved")
    assert verdict(text % time, proof).startswith("Refused")


@pytest.mark.parametrize(
    ("change", "is_valid"),
    [
        ({}, True),
        ({"tasks": ["A #2", "A #1"], "assignment": [1, 0]}, True),
        ({"assignment": [1, 0]}, False),
        ({"tasks": ["A #1", "A #7"]}, False),
        ({"tasks": ["A #1", "A #1"]}, False),
        ({"tasks": ["A #1", "A"]}, False),
        ({"makespan": 0.5}, False),
    ],
)
def test_a_plan_is_judged_by_name_as_verify_does(change, is_valid, verdict):
    instance = Instance([[1, 1]], ["A"], quantities=[2], pin={"A #1": "M1"})
    plan = {"format": "rmcmax-schedule", "version": 1, "tasks": ["A #1", "A #2"], "machines": ["M1", "M2"]}
    said = verdict(instance, proof_of(instance), plan | {"assignment": [0, 1]} | change)
    assert said.startswith("Proved") == is_valid == (optimal.verify(instance, "plan.json").verdict == "optimal")


@pytest.mark.parametrize("machines", [5001, 6000])
def test_identical_machines_take_no_memory_for_each_pair(machines, verdict):
    instance = Instance.identical([1 + task * 7919 % 9973 for task in range(10_000)], machines)
    proof = proof_of(instance)
    tracemalloc.start()
    try:
        assert verdict(instance, proof).startswith("Proved")
        assert tracemalloc.get_traced_memory()[1] < 50 * 2**20
    finally:
        tracemalloc.stop()
    assert not plain_checker.holds_by_columns(
        plain_checker.read_instance(plain_checker.load("instance.json")), proof["bound"], proof["steps"]
    )


@pytest.mark.parametrize("name", ["weights", "prices", "exact-prices"])
def test_a_step_that_is_judged_by_columns_never_refutes_the_optimum(name):
    draw, held = random.Random(1), 0
    for _ in range(60):
        times = [[draw.randint(1, 9), draw.randint(1, 9) * 2] for _ in range(5)]
        optimum = brute_force([[row[0], *row] for row in times])
        stated = {"format": "rmcmax-instance", "version": 3, "tasks": list("abcde"), "machines": list("ABC")}
        instance = plain_checker.read_instance(stated | {"times": times, "quantities": [1] * 5, "counts": [2, 1]})
        for _ in range(10):
            prices = [min(row) + draw.randint(0, 1) for row in times]
            step = {"step": name, "weights": [draw.randint(1, 3) for _ in range(3)], "prices": prices}
            steps = [step | {"cells": draw.choice([4, 99]), "drop": []}, {"step": "close"}]
            assert not plain_checker.holds_by_columns(instance, optimum, steps)
            held += plain_checker.holds_by_columns(instance, optimum - 2, steps)
    assert held > 30
