"""Schedules by the augmented Lagrangian, minimised one machine at a time.

A machine packs its knapsack at the tasks' multipliers, plus a penalty for each task that no other machine has, and less
that penalty for the rest. After a sweep over the machines, the multiplier of a task that none has rises, and that of
one which several have falls. The penalty grows slowly, until every task has a machine or the attempt is given up.

The absolute-value penalty follows Bragin, Luh, Yan & Sun (2019).
"""

import math
from collections.abc import Callable, Generator
from typing import NamedTuple

import numpy as np

from optimal._engines.pieces.lagrangian.costs import has_costs
from optimal._engines.pieces.lagrangian.knapsack import PROFIT_TOTAL
from optimal._engines.pieces.lagrangian.node import LIVE, Node
from optimal._engines.pieces.lagrangian.packing import Packing, pack
from optimal._engines.pieces.lagrangian.parameters import DIVE
from optimal._engines.pieces.schedules.attempts import FEW_TICKS, Attempts
from optimal._engines.pieces.tree.branch_and_bound import Tree
from optimal._engines.pieces.tree.root import RootRelaxation
from optimal._engines.pieces.view import PieceView
from optimal._search.shared_tree import FOUND, REFUTED
from optimal._search.threads import SLICE
from rmcmax._arrays import Ints
from rmcmax._kernels.jit import flag, inlined, kernel, unsigned
from rmcmax._kernels.layouts import Array1
from rmcmax._kernels.random import uniform

_UNUSED_PAIRS_PER_TASK = 3.0  # More pairs give more choice, but slower steps.
_LEAST_PENALTY, _IF_DEGENERATE = 0.4, 3.0  # The penalty is in ticks, and grows so much if the root is degenerate.
_SPAN = 8.0  # An attempt's last penalty is so many times its first.
# Short rounds give an early schedule, and long ones a better one.
_FIRST_SWEEPS, _GROWTH, _MOST_SWEEPS = 150, 1.5, 1200
_STEP, _SPEED_UP, _MOST_SPEED = 0.18, 0.15, 5.0  # A step is in penalties, and grows while a task stays wrong.
_PULL, _PULL_EVERY = 0.2, 16  # Every so many sweeps, multipliers go this part of the way back to the root's.


class _Tasks(NamedTuple):
    start: Array1[np.int32]  # multipliers
    multiplier: Array1[np.int32]
    packed_by: Array1[np.int32]
    wrong_for: Array1[np.int32]  # sweeps


class Ramp(NamedTuple):
    first_penalty: float
    growth: float  # in a sweep
    sweeps: int
    step: float
    pull: float


class AugmentedSearch(Attempts):
    def urgency(self) -> float:
        """It is far ahead of the dives only on the last few ticks."""
        return 3.0 if self.view.value - self.view.bound <= FEW_TICKS else 1.0

    def attempt(self, root: RootRelaxation, target: int) -> Generator[int, None, bool]:
        view, machines = self.view, self.view.times.shape[1]
        # No one setting suits all instances, so each attempt draws its own.
        width, penalty, length, step, pull = np.exp(self.random.normal(0, (0.5, 0.6, 0.4, 0.3, 0.5))).tolist()
        tree = yield from self._propagated(root, target, _UNUSED_PAIRS_PER_TASK * width)
        if tree.status == REFUTED:
            return False
        start = (root.multipliers * (PROFIT_TOTAL / 4 / (root.multipliers.sum() + 1e-300))).astype(np.int32)
        tick = PROFIT_TOTAL / 4 / (machines * max(1, target))
        spare = max(0.0, root.spare_ticks + target - root.target)
        penalty *= tick * (_LEAST_PENALTY + spare) * (_IF_DEGENERATE if root.is_degenerate else 1)
        sweeps = int(length * min(_FIRST_SWEEPS * _GROWTH ** min(self.failures, 50), _MOST_SWEEPS)) + 1
        ramp = Ramp(penalty / math.sqrt(_SPAN), _SPAN ** (1 / sweeps), sweeps, _STEP * step, min(1.0, _PULL * pull))
        found = yield from sweep_on(view, tree, start, ramp, lambda: self.is_open(target))
        return found and view.value <= target

    def finish(self, leaf: RootRelaxation) -> Generator[int, None, None]:
        """From a relaxation whose setups are settled: at its target, and if that is met, ever nearer to its bound."""
        least, target = leaf.target - int(leaf.spare_ticks), leaf.target
        while self.is_open(target) and (yield from self.attempt(leaf, target)) and self.view.value > least:
            target = (least + self.view.value - 1) // 2

    def _propagated(self, root: RootRelaxation, target: int, width: float) -> Generator[int, None, Tree]:
        """A root on the cheapest pairs, and on more if those plainly leave no schedule."""
        count = root.used.sum() + width * len(root.multipliers)
        while True:
            pairs = root.cheapest(int(count), self.random)
            tree = Tree(self.view, pairs, target, root.multipliers, int(self.random.integers(2**31)))
            yield tree.advance(DIVE, 1)
            if tree.status != REFUTED or count >= len(root.pairs):
                return tree
            count *= 2


