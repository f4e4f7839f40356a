"""Tabu search off the fullest machine."""

import numpy as np

from heuristics._reduced import search_on_plain
from heuristics._search.limits import Limits, Start, starting_assignment
from heuristics._search.moves import (
    NO_PARTNER,
    Search,
    apply,
    best_of,
    fullest,
    keep_if_best,
    loads_after,
    neighbour,
    new_search,
    strain,
)
from rmcmax import Instance, Schedule
from rmcmax._arrays import Ints
from rmcmax._kernels.jit import helper, kernel
from rmcmax._kernels.layouts import Array2
from rmcmax._kernels.random import below
from rmcmax._ticks import FORBIDDEN

_TENURE = 5  # to twice as many iterations
_MOST_TASKS_TRIED = 32  # a better move, against more moves in the same time


@search_on_plain
def tabu(
    instance: Instance,
    *,
    start: Start = None,
    seed: int = 0,
    iterations: int | None = None,
    time_limit: float | None = None,
) -> Schedule:
    """Tabu search: the shift or swap of least strain, where a task may not soon return. An iteration is a move."""
    limits = Limits(seed, iterations, time_limit, min(20 * instance.n_tasks, 2000))
    search = new_search(instance, starting_assignment(instance, start), seed)
    barred_until = np.zeros(instance.shape, np.int64)
    limits.run(
        lambda moves, _: _walk(search, barred_until, limits.done, moves), 100 * sum(instance.shape), best_of(search)
    )
    return limits.schedule(instance, "tabu", search.best)


@kernel
def _walk(search: Search, barred_until: Array2[np.int64], first: int, moves: int) -> int:
    for now in range(first, first + moves):
        source = fullest(search.loads)
        task, number = _best_move(search, barred_until, now, source)
        if task >= 0:
            target, partner = neighbour(search, number)
            barred_until[task, source] = now + _TENURE + below(search.stream, _TENURE + 1)
            if partner != NO_PARTNER:
                barred_until[partner, target] = barred_until[task, source]
            apply(search, task, target, partner)
            keep_if_best(search)
    return moves


@helper
def _best_move(search: Search, barred_until: Ints, now: int, source: int) -> tuple[int, int]:
    tasks = len(search.assignment)
    least, chosen_task, chosen, tried = np.inf, -1, 0, 0
    hopeless = FORBIDDEN  # a load whose strain alone is more than the best move's
    offset = below(search.stream, tasks)
    for step in range(tasks):
        task = (step + offset) % tasks
        if search.assignment[task] != source or tried == _MOST_TASKS_TRIED:
            continue
        tried += 1
        for number in range(len(search.loads) + tasks):
            target, partner = neighbour(search, number)
            source_load, target_load = loads_after(search, task, target, partner)
            higher = max(source_load, target_load)
            if target == source or higher >= hopeless:
                continue
            barred = barred_until[task, target] > now or (partner != NO_PARTNER and barred_until[partner, source] > now)
            if barred and not _sets_record(search, source, target, higher):
                continue
            rise = strain(search, source_load) + strain(search, target_load) - strain(search, search.loads[target])
            if rise < least:
                least, chosen_task, chosen = rise, task, number
                reach = search.softness * np.log(max(1e-300, least + strain(search, search.loads[source])))
                hopeless = search.best_makespan[0] + int(min(max(0.0, reach), 2.0**59)) + 1
    return chosen_task, chosen


@helper
def _sets_record(search: Search, source: int, target: int, higher: int) -> bool:
    for machine in range(len(search.loads)):
        load = higher if machine in (source, target) else search.loads[machine]
        if load >= search.best_makespan[0]:
            return False
    return True
