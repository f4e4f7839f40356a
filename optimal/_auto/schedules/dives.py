"""Lagrangian diving: short, inexact runs of the tree on the pairs of least reduced cost."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from optimal._auto.lagrangian.parameters import CAREFUL_DIVE, DIVE, QUICK_ROOT, Parameters
from optimal._auto.threads import IDLE, SLICE, Part
from optimal._auto.tree.root import RootRelaxation
from optimal._auto.tree.search import FOUND, REFUTED, RUNNING, Tree
from optimal._auto.tree.targets import TargetSearch

_EXHAUSTED_DIVES = 12
_FEW_TICKS = 8  # a gap so small that a dive at the bound itself has a fair chance
_LEAST_REACH, _GREATEST_REACH = 0.01, 0.4  # of the gap, below the best
_NEW_ROOT_EVERY = 6  # dives, if no root is near
_QUICK_FAILURES_FIRST, _CAREFUL_PER_QUICK = 3, 4.0  # before a careful dive; and the ratio of their work
_USED_IF_DEGENERATE = 4.5  # pairs a task


@dataclass
class _Kind:
    parameters: Parameters
    pairs_per_task: float
    persistence: float  # a dive's work, as a multiple of the usual work up to the first dead end
    looseness: float = 1.0
    descent_work: float = 0.0
    barren_work: int = 0  # since a dive last found a schedule


class Diver:
    def __init__(self, targets: TargetSearch, *seed: int) -> None:
        self.targets, self.shared = targets, targets.shared
        self.random = np.random.default_rng(seed)
        self.reach = 0.15
        self.quick, self.careful = _Kind(DIVE, 2.5, 4.0), _Kind(CAREFUL_DIVE, 8.0, 2.5)
        self.failures = 0  # in a row
        self.exhausted = 0  # dives in a row that ran out of pairs

    def share(self, _: Part) -> float:
        """If even wide dives find nothing to the end, the schedule is likely optimal, so the tree gets the time."""
        return 1.0 if self.exhausted < _EXHAUSTED_DIVES else 0.1

    def run(self) -> Iterator[int]:
        """Dive without end. Yields the work done."""
        shared, targets, dives = self.shared, self.targets, 0
        while not shared.closed:
            if not targets.roots:
                yield IDLE
                continue
            bound, gap = shared.bound, shared.makespan - shared.bound
            lowest = min(root.target for root in targets.roots)
            at_bound = lowest < shared.makespan and self.random.random() < _FEW_TICKS / (gap + _FEW_TICKS)
            target = max(bound, lowest) if at_bound else shared.makespan - max(1, int(self.reach * gap))
            root = min(targets.roots, key=lambda root: abs(root.target - target))
            dives += 1
            if dives >= _NEW_ROOT_EVERY and abs(root.target - target) > max(1, 0.3 * gap):
                dives = 0
                yield from targets.try_root(target, QUICK_ROOT)
                continue
            found = yield from self._dive(self._next_kind(root, gap), root, target)
            self.failures = 0 if found else self.failures + 1
            if not at_bound:
                self.reach = min(max(self.reach * (1.4 if found else 0.75), _LEAST_REACH), _GREATEST_REACH)

    def _next_kind(self, root: RootRelaxation, gap: int) -> _Kind:
        degenerate = root.used.sum() > _USED_IF_DEGENERATE * len(root.multipliers)  # there a careful dive is slow
        due = self.careful.barren_work < (0.3 if degenerate else _CAREFUL_PER_QUICK) * self.quick.barren_work
        return self.careful if due and gap <= _FEW_TICKS and self.failures >= _QUICK_FAILURES_FIRST else self.quick

    def _dive(self, kind: _Kind, root: RootRelaxation, target: int) -> Generator[int, None, bool]:
        shared, random, usual = self.shared, self.random, kind.parameters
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
        pairs = root.cheapest(int(kind.pairs_per_task * width * kind.looseness * len(shared.times)), random)
        tree = Tree(shared, pairs, target, root.multipliers, int(random.integers(2**31)))
        limit = math.inf
        while tree.status == RUNNING and tree.work < limit and shared.bound <= target < shared.makespan:
            yield tree.advance(parameters, SLICE)
            if limit == math.inf and tree.closed:
                kind.descent_work = max(tree.work, 0.8 * kind.descent_work)
                limit = kind.persistence * persistence * kind.descent_work
        kind.barren_work += tree.work
        if tree.status == FOUND:
            shared.offer(tree.path.assignment)
            self.quick.barren_work = self.careful.barren_work = 0
        # A dive that runs out of pairs was too narrow; one that runs out of work may be too wide.
        factor = 0.9 if tree.status != REFUTED else 1.3 if tree.nodes else 1.8
        kind.looseness = min(max(1.0, kind.looseness * factor), 8.0)
        self.exhausted = (
            self.exhausted + 1 if tree.status == REFUTED else 0 if tree.status == FOUND else self.exhausted // 2
        )
        return tree.status == FOUND
