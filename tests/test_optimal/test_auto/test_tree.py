"""The tree and each bound alone, with no search to help them."""

import itertools

import numba
import numpy as np
import pytest

import optimal
from optimal import checker
from optimal._auto.lagrangian import parameters as style
from optimal._auto.lagrangian.knapsack import surplus_and_costs
from optimal._auto.lagrangian.node import settle
from optimal._auto.lagrangian.packing import pack
from optimal._auto.tree import record
from optimal._auto.tree import search as tree
from optimal._auto.tree.targets import Ladder
from optimal._proofs.steps import recorded_steps
from optimal._search.state import Board
from optimal._search.weights import Weights
from rmcmax import Instance, generate
from tests.support import brute_force, random_times

EXACT_KINDS = ("whole", "ties", "zeros", "forbidden", "decimals", "large", "identical", "twins")
HASTY = style.PROOF._replace(least_boldness=2.0)  # one step a node, so that branching does the work


def case(seed, tasks=None, machines=None):
    times = random_times(seed, EXACT_KINDS[seed % len(EXACT_KINDS)], tasks, machines)
    board = Board(Instance(times))
    return board, int(brute_force(times) / board.instance.tick) // board.unit


def whole_tree(board, target):
    pairs = np.flatnonzero(board.instance.allowed)
    return tree.Tree(board, pairs, target, np.ones(len(board.times)))


@pytest.mark.parametrize("manner", [style.PROOF, HASTY])
@pytest.mark.parametrize("cells", [None, 5])
def test_the_tree_decides_the_optimum_and_one_below_and_its_record_is_a_proof(manner, cells, monkeypatch):
    if cells:
        monkeypatch.setattr(tree, "table_size", lambda board, *_: (cells, len(board.times)))
    nodes = 0
    for seed in range(160):
        board, optimum = case(seed, 5 + seed % 5, 2 + seed % 3)
        at, below = whole_tree(board, optimum), whole_tree(board, optimum - 1)
        at.advance(manner, 10**12)
        below.advance(manner, 10**12)
        assert (at.status, below.status) == (tree.FOUND, tree.REFUTED), seed
        board.offer(at.path.assignment)
        assert board.makespan == optimum
        steps = list(recorded_steps(record.finished(below.path.record), len(board.times), below.node.cells))
        checker.check(board.instance.ticks, board.instance.allowed, optimum * board.unit, steps)
        nodes += below.nodes
    assert nodes > 20


def test_the_ladder_alone_closes_the_gap_from_a_poor_start():
    for seed in range(120):
        board, optimum = case(seed)
        weights = Weights.round(board.times, board.machine_units, np.ones(board.times.shape[1]), board.makespan)
        for _ in Ladder(board, weights).climb():
            assert board.bound <= optimum <= board.makespan
        assert board.bound == board.makespan == optimum


def test_any_weights_bound_the_optimum_and_keep_every_optimal_schedule():
    for seed in range(120):
        board, optimum = case(seed, 5, 3)
        weights = Weights.round(
            board.times, board.machine_units, np.random.default_rng(seed).random(3) ** 3, board.makespan
        )
        assert weights.bound <= optimum
        usable, times = weights.usable(optimum), board.times.tolist()
        for machines in itertools.product(range(3), repeat=5):
            if all(
                sum(row[i] for row, on in zip(times, machines, strict=True) if on == i) <= optimum for i in range(3)
            ):
                assert usable[range(5), machines].all()


@numba.njit
def evaluate(node, knapsacks, packing):
    settle(node, 0)
    for machine in range(len(node.room)):
        pack(node, knapsacks, packing, machine)
    return surplus_and_costs(node, knapsacks)


def plain_best(items, room):
    best = {0: 0}
    for size, price in items:
        for used, value in list(best.items()):
            if used + size <= room:
                best[used + size] = max(best.get(used + size, 0), value + price)
    return max(best.values())


@pytest.mark.parametrize("family", ["u1-100", "u100-120", "u1000-1100", "jobcorr"])
def test_the_knapsack_kernels_equal_a_plain_table(family):
    for seed in range(8):
        board = Board(generate.instance(family, 16, 3, seed))
        times = board.times.tolist()
        target = max(int(board.times.max()), sum(sorted(map(min, times))[: 3 + seed]) + 5 * seed)
        root = whole_tree(board, target)
        node, prices = root.node, np.random.default_rng(seed).integers(900 * (seed % 3 > 0), 1000, 16).tolist()
        root.knapsacks.price[:] = prices
        for _ in range(2):  # the second time, the last packing lets Dantzig's bound settle items
            surplus = evaluate(node, root.knapsacks, root.prices.packing)

        def best(machine, without=None, less=0):
            return plain_best([(times[j][machine], prices[j]) for j in range(16) if j != without], target - less)  # noqa: B023

        assert surplus == sum(map(best, range(3))) - sum(prices)
        for machine in range(3):
            packed = node.task[(node.machine == machine) & root.prices.packing.packed]
            assert sum(times[task][machine] for task in packed) <= target
            assert sum(prices[task] for task in packed) == best(machine)
        for pair in range(0, 48, 5):
            task, machine = node.task[pair], node.machine[pair]
            forced = prices[task] + sum(best(i, task, times[task][i] * (i == machine)) for i in range(3))
            assert surplus - root.knapsacks.cost[pair] == forced - sum(prices)


def test_a_tree_past_the_size_limit_is_left_out_with_a_notice(monkeypatch):
    monkeypatch.setattr(record, "MOST_NUMBERS", 20)
    instance = generate.instance("u100-200", 40, 7)
    result = optimal.solve(instance, 60)
    assert (result.status, result.basis) == ("optimal", "tree")
    assert "too large to keep" in result.notices[0]
    assert 0 < result.certificate.check(instance) < result.makespan
