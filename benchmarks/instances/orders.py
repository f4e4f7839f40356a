"""Seeded order books: kinds of part in large quantities, on machines that can each make most; some with rules."""

from collections.abc import Iterator

import numpy as np

from rmcmax import Instance

# Kinds, machines, and the greatest quantity. Each comes with whole times, and with one decimal and busy machines.
_BOOKS = [
    (5, 3, 100), (8, 4, 500), (12, 6, 50), (12, 6, 2000), (20, 8, 200), (30, 5, 30), (40, 10, 100), (60, 6, 1000),
    (60, 12, 20), (100, 15, 50), (200, 20, 300), (10, 4, 100_000),
]  # fmt: skip
_CELLS = [(10, 3, 4, 200), (25, 4, 3, 100), (6, 2, 20, 5000)]  # kinds, types of machine, copies of each, quantity
_SINGLE_PIECES = [(40, 5), (100, 10), (300, 20)]
_WITH_SETUPS = [
    (6, 3, 200), (12, 4, 100), (12, 8, 500), (20, 6, 50), (30, 8, 200), (60, 6, 1000), (60, 12, 50), (150, 20, 100),
]  # fmt: skip
_CAPPED = [(40, 8, 5), (100, 10, 10), (200, 20, 11), (1000, 16, 64)]  # tasks, machines, and the cap
_SHIFT = 480


def _shop(draw: np.random.RandomState, kinds: int, machines: int, work: tuple[int, int], decimals: int) -> np.ndarray:
    """A part's work, times a machine's slowness, times how well they suit each other."""
    times = draw.uniform(*work, (kinds, 1)) * draw.uniform(1, 2, machines) * draw.uniform(0.7, 1.3, (kinds, machines))
    able = draw.rand(kinds, machines) < 0.7
    able[np.arange(kinds), draw.randint(machines, size=kinds)] = True
    return np.where(able, times.round(decimals), np.inf)


def order_books(seed: int) -> Iterator[Instance]:
    draw = np.random.RandomState(seed)
    for kinds, machines, most in _BOOKS:
        for decimals in (0, 1):
            ready = draw.randint(0, 2, machines) * draw.randint(0, _SHIFT, machines) if decimals else None
            times, name = (
                _shop(draw, kinds, machines, (2, 60), decimals),
                f"orders_{kinds}x{machines}_q{most}_d{decimals}",
            )
            yield Instance(times, name=name, ready=ready, quantities=draw.randint(1, most + 1, kinds))
    for kinds, types, copies, most in _CELLS:
        times, name = _shop(draw, kinds, types, (2, 60), 0).repeat(copies, 1), f"cells_{kinds}x{types}x{copies}_q{most}"
        yield Instance(times, name=name, quantities=draw.randint(1, most + 1, kinds))
    for tasks, machines in _SINGLE_PIECES:
        times = _shop(draw, tasks, machines, (20, 240), 0)
        yield Instance(times, name=f"busy_{tasks}x{machines}", ready=draw.randint(0, _SHIFT, machines))


def with_setups(seed: int) -> Iterator[Instance]:
    """Each book comes with short setups and with long ones."""
    draw = np.random.RandomState(seed)
    for kinds, machines, most in _WITH_SETUPS:
        for longest in (30, 240):
            times, name = _shop(draw, kinds, machines, (2, 20), 0), f"setups_{kinds}x{machines}_q{most}_s{longest}"
            quantities = draw.randint(1, most + 1, kinds)
            yield Instance(times, name=name, quantities=quantities, setup=draw.randint(10, longest + 1, kinds))


def capped(seed: int) -> Iterator[Instance]:
    draw = np.random.RandomState(seed)
    for tasks, machines, cap in _CAPPED:
        families = {
            "identical": np.ceil(draw.lognormal(5, 0.8, (tasks, 1))).repeat(machines, 1),
            "machcorr": draw.randint(1, 101, machines) + draw.randint(1, 21, (tasks, machines)),
            "shop": _shop(draw, tasks, machines, (20, 240), 0),
        }
        for family, times in families.items():
            yield Instance(times, name=f"capped-{family}_{tasks}x{machines}", max_tasks=cap)
