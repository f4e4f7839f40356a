"""Greedy randomised adaptive search."""

import numpy as np

from heuristics._reduced import search_on_plain
from heuristics._search.descent import descend, most_inner_moves
from heuristics._search.limits import Limits, Start, starting_assignment
from heuristics._search.moves import Search, best_of, new_search
from rmcmax import Instance, Schedule
from rmcmax._arrays import Ints
from rmcmax._errors import require_number
from rmcmax._kernels.jit import inlined, kernel
from rmcmax._kernels.layouts import Array1
from rmcmax._kernels.random import below
from rmcmax._ticks import FORBIDDEN


@search_on_plain
def grasp(
    instance: Instance,
    *,
    spread: float = 0.02,
    start: Start = None,
    seed: int = 0,
    iterations: int | None = None,
    time_limit: float | None = None,
) -> Schedule:
    """GRASP: build a schedule by randomised MCT, then descend. An iteration is one such schedule.

    The tasks come in random order. Each goes to a random one of the machines that end it within `spread` of the way
    from its earliest end to its latest.
    """
    require_number("spread", spread, 0, 1)
    limits = Limits(seed, iterations, time_limit, 50)
    search = new_search(instance, starting_assignment(instance, start), seed)
    order = np.arange(instance.n_tasks)
    descent_moves = most_inner_moves(instance)
    limits.run(
        lambda rounds, _: _restart(search, order, float(spread), descent_moves, rounds),
        instance.n_tasks**2,
        best_of(search),
    )
    return limits.schedule(instance, "grasp", search.best)


@kernel
def _restart(search: Search, order: Array1[np.int64], spread: float, descent_moves: int, rounds: int) -> int:
    for _ in range(rounds):
        search.loads[:] = 0
        for place in range(len(order)):
            drawn = place + below(search.stream, len(order) - place)
            order[place], order[drawn] = order[drawn], order[place]
            task = order[place]
            machine = _draw_machine(search, search.ticks[task], spread)
            search.assignment[task] = machine
            search.loads[machine] += search.ticks[task, machine]
        descend(search, descent_moves > 0, descent_moves)
    return rounds


@inlined
def _draw_machine(search: Search, times: Ints, spread: float) -> int:
    earliest, latest = FORBIDDEN, 0
    for machine in range(len(times)):
        if times[machine] != FORBIDDEN:
            end = search.loads[machine] + times[machine]
            earliest, latest = min(earliest, end), max(latest, end)
    chosen = candidates = 0
    for machine in range(len(times)):
        if search.loads[machine] + times[machine] - earliest <= int(spread * (latest - earliest)):
            candidates += 1
            if below(search.stream, candidates) == 0:
                chosen = machine
    return chosen
