"""Seeded problems of least cost."""

from collections.abc import Iterator

import numpy as np

import optimal
from benchmarks.instances import orders, shops
from rmcmax import Instance
from rmcmax._instance import problem_of

_SIZES = [(100, 5), (100, 10), (100, 20), (200, 5), (200, 10), (200, 20), (400, 10), (400, 20), (400, 40)]
_SIZES += [(900, 15), (900, 30), (900, 60), (1600, 20), (1600, 40), (1600, 80)]
_SPARE = 1.15  # The deadline is so many times a good makespan.

Case = tuple[str, Instance, float | None]  # With its name and its deadline.


def assignment_problems(seed: int) -> Iterator[Case]:
    """The types C and D of Chu & Beasley (1997) and E of Laguna et al. (1995), in the sizes that are published."""
    for kind in "cde":
        for shape in _SIZES:
            random = np.random.default_rng([seed, ord(kind), *shape])
            if kind == "c":
                times, costs = random.integers(5, 26, shape), random.integers(10, 51, shape)
            elif kind == "d":
                times = random.integers(1, 101, shape)
                costs = 111 - times + random.integers(-10, 11, shape)
            else:
                times = (1 + random.exponential(10, shape)).astype(int)
                costs = np.maximum(1, (1000 / times - 10 * random.random(shape)).astype(int))
            capacity = (0.8 * times.sum(axis=0) / shape[1]).astype(int).tolist()
            yield f"{kind}{shape[1]:02}{shape[0]}", Instance(times, cost=costs, capacity=capacity), None


def in_shops(seed: int) -> Iterator[Case]:
    for shop in shops.shops(seed):
        yield shop.name, shop, round(_SPARE * optimal.solve(shop, work_limit=0.5, threads=1).makespan)


def with_rules(seed: int) -> Iterator[Case]:
    """Every third order book, shop with setups and shop with caps, with a rate on each machine."""
    books = [*orders.order_books(seed)][::3] + [*orders.with_setups(seed)][::3] + [*orders.capped(seed)][::3]
    for place, book in enumerate(books):
        problem, rates = problem_of(book), np.random.default_rng([seed, place]).integers(10, 40, book.n_machines)
        stated = {key: getattr(book, key) for key in ("quantities", "ready", "setup", "max_tasks")}
        instance = Instance(problem.by_machine(problem.times), **stated, cost_rate=rates.tolist())
        yield book.name, instance, round(_SPARE * optimal.solve(book, work_limit=0.2, threads=1).makespan)
