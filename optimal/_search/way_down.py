"""The one way down: through the reductions, to a solver of reduced problems."""

from collections.abc import Callable

from optimal._search.probing import probe, probe_for_a_bound
from optimal._search.search import Search
from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._reductions import bound_over_limits, next_reduction
from rmcmax._reductions.base import Reduction


def solve_down(
    search: Search, solve: Callable[[Search], object], keeps_equals: Callable[[Problem], bool] = lambda _: True
) -> None:
    """A reduction is made again each time that the makespan is down to the last one's floor."""
    problem = search.problem
    if search.should_stop():
        return
    if (kind := next_reduction(problem)) is None:
        solve(search)
        return
    for relaxation in kind.relaxations(problem):
        solve_down(_while_it_keeps_the_rules(search, relaxation), solve, keeps_equals)
    if kind.IS_PROBED:
        probe(search, kind, lambda below: solve_down(below, solve, keeps_equals))
        return
    floor, is_alike = search.value, keeps_equals(problem)
    while search.value <= floor and not search.should_stop():
        if (reduction := kind.exact(problem, search.limit, is_alike)) is None:
            solve(search)
            return
        below, floor = search.below(reduction), reduction.floor
        if (
            search.bound <= floor
            and not search.should_stop()
            and (first := kind.exact(problem, kind.limits(problem)[0]))
        ):
            search.below(first)  # Its evident bound is lifted at once. One from `below` must first pass the floor.
        solve_down(below, solve, keeps_equals)


def _while_it_keeps_the_rules(search: Search, relaxation: Reduction) -> Search:
    def judge(placement: Placement, _: int = 0) -> None:
        if search.objective.value(search.problem, relaxation.lifted(placement)) is None:
            below.is_given_up = lambda: True

    (below := search.below(relaxation)).followers.append(judge)
    judge(below.start)
    return below


def bound_down(search: Search, raise_bound: Callable[[Search], object]) -> int:
    """For a method that only raises the bound. It may run on several reduced problems."""

    def bound_plainer(reduction: Reduction) -> int:
        return 0 if search.should_stop() else bound_down(search.below(reduction), raise_bound)

    def bound_itself() -> int:
        if not search.should_stop():
            raise_bound(search)
        return search.bound

    bound_over_limits(search.problem, bound_plainer, bound_itself)
    if (kind := next_reduction(search.problem)) and kind.IS_PROBED:
        probe_for_a_bound(search, kind, lambda below: bound_down(below, raise_bound))
    return search.bound
