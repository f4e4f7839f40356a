"""CP-SAT for what is left.

It beats the tree on small instances with very fine ticks, and where many tasks are equal, so there it is called early.
Elsewhere it seldom helps, and waits for a long run. It gives no certificate, so the tree always goes first.
"""

import itertools
from collections.abc import Iterator

from optimal._auto.threads import WORK_UNIT
from optimal._backends.cpsat import TRUSTED_UP_TO, run_cpsat
from optimal._backends.model import Model
from optimal._search.state import SearchState
from optimal._search.weights import Weights

_FEW_MACHINES, _FEW_PAIRS = 5, 250  # up to these it is often ahead of the tree
_FIRST_WORK = 0.3  # of a run: a short one is lost on presolve, and a long one keeps an old model
_MOST_VARIABLES = 5000  # beyond this it never helps, and is slow to stop


def suits_cpsat(shared: SearchState) -> bool:
    sample = shared.times[:200]
    small = sample.shape[1] <= _FEW_MACHINES or shared.times.size <= _FEW_PAIRS
    return small or 3 * len({row.tobytes() for row in sample}) <= len(sample)


def run_cpsat_ever_longer(shared: SearchState, weights: Weights, seed: int) -> Iterator[int]:
    """Each on the model as the best schedule leaves it."""
    for run in itertools.count():
        work = _FIRST_WORK * 2 ** min(run, 20)
        model = Model.on_pieces(shared, weights, TRUSTED_UP_TO)
        if model is not None and len(model.groups) <= _MOST_VARIABLES:
            if run_cpsat(shared.search, model, 1, (seed + run) % 2**31, work):
                return  # any certificate is for the other parts to find
            yield int(work * WORK_UNIT)
        else:
            yield int(work * WORK_UNIT / 10)  # building it was work too
