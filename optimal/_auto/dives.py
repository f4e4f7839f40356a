"""Dives: short, hasty runs of the tree on the cheapest pairs. They find schedules and prove nothing."""

from collections.abc import Generator, Iterator

import numpy as np

from optimal._auto import style
from optimal._auto.effort import IDLE, SLICE
from optimal._auto.ladder import Ladder
from optimal._auto.survey import Survey
from optimal._auto.tree import FOUND, READY_TO_BRANCH, REFUTED, RUNNING, Tree

_PAIRS_PER_TASK = 2.5
_MOST_NODES = 400
_FEW_TICKS = 8  # a gap so small that a dive at the bound itself has a fair chance
_LEAST_REACH, _GREATEST_REACH = 0.01, 0.4  # of the gap, below the best


class Diver:
    def __init__(self, ladder: Ladder, *seed: int) -> None:
        self.ladder, self.board = ladder, ladder.board
        self.random = np.random.default_rng(seed)
        self.survey: Survey | None = None
        self.reach = 0.15
        self.looseness = 1.0

    def run(self) -> Iterator[int]:
        """Dive without end. Yields the work done."""
        board = self.board
        while not board.closed:
            gap, survey = board.makespan - board.bound, self.ladder.survey
            at_bound = survey is not None and survey.target == board.bound
            if survey is not None and at_bound and (gap == 1 or self.random.random() < _FEW_TICKS / (gap + _FEW_TICKS)):
                yield from self._dive(survey, survey.target)
                continue
            target = board.makespan - max(1, int(self.reach * gap))
            survey = yield from self._survey_near(target)
            found = survey is not None and (yield from self._dive(survey, target))
            self.reach = min(max(self.reach * (1.4 if found else 0.7), _LEAST_REACH), _GREATEST_REACH)

    def _survey_near(self, target: int) -> Generator[int, None, Survey | None]:
        board = self.board
        for survey in (self.ladder.survey, self.survey):
            if survey is not None and -0.2 <= (survey.target - target) / (target + 1 - board.bound or 1) <= 0.5:
                return survey
        pairs = self.ladder.usable_pairs(target)
        yield IDLE if pairs is None else 10 * board.times.size
        if pairs is None:
            return None
        root = Tree(board, pairs, target, self.ladder.prices if self.survey is None else self.survey.prices)
        while root.status == RUNNING and board.bound <= target < board.makespan:
            yield root.advance(style.SURVEY, SLICE, may_branch=False)
        if root.status == FOUND:
            board.offer(root.path.assignment)
        if root.status != READY_TO_BRANCH:
            return None
        self.survey = Survey.of(root)
        return self.survey

    def _dive(self, survey: Survey, target: int) -> Generator[int, None, bool]:
        board, random = self.board, self.random
        # No one setting suits all instances, so each dive draws its own.
        width, haste, strictness, power, patience = np.exp(random.normal(0, (0.25, 0.5, 0.3, 0.4, 0.4))).tolist()
        manner = style.DIVE._replace(
            haste=style.DIVE.haste * haste,
            strictness=style.DIVE.strictness * strictness * self.looseness,
            price_power=style.DIVE.price_power * power,
            patience=round(style.DIVE.patience * patience) + 1,
        )
        pairs = survey.cheapest(int(_PAIRS_PER_TASK * width * self.looseness * len(board.times)), random)
        tree = Tree(board, pairs, target, survey.prices, int(random.integers(2**31)))
        while tree.status == RUNNING and tree.nodes < _MOST_NODES and board.bound <= target < board.makespan:
            yield tree.advance(manner, SLICE)
        if tree.status == FOUND:
            board.offer(tree.path.assignment)
        # A dive that runs out of pairs was too narrow; one that runs out of nodes may be too wide.
        self.looseness = min(max(1.0, self.looseness * (1.3 if tree.status == REFUTED else 0.9)), 8.0)
        return tree.status == FOUND
