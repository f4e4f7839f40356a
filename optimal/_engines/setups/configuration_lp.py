"""The bound of the configuration LP for identical machines with setups, by column generation.

A column is one filling of a machine, and the LP covers all pieces with the fewest. It must also set each group up on as
many machines as that needs. Within a group, a piece may take a longer one's place, which steadies the duals.
"""

from collections.abc import Generator, Iterator
from functools import partial

import highspy
import numpy as np

from optimal._engines.setups.fillings import best_filling, new_knapsack
from optimal._engines.setups.root import machines_needed
from optimal._proofs.steps import CLOSE
from optimal._search.search import Search
from rmcmax._arrays import Floats, Ints
from rmcmax._lp.highs import add_columns, new_program, run
from rmcmax._problem import Problem

_FILLINGS_A_ROUND = 20  # More save solves of the LP, but add columns that are never used.
_PRICE_OF_ALL = 2**29  # With this sum, no cell of a table overflows.
_WORK_A_SOLVE, _WORK_A_PIVOT, _WORK_A_FILLING = 400_000, 40_000, 20_000
_PRIMAL_SIMPLEX = 4


def raise_by_columns(search: Search) -> Iterator[int]:
    """Where the search has a goal of its own, only that is tried."""
    while search.bound <= search.goal:
        target = search.goal if search.goal < search.limit else search.bound
        if (prices := (yield from _Master(search, target).refuting_prices())) is None:
            return
        low, high = target, search.value  # the same prices may refute higher targets
        while high - low > 1:
            middle = min(2 * low - target + 1, (low + high) // 2)
            low, high = (middle, high) if _refutes(search.problem, middle, prices) else (low, middle)
            yield _WORK_A_SOLVE
        own, bonuses = (part.tolist() for part in np.split(prices, [len(search.problem.ticks)]))
        step = {
            "step": "setup-prices",
            "prices": own,
            "bonuses": bonuses,
            "cells": new_knapsack(search.problem, 0).cells,
        }
        search.raise_bound(low + 1, partial(list, [step, CLOSE]))


def _refutes(problem: Problem, target: int, prices: Ints) -> bool:
    best = best_filling(new_knapsack(problem, target), prices, problem.quantities.copy(), np.zeros_like(prices))[0]
    return best * problem.n_machines < int(prices @ np.append(problem.quantities, machines_needed(problem, target)))


class _Master:
    """Its rows are the kinds, and then the groups."""

    def __init__(self, search: Search, target: int) -> None:
        problem, self.search, self.target = search.problem, search, target
        times, group_of, setups = problem.ticks[:, 0], problem.rules.group_of, problem.least_setups
        self.knapsack, self.wanted = (
            new_knapsack(problem, target),
            np.append(problem.quantities, machines_needed(problem, target)),
        )
        self.lp = new_program(
            self.wanted * 1.0, np.full(len(self.wanted), np.inf), presolve="off", simplex_strategy=_PRIMAL_SIMPLEX
        )
        order = np.lexsort((times, group_of))
        steps = np.column_stack([order[:-1], order[1:]])[np.diff(group_of[order]) == 0]
        add_columns(self.lp, steps, np.tile([1.0, -1.0], (len(steps), 1)))
        alone = np.diag(np.clip((target - setups[group_of]) // times.clip(1), 1, problem.quantities))
        self._add(np.hstack([alone, group_of[:, None] == np.arange(len(setups))]))
        self.duals: Floats = np.append(times, setups) * (2 / max(1, target))  # a start at which full machines pay

    def _add(self, fillings: Ints) -> None:
        (columns, rows), size = np.nonzero(fillings), len(fillings)
        starts, bounds = columns.searchsorted(np.arange(size)).astype(np.int32), (np.zeros(size), np.full(size, np.inf))
        self.lp.addCols(
            size, np.ones(size), *bounds, len(rows), starts, rows.astype(np.int32), fillings[columns, rows] * 1.0
        )

    def refuting_prices(self) -> Generator[int, None, Ints | None]:
        """None if the LP needs no more machines than there are, or fails."""
        problem = self.search.problem
        while True:
            scale = _PRICE_OF_ALL / max(1.0, float(self.duals @ self.wanted))
            prices, left, found = (self.duals * scale).astype(np.int64), problem.quantities.copy(), list[Ints]()
            while len(found) < _FILLINGS_A_ROUND:  # each from the pieces that the last left
                best, cells = best_filling(self.knapsack, prices, left, filling := np.zeros_like(prices))
                yield _WORK_A_FILLING + cells // 4
                if not found and best * problem.n_machines < int(prices @ self.wanted):
                    return prices
                if best <= scale * (1 + 1e-6):
                    break
                found.append(filling)
                if not (pieces := filling[: len(left)]).any():
                    break
                left -= pieces * (left[pieces > 0] // pieces[pieces > 0]).min()
            if not found:
                return None
            self._add(np.array(found))
            run(self.lp, self.search.run.seconds_left)
            info = self.lp.getInfo()
            yield _WORK_A_SOLVE + _WORK_A_PIVOT * max(0, info.simplex_iteration_count)
            is_solved = self.lp.getModelStatus() == highspy.HighsModelStatus.kOptimal
            if not is_solved or info.objective_function_value <= problem.n_machines + 1e-7:
                return None
            self.duals = np.array(self.lp.getSolution().row_dual).clip(0)
