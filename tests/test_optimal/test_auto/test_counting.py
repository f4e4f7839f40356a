"""The parts for times that are much alike, each alone, against brute force."""

import itertools

import numpy as np
import pytest

from optimal import checker
from optimal._engines.pieces.counting import cardinality, fullest, matching
from optimal._engines.pieces.counting.bound import raise_by_count
from optimal._engines.pieces.counting.capped_lp import weights_with_counts
from optimal._engines.pieces.lagrangian.parameters import PROOF
from optimal._engines.pieces.relaxation import relax_and_round
from optimal._engines.pieces.targets import TargetSearch
from optimal._engines.pieces.tree import branch_and_bound as tree
from optimal._proofs.archive import Record
from optimal._proofs.steps import tree_proof, weights_proof
from optimal._questions.conclude import conclude
from rmcmax import Instance
from tests.support import brute_force, state_of

HASTY = PROOF._replace(least_step_factor=1.0, patience=1)  # so that small instances need a tree


def case(seed, tasks, base=10_000, spread=60):
    times = (base + np.random.default_rng(seed).integers(0, spread, (tasks, 3))).tolist()
    state = state_of(Instance(times))
    relax_and_round(state)
    raise_by_count(state)
    return state, brute_force(times)


@pytest.mark.parametrize(
    ("base", "spread"), [(10_000, 60), (np.array([100, 250, 400]), 60)], ids=["alike", "by machine"]
)
def test_the_lp_with_counts_starts_a_tree_whose_proof_checks(base, spread):
    with_bonuses, kinds = 0, set()
    for seed in range(30):
        state, optimum = case(seed, 9, base, spread)
        if counted := weights_with_counts(state, np.ones(3)):
            weights, with_bonuses = counted[0], with_bonuses + counted[0].bonuses.any()
            assert weights.bound <= optimum
            checker.check(state.times, state.times > 0, weights.bound, weights_proof(weights.values, weights.bonuses))
            for _ in TargetSearch(state, weights).run():
                pass
        result = conclude(state.instance, state.search, "auto", True)
        assert (result.makespan, result.lower_bound, result.notices) == (optimum, optimum, ())
        kinds.add(result.certificate.to_dict()["steps"][0]["step"])
    assert with_bonuses >= 3
    if np.isscalar(base):  # with a base for each machine, the counting bound gets there first
        assert "counts" in kinds


@pytest.mark.parametrize("has_highs", [True, False])
def test_choosing_the_fullest_machines_decides_alone(has_highs, monkeypatch):
    if not has_highs:
        monkeypatch.setattr(fullest.FullestLP, "fill", lambda *_: (None, 1))
    steps = set()
    for seed in range(40):
        state, optimum = case(seed, 7 + seed % 2)
        assert fullest.applies(state)
        list(fullest.choose_the_fullest(state))
        result = conclude(state.instance, state.search, "auto", True)
        assert (result.makespan, result.lower_bound, result.notices) == (optimum, optimum, ())
        steps |= {step["step"] for step in result.certificate.to_dict()["steps"]}
    assert {"assume-full", "full-prices"} <= steps


def test_branching_on_full_machines_finds_the_optimum_and_its_proof_checks(monkeypatch):
    monkeypatch.setattr(cardinality, "_FEWEST_EACH", 2)
    assumed_full = 0
    for seed in range(300):
        random = np.random.default_rng(seed)
        times = 100 + random.integers(0, 30, (int(random.choice([6, 7])), 4))
        times[:, 3], times[-1] = times[:, 3 - seed % 2], times[-1 - seed % 3 // 2]  # twins
        times = times.tolist()
        state, optimum = state_of(Instance(times)), int(brute_force(times))
        weights = state.raise_by_weights(np.ones(4))
        for target, status in ((optimum - 1, tree.REFUTED), (optimum, tree.FOUND)):
            if (pairs := np.flatnonzero(weights.usable(target))).size == 0 or target >= state.makespan:
                continue
            search = tree.Tree(state, pairs, target, np.ones(len(times)))
            search.advance(HASTY, 10**12, may_branch=False)
            search.start_counting()
            while search.status < tree.REFUTED:
                search.advance(HASTY, 10**12)
            assert search.status == status
            if status == tree.REFUTED:
                steps = list(tree_proof(weights.values, Record.of(search.drain()), len(times), 2**20))
                checker.check(state.times, state.instance.allowed, optimum, steps)
                with pytest.raises(checker.RefusedError):
                    checker.check(state.times, state.instance.allowed, optimum + 1, steps)
                assumed_full += any(step["step"] == "assume-full" for step in steps)
    assert assumed_full >= 3


@pytest.mark.parametrize("seed", range(40))
def test_the_checkers_counting_never_closes_a_case_that_has_a_schedule(seed):
    random = np.random.default_rng(seed)
    times = 20 + random.integers(0, 12, (7, 3))
    schedules = np.array(list(itertools.product(range(3), repeat=7)))[:, :, None] == np.arange(3)
    target = int((schedules * times).sum(axis=1).max(axis=1).min()) + seed % 4
    counts = schedules.sum(axis=1)[(schedules * times).sum(axis=1).max(axis=1) <= target]
    for full in itertools.chain.from_iterable(itertools.combinations(range(3), size) for size in range(3)):
        state = checker._case.Case(times, times > 0, target, np.ones(3, bool), np.ones(3, np.int64))
        state.start_counting()
        for machine in full:
            state.assume_full(machine)
        for _ in range(10):
            if not state.impossible:
                state.apply_prices(random.integers(80, 100, 7).tolist(), 1000, [], bool, (0, 0))
        assert not (state.impossible and (counts[:, list(full)] == 3).all(axis=1).any())


@pytest.mark.parametrize(
    ("times", "first", "reason"),
    [([[1, 1]] * 3, [{"step": "cardinality"}], "may hold more"), ([[5, 5]] * 3, [], "has not started")],
)
def test_the_checker_refuses_counting_without_its_premise(times, first, reason):
    steps = [*first, {"step": "assume-full", "machine": 0}, {"step": "close"}, {"step": "close"}]
    with pytest.raises(checker.RefusedError, match=reason):
        checker.check(np.array(times), np.ones((3, 2), bool), 11, steps)


def test_repeated_matching_comes_near_the_counting_bound():
    state = state_of(Instance(np.random.default_rng(0).integers(10, 300, (900, 300))))
    raise_by_count(state)
    assert matching.applies(state)
    for _ in matching.match_repeatedly(state, 0):
        pass
    assert state.makespan <= state.bound + 1


def test_a_large_common_base_is_cut_off_exactly():
    kinds = set()
    for seed in range(20):
        state, optimum = case(seed, 8, 10**12)
        for _ in TargetSearch(state, relax_and_round(state)[0]).run():
            pass
        result = conclude(state.instance, state.search, "auto", True)
        assert (result.makespan, result.lower_bound, result.notices) == (optimum, optimum, ())
        kinds |= {step["step"] for step in result.certificate.to_dict()["steps"]}
    assert "exact-prices" in kinds
