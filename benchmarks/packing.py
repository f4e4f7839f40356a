"""`fit` on bin packing with setups, drawn by the recipe of Baldacci et al. (2025)."""

import argparse
import itertools
import re
from collections.abc import Iterator

import numpy as np

import optimal
from optimal._compile import compile_all
from rmcmax import Instance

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


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.packing", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--match", default="", metavar="REGEX", help="only the instances whose names have this")
    parser.add_argument("--time-limit", type=float, default=10.0)
    options = parser.parse_args()
    compile_all()
    chosen = [case for case in with_setups(options.seed) if re.search(options.match, case[0].name)]
    results = [optimal.fit(*case, options.time_limit) for case in chosen]
    for (instance, _), result in zip(chosen, results, strict=True):
        if result.status != "optimal":
            print(f"open: {instance.name}: {result.machines_needed} machines, at least {result.at_least}")
    proved = [result for result in results if result.status == "optimal"]
    certified, seconds = sum(own.certificate is not None for own in proved), sum(own.seconds for own in results)
    print(f"{len(proved)} of {len(results)} proved, {certified} with a certificate, in {seconds:.1f} s together")


if __name__ == "__main__":
    main()
