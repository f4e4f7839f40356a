"""Lower bounds on the makespan."""

import math
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from fractions import Fraction
from functools import partial
from operator import mul
from typing import Any

from optimal._engines.counts.prices import raise_by_kind_prices
from optimal._engines.counts.relaxation import CountsLP
from optimal._engines.counts.view import Counts, is_solved_on_counts, is_solved_on_pieces
from optimal._engines.pieces.relaxation import relax_and_round
from optimal._engines.pieces.view import Pieces
from optimal._engines.setups.root import raise_by_weights, with_setups_spread
from optimal._engines.weights import usable_guide
from optimal._options import DEFAULT_TIME_LIMIT
from optimal._search.run import Run
from optimal._search.search import Search
from optimal._search.supervise import supervise
from optimal._search.way_down import bound_down
from rmcmax import Instance
from rmcmax._arrays import Floats
from rmcmax._errors import require_number
from rmcmax._instance import as_instance, problem_of
from rmcmax._problem import Problem
from rmcmax._reductions import bound_over_limits, next_reduction
from rmcmax._rules.first import require_room
from rmcmax._text import facts_html, facts_text, number
from rmcmax._ticks import at_most


@dataclass(frozen=True)
class Bounds:
    """No schedule ends before any of these.

    Attributes:
        longest_task: the greatest of the tasks' fastest times.
        mean_load: the sum of the fastest times over the number of machines.
        lp: the value of the LP relaxation.
        knapsack: the greatest Lagrangian bound proved within the time limit, starting from the other three.
    """

    longest_task: float
    mean_load: float
    lp: float
    knapsack: float

    @property
    def best(self) -> float:
        return max(self.longest_task, self.mean_load, self.lp, self.knapsack)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"best": self.best}

    def _facts(self) -> list[tuple[str, str]]:
        return [
            ("LP" if key == "lp" else key.replace("_", " "), number(value)) for key, value in self.to_dict().items()
        ]

    def __str__(self) -> str:
        return facts_text(self._facts())

    def _repr_html_(self) -> str:
        return facts_html(self._facts())


def lp_bound(instance: Instance) -> float:
    """The value of the LP relaxation, in which a task may be split over machines, to about 12 digits."""
    problem = problem_of(as_instance(instance))
    require_room(problem)
    return at_most(_lifted(problem, _lp) * problem.tick)


def bounds(instance: Instance, time_limit: float = DEFAULT_TIME_LIMIT) -> Bounds:
    """The simple bounds, the LP's and the knapsack bound. The last gets the time that the others leave."""
    require_number("the time limit", time_limit)
    run, lp, problem = Run(time_limit), lp_bound(instance := as_instance(instance)), problem_of(instance)
    search = Search(problem, run)
    supervise(search, partial(bound_down, search, _raise_by_knapsacks), None)
    mean_load = at_most(_lifted(problem, _mean_load) * problem.tick)
    longest = _lifted(problem, lambda plain: Fraction(plain.longest_task)) if problem.has_rules else 0
    return Bounds(
        problem.to_bound(max(int(longest), problem.longest_task)),
        mean_load,
        lp,
        max(lp, problem.to_bound(search.bound)),
    )


def _lifted(problem: Problem, bound_plain: Callable[[Problem], Fraction]) -> Fraction:
    if next_reduction(problem) is None:
        return bound_plain(problem)
    return Fraction(bound_over_limits(problem, lambda reduction: _lifted(reduction.plainer, bound_plain)))


def _mean_load(problem: Problem) -> Fraction:
    work = sum(map(mul, problem.fastest.tolist(), problem.quantities.tolist()))
    return Fraction(work + int(problem.rules.setups.sum()), problem.n_machines)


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


def _raise_by_knapsacks(search: Search) -> None:
    if search.problem.has_rules:
        raise_by_weights(search)
        return
    if is_solved_on_counts(search):
        families = Counts(search).families
        CountsLP(families).raise_and_round()
        _run(search, raise_by_kind_prices(families))
    if is_solved_on_pieces(search):
        from optimal._engines.pieces.lagrangian.parameters import ROOT
        from optimal._engines.pieces.targets import TargetSearch

        view = Pieces(search)
        _run(search, TargetSearch(view, relax_and_round(view)[0]).refute_roots(ROOT, precision=0.01))


def _run(search: Search, slices: Iterator[int]) -> None:
    while not search.should_stop() and next(slices, None) is not None:
        pass
