"""The start that all solvers share: the LP's bound and its rounded schedule."""

import numpy as np

from optimal._search.state import Board
from optimal._search.weights import Weights, usable_guide
from rmcmax._arrays import Floats

_LP_PART_OF_TIME = 0.8


def relax_and_round(board: Board) -> tuple[Weights, Floats]:
    """Put both on the board, and give the machine weights, whole and as floats."""
    from rmcmax._lp.relaxation import relax

    def stop() -> bool:
        return board.should_stop() or board.seconds > _LP_PART_OF_TIME * board.time_limit

    times = board.instance.times
    # Pairs longer than a known schedule are of no use, and leaving them out tightens the LP.
    if board.times.max(where=board.instance.allowed, initial=0) > board.makespan:
        times = np.where(board.times <= board.makespan, times, np.inf)
    relaxation = relax(times, stop)
    board.offer(relaxation.rounded())
    weights = board.raise_by_weights(relaxation.weights)
    return weights, usable_guide(relaxation.weights)
