"""Cheap schedules, by the augmented Lagrangian and by dives, on the pairs of least reduced cost.

No one setting suits all instances, so each attempt draws its own near those below.
"""

import math
from collections.abc import Generator, Iterator

import numpy as np

from optimal._engines.costs.parameters import DIVE
from optimal._engines.costs.targets import BudgetSearch
from optimal._engines.pieces.schedules.augmented import Ramp, sweep_on
from optimal._engines.pieces.tree.branch_and_bound import Tree
from optimal._engines.pieces.tree.root import RootRelaxation
from optimal._search.shared_tree import FOUND, REFUTED, RUNNING
from optimal._search.threads import IDLE, SLICE

_PAIRS_A_TASK, _NOISE = 3.3, 0.15  # An attempt has so many pairs, chosen by reduced costs that vary by this part.
_NEAR = 3.0  # So many margins above a root's budget, half of the attempts take its pairs.
_MOST_LOOSENESS = 12.0  # Attempts that run out of pairs get more, up to so many times as many.
_SETTING_UP = 200_000  # The work of an attempt in Python.
_PENALTY, _SPAN = 0.15, 60.0  # The middle penalty, in margins; and the last over the first.
_FIRST_SWEEPS, _GROWTH, _MOST_SWEEPS = 50, 1.2, 3000  # Short attempts give an early schedule, and long ones a better.
_MOST_SWEEPS_AT_A_LEAF = 200
_STEP, _PULL = 0.06, 0.04  # As in a `Ramp`.
_PERSISTENCE = 2.0  # A dive gets so many times the usual work up to the first dead end.
_FIRST_REACH, _LEAST_REACH, _GREATEST_REACH = 0.3, 0.02, 0.7  # A dive aims this part of the gap below the best.


class Finder:
    def __init__(self, targets: BudgetSearch, *seed: int) -> None:
        self.targets, self.view, self.random = targets, targets.view, np.random.default_rng(seed)
        self.looseness, self.sweeps, self.penalty = 1.0, float(_FIRST_SWEEPS), _PENALTY

    def _root(self, target: int) -> Tree:
        """On the cheapest of the pairs that a schedule within the target could use."""
        (pairs, costs), targets = self.targets.ranked_pairs, self.targets
        count = int(max(1.2, _PAIRS_A_TASK * self.looseness * self._factors(0.3)[0]) * len(self.view.times))
        seed = int(self.random.integers(2**31))
        for root in targets.roots:  # Near the bound, the Lagrangian bound tells the pairs apart far better than the LP.
            if root.target >= self.view.bound and self.random.random() < _NEAR / (
                _NEAR + max(0, target - root.target) / self.view.margin + 1
            ):
                return Tree(self.view, root.cheapest(count, self.random), target, root.multipliers, seed)
        end = min(2 * count, int(costs.searchsorted(target + 1 - targets.fixing.bound, "right")))
        noisy = costs[:end] * self.random.uniform(1 - _NOISE, 1 + _NOISE, end)
        chosen = pairs[:end] if end <= count else pairs[np.argpartition(noisy, count)[:count]]
        return Tree(self.view, np.sort(chosen), target, targets.multipliers, seed)

    def _factors(self, *spreads: float) -> list[float]:
        return np.exp(self.random.normal(0, spreads)).tolist()

    def _loosen(self, factor: float) -> None:
        self.looseness = min(max(1.0, self.looseness * factor), _MOST_LOOSENESS)

    def by_penalties(self) -> Iterator[int]:
        while not self.view.closed:
            found = yield from self._sweep(tree := self._root(self.view.value - 1), _MOST_SWEEPS)
            self._loosen(0.95 if found else 1.5 if tree.status == REFUTED else 1.1)

    def finish(self, leaf: RootRelaxation) -> Generator[int, None, bool]:
        """From a relaxation whose setups are settled."""
        pairs, seed = np.sort(leaf.pairs), int(self.random.integers(2**31))
        return self._sweep(Tree(self.view, pairs, self.view.value - 1, leaf.multipliers, seed), _MOST_SWEEPS_AT_A_LEAF)

    def _sweep(self, tree: Tree, most_sweeps: int) -> Generator[int, None, bool]:
        """The lower the penalties, the cheaper the schedule, and the likelier that some task ends with no machine."""
        view, found = self.view, False
        yield tree.advance(DIVE, 1) + _SETTING_UP
        if tree.status != REFUTED:
            (force, length, step, pull), costs = self._factors(0.4, 0.3, 0.3, 0.5), tree.node.costs
            count, middle = int(self.sweeps * length) + 1, costs.scale * view.margin * self.penalty * force
            ramp = Ramp(
                middle / math.sqrt(_SPAN), _SPAN ** (1 / count), 2 * count, _STEP * step, min(1.0, _PULL * pull)
            )
            start = (tree.multipliers.best * costs.scale).astype(np.int32)
            found = yield from sweep_on(view, tree, start, ramp, lambda: not view.closed)
        self.penalty = min(max(self.penalty * (0.85 if found else 1.5), 1e-3), 1e9)
        self.sweeps = min(self.sweeps * _GROWTH, most_sweeps) if found else self.sweeps
        return found

    def by_dives(self) -> Iterator[int]:
        view, reach, descent = self.view, _FIRST_REACH, 0.0
        while not view.closed:
            if not self.targets.has_bound:
                yield IDLE
                continue
            target = view.value - max(1, int(reach * (view.value - view.bound)))
            fixed_share, strictness, patience, persistence = self._factors(0.5, 0.3, 0.4, 0.5)
            parameters = DIVE._replace(
                fixed_share=DIVE.fixed_share * fixed_share,
                fixing_strictness=DIVE.fixing_strictness * strictness * self.looseness,
                patience=round(DIVE.patience * patience) + 1,
            )
            tree, limit = self._root(target), math.inf
            yield _SETTING_UP
            while tree.status == RUNNING and tree.work < limit and view.bound <= target < view.value:
                yield tree.advance(parameters, SLICE)
                if limit == math.inf and tree.closed:
                    descent = max(tree.work, 0.8 * descent)
                    limit = _PERSISTENCE * persistence * descent
            if tree.status == FOUND:
                view.offer(tree.assignment)
            reach = min(max(reach * (1.4 if tree.status == FOUND else 0.7), _LEAST_REACH), _GREATEST_REACH)
            self._loosen(0.9 if tree.status != REFUTED else 1.3 if tree.nodes else 1.8)
