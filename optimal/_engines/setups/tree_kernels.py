"""A depth-first search for a schedule within some rooms. It branches on setups and on counts."""

from typing import NamedTuple

import numpy as np

from optimal._engines.setups import simplex
from optimal._engines.setups.simplex import Program, bulk, scale_of, weighted
from optimal._engines.setups.state import (
    AT_ZERO,
    IMPOSSIBLE,
    KEY,
    PLACED,
    UNCHANGED,
    Pairs,
    States,
    apply_weights,
    copy_down,
    cost_of,
    pay,
    put,
    settle,
    shorten_list,
)
from optimal._search.shared_tree import FOUND, GIVEN_UP, REFUTED, RUNNING
from rmcmax._kernels.jit import helper, inlined, kernel
from rmcmax._kernels.layouts import Array1, Array2

WEIGHTS, COUNT, SETUP, CLOSED = range(4)  # These say what comes next in the record.
DEPTH, RECORDED, BASE = range(3)  # The counters. An overflowed record has the length -1. BASE is the root's depth.
# A branch is on a pair. Its low case has at most so many pieces there, or with -1 none of the whole group. A case is a
# number for a pair, whether that decides a setup, and whether it is the high one.
_PAIR, _MOST, _IS_HIGH, _CASE, _IS_SETUP = range(5)
# A case moves the LP's solution by so many ticks. The last two are of the case in hand, until its gain is known.
_LATENESS, _LOW_MOVE, _HIGH_MOVE, _MOVED, _BEFORE = range(5)
_MOST_TURNS = 6  # The LP is solved again so often at one node. More gives a smaller tree, but slower nodes.
_WHOLE_WITHIN = 1e-6
_GREATEST_SUM, _GREATEST_SCALE = 2.0**60, 2.0**32  # These keep the whole multipliers within int64.


class Arrays(NamedTuple):
    pairs: Pairs
    states: States
    lp: Program
    counters: Array1[np.int64]
    branch: Array2[np.int64]  # by depth: a pair, the most pieces of its low case, and which case is in hand
    trail: Array2[np.float64]  # by depth: the lateness before the branch, and how far its cases move the solution
    portion: Array1[np.float64]  # by depth: the node's part of the whole tree, if each split were even
    closed: Array1[np.float64]  # the sum of those that are refuted
    gains: Array2[np.float64]  # by case: the lateness that it has gained, and the moves that gained it
    weights: Array1[np.int64]
    prices: Array1[np.int64]
    earned: Array1[np.int64]  # by batch, like the next
    used: Array1[np.float64]
    solution: Array1[np.int64]  # by pair
    loads: Array1[np.int64]  # by row
    record: Array1[np.int64]


@kernel
def plant(tree: Arrays, rooms: Array1[np.int64], quantities: Array1[np.int64]) -> None:
    pairs, states = tree.pairs, tree.states
    for row in range(len(tree.weights)):
        states.room[0, row] = rooms[row] if row < len(rooms) else pairs.caps[row - len(rooms)]
    for pair, kind in enumerate(pairs.kind):
        states.listed[0, pair], states.placed[0, pair], states.paid[0, pairs.batch[pair]] = pair, 0, 0
        states.more[0, pair] = states.rest[0, kind] = quantities[kind]
        states.stand[0, pair] = AT_ZERO if pair and pairs.kind[pair - 1] == kind else KEY
    states.length[0] = len(pairs.kind)
    simplex.start_basis(states, 0)
    tree.trail[0, _MOVED], tree.portion[0] = -1.0, 1.0


@kernel
def take_second_case(tree: Arrays) -> None:
    """Of the branch at the root, which another subtree has given away."""
    _take_case(tree, 0, 0, 1 - tree.branch[0, _IS_HIGH])


@kernel
def advance(tree: Arrays, work: int) -> int:
    tree.lp.work[0] = 0
    while tree.lp.work[0] < work:
        depth = tree.counters[DEPTH]
        tree.lp.work[0] += 100 + 30 * tree.states.length[depth]
        outcome = _examine(tree, depth)
        if outcome in (FOUND, GIVEN_UP):
            return outcome
        if outcome == REFUTED:
            _note(tree, CLOSED)
            tree.closed[0] += tree.portion[depth]
            if depth == tree.counters[BASE]:
                return REFUTED
            tree.counters[DEPTH] = depth - 1
            _take_case(tree, depth - 1, depth - 1, 1 - tree.branch[depth - 1, _IS_HIGH])
        elif depth + 1 == len(tree.branch):
            return GIVEN_UP
        else:
            pair, most, is_high = tree.branch[depth, _PAIR], tree.branch[depth, _MOST], tree.branch[depth, _IS_HIGH]
            for number in (SETUP if most < 0 else COUNT, pair, most, is_high):
                _note(tree, number)
            copy_down(tree.pairs, tree.states, depth)
            tree.counters[DEPTH] = depth + 1
            tree.portion[depth] = tree.portion[depth + 1] = tree.portion[depth] / 2
            _take_case(tree, depth, depth + 1, is_high)
    return RUNNING


