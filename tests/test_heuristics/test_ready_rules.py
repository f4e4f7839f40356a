"""Rules with ready times, forbidden pairs and zeros, against their definitions in plain Python."""

import math

import pytest

import heuristics
from rmcmax import Instance
from tests.support import random_times


def ends_of(row, loads):
    return {machine: loads[machine] + time for machine, time in enumerate(row) if time is not None}


def mean(values):
    return sum(values) / len(values)


def in_turn(times, loads, groups, key):
    assignment = {}
    for waiting in groups:
        while waiting:
            earliest = {task: min(ends_of(times[task], loads).items(), key=lambda end: end[1])[0] for task in waiting}
            task = min(waiting, key=lambda task: key(times[task], loads, earliest[task]))
            assignment[task] = earliest[task]
            loads[earliest[task]] += times[task][earliest[task]]
            waiting.remove(task)
    return tuple(assignment[task] for task in range(len(times)))


def relative_cost(row, loads, machine):
    time, ends = mean([time for time in row if time is not None]), ends_of(row, loads)
    static, dynamic = (
        row[machine] / time if time else 1,
        ends[machine] / mean(ends.values()) if any(ends.values()) else 1,
    )
    return round(math.sqrt(static) * dynamic, 11)


def segments(times):
    order = sorted(range(len(times)), key=lambda task: -mean([time for time in times[task] if time is not None]))
    size, longer = divmod(len(order), 4)
    cuts = [part * size + min(part, longer) for part in range(5)]
    return [sorted(order[cuts[part] : cuts[part + 1]]) for part in range(4)]


def end(row, loads, machine):
    return loads[machine] + row[machine]


RULES = {
    "mct": lambda times, loads: in_turn(times, loads, [[task] for task in range(len(times))], end),
    "min-min": lambda times, loads: in_turn(times, loads, [list(range(len(times)))], end),
    "max-min": lambda times, loads: in_turn(times, loads, [list(range(len(times)))], lambda *given: -end(*given)),
    "relative-cost": lambda times, loads: in_turn(times, loads, [list(range(len(times)))], relative_cost),
    "segmented-min-min": lambda times, loads: in_turn(times, loads, segments(times), end),
}


@pytest.mark.parametrize("name", RULES)
def test_a_rule_equals_its_definition(name):
    for seed in range(120):
        times = random_times(seed, ("whole", "zeros", "forbidden")[seed % 3])
        ready = [(seed * machine) % 23 for machine in range(len(times[0]))]
        assert heuristics.get(name)(Instance(times, ready=ready)).assignment == RULES[name](times, ready), seed
