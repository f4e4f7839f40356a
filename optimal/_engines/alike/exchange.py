"""Pairwise exchange under a target: two machines share a few of their tasks anew, in the best of all ways.

The ways are listed in Gray-code order. The best has the least load above the target, and then the least weighted
time, which differs only between families. Ties go at random, so the search walks along plateaus.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optimal._engines.pieces.view import Pieces
from optimal._engines.sharing.resplit import longest_first
from optimal._search.threads import SLICE
from rmcmax._arrays import Floats, Ints
from rmcmax._kernels.jit import inlined, kernel, widen
from rmcmax._kernels.layouts import Array1, Array2
from rmcmax._kernels.random import below, new_stream, uniform
from rmcmax._schedule import tick_loads
from rmcmax._ticks import FORBIDDEN

# Larger exchanges would take too much time and memory.
_MOST_MOVED, _MOST_SLOTS = 10, 10_000_000
_FLIPS = np.array([(step & -step).bit_length() - 1 for step in range(2**_MOST_MOVED)])
_LATE_SHARE, _ROOMY_SHARE = 0.7, 0.5
_WORK_WEIGHT = 0.3  # A tick of total work counts as this part of a tick of excess.


class Exchange(NamedTuple):
    times: Array2[np.int64]  # by task and type
    kind: Array1[np.int64]  # by machine
    weight: Array1[np.float64]
    load: Array1[np.int64]
    holds: Array1[np.int64]  # how many tasks
    held: Array2[np.int64]  # by machine: its tasks
    assignment: Array1[np.int64]
    late: Array1[np.int64]  # machines above the target, and those below it, as they were at the last look
    roomy: Array1[np.int64]
    moved: Array2[np.int64]  # four rows: a task, its slot, and what moving it adds to each of the two machines
    flips: Array1[np.int64]
    stream: Array1[np.uint64]


def exchange_on(view: Pieces, weights: Floats, *seed: int) -> Iterator[int]:
    """Improve the schedule without end. `weights` are by type. Yields the work done."""
    types, stream, machines = view.types, new_stream(*seed), len(view.types.of_machine)
    times = np.array(types.times)
    for turn in itertools.takewhile(lambda _: not view.is_decided, itertools.count()):
        start, target = view.assignment, view.aim + (view.worth_reaching + 1 - view.aim) * (turn % 3) // 3
        used = machines
        if len(types.counts) == 1 and turn % 6 == 0:
            start, used = _with_exact_pairs_apart(types.sizes[:, 0], target, start, machines)
        holds = np.bincount(start, minlength=machines)
        if machines * (slots := 2 * int(holds.max()) + _MOST_MOVED) > _MOST_SLOTS:
            return
        held, loads = np.zeros((machines, slots), np.int64), tick_loads(view.times, start)
        held[np.arange(slots) < holds[:, None]] = np.argsort(start, kind="stable")
        state = Exchange(
            times, types.of_machine, weights[types.of_machine] / weights.max(), loads[:used], holds, held, start.copy(),
            holds.copy(), holds.copy(), np.zeros((4, _MOST_MOVED), np.int64), _FLIPS, stream,
        )  # fmt: skip
        least, in_vain = np.inf, 0
        while in_vain < 4 + turn + machines // 20 and view.bound <= target < view.makespan:
            excess = _exchange(state, target, SLICE)
            least, in_vain = min(least, excess), 0 if excess < least else in_vain + 1
            if loads.max() < view.makespan:
                view.offer(state.assignment)
            yield SLICE


def _with_exact_pairs_apart(sizes: Ints, target: int, start: Ints, machines: int) -> tuple[Ints, int]:
    """Two tasks that fill a machine exactly can stay together (Martello & Toth 1990).

    If there are many, gives a schedule with those on the last machines, and the number of the other machines.
    """
    waiting: dict[int, list[int]] = {}
    places, used = np.full(len(sizes), -1), machines
    for task, size in enumerate(sizes.tolist() if len(sizes) < 5 * machines else ()):
        if partners := waiting.get(target - size):
            used -= 1
            places[[task, partners.pop()]] = used
        else:
            waiting.setdefault(size, []).append(task)
    if not 1 < used < 0.9 * machines:
        return start, machines
    places[places < 0] = longest_first(sizes[places < 0], np.ones(used, np.int64))
    return places, used


@kernel
def _exchange(state: Exchange, target: int, work: int) -> float:
    """Gives the load above the target, in all."""
    machines = len(state.load)
    while True:
        late = roomy = 0
        excess = 0.0
        for machine in range(machines):
            state.late[late] = state.roomy[roomy] = machine
            late, roomy = late + (state.load[machine] > target), roomy + (state.load[machine] < target)
            excess += max(0, state.load[machine] - target)
        if late == 0 or work <= 0:
            return excess
        for _ in range(4 + machines // 8):
            one = (
                state.late[below(state.stream, late)]
                if uniform(state.stream) < _LATE_SHARE
                else below(state.stream, machines)
            )
            other = (
                state.roomy[below(state.stream, roomy)]
                if roomy and uniform(state.stream) < _ROOMY_SHARE
                else below(state.stream, machines)
            )
            work -= 30 if one == other else _share_anew(state, one, other, target)


@inlined
def _share_anew(state: Exchange, one: int, other: int, target: int) -> int:
    moved = state.moved
    from_one = min(state.holds[one], max(_MOST_MOVED // 2, _MOST_MOVED - state.holds[other]))
    middle = _draw(state, one, other, from_one, 0, 2)
    count = _draw(state, other, one, min(state.holds[other], _MOST_MOVED - middle), middle, 3)
    over_one, over_other = state.load[one] - target, state.load[other] - target
    weight_one, weight_other = state.weight[one], state.weight[other]
    least = _energy(over_one, over_other, weight_one, weight_other)
    best = chosen = 0
    ties, tolerance = 1, 1e-9 * abs(least)
    for step in range(1, 1 << count):
        place = state.flips[step]
        chosen ^= 1 << place
        sign = 2 * (chosen >> place & 1) - 1
        over_one, over_other = over_one + sign * moved[2, place], over_other + sign * moved[3, place]
        energy = _energy(over_one, over_other, weight_one, weight_other)
        if energy <= least + tolerance:
            ties = ties + 1 if energy >= least - tolerance else 1
            if below(state.stream, ties) == 0:
                least, best = energy, chosen
    if max(state.holds[one], state.holds[other]) + count <= state.held.shape[1]:
        for place in range(count - 1, -1, -1):  # the last slots first, so that the others stay where they are
            if best >> place & 1:
                source, goal = (one, other) if place < middle else (other, one)
                state.holds[source] -= 1
                state.held[source, moved[1, place]] = state.held[source, state.holds[source]]
                state.held[goal, state.holds[goal]], state.assignment[moved[0, place]] = moved[0, place], goal
                state.holds[goal] += 1
                state.load[one] += moved[2, place]
                state.load[other] += moved[3, place]
    return 60 + 15 * count + (3 << count)


@inlined
def _energy(over_one: int, over_other: int, weight_one: float, weight_other: float) -> float:
    one, other = weight_one * over_one, weight_other * over_other
    return max(one, 0.0) + max(other, 0.0) + 1e-3 * max(one, other, 0.0) + _WORK_WEIGHT * (one + other)


@inlined
def _draw(state: Exchange, source: int, goal: int, wanted: int, count: int, row: int) -> int:
    """Add random tasks of the source that the goal can run to the `count` in `state.moved`. Gives the new count."""
    held, moved, count = state.held[source], state.moved, widen(count)
    for slot in range(wanted):
        pick = slot + below(state.stream, state.holds[source] - slot)
        task = held[pick]
        held[pick], held[slot] = held[slot], task
        if state.times[task, state.kind[goal]] != FORBIDDEN:
            moved[0, count], moved[1, count] = task, slot
            moved[row, count], moved[5 - row, count] = (
                -state.times[task, state.kind[source]],
                state.times[task, state.kind[goal]],
            )
            count += 1
    return count
