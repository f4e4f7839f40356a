"""Column enumeration and its tree, against plain loops over subsets and brute force."""

import itertools
import json
import random

import numpy as np
import pytest

import optimal
from optimal import Certificate, checker
from optimal._engines.pieces import targets
from optimal._engines.pieces.enumeration import column_tree as search
from optimal._engines.pieces.enumeration import listing as listings
from optimal._engines.pieces.enumeration.listing import Listing
from optimal._engines.pieces.lagrangian.node import DOWN
from optimal._engines.pieces.lagrangian.parameters import ON_COLUMNS, PROOF
from optimal._engines.pieces.relaxation import relax_and_round
from optimal._engines.pieces.tree import branch_and_bound as plain
from optimal._questions.conclude import conclude
from optimal._search import shared_tree as parallel
from rmcmax import CertificateError, Instance, generate, read
from tests.support import SAMPLES, brute_force, random_times, recorded_steps, state_of

KINDS = ("whole", "ties", "zeros", "forbidden", "decimals", "large", "identical", "twins")
ONE_STEP = PROOF._replace(least_step_factor=2.0)
CLOSE = {"step": "close"}


def cases(count, tasks=9, machines=3):
    for seed in range(count):
        times = random_times(seed, KINDS[seed % len(KINDS)], tasks, machines)
        view = state_of(Instance(times))
        yield view, int(brute_force(times) / view.instance.tick) // view.unit


def open_root(view, target):
    """With poor multipliers, so that it has many columns."""
    root = plain.Tree(view, np.flatnonzero(view.instance.allowed), target, np.ones(len(view.times)))
    root.advance(ONE_STEP, 10**12, may_branch=False)
    return root if root.status == plain.READY_TO_BRANCH and root.cells_to_check else None


def listed(root):
    listing = Listing(root, 10**6)
    list(listing.count())
    writing = listing.write()
    while True:
        try:
            next(writing)
        except StopIteration as end:
            return listing, end.value


def decided(root, threads=1):
    tree = parallel.SharedTree(search.ColumnTree(*listed(root)), threads, False)
    while not tree.advance()[1]:
        pass
    return tree


def steps_of(tree, view):
    return recorded_steps(tree.record(), len(view.times), tree.root.cells_to_check)


def test_the_list_has_exactly_the_sets_that_lose_no_more_than_the_dual_value(monkeypatch):
    monkeypatch.setattr(listings, "SLICE", 40)
    compared = 0
    for view, optimum in cases(80):
        root = open_root(view, optimum)
        if not root or root.node.rounding == DOWN:
            continue
        listing, columns = listed(root)
        node, profit, fitting = root.node, root.knapsacks.profit, []
        for machine, room in enumerate(node.room):
            own = sorted(node.item_task[node.item_start[machine] : node.item_start[machine + 1]].tolist())
            subsets = (list(each) for size in range(len(own) + 1) for each in itertools.combinations(own, size))
            fitting.append([tasks for tasks in subsets if view.times[tasks, machine].sum() <= room])
        best = [max(profit[tasks].sum() for tasks in sets) for sets in fitting]
        surplus = sum(best) - profit[listing.free].sum()
        for machine, sets in enumerate(fitting):
            rows = columns.tasks[columns.start[machine] : columns.end[0, machine]]
            ours = [sorted(listing.free[row[row != columns.no_task]].tolist()) for row in rows]
            assert sorted(ours) == sorted(tasks for tasks in sets if best[machine] - profit[tasks].sum() <= surplus)
            compared += len(ours)
    assert compared > 3000


@pytest.mark.parametrize(("cells", "threads", "least_core"), [(None, 1, 500), (None, 3, 2), (5, 1, 2), (5, 3, 500)])
@pytest.mark.parametrize("parameters", [ON_COLUMNS, ONE_STEP])
def test_the_tree_decides_the_optimum_and_one_below_with_a_proof(parameters, cells, threads, least_core, monkeypatch):
    monkeypatch.setattr(search, "ON_COLUMNS", parameters)
    monkeypatch.setattr(search, "SLICE", 300)
    monkeypatch.setattr(search, "_LEAST_CORE", least_core)
    monkeypatch.setattr(parallel, "_LEAST_WORK_TO_SPLIT", 0)
    if cells:
        monkeypatch.setattr(plain, "resolution", lambda view, *_: (cells, len(view.times), DOWN, cells))
    refuted = pieces = 0
    for view, optimum in cases(48):
        if root := open_root(view, optimum):
            tree = decided(root, threads)
            assert (tree.status, view.measure(tree.assignment)) == (plain.FOUND, optimum)
        if root := open_root(view, optimum - 1):
            tree = decided(root, threads)
            assert tree.status == plain.REFUTED
            checker.check(view.instance.ticks, view.instance.allowed, optimum * view.unit, steps_of(tree, view))
            refuted, pieces = refuted + 1, pieces + len(tree._records) - 1
    assert refuted > 15
    assert pieces > 20 or (threads, parameters) != (3, ONE_STEP)


