"""Seeded small cases of awkward kinds, against an exact oracle and the checker. Any fault is printed with its seed."""

import argparse
import math
import random
import sys
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from functools import partial
from time import perf_counter
from typing import Any

import optimal
from optimal._auto.solver import solve_auto
from optimal._options import Options
from optimal._search.conclude import conclude
from optimal._search.state import SearchState
from rmcmax import CertificateError, Instance

Times = list[list[Any]]
_SECONDS = 1200
_CASES_IN_A_BATCH = 1000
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


def case(seed: int) -> Times:
    """Times of one kind, and then each of several structures with some chance. None forbids a pair."""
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


def optimum(times: Times, ceiling: Fraction) -> Fraction:
    """By listing every vector of loads below the makespan of some schedule, in exact arithmetic."""
    rows = [[(machine, exact(time)) for machine, time in enumerate(row) if time is not None] for row in times]
    scale = math.lcm(*(time.denominator for row in rows for _, time in row))
    whole = [[(machine, int(time * scale)) for machine, time in row] for row in rows]
    fastest = [min(time for _, time in row) for row in whole]
    most, vectors = int(ceiling * scale) - 1, {(0,) * len(times[0])}
    room = most * len(times[0]) - sum(fastest)  # in all, once the waiting tasks have their least
    for least, options in sorted(zip(fastest, whole, strict=True), reverse=True):
        room += least
        vectors = {
            (*loads[:i], loads[i] + time, *loads[i + 1 :])
            for loads in vectors
            for i, time in options
            if loads[i] + time <= most and sum(loads) + time <= room
        }
    return Fraction(min(map(max, vectors), default=most + 1), scale)


def _without_shortcut(instance: Instance, seed: int) -> optimal.Result:
    shared = SearchState(instance, _SECONDS, wants_certificate=True)
    solve_auto(shared, Options.checked(_SECONDS, None, 0, 1, seed, None), small_search=False)
    return conclude(shared, "auto", True)


def _by(solver: str, instance: Instance, seed: int) -> optimal.Result:
    return optimal.solve(instance, _SECONDS, solver, threads=1, seed=seed, check=seed % 3 > 0 or None)


SOLVERS: dict[str, Callable[[Instance, int], optimal.Result]] = {
    "auto": partial(_by, "auto"),
    "tree": _without_shortcut,
    "cpsat": partial(_by, "cpsat"),
    "milp": partial(_by, "milp"),
}
_TURNS = ["auto"] * 34 + ["tree"] * 4 + ["cpsat", "milp"]  # the last three take three times as long


def faults(times: Times, result: optimal.Result) -> list[str]:
    instance, loads = result.schedule.instance, Counter[int]()
    for row, machine in zip(times, result.schedule.assignment, strict=True):
        loads[machine] += exact(row[machine])  # type: ignore[assignment]
    makespan = Fraction(max(loads.values()))
    best, found = optimum(times, makespan), [notice for notice in result.notices if "fault" in notice]
    if result.lower_bound_ticks * instance.tick > best:
        found.append("the bound is above the optimum")
    if result.status != "optimal":
        found.append("it is not proved")
    elif makespan - best > instance.tolerance:
        found.append("it is called optimal, and is not")
    if not result.checked:
        try:
            result.certificate.check(instance)
        except CertificateError as error:
            found.append(str(error))
    return found


def run(seeds: range, turns: Sequence[str] = _TURNS) -> tuple[Counter[str], list[str]]:
    """How many cases each solver got, and the faults."""
    counts, found = Counter[str](), []
    for seed in seeds:
        solver, times = turns[seed % len(turns)], case(seed)
        counts[solver] += 1
        try:
            own = faults(times, SOLVERS[solver](Instance(times), seed))
        except Exception as error:
            own = [repr(error)]
        found += [f"seed {seed}, {solver}: {fault}" for fault in own]
    return counts, found


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.campaign", description=__doc__)
    parser.add_argument("cases", type=int, nargs="?", default=10_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=1)
    options, started = parser.parse_args(), perf_counter()
    seeds = range(options.first, options.first + options.cases)
    batches = [seeds[start : start + _CASES_IN_A_BATCH] for start in range(0, len(seeds), _CASES_IN_A_BATCH)]
    counts, total = Counter[str](), 0
    with ProcessPoolExecutor(options.jobs) as pool:
        for done, found in pool.map(run, batches):
            counts, total = counts + done, total + len(found)
            print("".join(f"{fault}\n" for fault in found), end="", flush=True)
            print(f"{counts.total():,} cases", end="\r", file=sys.stderr, flush=True)
    print(f"{counts.total():,} cases ({dict(counts)}) in {perf_counter() - started:.0f} s: {total} faults")
    return 1 if total else 0


if __name__ == "__main__":
    sys.exit(main())