@inlined
def _note(tree: Arrays, number: int) -> None:
    if 0 <= tree.counters[RECORDED] < len(tree.record):
        tree.record[tree.counters[RECORDED]] = number
        tree.counters[RECORDED] += 1
    else:
        tree.counters[RECORDED] = -1


@helper
def _take_case(tree: Arrays, branched: int, depth: int, is_high: int) -> None:
    pairs, states, pair, most = tree.pairs, tree.states, tree.branch[branched, _PAIR], tree.branch[branched, _MOST]
    tree.branch[depth, _CASE] = 4 * pair + 2 * tree.branch[branched, _IS_SETUP] + is_high
    tree.trail[depth, _BEFORE], tree.trail[depth, _MOVED] = (
        tree.trail[branched, _LATENESS],
        tree.trail[branched, _LOW_MOVE + is_high],
    )
    if most >= 0 and is_high:
        put(pairs, states, depth, pair, most + 1 - states.placed[depth, pair])
    elif most >= 0:
        states.more[depth, pair] = most - states.placed[depth, pair]
    elif is_high:
        pay(pairs, states, depth, pair)
    else:
        for other in states.listed[depth, : states.length[depth]]:
            if pairs.batch[other] == pairs.batch[pair]:
                states.more[depth, other] = 0


@helper
def _examine(tree: Arrays, depth: int) -> int:
    pairs, states = tree.pairs, tree.states
    outcome, lateness, cutoff = settle(pairs, states, depth), 0.0, 1e-4
    for turn in range(2 * _MOST_TURNS):
        if outcome == IMPOSSIBLE:
            break
        _keep_placed(tree, depth)
        if not shorten_list(pairs, states, depth):
            return FOUND
        lateness = simplex.solve(pairs, states, depth, tree.lp, cutoff)
        if not turn:
            _learn(tree, depth, lateness)
        for pair in states.listed[depth, : states.length[depth]]:
            tree.lp.pieces[pair] += states.placed[depth, pair]
        outcome = _weigh(tree, depth)
        is_stale = outcome == PLACED or lateness > cutoff
        cutoff = np.inf if lateness > cutoff else cutoff
        if outcome > UNCHANGED:
            outcome = settle(pairs, states, depth)
        if outcome != IMPOSSIBLE and (turn > _MOST_TURNS or not (is_stale or outcome == PLACED)):
            if _choose(tree, depth, lateness):
                return RUNNING
            if _holds(tree, depth):
                return FOUND
            if _choose_any(tree, depth):
                return RUNNING
    _learn(tree, depth, 0.0)
    return REFUTED if outcome == IMPOSSIBLE else GIVEN_UP


@inlined
def _keep_placed(tree: Arrays, depth: int) -> None:
    """Before a pair leaves the list. Its entry then stays true until the search returns to where it was listed."""
    for pair in tree.states.listed[depth, : tree.states.length[depth]]:
        tree.solution[pair] = tree.states.placed[depth, pair]
        tree.lp.pieces[pair] = tree.states.placed[depth, pair]


@helper
def _learn(tree: Arrays, depth: int, lateness: float) -> None:
    if tree.trail[depth, _MOVED] > 0:
        tree.gains[tree.branch[depth, _CASE], 0] += max(0.0, min(lateness, 0.0) - tree.trail[depth, _BEFORE])
        tree.gains[tree.branch[depth, _CASE], 1] += tree.trail[depth, _MOVED]
        tree.trail[depth, _MOVED] = -1.0


@helper
def _weigh(tree: Arrays, depth: int) -> int:
    """Round the LP's multipliers to whole numbers, as finely as no sum overflows, and apply them."""
    pairs, states, lp = tree.pairs, tree.states, tree.lp
    listed, reach = states.listed[depth, : states.length[depth]], 1.0
    for row in range(len(lp.weights)):
        reach += lp.weights[row] * (states.room[depth, row] + 1) * scale_of(pairs, lp, row)
    for pair in listed:
        price, weight = weighted(pairs, lp, lp.weights, lp.key[pairs.kind[pair]]), lp.weights[pairs.machine[pair]]
        reach += (states.more[depth, pair] + 1) * (
            2 * price + weighted(pairs, lp, lp.weights, pair)
        ) + weight * pairs.setup[pairs.batch[pair]]
    scale = min(_GREATEST_SCALE, _GREATEST_SUM / reach)
    if not scale > 0:
        return UNCHANGED
    for row in range(len(lp.weights)):
        tree.weights[row] = int(lp.weights[row] * scale * scale_of(pairs, lp, row))
    for pair in listed:
        if states.stand[depth, pair] == KEY:
            share = int(tree.weights[pairs.machine[pair]] * (lp.size[pair] - pairs.time[pair]))
            tree.prices[pairs.kind[pair]] = cost_of(pairs, tree.weights, pair) + share
    outcome = apply_weights(pairs, states, depth, tree.weights, tree.prices, tree.earned)
    if outcome != UNCHANGED and tree.counters[RECORDED] >= 0:
        _note(tree, WEIGHTS)
        for weight in tree.weights:
            _note(tree, weight)
        for price in tree.prices:
            _note(tree, price)
    return outcome


