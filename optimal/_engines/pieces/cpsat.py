"""CP-SAT for what is left.

It beats the tree on small instances with very fine ticks, and where many tasks are equal, so there it is called early.
Elsewhere it seldom helps, and waits for a long run. It gives no certificate, so the tree always goes first.
"""

import itertools
from collections.abc import Iterator
from functools import partial

from optimal._engines.pieces.view import Pieces
from optimal._engines.weights import Weights
from optimal._model.cpsat import TRUSTED_UP_TO, run_cpsat
from optimal._model.narrowing import narrowed
from optimal._search.threads import WORK_UNIT

_FEW_MACHINES, _FEW_PAIRS = 5, 250  # Up to these it is often ahead of the tree.
_FIRST_WORK = 0.3  # A shorter run is lost on presolve, and a longer one keeps an old model.
_MOST_VARIABLES = 5000  # Beyond this it never helps, and is slow to stop.


def suits_cpsat(view: Pieces) -> bool:
    sample = view.times[:200]
    small = sample.shape[1] <= _FEW_MACHINES or view.times.size <= _FEW_PAIRS
    return small or 3 * len({row.tobytes() for row in sample}) <= len(sample)


def run_cpsat_ever_longer(view: Pieces, weights: Weights, seed: int) -> Iterator[int]:
    """Each on the model as the best schedule leaves it."""
    for run in itertools.count():
        work = _FIRST_WORK * 2 ** min(run, 20)
        left = narrowed(view.search, partial(view.usable_kinds, weights), TRUSTED_UP_TO, whole=True)
        if left is not None and len(left.model.x) <= _MOST_VARIABLES:
            if run_cpsat(left, 1, (seed + run) % 2**31, work):
                return  # any certificate is for the other parts to find
            yield int(work * WORK_UNIT)
        else:
            yield int(work * WORK_UNIT / 10)  # building it was work too
