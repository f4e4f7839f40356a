"""Small instances as the search holds them, with the changes that it tries and those that make one simpler."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from operator import add
from random import Random
from typing import TypeVar

Item = TypeVar("Item")
KINDS = ("unrelated", "identical", "uniform")
_LADDER = ((3, 2), (5, 3), (7, 3))
_SLOWEST = 6  # times the quickest that a uniform machine can be: more adds machines that no good schedule uses


@dataclass(frozen=True)
class Design:
    """A task's row has a number for each machine if they are unrelated, and else one. A machine multiplies it."""

    rows: tuple[tuple[int, ...], ...]
    slowness: tuple[int, ...]

    @property
    def times(self) -> list[list[int]]:
        return [[row[machine % len(row)] * slow for machine, slow in enumerate(self.slowness)] for row in self.rows]

    @property
    def largest(self) -> int:
        return max(map(max, self.rows))

    @property
    def bulk(self) -> tuple[int, int]:
        return len(self.rows), sum(map(sum, self.times))

    def with_cell(self, task: int, column: int, value: int) -> "Design":
        return replace(self, rows=_with(self.rows, task, _with(self.rows[task], column, value)))

    def without(self, task: int) -> "Design":
        return replace(self, rows=self.rows[:task] + self.rows[task + 1 :])

    def with_slow_machines(self, machines: int, slow: int) -> Iterator["Design"]:
        """Several ways to add unrelated machines on which each task takes at least `slow`."""
        more, ones = machines - len(self.slowness), (1,) * machines
        for extra in (
            lambda row: slow + min(row),
            lambda row: slow,
            lambda row: slow + max(row),
            lambda row: slow + sum(row),
        ):
            yield Design(tuple((*row, *[extra(row)] * more) for row in self.rows), ones)

    def scaled_to(self, top: int) -> "Design":
        factor = top / self.largest
        return replace(self, rows=tuple(tuple(max(1, round(value * factor)) for value in row) for row in self.rows))


@dataclass(frozen=True)
class Space:
    """The designs of one kind, with up to `tasks` rows of numbers from 1 to `top`."""

    kind: str
    tasks: int
    machines: int
    top: int

    def ladder(self) -> list["Space"]:
        """The small sizes that fit inside this one, in rising order. Only unrelated machines can be added later."""
        sizes = _LADDER if self.kind == "unrelated" else [(2 * self.machines + 1, self.machines)]
        fitting = dict.fromkeys((min(tasks, self.tasks), min(machines, self.machines)) for tasks, machines in sizes)
        return [replace(self, tasks=tasks, machines=machines) for tasks, machines in fitting]

    def around(self, design: Design) -> Design | None:
        """With as many machines as this space has. None if it is too large."""
        if len(design.rows) > self.tasks or (more := self.machines - len(design.slowness)) < 0:
            return None
        rows = tuple((*row, *[design.largest] * more) for row in design.rows)
        return Design(rows, (1,) * self.machines) if more else design

    def draw(self, random: Random) -> Design:
        width, slowest = self.machines if self.kind == "unrelated" else 1, _SLOWEST if self.kind == "uniform" else 1
        rows = tuple(tuple(random.randint(1, self.top) for _ in range(width)) for _ in range(self.tasks))
        return Design(rows, tuple(random.randint(1, slowest) for _ in range(self.machines)))

    def around_optimum(self, design: Design, homes: Sequence[int], random: Random) -> Design:
        """Leaves the times of the best schedule, `homes`, as they are. A row's other times move together, since a
        method would else only take the next quickest machine."""
        task, chance = random.randrange(len(design.rows)), random.random()
        row, home, step = design.rows[task], homes[task], random.randint(1, 1 + self.top // 8)
        if chance < 0.5:
            others = [time + step for time in row]
        elif chance < 0.8:  # one machine is left to tempt the method
            bait = random.randrange(len(row))
            others = [random.randint(1, self.top) if machine == bait else self.top for machine in range(len(row))]
        else:
            others = [max(time, min(row[:home] + row[home + 1 :], default=0) + step) for time in row]
        moved = _with(tuple(min(self.top, time) for time in others), home, row[home])
        return replace(design, rows=_with(design.rows, task, moved))

    def near(self, design: Design, random: Random) -> Design:
        rows, chance = design.rows, random.random()
        task, other = random.randrange(len(rows)), random.randrange(len(rows))
        column = random.randrange(len(rows[0]))
        value, step = rows[task][column], random.choice((-1, 1)) * random.randint(1, 1 + self.top // 15)
        moved = min(self.top, max(1, value + step))
        if chance < 0.1 and self.kind == "uniform":
            machine = random.randrange(self.machines)
            return replace(design, slowness=_with(design.slowness, machine, random.randint(1, _SLOWEST)))
        if chance < 0.35:
            return design.with_cell(task, column, moved)
        if chance < 0.5:  # tight cases are full of equal times, so those move as one
            return replace(design, rows=tuple(tuple(moved if old == value else old for old in row) for row in rows))
        if chance < 0.65:
            return design.with_cell(task, column, random.choice(rows[other]))
        if chance < 0.8:
            return design.with_cell(task, column, random.choice((1, self.top, *[random.randint(1, self.top)] * 2)))
        if chance < 0.9:
            return replace(design, rows=_with(_with(rows, task, rows[other]), other, rows[task]))
        if len(rows) < self.tasks:
            return replace(design, rows=(*rows[:other], rows[task], *rows[other:]))
        return design.without(task) if len(rows) > 1 else design


def design_of(times: list[list[int]], kind: str) -> Design | None:
    """None if the machines are not of this kind."""
    if kind == "unrelated":
        return Design(tuple(map(tuple, times)), (1,) * len(times[0]))
    slowness = tuple(time // math.gcd(*times[0]) for time in times[0])
    design = Design(tuple((math.gcd(*row),) for row in times), slowness)
    return design if design.times == times and (kind == "uniform" or max(slowness) == 1) else None


def simpler(design: Design) -> Iterator[Design]:
    """The largest simplifications first."""
    if len(design.rows) > 1:
        yield from map(design.without, range(len(design.rows)))
    for first, second in combinations(range(len(design.rows)), 2):
        if max(both := tuple(map(add, design.rows[first], design.rows[second]))) <= design.largest:
            yield replace(design, rows=_with(design.rows, first, both)).without(second)
    yield from map(design.scaled_to, range(1, design.largest))
    for task, row in enumerate(design.rows):
        for column, value in enumerate(row):
            yield from (design.with_cell(task, column, less) for less in (1, value // 2, value - 1) if 0 < less < value)
    for machine, slow in enumerate(design.slowness):
        yield from (replace(design, slowness=_with(design.slowness, machine, less)) for less in range(1, slow))


def _with(items: tuple[Item, ...], place: int, item: Item) -> tuple[Item, ...]:
    return (*items[:place], item, *items[place + 1 :])
