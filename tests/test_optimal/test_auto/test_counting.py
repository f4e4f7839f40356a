"""The parts for times that are much alike, each alone, against brute force."""

import numpy as np
from optimal._auto.counting.full import weights_with_counts

from optimal._auto.counting import fullest
from optimal._auto.counting.bound import raise_by_count
from optimal._auto.tree.targets import TargetSearch
from optimal._search.conclude import conclude
from optimal._search.start import relax_and_round
from optimal._search.state import SearchState
from rmcmax import Instance
from tests.support import brute_force


def case(seed, tasks, base=10_000):
    times = (base + np.random.default_rng(seed).integers(0, 60, (tasks, 3))).tolist()
    state = SearchState(Instance(times))
    relax_and_round(state)
    raise_by_count(state)
    return state, brute_force(times)


def test_the_lp_with_counts_starts_a_tree_whose_proof_checks():
    kinds = set()
    for seed in range(30):
        state, optimum = case(seed, 9)
        if weights := weights_with_counts(state):
            assert state.bound <= optimum
            for _ in TargetSearch(state, weights).run():
                pass
        result = conclude(state, "auto", True)
        assert (result.makespan, result.lower_bound, result.notices) == (optimum, optimum, ())
        kinds.add(result.certificate.to_dict()["steps"][0]["step"])
    assert "counts" in kinds


def test_choosing_the_fullest_machines_decides_alone():
    for seed in range(25):
        state, optimum = case(seed, 7 + seed % 2)
        assert fullest.applies(state)
        for _ in fullest.choose_the_fullest(state, seed):
            pass
        assert state.bound == state.makespan == optimum


def test_a_large_common_base_is_cut_off_exactly():
    kinds = set()
    for seed in range(20):
        state, optimum = case(seed, 8, 10**12)
        for _ in TargetSearch(state, relax_and_round(state)[0]).run():
            pass
        result = conclude(state, "auto", True)
        assert (result.makespan, result.lower_bound, result.notices) == (optimum, optimum, ())
        kinds |= {step["step"] for step in result.certificate.to_dict()["steps"]}
    assert "exact-prices" in kinds
