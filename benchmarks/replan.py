"""`replan` beside the textbook model on HiGHS: first the least makespan, and then the fewest moves that reach it."""

import argparse
import re
import time
from collections.abc import Iterator

import numpy as np

import optimal
from benchmarks import cheapest, peers
from rmcmax import Instance, Schedule, generate
from rmcmax._kernels.catalogue import load_all

_FAMILIES, _SIZES = ("u1-100", "u10-100", "jobcorr", "machcorr"), ((30, 5), (60, 8), (100, 10), (200, 20))
_CHANGED, _SPARE = 0.1, 1.03  # So great a part of the tasks is done, and as many are new. A deadline is so much later.


def second_days(seed: int) -> Iterator[tuple[str, Instance, Schedule]]:
    """Each with yesterday's plan. In every other one, a machine is lost too."""
    for place, (family, (n, m)) in enumerate((family, size) for size in _SIZES for family in _FAMILIES):
        changed, lost = round(_CHANGED * n), (place + place // len(_FAMILIES)) % 2
        both = generate.instance(family, n + changed, m + lost, seed)
        yesterday = optimal.solve(Instance(both.times[:n], both.tasks[:n]), work_limit=1, threads=1).schedule
        yield f"{family}_{n}x{m}{'_lost' * lost}", Instance(both.times[changed:, :m], both.tasks[changed:]), yesterday


def by_highs(today: Instance, earlier: Schedule, deadline: float | None, seconds: float) -> tuple[float, float, bool]:
    """The makespan, the moves, and whether it calls both optimal. Each of the two solves has all the time."""
    homes, is_solved = {lot.task: lot.machine for lot in earlier.lots}, True
    if deadline is None:
        first = peers.highs(today, seconds)[0]
        deadline, is_solved = peers.makespan_of(today, first.lots or []), first.claims_optimal
    moves = np.array([[homes.get(task, machine) != machine for machine in today.machines] for task in today.tasks])
    answer = cheapest.highs(Instance(today.times, cost=moves.astype(int)), deadline, seconds)
    return deadline, answer.cost, is_solved and answer.is_proved


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.replan", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--match", default="", metavar="REGEX", help="only the cases whose names have this")
    parser.add_argument("--time-limit", type=float, default=10.0)
    parser.add_argument("--deadline", action="store_true", help="3 %% after the least makespan")
    options = parser.parse_args()
    load_all()
    print("case: makespan, moves, proved and seconds; ours, then HiGHS's")
    for name, today, earlier in second_days(options.seed):
        if re.search(options.match, name):
            deadline = (
                int(_SPARE * optimal.solve(today, work_limit=1, threads=1).makespan) if options.deadline else None
            )
            ours, started = optimal.replan(today, earlier, deadline, options.time_limit), time.perf_counter()
            theirs = by_highs(today, earlier, deadline, options.time_limit)
            own = f"{ours.makespan} {len(ours.moves)} {ours.status == 'optimal'} {ours.seconds:.2f}"
            print(f"{name}: {own};", *theirs, f"{time.perf_counter() - started:.2f}", flush=True)


if __name__ == "__main__":
    main()
