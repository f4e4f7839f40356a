"""Depth-first branch and bound on forms: whole combinations of counts (Krishnamoorthy & Pataki 2009).

The LP at a node either shows the case to be impossible, or drops pairs and gives the form to split on. A case's second
half takes the place of the case itself, so a tableau is kept only for each first half that is open.
"""

from typing import NamedTuple

import numpy as np

from optimal._auto.lots.confirm import Multipliers, Pairs, is_dearer, round_duals, slack_of
from optimal._auto.lots.record import COMBINED, SPLIT
from optimal._auto.lots.tableau import (
    LATENESS,
    OPTIMAL,
    TOO_LATE,
    Tableaus,
    copy_down,
    optimise,
    remove,
    restrict,
)
from optimal._auto.tree.path import FOUND, GIVEN_UP, REFUTED, RUNNING
from optimal._auto.tree.record import write, write_close
from rmcmax._arrays import Flags, Floats, Ints
from rmcmax._kernels.bundles import bundle
from rmcmax._kernels.jit import helper, inlined, kernel, summing, widen

STATE = np.dtype([(name, "i8") for name in ("depth", "base", "nodes")] + [("closed", "f8"), ("cutoff", "f8")])
_WHOLE_WITHIN = 1e-6
_MOST_PIVOTS = 2000


class Tuning(NamedTuple):
    trials: int = 8  # forms whose halves are solved in part, before one is chosen: fewer nodes against slower ones
    trial_pivots: int = 12
    reliable: int = 4  # trials of a form, after which its mean gain is believed
    least_drops: float = 0.1  # of the columns: a smaller tableau against one more step to check
    mix: float = 0.0


@bundle
class Path(NamedTuple):
    live: Flags  # by depth and pair
    portion: Floats  # by depth, like the next
    last_split: Floats  # its row, its sign, how far it moved the row, and the lateness before
    gains: Floats  # by row and way: the sum of the lateness gained for each unit moved, and their number
    rates: Floats  # by way and row: how far it can move for a unit of lateness
    score: Floats  # by row
    counts: Ints  # by pair: the schedule, once one is found
    record: Ints
    state: np.ndarray


