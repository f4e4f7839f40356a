"""A search for the cheapest schedule that ends by a deadline."""

import logging
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial

from optimal._proofs.steps import CLOSE, Proof
from optimal._result import Progress
from optimal._search.objective import Objective
from optimal._search.run import Run
from optimal._search.search import Search
from rmcmax._arrays import Ints
from rmcmax._costs.reduced import CostProblem
from rmcmax._costs.tariff import Tariff, shown_bound
from rmcmax._matrix import plain_number
from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._rules.first import first_schedule
from rmcmax._structure.types import Types
from rmcmax._text import number, percent
from rmcmax._ticks import WITHIN

_LOG = logging.getLogger("rmcmax")


@dataclass(frozen=True)
class Cost(Objective):
    """In cost ticks. The rooms are the same at every target, which limits the cost alone."""

    tariff: Tariff
    deadline: Fraction | None

    @cached_property
    def reduced(self) -> CostProblem:
        return CostProblem.of(self.tariff, self.deadline)

    def is_in_time(self, placement: Placement) -> bool:
        problem, deadline = self.tariff.problem, self.deadline
        if deadline is None:
            return True
        is_met = placement.makespan(problem) <= deadline // problem.tick
        return is_met and (problem.exact or max(placement.loads(problem)) <= float(deadline))

    def value(self, problem: Problem, placement: Placement) -> int | None:
        return (
            self.tariff.ticks_of(placement) if placement.keeps_limits(problem) and self.is_in_time(placement) else None
        )

    def rooms(self, problem: Problem, target: int) -> Ints:
        return self.reduced.rooms

    def above_all(self, problem: Problem) -> int:
        reduced = self.reduced
        most = (reduced.costs + reduced.setup_costs[reduced.problem.rules.group_of]).max(axis=1)
        return (int(most @ reduced.problem.quantities) + 1) * reduced.unit

    def first_placement(self, problem: Problem, stop: Callable[[], bool]) -> Placement:
        return first_schedule(problem, stop=stop)

    def evident_bounds(self, problem: Problem, types: Callable[[], Types], value: int) -> Iterator[tuple[int, Proof]]:
        reduced = self.reduced
        is_hopeless = reduced.is_stranded or (reduced.problem.ticks > reduced.rooms).all(axis=1).any()
        yield value if is_hopeless else reduced.least * reduced.unit, partial(list, [CLOSE])


class CostSearch(Search):
    """Its engines work on the reduced problem, and in that one's unit of cost."""

    objective: Cost

    def __init__(self, objective: Cost, run: Run, start: Placement | None = None) -> None:
        self.tariff, self.reduced = objective.tariff, objective.reduced
        self._costed: tuple[Placement | None, Fraction] = None, Fraction()
        super().__init__(objective.tariff.problem, run, start, objective)

    @property
    def least(self) -> int:
        """The bound, in the engines' unit."""
        return -(-self.bound // self.reduced.unit)

    @property
    def most(self) -> int:
        """The greatest cost of use, in that unit. Where costs are rounded, a near miss is not worth a search."""
        near = 0 if self.tariff.is_whole or self.best is None else int(self.value * WITHIN / 2)
        return (self.value - near - 1) // self.reduced.unit

    @property
    def closed(self) -> bool:
        return self.least > self.most

    def offer_reduced(self, placement: Placement) -> bool:
        return self.offer(self.reduced.lifted(placement))

    def refute(self, budget: int, proof: Proof | None, numbers: int = 0) -> None:
        """No schedule stays within this budget, in the engines' unit."""
        self.raise_bound((budget + 1) * self.reduced.unit, proof, numbers=numbers)

    def progress(self) -> Progress:
        best, bound = self.best, shown_bound(self.bound * self.tariff.tick)
        if best is None:
            return Progress(self.run.seconds, math.inf, 0, (math.inf, bound))
        if self._costed[0] is not best:
            self._costed = best, self.tariff.cost_of(best)
        cost, problem = plain_number(self._costed[1]), self.problem
        makespan = problem.to_time(best.makespan(problem)) if problem.exact else max(best.loads(problem))
        return Progress(self.run.seconds, makespan, 0, (cost, min(cost, bound)))

    def _log(self, what: str) -> None:
        if not self.run.is_inner and self.best is not None and _LOG.isEnabledFor(logging.INFO):
            state = self.progress()
            shown = number(state.value), number(state.bound), percent(state.gap)
            _LOG.info("%8.3f s  cost %s  bound %s  gap %s  %s by %s", state.seconds, *shown, what, self.run.part)