@helper
def _holds(tree: Arrays, depth: int) -> bool:
    """Whether the LP's solution, rounded, is a schedule within the rooms. It is then the `solution`."""
    pairs, states = tree.pairs, tree.states
    listed, kind, missing = states.listed[depth, : states.length[depth]], -1, 0
    for row in range(len(tree.loads)):
        tree.loads[row] = states.room[depth, row]
    for pair in listed:
        tree.earned[pairs.batch[pair]] = states.paid[depth, pairs.batch[pair]]
    for pair in listed:
        if pairs.kind[pair] != kind:
            if missing:
                return False
            kind, missing = pairs.kind[pair], states.rest[depth, pairs.kind[pair]]
        pieces = max(0, min(int(tree.lp.pieces[pair] + 0.5) - states.placed[depth, pair], states.more[depth, pair]))
        tree.solution[pair], missing = states.placed[depth, pair] + pieces, missing - pieces
        tree.loads[pairs.machine[pair]] -= pieces * pairs.time[pair]
        if pairs.cap_row[pair] >= 0:
            tree.loads[pairs.cap_row[pair]] -= pieces * pairs.tasks[pair]
        if pieces and not tree.earned[pairs.batch[pair]]:
            tree.earned[pairs.batch[pair]] = 1
            tree.loads[pairs.machine[pair]] -= pairs.setup[pairs.batch[pair]]
    for room in tree.loads:
        missing |= room < 0
    return not missing


@helper
def _choose(tree: Arrays, depth: int, lateness: float) -> bool:
    """Of the setups and the counts that the LP leaves in part, the one whose two cases promise the most."""
    pairs, states, lp = tree.pairs, tree.states, tree.lp
    listed, best = states.listed[depth, : states.length[depth]], -1.0
    for pair in listed:
        tree.used[pairs.batch[pair]] = lp.reach[pairs.batch[pair]] = 0.0
    for pair in listed:
        tree.used[pairs.batch[pair]] += min(
            lp.pieces[pair] - states.placed[depth, pair], states.more[depth, pair]
        ) * bulk(pairs, pair)
        lp.reach[pairs.batch[pair]] += states.more[depth, pair] * bulk(pairs, pair)
    for pair in listed:
        batch, pieces = pairs.batch[pair], lp.pieces[pair] - states.placed[depth, pair]
        if pieces < _WHOLE_WITHIN or not states.more[depth, pair]:
            continue
        weight, part = lp.weights[pairs.machine[pair]], tree.used[batch] / lp.reach[batch]
        is_setup = not states.paid[depth, batch] and pairs.setup[batch] > 0 and part < 1 - _WHOLE_WITHIN
        if is_setup:
            most, down, up = -1 + (pairs.only_pair[batch] >= 0), tree.used[batch], (1 - part) * pairs.setup[batch]
        elif _WHOLE_WITHIN < pieces % 1 < 1 - _WHOLE_WITHIN and pieces < states.more[depth, pair]:
            most = states.placed[depth, pair] + int(pieces)
            down, up = pieces % 1 * bulk(pairs, pair), (1 - pieces % 1) * bulk(pairs, pair)
        else:
            continue
        case, slack = 4 * pair + 2 * is_setup, max(1e-6, -lateness)
        low = _expected(tree, case, down, weight * 0.1, slack)
        high = _expected(tree, case + 1, up, weight * (1.0 if is_setup else 0.1), slack)
        score = (low + 1e-3 * slack) * (high + 1e-3 * slack)
        if score > best:
            best = score
            branch, trail = tree.branch[depth], tree.trail[depth]
            branch[_PAIR], branch[_MOST], branch[_IS_HIGH], branch[_IS_SETUP] = pair, most, high < low, is_setup
            trail[_LATENESS], trail[_LOW_MOVE], trail[_HIGH_MOVE] = lateness, down, up
    return best >= 0


@inlined
def _expected(tree: Arrays, case: int, move: float, usual: float, slack: float) -> float:
    return min(slack, move * (tree.gains[case, 0] / tree.gains[case, 1] if tree.gains[case, 1] > 0 else usual))


@helper
def _choose_any(tree: Arrays, depth: int) -> bool:
    """Where floats are too coarse to show what is in part."""
    states, best = tree.states, -1
    for pair in states.listed[depth, : states.length[depth]]:
        if states.more[depth, pair] and states.more[depth, pair] * tree.pairs.time[pair] > best:
            best = states.more[depth, pair] * tree.pairs.time[pair]
            tree.branch[depth, _PAIR], tree.branch[depth, _MOST] = (
                pair,
                states.placed[depth, pair] + (states.more[depth, pair] - 1) // 2,
            )
    tree.branch[depth, _IS_HIGH] = tree.branch[depth, _IS_SETUP] = 0
    tree.trail[depth, _LOW_MOVE] = tree.trail[depth, _HIGH_MOVE] = -1.0
    return best >= 0
