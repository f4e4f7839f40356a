"""`split` beside LPT, which is what pytest-split does at best. Each figure is over 20 seeds."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import optimal

_SUITES = [
    (20_000, 16, 1.5),
    (2000, 16, 1.5),
    (200, 16, 1.0),
    (40, 8, 0.7),
    (24, 8, 0.5),
    (12, 4, 0.7),
]  # with the spread


def durations(tests: int, spread: float, seed: int) -> dict[str, float]:
    times = np.random.default_rng(seed).lognormal(0, spread, tests).tolist()
    return {f"tests/test_{test // 20}.py::test_{test}": time for test, time in enumerate(times)}


def lpt(times: list[float], shards: int) -> float:
    loads = [0.0] * shards
    for duration in sorted(times, reverse=True):
        loads[loads.index(min(loads))] += duration
    return max(loads)


def main() -> None:
    print("| Tests | Shards | Above the bound: LPT, % | `split`, % | `split` at worst, % |\n|---|---|---|---|---|")
    for tests, shards, spread in _SUITES:
        suites = [durations(tests, spread, seed) for seed in range(20)]
        plans = [optimal.split(suite, shards) for suite in suites]
        theirs = [
            lpt(list(suite.values()), shards) / plan.lower_bound for suite, plan in zip(suites, plans, strict=True)
        ]
        ours = [plan.makespan / plan.lower_bound for plan in plans]
        cells = (f"{100 * abs(ratio - 1):.4f}" for ratio in (statistics.mean(theirs), statistics.mean(ours), max(ours)))
        print(f"| {tests:,} | {shards} | {' | '.join(cells)} |")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "durations.json")).write_text(json.dumps(suite := durations(20_000, 1.5, 0)))
        (names := Path(folder, "tests.txt")).write_text("\n".join([*suite, "tests/test_new.py::test_one"][1:]))
        for words in ([], ["--by", "file"], ["--by", "file", "--setup", "2"], ["--tasks", str(names)]):
            started = time.perf_counter()
            command = [sys.executable, "-m", "rmcmax_cli", "split", str(path), "--machines", "16", "--json", *words]
            gap = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["gap"]
            print(
                f"20,000 tests {' '.join(words[:4])}: {time.perf_counter() - started:.2f} s as a process, gap {gap:.4%}"
            )


if __name__ == "__main__":
    main()
