"""The plain checker, held to the quick one."""

import ast
import json
import re
import shutil
import subprocess
import sys
from collections import Counter
from itertools import islice, product
from pathlib import Path
from random import Random

import numpy as np
import pytest

import optimal
from benchmarks.campaign import bulk_cases, cases, rule_cases
from benchmarks.campaign.judging import plainly
from optimal import Certificate, plain_checker
from optimal._engines.alike.configurations.completion import complete_bins
from optimal._engines.alike.configurations.generation import ColumnGeneration
from optimal._engines.alike.partition import search_partitions
from optimal._engines.counts.lattice.targets import LatticeSearch
from optimal._engines.counts.prices import raise_by_kind_prices
from optimal._engines.counts.relaxation import CountsLP
from optimal._engines.counts.view import Counts
from optimal._engines.pieces.counting.fullest import choose_the_fullest
from optimal._engines.rounding import round_with_caps
from optimal._engines.setups.configuration_lp import raise_by_columns
from optimal._proofs import certificate
from optimal._questions.conclude import checked_certificate
from rmcmax import CertificateError, Instance, InstanceError, generate, read, write, write_schedule
from rmcmax._formats.instances.saving import serialised
from tests.support import ROOT, SAMPLES, brute_force, leave_out, search_of, state_of


def verdict(instance, given, document):
    """The one that both give."""
    try:
        quick = Certificate.from_dict(document).check(instance) >= 0
    except CertificateError:
        quick = False
    try:
        plain = bool(plain_checker.check(given, document))
    except plain_checker.RefusedError:
        plain = False
    assert quick == plain, f"the quick one says {quick} of {serialised(instance, '.json')} and {document}"
    return quick


def proved_by(part, state):
    list(islice(part, 3000))
    return state.instance, checked_certificate(state.search).to_dict()


def real_proofs(seeds):
    """Instances with their certificates, from the whole solver and from the parts that have steps of their own."""
    for seed in seeds:
        random = np.random.default_rng(seed)
        for make in (cases.small, rule_cases.with_rules):
            try:
                instance = read(serialised(make(seed).instance, ".json").encode())
                yield instance, optimal.solve(instance, 60, threads=1, check=True).certificate.to_dict()
            except InstanceError:
                continue
        if seed % 4:
            continue
        state = state_of(Instance.identical(random.integers(5, 40, 9), 4))
        (columns := ColumnGeneration(state, np.ones(1), seed)).open_from = state.bound
        yield proved_by(complete_bins(columns, columns), state)
        yield proved_by(search_partitions(state := state_of(Instance.identical(random.integers(1, 999, 9), 3))), state)
        state = state_of(Instance(1000 + random.integers(0, 30, (8, 3))))
        state.offer(np.array(optimal.solve(state.instance).schedule.assignment))
        yield proved_by(choose_the_fullest(state), state)
        book = Instance(random.integers(9, 99, (3, 2))[:, [0, 0, 1]], quantities=random.integers(5, 30, 3))
        list(raise_by_kind_prices(Counts(search := search_of(book)).families))
        yield book, checked_certificate(search).to_dict()
        list(islice(LatticeSearch(CountsLP(Counts(search := search_of(book)).singles)).run(), 3000))
        yield book, checked_certificate(search).to_dict()
        grouped = Instance.identical(random.integers(5, 40, 7), 3, group=random.integers(0, 3, 7), setup=9)
        list(raise_by_columns(search := search_of(grouped)))
        yield grouped, checked_certificate(search).to_dict()
        times, quantities = random.integers(2, 30, (3, 2))[[0, 1, 0, 2, 1]], random.integers(60, 90, 5)
        shop = Instance(
            times, quantities=quantities, group=[*"abacb"], setup=dict(zip("abc", (300, 500, 200), strict=True))
        )
        proof = optimal.solve(shop, 60, threads=1, check=True).certificate.to_dict()
        assert proof.get("merged") == 1
        yield shop, proof


def stored_proofs():
    instances = {
        "1": generate.instance("jobcorr", 24, 6, 20),
        "2": Instance([[10, 10, 13], [11, 11, 13], [12, 12, 13], [12, 12, 14]]),
        "2-columns": read(SAMPLES / "columns.csv"),
        "2-counting": read(SAMPLES / "counting.csv"),
        "5": read(SAMPLES / "bins.csv"),
        "5-full": read(SAMPLES / "full.csv"),
        "7-merged": read(SAMPLES / "instance-5-shop.json"),
        "7-setups": read(SAMPLES / "instance-5-setups.json"),
        "7-by-piece": read(SAMPLES / "instance-5-whole.json"),
    }
    for name, instance in instances.items():
        yield instance, json.loads((SAMPLES / f"certificate-{name}.json").read_text())


