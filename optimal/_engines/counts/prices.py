"""The configuration LP on counts, with one price for each kind. It sees what filling each machine of a pool costs."""

from bisect import bisect_left
from collections.abc import Iterator
from functools import partial

import numpy as np

from optimal._engines.counts.view import Pools
from optimal._proofs.steps import CLOSE, kinds_proof
from optimal._search.threads import SLICE
from optimal.checker import MOST_TABLE_CELLS

_MOST_ROOM, _MOST_ROWS = 20_000, 300  # Beyond these, pricing and pivots are too slow to pay.
_MARGIN = 0.5  # The prices must show this part of the LP's shortfall before we take them.
_PYTHON_WORK = 40_000  # A turn is charged this beside its kernel's work.


def raise_by_kind_prices(pools: Pools) -> Iterator[int]:
    """Go up through the targets, as far as the LP refutes them. Yields the work done."""
    search, kinds = pools.search, len(pools.quantities)
    widest = int(pools.class_rooms(search.value).max())
    cells = widest * int(np.log2(2 * pools.quantities).sum())
    if (
        search.closed
        or widest > _MOST_ROOM
        or kinds + len(pools.class_pools) > _MOST_ROWS
        or cells > MOST_TABLE_CELLS // 2
    ):
        return
    from optimal._engines.alike.configurations.master import REFUTED, RUNNING, new_master, optimise
    from optimal._engines.alike.configurations.pricing import new_pricing

    order = np.argsort(pools.sizes[:, 0], kind="stable")
    sizes = pools.sizes[order]
    demand = pools.quantities[order] * (sizes.min(axis=1) > 0)  # what takes no time needs no place
    (master, lp), pricing = (
        new_master(np.ascontiguousarray(sizes.T), pools.class_pools.copy(), kinds + 1, 0),
        new_pricing(demand),
    )
    master.supply[:], master.demand[:], master.state["restart"] = pools.class_sizes, demand, 1
    master.cost[:] = (least := sizes.min(axis=1)) / max(1, least.max()) + 1e-3

    def stands(target: int) -> bool:
        master.capacity[:] = pools.class_rooms(target)
        return optimise(master, lp, pricing, 0, 0.0) != REFUTED

    status = RUNNING
    while status in (RUNNING, REFUTED) and (target := search.bound) < search.value:
        master.capacity[:], before = pools.class_rooms(target), int(lp.state["work"][0])
        if (status := optimise(master, lp, pricing, SLICE, _MARGIN)) == REFUTED:
            step = {"step": "kind-prices", "prices": master.profit[np.argsort(order)].tolist()}
            bound = bisect_left(range(search.value), True, min(target + 1, search.value), key=stands)
            search.raise_bound(bound, partial(kinds_proof, pools.of_machine, step, CLOSE))
        yield int(lp.state["work"][0]) - before + _PYTHON_WORK
