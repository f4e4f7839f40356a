"""The default solver's annealing, alone."""

import math

from heuristics._dual.guide import Guide
from heuristics._dual.rounds import WORK_PER_DRAW, anneal_in_rounds
from heuristics._incumbent import Incumbent
from heuristics._reduced import search_on_plain
from heuristics._search.limits import Limits, Start, starting_assignment
from rmcmax import Instance, Schedule
from rmcmax._lp.relaxation import relax


@search_on_plain
def dual_search(
    instance: Instance,
    *,
    start: Start = None,
    seed: int = 0,
    iterations: int | None = None,
    time_limit: float | None = None,
) -> Schedule:
    """Anneal ejection chains on the LP's cheapest pairs. An iteration is about one chain tried."""
    limits = Limits(seed, iterations, time_limit, min(4000 * instance.n_tasks, 4 * 10**6))
    incumbent = Incumbent(instance.ticks, starting_assignment(instance, start))
    relaxation = relax(instance.times, limits.out_of_time)
    incumbent.offer(relaxation.rounded())
    floor = max(math.ceil(relaxation.value / instance.resolution * (1 - 1e-12)), int(instance.ticks.min(axis=1).max()))
    slices = anneal_in_rounds(instance.ticks, Guide(relaxation.weights), incumbent, seed)

    def advance(*_: float) -> int:
        work = next(slices, 0) if incumbent.makespan > floor else 0
        return -(-work // WORK_PER_DRAW)

    limits.run(advance, 10**9, lambda: (incumbent.makespan, incumbent.assignment))  # The rounds choose their slices.
    return limits.schedule(instance, "dual-search", incumbent.assignment)
