"""Sharing counted pieces among alike machines, one machine after the other.

A machine takes whole kinds, the largest pieces first, and a part of the next: so there are few lots. It then trades a
few pieces of other kinds against that last one, until it is as good as full. Some pieces are held back for the later
machines, so that those have something to trade too.
"""

from collections.abc import Callable, Sequence
from random import Random
from typing import NamedTuple

import numpy as np

from rmcmax._arrays import Ints
from rmcmax._placement import Placement
from rmcmax._rules.greedy import levelled
from rmcmax._system.threads import checkpoint


class Style(NamedTuple):
    kinds: int  # of which pieces are held back
    pieces: int  # of each, for each later machine


# They go from few lots to sure fits.
STYLES = Style(0, 0), Style(2, 24), Style(4, 12), Style(10**9, 4), Style(10**9, 10**9)
_TRADES = (1, 200), (2, 24), (3, 8), (5, 2)  # A trade has so many kinds, and so many pieces of each.
_KINDS_TRIED = 6  # Trading more kinds fills a machine better, but makes more lots.
_ONE_BY_ONE = 16  # A filling is repeated on one in so many of the machines that it would suit.
_MANY = 4  # From so many pieces of the last kind, trading beats adding smaller kinds.
_WORK_PER_MACHINE, _WORK_PER_TRADE = 40_000, 60_000


