"""Every speed figure but the solver comparison. Each part prints Markdown rows."""

import argparse
import math
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import compare
import heuristics
import optimal
from benchmarks import numpy_rules, peers
from optimal._proofs import archive
from rmcmax import Instance, generate, read, write
from rmcmax._kernels.catalogue import load_all

_TABLE_1 = str(Path(__file__).parents[1] / "data" / "table1.csv")
_IDENTICAL = """
import re, sys, time, numpy, optimal, rmcmax
tasks, machines = map(int, sys.argv[1:])
durations = numpy.random.default_rng(1).integers(1, 1001, tasks)
started = time.perf_counter()
result = optimal.solve(rmcmax.Instance.identical(durations, machines))
seconds = time.perf_counter() - started
peak = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1000
print(f"{result.status} in {seconds:.2f} s; checked: {result.checked}; peak memory {peak:.0f} MB")
"""
_COMMAND_AND_PEAK = """
import os, re, sys
from rmcmax_cli._app import run
run(sys.argv[1:])
print(int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) // 1000, flush=True)
os._exit(0)
"""
_SOLVE_AND_MEASURE = """
import re, sys, time, optimal, rmcmax
started = time.perf_counter()
result = optimal.solve(rmcmax.read(sys.argv[1]), 20, gap=0.001)
seconds = time.perf_counter() - started
longer = optimal.solve(result.schedule.instance, 10)
peak = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1000
print(f"{seconds:.1f} s; after 10 s the gap is {100 * longer.gap:.3f} %; peak memory {peak:.0f} MB")
"""


