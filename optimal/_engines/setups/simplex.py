"""The LP of a node, by the dual simplex method. Nothing computed here is trusted: it suggests multipliers and a branch.

The LP minimises the *lateness*: the ticks that the rooms lack. A setup that is not yet paid is spread over the most
pieces that its batch can get. Each kind has one *key* pair, which takes what the others leave, so that the basis has
only a row for each machine and cap (Dantzig & Van Slyke 1967). It is small enough to invert anew at each pivot.
"""

from typing import NamedTuple

import numpy as np

from optimal._engines.setups.state import AT_MOST, AT_ZERO, BASIC, KEY, Pairs, States
from rmcmax._arrays import Floats, Ints
from rmcmax._kernels.jit import helper, inlined
from rmcmax._kernels.layouts import Array1, Array2

_LEAST_PIVOT, _DUAL_SLACK, _FEASIBLE_WITHIN, _WRONG_SIGN = 1e-9, 1e-12, 1e-6, 1e-7
_A_TRIFLE = 1e-3  # These ticks let pieces of no time share their setup too.
_MOST_VISITS = 3_000_000  # A solve looks at so many pairs at most, so that it stops in time.
_NONE = 2**40


class Program(NamedTuple):
    size: Array1[np.float64]  # by pair: a piece's time with its share of the setup
    pieces: Array1[np.float64]  # the solution, above what is placed
    key: Array1[np.int64]  # by kind
    reach: Array1[np.float64]  # by batch: the most time that it can still get
    inverse: Array2[np.float64]  # the basis, with its inverse beside it
    weights: Array1[np.float64]  # by row, like the next three
    spare: Array1[np.float64]
    values: Array1[np.float64]
    line: Array1[np.float64]
    work: Array1[np.int64]
    worth: float  # the ticks that a place under a cap counts as, so that all rows have one scale


def new_program(pairs: Pairs, kinds: int, rows: int) -> Program:
    size, pieces = np.zeros((2, len(pairs.kind)))
    others = np.zeros(kinds, np.int64), np.zeros(len(pairs.setup)), np.zeros((rows, 2 * rows))
    return Program(
        size,
        pieces,
        *others,
        *np.zeros((4, rows)),
        np.zeros(1, np.int64),
        max(1.0, float(np.median(pairs.time / pairs.tasks.clip(1)))),
    )  # type: ignore[call-arg]


@inlined
def bulk(pairs: Pairs, pair: int) -> float:
    return pairs.time[pair] + _A_TRIFLE


@helper
def start_basis(states: States, depth: int) -> None:
    for row in range(states.basis.shape[1]):
        states.basis[depth, row] = -1 - row
    for pair in states.listed[depth, : states.length[depth]]:
        if states.stand[depth, pair] == BASIC:
            states.stand[depth, pair] = AT_ZERO


