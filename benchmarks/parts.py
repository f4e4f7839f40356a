"""What each part of the solver buys: a quick subset of the sets is solved with it and without. Prints Markdown rows.

A first pass shows where a part starts, and where it finds the last schedule or bound. Its subset has some cases of each
sort, and is solved with another seed, so that luck in the first pass counts for nothing.
"""

import argparse
import sys
from collections.abc import Callable, Sequence
from functools import cache, partial
from random import Random
from time import perf_counter
from typing import NamedTuple

import optimal
from benchmarks import packing, switches
from benchmarks.instances import sets
from rmcmax import Instance
from rmcmax._kernels.catalogue import load_all

_MOST_OF_A_SET = 200  # in the first pass, evenly spread


class Outcome(NamedTuple):
    is_proved: bool
    gap: float
    seconds: float
    credited: set[str]


Case = Callable[[float, int], Outcome]  # of a time limit and a seed


def _solved(make: Callable[[], Instance], time_limit: float, seed: int) -> Outcome:
    instance, started = make(), perf_counter()
    result = optimal.solve(instance, time_limit, seed=seed)
    return Outcome(result.status == "optimal", result.gap, perf_counter() - started, set(result.details.values()))


def _fitted(durations: Instance, deadline: int, time_limit: float, seed: int) -> Outcome:
    result = optimal.fit(durations, deadline, time_limit, seed=seed)
    return Outcome(result.status == "optimal", 1 - result.at_least / result.machines_needed, result.seconds, set())


def cases_of(names: Sequence[str], packings: Sequence[str], seeds: Sequence[int]) -> dict[str, Case]:
    found: list[dict[str, Case]] = []
    for name in names:
        for seed in seeds if name in sets.GENERATED else seeds[:1]:
            makers = sets.makers(name, seed)
            found.append({f"{name} {seed}/{own}": partial(_solved, make) for own, make in makers.items()})
    for name in packings:
        found.append({f"{name}/{own}": partial(_fitted, *case) for own, case in packing.cases(name, seeds[0]).items()})
    return {name: own[name] for own in found for name in list(own)[:: -(-len(own) // _MOST_OF_A_SET)]}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.parts", description=__doc__)
    parser.add_argument("sets", nargs="*", default=sets.GENERATED, help="as for benchmarks.solvers")
    parser.add_argument("--packing", nargs="+", default=[], metavar="SET", help="as for benchmarks.packing")
    parser.add_argument("--parts", nargs="+", default=switches.NAMES, choices=switches.NAMES, metavar="PART")
    parser.add_argument("--time-limit", type=float, default=5.0)
    parser.add_argument("--each", type=int, default=10, help="cases of each sort in a subset (default: 10)")
    parser.add_argument("--seeds", nargs="+", type=int, default=[1], help="of the generated sets (default: 1)")
    parser.add_argument("--hard", action="store_true", help="the slowest that were proved, in place of a random choice")
    options = parser.parse_args()
    load_all()
    cases, started, first = cases_of(options.sets, options.packing, options.seeds), {}, {}
    for name, case in cases.items():
        with switches.without(()) as started[name]:
            first[name] = case(options.time_limit, 0)
        print(name, file=sys.stderr)

    @cache
    def outcome(name: str, *without: str) -> Outcome:
        with switches.without(without):
            found = cases[name](options.time_limit, 1)
        print(f"{name} without {without}: gap {found.gap:.2e} in {found.seconds:.2f} s", file=sys.stderr)
        return found

    print("| Part | Cases | Proved with; without | Seconds with; without | Gap wider; narrower without |")
    for part in options.parts:
        where = Random(0).sample(own := [name for name in cases if part in started[name]], len(own))
        if options.hard:
            where.sort(key=lambda name: -first[name].seconds * first[name].is_proved)
        best = [name for name in where if part in first[name].credited][: options.each]
        subset = best + [name for name in where if name not in best][: 2 * options.each - len(best)]
        sides = [outcome(name) for name in subset], [outcome(name, part) for name in subset]
        proved = "; ".join(str(sum(own.is_proved for own in side)) for side in sides)
        seconds = "; ".join(f"{sum(own.seconds for own in side):.1f}" for side in sides)
        changes = [after.gap - before.gap for before, after in zip(*sides, strict=True)]
        gaps = f"{sum(change > 0 for change in changes)}; {sum(change < 0 for change in changes)}"
        print(f"| `{part}` | {len(subset)} | {proved} | {seconds} | {gaps} |", flush=True)


if __name__ == "__main__":
    main()
