"""Depth-first branch and bound on forms: whole combinations of counts (Krishnamoorthy & Pataki 2009).

The LP at a node either shows the case to be impossible, or drops pairs and gives the form to split on. A case's second
half takes the place of the case itself, so a tableau is kept only for each first half that is open.
"""

from typing import Annotated, NamedTuple

import numpy as np

from optimal._engines.counts.lattice.confirm import Multipliers, Pairs, is_dearer, round_duals, slack_of
from optimal._engines.counts.lattice.record import COMBINED, SPLIT
from optimal._engines.counts.lattice.tableau import (
    LATENESS,
    OPTIMAL,
    TOO_LATE,
    Tableaus,
    copy_down,
    optimise,
    remove,
    restrict,
)
from optimal._engines.pieces.tree.record import write, write_close
from optimal._search.shared_tree import FOUND, GIVEN_UP, REFUTED, RUNNING
from rmcmax._kernels.jit import helper, inlined, kernel, summing, widen
from rmcmax._kernels.layouts import Array1, Array2, Array3

STATE = np.dtype([(name, "i8") for name in ("depth", "base", "nodes")] + [("closed", "f8")])
_WHOLE_WITHIN, _CUTOFF = 1e-6, 1e-9  # Rounding errors may do this to a form, and to the lateness.
_LEAST_DROPS = 0.1  # Dropping a smaller part of the columns is not worth one more step to check.
_IF_A_COUNT = 0.1  # This lowers its score, since a single count leaves the polytope as thin.


class Path(NamedTuple):
    live: Array2[np.bool_]  # by depth and pair
    portion: Array1[np.float64]  # by depth, like the next
    last_split: Array2[np.float64]  # its row, its sign, how far it moved the row, and the lateness before
    gains: Array3[np.float64]  # by row and way: the sum of the lateness gained for each unit moved, and their number
    rates: Array2[np.float64]  # by way and row: how far it can move for a unit of lateness
    counts: Array1[np.int64]  # by pair: the schedule, once one is found
    record: Array1[np.int64]
    state: Annotated[np.ndarray, STATE]


@kernel
def explore(pairs: Pairs, lp: Tableaus, whole: Multipliers, path: Path, work: int) -> int:
    state = path.state[0]
    work += lp.work[0]
    while lp.work[0] < work:
        depth, state["nodes"] = state["depth"], state["nodes"] + 1
        status, lateness = optimise(lp, depth, _CUTOFF)
        closed = status == TOO_LATE and _is_refuted(pairs, lp, whole, path, lateness)
        if status == TOO_LATE and not closed:  # by too little to be sure of
            status, lateness = optimise(lp, depth, np.inf)
            closed = lateness > 0 and _is_refuted(pairs, lp, whole, path, lateness)
        row, sign, distance, before = path.last_split[depth]
        _learn(path, int(row), int(sign), distance, min(lateness, 0.0) - before)
        if not closed:
            if status != OPTIMAL or depth + 1 == len(lp.columns):
                return GIVEN_UP
            _drop_pairs(pairs, lp, whole, path)
            chosen, way = _choose(pairs, lp, path)
            if chosen >= 0:
                _split(pairs, lp, path, chosen, way, np.floor(lp.value[depth, chosen]) + (way < 0))
            else:
                late = _late_pool(pairs, lp, path)
                if late < 0:
                    return FOUND if late == -1 else GIVEN_UP
                closed = not _split_off_point(pairs, lp, whole, path, late)
        if closed:
            _write_combination(whole, path)
            write_close(path.record)
            state["closed"] += path.portion[depth]
            if depth == state["base"]:
                return REFUTED
            state["depth"] = depth - 1
    return RUNNING


@helper
def _is_refuted(pairs: Pairs, lp: Tableaus, whole: Multipliers, path: Path, lateness: float) -> bool:
    depth = path.state[0]["depth"]
    round_duals(pairs, lp, depth, lateness, whole)
    lp.work[0] += len(pairs.size) * (20 + whole.terms[0])
    return slack_of(pairs, path.live[depth], whole)[0] < 0


@inlined
def _drop_pairs(pairs: Pairs, lp: Tableaus, whole: Multipliers, path: Path) -> None:
    depth, drops = path.state[0]["depth"], 0
    spare = -lp.value[depth, LATENESS]
    for column in range(lp.columns[depth]):
        drops += _unused_pair(pairs, lp, depth, column) >= 0 and lp.duals[column] > spare
    if spare <= 0 or drops <= _LEAST_DROPS * lp.columns[depth]:
        return
    round_duals(pairs, lp, depth, spare / 50, whole)
    slack = slack_of(pairs, path.live[depth], whole)
    lp.work[0] += len(pairs.size) * (20 + whole.terms[0])
    _write_combination(whole, path)
    for column in range(lp.columns[depth] - 1, -1, -1):
        pair = _unused_pair(pairs, lp, depth, column)
        if pair >= 0 and pair != whole.cheapest[pair] and is_dearer(pairs, whole, pair, whole.cheapest[pair], slack):
            path.live[depth, pair] = False
            remove(lp, depth, column)


@inlined
def _unused_pair(pairs: Pairs, lp: Tableaus, depth: int, column: int) -> int:
    """The pair whose count this column holds at 0, or -1."""
    row = lp.row_of[depth, column]
    pair = row - 1 - len(pairs.room)
    return pair if 0 <= pair < len(pairs.size) and lp.value[depth, row] + pairs.anchor[pair] == 0 else -1