def fill_machines(
    sizes: Ints,
    amounts: Ints,
    bases: Ints,
    units: Ints,
    target: int,
    styles: Sequence[Style],
    random: Random,
    stop: Callable[[], bool],
) -> tuple[Placement, bool, int]:
    """In the first style that ends by the target, or else in the best. Also gives whether it does, and the work."""
    if len(bases) == 1 or not len(sizes):
        fits = int(sizes @ amounts) * int(units[0]) + int(bases[0]) <= target
        return Placement(np.arange(len(sizes)), np.zeros_like(sizes), amounts), fits, 0
    order, tries, work = np.argsort(-sizes, kind="stable"), list[tuple[int, Placement]](), 0
    for style in styles:
        filler = _Filler(sizes[order], amounts[order], random)
        runs = filler.fill(((target - bases) // units).clip(0), style, stop)
        ends = bases.copy()
        np.add.at(ends, runs.machines, filler.sizes[runs.kinds] * runs.sizes * units[runs.machines])
        parts = [runs]
        for kind in np.flatnonzero(filler.left).tolist():
            checkpoint()
            shares = levelled(ends, filler.sizes[kind] * units, int(filler.left[kind]))
            ends, used = ends + shares * filler.sizes[kind] * units, np.flatnonzero(shares)
            parts.append(Placement(np.full(len(used), kind), used, shares[used]))
        kinds, machines, taken = map(np.concatenate, zip(*parts, strict=True))
        tries, work = [*tries, (int(ends.max()), Placement(order[kinds], machines, taken))], work + filler.work
        if ends.max() <= target or stop():
            break
    end, best = min(tries, key=lambda entry: entry[0])
    return best, end <= target, work


class _Filler:
    """Kinds are by falling size."""

    def __init__(self, sizes: Ints, amounts: Ints, random: Random) -> None:
        self.sizes, self.left, self.random, self.work = sizes, amounts.copy(), random, 0

    def fill(self, rooms: Ints, style: Style, stop: Callable[[], bool]) -> Placement:
        """What does not fit stays in `left`."""
        runs, all_room = [(self.left[:0],) * 3], sum(rooms.tolist())
        by_use = np.argsort(-np.minimum(self.left, style.pieces * len(rooms)) - np.linspace(0, 0.5, len(self.left)))
        held = np.isin(np.arange(len(self.left)), by_use[: style.kinds]) * style.pieces
        order, turn = np.argsort(rooms, kind="stable"), 0
        rooms = rooms[order]
        while turn < len(rooms) and self.left.any() and not stop():
            room, later = int(rooms[turn]), len(rooms) - turn - 1
            spare, share = max(0, all_room - int(self.sizes @ self.left)), 1 - room / max(1, all_room)
            held_back = np.minimum(held * later, (self.left * share).astype(np.int64))
            taken = self._one_machine(room, self.left - held_back, spare // (later + 1))
            kinds, equals = np.flatnonzero(taken), int(rooms.searchsorted(room, "right")) - turn
            copies = max(1, int((self.left[kinds] // taken[kinds]).min(initial=equals)) // _ONE_BY_ONE)
            machines = order[turn : turn + copies]
            runs.append((np.tile(kinds, copies), machines.repeat(len(kinds)), np.tile(taken[kinds], copies)))
            self.left, turn, all_room = self.left - copies * taken, turn + copies, all_room - copies * room
        return Placement(*map(np.concatenate, zip(*runs, strict=True)))

    def _one_machine(self, room: int, offered: Ints, tolerated: int) -> Ints:
        sizes, taken, self.work = self.sizes, np.zeros_like(offered), self.work + _WORK_PER_MACHINE + 20 * len(offered)
        for supply in (offered, self.left):
            while (fitting := np.flatnonzero((supply > taken) & (sizes <= room))).size:
                loads = (sizes[fitting] * (supply - taken)[fitting]).cumsum()
                whole = int(loads.searchsorted(room, "right"))
                taken[fitting[:whole]], room = supply[fitting[:whole]], room - (int(loads[whole - 1]) if whole else 0)
                if whole < len(fitting):
                    last = fitting[whole]
                    taken[last], room = taken[last] + room // sizes[last], room % int(sizes[last])
                    if taken[last] >= _MANY:
                        return self._traded(taken, last, room, tolerated)
        partly = np.flatnonzero((taken < self.left) & (sizes > 0))
        return self._traded(taken, partly[taken[partly].argmax()], room, tolerated) if len(partly) else taken

    def _traded(self, taken: Ints, last: int, gap: int, tolerated: int) -> Ints:
        """Change the counts of a few kinds, and let the last one take up the rest, until the gap is small enough."""
        others = np.flatnonzero((self.left > 0) & (self.sizes > 0) & (np.arange(len(taken)) != last))
        if gap <= tolerated or not len(others):
            return taken
        # Those that the machine has already add no lot, and those that there are many of are not missed later.
        keys = np.minimum(self.left[others], 1000) * (
            1 + self.random.random() * np.cos(others * self.random.random()) / 2
        )
        own, new = (others[flags][np.argsort(-keys[flags])] for flags in (taken[others] > 0, taken[others] == 0))
        ranked, best = np.append(own[: _KINDS_TRIED // 2], new)[:_KINDS_TRIED].tolist(), (gap, taken)
        for size, reach in _TRADES:
            for first in range(max(size == 1, len(ranked) - size + 1)):
                best = min(
                    best,
                    self._best_trade(taken, last, gap, tolerated, ranked[first : first + size], reach),
                    key=lambda trade: trade[0],
                )
                if best[0] <= tolerated:
                    return best[1]
        return best[1]

    def _best_trade(
        self, taken: Ints, last: int, gap: int, tolerated: int, kinds: list[int], reach: int
    ) -> tuple[int, Ints]:
        self.work += _WORK_PER_TRADE
        steps = [np.arange(max(-reach, -taken[kind]), min(reach, self.left[kind] - taken[kind]) + 1) for kind in kinds]
        changes = np.stack(np.meshgrid(*steps), axis=-1).reshape(-1, len(kinds))
        rest = gap + self.sizes[last] * taken[last] - changes @ self.sizes[kinds]
        counts = (rest // self.sizes[last]).clip(max=self.left[last])
        gaps = np.where(counts >= 0, rest - counts * self.sizes[last], gap + 1)
        near = np.flatnonzero(gaps <= max(tolerated, gaps.min()))
        choice, traded = near[np.abs(changes[near]).sum(axis=1).argmin()], taken.copy()
        traded[kinds], traded[last] = taken[kinds] + changes[choice], counts[choice]
        return int(gaps[choice]), traded
