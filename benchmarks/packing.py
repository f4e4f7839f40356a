"""`fit` on bin packing: files of BPPLIB, or cases with setups, drawn by the recipe of Baldacci et al. (2025)."""

import argparse
import itertools
import re
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import optimal
from benchmarks import scoreboard, switches
from benchmarks.instances import sets
from rmcmax import Instance
from rmcmax._kernels.catalogue import load_all

_SIZES, _SETUPS = [(5, 15), (15, 30)], [(1, 10), (10, 20)]  # in percent of the capacity


def with_setups(seed: int) -> Iterator[tuple[Instance, int]]:
    """Gives 120 lists of durations, each with its deadline."""
    draw = np.random.RandomState(seed)
    for items, capacity, groups, *ranges in itertools.product(
        (25, 50, 75, 100, 200), (200, 1000, 10_000), (5, 10), _SIZES, _SETUPS
    ):
        (least, most), (low, high) = ([capacity * part // 100 for part in ends] for ends in ranges)
        sizes, setups = draw.randint(least, most + 1, items), draw.randint(low, high + 1, groups)
        group, name = (
            draw.randint(groups, size=items),
            f"n{items}_c{capacity}_g{groups}_w{ranges[0][1]}_s{ranges[1][1]}",
        )
        yield Instance.identical(sizes, 1, name=name, group=group, setup=setups[group]), capacity


def cases(name: str, seed: int) -> dict[str, tuple[Instance, int]]:
    """A file of BPPLIB has the number of items, the capacity, and the sizes."""
    if name == "setups":
        return {case[0].name: case for case in with_setups(seed)}
    numbers = {stem: list(map(int, content.split())) for stem, content in sets.contents(name).items()}
    return {stem: (Instance.identical(sizes, 1), capacity) for stem, (_, capacity, *sizes) in numbers.items()}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.packing", description=__doc__)
    parser.add_argument("set", nargs="?", default="setups", help="a folder, a .tar.xz, or setups (the default)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--match", default="", metavar="REGEX", help="only the instances whose names have this")
    parser.add_argument("--time-limit", type=float, default=10.0)
    parser.add_argument("--reference", type=Path, metavar="CSV", help="published optima, to hold the results to")
    parser.add_argument("--csv", type=Path, help="write the results here")
    switches.add_option(parser)
    options = parser.parse_args()
    load_all()
    chosen = {name: case for name, case in cases(options.set, options.seed).items() if re.search(options.match, name)}
    with switches.without(options.without):
        results = {name: optimal.fit(*case, options.time_limit) for name, case in chosen.items()}
    optima, rows, faults = scoreboard.read_reference(options.reference, chosen).best, [], 0
    for name, result in results.items():
        rows.append(f"{name},{result.machines_needed},{result.at_least},{result.status},{result.seconds:.3f}\n")
        is_wrong = not result.at_least <= optima.get(name, result.at_least) <= result.machines_needed
        if is_wrong or result.status != "optimal":
            faults, what = faults + is_wrong, "CONTRADICTION" if is_wrong else "open"
            print(f"{what}: {name}: {result.machines_needed} machines, at least {result.at_least}")
    if options.csv:
        options.csv.write_text("instance,machines,at_least,status,seconds\n" + "".join(rows))
    proved = [result for result in results.values() if result.status == "optimal"]
    certified, seconds = sum(bool(own.certificate) for own in proved), sum(own.seconds for own in results.values())
    print(f"{len(proved)} of {len(results)} proved, {certified} with a certificate, in {seconds:.1f} s together")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
