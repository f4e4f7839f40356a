"""The same makespan in fewer lots, for a plain problem with quantities."""

from collections.abc import Callable
from contextlib import suppress
from random import Random

import numpy as np

from optimal._engines.sharing.filling import STYLES, fill_machines
from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._structure.types import Types
from rmcmax._ticks import FORBIDDEN

_MOST_MACHINES_FILLED, _MOST_TRIES = 400, 20_000  # Each of these takes about 0.05 s.


def in_fewer_lots(problem: Problem, types: Types, placement: Placement, stop: Callable[[], bool]) -> Placement:
    makespan = placement.makespan(problem)
    lots = Placement.gathered(*placement)
    with suppress(TimeoutError):
        lots = _refilled(problem, types, lots, makespan, stop)
    if stop():
        return lots
    merger = _Merger(problem, lots, makespan)
    merger.merge()
    return merger.placement()


def _refilled(problem: Problem, types: Types, lots: Placement, makespan: int, stop: Callable[[], bool]) -> Placement:
    """Each family's pieces shared out anew, as evenly as may be, where that gives fewer lots or a more even load."""
    runs, family_of, ends = [], types.family[types.of_machine], lots.ends(problem)
    if problem.n_machines > _MOST_MACHINES_FILLED:
        return lots
    turns = iter(range(_MOST_MACHINES_FILLED))

    def is_over() -> bool:
        if stop():  # what is left need not be placed, as it would be after the last turn
            raise TimeoutError
        return next(turns, None) is None

    for family, machines in enumerate(types.machines_by_family()):
        own = Placement(*(values[family_of[lots.machines] == family] for values in lots))
        kinds, units = np.unique(own.kinds), types.units[types.of_machine[machines]] * types.unit
        sizes, amounts = (
            types.sizes[kinds, family],
            np.bincount(kinds.searchsorted(own.kinds), own.sizes).astype(np.int64),
        )
        level = min(makespan, int(sizes @ amounts / (1 / units).sum() + (sizes.max(initial=0) * units).max()))
        for target in (level, makespan)[level == makespan :] if len(machines) > 1 and len(kinds) else ():
            (new, places, taken), fits, _ = fill_machines(
                sizes, amounts, 0 * units, units, target, STYLES[:3], Random(0), is_over
            )
            refilled = Placement.gathered(kinds[new], machines[places], taken)
            if fits and (len(refilled.kinds) < len(own.kinds) or target < ends[machines].max()):
                own = refilled
                break
        runs.append(own)
    return Placement.gathered(*map(np.concatenate, zip(*runs, strict=True)))


class _Merger:
    """Moves a lot to a machine that has its kind too. Where room is short, pieces of a kind that both have go back."""

    def __init__(self, problem: Problem, lots: Placement, makespan: int) -> None:
        self.problem, self.room, self.tries = problem, (makespan - lots.ends(problem)).tolist(), 0
        self.on: dict[int, dict[int, int]] = {}  # by machine and kind: the pieces
        self.machines_of: dict[int, set[int]] = {}
        for kind, machine, size in zip(*(values.tolist() for values in lots), strict=True):
            self.on.setdefault(machine, {})[kind] = size
            self.machines_of.setdefault(kind, set()).add(machine)

    def time(self, kind: int, machine: int) -> int:
        return int(self.problem.ticks[kind, self.problem.type_of[machine]])

    def merge(self) -> None:
        merged = True
        while merged and self.tries < _MOST_TRIES:
            split = [(kind, machine) for kind, own in self.machines_of.items() if len(own) > 1 for machine in own]
            split.sort(key=lambda lot: self.on[lot[1]][lot[0]] * self.time(*lot))
            merged = sum(self._remove(kind, machine) for kind, machine in split if self.tries < _MOST_TRIES) > 0

    def _remove(self, kind: int, source: int) -> bool:
        size, goals = self.on[source].get(kind, 0), sorted(self.machines_of[kind] - {source})
        self.tries += len(goals)
        if not size or not goals:
            return False
        places = [min(size, self.room[goal] // time) if (time := self.time(kind, goal)) else size for goal in goals]
        if sum(places) >= size:
            for place, goal in sorted(zip(places, goals, strict=True), reverse=True):
                self._move(kind, source, goal, amount := min(size, place))
                size -= amount
            return True
        return any(self._exchange(kind, source, goal) for goal in goals)

    def _exchange(self, kind: int, source: int, goal: int) -> bool:
        size = self.on[source][kind]
        lacking, freed = (
            size * self.time(kind, goal) - self.room[goal],
            size * self.time(kind, source) + self.room[source],
        )
        self.tries += len(self.on[goal])
        for other, held in self.on[goal].items():
            there, here = self.time(other, goal), self.time(other, source)
            if other != kind and there and here != FORBIDDEN:
                # Of a kind that the source lacks, only a whole lot may come.
                back = -(-lacking // there) if other in self.on[source] else held
                if back <= held and back * there >= lacking and back * here <= freed:
                    self._move(kind, source, goal, size)
                    self._move(other, goal, source, back)
                    return True
        return False

    def _move(self, kind: int, source: int, goal: int, amount: int) -> None:
        for machine, change in ((source, -amount), (goal, amount)) if amount else ():
            self.on[machine][kind] = self.on[machine].get(kind, 0) + change
            self.room[machine] -= change * self.time(kind, machine)
            self.machines_of[kind].add(machine)
            if not self.on[machine][kind]:
                del self.on[machine][kind]
                self.machines_of[kind].remove(machine)

    def placement(self) -> Placement:
        lots = [(kind, machine, size) for machine, own in self.on.items() for kind, size in own.items()]
        return Placement.gathered(*np.array(lots).T)
