"""The tree and each bound alone, with no search to help them."""

import itertools

import numpy as np
import pytest

import optimal
from optimal import checker
from optimal._engines.pieces.lagrangian.node import DOWN
from optimal._engines.pieces.lagrangian.parameters import PROOF
from optimal._engines.pieces.targets import TargetSearch
from optimal._engines.pieces.tree import branch_and_bound as tree
from optimal._engines.weights import Weights
from optimal._proofs.archive import Record
from optimal._search import shared_tree as parallel
from rmcmax import Instance, generate
from tests.support import brute_force, random_times, recorded_steps, state_of

EXACT_KINDS = ("whole", "ties", "zeros", "forbidden", "decimals", "large", "identical", "twins")
ONE_STEP = PROOF._replace(least_step_factor=2.0)  # one step a node, so that branching does the work


def case(seed, tasks=None, machines=None):
    times = random_times(seed, EXACT_KINDS[seed % len(EXACT_KINDS)], tasks, machines)
    view = state_of(Instance(times))
    return view, int(brute_force(times) / view.instance.tick) // view.unit


def whole_tree(view, target):
    pairs = np.flatnonzero(view.instance.allowed)
    return tree.Tree(view, pairs, target, np.ones(len(view.times)))


@pytest.mark.parametrize("parameters", [PROOF, ONE_STEP])
@pytest.mark.parametrize("cells", [None, 5])
def test_the_tree_decides_the_optimum_and_one_below_and_its_record_is_a_proof(parameters, cells, monkeypatch):
    if cells:
        monkeypatch.setattr(tree, "resolution", lambda view, *_: (cells, len(view.times), DOWN, cells))
    nodes = 0
    for seed in range(160):
        view, optimum = case(seed, 5 + seed % 5, 2 + seed % 3)
        at, below = whole_tree(view, optimum), whole_tree(view, optimum - 1)
        at.advance(parameters, 10**12)
        below.advance(parameters, 10**12)
        assert (at.status, below.status) == (tree.FOUND, tree.REFUTED), seed
        view.offer(at.path.assignment)
        assert view.makespan == optimum
        steps = recorded_steps(Record.of(below.drain()), len(view.times), below.cells_to_check)
        checker.check(view.instance.ticks, view.instance.allowed, optimum * view.unit, steps)
        nodes += below.nodes
    assert nodes > 20 or (parameters, cells) == (PROOF, None)  # with all its strength, it needs no branching here


def test_the_target_search_alone_closes_the_gap_from_a_poor_start():
    for seed in range(120):
        view, optimum = case(seed)
        weights = Weights.round(view.times, view.rooms, np.ones(view.times.shape[1]), view.makespan)
        for _ in TargetSearch(view, weights).run():
            assert view.bound <= optimum <= view.makespan
        assert view.bound == view.makespan == optimum


def test_any_weights_bound_the_optimum_and_keep_every_optimal_schedule():
    for seed in range(120):
        view, optimum = case(seed, 5, 3)
        weights = Weights.round(view.times, view.rooms, np.random.default_rng(seed).random(3) ** 3, view.makespan)
        assert weights.bound <= optimum
        usable, times = weights.usable(optimum), view.times.tolist()
        for machines in itertools.product(range(3), repeat=5):
            if all(
                sum(row[i] for row, on in zip(times, machines, strict=True) if on == i) <= optimum for i in range(3)
            ):
                assert usable[range(5), machines].all()


def test_a_tree_past_the_size_limit_is_left_out_with_a_notice(monkeypatch):
    monkeypatch.setattr("optimal._proofs.archive.MOST_IN_MEMORY", 20)
    instance = generate.instance("u100-200", 40, 7)
    result = optimal.solve(instance, 60)
    assert (result.status, result.basis) == ("optimal", "tree")
    assert "too large to keep" in result.notices[0]
    assert 0 < result.certificate.check(instance) < result.makespan


def test_a_tree_in_pieces_gives_the_same_answer_and_one_proof(monkeypatch):
    monkeypatch.setattr(tree, "PROOF", ONE_STEP)
    monkeypatch.setattr(tree, "SLICE", 300)
    monkeypatch.setattr(parallel, "_LEAST_WORK_TO_SPLIT", 0)
    pieces = 0
    for seed in range(60):
        view, optimum = case(seed, 9, 3)
        at, below = (parallel.SharedTree(whole_tree(view, target), 3, False) for target in (optimum, optimum - 1))
        for each in (at, below):
            while not each.advance()[1]:
                pass
        assert (at.status, below.status, view.measure(at.assignment)) == (tree.FOUND, tree.REFUTED, optimum)
        steps = recorded_steps(below.record(), 9, below.root.cells_to_check)
        checker.check(view.instance.ticks, view.instance.allowed, optimum * view.unit, steps)
        pieces += len(below._records) - 1
    assert pieces > 30
