"""What the parts of one solve know of the plain problem, and hand to each other. Each is made when first wanted."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from heuristics._dual.guide import Guide
from optimal._engines.alike.start import Alike, is_alike
from optimal._engines.counts.relaxation import CountsLP
from optimal._engines.counts.view import Counts, is_solved_on_counts, is_solved_on_pieces
from optimal._engines.pieces.counting.capped_lp import tells_tasks_apart, weights_with_counts
from optimal._engines.pieces.relaxation import relax_and_round
from optimal._engines.pieces.schedules.rules import SimpleRules
from optimal._engines.pieces.view import Pieces
from optimal._engines.weights import Weights
from optimal._options import Options
from optimal._search.search import Search

if TYPE_CHECKING:
    from optimal._engines.pieces.targets import TargetSearch

_MOST_PAIRS_IF_ALIKE = 200_000  # beyond this, the parts that treat each machine alone are of no use


class Situation:
    def __init__(self, search: Search, options: Options) -> None:
        self.search, self.seed, self.threads = search, options.seed, options.threads
        self.on_counts, self.on_pieces = is_solved_on_counts(search), is_solved_on_pieces(search)
        self.has_new_weights = False

    @cached_property
    def counts(self) -> Counts:
        return Counts(self.search)

    @cached_property
    def counts_lp(self) -> CountsLP:
        return CountsLP(self.counts.families)

    @cached_property
    def view(self) -> Pieces:
        return Pieces(self.search)

    @cached_property
    def is_alike(self) -> bool:
        return self.on_pieces and is_alike(self.view)

    @property
    def is_unlike(self) -> bool:
        return self.on_pieces and not self.is_alike

    @property
    def by_machine(self) -> bool:
        """Whether the parts that treat each machine alone are of use."""
        return self.is_unlike or (self.is_alike and self.search.problem.cells <= _MOST_PAIRS_IF_ALIKE)

    @property
    def seeks_by_machine(self) -> bool:
        """And whether they are of use for schedules too."""
        return self.by_machine and not (self.is_alike and self.alike.one_family)

    @property
    def is_mostly_alike(self) -> bool:
        return self.is_alike and 3 * self.view.types.sizes.shape[1] <= self.search.problem.n_machines

    @cached_property
    def alike(self) -> Alike:
        return Alike(self.view, self.seed)

    @cached_property
    def rules(self) -> SimpleRules:
        return SimpleRules(self.view, self.threads, after_an_lp=self.is_unlike)

    @cached_property
    def guide(self) -> Guide:
        """Unless `relax` has set it."""
        types = self.view.types
        return Guide(self.alike.guide[types.of_machine] if self.is_alike else np.ones(len(types.of_machine)))

    @cached_property
    def weights(self) -> Weights:
        return self.view.raise_by_weights(self.guide.weights)

    def relax(self) -> None:
        with self.rules.meanwhile():
            self.weights, weights = relax_and_round(self.view)
        self.guide = Guide(weights)

    def relax_with_caps(self) -> None:
        counted = weights_with_counts(self.view, self.guide.weights)
        if counted and tells_tasks_apart(counted[0], self.weights):
            (self.weights, self.guide), self.has_new_weights = counted, True
            vars(self).pop("targets", None)

    @cached_property
    def targets(self) -> "TargetSearch":
        from optimal._engines.pieces.targets import TargetSearch

        return TargetSearch(self.view, self.weights, self.threads if self.seeks_by_machine else 1)

    @cached_property
    def pooled_targets(self) -> "TargetSearch":
        from optimal._engines.pieces.targets import TargetSearch

        assert self.alike.pooled is not None
        return TargetSearch(*self.alike.pooled)

    @cached_property
    def columns(self) -> "list[ColumnGeneration]":
        """One for each thread. The first finds the bound."""
        from optimal._engines.alike.configurations.generation import ColumnGeneration

        return [ColumnGeneration(self.view, self.alike.guide, self.seed, thread) for thread in range(self.threads)]
