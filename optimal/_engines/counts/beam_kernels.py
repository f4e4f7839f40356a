"""One level of the beam search: each state fills the next pool, in the cheapest ways."""

from typing import NamedTuple

import numpy as np

from rmcmax._arrays import Ints
from rmcmax._kernels.jit import helper, inlined, kernel, summing, unsigned, widen
from rmcmax._kernels.layouts import Array1, Array2

_LOOKS_PER_SUCCESSOR = 60  # More looks find cheaper successors, but are lost where few changes fit.


class Level(NamedTuple):
    # By kind. A state takes its `usual` pieces, or all that it has left if those are fewer.
    size: Array1[np.int64]
    usual: Array1[np.int32]
    taking: Array1[np.float64]  # the cost of a piece that is taken here, and of one that is left for a later pool
    leaving: Array1[np.float64]
    # The moves, the cheapest first: one piece more of a kind, or one fewer.
    move_kind: Array1[np.int64]
    move_sign: Array1[np.int64]
    move_cost: Array1[np.float64]
    move_most: Array1[np.int32]
    link: int  # the kind that takes up the room that is left
    room: int
    idle_cost: float


class Changes(NamedTuple):
    """Sets of moves, the cheapest first: the empty one, and then an earlier one with a move so many times."""

    earlier: Array1[np.int32]
    move: Array1[np.int32]
    repeats: Array1[np.int32]  # of that move
    cost: Array1[np.float64]
    load: Array1[np.int64]
    waiting_cost: Array1[np.float64]  # a heap of the sets that come next
    waiting: Array1[np.int64]  # their earlier set and their move, as one number
    by_residue: Array1[np.int32]
    bucket_start: Array1[np.int32]


class States(NamedTuple):
    left: Array2[np.int32]  # by state and kind
    cost: Array1[np.float64]
    # How each came about.
    parent: Array1[np.int32]
    change: Array1[np.int32]
    linked: Array1[np.int32]


class Scratch(NamedTuple):
    cost: Array1[np.float64]  # the candidates
    source: Array1[np.int64]  # their state and their change, as one number
    linked: Array1[np.int64]
    keys: Array1[np.int64]  # by kind, for hashing a state
    seen: Array1[np.int64]  # by hash: the state, counted from 1
    hashes: Array1[np.int64]


