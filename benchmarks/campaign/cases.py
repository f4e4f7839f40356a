"""The campaign's seeded cases of awkward kinds, and their optima by an oracle in exact arithmetic."""

import math
import random
from collections import Counter
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from rmcmax import Instance

Times = list[list[Any]]

_TASKS = [3, 4, 4, 5, 5, 5, 6, 6, 6, 7, 7, 8]
_USELESS: list[list[Any]] = [[None], [None], [None, None, 0], [1e99]]
_CELLS: dict[str, Callable[[random.Random], Any]] = {
    "whole": lambda draw: draw.randint(1, 40),
    "ties": lambda draw: draw.randint(1, 3),
    "zeros": lambda draw: draw.choice([0, 0, 1, 2, 5, 9]),
    "decimals": lambda draw: draw.randint(1, 999) / 100,
    "floats": lambda draw: draw.random(),
    "thirds": lambda draw: draw.randint(1, 30) / draw.choice([1, 3, 7]),
    "fractions": lambda draw: Fraction(draw.randint(1, 30), draw.randint(1, 12)),
    "finer than floats": lambda draw: draw.randint(1, 3) + Fraction(draw.randint(-2, 2), 10**20),
    "six digits": lambda draw: draw.randint(10**4, 10**6),
    "many digits": lambda draw: draw.randint(1, 2**40),
    "offset": lambda draw: 10**12 + draw.randint(0, 30),
    "beyond floats": lambda draw: draw.randint(1, 3) * 10**17 + draw.randint(-9, 9),
    "mixed": lambda draw: float(f"{draw.randint(1, 99)}e{draw.randint(-6, 12)}"),
    "extreme": lambda draw: float(f"{draw.randint(1, 9)}e{draw.choice([-99, -50, -40, 0, 0, 1, 1, 40, 98])}"),
}


class Case(NamedTuple):
    times: Times  # None forbids a pair
    ready: list[Any]
    quantities: list[int]

    @property
    def instance(self) -> Instance:
        return Instance(self.times, ready=self.ready, quantities=self.quantities)

    def makespan(self, lots: Iterable[tuple[int, int, int]]) -> Fraction:
        """Of so many pieces of each row on each machine, which must be all of them."""
        ends, placed = dict[int, Fraction](), Counter[int]()
        for row, machine, size in lots:
            ends[machine] = ends.get(machine, exact(self.ready[machine])) + size * exact(self.times[row][machine])
            placed[row] += size
        if placed != Counter(dict(enumerate(self.quantities))):
            raise AssertionError("the schedule does not have each piece once")
        return max(ends.values())