def test_no_altered_proof_on_columns_shows_more_than_the_optimum(monkeypatch):
    monkeypatch.setattr(search, "ON_COLUMNS", ONE_STEP)
    draw, refused = random.Random(0), 0
    for view, optimum in cases(48, 8):
        if not (root := open_root(view, optimum - 1)):
            continue
        proof, instance = json.dumps(steps_of(decided(root), view)), view.instance
        for changes in range(12):
            steps = json.loads(proof)
            for step in draw.choices(steps, k=changes):
                if "prices" in step:
                    step["prices"][draw.randrange(8)] = draw.choice([0, 1, 2**29, draw.randrange(300_000)])
                    step["cells"] = draw.choice([1, 3, 1000])
                elif "task" in step:
                    step["task"], step["machine"] = draw.randrange(8), draw.randrange(3)
            with pytest.raises(checker.RefusedError):
                checker.check(instance.ticks, instance.allowed, optimum * view.unit + 1, steps)
            refused += 1
    assert refused > 150


def test_random_steps_on_columns_never_lose_an_optimal_schedule():
    """The assumptions are true of an optimal schedule, so the innermost case must not close."""
    random_numbers = np.random.default_rng(0)
    for view, optimum in cases(48, 6):
        instance, schedules = view.instance, map(np.array, itertools.product(range(3), repeat=6))
        best = next(
            each for each in schedules if instance.allowed[range(6), each].all() and view.measure(each) == optimum
        )

        def prices():
            return random_numbers.integers(0, random_numbers.choice([2, 50]), 6).tolist()

        steps = [{"step": "columns", "prices": prices(), "cells": int(random_numbers.choice([2, 1000]))}]
        for task in range(4):
            steps += [{"step": "column-prices", "prices": prices()}]
            steps += [{"step": "assume", "task": task, "machine": int(best[task])}]
        with pytest.raises(checker.RefusedError, match=r"step 10: it closes a case|was placed before"):
            checker.check(instance.ticks, instance.allowed, optimum * view.unit + 1, [*steps, *[CLOSE] * 5])


COLUMNS = {"step": "columns", "prices": [0, 0, 0], "cells": 100}
ASSUME = {"step": "assume", "task": 0, "machine": 0}


@pytest.mark.parametrize(
    ("steps", "reason"),
    [
        ([{"step": "column-prices", "prices": [1, 1, 1]}, CLOSE], "step 1 cannot come before"),
        ([COLUMNS, {"step": "weights", "weights": [1, 1]}, CLOSE], "step 2 cannot come after"),
        ([COLUMNS, COLUMNS, CLOSE], "step 2 cannot come after"),
        ([ASSUME, COLUMNS, CLOSE, CLOSE], "under an assumption"),
        ([{"step": "cardinality"}, COLUMNS, CLOSE], "once counting has started"),
        ([COLUMNS | {"cells": 0}, CLOSE], "malformed"),
        ([COLUMNS, CLOSE], "not been shown impossible"),
    ],
)
def test_steps_on_columns_that_are_out_of_place_are_refused(steps, reason):
    times = np.array([[10, 10], [11, 11], [12, 12]])
    with pytest.raises(checker.RefusedError, match=reason):
        checker.check(times, times > 0, 21, steps)


@pytest.mark.parametrize("limit", ["MOST_PARTIAL_COLUMNS", "MOST_COLUMN_CELLS"])
def test_too_many_columns_are_refused(limit, monkeypatch):
    times, steps = np.array([[10, 10], [11, 11], [12, 12]]), [COLUMNS, {"step": "column-prices", "prices": [1, 1, 1]}]
    checker.check(times, times > 0, 21, [*steps, CLOSE])
    monkeypatch.setattr(checker._listed_columns, limit, 5)
    with pytest.raises(checker.RefusedError, match="too many columns"):
        checker.check(times, times > 0, 21, [*steps, CLOSE])


@pytest.mark.parametrize(("most_cells", "changes"), [(10**8, True), (10, False)])
def test_the_target_search_changes_to_columns_if_they_are_few(most_cells, changes, monkeypatch):
    for name in ("_WORK_BEFORE_LISTING", "_WORK_PER_COLUMN"):
        monkeypatch.setattr(targets, name, 0)
    monkeypatch.setattr(targets, "_MOST_COLUMN_CELLS", most_cells)
    for module in (targets, plain):
        monkeypatch.setattr(module, "SLICE", 20_000)
    instance = generate.instance("jobcorr", 60, 15, seed=0)
    view = state_of(instance)
    list(targets.TargetSearch(view, relax_and_round(view)[0]).run())
    certificate = conclude(instance, view.search, "auto", False).certificate
    assert certificate.check(instance) == view.makespan
    assert any(step["step"] == "columns" for step in certificate.to_dict()["steps"]) == changes


def test_a_stored_proof_on_columns_still_checks():
    instance, certificate = read(SAMPLES / "columns.csv"), Certificate.read(SAMPLES / "certificate-2-columns.json")
    assert certificate.check(instance) == brute_force(instance.times.tolist()) == optimal.solve(instance).makespan
    with pytest.raises(CertificateError, match="version 1 lacks"):
        Certificate.from_dict(certificate.to_dict() | {"version": 1})
