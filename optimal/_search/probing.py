"""Bisection on the makespan, for a reduction that decides only whether one *level* can be reached."""

import dataclasses
import math
from collections.abc import Callable

from optimal._search.search import Search
from rmcmax._reductions.base import Reduction

_FIRST_STEP = 0.03  # With no schedule yet, the first level is this part above the bound. The step then doubles.
_MOST_UNDECIDED = 4  # After so many levels, all the time that is left goes to bettering the best schedule.
_PART_OF_TIME = 1 / 4  # Until then, a level gets this part of it.
_PRECISION = 1e-7  # A bound alone is sought to this part of itself.


def probe(search: Search, kind: type[Reduction], solve: Callable[[Search], object]) -> None:
    undecided, step = list[int](), _FIRST_STEP
    while not search.should_stop() and (low := search.bound) <= (high := search.limit):
        hard = [level for level in undecided if low <= level <= high]
        is_last = low == high or len(hard) >= _MOST_UNDECIDED or {low, high} <= {*hard}
        if is_last:
            level = high
        elif search.best is None and high not in hard:
            start = max([low, *hard])
            level, step = min(high, start + math.ceil(step * (start + 1))), 2 * step
        elif hard:  # Schedules are easier to find above the hard levels, and bounds below them.
            level = (max(hard) + high + 1) // 2 if high - max(hard) >= min(hard) - low else (low + min(hard)) // 2
        else:
            level = (low + high) // 2
        _try(search, kind, solve, level, math.inf if is_last else _PART_OF_TIME * search.run.seconds_left)
        if search.bound <= level < search.value:
            if is_last:
                return
            undecided.append(level)


def probe_for_a_bound(search: Search, kind: type[Reduction], raise_bound: Callable[[Search], object]) -> None:
    high, step = search.limit, _FIRST_STEP
    while not search.should_stop() and (low := search.bound) * (1 + _PRECISION) <= (high := min(high, search.limit)):
        level, step = min((low + high) // 2, low + math.ceil(step * low)), 2 * step
        _try(search, kind, raise_bound, level, math.inf)
        high = high if search.bound > level else level - 1


def _try(search: Search, kind: type[Reduction], solve: Callable[[Search], object], level: int, seconds: float) -> None:
    run, below = search.run, search.below(kind(search.problem, search.limit, level))
    end = run.seconds + seconds
    below.is_given_up = lambda: below.value <= level or below.bound > level or run.seconds > end
    solve(below)
    if run.back_end:  # Its bound is of this level alone.
        run.back_end = dataclasses.replace(run.back_end, bound=None)
