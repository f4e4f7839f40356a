"""The default solver's parts, wired together."""

from optimal._auto.fallback import cpsat_part
from optimal._auto.threads import Part, run_parts
from optimal._auto.tree.small import search_small
from optimal._options import Options
from optimal._search.start import relax_and_round
from optimal._search.state import SearchState

_FRUITFUL, _BARREN = 1.0, 0.25


def _while_fruitful(part: Part) -> float:
    return _FRUITFUL if part.work < 1.5 * part.work_at_success + 30_000_000 else _BARREN


def solve_auto(shared: SearchState, options: Options, small_search: bool = True) -> None:
    if small_search:
        search_small(shared)
    if shared.should_stop():
        return
    weights, guide = relax_and_round(shared)
    if shared.should_stop():
        return

    # Numba loads only now, so that a small instance never waits for it.
    from heuristics._dual.rounds import anneal_in_rounds
    from optimal._auto.schedules.dives import Diver
    from optimal._auto.tree.targets import TargetSearch

    targets = TargetSearch(shared, weights)
    parts = [
        Part(anneal_in_rounds(shared.times, guide, shared, options.seed), _while_fruitful),
        Part(targets.run(), lambda _: 0.25 if targets.hopeless else 2.0),
    ]
    for thread in range(options.threads):
        parts.append(Part(Diver(targets, options.seed, thread).run(), lambda _: 1.0))
    parts.append(cpsat_part(shared, weights, options.seed))
    run_parts(parts, shared, options.threads, options.work_limit)
