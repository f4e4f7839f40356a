"""Thirty seeded instances of the kinds that users bring and the standard sets lack."""

from collections.abc import Callable

import numpy as np

from rmcmax import Instance

Draw = np.random.RandomState
Maker = Callable[[Draw, int, int], np.ndarray]


def _identical(durations: Callable[[Draw, int], np.ndarray]) -> Maker:
    return lambda draw, n, m: np.broadcast_to(durations(draw, n)[:, None], (n, m))


def _whole(low: int, high: int) -> Callable[[Draw, int], np.ndarray]:
    return lambda draw, n: draw.randint(low, high + 1, n, np.int64)


def _unrelated(low: int, high: int) -> Maker:
    return lambda draw, n, m: draw.randint(low, high + 1, (n, m), np.int64)


def _mostly_long(draw: Draw, n: int) -> np.ndarray:
    return np.concatenate([draw.randint(9000, 10_001, n - n // 50), draw.randint(1, 2001, n // 50)])


def _nearly_uniform(sizes: tuple[int, int], noise: float, decimals: int) -> Maker:
    def make(draw: Draw, n: int, m: int) -> np.ndarray:
        times = draw.uniform(*sizes, (n, 1)) * draw.uniform(1, 3, m)
        return (times * draw.uniform(1 - noise, 1 + noise, (n, m))).round(decimals)

    return make


def _typed(make: Maker, task_types: int | None, machine_types: int | None) -> Maker:
    def repeated(draw: Draw, n: int, m: int) -> np.ndarray:
        times = make(draw, task_types or n, machine_types or m)
        return times[np.arange(n) % len(times)][:, np.arange(m) * times.shape[1] // m]

    return repeated


def _restricted(low: int, high: int, share: float, least: int) -> Maker:
    def make(draw: Draw, n: int, m: int) -> np.ndarray:
        allowed = (draw.rand(n, m) < share) | (draw.rand(n, m).argsort(axis=1) < least)
        return np.where(allowed, draw.randint(low, high + 1, (n, 1)), np.inf)

    return make


def _floats(draw: Draw, n: int, m: int) -> np.ndarray:
    return draw.uniform(1, 100, (n, m))


_SHAPES: dict[str, Maker] = {
    "pm-3-a-machine_60x20": _identical(_whole(200, 1000)),
    "pm-2.5-a-machine_100x40": _identical(_whole(1, 1000)),
    "pm-2.75-a-machine_198x72": _identical(lambda draw, n: draw.normal(800, 160, n).round().clip(1)),
    "pm-nonuniform_1000x25": _identical(_mostly_long),
    "pm-nonuniform_100x10": _identical(_mostly_long),
    "pm-test-durations_2000x16": _identical(lambda draw, n: draw.lognormal(-1, 1.5, n).round(3)),
    "pm-test-files_60x8": _identical(lambda draw, n: draw.lognormal(3, 0.8, n).round(3)),
    "pm-file-sizes_40x4": _identical(_whole(10**8, 4 * 10**9)),
    "pm-two-way_36x2": _identical(_whole(1, 2**40)),
    "pm-many-machines_10000x1000": _identical(_whole(1, 1000)),
    "qm-mips_200x10": lambda draw, n, m: draw.randint(15_000, 900_001, (n, 1)) / (500 * draw.randint(1, 6, m)),
    "qm-whole_60x12": lambda draw, n, m: draw.randint(20, 501, (n, 1)) * draw.randint(1, 6, m),
    "near-qm_100x10": _nearly_uniform((20, 500), 0.05, 0),
    "near-qm_40x8": _nearly_uniform((1, 60), 0.1, 1),
    "machine-types_300x48": _typed(_unrelated(10, 1000), None, 3),
    "machine-types_1000x120": _typed(
        lambda draw, n, m: (draw.randint(10, 301, (n, 1)) * draw.uniform(0.3, 3, (n, m))).round(), None, 4
    ),
    "task-types_5000x20": _typed(_unrelated(10, 300), 12, None),
    "both-types_2000x60": _typed(_unrelated(20, 600), 10, 4),
    "floats_50x5": _floats,
    "floats_100x10": _floats,
    "floats_200x20": _floats,
    "floats-correlated_30x5": lambda draw, n, m: _floats(draw, n, 1) + draw.uniform(1, 20, (n, m)),
    "two-decimals_500x10": lambda draw, n, m: _floats(draw, n, m).round(2),
    "etc-consistent_64x8": lambda draw, n, m: np.sort(
        draw.uniform(1, 3000, (n, 1)) * draw.uniform(1, 1000, (n, m))
    ).round(2),
    "etc-gamma_128x8": lambda draw, n, m: draw.gamma(100, draw.gamma(4, 0.25, (n, 1)), (n, m)).round(2),
    "eligible_150x15": _restricted(10, 480, 0.3, 1),
    "graph-balancing_300x100": _restricted(1, 1000, 0, 2),
    "more-machines_50x3000": _unrelated(1, 1000),
    "many-machines_3000x1000": _unrelated(10, 1000),
    "large-offset_30x4": _unrelated(10**12 + 1, 10**12 + 30),
}
NAMES = tuple(_SHAPES)


def shape(name: str, seed: int, scale: float = 1.0) -> Instance:
    """`scale` shrinks the number of tasks, and that of many machines."""
    tasks, machines = map(int, name.rpartition("_")[2].split("x"))
    tasks, machines = int(tasks * scale), machines if machines <= 20 else int(machines * scale)
    return Instance(_SHAPES[name](Draw([seed, NAMES.index(name)]), tasks, machines), name=name)