def sweep_on(
    view: PieceView, tree: Tree, start: Ints, ramp: Ramp, is_wanted: Callable[[], bool]
) -> Generator[int, None, bool]:
    """From a root that is propagated, and whole multipliers. Offers any schedule that it finds, and says so."""
    tasks = _Tasks(start, start.copy(), *np.zeros((2, len(start)), np.int32))
    node, packing, done, found = tree.node, tree.multipliers.packing, 0, tree.status == FOUND
    while not found and done < ramp.sweeps and is_wanted():
        found, done, work = _sweep(node, tree.knapsacks.table, packing, tasks, ramp, done, tree.path.stream, SLICE)
        yield work
    if found:
        view.offer(_assignment(node, packing))
    return found


def _assignment(node: Node, packing: Packing) -> Ints:
    assignment, items = np.zeros(len(node.options), np.int64), node.item_start[-1]
    packed = node.item_pair[:items][packing.packed[:items]]
    if len(node.costs.each):  # Of a task's machines, the last one counts.
        packed = packed[np.argsort(-node.costs.each[packed])]
    for pairs in (node.dropped_at == LIVE, packed):
        assignment[node.task[pairs]] = node.machine[pairs]
    return assignment


@kernel
def _sweep(
    node: Node,
    table: Array1[np.int32],
    packing: Packing,
    tasks: _Tasks,
    ramp: Ramp,
    done: int,
    stream: Array1[np.uint64],
    most_work: int,
) -> tuple[bool, int, int]:
    """Sweep on for about so much work. Gives whether every task has a machine, the sweeps done so far, and the work."""
    work, covered, free = 0, False, node.free[: node.free_count[0]]
    while not covered and done < ramp.sweeps and work < most_work:
        most = PROFIT_TOTAL / 4 / len(tasks.start)  # of a penalty, and of a multiplier's rise: so profits stay in range
        if has_costs(node.costs):
            most = node.costs.most_profit / 4
        penalty, covered, done = min(ramp.first_penalty * ramp.growth**done, most), True, done + 1
        for machine in range(len(node.room)):
            work += _repack(node, table, packing, tasks, machine, int(penalty))
        for task in free:
            missing = 1 - min(2, tasks.packed_by[task])
            tasks.wrong_for[task] = (tasks.wrong_for[task] + 1) * (missing != 0)
            if missing:
                covered &= missing < 0
                step = ramp.step * min(1 + _SPEED_UP * tasks.wrong_for[task], _MOST_SPEED) * (0.5 + uniform(stream))
                moved = tasks.multiplier[task] + missing * step * penalty
                tasks.multiplier[task] = max(0.0, min(moved, tasks.start[task] + 2 * most))
        for task in free[: len(free) * (done % _PULL_EVERY == 0)]:
            tasks.multiplier[task] += int(ramp.pull * (tasks.start[task] - tasks.multiplier[task]))
        work += 2 * len(free)
    return covered, done, work


@inlined
def _repack(node: Node, table: Ints, packing: Packing, tasks: _Tasks, machine: int, penalty: int) -> int:
    """Set the machine's profits, and pack it again if any has moved against its packing. Gives the work."""
    first, end = node.item_start[machine], node.item_start[machine + 1]
    own, packed, profits = node.item_task[first:end], packing.packed[first:end], packing.profit[first:end]
    stale = False
    for item in range(len(own)):
        task = unsigned(own[item])
        profit = tasks.multiplier[task] + (penalty if tasks.packed_by[task] == packed[item] else -penalty)
        profit = max(0, profit - (node.costs.item_charge[first + item] if has_costs(node.costs) else 0))
        stale |= profit < profits[item] if packed[item] else profit > profits[item]
        profits[item] = profit
    if not stale:
        return len(own)
    for item in range(len(own)):
        tasks.packed_by[unsigned(own[item])] -= packed[item]
    work = pack(node, table, packing, machine, flag(False))
    for item in range(len(own)):
        packed[item] &= profits[item] > 0 or not has_costs(node.costs)
        tasks.packed_by[unsigned(own[item])] += packed[item]
    return work + 2 * len(own)
