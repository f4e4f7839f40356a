"""Schedules on counts, by a beam search that fills one pool after the other to the target.

With large quantities the LP's solution is nearly whole. What is hard is to fill every pool to the tick, at a small
reduced cost. A pool takes its kinds of the LP, a few pieces more or fewer of some, and as many as then fit of its
*link*: a kind that it shares with a later pool. Which changes suit a state is a matter of its room modulo the link's
size, as in Gomory's group relaxation (1965). The last pool takes what is left, which fits if the cost was small enough.
"""

from bisect import bisect_left
from collections.abc import Generator, Iterator
from random import Random

import numpy as np

from optimal._engines.counts.beam_kernels import Changes, Level, Scratch, States, advance
from optimal._engines.counts.relaxation import CountsLP
from rmcmax._arrays import Flags, Floats, Ints
from rmcmax._kernels.layouts import Array1

_ALL = 2**31 - 1
_FIRST_WIDTH, _GROWTH = 200, 1.5  # Narrow beams try many targets quickly, before a wide one tries hard.
# These limit the memory, and the time of a level.
_MOST_STATE_CELLS, _MOST_WIDTH, _MOST_HISTORY = 6_000_000, 200_000, 3_000_000
_MOST_KINDS, _MOST_POOLS = 300, 300  # Further kinds add little, since their moves cost more.
_LEAST_SUPPLY = 0.2  # A move is listed only if this part of the states allows it.
_LOT_COST = 0.005  # A move costs this part of one pool's budget, which favours few lots.


def search_beams(lp: CountsLP, *seed: int) -> Iterator[int]:
    """Ever wider beams, at targets near what the last ones could pay for. Yields the work done."""
    pools, search, random = lp.pools, lp.search, np.random.default_rng(seed)
    width, reached = float(_FIRST_WIDTH), np.inf
    while not pools.closed and pools.size <= _MOST_POOLS:
        bound, makespan = search.bound, pools.makespan
        affordable = min(reached, lp.budget(makespan - 1)) * random.uniform(0.7, 1.15)
        target = min(makespan - 1, bisect_left(range(makespan), affordable, min(bound, makespan), key=lp.budget))
        beam = _Beam(lp, target, random)
        if (found := (yield from beam.run(int(width)))) is not None:
            reached = found[1] if reached == np.inf else (reached + found[1]) / 2
            yield 200_000 + pools.offer(found[0], Random(int(random.integers(2**31))))
        if pools.makespan == makespan:
            width = min(
                width * _GROWTH, _MOST_WIDTH, _MOST_STATE_CELLS / (1 + len(beam.kinds)), _MOST_HISTORY / pools.size
            )


