"""Simulated annealing on the strain."""

import math

from heuristics._reduced import search_on_plain
from heuristics._search.limits import Limits, Start, starting_assignment
from heuristics._search.moves import (
    NO_PARTNER,
    Search,
    apply,
    best_of,
    keep_if_best,
    loads_after,
    new_search,
    random_machine,
    strain,
)
from rmcmax import Instance, Schedule
from rmcmax._kernels.jit import kernel
from rmcmax._kernels.random import below, uniform
from rmcmax._ticks import FORBIDDEN

_HOT, _COLD = 0.5, 0.005  # in units of the strain of a machine that ends at the best makespan


@search_on_plain
def sa(
    instance: Instance,
    *,
    start: Start = None,
    seed: int = 0,
    iterations: int | None = None,
    time_limit: float | None = None,
) -> Schedule:
    """Simulated annealing with random shifts and swaps, cooled geometrically. An iteration is a move tried."""
    limits = Limits(seed, iterations, time_limit, min(200 * instance.ticks.size, 10**7))
    search = new_search(instance, starting_assignment(instance, start), seed)
    limits.run(lambda moves, progress: _anneal(search, moves, _HOT * (_COLD / _HOT) ** progress), 20, best_of(search))
    return limits.schedule(instance, "sa", search.best)


@kernel
def _anneal(search: Search, moves: int, temperature: float) -> int:
    tasks = len(search.assignment)
    for _ in range(moves):
        task = below(search.stream, tasks)
        partner = below(search.stream, tasks) if below(search.stream, 2) else NO_PARTNER
        source = search.assignment[task]
        target = random_machine(search, task) if partner == NO_PARTNER else search.assignment[partner]
        source_load, target_load = loads_after(search, task, target, partner)
        if source == target or max(source_load, target_load) >= FORBIDDEN:
            continue
        rise = strain(search, source_load) + strain(search, target_load)
        rise -= strain(search, search.loads[source]) + strain(search, search.loads[target])
        if rise <= 0 or rise < -temperature * math.log(uniform(search.stream)):
            apply(search, task, target, partner)
            keep_if_best(search)
    return moves
