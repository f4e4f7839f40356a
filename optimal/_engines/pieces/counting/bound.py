"""The counting bound: a machine holds k tasks only if its k shortest fit, and together they must hold all."""

from functools import partial

import numpy as np

from optimal._engines.pieces.view import Pieces
from optimal._proofs.steps import fits_a_table, prices_proof

_MOST_CELLS = 5_000_000  # Beyond this, the bound takes longer than it is likely to save.


def raise_by_count(view: Pieces) -> None:
    """It is the Lagrangian bound at equal multipliers, and is strong where all times are much alike."""
    tasks = len(view.times)
    if view.times.size <= _MOST_CELLS and view.makespan * tasks < 2**62:
        ends = np.sort(np.minimum(view.times, view.makespan), axis=0).cumsum(axis=0)
        bound = int(np.partition(ends, tasks - 1, axis=None)[tasks - 1])
        if bound > view.bound:
            exact = not fits_a_table(tasks, bound)
            view.raise_bound(bound, partial(prices_proof, np.ones(tasks, np.int64), exact))
