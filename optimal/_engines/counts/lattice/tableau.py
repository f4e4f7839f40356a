"""The dual simplex method on a dense tableau, with a copy for each open case.

The LP minimises the *lateness*: the ticks that the rooms lack. A row is the lateness, a pool's load, or a form, and has
bounds. A column is a row that is held at one of its bounds. Nothing computed here is trusted: it suggests multipliers.
"""

from typing import NamedTuple

import numpy as np

from rmcmax._arrays import Floats
from rmcmax._kernels.jit import helper, inlined, summing, unsigned, widen
from rmcmax._kernels.layouts import Array1, Array2, Array3

LATENESS = 0  # This is its row.
OPTIMAL, TOO_LATE, UNFINISHED = range(3)
_FEASIBLE_WITHIN, _LEAST_PIVOT, _DUAL_SLACK = 1e-7, 1e-7, 1e-11
_MOST_PIVOTS = 2000  # More at one node are taken for cycling.


class Tableaus(NamedTuple):
    """All but the last two are by depth. Values are counted from a whole point near the LP's solution."""

    slope: Array3[np.float64]  # by column and row: what the row gains if the column's own row gains 1
    value: Array2[np.float64]  # by row, like the next two
    lower: Array2[np.float64]
    upper: Array2[np.float64]
    row_of: Array2[np.int64]  # by column, like the next
    # The way in which it can move: 1 from its lower bound, -1 from its upper one, 0 if they are equal.
    side: Array2[np.float64]
    columns: Array1[np.int64]
    duals: Array1[np.float64]  # by column: those that show a lateness above the cutoff
    work: Array1[np.int64]


def new_tableaus(depths: int, columns: int, rows: int) -> Tableaus:
    value, lower, upper = np.empty((3, depths, rows))  # untouched pages cost nothing
    by_column = np.zeros((depths, columns), np.int64), np.zeros((depths, columns))
    slope, count = np.empty((depths, columns, rows)), np.zeros(depths, np.int64)
    return Tableaus(slope, value, lower, upper, *by_column, count, np.zeros(columns), np.zeros(1, np.int64))


@inlined
def _copy(source: Floats, goal: Floats) -> None:
    for place in range(len(source)):
        goal[place] = source[place]


@inlined
def _add_multiple(total: Floats, term: Floats, factor: float) -> None:
    for place in range(len(total)):
        total[place] += factor * term[place]


@helper
def copy_down(lp: Tableaus, depth: int) -> None:
    below = depth + 1
    lp.columns[below] = lp.columns[depth]
    for column in range(lp.columns[depth]):
        _copy(lp.slope[depth, column], lp.slope[below, column])
        lp.row_of[below, column], lp.side[below, column] = lp.row_of[depth, column], lp.side[depth, column]
    for row in range(lp.value.shape[1]):
        lp.value[below, row], lp.lower[below, row] = lp.value[depth, row], lp.lower[depth, row]
        lp.upper[below, row] = lp.upper[depth, row]
    lp.work[0] += 100 + (3 + lp.columns[depth]) * lp.value.shape[1] // 2


@inlined
def remove(lp: Tableaus, depth: int, column: int) -> None:
    """Its row stays where it is for good."""
    last = lp.columns[depth] = lp.columns[depth] - 1
    _copy(lp.slope[depth, last], lp.slope[depth, column])
    lp.row_of[depth, column], lp.side[depth, column] = lp.row_of[depth, last], lp.side[depth, last]


@helper
def restrict(lp: Tableaus, depth: int, row: int, sign: int, bound: float) -> None:
    """To at most the bound if the sign is positive, and else to at least that."""
    (lp.upper if sign > 0 else lp.lower)[depth, row] = bound
    for column in range(lp.columns[depth]):
        if lp.row_of[depth, column] == row:
            if sign * (lp.value[depth, row] - bound) > 0:
                _add_multiple(lp.value[depth], lp.slope[depth, column], bound - lp.value[depth, row])
            lp.side[depth, column] *= lp.lower[depth, row] < lp.upper[depth, row]


