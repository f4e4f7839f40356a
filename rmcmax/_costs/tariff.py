"""Costs as whole numbers of one *cost tick*.

A piece costs its own cost plus its machine's rate times its time, and a setup costs that rate times the setup. Where
all of that is too fine to hold, each part is rounded down, so that a lower bound in ticks holds for the costs as given.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from operator import mul

import numpy as np

from rmcmax._arrays import Floats, Ints
from rmcmax._matrix import exactly, plain_number, require_size
from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._ticks import FORBIDDEN, MAX_LOAD, WITHIN, at_most

_TICKS_A_PIECE, _LEAST_TICKS, _MOST_TICKS = 1e7, 1e12, 1e17  # A rounded total has so many.
_MOST_EXACT_TERMS = 10_000  # A longer sum of rounded costs is taken in floats.
_EXACT_DIGITS, _MOST_DECIMALS = 1e15, 22  # Within these, floats can round a decimal down exactly.


def rates_of(problem: Problem) -> tuple[Fraction, ...]:
    """With no costs at all, the cost is the total time."""
    return problem.given_rates or (Fraction(not problem.has_costs),) * problem.n_machines


@dataclass(frozen=True, eq=False)
class Tariff:
    """It holds for any tick. `Tariff.of` chooses one."""

    problem: Problem
    tick: Fraction
    is_whole: bool = False  # whether each cost is known to be a multiple of the tick

    @classmethod
    def of(cls, problem: Problem) -> "Tariff":
        require_size(len(problem.ticks), problem.n_machines)
        rates, costs = np.array(rates_of(problem), float), _floats(problem)
        times = problem.by_machine(problem.times)
        totals = np.where(times < np.inf, costs + np.where(times < np.inf, times, 0) * rates, np.inf)
        setups = problem.rules.setup_times[problem.rules.group_of] * rates
        dearest = max(totals.max(where=totals < np.inf, initial=0), setups.max())
        if problem.exact or not rates.any():
            most = _most_of_one(problem) / (dearest or 1)
            denominator = math.lcm(*((rate * problem.tick).denominator for rate in set(rates_of(problem))))
            for cost in () if problem.given_costs is None else np.unique(problem.given_costs).tolist():
                if (denominator := math.lcm(denominator, exactly(cost).denominator)) > most:
                    break
            if denominator < 0.999 * most:
                return cls(problem, Fraction(1, denominator), True)
        least = float(totals.min(axis=1) @ problem.quantities) or float(totals.min(where=totals > 0, initial=dearest))
        ticks = min(max(_TICKS_A_PIECE * problem.pieces, _LEAST_TICKS), _MOST_TICKS)
        return cls(problem, Fraction(10) ** math.ceil(math.log10((least or 1) / ticks)))

    def _of_time(self, ticks: Ints) -> Ints:
        """By row and machine: what so many ticks cost there."""
        factors = [rate * self.problem.tick / self.tick for rate in rates_of(self.problem)]
        above, below = [own.numerator for own in factors], [own.denominator for own in factors]
        exact = np.int64 if max(above) * (int(ticks.max()) + 1) < 2**62 and max(below) < 2**62 else object
        return np.minimum(ticks * np.array(above, exact) // np.array(below, exact), MAX_LOAD).astype(np.int64)

    @cached_property
    def pieces(self) -> Ints:
        """By kind and machine; 0 for a forbidden pair."""
        ticks = self.problem.by_machine(self.problem.ticks)
        costs = self._of_time(np.where(ticks == FORBIDDEN, 0, ticks))
        if self.problem.given_costs is not None:
            costs += _rounded_down(self.problem.given_costs, self.tick)
        return np.minimum(costs, _most_of_one(self.problem))

    @property
    def orders(self) -> Ints:
        """Like `pieces`, for all of a kind."""
        return self.pieces * self.problem.quantities[:, None]

    @cached_property
    def setups(self) -> Ints:
        """By group and machine."""
        return np.minimum(self._of_time(self.problem.rules.setups), _most_of_one(self.problem))

    def ticks_of(self, placement: Placement) -> int:
        paid = self.setups[self.problem.rules.setups_paid(*placement[:2])].sum() if self.problem.has_setups else 0
        return int(self.pieces[placement.kinds, placement.machines] @ placement.sizes + paid)

    def cost_of(self, placement: Placement) -> Fraction:
        """By the costs and the times as given."""
        if self.is_whole:
            return self.ticks_of(placement) * self.tick
        problem, (kinds, machines, sizes) = self.problem, placement
        if problem.exact and len(kinds) <= _MOST_EXACT_TERMS:
            paid = () if problem.given_costs is None else problem.given_costs[kinds, machines].tolist()
            by_time = sum(map(mul, rates_of(problem), placement.work(problem).tolist())) * problem.tick
            return sum(map(mul, map(exactly, paid), sizes.tolist()), by_time)
        work = placement.loads(self.problem, from_ready=False)
        own = _floats(self.problem)[placement.kinds, placement.machines] * placement.sizes
        return exactly(math.fsum([*own.tolist(), *(np.array(rates_of(self.problem), float) * work).tolist()]))

    def meets(self, cost: Fraction, bound: Fraction) -> bool:
        """Whether a proved bound shows this cost to be the least, in the sense that it would show a makespan to be."""
        return cost <= (bound if self.is_whole else bound * (1 + WITHIN))


def shown_bound(bound: Fraction) -> float:
    """An int if it is whole, and never more than it is."""
    return plain_number(bound) if bound.denominator == 1 else at_most(bound)


def _most_of_one(problem: Problem) -> int:
    """The most ticks that a piece or a setup is held as, so that no total overflows."""
    return MAX_LOAD // (2 * problem.pieces)


def _floats(problem: Problem) -> Floats:
    shape = len(problem.ticks), problem.n_machines
    return np.broadcast_to(0.0 if problem.given_costs is None else problem.given_costs.astype(float, copy=False), shape)


def _rounded_down(costs: np.ndarray, tick: Fraction) -> Ints:
    ticks, is_left = np.zeros(costs.shape, np.int64), np.ones(costs.shape, bool)
    decimals = next((own for own in range(_MOST_DECIMALS + 1) if 10**own % tick.denominator == 0), None)
    if costs.dtype != object and tick.numerator == 1 and decimals is not None:
        scale = 10.0**decimals
        digits = np.rint(costs * scale)
        digits -= digits / scale > costs
        is_left = digits >= _EXACT_DIGITS
        ticks[~is_left] = digits[~is_left].astype(np.int64) // min(10**decimals // tick.denominator, MAX_LOAD)
    ticks[is_left] = [min(exactly(cost) // tick, MAX_LOAD) for cost in costs[is_left].tolist()]
    return ticks
