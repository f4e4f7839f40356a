"""What steers the annealing. It is apart from the kernels, so that naming it does not load them."""

from typing import NamedTuple

from rmcmax._arrays import Floats


class Guide(NamedTuple):
    """An LP's duals. A pair costs its machine's weight for each tick, and that machine's bonus."""

    weights: Floats
    bonuses: Floats | None = None
    allowance: float = 0.0  # the bonuses of as many tasks as the machines can hold
