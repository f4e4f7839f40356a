"""The default solver's parts, wired together."""

import math
import sys

from heuristics._dual.guide import Guide
from optimal._auto.alike.plan import Alike, is_alike
from optimal._auto.counting import fullest, matching
from optimal._auto.counting.bound import raise_by_count
from optimal._auto.counting.capped_lp import counts_matter, tells_tasks_apart, weights_with_counts
from optimal._auto.counting.cardinality import most_tasks
from optimal._auto.fallback import cpsat_part
from optimal._auto.schedules.rules import SimpleRules
from optimal._auto.threads import WORK_UNIT, Part, run_parts, while_fruitful
from optimal._auto.tree.small import search_small
from optimal._options import Options
from optimal._search.start import relax_and_round
from optimal._search.state import SearchState
from optimal._search.weights import Weights

_MOST_PAIRS_IF_ALIKE = 200_000  # beyond this, the parts that treat each machine alone are of no use
_WAIT_FOR_FULLEST = 0.02 * WORK_UNIT
_WAIT_FOR_AUGMENTED = 0.005 * WORK_UNIT  # an easy instance need not compile it
_WORK_BEFORE_COUNTS = 0.6  # most instances close sooner than the LP with counts is solved
_WORK_PER_LOOK = 3
_HEAD_START_OF_ALIKE = 0.02 * WORK_UNIT


def solve_auto(shared: SearchState, options: Options, small_search: bool = True) -> None:
    # Plain Python goes first, to save loading the kernels. A run that need not repeat cuts that short once they are.
    kernels_are_near = "numba" in sys.modules and options.threads > 1 and options.work_limit == math.inf
    alike = Alike(shared, options, kernels_are_near) if is_alike(shared) else None
    if alike:
        alike.bound()
    if small_search:
        search_small(shared, hurry=kernels_are_near)
    if shared.should_stop():
        return
    rules = SimpleRules(shared, options.threads, after_an_lp=not alike)
    if not alike:
        _solve_unlike(shared, options, rules)
    elif parts := _alike_parts(alike, shared, options, rules):
        run_parts([*parts, rules.part()], shared, options.threads, options.work_limit)


def _solve_unlike(shared: SearchState, options: Options, rules: SimpleRules) -> None:
    with rules.meanwhile():
        weights, guide = relax_and_round(shared)
    raise_by_count(shared)
    if shared.should_stop():
        return
    parts = [*_general_parts(shared, weights, Guide(guide), options, True), rules.part()]
    work_limit = options.work_limit
    if not most_tasks(shared, shared.bound) and counts_matter(shared):
        run_parts(parts, shared, options.threads, min(work_limit, _WORK_BEFORE_COUNTS))
        counted = weights_with_counts(shared, guide)
        if counted and tells_tasks_apart(counted[0], weights):
            annealing = parts[0]  # the plain LP's weights suit it better on some instances
            parts = [*_general_parts(shared, *counted, options, True), annealing, rules.part()]
            work_limit -= _WORK_BEFORE_COUNTS - annealing.work / WORK_UNIT
    run_parts(parts, shared, options.threads, work_limit)


def _alike_parts(alike: Alike, shared: SearchState, options: Options, rules: SimpleRules) -> list[Part]:
    alike.start()
    if shared.should_stop():
        return []
    rules.hurry()
    parts = list(alike.parts())
    if shared.times.size <= _MOST_PAIRS_IF_ALIKE:
        guide = alike.guide[shared.types.of_machine]
        general = _general_parts(shared, shared.raise_by_weights(guide), Guide(guide), options, not alike.one_family)
        mostly_alike = 3 * shared.types.sizes.shape[1] <= len(guide)
        for part in general:
            part.credit_used += _HEAD_START_OF_ALIKE * mostly_alike
        parts += general
    return parts


def _general_parts(shared: SearchState, weights: Weights, guide: Guide, options: Options, primal: bool) -> list[Part]:
    # Numba loads only now, so that a small instance never waits for it.
    from heuristics._dual.rounds import anneal_in_rounds
    from optimal._auto.schedules.augmented import AugmentedSearch
    from optimal._auto.schedules.dives import Diver
    from optimal._auto.targets import TargetSearch

    targets = TargetSearch(shared, weights, options.threads if primal else 1)
    tree = [
        Part(slices, targets.share)
        for slices in (targets.run(), *(targets.help_out() for _ in range(targets.threads - 1)))
    ]
    if not primal:
        return tree
    rounds = anneal_in_rounds(shared.times, guide, shared, options.seed, work_per_look=_WORK_PER_LOOK)
    annealing = Part(rounds, while_fruitful(1.0, 0.25))
    divers = [Diver(targets, options.seed, thread) for thread in range(options.threads)]
    dives = [Part(diver.run(), diver.share) for diver in divers]
    searches = [AugmentedSearch(targets, options.seed, thread, 1) for thread in range(options.threads)]
    augmented = [Part(search.run(), search.share, credit_used=_WAIT_FOR_AUGMENTED) for search in searches]
    parts = [annealing, tree[0], *augmented, *dives, *tree[1:], cpsat_part(shared, weights, options.seed)]
    if matching.applies(shared):
        parts.append(Part(matching.match_repeatedly(shared, options.seed), while_fruitful(4.0, 1.0)))
    if fullest.applies(shared):
        parts.append(
            Part(fullest.choose_the_fullest(shared, options.seed), lambda _: 10.0, credit_used=_WAIT_FOR_FULLEST)
        )
    return parts
