"""Annealing that splits and merges lots. It minimises the load above the target, and a part of the weighted work."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optimal._search.search import Search
from rmcmax._arrays import Floats
from rmcmax._kernels.jit import helper, inlined, kernel
from rmcmax._kernels.layouts import Array1, Array2
from rmcmax._kernels.random import below, new_stream, uniform
from rmcmax._placement import Placement
from rmcmax._ticks import FORBIDDEN

_MOVES_IN_A_SLICE, _WORK_A_MOVE = 20_000, 60
_FIRST_MOVES_A_KIND, _GROWTH = 300, 1.3  # Short rounds answer early, and longer ones cool more slowly.
_HEAT, _COOLING = (0.015, 0.15), 0.07  # A round starts in this range, in usual changes of load.
_PART_OF_WORK = 0.015, 0.2  # A higher weight on the work saves setups, but lets loads fit less well.


class Shop(NamedTuple):
    times: Array2[np.int64]  # by kind and machine, like the next two
    pieces: Array2[np.int64]
    holders: Array2[np.int64]  # the machines that have any
    held: Array1[np.int64]  # by kind: how many do
    group_of: Array1[np.int64]
    tasks_in: Array1[np.int64]  # that a piece counts as under a cap
    members: Array1[np.int64]  # the kinds, group by group
    starts: Array1[np.int64]  # by group
    setups: Array2[np.int64]  # by group and machine, like the next
    in_group: Array2[np.int64]
    loads: Array1[np.int64]
    places: Array1[np.int64]  # by machine: the tasks that its cap still allows
    guide: Array1[np.float64]
    moves: Array2[np.int64]  # in hand: a kind, and the pieces that go from the first machine to the second
    stream: Array1[np.uint64]


def anneal(search: Search, guide: Floats, seed: int, thread: int) -> Iterator[int]:
    problem, rules, draw = search.problem, search.problem.rules, np.random.default_rng([seed, thread])
    times, members = np.array(problem.by_machine(problem.ticks)), np.argsort(rules.group_of, kind="stable")
    starts, fastest = rules.group_of[members].searchsorted(np.arange(len(rules.setups) + 1)), problem.ticks.min(axis=1)
    usual = np.median(rules.setups[rules.setups > 0] if rules.setups.any() else fastest) + 2 * np.median(
        abs(fastest - np.median(fastest))
    )
    setups = rules.setups_by_machine.copy()
    stream, length = new_stream(seed, thread), float(_FIRST_MOVES_A_KIND * len(times))
    while True:
        start, pieces = search.start, np.zeros_like(times)
        np.add.at(pieces, start[:2], start.sizes)
        hot, part = np.exp(draw.uniform(*np.log([_HEAT, _PART_OF_WORK]).T))
        shop = Shop(
            times, pieces, np.argsort(pieces == 0, axis=1, kind="stable"), np.count_nonzero(pieces, axis=1),
            rules.group_of.copy(), rules.tasks_in.copy(), members, starts, setups, rules.by_group(pieces),
            start.ends(problem), rules.caps - rules.tasks_on(*start),
            part * guide / guide.mean(), np.zeros((2 * np.diff(starts).max() + 2, 2), np.int64), stream,
        )  # fmt: skip
        slices = math.ceil(length / _MOVES_IN_A_SLICE) + 3
        for turn in range(slices):
            heat, left = usual * hot * _COOLING ** (turn / slices), _MOVES_IN_A_SLICE
            while left and search.goal >= search.bound:
                left = _run(shop, search.goal, heat, left)
                if shop.loads.max() < search.value:
                    kinds, machines = np.nonzero(pieces)
                    search.offer(Placement(kinds, machines, pieces[kinds, machines]))
                    yield 20_000 + 2 * times.size
            yield _WORK_A_MOVE * _MOVES_IN_A_SLICE
        length = min(length * _GROWTH, 1000 * _FIRST_MOVES_A_KIND * len(times))


@kernel
def _run(shop: Shop, target: int, heat: float, tries: int) -> int:
    """Gives the tries that are left, once no machine ends after the target."""
    late = 0
    for load in shop.loads:
        late += load > target
    while tries and late:
        tries -= 1
        kind = below(shop.stream, len(shop.times))
        source = shop.holders[kind, below(shop.stream, shop.held[kind])]
        goal, moves = _propose(shop, kind, source, target)
        sent = 0
        for move in range(moves):
            sent += shop.moves[move, 1] * shop.tasks_in[shop.moves[move, 0]]
        if not moves or not -shop.places[source] <= sent <= shop.places[goal]:
            continue
        here, there = shop.loads[source], shop.loads[goal]
        for move in range(moves):
            _charge(shop, shop.moves[move, 0], source, goal, shop.moves[move, 1])
        now_here, now_there = shop.loads[source], shop.loads[goal]
        excess = max(now_here, target) - max(here, target) + max(now_there, target) - max(there, target)
        change = excess + shop.guide[source] * (now_here - here) + shop.guide[goal] * (now_there - there)
        if change <= 0 or (change < 15 * heat and change < -heat * math.log(uniform(shop.stream))):
            shop.places[source] += sent
            shop.places[goal] -= sent
            late += (now_here > target) + (now_there > target) - (here > target) - (there > target)
            for move in range(moves):
                _add(shop, shop.moves[move, 0], source, -shop.moves[move, 1])
                _add(shop, shop.moves[move, 0], goal, shop.moves[move, 1])
        else:
            for move in range(moves):
                shop.in_group[shop.group_of[shop.moves[move, 0]], source] += shop.moves[move, 1]
                shop.in_group[shop.group_of[shop.moves[move, 0]], goal] -= shop.moves[move, 1]
            shop.loads[source], shop.loads[goal] = here, there
    return tries


@inlined
def _sibling(shop: Shop, kind: int) -> int:
    first = shop.starts[shop.group_of[kind]]
    return shop.members[first + below(shop.stream, shop.starts[shop.group_of[kind] + 1] - first)]


@inlined
def _propose(shop: Shop, kind: int, source: int, target: int) -> tuple[int, int]:
    """Fill `moves`. Gives the other machine, and their number."""
    way = below(shop.stream, 64)
    other = _sibling(shop, kind) if way & 1 else below(shop.stream, len(shop.times))
    goal = (
        shop.holders[other, below(shop.stream, shop.held[other])] if way < 62 else below(shop.stream, len(shop.loads))
    )
    if goal == source or shop.times[kind, goal] == FORBIDDEN:
        return goal, 0
    if way >= 60 and way & 1 == 0:  # all of a group, perhaps for all of another
        moves = _list_group(shop, shop.group_of[kind], source, goal, 0, 1)
        if moves and way == 60 and shop.group_of[other] != shop.group_of[kind] and below(shop.stream, 2):
            moves = _list_group(shop, shop.group_of[other], goal, source, moves, -1)
        return goal, moves
    shop.moves[0, 0], shop.moves[0, 1] = kind, _amount(shop, kind, source, goal, target)
    if way < 12 or way >= 62 or other == kind:
        return goal, 1
    if shop.times[other, source] == FORBIDDEN:
        return goal, 0
    back, sent = shop.pieces[other, goal], shop.moves[0, 1]
    if back > 1 and way & 6 == 6:
        back = min(back, sent)
    elif back > 1 and way & 2:  # about as much time comes back
        back = max(
            1,
            min(
                back,
                int(sent * (shop.times[kind, goal] + 0.5) / (shop.times[other, goal] + 0.5) + uniform(shop.stream)),
            ),
        )
    shop.moves[1, 0], shop.moves[1, 1] = other, -back
    third = _sibling(shop, kind) if way >= 48 else kind
    if third in (kind, other) or not shop.pieces[third, source] or shop.times[third, goal] == FORBIDDEN:
        return goal, 2
    shop.moves[2, 0], shop.moves[2, 1] = third, 1
    return goal, 3


@inlined
def _amount(shop: Shop, kind: int, source: int, goal: int, target: int) -> int:
    """All; a few; as many as are late; or as many as fit."""
    held = shop.pieces[kind, source]
    way = below(shop.stream, 4) if held > 1 else 0
    if way == 0:
        return held
    if way == 1:
        return 1 + below(shop.stream, min(held, 3))
    if way == 2:
        return max(1, min(held, -((target - shop.loads[source]) // max(1, shop.times[kind, source]))))
    setup = 0 if shop.in_group[shop.group_of[kind], goal] else shop.setups[shop.group_of[kind], goal]
    return max(1, min(held, (target - shop.loads[goal] - setup) // max(1, shop.times[kind, goal])))


@helper
def _list_group(shop: Shop, group: int, source: int, goal: int, moves: int, sign: int) -> int:
    for kind in shop.members[shop.starts[group] : shop.starts[group + 1]]:
        if shop.pieces[kind, source]:
            if shop.times[kind, goal] == FORBIDDEN:
                return 0
            shop.moves[moves, 0], shop.moves[moves, 1], moves = kind, sign * shop.pieces[kind, source], moves + 1
    return moves


@inlined
def _charge(shop: Shop, kind: int, source: int, goal: int, pieces: int) -> None:
    group = shop.group_of[kind]
    for machine, change in ((source, -pieces), (goal, pieces)):
        before = shop.in_group[group, machine]
        shop.in_group[group, machine] = before + change
        shop.loads[machine] += change * shop.times[kind, machine] + shop.setups[group, machine] * (
            (before + change > 0) - (before > 0)
        )


@helper
def _add(shop: Shop, kind: int, machine: int, pieces: int) -> None:
    if not shop.pieces[kind, machine]:
        shop.holders[kind, shop.held[kind]] = machine
        shop.held[kind] += 1
    shop.pieces[kind, machine] += pieces
    if not shop.pieces[kind, machine]:
        shop.held[kind] -= 1
        for place in range(shop.held[kind]):
            if shop.holders[kind, place] == machine:
                shop.holders[kind, place] = shop.holders[kind, shop.held[kind]]
