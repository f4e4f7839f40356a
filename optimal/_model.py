"""The textbook model as both back ends get it: the pairs that can still pay, from a good start."""

from dataclasses import dataclass

import numpy as np

from optimal._board import Board
from optimal._start import relax_and_round
from rmcmax._arrays import Ints
from rmcmax._schedule import tick_loads

MOST_PAIRS = 2_000_000


@dataclass(frozen=True)
class Model:
    """Times are divided by `scale` and rounded down, so a bound on this model, times `scale`, holds for the board."""

    tasks: list[int]
    machines: list[int]
    times: list[int]
    started: list[bool]  # whether the start uses the pair
    scale: int
    least: int
    greatest: int

    def by(self, owners: list[int]) -> list[list[int]]:
        """The pairs of each task or machine that has any."""
        groups: dict[int, list[int]] = {}
        for pair, owner in enumerate(owners):
            groups.setdefault(owner, []).append(pair)
        return list(groups.values())

    def offer(self, board: Board, values: Ints) -> None:
        """Offer a back end's solution, if it does put each task on one machine."""
        used = np.flatnonzero(np.asarray(values, float) > 0.5)
        if np.array_equal(np.array(self.tasks)[used], np.arange(len(board.times))):
            board.offer(np.array(self.machines)[used])


def prepare(board: Board, trusted_up_to: int) -> Model | None:
    """The model, on a scale where no load is above `trusted_up_to`. None if there is nothing for a back end to do."""
    weights, _ = relax_and_round(board)
    if not board.should_stop():
        _descend(board)
    if board.should_stop():
        return None
    start, makespan = board.assignment, board.makespan
    tasks, machines = np.nonzero(weights.usable(board.times, makespan))
    if len(tasks) > MOST_PAIRS:
        board.notices.append(f"the model would have over {MOST_PAIRS:,} variables, so it is not built: use 'auto'")
        return None
    scale = -(-makespan // trusted_up_to)
    if scale > 1:
        board.notices.append("the back end cannot be trusted to one tick at this size, so its bound is a little lower")
    times = board.times // scale
    greatest = int(tick_loads(times, start).max())
    least = board.bound if scale == 1 else 0
    started = (start[tasks] == machines).tolist()
    return Model(tasks.tolist(), machines.tolist(), times[tasks, machines].tolist(), started, scale, least, greatest)


def _descend(board: Board) -> None:
    from heuristics._search.descent import descend
    from heuristics._search.moves import new_search

    search = new_search(board.instance, board.assignment, 0)
    moves = max(1, 20_000 // len(board.times))
    while descend(search, True, moves) == moves and not board.should_stop():
        board.offer(search.assignment)
    board.offer(search.assignment)
