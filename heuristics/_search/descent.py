"""Descent off the fullest machine, and the two-phase method that is MET and then descent by shifts."""

import math

from heuristics._reduced import search_on_plain
from heuristics._search.limits import Limits, Start, starting_assignment
from heuristics._search.lot_descent import descent_on_lots
from heuristics._search.moves import Search, apply, best_of, fullest, keep_if_best, loads_after, neighbour, new_search
from rmcmax import Instance, Schedule
from rmcmax._arrays import Ints
from rmcmax._instance import problem_of
from rmcmax._kernels.jit import helper, kernel


@search_on_plain
def descent(
    instance: Instance,
    *,
    start: Start = None,
    seed: int = 0,
    iterations: int | None = None,
    time_limit: float | None = None,
) -> Schedule:
    """Shifts and swaps off the fullest machine, from `start` (or Min-Min), until none helps. An iteration is a move."""
    limits = Limits(seed, iterations, time_limit, math.inf)
    if problem_of(instance).has_rules:
        return descent_on_lots(instance, start, limits)
    return _descend_from(instance, "descent", starting_assignment(instance, start), True, limits)


@search_on_plain
def two_phase(
    instance: Instance, *, seed: int = 0, iterations: int | None = None, time_limit: float | None = None
) -> Schedule:
    """MET, then shifts off the fullest machine until none helps. An iteration is a shift."""
    limits = Limits(seed, iterations, time_limit, math.inf)
    return _descend_from(instance, "two-phase", instance.ticks.argmin(axis=1), False, limits)


def most_inner_moves(instance: Instance) -> int:
    """For a descent inside another search: few enough that one iteration cannot overrun a time limit."""
    return 10**7 // instance.n_tasks


def _descend_from(instance: Instance, method: str, start: Ints, swaps: bool, limits: Limits) -> Schedule:
    search = new_search(instance, start, 0)
    limits.run(lambda moves, _: descend(search, swaps, moves), 20 * instance.n_tasks, best_of(search))
    return limits.schedule(instance, method, search.assignment)


@kernel
def descend(search: Search, swaps: bool, most_moves: int) -> int:
    """Gives the number of moves made."""
    moves = 0
    while moves < most_moves and _relieve_fullest(search, swaps):
        moves += 1
    keep_if_best(search)
    return moves


@helper
def _relieve_fullest(search: Search, swaps: bool) -> bool:
    """Of the moves that leave both machines below the makespan, make the one that adds least to their total load.

    Swaps are many, so the look ends with the task that takes the count past a few thousand, once a move is known.
    """
    source = fullest(search.loads)
    makespan = search.loads[source]
    choices = len(search.loads) + swaps * len(search.assignment)
    least, chosen_task, chosen, seen = 0, -1, 0, 0
    for task in range(len(search.assignment)):
        if search.assignment[task] != source:
            continue
        for number in range(choices):
            target, partner = neighbour(search, number)
            source_load, target_load = loads_after(search, task, target, partner)
            if target != source and max(source_load, target_load) < makespan:
                added = source_load + target_load - search.loads[target]
                if chosen_task < 0 or added < least:
                    least, chosen_task, chosen = added, task, number
        seen += choices
        if swaps and chosen_task >= 0 and seen > 8000:
            break
    if chosen_task >= 0:
        target, partner = neighbour(search, chosen)
        apply(search, chosen_task, target, partner)
    return chosen_task >= 0
