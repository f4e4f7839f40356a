"""The default solver's parts, wired together."""

from optimal._auto.fallback import cpsat_part
from optimal._auto.threads import Part, share_out
from optimal._auto.tree.small import search_small
from optimal._options import Options
from optimal._search.start import relax_and_round
from optimal._search.state import Board

_FRUITFUL, _BARREN = 1.0, 0.25


def _while_fruitful(part: Part) -> float:
    return _FRUITFUL if part.work < 1.5 * part.work_at_success + 30_000_000 else _BARREN


def solve_auto(board: Board, options: Options, small_search: bool = True) -> None:
    if small_search:
        search_small(board)
    if board.should_stop():
        return
    weights, guide = relax_and_round(board)
    if board.should_stop():
        return

    # Numba loads only now, so that a small instance never waits for it.
    from heuristics._dual.rounds import anneal_in_rounds
    from optimal._auto.schedules.dives import Diver
    from optimal._auto.tree.targets import Ladder

    ladder = Ladder(board, weights)
    parts = [
        Part(anneal_in_rounds(board.times, guide, board, options.seed), _while_fruitful),
        Part(ladder.climb(), lambda _: 0.25 if ladder.hopeless else 2.0),
    ]
    for thread in range(options.threads):
        parts.append(Part(Diver(ladder, options.seed, thread).run(), lambda _: 1.0))
    parts.append(cpsat_part(board, weights, options.seed))
    share_out(parts, board, options.threads, options.work_limit)
