"""Lower bounds on the makespan."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from operator import mul

from optimal._auto.table import KNAPSACK_BOUND
from optimal._bounds import Bounds
from optimal._engines.setups.root import with_setups_spread
from optimal._engines.weights import usable_guide
from optimal._model.assignment import AssignmentModel
from optimal._model.relaxation import least_score
from optimal._options import DEFAULT_TIME_LIMIT
from optimal._questions.searching import bound_on
from optimal._search.run import Run
from optimal._search.search import Search
from rmcmax import Instance
from rmcmax._arrays import Floats
from rmcmax._errors import require_number
from rmcmax._instance import as_instance, problem_of
from rmcmax._matrix import require_size
from rmcmax._problem import Problem
from rmcmax._reductions import bound_over_limits
from rmcmax._rules.caps import NoScheduleError
from rmcmax._rules.first import require_room, why_none
from rmcmax._ticks import at_most


def lp_bound(instance: Instance) -> float:
    """The value of the LP relaxation, in which a task may be split over machines, to about 12 digits."""
    problem = problem_of(as_instance(instance))
    require_room(problem)
    value = at_most(_lifted(problem, _lp) * problem.tick)
    return max(value, _lp_with_capacities(problem)) if problem.has_capacities else value


def _lp_with_capacities(problem: Problem) -> float:
    """From the whole model. Its times are floats near those that were given, which the last factor covers."""
    require_size(len(problem.ticks), problem.n_machines)
    try:
        sure = least_score(AssignmentModel(problem))[1] * (1 - 2**-48)
    except NoScheduleError:
        return 0.0  # That is only HiGHS's word.
    if sure <= 0:
        return 0.0
    rounded = float(f"{sure:.10e}")  # It is as sure, if no makespan can lie between.
    is_sure = problem.exact and Fraction(repr(rounded)) / problem.tick <= math.ceil(Fraction(sure) / problem.tick)
    return rounded if is_sure else sure


def bounds(instance: Instance, time_limit: float = DEFAULT_TIME_LIMIT) -> Bounds:
    """The simple bounds, the LP's and the knapsack bound. The last gets the time that the others leave."""
    require_number("the time limit", time_limit)
    run, lp, problem = Run(time_limit), lp_bound(instance := as_instance(instance)), problem_of(instance)
    search = Search(problem, run)
    bound_on(search, KNAPSACK_BOUND)
    if search.best is None and search.closed:
        raise NoScheduleError(why_none(problem, is_proved=True))
    mean_load = at_most(_lifted(problem, _mean_load) * problem.tick)
    longest = _lifted(problem, lambda plain: Fraction(plain.longest_task)) if problem.has_rules else 0
    return Bounds(
        problem.to_bound(max(int(longest), problem.longest_task)),
        mean_load,
        lp,
        max(lp, problem.to_bound(search.bound)),
    )._shown_as(problem)


def _lifted(problem: Problem, bound: Callable[[Problem], Fraction]) -> Fraction:
    """A bound of reduced problems, as one of any problem."""
    return Fraction(bound_over_limits(problem, lambda own: _lifted(own.plainer, bound), partial(bound, problem)))


def _mean_load(problem: Problem) -> Fraction:
    work = sum(map(mul, problem.fastest.tolist(), problem.quantities.tolist()))
    return Fraction(work + int(problem.least_setups.sum()), problem.n_machines)


def _lp(problem: Problem) -> Fraction:
    """In ticks. Floats only suggest the machine weights, and the value at those weights is counted exactly."""
    from rmcmax._lp.relaxation import relax

    # All of a kind is one task, and all of a type is one machine that is so many times as fast.
    times = with_setups_spread(problem) if problem.has_setups else problem.times
    whole_kinds = times * problem.quantities[:, None] / problem.counts if problem.cells > times.size else times
    weights = (usable_guide(relax(whole_kinds).weights) / problem.counts).clip(1e-200)
    scale = sum(map(mul, map(Fraction, weights.tolist()), problem.counts.tolist()))
    value = _least_weighted_work(problem, times, weights) / scale / problem.tick
    # The weights are not exactly the best. Their value to 13 digits is as sure, if no makespan can lie between.
    rounded = Fraction(f"{float(value * problem.tick):.12e}") / problem.tick
    return rounded if problem.exact and rounded <= math.ceil(value) else min(value, rounded)


def _least_weighted_work(problem: Problem, times: Floats, weights: Floats) -> Fraction:
    """At most the sum of the pieces' least weighted times, and within a part in 10^15 of it.

    Each float here is rounded to nearest four times at most: a time, two products and the sum. A setup's
    share adds three. The factor covers that.
    """
    least = (times * weights).min(axis=1) * problem.quantities
    return Fraction(math.fsum(least.tolist())) * (1 - Fraction(8 if problem.has_setups else 5, 2**53))
