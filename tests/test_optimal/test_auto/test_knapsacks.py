"""The knapsack kernels, against plain tables."""

import numpy as np
import pytest

from optimal._engines.pieces.lagrangian.expanding_core import States, new_states, pack_core
from optimal._engines.pieces.lagrangian.knapsack import Knapsacks, value_and_reduced_costs
from optimal._engines.pieces.lagrangian.node import Node, propagate
from optimal._engines.pieces.lagrangian.packing import Packing, pack_all
from optimal._engines.pieces.lagrangian.reduction import Core, Rest, new_core
from optimal._engines.pieces.tree.branch_and_bound import Tree
from rmcmax import Instance, generate
from rmcmax._kernels.jit import kernel
from tests.support import state_of


def whole_tree(view, target):
    return Tree(view, np.flatnonzero(view.instance.allowed), target, np.ones(len(view.times)))


@kernel
def evaluate(node: Node, knapsacks: Knapsacks, packing: Packing) -> int:
    propagate(node, 0)
    pack_all(node, knapsacks, packing, np.bool_(True))
    return value_and_reduced_costs(node, knapsacks)


def plain_best(items, room):
    best = {0: 0}
    for size, profit in items:
        for used, value in list(best.items()):
            if used + size <= room:
                best[used + size] = max(best.get(used + size, 0), value + profit)
    return max(best.values())


@pytest.mark.parametrize("family", ["u1-100", "u100-120", "u1000-1100", "jobcorr"])
def test_the_knapsack_kernels_equal_a_plain_table(family):
    for seed in range(6):
        view = state_of(generate.instance(family, 16, 3, seed))
        times = view.times.tolist()
        target = max(int(view.times.max()), sum(sorted(map(min, times))[: 3 + seed]) + 5 * seed)
        root = whole_tree(view, target)
        node, multipliers = root.node, np.random.default_rng(seed).integers(900 * (seed % 3 > 0), 1000, 16).tolist()
        root.knapsacks.profit[:] = multipliers
        for _ in range(2):  # the second time, the last packing lets Dantzig's bound settle items
            dual_value = evaluate(node, root.knapsacks, root.multipliers.packing)

        def best(machine, without=None, less=0):
            return plain_best([(times[j][machine], multipliers[j]) for j in range(16) if j != without], target - less)  # noqa: B023

        assert dual_value == sum(map(best, range(3))) - sum(multipliers)
        for machine in range(3):
            packed = node.task[(node.machine == machine) & root.multipliers.packing.packed]
            assert sum(times[task][machine] for task in packed) <= target
            assert sum(multipliers[task] for task in packed) == best(machine)
        for pair in range(0, 48, 5):
            task, machine = node.task[pair], node.machine[pair]
            forced = multipliers[task] + sum(best(i, task, times[task][i] * (i == machine)) for i in range(3))
            assert dual_value - root.knapsacks.cost[pair] == forced - sum(multipliers)


@kernel
def repack(node: Node, knapsacks: Knapsacks, packing: Packing, exact: bool) -> None:
    propagate(node, 0)
    pack_all(node, knapsacks, packing, exact)


def best_by_table(sizes, profits, room):
    best = np.zeros(room + 1, np.int64)
    for size, profit in zip(sizes, profits, strict=True):
        if size <= room:
            best[size:] = np.maximum(best[size:], best[: room + 1 - size] + profit)
    return best[room]


@pytest.mark.parametrize(
    ("low", "high"), [(0, 9), (1, 100), (100, 120), (100, 200), (1000, 1100), (1, 1000), (500, 503)]
)
def test_a_packing_stays_the_best_while_profits_drift_and_pairs_go(low, high):
    for seed in range(15):
        random = np.random.default_rng([seed, low, high])
        tasks = int(random.integers(8, 70))
        view = state_of(Instance(random.integers(low, high + 1, (tasks, 3))))
        times = view.times
        root = whole_tree(view, int(times.max() + random.random() * times.mean() * min(25, tasks / 2)))
        node, packing = root.node, root.multipliers.packing
        rate, bonus, noise = random.choice([0, 1, 100]), random.choice([-0.5, 0, 3]), 10 ** random.uniform(-1, 4)
        profits = rate * (times[:, 0] + bonus * low) + random.normal(0, noise, tasks)
        for step in range(12):
            profits += random.normal(0, noise * random.choice([0.02, 0.3, 2]), tasks)
            root.knapsacks.profit[:] = profits.clip(0, 10**7)
            if step % 3 == 2:
                node.dropped_at[random.choice(np.flatnonzero(node.machine == 2), 2)] = 0
            exact = step % 2 == 0
            repack(node, root.knapsacks, packing, exact)
            for machine in range(3):
                items = slice(*node.item_start[machine : machine + 2])
                sizes, own = times[node.item_task[items], machine], root.knapsacks.profit[node.item_task[items]]
                assert sizes[packing.packed[items]].sum() <= node.room[machine]
                missed = best_by_table(sizes, own, node.room[machine]) - own[packing.packed[items]].sum()
                assert missed == 0 or (not exact and missed < 1e-4 * own.sum()), (seed, step)


@kernel
def pack_by_core(core: Core, states: States, room: int, rate: float) -> int:
    return pack_core(core, states, Rest(12, room, 0, 0, False), rate, 10**9)[0]


def test_the_expanding_core_equals_a_plain_table():
    for seed in range(60):
        random, core = np.random.default_rng(seed), new_core(12)
        core.place[:], core.size[:] = range(12), random.integers(1, 1000, 12)
        core.profit[:] = core.size + random.integers(0, 10 ** (1 + seed % 3), 12)
        room, rate = int(random.integers(1000, core.size.sum())), float(np.median(core.profit / core.size))
        profit = pack_by_core(core, new_states(12), room, rate)
        assert core.size[core.taken].sum() <= room
        assert profit == core.profit[core.taken].sum() == best_by_table(core.size, core.profit, room)
