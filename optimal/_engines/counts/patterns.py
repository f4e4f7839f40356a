"""The cutting stock problem: few sizes in large quantities, on as few equal machines as can hold them.

A *pattern* is one way to fill a machine. Column generation finds the LP's patterns and how often each is used (Gilmore
& Gomory 1961), in a time that does not grow with the quantities. Its duals, as whole prices, give the bound.
"""

from collections.abc import Callable
from operator import mul
from typing import NamedTuple

import numpy as np

from optimal.checker._form import MOST_KIND_PRICE
from rmcmax._arrays import Floats, Ints

_TABLE_UP_TO, _LONGEST_LIST = 50_000, 200_000  # A greater capacity gets a list of packings in place of a table.


class Patterns(NamedTuple):
    pieces: Ints  # by pattern and kind
    uses: Floats  # by pattern
    prices: list[int]  # by kind

    def fewest(self, sizes: Ints, quantities: Ints, capacity: int) -> int:
        """The machines that the prices show to be needed, at these sizes."""
        best = _best_patterns(sizes, quantities, capacity, np.array(self.prices))
        if best is None or not (most := int(best[-1] @ self.prices)):
            return 1
        return -(-sum(map(mul, self.prices, quantities.tolist())) // most)


def solve_patterns(sizes: Ints, quantities: Ints, capacity: int, stop: Callable[[], bool]) -> Patterns | None:
    """Each size is from 1 to the capacity. None if the knapsacks are too hard, or the time is too short."""
    import highspy

    from rmcmax._lp.highs import add_columns, new_program, run

    lp = new_program(quantities * 1.0, quantities * 1.0, presolve="off", dual_feasibility_tolerance=1e-10)
    added = {row.tobytes(): row for row in np.diag(np.minimum(quantities, capacity // sizes))}
    known: dict[bytes, Ints] = {}
    while not stop():
        known |= added
        add_columns(lp, np.tile(np.arange(len(sizes)), (len(added), 1)), np.array([*added.values()], float), cost=1.0)
        run(lp)
        if lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        duals = np.array(lp.getSolution().row_dual).clip(0)
        prices = np.rint(duals / duals.max() * MOST_KIND_PRICE).astype(np.int64)
        if (new := _best_patterns(sizes, quantities, capacity, prices)) is None:
            return None
        if not (added := {row.tobytes(): row for row in new[new @ duals > 1 + 1e-9] if row.tobytes() not in known}):
            return Patterns(np.array([*known.values()]), np.array(lp.getSolution().col_value), prices.tolist())
    return None


def _best_patterns(sizes: Ints, quantities: Ints, capacity: int, prices: Ints) -> Ints | None:
    """For each kind, a good pattern that has none of the later kinds. The last is the best of all."""
    bundles = [
        (kind, copies)
        for kind, most in enumerate(np.minimum(quantities, capacity // sizes.clip(1)).tolist())
        for copies in _bundles(most if sizes[kind] else int(quantities[kind]))
        if prices[kind]
    ]
    step = _by_table if capacity <= _TABLE_UP_TO else _by_list
    stages = [np.array([np.arange(capacity + 1), np.zeros(capacity + 1, int)] if step is _by_table else [[0], [0]])]
    for kind, copies in bundles:
        stages.append(step(stages[-1], copies * int(sizes[kind]), copies * int(prices[kind]), capacity))
        if stages[-1].shape[1] > _LONGEST_LIST:
            return None
    lasts = [*{kind: place for place, (kind, _) in enumerate(bundles, 1)}.values()] or [0]
    rooms, patterns = np.full(len(lasts), capacity), np.zeros((len(lasts), len(sizes)), np.int64)
    for place, (kind, copies) in reversed([*enumerate(bundles, 1)]):
        with_it, without = (
            own[1, own[0].searchsorted(rooms, "right") - 1] for own in (stages[place], stages[place - 1])
        )
        taken = copies * ((with_it > without) & (np.array(lasts) >= place))
        patterns[:, kind], rooms = patterns[:, kind] + taken, rooms - taken * sizes[kind]
    return patterns


def _bundles(copies: int) -> list[int]:
    """1, 2, 4, ... and the rest make up any number."""
    powers = [2**power for power in range((copies + 1).bit_length() - 1)]
    return powers + [copies - sum(powers)] * (copies > sum(powers))


def _by_table(packings: Ints, size: int, price: int, capacity: int) -> Ints:
    """The two rows are sizes, and the most price that fits each."""
    after = packings.copy()
    np.maximum(packings[1, size:], packings[1, : capacity + 1 - size] + price, out=after[1, size:])
    return after


def _by_list(packings: Ints, size: int, price: int, capacity: int) -> Ints:
    both = np.hstack([packings, packings[:, packings[0] <= capacity - size] + [[size], [price]]])
    both = both[:, both[0].argsort(kind="stable")]
    return both[:, np.diff(np.maximum.accumulate(both[1]), prepend=-1) > 0]
