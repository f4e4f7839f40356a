"""The counting bound: a machine holds k tasks only if its k shortest fit, and together they must hold all."""

from functools import partial

import numpy as np

from optimal._proofs.steps import fits_a_table, prices_proof
from optimal._search.state import SearchState

_MOST_CELLS = 5_000_000  # beyond this, the bound takes longer than it is likely to save


def raise_by_count(shared: SearchState) -> None:
    """It is the Lagrangian bound at equal multipliers, and is strong where all times are much alike."""
    tasks = len(shared.times)
    if shared.times.size <= _MOST_CELLS and shared.makespan * tasks < 2**62:
        ends = np.sort(np.minimum(shared.times, shared.makespan), axis=0).cumsum(axis=0)
        bound = int(np.partition(ends, tasks - 1, axis=None)[tasks - 1])
        if bound > shared.bound:
            exact = not fits_a_table(tasks, bound)
            shared.raise_bound(bound, partial(prices_proof, np.ones(tasks, np.int64), exact))
