"""The assignment model as both back ends get it, cut down by the LP bound and started from the best schedule.

Pairs that no schedule as good could use are left out. A kind with one pair left only adds to its machine's base load.
Equal kinds form one group, and a variable counts how many pieces of a group go to a machine.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from optimal._engines.counts.relaxation import CountsLP
from optimal._engines.counts.view import Counts, is_smaller_on_counts
from optimal._engines.pieces.relaxation import descend_from, relax_and_round
from optimal._engines.pieces.view import Pieces
from optimal._engines.weights import Weights
from optimal._model.program import Caps, Setups
from optimal._search.search import Search
from rmcmax._arrays import Flags, Ints
from rmcmax._matrix import MAX_CELLS
from rmcmax._placement import Placement
from rmcmax._structure.equal import equal_rows
from rmcmax._system.threads import checkpoint

MOST_PAIRS = 1_000_000  # a larger model is not even built within a usual time limit


@dataclass(frozen=True)
class Model:
    """A load in ticks is `unit` * (`offset` + `scale` * the load here), so a bound here holds there."""

    groups: Ints  # by variable, rising
    machines: Ints
    times: Ints  # not yet divided by the scale, like `bases`
    started: Ints  # its value in the start
    sizes: Ints  # by group
    group_of: Ints  # by kind. Those that are left out come after the groups
    fixed: Placement  # their runs, by those numbers
    bases: Ints  # by machine, less the offset
    unit: int
    offset: int
    scale: int
    least: int
    greatest: int
    setups: Setups | None = None
    caps: Caps = ()

    @classmethod
    def on_pieces(cls, view: Pieces, weights: Weights, greatest_load: int) -> "Model | None":
        search, quantities = view.search, view.search.problem.quantities
        start = search.best
        usable = weights.usable(start.makespan(search.problem) // view.unit)
        return cls.build(search, start, usable[quantities.cumsum() - 1], greatest_load)

    @classmethod
    def build(cls, search: Search, start: Placement, usable: Flags, greatest_load: int) -> "Model | None":
        """On a scale where no load is above `greatest_load`. `usable` is by kind and machine. None if too large."""
        problem, unit = search.problem, search.types.unit
        makespan, is_free = start.makespan(problem) // unit, usable.sum(axis=1) > 1
        if usable[is_free].sum() > MOST_PAIRS:
            return None
        checkpoint()
        rows = np.where(usable[is_free], problem.by_machine(problem.ticks[is_free]) // unit, -1)
        group_of = np.empty(len(usable), np.int64)
        group_of[is_free], firsts = equal_rows(rows)
        group_of[~is_free], rows = len(firsts) + np.arange(np.count_nonzero(~is_free)), rows[firsts]
        moving, fixed = (Placement(*(values[is_free[start.kinds] == own] for values in start)) for own in (True, False))
        started = np.zeros_like(rows)
        np.add.at(started, (group_of[moving.kinds], moving.machines), moving.sizes)
        (groups, machines), sizes, bases = np.nonzero(rows >= 0), started.sum(axis=1), fixed.ends(problem) // unit
        offset = int(bases.min())
        # The back ends also need the sum of all their terms to fit int64.
        terms = rows.clip(0).sum(dtype=float, axis=1) @ sizes
        scale = max(1, -(-(makespan - offset) // greatest_load), int(terms / 2**60) + 1)
        return cls(
            groups=groups,
            machines=machines,
            times=rows[groups, machines],
            started=started[groups, machines],
            sizes=sizes,
            group_of=group_of,
            fixed=fixed._replace(kinds=group_of[fixed.kinds]),
            bases=bases - offset,
            unit=unit,
            offset=offset,
            scale=scale,
            least=max(0, search.bound // unit - offset) if scale == 1 else 0,
            greatest=-(-(makespan - offset) // scale),
        )

    def offer(self, search: Search, values: Ints | list[int]) -> None:
        """Offer a back end's solution, if it does place each piece once."""
        counts = np.rint(values).astype(np.int64).clip(0)
        if np.array_equal(np.bincount(self.groups, counts, len(self.sizes)), self.sizes):
            runs = map(np.concatenate, zip((self.groups, self.machines, counts), self.fixed, strict=True))
            search.offer(Placement.dealt(search.problem, self.group_of, Placement(*runs)))

    def to_ticks(self, load: float) -> int:
        return round(self.offset + load * self.scale) * self.unit


Prepare: TypeAlias = Callable[[Search, int], Model | None]


def prepare(search: Search, greatest_load: int) -> Model | None:
    """The model, after the LP and a better start. None if there is nothing for a back end to do."""
    model = (_on_counts if is_smaller_on_counts(search.problem) else _on_pieces)(search, greatest_load)
    if search.should_stop():
        return None
    if model is None:
        search.run.notify(f"the model would have over {MOST_PAIRS:,} variables, so it is not built: use 'auto'")
    return model


def _on_pieces(search: Search, greatest_load: int) -> Model | None:
    with search.run.working_as("LP"):
        weights, _ = relax_and_round(view := Pieces(search))
    with search.run.working_as("descent"):
        descent = descend_from(view, view.assignment)
        while not search.should_stop() and next(descent, None):
            pass
    return None if search.should_stop() else Model.on_pieces(view, weights, greatest_load)


def _on_counts(search: Search, greatest_load: int) -> Model | None:
    counts, problem = Counts(search), search.problem
    with search.run.working_as("LP on counts"):
        (lp := CountsLP(families := counts.families)).raise_and_round()
    if search.should_stop() or len(problem.ticks) * problem.n_machines > MAX_CELLS:
        return None
    start, usable = search.best, np.zeros((len(counts.group_sizes), problem.n_machines), bool)
    usable[: len(counts.quantities)] = families.usable(lp.weights, search.makespan)[:, families.of_machine]
    return Model.build(search, start, usable[counts.group_of], greatest_load)
