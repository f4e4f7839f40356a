"""From the times of a problem, as they were given, to its ticks."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from rmcmax import _matrix, _ticks
from rmcmax._arrays import Floats, Ints
from rmcmax._matrix import Matrix
from rmcmax._problem import Problem
from rmcmax._rule_data import Rules
from rmcmax._stating.extent import extent_of, extent_under_caps
from rmcmax._ticks import FORBIDDEN, MAX_LOAD, Extent, Room, Ticks

# Times that are rounded anyway get fewer digits where a tree for setups needs some for its multipliers.
_MOST_LOAD_WITH_SETUPS, _MOST_PAIRS_FOR_A_TREE = 2**40, 20_000


@dataclass(frozen=True)
class Given:
    """A checked problem that has no ticks yet. The ready times and the setups are matrices of one column."""

    matrix: Matrix
    quantities: Ints
    ready: Matrix | None
    setups: Matrix | None
    rules: Rules | None

    @property
    def pieces(self) -> int:
        return int(self.quantities.sum())

    @property
    def machines(self) -> int:
        return int(self.matrix.counts.sum())

    @cached_property
    def all_times(self) -> tuple[Matrix, Ints]:
        """With the ready times and the setups as further rows; and how often each row can add to one load."""
        matrix, repeats, width = self.matrix, self.quantities, len(self.matrix.counts)
        if self.ready is not None:  # only the latest counts
            matrix = _matrix.with_rows(matrix, self.ready)
            rows = np.arange(len(matrix.times) - len(repeats))
            repeats = np.append(repeats, rows == self.ready.times.argmax() // width)
        if self.setups is not None:
            matrix = _matrix.with_rows(matrix, self.setups)
            repeats = np.append(repeats, np.full(len(matrix.times) - len(repeats), min(width, len(self.setups.times))))
        return matrix, repeats

    @property
    def room(self) -> Room:
        has_tree = self.rules and not self.rules.together and self.setups
        if has_tree and len(self.quantities) * self.machines <= _MOST_PAIRS_FOR_A_TREE:
            return Room(if_rounded=_MOST_LOAD_WITH_SETUPS)
        return Room(is_shared_evenly=self.pieces * self.machines <= _matrix.MAX_CELLS)

    @cached_property
    def extent(self) -> Extent:
        ready = np.zeros(self.machines) if self.ready is None else self.ready.times[:, 0]
        setups = np.zeros((0, 1)) if self.setups is None else self._by_group(self.setups.times)
        return extent_of(self.matrix.times, self.quantities, self.matrix.counts, ready, self.rules, setups)

    def _by_group(self, setups: np.ndarray) -> np.ndarray:
        assert self.rules is not None
        return setups.ravel()[: self.rules.setups.size].reshape(self.rules.setups.shape).copy()

    def if_whole(self, most_load: int) -> Ticks | None:
        matrix, repeats = self.all_times
        if matrix.whole is None:
            return None
        return _ticks.from_whole(matrix.whole, np.isfinite(matrix.times), repeats, most_load)

    @cached_property
    def unheld(self) -> dict[tuple[int, int], Fraction]:
        return _matrix.unheld(self.all_times[0])

    def from_floats(self, extent: Extent, room: Room) -> Ticks:
        return _ticks.from_floats(self.all_times[0].times, self.unheld, self.all_times[1], extent, room)

    def problem(self, ticks: Ticks) -> Problem:
        kinds, size, ready, rules = len(self.quantities), self.machines, self.ready, self.rules
        unheld = {} if ticks.tolerance == 0 else self.unheld
        problem = Problem(
            ticks=ticks.values[:kinds],
            quantities=self.quantities,
            counts=self.matrix.counts,
            ready=np.zeros(size, np.int64) if ready is None else ticks.values[kinds:].ravel()[:size].copy(),
            tick=ticks.tick,
            tolerance=ticks.tolerance,
            cap=ticks.cap,
            given_times=self.all_times[0].times[:kinds],
            given_ready=None if ready is None else ready.times[:, 0],
            unheld={place: time for place, time in unheld.items() if place[0] < kinds},
            unheld_ready=_unheld_in(ready),
            given_kinds=self.matrix.tasks,
            given_machines=self.matrix.machines,
        )
        if rules is None:
            return problem
        if self.setups is not None:
            first_row = kinds + (0 if ready is None else -(-size // len(self.matrix.counts)))
            setups, times = self._by_group(ticks.values[first_row:]), self._by_group(self.setups.times)
            digits = {divmod(place, setups.shape[1]): time for place, time in _unheld_in(self.setups).items()}
            rules = replace(rules, setups=setups, given_setups=times, unheld_setups=digits)
        slowest = problem.ticks.max(axis=1, where=problem.ticks != FORBIDDEN, initial=0)
        horizon = int(slowest @ self.quantities + rules.most_setups + problem.ready.max()) + 1
        return replace(problem, given_rules=replace(rules, horizon=horizon))


def in_ticks(given: Given) -> Problem:
    """Whether the ticks are exact depends on the times alone, and never on a rule."""
    if ticks := given.if_whole(MAX_LOAD):
        return given.problem(ticks)

    def within(extent: Extent) -> Problem:
        return given.problem(_ticks.with_none_above(given.from_floats(extent, given.room), given.all_times[0].times))

    problem = within(given.extent)
    if problem.has_caps and not problem.exact and (extent := extent_under_caps(problem, given.extent)) != given.extent:
        return within(extent)
    return problem


def in_ticks_anew(problem: Problem) -> Problem:
    """For one whose machines have changed, or whose ticks an earlier version chose."""
    return shown_as(in_ticks(given_in(problem)), problem)


def in_ticks_of_0_3(problem: Problem) -> Problem:
    """As versions up to 0.3 held it. Their certificates and journals name it by those ticks."""
    if problem.exact and not problem.has_caps:
        return problem
    given, rules, pieces = given_in(problem), problem.given_rules, problem.pieces
    (matrix, repeats), reach, room = given.all_times, given.extent.reach, given.room
    if rules and (given.setups or rules.together or problem.has_pins or problem.has_caps):
        reach = float((matrix.times.max(axis=1, where=matrix.times < np.inf, initial=0) * repeats).sum())
        places = problem.n_machines * (min(pieces, int(rules.caps.max())) + 1) + pieces + 2
        most_load = MAX_LOAD // (2 * places) if problem.has_caps else MAX_LOAD
        room = Room(most_load, min(most_load, room.if_rounded))
    ticks = given.if_whole(room.if_exact) or given.from_floats(Extent(reach), room)
    return shown_as(given.problem(ticks), problem)


def shown_as(problem: Problem, other: Problem) -> Problem:
    """With all that has no part in the ticks."""
    kept = ("name", "notices", "doubts", "clock", "unit", "floor", "given_capacity", "given_costs", "given_rates")
    return replace(problem, **{field: getattr(other, field) for field in kept})


def given_in(problem: Problem) -> Given:
    def cells(floats: Floats, ticks: Ints, unheld: Mapping[Any, Fraction]) -> np.ndarray:
        if problem.exact and problem.tick == 1 and ticks.max(where=ticks != FORBIDDEN, initial=0) >= 2**53:
            return np.where(ticks == FORBIDDEN, np.inf, ticks.astype(object))
        values = floats.astype(object) if unheld else floats
        for place, time in unheld.items():
            values[place] = time
        return values

    def column(floats: Floats, ticks: Ints, unheld: Mapping[Any, Fraction]) -> Matrix | None:
        return _matrix.checked(cells(floats, ticks, unheld).reshape(-1, 1).copy(), None, None) if floats.any() else None

    times, rules = cells(problem.times, problem.ticks, problem.unheld).copy(), problem.given_rules
    matrix = _matrix.checked(times, problem.given_kinds, problem.given_machines, problem.counts)
    return Given(
        _matrix.with_a_column_each(matrix) if rules and rules.has_setups_by_machine else matrix,
        problem.quantities,
        column(np.array(problem.ready_times, float), problem.ready, problem.unheld_ready),
        column(rules.setup_times, rules.setups, rules.unheld_setups) if rules else None,
        rules,
    )


def _unheld_in(column: Matrix | None) -> dict[int, Fraction]:
    return {} if column is None else {row: time for (row, _), time in _matrix.unheld(column).items()}
