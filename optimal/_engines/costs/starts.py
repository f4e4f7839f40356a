"""First schedules for the least cost: on the cheapest pairs alone, with whole orders, and by the least makespan."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from optimal._engines.costs.search import Cost, CostSearch
from optimal._search.search import Search
from rmcmax._costs.tariff import Tariff
from rmcmax._problem import Problem
from rmcmax._rules.caps import NoScheduleError
from rmcmax._rules.first import first_schedule
from rmcmax._ticks import FORBIDDEN


def cheapest_alone(search: CostSearch) -> Problem:
    """Only the pairs on which a kind, with its setup, costs least."""
    reduced = search.reduced
    problem, rules = reduced.problem, reduced.problem.rules
    costs = reduced.costs * problem.quantities[:, None] + reduced.setup_costs[rules.group_of]
    costs = np.where(problem.ticks == FORBIDDEN, FORBIDDEN, costs)
    return replace(problem, ticks=np.where(costs == costs.min(axis=1, keepdims=True), problem.ticks, FORBIDDEN))


def offer_the_cheapest(search: CostSearch) -> None:
    """Where several machines cost the same, they share the work."""
    try:
        placement = first_schedule(cheapest_alone(search), stop=search.should_stop)
    except NoScheduleError:
        return
    is_better = search.offer_reduced(placement)
    lifted = search.reduced.lifted(placement)
    if not is_better and search.best and search.objective.value(search.problem, lifted) == search.value:
        search.best = min(search.best, lifted, key=lambda own: own.makespan(search.problem))


def offer_whole_orders(search: CostSearch, solve: Callable[[CostSearch], object], seconds: float) -> None:
    """Setups leave few orders split. With none split there are few pieces, and the tree on those is quick."""
    problem, objective = search.problem, search.objective
    if len(np.unique(problem.rules.pins[:, 0])) < len(problem.rules.pins):
        return
    tariff = Tariff.of(replace(problem, given_rules=replace(problem.rules, whole=True)))
    try:
        whole = _WholeOrders(replace(objective, tariff=tariff), search, search.run.seconds + seconds)
    except NoScheduleError:
        return
    whole.followers.append(lambda placement, _: search.offer(placement))
    search.offer(whole.start)
    solve(whole)


class _WholeOrders(CostSearch):
    """Its bounds say nothing of the main search."""

    def __init__(self, objective: Cost, main: CostSearch, until: float) -> None:
        self._main, self._until = main, until
        super().__init__(objective, main.run)

    def should_stop(self) -> bool:
        is_of_no_use = self.bound * self.tariff.tick >= self._main.value * self._main.tariff.tick
        return self.closed or is_of_no_use or self._main.should_stop() or self.run.seconds > self._until

    def _log(self, what: str) -> None:
        pass


def find_any(search: CostSearch, solve: Callable[[Search], object], seconds: float) -> Search:
    """The search for the least makespan within the rooms, until it has a schedule."""
    any_schedule = _Aside(search, search.run.seconds + seconds)
    solve(any_schedule)
    if any_schedule.best is not None:
        search.offer_reduced(any_schedule.best)
    return any_schedule


class _Aside(Search):
    def __init__(self, main: CostSearch, until: float) -> None:
        self._main, self._until = main, until
        super().__init__(main.reduced.problem, main.run)

    def should_stop(self) -> bool:
        is_done = self.closed or self.best is not None or self._main.best is not None
        return is_done or self._main.should_stop() or self.run.seconds > self._until

    def _log(self, what: str) -> None:
        pass
