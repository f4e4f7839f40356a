"""A revised simplex method with a dense inverse, steepest-edge pricing and Harris's ratio test, on a pool of columns.

The LPs of column generation are small and solved thousands of times, which a general solver's overhead would dominate.
Nothing that it computes is trusted: it only suggests multipliers and columns.
"""

from typing import Annotated, NamedTuple

import numpy as np

from rmcmax._arrays import Floats
from rmcmax._kernels.jit import helper, inlined, summing
from rmcmax._kernels.layouts import Array1, Array2

ZERO, _LEAST_PIVOT = 1e-8, 1e-6
_STATE = np.dtype([(name, "i8") for name in ("rows", "pivots", "work")])
_MOST_CANDIDATES = 24  # More candidates save full pricings, but grow stale.


class Simplex(NamedTuple):
    # The columns, by slot. An entry names a constraint.
    cost: Array1[np.float64]
    length: Array1[np.int64]
    entry: Array2[np.int32]
    amount: Array2[np.int32]
    basic: Array1[np.bool_]
    gain: Array1[np.float64]  # the reduced cost, negated
    # By constraint. Only some are in use and have a row.
    row_of: Array1[np.int64]
    dual: Array1[np.float64]
    # By row.
    constraint: Array1[np.int64]
    basis: Array1[np.int64]
    value: Array1[np.float64]
    inverse: Array1[np.float64]  # transposed
    direction: Array1[np.float64]
    state: Annotated[np.ndarray, _STATE]


def new_simplex(constraints: int, slots: int, most_entries: int) -> Simplex:
    entry, amount = np.zeros((2, slots, most_entries), np.int32)
    row_of, constraint, basis = np.zeros((3, constraints), np.int64)
    dual, value, direction = np.zeros((3, constraints))
    return Simplex(
        np.zeros(slots), np.zeros(slots, np.int64), entry, amount, np.zeros(slots, bool), np.zeros(slots), row_of, dual,
        constraint, basis, value, np.empty(constraints**2), direction, np.zeros(1, _STATE),
    )  # fmt: skip


@inlined
def add_row(lp: Simplex, constraint: int, slot: int, value: float) -> None:
    """Start a row, with this unit column in the basis. `set_identity` must follow the last."""
    row = lp.row_of[constraint] = lp.state[0]["rows"]
    lp.constraint[row], lp.basis[row], lp.value[row], lp.dual[constraint] = constraint, slot, value, lp.cost[slot]
    lp.basic[slot] = True
    lp.state[0]["rows"] = row + 1


@inlined
def set_identity(lp: Simplex) -> None:
    rows = lp.state[0]["rows"]
    lp.inverse[: rows * rows] = 0
    for row in range(rows):
        lp.inverse[row * rows + row] = 1
    lp.state[0]["pivots"] = 0
    lp.state[0]["work"] += rows * rows // 4


@inlined
def positive_costs(lp: Simplex) -> float:
    """The objective, without the columns that are rewarded."""
    total = 0.0
    for row in range(lp.state[0]["rows"]):
        total += max(0.0, lp.cost[lp.basis[row]]) * lp.value[row]
    return total


@helper
def greatest_gain(lp: Simplex) -> float:
    """Sets `lp.gain`."""
    greatest, entries = 0.0, 0
    for slot in range(len(lp.cost)):
        gain = 0.0
        if lp.length[slot] and not lp.basic[slot]:
            gain, entries = -lp.cost[slot], entries + lp.length[slot]
            for place in range(lp.length[slot]):
                gain += lp.amount[slot, place] * lp.dual[lp.entry[slot, place]]
        lp.gain[slot], greatest = gain, max(greatest, gain)
    lp.state[0]["work"] += 2 * (entries + len(lp.cost))
    return greatest


@helper
def pivot(lp: Simplex, greatest: float) -> bool:
    """Bring in the steepest of the columns of most gain. False if no pivot element is large enough."""
    bar, count = greatest, 0
    while count < _MOST_CANDIDATES // 2 and bar > 0.02 * greatest:
        bar, count = 0.6 * bar, 0
        for slot in range(len(lp.gain)):
            count += lp.gain[slot] >= bar
    steepest, entering, left = 0.0, -1, 2 * _MOST_CANDIDATES
    for slot in range(len(lp.gain)):
        if lp.gain[slot] >= bar and (left > 0 or lp.gain[slot] == greatest):
            slope, left = lp.gain[slot] ** 2 / (1 + _set_direction(lp, slot)), left - 1
            if slope > steepest:
                steepest, entering = slope, slot
    if entering < 0:
        return False
    _set_direction(lp, entering)
    leaving = _ratio_test(lp)
    if leaving >= 0:
        _exchange(lp, entering, leaving)
    return leaving >= 0


@summing
def _set_direction(lp: Simplex, slot: int) -> float:
    """Gives its squared length."""
    rows = lp.state[0]["rows"]
    direction, length = lp.direction[:rows], 0.0
    direction[:] = 0
    for place in range(lp.length[slot]):
        start = lp.row_of[lp.entry[slot, place]] * rows
        _add_multiple(direction, lp.inverse[start : start + rows], float(lp.amount[slot, place]))
    for row in range(len(direction)):
        length += direction[row] * direction[row]
    lp.state[0]["work"] += (2 + lp.length[slot]) * (8 + rows // 5)
    return length


@inlined
def _add_multiple(total: Floats, term: Floats, factor: float) -> None:
    for place in range(len(total)):
        total[place] += factor * term[place]


@inlined
def _ratio_test(lp: Simplex) -> int:
    step, leaving, largest = np.inf, -1, _LEAST_PIVOT
    for row in range(lp.state[0]["rows"]):
        if lp.direction[row] > _LEAST_PIVOT and lp.value[row] < step * lp.direction[row]:
            step = min(step, (lp.value[row] + 1e-11) / lp.direction[row])
    for row in range(lp.state[0]["rows"]):
        if lp.value[row] <= step * lp.direction[row] and lp.direction[row] > largest:
            leaving, largest = row, lp.direction[row]
    return leaving


@inlined
def _exchange(lp: Simplex, entering: int, leaving: int) -> None:
    state = lp.state[0]
    rows = state["rows"]
    direction, element = lp.direction[:rows], lp.direction[leaving]
    step = lp.value[leaving] / element
    for row in range(rows):
        lp.value[row] = max(0.0, lp.value[row] - step * direction[row])
    lp.basic[lp.basis[leaving]], lp.basic[entering] = False, True
    lp.basis[leaving], lp.value[leaving] = entering, step
    for row in range(rows):
        column = lp.inverse[row * rows : (row + 1) * rows]
        factor = column[leaving] / element
        if abs(factor) > 1e-12:
            _add_multiple(column, direction, -factor)
            column[leaving] = factor
            lp.dual[lp.constraint[row]] -= lp.gain[entering] * factor
            state["work"] += 15 + rows // 4
    state["pivots"] += 1
    state["work"] += 15 * rows