class _Beam:
    def __init__(self, lp: CountsLP, target: int, random: np.random.Generator) -> None:
        pools, costs, self.random = lp.pools, lp.reduced_costs, random
        self.pools, self.weights = pools, lp.solution.weights
        usable = (costs <= max(0.0, lp.budget(pools.makespan)) + 1e-9 * pools.makespan) | (lp.solution.shares > 0)
        dearness = np.partition(np.where(usable, costs, np.inf), 1, axis=1)[:, 1]
        chosen = np.argsort(dearness - (np.count_nonzero(lp.solution.shares, axis=1) > 1), kind="stable")[:_MOST_KINDS]
        self.kinds = chosen[dearness[chosen] < np.inf]
        self.settled = np.zeros(costs.shape, np.int64)
        self.settled[np.arange(len(costs)), lp.solution.shares.argmax(axis=1)] = pools.quantities
        self.settled[self.kinds] = 0
        loads = (self.settled * pools.sizes).sum(axis=0).tolist()
        self.rooms = [min(room - load, 2**61) for room, load in zip(pools.rooms(target), loads, strict=True)]
        self.costs, self.shares = np.where(usable, costs, np.inf)[self.kinds], lp.solution.shares[self.kinds]
        self.sizes = np.where(usable, pools.sizes, 0)[self.kinds]
        self.scale = max(lp.budget(target), 1e-9) / pools.size  # what filling one pool may cost

    def run(self, width: int) -> Generator[int, None, tuple[Ints, float] | None]:
        """An allocation and its cost, if some state gets through."""
        order, kinds = self._order(), len(self.kinds)
        yield 100_000 + 20 * self.settled.size
        rows = np.zeros((2, width, kinds + 1), np.int32)  # the last kind is a link for a pool that has none
        rows[0, 0, :kinds] = self.pools.quantities[self.kinds]
        states, count, history = _new_states(rows[0]), 1, []
        keys, slots = self.random.integers(2**62, size=kinds + 1), 2 ** (2 * width).bit_length()
        numbers = (np.zeros(size, np.int64) for size in (2 * width, 2 * width, slots, width))
        scratch = Scratch(np.zeros(2 * width), next(numbers), next(numbers), keys, *numbers)
        for turn, pool in enumerate(order[:-1], 1):
            level = self._level(pool, order[turn:], states.left[: count : 1 + count // 64])
            modulus = int(level.size[level.link])
            changes, nexts = _new_changes(width // 2 + 8 * min(modulus, width), modulus), _new_states(rows[turn % 2])
            (count, looks), states = advance(level, changes, states, count, nexts, scratch), nexts
            history.append((level, (changes.earlier, changes.move, changes.repeats), nexts))
            yield 150_000 + 80 * len(changes.cost) + count * (100 + 2 * kinds) + 15 * looks
            if not count or self.pools.closed:
                return None
        last = int((states.left[:count, :kinds] @ self.sizes[:, order[-1]]).argmin())
        return self._allocation(order, history, last), float(states.cost[last])

    def _order(self) -> list[int]:
        """From the last pool back: each next one shares a kind with a later one, and has cheap moves to those."""
        is_used, cheapness = self.shares > 1e-6, np.exp(-self.costs / (2 * self.scale))
        linked, near = is_used.T @ is_used, is_used.T @ cheapness
        near = (near + near.T) * np.exp(self.random.normal(0, 0.3, near.shape))
        np.fill_diagonal(near, 0)
        is_idle = self.weights * self.pools.speeds < 1e-9
        order = [int((near.max(axis=1) * self.random.random(len(near)) + 1e9 * is_idle).argmax())]
        while len(order) < len(near):
            scores = near[order].sum(axis=0) + 1e6 * linked[order].any(axis=0)
            scores[order] = -1
            order.append(int(scores.argmax()))
        return order[::-1]

    def _level(self, pool: int, later: list[int], sample: Ints) -> Level:
        here, there = self.costs[:, pool], self.costs[:, later].min(axis=1)
        can_stay, can_go, sizes = here < np.inf, there < np.inf, self.sizes[:, pool]
        difference = np.where(can_stay & can_go, here, 0) - np.where(can_stay & can_go, there, 0)
        share, later_share = self.shares[:, pool], self.shares[:, later].sum(axis=1)
        takes_all = can_stay & (later_share < 1e-6) & (~can_go | (difference < 0) | (share > 1e-6))
        usual = np.where(takes_all, _ALL, np.rint(share)).astype(np.int32)
        is_free = can_stay & can_go & (sizes > 0)
        merits = np.where(is_free, np.minimum(share, later_share) - np.abs(difference) / self.scale * 1e-3, -np.inf)
        link = int(merits.argmax()) if len(merits) and merits.max() > 1e-6 else len(sizes)
        usual[link : link + 1], is_free[link : link + 1] = 0, False
        moves = self._moves(sample[:, :-1], usual, is_free, difference, _LOT_COST * self.scale)
        by_kind = (
            np.append(sizes, 1),
            np.append(usual, np.int32(0)),
            np.append(difference.clip(0), 0),
            np.append((-difference).clip(0), 0),
        )
        return Level(*by_kind, *moves, link, self.rooms[pool], float(self.weights[pool]))

    @staticmethod
    def _moves(
        left: Ints, usual: Ints, is_free: Flags, difference: Floats, extra: float
    ) -> tuple[Ints, Ints, Array1[np.float64], Ints]:
        taken = np.minimum(left, usual)
        spare = np.concatenate([left - taken, taken], axis=1)
        moves = np.flatnonzero(np.tile(is_free, 2) & ((spare > 0).mean(axis=0) >= _LEAST_SUPPLY))
        costs = np.append(difference, -difference)[moves].clip(0) + extra
        moves, costs = moves[np.argsort(costs, kind="stable")], np.sort(costs)
        return moves % max(1, len(usual)), np.where(moves < len(usual), 1, -1), costs, spare.max(axis=0)[moves]

    def _allocation(
        self, order: list[int], history: list[tuple[Level, tuple[Ints, Ints, Ints], States]], state: int
    ) -> Ints:
        path = []
        for *_, states in history[::-1]:
            path.append((int(states.change[state]), int(states.linked[state])))
            state = int(states.parent[state])
        allocation, left = self.settled.copy(), np.append(self.pools.quantities[self.kinds], 0)
        for pool, (level, (earlier, moves, repeats), _), (change, linked) in zip(
            order, history, path[::-1], strict=False
        ):
            taken = np.minimum(left, level.usual)
            taken[level.link] = linked
            while change:
                taken[level.move_kind[moves[change]]] += level.move_sign[moves[change]] * repeats[change]
                change = earlier[change]
            allocation[self.kinds, pool], left = taken[:-1], left - taken
        allocation[self.kinds, order[-1]] = left[:-1]
        return allocation


def _new_states(left: Ints) -> States:
    return States(left, np.zeros(len(left)), *np.empty((3, len(left)), np.int32))


def _new_changes(size: int, modulus: int) -> Changes:
    earlier, move, repeats, by_residue = (np.empty(size, np.int32) for _ in range(4))
    (cost, waiting_cost), (load, waiting) = np.empty((2, size + 2)), np.empty((2, size + 2), np.int64)
    starts = np.empty(min(modulus, size // 2) + 2, np.int32)
    return Changes(earlier, move, repeats, cost[:size], load, waiting_cost, waiting, by_residue, starts)