@helper
def solve(pairs: Pairs, states: States, depth: int, lp: Program, cutoff: float) -> float:
    """Gives the lateness, as soon as that is above the cutoff."""
    listed, more = states.listed[depth, : states.length[depth]], states.more[depth]
    for pair in listed:
        lp.reach[pairs.batch[pair]] = 0.0
    for pair in listed:
        lp.reach[pairs.batch[pair]] += more[pair] * bulk(pairs, pair)
        if states.stand[depth, pair] == KEY:
            lp.key[pairs.kind[pair]] = pair
    for pair in listed:
        batch, size = pairs.batch[pair], pairs.time[pair] + 1e-9
        lp.size[pair] = size + (
            0.0
            if states.paid[depth, batch] or not more[pair]
            else pairs.setup[batch] * bulk(pairs, pair) / lp.reach[batch]
        )
    for _ in range(min(20 + 2 * len(listed), 1 + _MOST_VISITS // len(listed))):
        lp.work[0] += 12 * len(listed) + 4 * len(lp.weights) ** 2
        if not _invert(pairs, states.basis[depth], lp):
            start_basis(states, depth)
            _invert(pairs, states.basis[depth], lp)
        _find_values(pairs, states, depth, lp)
        if lp.values[0] > cutoff or not _pivot(pairs, states, depth, lp):
            break
    return lp.values[0]


@helper
def _invert(pairs: Pairs, basis: Ints, lp: Program) -> bool:
    """By Gauss and Jordan. Most entries are 0."""
    matrix, rows = lp.inverse, len(basis)
    for line in range(rows):
        for column in range(2 * rows):
            matrix[line, column] = 0.0
        matrix[line, 0], matrix[line, rows + line] = -1.0, 1.0
    for column in range(1, rows):
        pair = basis[column]
        if pair < 0:
            matrix[-1 - pair, column] = 1.0
        else:
            key = lp.key[pairs.kind[pair]]
            for own, sign in ((pair, 1.0), (key, -1.0)):
                matrix[pairs.machine[own], column] = sign * lp.size[own]
                if pairs.cap_row[own] >= 0:
                    matrix[pairs.cap_row[own], column] = sign * lp.worth * pairs.tasks[own]
    for column in range(rows - 1, -1, -1):
        best = column
        for line in range(column):
            best = line if abs(matrix[line, column]) > abs(matrix[best, column]) else best
        if abs(matrix[best, column]) < 1e-11:
            return False
        factor = 1 / matrix[best, column]
        for place in range(2 * rows):
            entry = matrix[best, place] * factor
            matrix[best, place] = matrix[column, place]
            matrix[column, place] = entry
        for line in range(rows):
            factor = matrix[line, column]
            if line != column and factor != 0:
                for place in range(2 * rows):
                    matrix[line, place] -= factor * matrix[column, place]
    for row in range(rows):
        lp.weights[row] = max(0.0, -matrix[0, rows + row])
        if matrix[0, rows + row] > _WRONG_SIGN:  # the sizes have changed since this basis was optimal
            return False
    return True


@inlined
def weighted(pairs: Pairs, lp: Program, by_row: Floats, pair: int) -> float:
    cap = by_row[pairs.cap_row[pair]] * lp.worth * pairs.tasks[pair] if pairs.cap_row[pair] >= 0 else 0.0
    return by_row[pairs.machine[pair]] * lp.size[pair] + cap


@inlined
def scale_of(pairs: Pairs, lp: Program, row: int) -> float:
    return lp.worth if row >= len(lp.weights) - len(pairs.caps) else 1.0


@inlined
def against_key(pairs: Pairs, lp: Program, by_row: Floats, pair: int) -> float:
    return weighted(pairs, lp, by_row, pair) - weighted(pairs, lp, by_row, lp.key[pairs.kind[pair]])


@helper
def _find_values(pairs: Pairs, states: States, depth: int, lp: Program) -> None:
    """Each pair that is not basic goes to the bound that its reduced cost asks for."""
    listed, stand, rows = states.listed[depth, : states.length[depth]], states.stand[depth], len(lp.weights)
    for row in range(rows):
        lp.spare[row] = states.room[depth, row] * scale_of(pairs, lp, row)
    for pair in listed:
        lp.pieces[pair] = states.rest[depth, pairs.kind[pair]] if stand[pair] == KEY else 0.0
    for pair in listed:
        if stand[pair] < KEY:
            cost = against_key(pairs, lp, lp.weights, pair)
            if abs(cost) > _DUAL_SLACK * lp.size[pair]:
                stand[pair] = AT_MOST if cost < 0 else AT_ZERO
            if stand[pair] == AT_MOST:
                lp.pieces[pair] = states.more[depth, pair]
                lp.pieces[lp.key[pairs.kind[pair]]] -= states.more[depth, pair]
    for pair in listed:
        lp.spare[pairs.machine[pair]] -= lp.pieces[pair] * lp.size[pair]
        if pairs.cap_row[pair] >= 0:
            lp.spare[pairs.cap_row[pair]] -= lp.pieces[pair] * lp.worth * pairs.tasks[pair]
    for place in range(rows):
        value = 0.0
        for row in range(rows):
            value += lp.inverse[place, rows + row] * lp.spare[row]
        lp.values[place], pair = value, states.basis[depth, place]
        if place and pair >= 0:
            lp.pieces[pair] = value
            lp.pieces[lp.key[pairs.kind[pair]]] -= value


@helper
def _pivot(pairs: Pairs, states: States, depth: int, lp: Program) -> bool:
    """False if the solution is optimal, or no pivot is safe."""
    stand, basis = states.stand[depth], states.basis[depth]
    leaving, worst = _NONE, _FEASIBLE_WITHIN
    for place in range(1, len(basis)):
        if basis[place] < 0 and -lp.values[place] > worst:
            leaving, worst = basis[place], -lp.values[place]
    for pair in states.listed[depth, : states.length[depth]]:
        if stand[pair] >= KEY:
            excess = max(-lp.pieces[pair], lp.pieces[pair] - states.more[depth, pair])
            if excess > 1e-9 and excess * (1 + lp.size[pair]) > worst:
                leaving, worst = pair, excess * (1 + lp.size[pair])
    if leaving == _NONE:
        return False
    must_rise = leaving < 0 or lp.pieces[leaving] < 0
    place = find_row(pairs, states, depth, lp, leaving)
    entering = ratio_test(pairs, states, depth, lp, leaving, 1.0 if must_rise else -1.0)[0]
    if entering == _NONE or (not place and entering < 0):
        return False
    if leaving >= 0 and stand[leaving] == KEY:
        heir = lp.key[pairs.kind[leaving]] = basis[place] if place else entering
        stand[heir] = KEY
    if place:
        basis[place] = entering
        if entering >= 0:
            stand[entering] = BASIC
    if leaving >= 0:
        stand[leaving] = AT_ZERO if must_rise else AT_MOST
    return True


@helper
def find_row(pairs: Pairs, states: States, depth: int, lp: Program, basic: int) -> int:
    """Set `line` to how it depends on the rooms. Gives its place in the basis; for a key, that of a sibling, or 0."""
    basis, rows, found = states.basis[depth], len(lp.line), 0
    is_key = basic >= 0 and states.stand[depth, basic] == KEY
    for row in range(rows):
        lp.line[row] = 0.0
    for place in range(1, rows):
        if basis[place] == basic or (is_key and basis[place] >= 0 and pairs.kind[basis[place]] == pairs.kind[basic]):
            found = place
            for row in range(rows):
                lp.line[row] += (-1.0 if is_key else 1.0) * lp.inverse[place, rows + row]
    return found


@helper
def ratio_test(pairs: Pairs, states: States, depth: int, lp: Program, basic: int, way: float) -> tuple[int, float]:
    """After `find_row`: what can move it that way at the least cost, and that cost for each unit."""
    stand, entering, least, slope = states.stand[depth], _NONE, np.inf, 0.0
    own = pairs.kind[basic] if basic >= 0 and stand[basic] == KEY else -1
    for pair in states.listed[depth, : states.length[depth]]:
        if stand[pair] < KEY and states.more[depth, pair]:
            side = 1.0 if stand[pair] == AT_ZERO else -1.0
            gain = -way * side * (against_key(pairs, lp, lp.line, pair) + (pairs.kind[pair] == own))
            if gain > _LEAST_PIVOT:
                cost = max(0.0, side * against_key(pairs, lp, lp.weights, pair))
                if cost < least * gain - _DUAL_SLACK or (cost <= least * gain and gain > slope):
                    entering, least, slope = pair, cost / gain, gain
    for row in range(len(lp.line)):
        gain = -way * lp.line[row]
        if gain > 1e-18 and lp.weights[row] < least * gain:
            is_basic = False
            for place in range(1, len(lp.line)):
                is_basic |= states.basis[depth, place] == -1 - row
            if not is_basic and gain * (1 + (lp.size[basic] if basic >= 0 else 0)) > _LEAST_PIVOT:
                entering, least = -1 - row, lp.weights[row] / gain
    return entering, least