@kernel
def explore(pairs: Pairs, lp: Tableaus, whole: Multipliers, path: Path, tuning: Tuning, work: int) -> int:
    state = path.state[0]
    work += lp.work[0]
    while lp.work[0] < work:
        depth, state["nodes"] = state["depth"], state["nodes"] + 1
        status, lateness = optimise(lp, depth, state["cutoff"], widen(_MOST_PIVOTS))
        closed = status == TOO_LATE and _is_refuted(pairs, lp, whole, path, lateness)
        if status == TOO_LATE and not closed:  # by too little to be sure of
            status, lateness = optimise(lp, depth, np.inf, widen(_MOST_PIVOTS))
            closed = lateness > 0 and _is_refuted(pairs, lp, whole, path, lateness)
        row, sign, distance, before = path.last_split[depth]
        _learn(path, int(row), int(sign), distance, min(lateness, 0.0) - before)
        if not closed:
            if status != OPTIMAL or depth + 1 == len(lp.columns):
                return GIVEN_UP
            _drop_pairs(pairs, lp, whole, path, tuning)
            if not _split_on_a_fraction(pairs, lp, path, tuning):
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
    lp.work[0] += len(pairs.size) * (10 + whole.terms[0] // 2)
    return slack_of(pairs, path.live[depth], whole)[0] < 0


@inlined
def _drop_pairs(pairs: Pairs, lp: Tableaus, whole: Multipliers, path: Path, tuning: Tuning) -> None:
    depth, drops = path.state[0]["depth"], 0
    spare = -lp.value[depth, LATENESS]
    for column in range(lp.columns[depth]):
        drops += _unused_pair(pairs, lp, depth, column) >= 0 and lp.duals[column] > spare
    if spare <= 0 or drops <= tuning.least_drops * lp.columns[depth]:
        return
    round_duals(pairs, lp, depth, spare / 50, whole)
    slack = slack_of(pairs, path.live[depth], whole)
    lp.work[0] += len(pairs.size) * (10 + whole.terms[0] // 2)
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


@inlined
def _split_on_a_fraction(pairs: Pairs, lp: Tableaus, path: Path, tuning: Tuning) -> bool:
    """On the form whose halves both gain most lateness (Achterberg, Koch & Martin 2005). False if all are whole."""
    depth, first = path.state[0]["depth"], 1 + len(pairs.room)
    value, spare = lp.value[depth], max(1e-9, -lp.value[depth, LATENESS])
    if not _score_forms(lp, path, first, len(pairs.size), spare, tuning):
        return False
    chosen, chosen_sign, best = -1, 1, -1.0
    for _ in range(tuning.trials):
        row = first
        for other in range(first, len(value)):
            row = other if path.score[other] > path.score[row] else row
        if path.score[row] < 0:
            break
        score, path.score[row] = path.score[row], -1.0
        down, up = _expected_gains(path, row, value[row] % 1, spare, tuning)
        if min(path.gains[row, 0, 1], path.gains[row, 1, 1]) < tuning.reliable:
            down, up = _trial(lp, path, row, widen(1), tuning), _trial(lp, path, row, widen(-1), tuning)
            score = _merit(down, up, spare)
        if score > best:
            chosen, chosen_sign, best = row, 1 if down > up else -1, score
    _split(pairs, lp, path, chosen, chosen_sign, np.floor(value[chosen]) + (chosen_sign < 0))
    return True


@summing
def _score_forms(lp: Tableaus, path: Path, first: int, counts: int, spare: float, tuning: Tuning) -> bool:
    """-1 for a whole one. False if all the counts are whole."""
    depth, falls, rises = path.state[0]["depth"], path.rates[0], path.rates[1]
    falls[:] = 1e-12
    rises[:] = 1e-12
    for column in range(lp.columns[depth]):
        slope, side = lp.slope[depth, column], lp.side[depth, column]
        scale = side / (abs(slope[LATENESS]) + 1e-3 * spare)
        for row in range(len(slope) if side else 0):
            rate = slope[row] * scale
            falls[row], rises[row] = (
                -rate if -rate > falls[row] else falls[row],
                rate if rate > rises[row] else rises[row],
            )
    lp.work[0] += len(falls) * (10 + lp.columns[depth] // 4)
    has_fraction = False
    for row in range(first, len(falls)):
        fraction = lp.value[depth, row] - np.floor(lp.value[depth, row])
        path.score[row] = -1.0
        if _WHOLE_WITHIN < fraction < 1 - _WHOLE_WITHIN:
            down, up = _expected_gains(path, row, fraction, spare, tuning)
            path.score[row], has_fraction = _merit(down, up, spare), has_fraction or row < first + counts
    return has_fraction


@inlined
def _expected_gains(path: Path, row: int, fraction: float, spare: float, tuning: Tuning) -> tuple[float, float]:
    """The mean of earlier splits, but no less than the first pivot gives (Driebeek 1966)."""
    gains = path.gains[row]
    down = max(1 / path.rates[0, row], (gains[0, 0] + tuning.mix * spare) / (gains[0, 1] + 0.3))
    up = max(1 / path.rates[1, row], (gains[1, 0] + tuning.mix * spare) / (gains[1, 1] + 0.3))
    return fraction * down, (1 - fraction) * up


@inlined
def _merit(down: float, up: float, spare: float) -> float:
    return (min(down, 1.5 * spare) + 1e-4 * spare) * (min(up, 1.5 * spare) + 1e-4 * spare)


@helper
def _trial(lp: Tableaus, path: Path, row: int, sign: int, tuning: Tuning) -> float:
    depth = path.state[0]["depth"]
    value, before = lp.value[depth, row], lp.value[depth, LATENESS]
    bound = np.floor(value) + (sign < 0)
    copy_down(lp, depth)
    restrict(lp, depth + 1, row, sign, bound)
    status, lateness = optimise(lp, depth + 1, path.state[0]["cutoff"], tuning.trial_pivots)
    _learn(path, row, sign, abs(value - bound), min(lateness, 0.0) - before)
    return np.inf if status == TOO_LATE else lateness - before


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
