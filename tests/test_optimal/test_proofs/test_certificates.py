import contextlib
import json
import random

import numpy as np
import pytest

import optimal
from optimal import Certificate, checker
from rmcmax import CertificateError, Instance, generate, read
from tests.support import SAMPLES, brute_force, leave_out, random_times


def accepted(document, instance):
    try:
        return Certificate.from_dict(document).check(instance)
    except CertificateError:
        return None


def test_every_study_instance_gets_a_certificate():
    for instance in generate.suite("paper"):
        result = optimal.solve(instance)
        assert (result.status, result.basis) == ("optimal", "certificate")
        assert accepted(json.loads(json.dumps(result.certificate.to_dict())), instance) == result.makespan


def alter(document, times, draw):
    """Damage a proof and its instance in some way, keeping both well formed as often as not."""
    steps, tasks, machines = document["steps"], len(times), len(times[0])
    step, change = draw.choice(steps), draw.randrange(7)
    pair = [draw.randrange(tasks), draw.randrange(machines)]
    values = step.get("prices") or step.get("weights")
    if change == 0:
        document["bound"] += draw.randint(1, 3)
    elif change == 1 and values:
        values[draw.randrange(len(values))] = draw.choice([0, -5, 2**29, 2**64, draw.randrange(200_000), 0.5])
    elif change == 2 and len(steps) > 2:
        start = draw.randrange(len(steps) - 1)
        del steps[start : start + draw.randint(1, min(4, len(steps) - 1))]
    elif change == 3 and "drop" in step:
        step["drop"].append(pair)
        step["cells"] = draw.choice([step["cells"], 1, 3])
    elif change == 4:
        place = draw.randrange(len(steps))
        steps[place:place] = [{"step": "assume", "task": pair[0], "machine": pair[1]}, {"step": "close"}]
    elif change == 5 and "task" in step:
        step["task"], step["machine"] = pair
    else:
        times[pair[0]][pair[1]] = draw.randint(0, times[pair[0]][pair[1]] or 9)


@pytest.mark.parametrize("small_search", [True, False])
def test_however_it_is_altered_no_bound_above_the_optimum_is_accepted(small_search, monkeypatch):
    if not small_search:
        leave_out(monkeypatch, "small search")
    false_claims = 0
    for seed in range(60):
        draw = random.Random(seed)
        original = random_times(seed, ("whole", "forbidden", "identical", "twins")[seed % 4], 6, 3)
        proof = json.dumps(optimal.solve(Instance(original), threads=1).certificate.to_dict())
        for _ in range(25):
            document, times = json.loads(proof), [list(row) for row in original]
            for _ in range(draw.randint(1, 3)):
                alter(document, times, draw)
            instance = Instance(times)
            if document["bound"] > brute_force(times):
                false_claims += 1
                assert accepted(document | {"digest": instance.digest}, instance) is None, seed
    assert false_claims > 300


def test_steps_made_up_at_random_never_lose_an_optimal_schedule():
    """Whatever the checker's rules drop at the optimum, some schedule is left, so the last case never closes."""
    for seed in range(400):
        draw = random.Random(seed)
        times = random_times(seed, ("ties", "identical", "twins", "forbidden")[seed % 4], 5, 3)
        instance = Instance(times)
        case = checker._case.Case(
            instance.ticks, instance.allowed, int(brute_force(times)), np.ones(3, bool), np.ones(3, int)
        )
        for _ in range(40):
            pair, move = [draw.randrange(5), draw.randrange(3)], draw.randrange(3)
            if case.impossible:
                assert case.assumed, seed
                case.close()
            elif move == 0 and len(case.assumed) < 5:
                case.assume(*pair)
            elif move == 1:
                case.apply_weights([draw.randint(0, 3) for _ in range(3)], None, 0)
            else:
                try:
                    case.apply_prices(
                        [draw.randint(0, 4) for _ in range(5)], draw.choice([2, 999]), [pair], int, (0, 0)
                    )
                except checker.RefusedError:
                    continue


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[: len(text) // 2], "not valid JSON"),
        (lambda text: "[" * 100_000, "nested too deeply"),
        (lambda text: "[1]", "not a JSON object"),
        (lambda text: text.replace('"version":1', '"version":99'), "version"),
        (lambda text: text.replace('"digest":"', '"digest":"0'), "another instance"),
        (lambda text: text.replace('"bound":260', '"bound":270'), "not been shown impossible"),
        (lambda text: text.replace('"bound":260', '"bound":260.0'), "'bound'"),
        (lambda text: text.replace('"steps":[', '"steps":[7,'), "step 1 is malformed"),
        (
            lambda text: text.replace('"steps":[', '"steps":[' + '{"step":"assume","task":0,"machine":0},' * 9),
            "too deep",
        ),
        (lambda text: text.replace(',\n{"step":"close"}]', "]"), "before every case is closed"),
    ],
)
def test_a_bad_certificate_is_refused_with_the_reason(tmp_path, table_1, change, message):
    path = tmp_path / "proof.json"
    optimal.solve(table_1).certificate.write(path)
    path.write_text(change(path.read_text()))
    with pytest.raises(CertificateError, match=message):
        optimal.verify(table_1, [2, 1, 0, 1], certificate=path)


