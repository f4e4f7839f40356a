"""Descent under setups and caps. It moves pieces by the lot, so its time does not grow with the quantities."""

from collections.abc import Iterator

import numpy as np

from heuristics._rules import mct_under_rules
from heuristics._search.limits import Limits, Start
from rmcmax import Instance, Schedule
from rmcmax._arrays import Ints
from rmcmax._instance import problem_of
from rmcmax._matrix import require_size
from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._schedule import as_schedule, placement_of, schedule_of
from rmcmax._ticks import FORBIDDEN

_PAIRS_AT_ONCE = 100_000  # of lots that may swap: the best move, against the time to find it
_MOST_MOVES_A_LOT = 200  # with very large quantities, the last moves gain next to nothing

Move = tuple[int, int, Ints, Ints]  # the later of the two ends; the other machine; kinds, and how many of each go there


def descent_on_lots(instance: Instance, start: Start, limits: Limits) -> Schedule:
    first = mct_under_rules(instance, "descent", True) if start is None else as_schedule(instance, start)
    lots = LotDescent(problem_of(instance), placement_of(first))
    limits.run(
        lambda moves, _: next((done for done in range(moves) if not lots.move()), moves),
        10**6,
        lambda: (int(lots.ends.max()), lots.placement),
    )
    return schedule_of(instance, lots.placement, method="descent", details=limits.details)


class LotDescent:
    """On a problem to which no reduction applies."""

    def __init__(self, problem: Problem, start: Placement) -> None:
        require_size(len(problem.ticks), problem.n_machines)
        self.problem, self.group_of, self.setups = problem, problem.rules.group_of, problem.rules.setups_by_machine
        self.allowed = problem.by_machine(problem.ticks) != FORBIDDEN
        self.times = np.where(self.allowed, problem.by_machine(problem.ticks), 0)
        self.pieces = np.zeros(self.times.shape, np.int64)
        np.add.at(self.pieces, start[:2], start.sizes)
        self.in_group, self.ends = problem.rules.by_group(self.pieces), start.ends(problem)
        self.tasks_in = problem.rules.tasks_in
        self.room = problem.rules.caps - problem.rules.tasks_on(*start)
        self.moves_left = _MOST_MOVES_A_LOT * (len(self.times) + problem.n_machines)

    @property
    def placement(self) -> Placement:
        kinds, machines = np.nonzero(self.pieces)
        return Placement(kinds, machines, self.pieces[kinds, machines])

    def move(self) -> bool:
        """Make the move off the fullest machine after which the later of the two ends first, if that is a gain."""
        source, self.moves_left = int(self.ends.argmax()), self.moves_left - 1
        for moves in (self._shifts, self._swaps):
            end, target, kinds, sizes = min(moves(source), key=lambda move: move[0], default=(FORBIDDEN, 0, 0, 0))
            if end < self.ends[source] and self.moves_left >= 0:
                for machine, change in ((source, -sizes), (target, sizes)):
                    self.pieces[kinds, machine] += change
                    self.room[machine] -= np.sum(change * self.tasks_in[kinds])
                    np.add.at(self.in_group[:, machine], self.group_of[kinds], change)
                    work = self.pieces[:, machine] @ self.times[:, machine]
                    self.ends[machine] = work + self.setups[self.in_group[:, machine] > 0, machine].sum()
                return True
        return False

    def _shifts(self, source: int) -> Iterator[Move]:
        """Of a whole lot, of as many pieces as make the two ends even, or of all that a group has there."""
        kinds = np.flatnonzero(self.pieces[:, source])
        held, groups, here, there = (
            self.pieces[kinds, source],
            self.group_of[kinds],
            self.times[kinds, source],
            self.times[kinds],
        )
        starts = self.ends + self.setups[groups] * (self.in_group[groups] == 0)
        fitting = self.room // self.tasks_in[kinds, None].clip(1)
        able = self.allowed[kinds] & (np.arange(len(self.ends)) != source) & (fitting > 0)
        even = (self.ends[source] - starts) // np.maximum(here[:, None] + there, 1)
        for amounts in (even, even + 1, np.broadcast_to(held[:, None], even.shape)):
            sizes = np.minimum(amounts.clip(1, held[:, None]), fitting.clip(1))
            saved = sizes * here[:, None] + self.setups[groups, source, None] * (
                sizes == self.in_group[groups, source, None]
            )
            later = np.where(able, np.maximum(self.ends[source] - saved, starts + sizes * there), FORBIDDEN)
            row, target = np.unravel_index(later.argmin(), later.shape)
            yield int(later[row, target]), int(target), kinds[[row]], sizes[[row], target]
        order = np.argsort(groups, kind="stable")
        firsts = np.flatnonzero(np.diff(groups[order], prepend=-1))
        work = np.add.reduceat((held[:, None] * there)[order], firsts)
        left = self.ends[source] - work[:, source] - self.setups[groups[order[firsts]], source]
        later = np.maximum(left[:, None], starts[order[firsts]] + work)
        is_too_many = np.add.reduceat((held * self.tasks_in[kinds])[order], firsts)[:, None] > self.room
        later[~np.logical_and.reduceat(able[order], firsts) | is_too_many] = FORBIDDEN
        row, target = np.unravel_index(later.argmin(), later.shape)
        own = groups == groups[order[firsts[row]]]
        yield int(later[row, target]), int(target), kinds[own], held[own]

    def _swaps(self, source: int) -> Iterator[Move]:
        """Of one piece for one, of as many for as many as make the two ends even, or of a whole lot for a whole lot."""
        others, targets = np.nonzero(self.pieces * self.allowed[:, [source]] * (np.arange(len(self.ends)) != source))
        own, theirs = np.flatnonzero(self.pieces[:, source]), self.pieces[others, targets]
        for block in (
            np.array_split(own, min(len(own), 1 + len(own) * len(others) // _PAIRS_AT_ONCE)) if len(others) else ()
        ):
            kinds, best = block[:, None], FORBIDDEN
            held, able = self.pieces[kinds, source], self.allowed[kinds, targets] & (kinds != others)
            relief = (
                self.times[kinds, source]
                - self.times[others, source]
                + self.times[kinds, targets]
                - self.times[others, targets]
            )
            even = ((self.ends[source] - self.ends[targets]) // np.maximum(relief, 1)).clip(1, np.minimum(held, theirs))
            for out, back in ((1, 1), (even, even), (held, theirs)):
                sent, got = (np.broadcast_to(sizes, able.shape) for sizes in (out, back))
                ends = (
                    self._end_after(source, kinds, sent, others, got),
                    self._end_after(targets, others, got, kinds, sent),
                )
                moved = sent * self.tasks_in[kinds] - got * self.tasks_in[others]
                has_room = (moved <= self.room[targets]) & (-moved <= self.room[source])
                later = np.where(able & has_room, np.maximum(*ends), FORBIDDEN)
                at = row, column = np.unravel_index(later.argmin(), later.shape)
                best = min(best, int(later[at]))
                yield (
                    int(later[at]),
                    int(targets[column]),
                    np.array([block[row], others[column]]),
                    np.array([sent[at], -got[at]]),
                )
            if best < self.ends[source]:
                return

    def _end_after(self, machines: Ints | int, leaving: Ints, out: Ints, coming: Ints, back: Ints) -> Ints:
        old, new = self.group_of[leaving], self.group_of[coming]
        setups = self.setups[new, machines] * (self.in_group[new, machines] == 0)
        setups = (setups - self.setups[old, machines] * (self.in_group[old, machines] == out)) * (old != new)
        return self.ends[machines] + setups - out * self.times[leaving, machines] + back * self.times[coming, machines]
