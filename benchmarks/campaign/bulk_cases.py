"""The campaign's cases in which rules meet large quantities and extreme magnitudes, with their true optima."""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction
from typing import Any

from benchmarks.campaign.cases import exact
from benchmarks.campaign.rule_cases import RuleCase, with_rules

_HUGE = [10**9, 1e12, 10**17, 1e20, 1e60]


def in_bulk(seed: int) -> RuleCase:
    """The last row has up to a billion pieces; with whole groups, each row may have many. Some times are huge."""
    draw = random.Random(seed)
    case = with_rules(seed, most_schedules=400)
    times, quantities, machines = [list(row) for row in case.times], list(case.quantities), len(case.ready)
    for row in range(len(times)) if case.together or case.whole else [-1]:
        quantities[row] = draw.randint(1, 10 ** draw.choice([1, 3, 5, 6, 7, 8, 9]) // 9 + 1)
    for _ in range(draw.choice([0, 0, 1, 1, 3])):
        draw.choice(times)[draw.randrange(machines)] = draw.choice(_HUGE)
    pins = [(row, machine, draw.randint(1, quantities[row])) for row, machine, _ in case.pins]
    pieces = sum(quantities)
    even = -(-pieces // machines)
    tight: list[int | None] = [draw.choice([None, 0, even, even + 1, 2 * even, pieces - 1]) for _ in range(machines)]
    tight[draw.randrange(machines)] = draw.choice([None, None, pieces - 1])
    caps: Any = draw.choice(
        [[None] * machines, tight, tight, [pieces - 1 if case.together or case.whole else even + even // 9] * machines]
    )
    return case._replace(times=times, quantities=quantities, pins=pins, caps=caps)


def optimum(case: RuleCase) -> Fraction | float:
    """Try each way to place the other rows, and share the last one out by bisection. inf if there is no schedule."""
    last = len(case.times) - 1
    if case.together or case.whole:
        able = [[machine for machine, time in enumerate(row) if time is not None] for row in case.times]
        homes = itertools.product(*able)
        return min(case.makespan(zip(itertools.count(), own, case.quantities)) for own in homes)
    setups = [case.setup(row, machine) for row in range(last + 1) for machine in range(len(case.ready))]
    values = [*itertools.chain(*case.times), *case.ready, *setups]
    unit = Fraction(1, math.lcm(*(exact(time).denominator for time in values if time is not None)))
    best: Fraction | float = math.inf
    for others in map(list, case._replace(times=case.times[:last]).schedules()):

        def makespan_within(units: int, others: list[tuple[int, int, int]] = others) -> Fraction | float:
            found = case.makespan(others + _last_row(case, others, units * unit))
            return found if found <= units * unit else math.inf

        low, high = -1, int((10**120 if best == math.inf else Fraction(best) - unit) / unit)
        if (found := makespan_within(high)) < math.inf:
            while low + 1 < (high := int(Fraction(found) / unit)):
                middle = (low + high) // 2
                low, found = (low, own) if (own := makespan_within(middle)) < math.inf else (middle, found)
            best = found
    return best


def _last_row(case: RuleCase, others: list[tuple[int, int, int]], deadline: Fraction) -> list[tuple[int, int, int]]:
    """Its pinned pieces, and then as many on each machine as fit."""
    last, lots = len(case.times) - 1, []
    pinned = Counter({machine: size for row, machine, size in case.pins if row == last})
    left = case.quantities[last] - pinned.total()
    for machine, time in enumerate(case.times[last]):
        if time is not None:
            own = [(row, size) for row, at, size in others if at == machine]
            setups = {case.groups[row]: case.setup(row, machine) for row in [last, *dict(own)]}
            busy = sum(size * exact(case.times[row][machine]) for row, size in own) + sum(setups.values())
            room, cap = deadline - exact(case.ready[machine]) - busy, case.caps[machine]
            fitting = 0 if room < 0 else room // exact(time) if time else case.quantities[last]
            fitting = fitting if cap is None else min(fitting, cap - sum(size for _, size in own))
            more = max(0, min(left, fitting - pinned[machine]))
            lots.append((last, machine, pinned[machine] + more))
            left -= more
    return lots
