"""The lattice tree's multipliers, made whole and tested exactly. All that the tree prunes or fixes is decided here.

Weights on the pools' rooms and factors on the forms' bounds sum to one inequality. Each kind must put all its pieces
somewhere, at no less than its cheapest pair's cost. If that is too much the case is impossible, and else a pair goes
if one piece on it would be.
"""

from typing import NamedTuple

import numpy as np

from optimal._engines.counts.lattice.tableau import Tableaus
from rmcmax._arrays import Flags
from rmcmax._kernels.jit import helper, inlined, widen
from rmcmax._kernels.layouts import Array1, Array2
from rmcmax._kernels.wide import plus_product

_GREATEST_MULTIPLIER, _GREATEST_SUM = 2.0**52, 2.0**61  # A multiplier must fit a float, and a pair's terms int64.
_SAFETY = 4.0  # A wider margin over the rounding errors fails less, but gives longer numbers.


class Pairs(NamedTuple):
    """The live pairs of the kinds that have several, by kind. Form j is the count of pair j; the others follow."""

    kind_start: Array1[np.int64]
    quantity: Array1[np.int64]  # by pair, like the next two
    pool: Array1[np.int64]
    size: Array1[np.int64]
    room: Array1[np.int64]  # by pool, less the kinds that have one pair
    forms: Array2[np.int64]  # by form and pair
    anchor: Array1[np.int64]  # by form: its value at the point from which the tableaus count
    row_scale: Array1[np.float64]  # by row: a unit of it in the tableau, in whole sizes or pieces
    reach: Array2[np.float64]  # by row: the most that its terms can sum to, and its greatest coefficient


class Multipliers(NamedTuple):
    weight: Array1[np.int64]  # by pool
    form: Array1[np.int64]  # `terms[0]` of these, like the next two
    factor: Array1[np.int64]
    bound: Array1[np.int64]
    terms: Array1[np.int64]
    extra: Array1[np.int64]  # by pair: its cost from the forms
    cheapest: Array1[np.int64]  # by pair: the cheapest of its kind


def new_multipliers(pairs: Pairs) -> Multipliers:
    sizes = len(pairs.room), *[len(pairs.size) + 2] * 3, 1, len(pairs.size), len(pairs.size)
    return Multipliers(*(np.zeros(size, np.int64) for size in sizes))


@helper
def round_duals(pairs: Pairs, lp: Tableaus, depth: int, margin: float, whole: Multipliers) -> None:
    """On a scale at which rounding them changes the sum by less than this lateness."""
    pools, error, greatest, total = len(pairs.room), 1.0, 1e-300, 1e-300
    for column in range(lp.columns[depth] + 1):
        if _is_stated(pairs, lp, depth, column):
            row = lp.row_of[depth, column]
            dual = abs(lp.duals[column]) / pairs.row_scale[row]
            error, greatest = error + pairs.reach[row, 0], max(greatest, dual)
            total += dual * pairs.reach[row, 1] * (row > pools)
    scale = min(_SAFETY * error / margin, _GREATEST_MULTIPLIER / greatest, _GREATEST_SUM / total)
    whole.weight[:] = 0
    count = 0
    for column in range(lp.columns[depth] + 1):
        if _is_stated(pairs, lp, depth, column):
            row = lp.row_of[depth, column]
            rounded = np.rint(-lp.duals[column] / pairs.row_scale[row] * scale)
            factor = int(rounded) if abs(rounded) <= _GREATEST_MULTIPLIER else 0  # NaN too gives 0
            if row <= pools:
                whole.weight[row - 1] = max(0, factor)
            elif factor:
                bound = lp.upper[depth, row] if factor > 0 else lp.lower[depth, row]
                whole.form[count], whole.factor[count] = row - 1 - pools, factor
                whole.bound[count], count = int(bound) + pairs.anchor[row - 1 - pools], count + 1
    whole.terms[0] = count


@inlined
def _is_stated(pairs: Pairs, lp: Tableaus, depth: int, column: int) -> bool:
    """Whether the column's dual belongs to a room or to a split. That a count is from 0 to its quantity is known."""
    row, dual = lp.row_of[depth, column], lp.duals[column]
    form = row - 1 - len(pairs.room)
    if not abs(dual) > 0 or form < 0:
        return dual < 0
    bound = lp.upper[depth, row] if dual < 0 else lp.lower[depth, row]
    is_natural = form < len(pairs.size) and bound + pairs.anchor[form] == (pairs.quantity[form] if dual < 0 else 0)
    return abs(bound) < _GREATEST_MULTIPLIER and not is_natural


@helper
def slack_of(pairs: Pairs, live: Flags, whole: Multipliers) -> tuple[int, int]:
    """What the inequality has to spare, as a wide number. Also sets `extra` and `cheapest`."""
    slack, extra = (widen(0), widen(0)), whole.extra
    extra[:] = 0
    for term in range(whole.terms[0]):
        form, factor = whole.form[term], whole.factor[term]
        slack = plus_product(slack, factor, whole.bound[term])
        if form < len(extra):
            extra[form] += factor
        else:
            for pair in range(len(extra)):
                extra[pair] += factor * pairs.forms[form, pair]
    for pool in range(len(pairs.room)):
        slack = plus_product(slack, whole.weight[pool], pairs.room[pool])
    for kind in range(len(pairs.kind_start) - 1):
        best = -1
        for pair in range(pairs.kind_start[kind], pairs.kind_start[kind + 1]):
            if live[pair] and (best < 0 or is_dearer(pairs, whole, best, pair, (widen(0), widen(0)))):
                best = pair
        whole.cheapest[pairs.kind_start[kind] : pairs.kind_start[kind + 1]] = best
        slack = plus_product(slack, -whole.weight[pairs.pool[best]], pairs.quantity[best] * pairs.size[best])
        slack = plus_product(slack, -extra[best], pairs.quantity[best])
    return slack


@inlined
def is_dearer(pairs: Pairs, whole: Multipliers, pair: int, other: int, by: tuple[int, int]) -> bool:
    """Whether a piece costs more on the pair than on the other, by more than this wide number."""
    rest = plus_product(by, -whole.weight[pairs.pool[pair]], pairs.size[pair])
    rest = plus_product(rest, whole.weight[pairs.pool[other]], pairs.size[other])
    return plus_product(rest, whole.extra[other] - whole.extra[pair], 1)[0] < 0
