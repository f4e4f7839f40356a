"""The state of the tree at each depth, and the rules that narrow it. The checker has the same rules.

A *pair* is a kind and a machine, and a *batch* is a group and a machine. A pair has some pieces `placed`, and may get
some `more`. Only the pairs that are `listed` at a depth are kept up there, with their kinds and batches. There is a
*row* for the time of each machine, and then one for each cap.
"""

from typing import NamedTuple

import numpy as np

from optimal._engines.setups.root import capped_machines
from optimal.checker._setups import ROUNDS
from rmcmax._arrays import Ints
from rmcmax._kernels.jit import helper, inlined
from rmcmax._kernels.layouts import Array1, Array2
from rmcmax._problem import Problem
from rmcmax._ticks import FORBIDDEN

AT_ZERO, AT_MOST, KEY, BASIC = range(4)  # These say where a pair stands in the LP.
IMPOSSIBLE, UNCHANGED, NARROWED, PLACED = range(4)


class Pairs(NamedTuple):
    kind: Array1[np.int64]  # by pair, rising
    machine: Array1[np.int64]
    time: Array1[np.int64]
    batch: Array1[np.int64]
    cap_row: Array1[np.int64]  # -1 if no cap counts it
    tasks: Array1[np.int64]  # that a piece counts as under the cap
    setup: Array1[np.int64]  # by batch, like the next two
    group: Array1[np.int64]
    only_pair: Array1[np.int64]  # -1 if it has several
    caps: Array1[np.int64]  # by row, after those of the machines


def pairs_of(problem: Problem) -> Pairs:
    times, rules, width = problem.by_machine(problem.ticks), problem.rules, problem.n_machines
    kinds, machines = (np.ascontiguousarray(values) for values in np.nonzero(times != FORBIDDEN))
    batches, firsts, batch_of, sizes = np.unique(rules.group_of[kinds] * width + machines, True, True, True)
    groups, capped = batches // width, capped_machines(problem)
    cap_rows = np.where(
        np.isin(machines, capped) & (rules.tasks_in[kinds] > 0), width + capped.searchsorted(machines), -1
    )
    by_batch = rules.setups_by_machine[groups, batches % width], groups, np.where(sizes == 1, firsts, -1)
    by_pair = kinds, machines, times[kinds, machines], batch_of, cap_rows, rules.tasks_in[kinds]
    return Pairs(*by_pair, *by_batch, rules.caps[capped])


class States(NamedTuple):
    """All by depth."""

    listed: Array2[np.int64]
    length: Array1[np.int64]
    placed: Array2[np.int64]  # by pair, like the next two
    more: Array2[np.int64]
    stand: Array2[np.int64]
    paid: Array2[np.int64]  # by batch
    rest: Array2[np.int64]  # by kind
    room: Array2[np.int64]  # by row
    basis: Array2[np.int64]  # the pairs that are BASIC, and -1 - i for row i's slack. The first place is the lateness's


def new_states(pairs: Pairs, kinds: int, rows: int, depths: int) -> States:
    listed, placed, more, stand = np.empty((4, depths, len(pairs.kind)), np.int64)  # untouched pages cost nothing
    others = (np.empty((depths, size), np.int64) for size in (len(pairs.setup), kinds, rows, rows))
    return States(listed, np.zeros(depths, np.int64), placed, more, stand, *others)


@helper
def copy_down(pairs: Pairs, states: States, depth: int) -> None:
    below = depth + 1
    states.length[below] = states.length[depth]
    for place in range(states.length[depth]):
        pair = states.listed[below, place] = states.listed[depth, place]
        states.placed[below, pair], states.more[below, pair] = states.placed[depth, pair], states.more[depth, pair]
        states.stand[below, pair] = states.stand[depth, pair]
        states.paid[below, pairs.batch[pair]] = states.paid[depth, pairs.batch[pair]]
        states.rest[below, pairs.kind[pair]] = states.rest[depth, pairs.kind[pair]]
    for row in range(states.room.shape[1]):
        states.room[below, row], states.basis[below, row] = (
            states.room[depth, row],
            states.basis[depth, row],
        )


@inlined
def pay(pairs: Pairs, states: States, depth: int, pair: int) -> None:
    if not states.paid[depth, pairs.batch[pair]]:
        states.paid[depth, pairs.batch[pair]] = 1
        states.room[depth, pairs.machine[pair]] -= pairs.setup[pairs.batch[pair]]


@inlined
def put(pairs: Pairs, states: States, depth: int, pair: int, pieces: int) -> None:
    states.placed[depth, pair] += pieces
    states.more[depth, pair] -= pieces
    states.rest[depth, pairs.kind[pair]] -= pieces
    states.room[depth, pairs.machine[pair]] -= pieces * pairs.time[pair]
    if pairs.cap_row[pair] >= 0:
        states.room[depth, pairs.cap_row[pair]] -= pieces * pairs.tasks[pair]
    pay(pairs, states, depth, pair)


