"""What the parts of one solve hand to each other. Each thing is made when it is first wanted."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from heuristics._dual.guide import Guide
from optimal._auto.route import Route
from optimal._engines.alike.start import Alike
from optimal._engines.counts.relaxation import CountsLP
from optimal._engines.counts.view import Counts
from optimal._engines.pieces.counting.capped_lp import tells_tasks_apart, weights_with_counts
from optimal._engines.pieces.relaxation import relax_and_round
from optimal._engines.pieces.schedules.rules import SimpleRules
from optimal._engines.setups.root import raise_by_weights
from optimal._engines.weights import Weights
from optimal._options import Options
from optimal._search.search import Search
from rmcmax._arrays import Flags

if TYPE_CHECKING:
    from optimal._engines.alike.configurations.generation import ColumnGeneration
    from optimal._engines.pieces.targets import TargetSearch


class Situation(Route):
    def __init__(self, search: Search, options: Options) -> None:
        super().__init__(search)
        self.options, self.seed, self.threads, self.has_new_weights = options, options.seed, options.threads, False

    @cached_property
    def counts(self) -> Counts:
        return Counts(self.search)

    @cached_property
    def counts_lp(self) -> CountsLP:
        return CountsLP(self.counts.families)

    @cached_property
    def alike(self) -> Alike:
        return Alike(self.view, self.seed)

    @cached_property
    def rules(self) -> SimpleRules:
        return SimpleRules(self.view, self.threads, after_an_lp=self.is_unlike)

    @cached_property
    def guide(self) -> Guide:
        """The machine weights that steer the searches, unless an LP has set them."""
        return Guide(
            self.alike.guide[self.view.types.of_machine] if self.is_alike else np.ones(self.problem.n_machines)
        )

    @cached_property
    def weights(self) -> Weights:
        return self.view.raise_by_weights(self.guide.weights)

    def relax(self) -> None:
        self.weights, weights = relax_and_round(self.view)
        self.guide = Guide(weights)

    def relax_beside_the_rules(self) -> None:
        with self.rules.meanwhile():
            self.relax()

    def relax_with_setups(self) -> None:
        self.guide = Guide(raise_by_weights(self.search))

    def relax_with_caps(self) -> None:
        counted = weights_with_counts(self.view, self.guide.weights)
        if counted and tells_tasks_apart(counted[0], self.weights):
            (self.weights, self.guide), self.has_new_weights = counted, True
            vars(self).pop("targets", None)

    def usable_pairs(self, target: int) -> Flags:
        """By kind and machine: those that the LP leaves for a schedule within the target."""
        problem = self.problem
        if self.with_setups:
            return problem.by_machine(problem.ticks) + problem.rules.setups[problem.rules.group_of] <= target
        if self.models_pieces:
            return self.view.usable_kinds(self.weights, target)
        counts, families = self.counts, self.counts.families
        usable = np.zeros((len(counts.group_sizes), problem.n_machines), bool)
        usable[: len(counts.quantities)] = families.usable(self.counts_lp.weights, target)[:, families.of_machine]
        return usable[counts.group_of]

    @cached_property
    def targets(self) -> "TargetSearch":
        from optimal._engines.pieces.targets import TargetSearch

        if self.with_setups:
            from optimal._engines.setups.view import PiecesWithSetups, SharedSetups, TargetsWithSetups

            view = PiecesWithSetups(self.search)
            return TargetsWithSetups(view, SharedSetups(view, self.guide.weights), self.threads)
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
