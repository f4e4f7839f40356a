"""Lagrangian diving: short, inexact runs of the tree on the pairs of least reduced cost."""

import math
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from optimal._engines.pieces.lagrangian.parameters import CAREFUL_DIVE, DIVE, Parameters
from optimal._engines.pieces.schedules.attempts import FEW_TICKS, Attempts
from optimal._engines.pieces.targets import TargetSearch
from optimal._engines.pieces.tree.branch_and_bound import Tree
from optimal._engines.pieces.tree.root import RootRelaxation
from optimal._search.shared_tree import FOUND, REFUTED, RUNNING
from optimal._search.threads import SLICE

_EXHAUSTED_DIVES = 12  # After so many in a row, we believe that there is nothing to find.
# A careful dive waits for so many failures, and gets so much more work.
_QUICK_FAILURES_FIRST, _CAREFUL_PER_QUICK = 3, 4.0


@dataclass
class _Kind:
    parameters: Parameters
    pairs_per_task: float
    persistence: float  # a dive's work, as a multiple of the usual work up to the first dead end
    looseness: float = 1.0
    descent_work: float = 0.0
    barren_work: int = 0  # since a dive last found a schedule


class Diver(Attempts):
    def __init__(self, targets: TargetSearch, *seed: int) -> None:
        super().__init__(targets, *seed)
        self.quick, self.careful = _Kind(DIVE, 2.5, 4.0), _Kind(CAREFUL_DIVE, 8.0, 2.5)
        self.exhausted = 0  # dives in a row that ran out of pairs

    def urgency(self) -> float:
        """If even wide dives find nothing to the end, the schedule is likely optimal, so the tree gets the time."""
        return 1.0 if self.exhausted < _EXHAUSTED_DIVES else 0.1

    def _next_kind(self, root: RootRelaxation) -> _Kind:
        ratio = 0.3 if root.is_degenerate else _CAREFUL_PER_QUICK  # there a careful dive is slow
        due = self.careful.barren_work < ratio * self.quick.barren_work and self.failures >= _QUICK_FAILURES_FIRST
        return self.careful if due and self.view.value - self.view.bound <= FEW_TICKS else self.quick

    def attempt(self, root: RootRelaxation, target: int) -> Generator[int, None, bool]:
        kind = self._next_kind(root)
        view, random, usual = self.view, self.random, kind.parameters
        # No one setting suits all instances, so each dive draws its own.
        width, fixed_share, fixing_strictness, power, patience, persistence = np.exp(
            random.normal(0, (0.25, 0.5, 0.3, 0.4, 0.4, 0.5))
        ).tolist()
        parameters = usual._replace(
            fixed_share=usual.fixed_share * fixed_share,
            fixing_strictness=usual.fixing_strictness * fixing_strictness * kind.looseness,
            multiplier_power=usual.multiplier_power * power,
            patience=round(usual.patience * patience) + 1,
        )
        pairs = root.cheapest(int(kind.pairs_per_task * width * kind.looseness * len(view.times)), random)
        tree = Tree(view, pairs, target, root.multipliers, int(random.integers(2**31)))
        limit = math.inf
        while tree.status == RUNNING and tree.work < limit and self.is_open(target):
            yield tree.advance(parameters, SLICE)
            if limit == math.inf and tree.closed:
                kind.descent_work = max(tree.work, 0.8 * kind.descent_work)
                limit = kind.persistence * persistence * kind.descent_work
        kind.barren_work += tree.work
        if tree.status == FOUND:
            view.offer(tree.path.assignment)
            self.quick.barren_work = self.careful.barren_work = 0
        # A dive that runs out of pairs was too narrow; one that runs out of work may be too wide.
        factor = 0.9 if tree.status != REFUTED else 1.3 if tree.nodes else 1.8
        kind.looseness = min(max(1.0, kind.looseness * factor), 8.0)
        self.exhausted = (
            self.exhausted + 1 if tree.status == REFUTED else 0 if tree.status == FOUND else self.exhausted // 2
        )
        return tree.status == FOUND