@inlined
def cost_of(pairs: Pairs, weights: Ints, pair: int) -> int:
    return weights[pairs.machine[pair]] * pairs.time[pair] + (
        weights[pairs.cap_row[pair]] * pairs.tasks[pair] if pairs.cap_row[pair] >= 0 else 0
    )


@inlined
def end_of_kind(pairs: Pairs, listed: Ints, first: int) -> int:
    end = first + 1
    while end < len(listed) and pairs.kind[listed[end]] == pairs.kind[listed[first]]:
        end += 1
    return end


@helper
def settle(pairs: Pairs, states: States, depth: int) -> int:
    """No pair gets more than fits, and each gets what its kind's others cannot take."""
    listed, more, rest = states.listed[depth, : states.length[depth]], states.more[depth], states.rest[depth]
    outcome = UNCHANGED
    for turn in range(ROUNDS):
        for row in range(states.room.shape[1]):
            if states.room[depth, row] < 0:
                return IMPOSSIBLE
        for pair in listed:
            batch, most = pairs.batch[pair], min(more[pair], rest[pairs.kind[pair]])
            if pairs.cap_row[pair] >= 0 and most * pairs.tasks[pair] > states.room[depth, pairs.cap_row[pair]]:
                most = states.room[depth, pairs.cap_row[pair]] // pairs.tasks[pair]
            room = states.room[depth, pairs.machine[pair]] - (0 if states.paid[depth, batch] else pairs.setup[batch])
            more[pair] = most if most * pairs.time[pair] <= room else 0 if room < 0 else room // pairs.time[pair]
        first, has_placed = 0, False
        while first < len(listed):
            end, spare = end_of_kind(pairs, listed, first), -rest[pairs.kind[listed[first]]]
            if spare > 0:
                return IMPOSSIBLE
            for place in range(first, end):
                spare += more[listed[place]]
            if spare < 0:
                return IMPOSSIBLE
            for place in range(first, end if turn < ROUNDS - 1 else first):
                if more[listed[place]] > spare:
                    put(pairs, states, depth, listed[place], more[listed[place]] - spare)
                    has_placed = True
            first = end
        if not has_placed:
            break
        outcome = PLACED
    return outcome


@helper
def shorten_list(pairs: Pairs, states: States, depth: int) -> bool:
    """A pair that can get no more goes, unless the LP's basis needs it. Gives whether any can get more."""
    listed, first, length, any_open = states.listed[depth, : states.length[depth]], 0, 0, False
    while first < len(listed):
        end, is_needed = end_of_kind(pairs, listed, first), False
        for place in range(first, end):
            any_open |= states.more[depth, listed[place]] > 0
            is_needed |= states.more[depth, listed[place]] > 0 or states.stand[depth, listed[place]] == BASIC
        for place in range(first, end if is_needed else first):
            if states.more[depth, listed[place]] > 0 or states.stand[depth, listed[place]] >= KEY:
                listed[length] = listed[place]
                length += 1
        first = end
    states.length[depth] = length
    return any_open


@helper
def apply_weights(pairs: Pairs, states: States, depth: int, weights: Ints, prices: Ints, earned: Ints) -> int:
    """The step `setup-weights`, with no bonuses. `earned` is room to work in, by batch."""
    listed, more, paid = states.listed[depth, : states.length[depth]], states.more[depth], states.paid[depth]
    surplus, kind = 0, -1
    for row in range(len(weights)):
        surplus += weights[row] * states.room[depth, row]
    for pair in listed:
        batch = pairs.batch[pair]
        earned[batch] = 0 if paid[batch] else -weights[pairs.machine[pair]] * pairs.setup[batch]
    for pair in listed:
        if pairs.kind[pair] != kind:
            kind = pairs.kind[pair]
            surplus -= prices[kind] * states.rest[depth, kind]
        before = earned[pairs.batch[pair]]
        after = before + more[pair] * max(0, prices[kind] - cost_of(pairs, weights, pair))
        earned[pairs.batch[pair]], surplus = after, surplus + max(0, after) - max(0, before)
    if surplus < 0:
        return IMPOSSIBLE
    outcome = UNCHANGED
    for pair in listed:
        if not more[pair]:
            continue
        margin = prices[pairs.kind[pair]] - cost_of(pairs, weights, pair)
        spare = surplus + min(0, earned[pairs.batch[pair]])
        if -margin * more[pair] > spare or spare < 0:
            more[pair], outcome = 0 if spare < 0 else spare // -margin, max(outcome, NARROWED)
        elif paid[pairs.batch[pair]] and margin * more[pair] > surplus:
            put(pairs, states, depth, pair, more[pair] - surplus // margin)
            outcome = PLACED
    for pair in listed:
        if not paid[pairs.batch[pair]] and earned[pairs.batch[pair]] > surplus:
            pay(pairs, states, depth, pair)
            outcome = PLACED
    return outcome
