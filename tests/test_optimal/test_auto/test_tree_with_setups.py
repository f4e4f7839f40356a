"""The Lagrangian tree where groups pay setups: its knapsacks against listing, and its proofs against both checkers."""

import itertools
import json

import numpy as np
import pytest

import optimal
import rmcmax
from benchmarks import cheapest, peers, switches
from benchmarks.campaign.judging import plainly
from benchmarks.instances import shops
from optimal import plain_checker
from optimal._engines.costs.search import Cost, CostSearch
from optimal._engines.costs.view import CostView
from optimal._engines.pieces.lagrangian.node import LIVE
from optimal._engines.pieces.lagrangian.parameters import ROOT
from optimal._engines.pieces.tree.branch_and_bound import NOWHERE, Tree
from optimal._engines.pieces.tree.path import CHANGED
from optimal._search.run import Run
from optimal._search.shared_tree import READY_TO_BRANCH
from rmcmax import CertificateError, Instance
from rmcmax._costs.tariff import Tariff
from rmcmax._instance import problem_of
from rmcmax._ticks import FORBIDDEN

OTHER_PROVERS = {"LP with setups", "setup tree", "rising setup trees", "lot tree", "HiGHS", "few machines"}
ONE_STEP = ROOT._replace(least_step_factor=9.0, fixing_effort=1e9)


def shop(seed, tasks=16, machines=3, unit=1, most=1, **more):
    draw = np.random.default_rng(seed)
    groups = int(draw.integers(2, 6))
    able = draw.random((groups, machines)) < 0.8
    able[:, 0] = True
    group = draw.integers(groups, size=tasks)
    times = np.where(able[group], draw.integers(0, 40, (tasks, machines)) * unit, np.inf)
    setups = draw.integers(0, 30, (groups, machines)) * unit
    rates, quantities = draw.integers(1, 9, machines), draw.integers(1, most + 1, tasks)
    return Instance(times, group=group, setup=setups[group], cost_rate=rates, quantities=quantities, **more)


def listed_value(tree, live):
    """The dual value on these pairs, by trying each set of each machine. A task with one pair must be in its set."""
    node, prices, total = tree.node, tree.knapsacks.profit.astype(int), tree.node.costs.allowance
    for machine, room in enumerate(node.limit):
        pairs = [pair for pair in live if node.machine[pair] == machine]
        placed = {pair for pair in pairs if sum(node.task[own] == node.task[pair] for own in live) == 1}
        worths = [-np.inf]
        for choice in itertools.product([False, True], repeat=len(pairs)):
            chosen = list(itertools.compress(pairs, choice))
            batches = list(set(node.setups.batch[chosen]))
            if placed <= set(chosen) and node.time[chosen].sum() + node.setups.time[batches].sum() <= room:
                charge = node.costs.charge[chosen].sum() + node.setups.charge[batches].sum()
                worths.append(prices[node.task[chosen]].sum() - charge)
        total += max(worths)
    return total - prices.sum()


def test_the_knapsacks_and_reduced_costs_are_those_of_listing():
    compared = 0
    for seed in range(25):
        instance, draw = shop(seed, 7, capacity=90), np.random.default_rng(seed)
        view = CostView(CostSearch(Cost(Tariff.of(problem_of(instance)), None), Run()))
        tree = Tree(view, np.flatnonzero(view.times != FORBIDDEN), 2 * view.value, np.full(7, 300.0))
        for _ in range(3):  # each starts from the last packings
            tree.multipliers.best[:], tree.path.state["phase"] = draw.integers(0, 300, 7), CHANGED
            tree.advance(ONE_STEP, 10**9, NOWHERE)
            if tree.status != READY_TO_BRANCH or (tree.node.dropped_at != LIVE).any():
                break
            value, pairs = listed_value(tree, every := range(len(tree.node.task))), draw.permutation(every)[:2]
            assert tree.multipliers.state["dual_value"][0] * tree.node.costs.scale == value
            for pair in (pair for pair in pairs if tree.node.options[tree.node.task[pair]] > 1):
                assumed = [own for own in every if own == pair or tree.node.task[own] != tree.node.task[pair]]
                assert value - tree.knapsacks.cost[pair] == listed_value(tree, assumed)
                compared += 1
    assert compared > 40


