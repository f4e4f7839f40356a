"""The problem as a back end gets it: without the pairs that no schedule as good as the best could use.

Where there are no rules, a kind with one pair left only adds to its machine's ready time, and equal kinds become one.
"""

from collections.abc import Callable

import numpy as np

from optimal._model.assignment import AssignmentModel, Scale
from optimal._search.search import Search
from rmcmax._arrays import Flags, Ints
from rmcmax._matrix import MAX_CELLS
from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._structure.equal import equal_rows
from rmcmax._system.threads import checkpoint
from rmcmax._ticks import FORBIDDEN

MOST_PAIRS = 1_000_000  # A larger model is not even built within a usual time limit.


def narrowed(search: Search, usable_at: Callable[[int], Flags], greatest_load: int, whole: bool) -> "Narrowed | None":
    """On a scale where no load is above `greatest_load`. None if it would have too many pairs."""
    problem, start = search.problem, search.start
    if len(problem.ticks) * problem.n_machines > MAX_CELLS:
        return None
    usable = usable_at(latest := search.value if search.best is None else start.makespan(problem))
    is_free = (usable.sum(axis=1) > 1) | problem.has_rules
    if usable[is_free].sum() > MOST_PAIRS:
        return None
    checkpoint()
    return Narrowed(search, start, latest, usable, is_free, greatest_load, whole)


class Narrowed:
    """A load in ticks is `unit` * (`offset` + the scale * the load in the model), so a bound there holds here."""

    def __init__(
        self, search: Search, start: Placement, latest: int, usable: Flags, is_free: Flags, greatest: int, whole: bool
    ) -> None:
        self.search, problem, rules = search, search.problem, search.problem.rules if search.problem.has_rules else None
        self.unit = unit = 1 if rules else search.types.unit
        rows = np.where(usable[is_free], problem.by_machine(problem.ticks[is_free]) // unit, FORBIDDEN)
        self._kind_of = kind_of = np.empty(len(usable), np.int64)  # The fixed kinds come after those of the model.
        kind_of[is_free], firsts = (np.arange(len(rows)),) * 2 if rules else equal_rows(rows)
        kind_of[~is_free], rows = len(firsts) + np.arange(np.count_nonzero(~is_free)), rows[firsts]
        moving, fixed = (Placement(*(values[is_free[start.kinds] == own] for values in start)) for own in (True, False))
        self._fixed, bases = fixed._replace(kinds=kind_of[fixed.kinds]), fixed.ends(problem) // unit
        self._quantities = np.bincount(kind_of[is_free], problem.quantities[is_free]).astype(np.int64)
        self.offset = offset = int(bases.min())
        least, latest = max(search.bound // unit, int(bases.max())) - offset, latest // unit - offset
        # The back ends also need the sum of all their terms to fit int64.
        terms = rows.sum(dtype=float, axis=1, where=rows != FORBIDDEN) @ self._quantities
        self.scale = max(1, -(-latest // greatest), int(terms / 2**60) + 1)
        left = Problem(rows, self._quantities, np.ones_like(bases), bases - offset, given_rules=rules)
        self.model = AssignmentModel(left, Scale(self.scale, whole), least, latest)
        self.start = self.model.values_of(moving._replace(kinds=kind_of[moving.kinds]))

    def offer(self, values: Ints | list[int]) -> None:
        """Offer a back end's solution, if it does place each piece once."""
        model, search = self.model, self.search
        counts = np.rint(values[: len(model.x)]).astype(np.int64).clip(0)
        if np.array_equal(np.bincount(model.kinds, counts, len(self._quantities)), self._quantities):
            runs = map(np.concatenate, zip((model.kinds, model.machines, counts), self._fixed, strict=True))
            search.offer(Placement.dealt(search.problem, self._kind_of, Placement(*runs)))

    def to_ticks(self, load: float) -> int:
        return round(self.offset + load * self.scale) * self.unit
