"""Attempts at one target after another, each from the nearest root relaxation."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator

import numpy as np

from optimal._engines.pieces.lagrangian.parameters import QUICK_ROOT
from optimal._engines.pieces.targets import TargetSearch
from optimal._engines.pieces.tree.root import RootRelaxation
from optimal._search.threads import IDLE

FEW_TICKS = 8  # With a gap this small, an attempt at the bound itself has a fair chance.
_LEAST_REACH, _GREATEST_REACH = 0.01, 0.4  # An attempt aims this part of the gap below the best.
_NEW_ROOT_EVERY = 6  # If no root is near, one is solved after so many attempts.


class Attempts(ABC):
    def __init__(self, targets: TargetSearch, *seed: int) -> None:
        self.targets, self.view = targets, targets.view
        self.random = np.random.default_rng(seed)
        self.reach = 0.15
        self.failures = 0  # in a row

    @abstractmethod
    def attempt(self, root: RootRelaxation, target: int) -> Generator[int, None, bool]:
        """Offer a schedule within the target, if one is found, and say so. Yields the work done."""

    def is_open(self, target: int) -> bool:
        return self.view.bound <= target < self.view.value

    def run(self) -> Iterator[int]:
        """Go on without end. Yields the work done."""
        view, targets, attempts = self.view, self.targets, 0
        while not view.closed:
            if not targets.roots:
                yield IDLE
                continue
            bound, gap = view.bound, view.value - view.bound
            lowest = min(root.target for root in targets.roots)
            at_bound = lowest < view.value and self.random.random() < FEW_TICKS / (gap + FEW_TICKS)
            target = max(bound, lowest) if at_bound else view.value - max(1, int(self.reach * gap))
            root = min(targets.roots, key=lambda root: abs(root.target - target))
            attempts += 1
            if attempts >= _NEW_ROOT_EVERY and abs(root.target - target) > max(1, 0.3 * gap):
                attempts = 0
                yield from targets.try_root(target, QUICK_ROOT)
                continue
            found = yield from self.attempt(root, target)
            self.failures = 0 if found else self.failures + 1
            if not at_bound:
                self.reach = min(max(self.reach * (1.4 if found else 0.75), _LEAST_REACH), _GREATEST_REACH)
