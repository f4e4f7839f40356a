"""Each part of the solver for setups alone, and its checker, against brute force."""

import random
from itertools import islice

import numpy as np
import pytest

import optimal
from benchmarks import peers
from benchmarks.campaign.rule_cases import RuleCase
from benchmarks.instances import orders
from optimal._engines.setups.annealing import anneal
from optimal._engines.setups.configuration_lp import raise_by_columns
from optimal._engines.setups.root import raise_by_weights
from optimal._engines.setups.targets import SetupSearch
from optimal._engines.setups.tree import SetupTree
from optimal._proofs.certificate import holds
from rmcmax import Instance
from tests.support import search_of


def case(seed, identical=False):
    draw = random.Random(seed)
    kinds, machines = draw.choice([(2, 3), (3, 3), (4, 2), (6, 3)])
    times = [[draw.choice([0, *range(1, 30)]) for _ in range(machines)] for _ in range(kinds)]
    quantities = [draw.randint(2, {2: 12, 3: 4, 4: 7}[kinds]) if kinds < 6 else 1 for _ in times]
    groups, setups = [draw.randrange(kinds // 2 + 1) for _ in times], [draw.randint(1, 25) for _ in times]
    caps = [draw.choice([None, -(-sum(quantities) // machines)]) if seed % 2 else None for _ in range(machines)]
    times = [row[:1] * machines for row in times] if identical else times
    return RuleCase(times, [0] * machines, quantities, groups, False, [setups[group] for group in groups], [], caps)


def close_the_gap(search):
    return SetupSearch(search).close_the_gap()


def raise_the_bound(search):
    return SetupSearch(search).raise_the_bound()


def proof_of(search):
    claim = search.claims()[1][0]
    return claim.bound, list(claim.proof())


@pytest.mark.parametrize("part", [close_the_gap, raise_the_bound])
def test_a_tree_alone_finds_and_proves_the_optimum(part):
    for seed in range(50):
        best, search = (own := case(seed)).optimum, search_of(own.instance)
        list(part(search))
        bound, steps = proof_of(search)
        assert search.value - (part is raise_the_bound) <= bound <= best <= search.value, seed
        assert holds(search.problem, bound, (), steps), seed


def test_subtrees_of_one_tree_join_into_one_proof(monkeypatch):
    monkeypatch.setattr("optimal._search.shared_tree._LEAST_WORK_TO_SPLIT", 0)
    monkeypatch.setattr("optimal._engines.setups.tree.SLICE", 1)
    splits, split = [], SetupTree.split
    monkeypatch.setattr(SetupTree, "split", lambda tree: splits.append(split(tree)) or splits[-1])
    for seed in range(80):
        best, search = (own := case(seed)).optimum, search_of(own.instance)
        list(SetupSearch(search, threads=4).close_the_gap())
        bound, steps = proof_of(search)
        assert own.makespan(zip(*search.best, strict=True)) == bound == best, seed
        assert holds(search.problem, bound, (), steps), seed
    assert len(list(filter(None, splits))) > 100


def test_no_changed_proof_gives_a_bound_above_the_optimum():
    longest = 0
    for seed in range(40):
        search, draw = search_of(case(seed).instance), random.Random(seed)
        list(close_the_gap(search))
        bound, steps = proof_of(search)
        longest = max(longest, len(steps))
        for _ in range(10):
            step = dict(steps[place := draw.randrange(len(steps))])
            key = draw.choice(list(step))
            if isinstance(step[key], list):
                step[key] = [int(value * draw.choice([0, 0.9, 1, 1.1, 2])) for value in step[key]]
            elif key != "step":
                step[key] = draw.choice([0, 1, 2, -1, True, False, 10**30, None])
            step |= {"bonuses": [draw.choice([0, 2**32, 2**37]) for _ in search.problem.rules.setups]}
            for changed in ([step], [], [step, step]):
                assert not holds(search.problem, bound + 1, (), steps[:place] + changed + steps[place + 1 :]), seed
    assert longest > 10


def test_the_root_and_the_columns_give_true_bounds_with_proofs():
    gains = 0
    for seed in range(60):
        best, search = (own := case(seed, identical=True)).optimum, search_of(own.instance)
        raise_by_weights(search)
        first = proof_of(search)
        assert holds(search.problem, first[0], (), first[1]), seed
        list(raise_by_columns(search))
        bound, steps = proof_of(search)
        assert bound <= best and holds(search.problem, bound, (), steps), seed
        assert not holds(search.problem, int(best) + 1, (), steps), seed
        gains += bound > first[0]
    assert gains > 20


def test_annealing_alone_reaches_small_optima():
    for seed in range(20):
        best, search = (own := case(seed)).optimum, search_of(own.instance)
        for _ in islice(anneal(search, np.ones(search.problem.n_machines), seed, 0), 300):
            if search.value == best:
                break
        assert own.makespan(zip(*search.start, strict=True)) == search.value == best, seed


def test_small_order_books_agree_with_cpsat_on_the_plain_model():
    for instance in islice(orders.with_setups(11), 3):
        answer, result = peers.cpsat(instance, 60)[0], optimal.solve(instance, 60, check=True)
        assert (result.status, result.basis, result.checked, answer.claims_optimal) == (
            "optimal",
            "certificate",
            True,
            True,
        )
        assert result.makespan == peers.makespan_of(instance, answer.lots)


def test_a_cap_on_large_quantities_stays_and_is_proved():
    instance = Instance([[7, 11, 13], [5, 3, 17]], quantities=[9 * 10**5, 7 * 10**5], max_tasks={"M1": 300_000})
    result = optimal.solve(instance, 60, check=True)
    assert (result.status, result.checked, result.certificate.to_dict()["task-offset"]) == ("optimal", True, 0)
    assert result.makespan == peers.makespan_of(instance, peers.cpsat(instance, 60)[0].lots)


def test_a_work_limit_repeats_exactly():
    instance = list(orders.with_setups(11))[12]
    one, other = (optimal.solve(instance, work_limit=0.2, threads=1) for _ in range(2))
    assert (one.schedule, one.lower_bound) == (other.schedule, other.lower_bound)


def test_a_tight_cap_on_large_quantities_ends_near_the_lp():
    draw = np.random.default_rng(1)
    times, quantities = draw.integers(1, 100, (60, 8)), draw.integers(1, 1000, 60)
    instance = Instance(times, quantities=quantities, max_tasks=int(quantities.sum() // 8 + 2))
    result = optimal.solve(instance, work_limit=0.2, threads=1)
    assert result.gap < 0.001


@pytest.mark.parametrize("seed", range(4))
def test_orders_for_one_part_end_as_one_order_does_and_few_are_split(seed):
    random = np.random.default_rng(seed)
    times, setups, parts = random.integers(2, 30, (3, 3)), random.integers(50, 400, (3, 3)), np.arange(15) % 3
    quantities = random.integers(20, 90, 15)
    shop = Instance(times[parts], quantities=quantities, group=parts, setup=setups[parts], ready=[0, 70, 0])
    by_part = Instance(times, quantities=np.bincount(parts, quantities), setup=setups, ready=[0, 70, 0])
    result = optimal.solve(shop, 60, threads=1, check=True)
    assert (result.status, result.makespan) == ("optimal", optimal.solve(by_part, 60, "cpsat").makespan)
    assert len(result.schedule.lots) - 15 <= len(result.schedule.setups) - 3