def accepted_by_both(instance, result, tmp_path):
    paths = [str(tmp_path / name) for name in ("instance.json", "proof.json", "plan.json")]
    rmcmax.write(instance, paths[0])
    result.certificate.write(paths[1])
    rmcmax.write_schedule(result.schedule, paths[2])
    return result.status == "optimal" and result.checked and not result.notices and plain_checker.main(paths) == 0


@pytest.mark.parametrize("seed", range(8))
def test_the_tree_alone_finds_the_optima_of_highs(seed, tmp_path):
    instance = shop(seed, unit=[1, 60][seed % 2], most=1 + (seed % 4 == 3), ready=[0, 0, 60 * (seed % 3 == 0)])
    with switches.without(OTHER_PROVERS):
        quickest = optimal.solve(instance, threads=1, check=True)
        least = optimal.cheapest(instance, deadline := int(1.1 * quickest.makespan), threads=1, check=True)
    assert accepted_by_both(instance, quickest, tmp_path)
    assert accepted_by_both(instance, least, tmp_path)
    assert quickest.makespan == peers.makespan_of(instance, peers.highs(instance, 60)[0].lots)
    assert least.cost == cheapest.highs(instance, deadline, 60).cost


def test_both_checkers_refuse_a_drop_or_a_bound_that_the_prices_do_not_justify(tmp_path):
    instance = next(itertools.islice(shops.shops(1), 3, None))
    with switches.without(OTHER_PROVERS):
        result = optimal.solve(instance, threads=1, check=True)
    rmcmax.write(instance, tmp_path / "instance.json")
    proof = result.certificate.to_dict()
    assert proof["version"] == 7
    first = next(step for step in proof["steps"] if step.get("drop"))
    every_pair = first | {"drop": [[task, 0] for task in range(instance.n_tasks)]}
    steps = [every_pair if step is first else step for step in proof["steps"]]
    for forged in (proof | {"steps": steps}, proof | {"bound": proof["bound"] + 1}, proof | {"version": 6}):
        with pytest.raises(CertificateError):
            optimal.Certificate.from_dict(forged).check(instance)
        with pytest.raises(plain_checker.RefusedError):
            plain_checker.report(json.loads((tmp_path / "instance.json").read_text()), forged)


def test_searching_the_setups_first_betters_a_poor_start():
    instance = shop(1, 60, 5)
    others = {"whole groups", "annealing on lots", "penalties with setups"}
    found = []
    with switches.without(others):
        result = optimal.solve(instance, threads=1, callback=lambda state: found.append(state.makespan))
    assert result.status == "optimal"
    assert result.makespan == optimal.solve(instance, threads=1).makespan < found[0]


def test_a_bound_between_two_multiples_of_the_times_is_raised_to_the_next():
    """The LP gives 135."""
    times = [[60, 30], [30, 90], [100, 50], [90, 90], [10, 20]]
    result = optimal.solve(Instance(times, group=list("aabab"), setup=20), threads=1, work_limit=0.5, check=True)
    assert (result.status, result.lower_bound, result.basis) == ("optimal", 140, "certificate")


def test_costs_in_cents_play_no_part_in_the_proof_of_a_makespan():
    instance = shop(3, cost=np.random.default_rng(3).integers(100, 9999, (16, 3)) / 100)
    proof = optimal.solve(instance, threads=1, check=True).certificate.to_dict()
    assert any(step["step"] == "setup-prices" for step in proof["steps"])
    assert plain_checker.check(plainly(instance), proof) == (proof["bound"], True)
