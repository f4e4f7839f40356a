"""Independent references and seeded cases that many tests share."""

import csv
import math
import os
import random
from fractions import Fraction
from pathlib import Path

import pytest

from optimal._auto import table
from optimal._engines.pieces.view import Pieces
from optimal._proofs.steps import tree_proof
from optimal._search.run import Run
from optimal._search.search import Search
from rmcmax._instance import problem_of

ROOT = Path(__file__).parents[1]
OUTSIDE_DATA = Path(os.environ.get("RMCMAX_TEST_DATA") or ROOT.parent / "shared").absolute()
SAMPLES = ROOT / "tests" / "samples"
TABLE_1 = [[100, 120, 260], [100, 170, 270], [200, 300, 400], [160, 80, 300]]
AWKWARD_NAMES = ["<b>x</b>", "=1+1", "$a_b$", "[red]"]
KINDS = ("whole", "ties", "zeros", "forbidden", "decimals", "wide", "large", "floats", "thirds", "identical", "twins")


def shared(name):
    """A path in the reference data, which is not ours to ship."""
    path = OUTSIDE_DATA / name
    if not path.exists():
        pytest.skip(f"{name} is not in the folder RMCMAX_TEST_DATA; see docs/architecture.md")
    return path


def shared_rows(name):
    with shared(name).open(newline="") as file:
        return list(csv.DictReader(file))


def random_times(seed, kind=None, tasks=None, machines=None):
    """A small matrix of one of `KINDS`."""
    draw = random.Random(seed)
    kind = kind or KINDS[seed % len(KINDS)]
    tasks, machines = tasks or draw.randint(1, 8), machines or draw.randint(1, 4)
    cell = {
        "ties": lambda: draw.randint(1, 3),
        "zeros": lambda: draw.choice([0, 0, 1, 2, 5, 9]),
        "forbidden": lambda: draw.choice([None, draw.randint(0, 20), draw.randint(1, 20)]),
        "decimals": lambda: draw.randint(1, 999) / 100,
        "wide": lambda: float(f"{draw.randint(1, 9)}e{draw.randint(-6, 12)}"),
        "large": lambda: 10**12 + draw.randint(0, 30),
        "floats": draw.random,
        "thirds": lambda: draw.randint(1, 30) / draw.choice([1, 3, 7]),
    }.get(kind, lambda: draw.randint(1, 40))
    rows = [[cell() for _ in range(machines)] for _ in range(tasks)]
    if kind == "identical":
        speeds = [draw.choice([1, 1, 1, 2, 3]) for _ in range(machines)]
        rows = [[row[0] * speed for speed in speeds] for row in rows]
    if kind == "twins":
        rows = [list(draw.choice(rows[:3])) for _ in rows]
    for row in rows:
        if all(time is None for time in row):
            row[draw.randrange(machines)] = 7
    return rows


def exact(time):
    return Fraction(str(time))


def exact_makespan(times, assignment):
    loads = [0] * len(times[0])
    for row, machine in zip(times, assignment, strict=True):
        loads[machine] += exact(row[machine])
    return max(loads)


def brute_force(times):
    """The optimum as a fraction, from every reachable vector of loads."""
    scale = math.lcm(*(exact(time).denominator for row in times for time in row if time is not None))
    states = {(0,) * len(times[0])}
    for row in times:
        options = [(machine, int(exact(time) * scale)) for machine, time in enumerate(row) if time is not None]
        states = {(*loads[:i], loads[i] + time, *loads[i + 1 :]) for loads in states for i, time in options}
    return Fraction(min(map(max, states)), scale)


def search_of(instance, time_limit=math.inf):
    return Search(problem_of(instance), Run(time_limit))


def state_of(instance, time_limit=math.inf):
    return Pieces(search_of(instance, time_limit))


def leave_out(monkeypatch, *names):
    """Make `auto` do without these parts."""
    assert set(names) <= {part.name for part in table.PARTS}
    monkeypatch.setattr(table, "PARTS", [part for part in table.PARTS if part.name not in names])


def recorded_steps(record, tasks, cells):
    """The steps of a tree's record, without the weights that go before them."""
    return list(tree_proof([], record, tasks, cells))[1:]