@kernel
def advance(
    level: Level, changes: Changes, states: States, count: int, nexts: States, scratch: Scratch
) -> tuple[int, int]:
    """Keep as many of the cheapest successors as `nexts` holds. Gives their number, and how many were looked at."""
    listed, modulus = _list_changes(level, changes), level.size[level.link]
    width = -(-modulus // (len(changes.bucket_start) - 2))
    buckets = -(-modulus // width)
    _sort_by_residue(changes, listed, modulus, width, buckets)
    found, bar, most = widen(0), np.inf, len(nexts.cost)
    looks, allowance = 0, _LOOKS_PER_SUCCESSOR * (most + listed)
    for state in range(count):
        left, last_look = states.left[state], looks + (allowance - looks) // max(1, (count - state) // 4)
        load, cost = _usual_filling(level, left)
        gap, cost, supply = level.room - load, cost + states.cost[state], left[level.link]
        bucket = gap % modulus // width
        # From the changes that leave the least room idle, to those that leave the most.
        for turn in range(buckets):
            least = cost + level.idle_cost * max(0, turn * width - 2 * (width - 1))
            looks += 1
            if least >= bar or looks > last_look:
                break
            for place in range(changes.bucket_start[bucket], changes.bucket_start[bucket + 1]):
                change = changes.by_residue[place]
                looks += 1
                if least + changes.cost[change] >= bar or looks > last_look:
                    break
                rest = gap - changes.load[change]
                if rest >= 0:
                    linked = min(rest // modulus, supply)
                    total = cost + changes.cost[change] + level.idle_cost * (rest - linked * modulus)
                    total += level.taking[level.link] * linked + level.leaving[level.link] * (supply - linked)
                    if total < bar and _is_possible(level, changes, change, left):
                        scratch.cost[found], scratch.source[found] = total, state << 32 | change
                        scratch.linked[found], found = linked, found + 1
                        if found == len(scratch.cost):
                            found, bar = _keep_cheapest(scratch, found, most)
            bucket = bucket - 1 if bucket else buckets - 1
    return _write_states(level, changes, states, nexts, scratch, _keep_cheapest(scratch, found, most)[0]), looks


@summing
def _usual_filling(level: Level, left: Ints) -> tuple[int, float]:
    """Its load and its cost, without the link."""
    load, cost = 0, -level.leaving[level.link] * left[level.link]
    for kind in range(len(left)):
        taken = min(left[kind], level.usual[kind])
        load += taken * level.size[kind]
        cost += taken * level.taking[kind] + (left[kind] - taken) * level.leaving[kind]
    return load, cost


@inlined
def _is_possible(level: Level, changes: Changes, change: int, left: Ints) -> bool:
    while change:
        move = changes.move[change]
        kind = level.move_kind[move]
        taken = min(left[kind], level.usual[kind]) + level.move_sign[move] * changes.repeats[change]
        if not 0 <= taken <= left[kind]:
            return False
        change = changes.earlier[change]
    return True


@helper
def _list_changes(level: Level, changes: Changes) -> int:
    """Best first. A set leads on to itself with one move more, and to the set with the next move for its last."""
    moves, listed, waiting = len(level.move_cost), 1, widen(0)
    changes.cost[0] = changes.load[0] = changes.repeats[0] = changes.move[0] = 0
    if moves:
        waiting = _push(changes, waiting, level.move_cost[0], widen(0))
    while waiting and listed < len(changes.cost):
        earlier, move = changes.waiting[0] >> 32, changes.waiting[0] & 0xFFFFFFFF
        again = earlier > 0 and changes.move[earlier] == move
        changes.earlier[listed], changes.move[listed] = changes.earlier[earlier] if again else earlier, move
        changes.repeats[listed], changes.cost[listed] = changes.repeats[earlier] * again + 1, changes.waiting_cost[0]
        changes.load[listed] = changes.load[earlier] + level.move_sign[move] * level.size[level.move_kind[move]]
        waiting = _pop(changes, waiting)
        if move + 1 < moves:
            cost = changes.cost[earlier] + level.move_cost[move + 1]
            waiting = _push(changes, waiting, cost, earlier << 32 | move + 1)
        move += changes.repeats[listed] >= level.move_most[move]
        if move < moves:
            waiting = _push(changes, waiting, changes.cost[listed] + level.move_cost[move], listed << 32 | move)
        listed += 1
    return listed


@helper
def _push(changes: Changes, size: int, cost: float, entry: int) -> int:
    costs, entries, place = changes.waiting_cost, changes.waiting, size
    while place:
        above = (place - 1) >> 1
        if costs[above] <= cost:
            break
        costs[place], entries[place], place = costs[above], entries[above], above
    costs[place], entries[place] = cost, entry
    return size + 1


@inlined
def _pop(changes: Changes, size: int) -> int:
    costs, entries, place, size = changes.waiting_cost, changes.waiting, 0, size - 1
    while 2 * place + 1 < size:
        below = 2 * place + 1
        below += costs[below + 1] < costs[below]
        if costs[below] >= costs[size]:
            break
        costs[place], entries[place], place = costs[below], entries[below], below
    costs[place], entries[place] = costs[size], entries[size]
    return size


@inlined
def _sort_by_residue(changes: Changes, listed: int, modulus: int, width: int, buckets: int) -> None:
    """By counting, so that each bucket stays in the order of cost."""
    starts = changes.bucket_start
    starts[: buckets + 2] = 0
    for change in range(listed):
        changes.waiting[change] = changes.load[change] % modulus // width
        starts[changes.waiting[change] + 2] += 1
    for bucket in range(buckets):
        starts[bucket + 2] += starts[bucket + 1]
    for change in range(listed):
        changes.by_residue[starts[changes.waiting[change] + 1]] = change
        starts[changes.waiting[change] + 1] += 1


@helper
def _keep_cheapest(scratch: Scratch, found: int, most: int) -> tuple[int, float]:
    """At most so many, and not far fewer. Also gives the cost from which none is wanted."""
    if found <= most:
        return found, np.inf
    costs, low, high = scratch.cost[:found], np.inf, -np.inf
    for cost in costs:
        low, high = min(low, cost), max(high, cost)
    for _ in range(40):
        middle, below = (low + high) / 2, 0
        for place in range(found):
            below += costs[unsigned(place)] <= middle
        low, high = (low, middle) if below >= most else (middle, high)
        if most <= below <= most + most // 16:
            break
    kept = 0
    for place in range(found):
        if costs[place] <= high and kept < most:
            costs[kept], scratch.source[kept], scratch.linked[kept] = (
                costs[place],
                scratch.source[place],
                scratch.linked[place],
            )
            kept += 1
    return kept, high


@inlined
def _write_states(level: Level, changes: Changes, states: States, nexts: States, scratch: Scratch, found: int) -> int:
    """Of those that leave the same pieces, only the cheapest stays."""
    scratch.seen[:] = 0
    count, mask = 0, len(scratch.seen) - 1
    for candidate in range(found):
        parent, change = scratch.source[candidate] >> 32, scratch.source[candidate] & 0xFFFFFFFF
        before, left, link = states.left[parent], nexts.left[count], change
        for kind in range(len(left)):
            left[kind] = max(0, before[kind] - level.usual[kind])
        left[level.link] -= scratch.linked[candidate]
        while link:
            left[level.move_kind[changes.move[link]]] -= level.move_sign[changes.move[link]] * changes.repeats[link]
            link = changes.earlier[link]
        key = 0
        for kind in range(len(left)):
            key += left[kind] * scratch.keys[kind]
        slot = key >> 32 & mask
        state = scratch.seen[slot] - 1
        if state < 0 or scratch.hashes[state] != key:
            state, scratch.seen[slot], scratch.hashes[count], count = count, count + 1, key, count + 1
        elif nexts.cost[state] <= scratch.cost[candidate]:
            continue
        nexts.cost[state], nexts.parent[state], nexts.change[state] = scratch.cost[candidate], parent, change
        nexts.linked[state] = scratch.linked[candidate]
    return count