def test_the_stored_sample_still_checks():
    certificate = Certificate.read(SAMPLES / "certificate-1.json")
    assert {step["step"] for step in certificate.to_dict()["steps"]} == {"weights", "prices", "assume", "close"}
    assert certificate.check(generate.instance("jobcorr", 24, 6, 20)) == 219


def test_one_column_for_equal_machines_changes_no_verdict(monkeypatch):
    def verdict(times, bound, steps):
        try:
            return checker.check(times, times >= 0, bound, steps)
        except checker.RefusedError as error:
            return str(error)

    cases = []
    for seed in range(400):
        random = np.random.default_rng(seed)
        times = random.integers(1, 9, (7, 2)).repeat([3, 2], axis=1)
        drops = [[0, int(random.integers(5))]] * (seed % 2)
        steps = [{"step": "weights", "weights": [2, 2, 2 + seed % 3 // 2, 3, 3]}]
        steps += [{"step": "assume", "task": 1, "machine": 1}, {"step": "close"}] * (seed % 5 == 0)
        steps += [{"step": "prices", "prices": times.min(axis=1).tolist(), "cells": 99, "drop": drops}]
        cases.append((times, int(random.integers(5, 11)), [*steps, {"step": "close"}]))
    together = [verdict(*case) for case in cases]
    monkeypatch.setattr(checker._pairs, "_run_starts", lambda *_: np.ones(5, bool))
    assert together == [verdict(*case) for case in cases]
    assert len(set(together)) > 3


def test_the_checkers_tables_equal_a_listing_of_all_packings():
    for seed in range(50):
        random = np.random.default_rng(seed)
        capacity, prices = random.integers(0, 20, 3), random.integers(0, 2**30 // 6, (6, 3)).astype(np.int32)
        sizes = random.integers(0, capacity + 1, (6, 3))
        best, with_each, without_each = checker._knapsacks.by_tables(sizes, prices, capacity, True, bool)
        chosen = np.arange(64)[:, None] >> np.arange(6) & 1
        values = np.where(chosen @ sizes <= capacity, chosen @ prices, -1)
        assert best.tolist() == values.max(axis=0).tolist()
        for item in range(6):
            assert with_each[item].tolist() == values[chosen[:, item] == 1].max(axis=0).tolist()
            assert without_each[item].tolist() == values[chosen[:, item] == 0].max(axis=0).tolist()


def test_the_checkers_lists_equal_its_tables():
    for seed in range(50):
        random = np.random.default_rng(seed)
        capacity, prices = random.integers(0, 30, 1), random.integers(0, 9, (7, 1)).astype(np.int32)
        given = random.integers(0, capacity + 1, (7, 1)), prices, capacity, True
        assert [part.tolist() for part in checker._knapsacks.by_lists(*given, bool)] == [
            part.tolist() for part in checker._knapsacks.by_tables(*given, bool)
        ]


def test_steps_of_version_2_made_up_at_random_prove_nothing_false():
    proved = 0
    for seed in range(600):
        random = np.random.default_rng(seed)
        times = random.integers(3, 9, (5, 2))[:, [0, 0, 1]]
        pools = [[0, 0, 1], [0, 1, 1], [0, 1, 2]][seed % 3]
        machines, bound = len(set(pools)), int(brute_force(times.tolist())) + seed % 2
        weights, bonuses = random.integers(0, 3, (2, machines)).tolist()
        steps = [{"step": "pool", "pools": pools}, {"step": "counts", "weights": weights, "bonuses": bonuses}]
        steps += [{"step": "exact-prices", "prices": times.min(axis=1).tolist(), "drop": []}, {"step": "close"}]
        with contextlib.suppress(checker.RefusedError):
            checker.check(times, times > 0, bound, steps)
            assert seed % 2 == 0
            proved += 1
    assert proved > 50


def test_the_stored_sample_of_version_2_still_checks():
    document = json.loads((SAMPLES / "certificate-2.json").read_text())
    instance = Instance([[10, 10, 13], [11, 11, 13], [12, 12, 13], [12, 12, 14]])
    assert {step["step"] for step in document["steps"]} == {"pool", "counts", "exact-prices", "close"}
    assert Certificate.from_dict(document).check(instance) == 17
    with pytest.raises(CertificateError, match="version 1 lacks"):
        Certificate.from_dict(document | {"version": 1})


def test_the_sample_with_counting_steps_still_checks():
    document = json.loads((SAMPLES / "certificate-2-counting.json").read_text())
    instance = read(SAMPLES / "counting.csv")
    assert "assume-full" in {step["step"] for step in document["steps"]}
    assert Certificate.from_dict(document).check(instance) == brute_force(instance.ticks.tolist())