def small(seed: int) -> Case:
    """A third have ready times, and a third have quantities."""
    times, draw = small_times(seed), random.Random(-seed - 1)
    machines, quantities = len(times[0]), [1] * len(times)
    if draw.random() < 0.35:
        times = times[: draw.randint(1, 3)]
        quantities = [
            draw.randint(1, (60 if machines == 2 else 30 if machines == 3 else 14) // len(times)) for _ in times
        ]
    waits = [time for row in times for time in row if time is not None and time < 1e90] + [0, 0]
    waits += draw.choice([[], [], [99_999], [2**53 + 3], [2**59, 2**59 + 1] * 9])
    is_busy = draw.random() < 0.35
    return Case(times, [draw.choice(waits) * is_busy for _ in range(machines)], quantities)


def near_equal(seed: int) -> Case:
    """Too large for the oracle: 19 to 60 tasks, whose times have many digits and differ little."""
    draw = random.Random(seed)
    tasks, machines, base = draw.randint(19, 60), draw.randint(2, 8), 10 ** draw.randint(5, 15)
    spread = max(9, base // 10 ** draw.choice([1, 2, 2, 2, 3, 6, 12]))
    times = [[base + draw.randint(0, spread) for _ in range(machines)] for _ in range(tasks)]
    is_busy = draw.random() < 0.25
    return Case(times, [draw.choice([0, spread, base]) * is_busy for _ in range(machines)], [1] * tasks)


def order_book(seed: int) -> Case:
    """Too large for the oracle: a few kinds in any quantity."""
    draw, times = random.Random(-seed - 1), small_times(seed)
    most, is_busy = 10 ** draw.choice([1, 2, 2, 3, 5, 8]), draw.random() < 0.3
    waits = [time for row in times for time in row if time is not None and time < 1e90] + [0]
    ready = [draw.choice(waits) * draw.randint(0, most) * is_busy for _ in times[0]]
    return Case(times, ready, [draw.randint(1, most) for _ in times])


def small_times(seed: int) -> Times:
    """Times of one kind, and then each of several structures with some chance."""
    draw = random.Random(seed)
    cell, tasks, machines = partial(draw.choice(list(_CELLS.values())), draw), draw.choice(_TASKS), draw.randint(2, 4)
    rows = [[cell() for _ in range(machines)] for _ in range(tasks)]
    structure = draw.choice(["unlike", "unlike", "unlike", "equal", "proportional", "types", "nearly equal"])
    sources = [draw.randrange(2) if structure == "types" else 0 for _ in range(machines)]
    factors = [draw.randint(1, 3) if structure == "proportional" else 1 for _ in range(machines)]
    if structure != "unlike":
        rows = [[row[source] * factor for source, factor in zip(sources, factors, strict=True)] for row in rows]
    if structure == "nearly equal":
        rows = [[time + draw.randint(0, 9) for time in row] for row in rows]
    if draw.random() < 0.25:  # twin tasks
        rows = [list(draw.choice(rows[:3])) for _ in rows]
    if draw.random() < 0.25 and max(map(max, rows)) < 1e90:  # common divisors, of all or of each machine
        divisors = draw.choice([[10] * machines, [draw.choice([1, 2, 6, 10]) for _ in range(machines)]])
        rows = [[time * divisor for time, divisor in zip(row, divisors, strict=True)] for row in rows]
    if draw.random() < 0.1:  # one task of another magnitude
        rows[0] = [draw.choice([0, 1e-50, 1e-9])] * machines
    if draw.random() < 0.2:  # forbidden pairs
        rows = [
            [None if draw.random() < 0.4 and machine != kept else time for machine, time in enumerate(row)]
            for row in rows
            for kept in [draw.randrange(machines)]
        ]
    if draw.random() < 0.15:  # a machine that is of no use
        place, useless = draw.randint(0, machines), draw.choice(_USELESS)
        rows = [[*row[:place], draw.choice(useless), *row[place:]] for row in rows]
    return rows


def exact(time: Any) -> Fraction:
    return Fraction(repr(time)) if isinstance(time, float) else Fraction(time)


def optimum(case: Case, ceiling: Fraction) -> Fraction:
    """By listing every vector of ends below the makespan of some schedule."""
    rows = [[(machine, exact(time)) for machine, time in enumerate(row) if time is not None] for row in case.times]
    ready = [exact(time) for time in case.ready]
    scale = math.lcm(*(time.denominator for row in rows for _, time in row), *(time.denominator for time in ready))
    most = int(ceiling * scale) - 1
    rooms = [most - int(time * scale) for time in ready]
    whole = [
        [(at, int(time * scale)) for at, time in row]
        for row, n in zip(rows, case.quantities, strict=True)
        for _ in range(n)
    ]
    fastest = [min(time for _, time in row) for row in whole]
    # A load of -1 is that of a machine with no task, whose ready time does not count.
    vectors, spare = {(-1,) * len(ready)}, sum(max(0, room) for room in rooms) - sum(fastest)
    for least, options in sorted(zip(fastest, whole, strict=True), reverse=True):
        spare += least  # in all, once the waiting tasks have their least
        vectors = {
            (*loads[:i], max(0, loads[i]) + time, *loads[i + 1 :])
            for loads in vectors
            for i, time in options
            if max(0, loads[i]) + time <= rooms[i] and sum(loads) + time <= spare
        }
    ends = (max(most - room + load for load, room in zip(loads, rooms, strict=True) if load >= 0) for loads in vectors)
    return Fraction(min(ends, default=most + 1), scale)
