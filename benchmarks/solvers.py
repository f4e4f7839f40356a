"""`auto` beside the textbook model on HiGHS and on CP-SAT. Run the same command again to resume."""

import argparse
import json
import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np

import optimal
from benchmarks import peers, scoreboard
from benchmarks.scoreboard import Run
from rmcmax import Instance, Schedule, generate, read

_QUICK_SIZES = [(100, 10)]


def shapes(seed: int) -> list[Instance]:
    """What users bring and the suite lacks."""
    sizes = {"identical": (200, 20), "uniform": (200, 20), "equal-tasks": (500, 20), "restricted": (500, 50)}
    sizes |= {"u1-1000": (10_000, 2), "two-decimals": (200, 20)}
    random = np.random.RandomState(seed)
    by_speed = Instance.uniform(
        random.randint(1, 101, 100).tolist(), random.randint(1, 8, 10).tolist(), name="speeds_100x10"
    )
    return [*(generate.instance(family, *size, seed) for family, size in sizes.items()), by_speed]


def run_all(instances: list[Instance], solvers: list[str], time_limit: float, log: Path) -> list[Run]:
    known = {}
    for line in log.read_text().splitlines() if log.exists() else []:
        if line.endswith("}}"):  # a killed run may have torn its last line
            entry = json.loads(line)
            known[entry["key"]] = peers.Answer(**entry["answer"])
    optimal.solve(generate.instance("u_c_hihi", 100, 10), 1)  # compiles, or loads what is compiled
    runs = []
    for instance in instances:
        for solver in solvers:
            key = f"{instance.digest} {solver} {time_limit}"
            if key not in known:
                known[key] = peers.SOLVERS[solver](instance, time_limit)
                with log.open("a") as file:
                    file.write("\n" + json.dumps({"key": key, "answer": asdict(known[key])}))
                print(f"{instance.name} {solver} {known[key].seconds:.2f} s", file=sys.stderr)
            answer = known[key]
            # Building the schedule checks it, and counts its makespan anew.
            makespan = None if answer.assignment is None else Schedule(instance, answer.assignment).makespan
            runs.append(
                Run(instance.name, solver, makespan, answer.bound, answer.claims_optimal, answer.seconds, answer.extra)
            )
    return runs


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.solvers", description=__doc__)
    parser.add_argument("set", nargs="?", default="suite", help="suite (the default), shapes, or a folder of instances")
    parser.add_argument("--seed", type=int, default=1, help="of the generated instances (default: 1)")
    parser.add_argument("--quick", action="store_true", help="only the suite's smallest size, or 3 of another set")
    parser.add_argument("--time-limit", type=float, default=10.0)
    parser.add_argument("--solvers", nargs="+", choices=list(peers.SOLVERS), default=list(peers.SOLVERS))
    parser.add_argument("--reference", type=Path, help="a CSV of recorded results, quoted beside ours")
    parser.add_argument("--results", type=Path, default=Path("benchmarks/results"), help="for the log and the plot")
    options = parser.parse_args()

    if options.set == "suite":
        instances = generate.suite("fanjul", options.seed, sizes=_QUICK_SIZES if options.quick else None)
    else:
        folder = Path(options.set)
        if options.set != "shapes" and not folder.is_dir():
            parser.error(f"{folder} is not a folder")
        instances = (
            shapes(options.seed) if options.set == "shapes" else [read(path) for path in sorted(folder.iterdir())]
        )
        instances = instances[:3] if options.quick else instances
    options.results.mkdir(parents=True, exist_ok=True)
    runs = run_all(instances, options.solvers, options.time_limit, options.results / "runs.jsonl")
    recorded, best_known = scoreboard.read_reference(options.reference, [instance.name for instance in instances])
    print(scoreboard.report(runs, recorded, best_known))
    plot = options.results / f"{Path(options.set).name}-{options.seed}.svg"
    scoreboard.draw(runs + recorded, options.time_limit, plot)
    faults = scoreboard.contradictions(runs + recorded)
    print("\n".join(faults) or f"No two results contradict each other. The plot is {plot}")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