def changed(value, draw):
    if isinstance(value, list) and value:
        place, how = draw.randrange(len(value)), draw.randrange(8)
        middle = [changed(value[place], draw)] if how > 1 else [value[place]] * 2 * how
        return [*value[:place], *middle, *value[place + 1 :]]
    if isinstance(value, dict):
        key = draw.choice(list(value))
        return value | {key: changed(value[key], draw)}
    if isinstance(value, str):
        return draw.choice([*plain_checker.VERSION_OF, "weights", "prices", "assume", "close"])
    if type(value) is int:
        return draw.choice([value + 1, value - 1, value + 1, value - 1, value // 2, 2 * value, 0, 1, None, True, 2**70])
    return [[0, draw.randrange(2)]] if value == [] else not value


def mutated(document, draw):
    key = draw.choice(["steps"] * 12 + ["bound"] * 3 + ["version", "offset", "task-offset", "digest"])
    return document | {key: changed(document.get(key, 0), draw)}


@pytest.mark.parametrize("small_search", [True, False])
def test_both_give_one_verdict_on_real_mutated_and_false_certificates(small_search, monkeypatch):
    if not small_search:
        leave_out(monkeypatch, "small search")
    draw, steps, verdicts = Random(0), set(), Counter()
    for instance, document in [*stored_proofs(), *real_proofs(range(80 * small_search, 80 + 80 * small_search))]:
        given = plainly(instance)
        assert verdict(instance, given, document)
        steps |= {step["step"] for step in document["steps"]}
        for _ in range(12):
            verdicts[verdict(instance, given, mutated(document, draw))] += 1
        false = optimal.solve(instance, 60, threads=1).schedule.makespan_ticks + 1
        assert not verdict(instance, given, document | {"bound": false})
    assert min(verdicts.values()) > 300
    assert steps == {step for rules in plain_checker.RULES.values() for step in rules}


def test_both_accept_the_proofs_for_large_quantities_under_rules():
    versions = Counter()
    for seed in range(60):
        try:
            instance = read(serialised(bulk_cases.in_bulk(seed).instance, ".json").encode())
            document = optimal.solve(instance, work_limit=0.05, threads=1, check=True).certificate.to_dict()
        except InstanceError:
            continue
        assert verdict(instance, given := plainly(instance), document), seed
        if "longest" in document:
            assert not verdict(instance, given, document | {"longest": document["longest"] - 1}), seed
            assert not verdict(instance, given, document | {"version": 5}), seed
        versions[document["version"]] += 1
    assert min(versions[4], versions[6]) > 5


def test_a_bound_by_the_places_that_can_be_filled():
    needed = 0
    for seed in range(40):
        random = np.random.default_rng(seed)
        times, caps = random.integers(10, 60, 3) + random.integers(0, 12, (8, 3)), random.integers(3, 5, 3)
        every = np.array(list(product(range(3), repeat=8)))[:, :, None] == np.arange(3)
        optimum = int((every * times).sum(axis=1).max(axis=1)[(every.sum(axis=1) <= caps).all(axis=1)].min())
        search = search_of(instance := Instance(times, max_tasks=caps.tolist()))
        list(islice(round_with_caps(search, seed), 1))
        document, given = checked_certificate(search).to_dict(), plainly(instance)
        assert search.bound == document["bound"] <= optimum
        assert verdict(instance, given, document)
        assert not verdict(instance, given, document | {"bound": optimum + 1})
        if (first := document["steps"][0]).get("by-places"):
            assert not verdict(instance, given, document | {"version": 6})
            needed += not verdict(instance, given, document | {"steps": [first | {"by-places": 1}, {"step": "close"}]})
    assert needed > 2


@pytest.mark.parametrize("rule", ["together", "whole"])
def test_a_rule_that_binds_no_task_does_not_bind_the_padding_of_a_cap(rule):
    times = [[29, 29, 29, 9], [29, 29, 29, 9], [36, 36, 36, 2], [9, 9, 9, 20]]
    instance = Instance(times, group=list("abcd"), max_tasks=2, **{rule: True})
    document = optimal.solve(instance, threads=1, check=True).certificate.to_dict()
    assert document["bound"] == 29  # The first three tasks cannot all have the last machine.
    assert any(step.get("task", 0) > 4 for step in document["steps"])
    assert verdict(instance, plainly(instance), document)


def made_up_steps(draw, instance, depth, bounds=0):
    tasks, machines = instance.n_tasks, instance.n_machines
    if depth and draw.random() < 0.8:
        kind = draw.choice(["assume-full", "split-long", "split-long" if bounds else "assume"])
        keys = {"task": draw.randrange(tasks), "machine": draw.randrange(machines), "time": draw.randint(41, 46)}
        yield {"step": kind, draw.choice(["at-most", "at-least"]): draw.randint(0, 2)} | keys
        for _ in range(2):
            yield from made_up_steps(draw, instance, depth - 1, bounds + (kind == "split-long"))
        return
    for _ in range(6):
        prices, weights, factors = (
            draw.choices(range(most), k=size) for most, size in ((7, tasks), (3, machines), (9, bounds))
        )
        kind = draw.choice(["full-prices", "full-prices", "exact-prices", "weights"])
        yield {"step": kind, "prices": prices, "weights": weights, "factors": factors, "drop": []}
    yield {"step": "close"}


def test_made_up_steps_on_full_machines_prove_nothing_false():
    proved = 0
    for seed in range(150):
        draw, times = Random(seed), 40 + np.random.default_rng(seed).integers(0, 8, (5 + seed % 3, 3))
        instance, optimum = Instance(times), int(brute_force(times.tolist()))
        given, document = plainly(instance), optimal.solve(instance).certificate.to_dict() | {"version": 5}
        for bound in (optimum - 2, optimum, optimum + 1):
            steps = [{"step": "cardinality"}, *made_up_steps(draw, instance, 2)]
            holds = verdict(instance, given, document | {"bound": bound, "steps": steps})
            assert not (holds and bound > optimum)
            proved += holds
    assert proved > 50


def test_no_choice_of_fillings_that_is_accepted_loses_every_schedule():
    """At the optimum, take the fillings that the checker asks for, at any prices. Some path must fill all machines."""

    def has_schedule(state, draw):
        if state.impossible or not any(state.left):
            return not state.impossible
        kind = draw.choice([kind for kind, pieces in enumerate(state.left) if pieces])
        prices = [draw.randint(0, 3) + size // 4 for size in state.sizes]
        step = {"kind": kind, "prices": prices, "cases": list(plain_checker.needed_fillings(state, kind, prices))}
        return any(has_schedule(case, draw) for case in plain_checker.fillings(state, step))

    for seed in range(150):
        draw = Random(seed)
        times, machines = [draw.randint(1, draw.choice([6, 30])) for _ in range(8)], draw.randint(2, 4)
        optimum, given = (
            int(brute_force([[time] * machines for time in times])),
            plainly(Instance.identical(times, machines)),
        )
        assert has_schedule(plain_checker.start_on_bins(given, optimum), draw), seed
        assert not has_schedule(plain_checker.start_on_bins(given, optimum - 1), draw), seed


ALIKE, CLOSE, COUNT = Instance([[10, 10], [11, 11], [12, 12]]), {"step": "close"}, {"step": "cardinality"}
PRICED = [{"step": "prices", "prices": [1, 1, 1], "cells": 100, "drop": []}, CLOSE]
BUSY, ASSUME = Instance([[10, 10], [11, 11], [12, 12]], ready=[0, 1]), {"step": "assume", "task": 0, "machine": 0}
COLUMNS = {"step": "columns", "prices": [1, 1, 1], "cells": 100}


@pytest.mark.parametrize(
    ("instance", "keys", "holds"),
    [
        (ALIKE, {"steps": [COUNT, *PRICED]}, True),
        (ALIKE, {"steps": [COUNT, COUNT, *PRICED]}, False),
        (ALIKE, {"steps": [ASSUME, COUNT, *PRICED, *PRICED]}, False),
        (ALIKE, {"steps": [{"step": "pool", "pools": [0, 1]}, COUNT, *PRICED]}, False),
        (ALIKE, {"steps": [{"step": "assume-full", "machine": 0}, *PRICED, *PRICED]}, False),
        (ALIKE, {"steps": [COUNT, *PRICED], "version": 1}, False),
        (ALIKE, {"offset": 0}, False),
        (ALIKE, {"offset": 0, "version": 1}, False),
        (ALIKE, {"offset": None}, True),
        (ALIKE, {"steps": [COLUMNS, ASSUME, CLOSE, CLOSE], "bound": 10}, True),
        (BUSY, {"offset": 0, "bound": 12, "steps": [7]}, True),
        (BUSY, {"offset": 0, "bound": 12, "version": 1}, False),
        (BUSY, {"bound": 12}, False),
    ],
)
def test_what_the_manual_refuses(instance, keys, holds):
    head = {"format": "rmcmax-certificate", "version": 2, "digest": instance.digest, "tick": "1"}
    assert verdict(instance, plainly(instance), head | {"bound": 21, "steps": PRICED} | keys) == holds


def test_the_manual_and_both_checkers_have_the_same_kinds_of_step():
    rows = re.findall(r"^\| \[\d+\. .*\) \|(.*)\|$", (ROOT / "docs" / "certificates.md").read_text("utf-8"), re.M)
    listed = re.findall(r"(\d): (`[^.]*`)", ".".join(rows))
    versions = {kind: int(version) for version, kinds in listed for kind in re.findall("`(.*?)`", kinds)}
    kinds = set().union(*plain_checker.RULES.values())
    assert versions == {kind: plain_checker.VERSION_OF.get(kind, 1) for kind in kinds}
    assert versions == {kind: certificate._version_of({"step": kind}) for kind in kinds}
    source = "".join(path.read_text("utf-8") for path in (ROOT / "optimal" / "checker").glob("*.py"))
    assert [kind for kind in kinds if f'"{kind}"' not in source] == []


def test_it_imports_only_the_standard_library():
    nodes = list(ast.walk(ast.parse(Path(plain_checker.__file__).read_text("utf-8"))))
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    assert {name.partition(".")[0] for name in names} <= sys.stdlib_module_names


@pytest.mark.parametrize(
    "instance",
    [
        generate.instance("u1-100", 100, 10),
        Instance([[0.1, 2.5], [1 / 3, None], [np.pi, 1]], ready=[0, 0.25]),
        Instance([[7, 11, 13], [5, 3, 17]], ["Bolt", "Nut"], quantities=[90_000_000, 70_000_000]),
        Instance([[3, 4], [5, 2], [4, 4]], quantities=[3, 2, 1], setup=[2, 0, 5], pin={"T1 #2": "M2"}, max_tasks=4),
    ],
    ids=["100 x 10", "floats", "counts", "rules"],
)
def test_a_copy_of_the_file_runs_alone(instance, tmp_path):
    def run(*files):
        command = [sys.executable, "-I", "-S", "plain_checker.py", "instance.json", *files]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert not done.stderr
        return done.returncode, done.stdout

    shutil.copy(plain_checker.__file__, tmp_path)
    result = optimal.solve(instance, 60, check=True)
    write(instance, tmp_path / "instance.json")
    write_schedule(result.schedule, tmp_path / "best.json")
    write_schedule(optimal.solve(instance, 0).schedule, tmp_path / "worse.json")
    result.certificate.write(tmp_path / "proof.json.gz")
    (tmp_path / "false.json").write_text(
        json.dumps(result.certificate.to_dict() | {"bound": result.lower_bound_ticks + 1})
    )
    status, said = run("proof.json.gz", "best.json")
    assert (status, "no schedule ends before" in said, "it is optimal" in said) == (0, True, True)
    assert run("proof.json.gz")[0] == 0
    for files in (["false.json"], ["best.json"], ["missing.json"], ["proof.json.gz", "instance.json"]):
        assert run(*files)[0] == 1
    is_worse = json.loads((tmp_path / "worse.json").read_text())["makespan"] > result.makespan
    assert run("proof.json.gz", "worse.json")[0] == is_worse


def test_a_schedule_is_valid_for_it_just_when_it_keeps_the_rules():
    verdicts = Counter()
    for seed in range(150):
        case, draw = rule_cases.with_rules(seed), Random(seed)
        try:
            given = plainly(case.instance)
        except InstanceError:
            continue
        for lots in draw.choices([list(lots) for lots in islice(case.schedules(), 200)], k=5):
            pieces = Counter({(row, machine): size for row, machine, size in lots})
            try:
                plain_checker.require_valid(given, pieces)
                end = plain_checker.makespan(given, pieces)
            except plain_checker.RefusedError:
                end = np.inf
            assert float(end) == pytest.approx(float(case.makespan(lots)), rel=1e-12), seed
            verdicts[end < np.inf] += 1
    assert min(verdicts.values()) > 100
