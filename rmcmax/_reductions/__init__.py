"""The way down from the problem as stated to a plain one, and back. A new reduction is a module, and a line here."""

from collections.abc import Callable
from fractions import Fraction

from rmcmax._problem import Problem
from rmcmax._reductions.base import Reduction
from rmcmax._reductions.cap import Cap
from rmcmax._reductions.capacity import Capacity
from rmcmax._reductions.equal_orders import EqualOrders
from rmcmax._reductions.lone_setups import LoneSetups
from rmcmax._reductions.pins import PinsAsReadyTimes, PinsAsTasks
from rmcmax._reductions.ready import ReadyTimes
from rmcmax._reductions.together import Together

# The first that applies is taken, and then the same is asked of its plainer problem.
REDUCTIONS: list[type[Reduction]] = [
    Capacity,
    Together,
    LoneSetups,
    PinsAsReadyTimes,
    PinsAsTasks,
    ReadyTimes,
    Cap,
    EqualOrders,
]


def next_reduction(problem: Problem) -> type[Reduction] | None:
    """None for a reduced problem. That is a plain one, or one with setups."""
    return next((reduction for reduction in REDUCTIONS if reduction.applies(problem)), None)


def with_choices() -> dict[str, type[Reduction]]:
    """By their keys in a certificate."""
    return {reduction.CHOICE: reduction for reduction in REDUCTIONS if reduction.CHOICE}


def direct_reduction(problem: Problem) -> Reduction | None:
    """The next one, if it serves every method, and not only those that improve on a schedule."""
    kind = next_reduction(problem)
    return kind(problem, kind.limits(problem)[0]) if kind and kind.IS_DIRECT else None


def bound_over_limits(
    problem: Problem, bound_plainer: Callable[[Reduction], Fraction | int], bound_itself: Callable[[], Fraction | int]
) -> Fraction | int:
    """The best lifted bound, in ticks. `bound_itself` is for where no reduction is made.

    A bound that passes the floor holds up to the ceiling, so bisection finds the last limit at which it does.
    """
    if (kind := next_reduction(problem)) is None:
        return bound_itself()
    limits, best, relaxed = kind.limits(problem), None, list(map(bound_plainer, kind.relaxations(problem)))
    low, high = 0, len(limits)
    while low < high:
        if (reduction := kind.exact(problem, limits[middle := (low + high) // 2 if low else 0])) is None:
            return max([*relaxed, bound_itself()])
        needed = max([*relaxed, bound_plainer(reduction) - reduction.offset])
        if needed > reduction.floor:
            low, best = middle + 1, min(needed, reduction.ceiling)
            high = high if needed > reduction.ceiling else low
        else:
            high = middle
    return max(0, kind(problem, limits[0]).floor) if best is None else best