@summing
def _choose(pairs: Pairs, lp: Tableaus, path: Path) -> tuple[int, int]:
    """The row whose halves both gain most lateness, and the sign of the half that gains more. -1 if all are whole.

    A gain is expected to be the mean of earlier ones, but no less than the first pivot gives (Driebeek 1966).
    """
    depth, falls, rises = path.state[0]["depth"], path.rates[0], path.rates[1]
    spare, first = max(1e-9, -lp.value[depth, LATENESS]), 1 + len(pairs.room)
    falls[:] = 1e-12
    rises[:] = 1e-12
    for column in range(lp.columns[depth]):
        slope, side = lp.slope[depth, column], lp.side[depth, column]
        scale = side / (abs(slope[LATENESS]) + 1e-3 * spare)
        for row in range(len(slope) if side else 0):
            rate = slope[row] * scale
            falls[row] = -rate if -rate > falls[row] else falls[row]
            rises[row] = rate if rate > rises[row] else rises[row]
    lp.work[0] += len(falls) * (20 + lp.columns[depth] // 2)
    chosen, sign, best, has_fraction = -1, 1, -1.0, False
    for row in range(first, len(falls)):
        fraction = lp.value[depth, row] - np.floor(lp.value[depth, row])
        if _WHOLE_WITHIN < fraction < 1 - _WHOLE_WITHIN:
            gains, is_count = path.gains[row], row < first + len(pairs.size)
            down = fraction * max(1 / falls[row], gains[0, 0] / (gains[0, 1] + 0.3)) / spare
            up = (1 - fraction) * max(1 / rises[row], gains[1, 0] / (gains[1, 1] + 0.3)) / spare
            score = (min(down, 2.0) + 1e-4) * (min(up, 2.0) + 1e-4) * (_IF_A_COUNT if is_count else 1.0)
            has_fraction |= is_count
            if score > best:
                chosen, sign, best = row, 1 if down > up else -1, score
    return chosen if has_fraction else -1, sign


@inlined
def _learn(path: Path, row: int, sign: int, distance: float, gain: float) -> None:
    path.gains[row, int(sign < 0), 0] += max(0.0, gain) / max(distance, 0.1)
    path.gains[row, int(sign < 0), 1] += 1


@helper
def _split(pairs: Pairs, lp: Tableaus, path: Path, row: int, sign: int, bound: float) -> None:
    """The first half has the row at most at the bound if the sign is positive, and else at least."""
    depth, form = path.state[0]["depth"], row - 1 - len(pairs.room)
    for number in (widen(SPLIT), form, sign, int(bound) + pairs.anchor[form]):
        write(path.record, number)
    copy_down(lp, depth)
    for pair in range(len(pairs.size)):
        path.live[depth + 1, pair] = path.live[depth, pair]
    path.portion[depth] = path.portion[depth + 1] = path.portion[depth] / 2
    for half, way, limit in ((depth + 1, sign, bound), (depth, -sign, bound + sign)):
        facts = path.last_split[half]
        facts[0], facts[1], facts[2], facts[3] = row, way, abs(lp.value[half, row] - limit), lp.value[half, LATENESS]
        restrict(lp, half, row, way, limit)
    path.state[0]["depth"] = depth + 1


@inlined
def _late_pool(pairs: Pairs, lp: Tableaus, path: Path) -> int:
    """Set `counts` from a whole solution. -1 if that is an allocation, and -2 if it is not even one of all pieces."""
    depth, first = path.state[0]["depth"], 1 + len(pairs.room)
    for kind in range(len(pairs.kind_start) - 1):
        left = pairs.quantity[pairs.kind_start[kind]]
        for pair in range(pairs.kind_start[kind], pairs.kind_start[kind + 1]):
            path.counts[pair] = max(0, int(np.rint(lp.value[depth, first + pair])) + pairs.anchor[pair])
            left -= path.counts[pair]
        if left:
            return -2
    for pool in range(len(pairs.room)):
        load = 0
        for pair in range(len(pairs.size)):
            load += path.counts[pair] * pairs.size[pair] * (pairs.pool[pair] == pool)
        if load > pairs.room[pool]:
            return pool
    return -1


@inlined
def _split_off_point(pairs: Pairs, lp: Tableaus, whole: Multipliers, path: Path, late: int) -> bool:
    """For a whole solution that is late by less than floats can tell: some count of that pool must be less.

    False if none can be. Then `whole` says so.
    """
    depth, first, count = path.state[0]["depth"], 1 + len(pairs.room), 0
    for pair in range(len(pairs.size)):
        if pairs.pool[pair] == late and path.counts[pair] and pairs.size[pair]:
            value = float(path.counts[pair] - pairs.anchor[pair])
            if lp.lower[depth, first + pair] < value:
                _split(pairs, lp, path, first + pair, widen(1), value - 1)
                return True
            whole.form[count], whole.factor[count], count = pair, -pairs.size[pair], count + 1
    whole.weight[:] = 0
    whole.weight[late], whole.terms[0] = 1, count
    return False


@helper
def _write_combination(whole: Multipliers, path: Path) -> None:
    for number in (widen(COMBINED), whole.terms[0]):
        write(path.record, number)
    for weight in whole.weight:
        write(path.record, weight)
    for numbers in (whole.form, whole.factor):
        for number in numbers[: whole.terms[0]]:
            write(path.record, number)
