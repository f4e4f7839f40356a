"""The one way down: through the reductions, to a solver of plain problems."""

from collections.abc import Callable

from optimal._search.search import Search
from rmcmax._problem import Problem
from rmcmax._reductions import bound_over_limits, next_reduction
from rmcmax._reductions.base import Reduction


def solve_down(
    search: Search, solve_plain: Callable[[Search], object], keeps_equals: Callable[[Problem], bool] = lambda _: True
) -> None:
    """A reduction is made again each time that the makespan is down to the last one's floor."""
    problem = search.problem
    if (kind := next_reduction(problem)) is None:
        solve_plain(search)
        return
    floor, is_alike = search.makespan, keeps_equals(problem)
    while search.makespan <= floor and not search.should_stop():
        for loose in kind.loose(problem):
            if not (below := search.below(loose)).should_stop():
                solve_down(below, solve_plain, keeps_equals)
            if search.should_stop():
                return
        below = search.below(reduction := kind.exact(problem, search.limit, is_alike))
        if search.bound <= (floor := reduction.floor) and not search.should_stop():
            # Only a bound above the floor would be lifted from there, which may take long.
            search.below(kind.exact(problem, kind.limits(problem)[0]))
        if not below.should_stop():
            solve_down(below, solve_plain, keeps_equals)


def bound_down(search: Search, bound_plain: Callable[[Search], object]) -> None:
    """For a method that only raises the bound. It may run on several plain problems."""

    def bound_below(reduction: Reduction) -> int:
        if search.should_stop():
            return 0
        bound_down(below := search.below(reduction), bound_plain)
        return below.bound

    if next_reduction(search.problem) is not None:
        bound_over_limits(search.problem, bound_below)
    elif not search.should_stop():
        bound_plain(search)