@helper
def optimise(lp: Tableaus, depth: int, cutoff: float) -> tuple[int, float]:
    """Gives the status and the lateness. At TOO_LATE, which is above the cutoff, and at OPTIMAL it sets `duals`."""
    value, slope, columns = lp.value[depth], lp.slope[depth], lp.columns[depth]
    for _ in range(_MOST_PIVOTS):
        row = _leaving_row(lp, depth)
        if row < 0:
            for column in range(columns):
                lp.duals[column] = slope[column, LATENESS]
            return widen(TOO_LATE if value[LATENESS] > cutoff else OPTIMAL), value[LATENESS]
        way = 1.0 if value[row] < lp.lower[depth, row] else -1.0
        bound = lp.lower[depth, row] if way > 0 else lp.upper[depth, row]
        entering, step = _ratio_test(lp, depth, row, way)
        distance = way * (bound - value[row])
        if entering < 0 or value[LATENESS] + step * distance > cutoff:  # the duals alone are wanted, so no pivot
            step = min(step, (1 + 2 * abs(value[LATENESS])) / distance)
            for column in range(columns):
                lp.duals[column] = slope[column, LATENESS] - way * step * slope[column, row]
            lp.duals[columns] = way * step
            lp.row_of[depth, columns] = row
            return widen(TOO_LATE), value[LATENESS] + step * distance
        _pivot(lp, depth, row, entering, bound)
        lp.side[depth, entering] = way * (lp.lower[depth, row] < lp.upper[depth, row])
    return widen(UNFINISHED), value[LATENESS]


@summing
def _leaving_row(lp: Tableaus, depth: int) -> int:
    """By steepest edge (Forrest & Goldfarb 1992). -1 if all rows are within their bounds."""
    value, lower, upper, slope, chosen, best = (
        lp.value[depth],
        lp.lower[depth],
        lp.upper[depth],
        lp.slope[depth],
        -1,
        0.0,
    )
    lp.duals[lp.columns[depth]] = 0
    for row in range(len(value)):
        excess = max(lower[row] - value[row], value[row] - upper[row])
        if excess > _FEASIBLE_WITHIN:
            length = 1e-12
            for column in range(lp.columns[depth]):
                length += (slope[unsigned(column), unsigned(row)] * lp.side[depth, column]) ** 2
            lp.work[0] += 2 * lp.columns[depth]
            if excess * excess > best * length:
                chosen, best = row, excess * excess / length
    return chosen


@inlined
def _ratio_test(lp: Tableaus, depth: int, row: int, way: float) -> tuple[int, float]:
    """Harris's: of the columns whose ratio is nearly the least, the one with the largest pivot."""
    slope, side, limit = lp.slope[depth], lp.side[depth], np.inf
    for column in range(lp.columns[depth]):
        pivot = way * side[column] * slope[column, row]
        if pivot > _LEAST_PIVOT:
            limit = min(limit, (max(0.0, side[column] * slope[column, LATENESS]) + _DUAL_SLACK) / pivot)
    entering, largest, step = -1, _LEAST_PIVOT, np.inf
    for column in range(lp.columns[depth]):
        pivot, cost = way * side[column] * slope[column, row], max(0.0, side[column] * slope[column, LATENESS])
        if pivot > largest and cost <= limit * pivot:
            entering, largest, step = column, pivot, cost / pivot
    return entering, step


@summing
def _pivot(lp: Tableaus, depth: int, row: int, entering: int, bound: float) -> None:
    slope = lp.slope[depth]
    own = slope[entering]
    scale = 1 / own[row]
    for place in range(len(own)):
        own[place] *= scale
    _add_multiple(lp.value[depth], own, bound - lp.value[depth, row])
    for column in range(lp.columns[depth]):
        factor = slope[column, row]
        if column != entering and abs(factor) > 1e-13:
            _add_multiple(slope[column], own, -factor)
            slope[column, row] = 0
    lp.value[depth, row], own[row], lp.row_of[depth, entering] = bound, 1, row
    lp.work[0] += 2 * len(own) + lp.columns[depth] * (25 + len(own) // 2)