def timed(job: Callable[[], Any], repeats: int = 3) -> float:
    """The median seconds."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        job()
        seconds.append(time.perf_counter() - started)
    return statistics.median(seconds)


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def python(*arguments: object, **environment: str) -> str:
    command = [sys.executable, *map(str, arguments)]
    # An installed package has its bytecode, as NumPy does.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | environment
    return subprocess.run(command, capture_output=True, text=True, check=True, env=environment).stdout.strip()


def start(folder: Path) -> None:
    command = partial(python, "-m", "rmcmax_cli")
    row("`rmcmax --help`", f"{timed(partial(command, '--help'), 7):.2f} s")
    row("`solve` on Table 1", f"{timed(partial(command, 'solve', _TABLE_1), 7):.2f} s")
    np.savetxt(folder / "durations.txt", np.random.default_rng(1).lognormal(-1, 1.5, 3000), "%.3f")
    durations = partial(command, "solve", folder / "durations.txt", "--machines", 16)
    row("`solve` on 3,000 durations and 16 machines", f"{timed(durations, 7):.2f} s")


def install(folder: Path) -> None:
    """Build a wheel with the library and without, install it, and time the first solve there."""
    root, source, environment = Path(__file__).parents[1], folder / "source", folder / "environment"
    shutil.copytree(root, source, ignore=shutil.ignore_patterns(".*", "build", "libkernels.*", "__pycache__"))
    build = partial(python, "-m", "pip", "wheel", "--no-deps", source, "--wheel-dir")
    whole = timed(partial(build, folder / "wheel"), 1)
    (source / "rmcmax" / "_kernels" / "build.py").write_text("")
    bare = timed(partial(build, folder / "bare"), 1)
    row("The time that the library adds to a build", f"{whole - bare:.0f} s, of {whole:.0f} s")

    python("-m", "venv", environment)
    python("-m", "pip", "--python", environment, "install", *(folder / "wheel").glob("*.whl"))
    write(generate.instance("u1-100", 100, 10), folder / "times.csv")

    def fresh(*arguments: object) -> str:
        command = [str(environment / "bin" / "python"), *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, check=True, cwd=environment).stdout

    solve = partial(fresh, "-m", "rmcmax_cli", "solve", folder / "times.csv")
    first = timed(solve, 1)
    turns = [(timed(solve, 1), timed(partial(fresh, "-c", "import numpy"), 1)) for _ in range(9)]
    later, imports = map(statistics.median, zip(*turns, strict=True))
    peak = fresh("-c", _COMMAND_AND_PEAK, "solve", folder / "times.csv").split()[-1]
    row(
        "`solve` on 100 x 10 after that install: first run, later runs",
        f"{first:.2f} s, {later:.2f} s and {peak} MB: {first / imports:.1f} and {later / imports:.1f} times the "
        f"import of NumPy, which takes {imports:.3f} s",
    )


def alike(_: Path) -> None:
    load_all()
    for tasks, machines in ((10_000, 2000), (100_000, 500)):
        row(f"{tasks:,} tasks on {machines:,} identical machines", python("-c", _IDENTICAL, tasks, machines))
    for tasks, bits, machines in ((36, 40, 2), (40, 32, 4)):
        draws = [np.random.default_rng(seed).integers(1, 2**bits, tasks) for seed in range(5)]
        results = [optimal.solve(Instance.identical(sizes, machines)) for sizes in draws]
        proved, slowest = (
            sum(result.status == "optimal" for result in results),
            max(result.seconds for result in results),
        )
        row(
            f"{tasks} tasks of {bits} bits on {machines} machines",
            f"{proved} of 5 proved, the slowest in {slowest:.2f} s",
        )


def counts(folder: Path) -> None:
    def whole_process(what: str, *arguments: object) -> None:
        started = time.perf_counter()
        lines = python("-c", _COMMAND_AND_PEAK, "solve", *arguments).splitlines()
        seconds, status = time.perf_counter() - started, next(line for line in lines if line.startswith("status"))
        row(what, f"{status.split()[1]} in {seconds:.2f} s and {lines[-1]} MB")

    load_all()
    (folder / "two.csv").write_text("Part,Qty,A,B,C\nBolt,90000000,7,11,13\nNut,70000000,5,3,17\n")
    whole_process("160 million pieces of two kinds", folder / "two.csv")
    for longest in (1000, 10**6):
        np.savetxt(folder / "many.txt", np.random.default_rng(1).integers(1, longest + 1, 100_000), "%d")
        whole_process(f"100,000 durations of 1..{longest:,} on 3,000 machines", folder / "many.txt", "--machines", 3000)


def lp(_: Path) -> None:
    instance = generate.instance("u1-1000", 10_000, 100)
    whole = peers.textbook_highs(instance, relaxed=True)
    theirs, ours = timed(whole.run, 1), timed(partial(optimal.lp_bound, instance))
    difference = abs(optimal.lp_bound(instance) / whole.getObjectiveValue() - 1)
    row(
        "`lp_bound`, 10,000 x 100",
        f"{ours:.2f} s; HiGHS on the whole LP {theirs:.1f} s; values differ by {difference:.0e}",
    )
    row(
        "`lp_bound`, 100,000 x 100",
        f"{timed(partial(optimal.lp_bound, generate.instance('u1-1000', 100_000, 100))):.2f} s",
    )
    row("`lp_bound`, 50 x 3,000", f"{timed(partial(optimal.lp_bound, generate.instance('u1-1000', 50, 3000))):.2f} s")


def scale(folder: Path) -> None:
    optimal.solve(generate.instance("u_c_hihi", 100, 10), 1)
    path = folder / "times.csv"
    for tasks in (10_000, 100_000):
        write(generate.instance("u1-1000", tasks, 100), path)
        row(f"Read a CSV of {tasks:,} x 100 and `solve` to a gap of 0.1 %", python("-c", _SOLVE_AND_MEASURE, path))
    row("`read`, CSV of 100,000 x 100", f"{timed(partial(read, path)):.2f} s")
    np.savetxt(path, generate.instance("u_c_hihi", 2048, 64).times.ravel(), "%.2f", header="2048 64", comments="")
    row("`read`, HCSP of 2048 x 64", f"{timed(partial(read, path), 7):.3f} s")


def recording(_: Path) -> None:
    instances = [generate.instance("jobcorr", 100, 10, seed) for seed in (2, 5, 8)]

    def solve_all(most_numbers: int) -> float:
        archive.MOST_IN_MEMORY = most_numbers
        return timed(lambda: [optimal.solve(instance, threads=1, work_limit=10) for instance in instances], 1)

    usual = archive.MOST_IN_MEMORY
    pairs = [(solve_all(1), solve_all(usual)) for _ in range(8)][1:]
    without, kept = (statistics.median(column) for column in zip(*pairs, strict=True))
    row("Three solves that need a tree: recorded and checked, and neither", f"{kept:.2f} s, {without:.2f} s")


def rules(_: Path) -> None:
    row("rule", "512 x 16 (ms)", "NumPy", "2048 x 64 (ms)", "NumPy")
    groups = [[generate.instance(f"u_{kind}_hihi", *size) for kind in "ci"] for size in ((512, 16), (2048, 64))]
    for method in heuristics.select("constructive"):
        cells, plain = [], numpy_rules.RULES.get(method.name)
        for instances in groups:  # the slower of a consistent and an inconsistent instance
            if plain and not math.isclose(plain(instances[1].times), method(instances[1]).makespan):
                raise AssertionError(f"{method.name} differs from its NumPy version")
            cells.append(f"{1000 * max(timed(partial(method, instance)) for instance in instances):.2g}")
            cells.append(f"{1000 * max(timed(partial(plain, one.times), 1) for one in instances):.2g}" if plain else "")
        row(method.name, *(f"{float(cell):g}" if cell else "" for cell in cells))
    huge = generate.instance("u1-1000", 100_000, 100)
    for method in heuristics.select("mct,min-min,momct"):
        row(f"`{method.name}`, 100,000 x 100", f"{timed(partial(method, huge)):.3f} s")


def studies(folder: Path) -> None:
    instances = generate.suite("paper")
    row(
        "The 60 study instances, all proved",
        f"{timed(lambda: [optimal.solve(instance) for instance in instances]):.3f} s",
    )
    command = partial(python, "-m", "rmcmax_cli", "compare", "--report", folder / "study.html")
    row("The default study with its report, whole process", f"{timed(command):.1f} s")
    compare.run(instances[:1])
    for replicates in (30, 300):
        many = generate.suite("paper", replicates=replicates)
        row(f"{len(many):,} small instances, five heuristics", f"{timed(lambda: str(compare.run(many)), 1):.1f} s")  # noqa: B023


def main() -> None:
    parts = {part.__name__: part for part in (start, install, alike, counts, lp, scale, recording, rules, studies)}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)} (default: all)")
    chosen = parser.parse_args().parts or parts
    if unknown := set(chosen) - set(parts):
        parser.error(f"there is no part {unknown.pop()!r}")
    for name in chosen:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
