"""The LP bound in which each machine has only the places that it can fill, in integers. Floats only suggest weights."""

from bisect import bisect_left
from functools import partial
from operator import mul

import numpy as np

from optimal._proofs.steps import CLOSE
from optimal._search.search import Search
from rmcmax._arrays import Floats
from rmcmax._reductions.cap import Room
from rmcmax._ticks import FORBIDDEN

_MOST_WEIGHT = 2**40


def raise_by_places(search: Search, of_ticks: Floats, of_places: Floats) -> None:
    """The weights are by machine. They hold at any target, where the places may be fewer."""
    problem, room, tasks_in = search.problem, Room(search.problem), search.problem.rules.tasks_in
    ticks = problem.by_machine(problem.ticks)
    allowed, duals = ticks != FORBIDDEN, np.nan_to_num([of_ticks, of_places]).clip(0)
    if not (greatest := duals[0].max()) > 0:
        return
    reach = int(ticks.max(where=allowed, initial=1)) + search.value + duals[1].max() / greatest * tasks_in.max()
    weights, cap_weights = (duals / greatest * min(_MOST_WEIGHT, 2**60 / reach)).astype(np.int64)
    charges = np.where(allowed, ticks, 0) * weights + tasks_in[:, None] * cap_weights
    prices = charges.min(axis=1, where=allowed, initial=2**62).tolist()
    needed, a_tick = sum(map(mul, prices, problem.quantities.tolist())), sum(weights.tolist())

    def allows(target: int) -> bool:
        return bool(needed <= target * a_tick + sum(map(mul, cap_weights.tolist(), room.places(target).tolist())))

    least = min(search.bound, search.value)
    if (bound := bisect_left(range(search.value), True, least, key=allows)) > least:
        step = {"step": "setup-weights", "by-places": True, "weights": weights.tolist(), "prices": prices}
        search.raise_bound(bound, partial(list, [step | {"cap-weights": cap_weights.tolist()}, CLOSE]))
