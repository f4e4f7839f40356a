"""Which engines work on a reduced problem. Whatever depends on that asks here.

| Engine | Where it runs |
|---|---|
| setups | A rule is left, which no reduction took away. No other engine runs then |
| counts | The kinds of task come in many copies |
| pieces | The pieces are not too many to take one by one |
| alike | Beside that one, where many machines or tasks are equal |
"""

from functools import cached_property

import numpy as np

from optimal._engines.pieces.view import Pieces
from optimal._search.search import Search
from rmcmax._matrix import LARGE, MAX_CELLS
from rmcmax._problem import Problem
from rmcmax._reductions.cap import Cap
from rmcmax._structure.equal import row_hashes
from rmcmax._ticks import MAX_LOAD

_LEAST_COPIES, _LEAST_EACH = 3, 6  # Counting pays from so many pieces of a kind, and on a machine.
_FEW_PIECES, _FEW_EACH = 3000, 40  # Up to so many in all, or on a machine, taking them one by one may add something.
_FEW_WITH_RULES, FEW_COPIES, _MOST_CELLS = 300, 2, 20_000_000  # The same with setups or costs: in all, or of a kind.
_MOST_PIECES = 200_000  # More are never taken one by one, if they could be counted.
_MOST_SINGLES = 200  # Up to so many machines with ready times need not be kept equal.
_MOST_PAIRS_IF_ALIKE = 200_000  # Beyond this, the parts that treat each machine alone are of no use.
_SAMPLE_COLUMNS, _SAMPLE_ROWS = 16, 300  # A look at so many usually shows that the rows differ.


class Route:
    def __init__(self, search: Search) -> None:
        self.search, self.problem, self.with_setups = search, search.problem, search.problem.has_rules

    @cached_property
    def view(self) -> Pieces:
        return Pieces(self.search)

    @property
    def on_pieces_with_setups(self) -> bool:
        return self.problem.has_setups and has_few_pieces(self.problem)

    @cached_property
    def with_caps(self) -> Search | None:
        """The search that has a cap on tasks and no setups: this one, or the one whose cap this has as longer times."""
        search = above[0] if (above := self.search.above) and isinstance(above[1], Cap) else self.search
        return search if search.problem.has_caps and not search.problem.has_setups else None

    @cached_property
    def on_counts(self) -> bool:
        if self.with_setups or self._is_too_large_for_pieces:
            return not self.with_setups
        # On one family, re-splitting is quicker unless the kinds are few.
        sizes = self.search.types.sizes
        return not (sizes.shape[1] == 1 and len(np.unique(sizes)) > _FEW_EACH) and _has_many_copies(self.problem)

    @cached_property
    def on_pieces(self) -> bool:
        few = self.problem.pieces <= max(_FEW_PIECES, _FEW_EACH * self.problem.n_machines)
        return not (self.with_setups or self._is_too_large_for_pieces) and (few or not self.on_counts)

    @cached_property
    def is_alike(self) -> bool:
        """Whether there are markedly fewer families than machines, or types of task than tasks."""
        if not self.on_pieces:
            return False
        sizes, counts = self.view.types.sizes, self.view.types.counts
        if sizes.shape[1] > 1 and self.view.makespan * int(counts.max()) > MAX_LOAD:
            return False  # A pool's load would overflow.
        sample = sizes[:: max(1, len(sizes) // _SAMPLE_ROWS)]
        has_few_families = 4 * sizes.shape[1] <= 3 * self.problem.n_machines
        return has_few_families or 3 * len({row.tobytes() for row in sample}) <= len(sample)

    @property
    def is_unlike(self) -> bool:
        return self.on_pieces and not self.is_alike

    @property
    def is_one_family(self) -> bool:
        return self.is_alike and self.view.types.sizes.shape[1] == 1

    @property
    def is_identical(self) -> bool:
        return self.is_alike and len(self.view.types.counts) == 1

    @property
    def is_mostly_alike(self) -> bool:
        return self.is_alike and 3 * self.view.types.sizes.shape[1] <= self.problem.n_machines

    @property
    def by_machine(self) -> bool:
        """Whether the parts that treat each machine alone are of use."""
        return self.is_unlike or (self.is_alike and self.problem.cells <= _MOST_PAIRS_IF_ALIKE)

    @property
    def seeks_by_machine(self) -> bool:
        """And whether they are of use for schedules too."""
        return self.by_machine and not self.is_one_family

    @property
    def models_counts(self) -> bool:
        """Whether a lone LP, or a back end's model, is built on kinds and types, and not on the matrix."""
        is_large = self.problem.cells > min(MAX_CELLS, max(LARGE, _LEAST_COPIES * self.problem.ticks.size))
        return not self.with_setups and (self.problem.has_quantities or is_large)

    @property
    def models_pieces(self) -> bool:
        return not (self.with_setups or self.models_counts)

    @property
    def _is_too_large_for_pieces(self) -> bool:
        problem = self.problem
        too_many = problem.has_quantities and problem.pieces > max(_MOST_PIECES, _LEAST_COPIES * len(problem.ticks))
        return too_many or (problem.cells > MAX_CELLS and len(problem.counts) > 1)


def has_few_pieces(problem: Problem) -> bool:
    """Whether the Lagrangian tree may take them one by one, where there are setups or costs."""
    return problem.pieces <= max(_FEW_WITH_RULES, FEW_COPIES * len(problem.ticks)) and problem.cells <= _MOST_CELLS


def wants_equal_machines(problem: Problem) -> bool:
    """Of a reduction. Pools take no notice of base loads, and so have no use for what keeping machines equal adds."""
    return problem.n_machines > _MOST_SINGLES or not _has_many_copies(problem)


def _has_many_copies(problem: Problem) -> bool:
    if problem.pieces < _LEAST_EACH * problem.n_machines:
        return False
    if problem.pieces >= _LEAST_COPIES * len(problem.ticks):
        return True
    sample = problem.ticks[:, :: -(-len(problem.counts) // _SAMPLE_COLUMNS)]
    return all(problem.pieces >= _LEAST_COPIES * len(np.unique(row_hashes(ticks))) for ticks in (sample, problem.ticks))
