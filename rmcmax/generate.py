"""Seeded instances, one at a time or in suites. A seed gives the same instance on every platform and NumPy version."""

import difflib
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.random import RandomState

from rmcmax._errors import UsageError, require_whole
from rmcmax._instance import Instance
from rmcmax._matrix import require_size

__all__ = ["FAMILIES", "SUITES", "instance", "suite"]

_Shape = tuple[int, int]


def _between(low: int, high: int, random: RandomState, shape: _Shape) -> np.ndarray:
    return random.randint(low, high + 1, shape)


def _correlated(by_task: bool, random: RandomState, shape: _Shape) -> np.ndarray:
    base = random.randint(1, 101, (shape[0], 1) if by_task else (1, shape[1]))
    return base + random.randint(1, 21, shape)


def _etc(consistency: str, task_range: int, machine_range: int, random: RandomState, shape: _Shape) -> np.ndarray:
    times = random.uniform(1, task_range, (shape[0], 1)) * random.uniform(1, machine_range, shape)
    if consistency == "c":
        times.sort(axis=1)
    elif consistency == "s":
        times[:, ::2] = np.sort(times[:, ::2], axis=1)
    return times.round(2)


def _restricted(random: RandomState, shape: _Shape) -> np.ndarray:
    ranks = random.random_sample(shape).argsort(axis=1).argsort(axis=1)
    allowed = ranks < random.randint(2, 4, (shape[0], 1))
    return np.where(allowed, random.randint(1, 101, (shape[0], 1)), np.inf)


def _two_valued(random: RandomState, shape: _Shape) -> np.ndarray:
    short = random.randint(1, 51)
    return np.where(random.randint(0, 2, shape), short, random.randint(short + 1, 101))


def _identical(random: RandomState, shape: _Shape) -> np.ndarray:
    return random.randint(1, 101, (shape[0], 1)).repeat(shape[1], axis=1)


def _uniform(random: RandomState, shape: _Shape) -> np.ndarray:
    return random.randint(1, 101, (shape[0], 1)) * random.randint(1, 6, (1, shape[1]))


def _equal_tasks(random: RandomState, shape: _Shape) -> np.ndarray:
    return random.randint(10, 101, (8, shape[1]))[random.randint(0, 8, shape[0])]


def _two_decimals(random: RandomState, shape: _Shape) -> np.ndarray:
    return random.randint(100, 10001, shape) / 100


# A family's place in `_RECIPES` is part of its seed: add new ones at the end.
_FANJUL: dict[str, Callable[[RandomState, _Shape], np.ndarray]] = {
    **{f"u{a}-{b}": partial(_between, a, b) for a, b in ((1, 100), (10, 100), (100, 120), (100, 200), (1000, 1100))},
    "jobcorr": partial(_correlated, True),
    "machcorr": partial(_correlated, False),
}
_BRAUN = {
    f"u_{consistency}_{tasks}{machines}": partial(_etc, consistency, task_range, machine_range)
    for consistency in "cis"
    for tasks, task_range in (("hi", 3000), ("lo", 100))
    for machines, machine_range in (("hi", 1000), ("lo", 10))
}
_RECIPES: dict[str, Callable[[RandomState, _Shape], np.ndarray]] = {
    **_FANJUL,
    **_BRAUN,
    "paper": partial(_between, 1, 20),
    "restricted": _restricted,
    "two-valued": _two_valued,
    "identical": _identical,
    "uniform": _uniform,
    "equal-tasks": _equal_tasks,
    "two-decimals": _two_decimals,
    "u1-1000": partial(_between, 1, 1000),
}
_SUITES: dict[str, tuple[Sequence[str], Sequence[_Shape], int]] = {
    "paper": (["paper"], [(n, m) for m in range(2, 6) for n in range(5, 10)], 3),
    "fanjul": (list(_FANJUL), [(100, 10), (100, 40), (200, 20), (500, 30), (1000, 50)], 1),
    "braun": (list(_BRAUN), [(512, 16)], 1),
}
FAMILIES = tuple(_RECIPES)
SUITES = tuple(_SUITES)


def instance(family: str, n: int, m: int, seed: int = 0, *, replicate: int = 0) -> Instance:
    """An instance of `n` tasks and `m` machines from one of `FAMILIES`. Each `replicate` from 1 on is another."""
    family = _known("family", family, FAMILIES)
    require_whole("the number of tasks", n, 1)
    require_whole("the number of machines", m, 1)
    require_whole("seed", seed, 0, 2**32 - 1)
    require_whole("replicate", replicate, 0, 2**32 - 1)
    require_size(n, m)
    random = RandomState([seed, FAMILIES.index(family), n, m, *([replicate] if replicate else [])])
    return Instance(_RECIPES[family](random, (n, m)), name=f"{family}_{n}x{m}" + (f"_{replicate}" if replicate else ""))


def suite(
    name: str = "paper", seed: int = 0, *, sizes: Sequence[_Shape] | None = None, replicates: int | None = None
) -> list[Instance]:
    """All instances of one of `SUITES`, or of one family. `sizes` are (tasks, machines) and replace the suite's own."""
    name = _known("suite or family", name, (*SUITES, *FAMILIES))
    families, usual_sizes, usual_replicates = _SUITES.get(name, ([name], [(100, 10)], 1))
    replicates = usual_replicates if replicates is None else replicates
    require_whole("replicates", replicates, 1)
    return [
        instance(family, n, m, seed, replicate=replicate)
        for family in families
        for n, m in sizes or usual_sizes
        for replicate in (range(1, replicates + 1) if replicates > 1 else [0])
    ]


def _known(kind: str, name: str, names: Sequence[str]) -> str:
    if name.lower() in names:
        return name.lower()
    nearest = difflib.get_close_matches(name.lower(), names, 1)
    hint = f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(dict.fromkeys(names))}"
    raise UsageError(f"unknown {kind} {name!r}: {hint}")
