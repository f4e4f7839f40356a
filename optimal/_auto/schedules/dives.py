"""Dives: short, hasty runs of the tree on the cheapest pairs. They find schedules and prove nothing."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from optimal._auto.lagrangian import parameters as style
from optimal._auto.threads import IDLE, SLICE
from optimal._auto.tree.root import Survey
from optimal._auto.tree.search import FOUND, REFUTED, RUNNING, Tree
from optimal._auto.tree.targets import Ladder

_PAIRS_PER_TASK = 2.5
_PERSISTENCE = 4.0  # a dive's work, as a multiple of the usual work up to the first dead end
_FEW_TICKS = 8  # a gap so small that a dive at the bound itself has a fair chance
_LEAST_REACH, _GREATEST_REACH = 0.01, 0.4  # of the gap, below the best
_SURVEY_EVERY = 6  # dives, if no survey is near


class Diver:
    def __init__(self, ladder: Ladder, *seed: int) -> None:
        self.ladder, self.board = ladder, ladder.board
        self.random = np.random.default_rng(seed)
        self.reach = 0.15
        self.looseness = 1.0
        self.descent_work = 0.0

    def run(self) -> Iterator[int]:
        """Dive without end. Yields the work done."""
        board, ladder, dives = self.board, self.ladder, 0
        while not board.closed:
            if not ladder.surveys:
                yield IDLE
                continue
            bound, gap = board.bound, board.makespan - board.bound
            lowest = min(survey.target for survey in ladder.surveys)
            bold = lowest < board.makespan and self.random.random() < _FEW_TICKS / (gap + _FEW_TICKS)
            target = max(bound, lowest) if bold else board.makespan - max(1, int(self.reach * gap))
            survey = min(ladder.surveys, key=lambda survey: abs(survey.target - target))
            dives += 1
            if dives >= _SURVEY_EVERY and abs(survey.target - target) > max(1, 0.3 * gap):
                dives = 0
                yield from ladder.try_root(target, style.SURVEY)
                continue
            found = yield from self._dive(survey, target)
            if not bold:
                self.reach = min(max(self.reach * (1.4 if found else 0.75), _LEAST_REACH), _GREATEST_REACH)

    def _dive(self, survey: Survey, target: int) -> Generator[int, None, bool]:
        board, random = self.board, self.random
        # No one setting suits all instances, so each dive draws its own.
        width, haste, strictness, power, patience, persistence = np.exp(
            random.normal(0, (0.25, 0.5, 0.3, 0.4, 0.4, 0.5))
        ).tolist()
        manner = style.DIVE._replace(
            haste=style.DIVE.haste * haste,
            strictness=style.DIVE.strictness * strictness * self.looseness,
            price_power=style.DIVE.price_power * power,
            patience=round(style.DIVE.patience * patience) + 1,
        )
        pairs = survey.cheapest(int(_PAIRS_PER_TASK * width * self.looseness * len(board.times)), random)
        tree = Tree(board, pairs, target, survey.prices, int(random.integers(2**31)))
        limit = math.inf
        while tree.status == RUNNING and tree.work < limit and board.bound <= target < board.makespan:
            yield tree.advance(manner, SLICE)
            if limit == math.inf and tree.closed:
                self.descent_work = max(tree.work, 0.8 * self.descent_work)
                limit = _PERSISTENCE * persistence * self.descent_work
        if tree.status == FOUND:
            board.offer(tree.path.assignment)
        # A dive that runs out of pairs was too narrow; one that runs out of work may be too wide.
        self.looseness = min(max(1.0, self.looseness * (1.3 if tree.status == REFUTED else 0.9)), 8.0)
        return tree.status == FOUND
