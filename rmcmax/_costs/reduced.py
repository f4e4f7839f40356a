"""The problem of least cost as its engines and its checker see it: rows, costs, and a room on each machine."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from rmcmax._arrays import Ints
from rmcmax._costs.tariff import Tariff
from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._reductions.base import Reduction
from rmcmax._reductions.lone_setups import LoneSetups
from rmcmax._reductions.pins import PinsAsTasks
from rmcmax._reductions.together import Together
from rmcmax._ticks import FORBIDDEN


@dataclass(frozen=True, eq=False)
class CostProblem:
    """Costs are in units of `unit` cost ticks, their greatest common divisor."""

    problem: Problem  # It has a column for each machine, and may have setups and caps. Its capacities are the rooms.
    costs: Ints  # by kind and machine; 0 for a forbidden pair
    setup_costs: Ints  # by group and machine
    unit: int
    reductions: tuple[Reduction, ...]

    @classmethod
    def of(cls, tariff: Tariff, deadline: Fraction | None) -> "CostProblem":
        stated, reductions = tariff.problem, list[Reduction]()
        problem = stated.plainer(stated.ticks, stated.quantities, stated.rules, None)
        costs, setup_costs = tariff.pieces, tariff.setups[stated.rules.group_of]  # Both are by kind here.
        if Together.applies(problem):
            reductions.append(together := Together(problem, 0))
            costs = stated.rules.by_bundle(tariff.orders)
            setup_costs = tariff.setups if stated.rules.together else setup_costs
            problem = together.plainer
        if LoneSetups.applies(problem):
            problem, costs, setup_costs = LoneSetups(problem, 0).plainer, costs + setup_costs, 0 * setup_costs
        if PinsAsTasks.applies(problem):
            reductions.append(pins := PinsAsTasks(problem, 0))
            problem, costs, setup_costs = pins.plainer, costs[pins.sources], setup_costs[pins.sources]
        rooms = stated.capacity
        if deadline is not None:
            rooms = np.minimum(rooms, min(deadline // stated.tick, FORBIDDEN) - stated.ready)
        ticks = np.where(rooms < 0, FORBIDDEN, problem.by_machine(problem.ticks))
        problem = replace(problem, ticks=ticks, counts=np.ones_like(rooms), ready=np.zeros_like(rooms))
        rooms = np.minimum(rooms.clip(0), problem.most_work)
        costs = np.where(ticks == FORBIDDEN, 0, costs)
        setup_costs = setup_costs[np.unique(problem.rules.group_of, return_index=True)[1]]
        unit = int(np.gcd(np.gcd.reduce(costs, axis=None), np.gcd.reduce(setup_costs, axis=None))) or 1
        problem = replace(problem, given_capacity=tuple(map(Fraction, rooms.tolist())))
        return cls(problem, costs // unit, setup_costs // unit, unit, tuple(reductions))

    @property
    def rooms(self) -> Ints:
        return self.problem.capacity

    @property
    def cheapest(self) -> Ints:
        """By kind: the least cost of a piece."""
        return self.costs.min(axis=1, where=self.problem.ticks != FORBIDDEN, initial=self.costs.max())

    @property
    def least(self) -> int:
        """No schedule costs less, since each piece runs somewhere."""
        return int(self.cheapest @ self.problem.quantities)

    @property
    def is_stranded(self) -> bool:
        """Whether some kind has no machine that is ready by the deadline."""
        return bool((self.problem.ticks == FORBIDDEN).all(axis=1).any())

    def lifted(self, placement: Placement) -> Placement:
        for reduction in reversed(self.reductions):
            placement = reduction.lifted(placement)
        return placement

    def lowered(self, placement: Placement) -> Placement:
        for reduction in self.reductions:
            placement = reduction.lowered(placement)
        return placement
