"""Column generation (Gilmore & Gomory 1961) on the configuration LP.

A column is one filling of one type of machine. The constraints ask that each type of task is covered as often as it
occurs, and that each type of machine is used no more often than it occurs. The objective is the cost of the tasks left
uncovered. The duals of the tasks are Lagrangian multipliers, and a target is refuted only by them, in integers.

In one family a task may also take a larger one's place, which steadies the duals (Valério de Carvalho 2005).
"""

from typing import Annotated, NamedTuple

import numpy as np

from optimal._engines.alike.configurations.pricing import Pricing, fill, most_profit, read_filling
from optimal._engines.alike.configurations.simplex import (
    ZERO,
    Simplex,
    add_row,
    greatest_gain,
    new_simplex,
    pivot,
    positive_costs,
    set_identity,
)
from optimal._engines.pieces.lagrangian.knapsack import PROFIT_TOTAL
from rmcmax._arrays import Ints
from rmcmax._kernels.jit import helper, inlined, kernel, widen
from rmcmax._kernels.layouts import Array1, Array2
from rmcmax._kernels.random import new_stream, uniform

RUNNING, FEASIBLE, REFUTED, STALLED = range(4)
_PRICE_BELOW, _KEEP_ABOVE = 0.2, 0.3  # Both are parts of the best gain at the last pricing.
# More save pricings, but add columns that are never used.
_FILLINGS_A_ROUND, _NEGLIGIBLE_GAIN = 40, 1e-4
_STATE = np.dtype([("next_slot", "i8"), ("restart", "i8"), ("gain_at_pricing", "f8")])


class Master(NamedTuple):
    """A filling's first entry is its type of machine, counted on from the tasks. Other columns take the last slots."""

    sizes: Array2[np.int64]  # by family and task
    family: Array1[np.int64]  # by type of machine, like the next three
    capacity: Array1[np.int64]
    supply: Array1[np.int64]
    reward: Array1[np.float64]  # for leaving one unused. Without it, any feasible solution will do
    demand: Array1[np.int64]  # by type of task, like the next three
    cost: Array1[np.float64]  # of leaving one uncovered
    smaller: Array1[np.int64]  # the next with a demand that can always take its place, or -1
    profit: Array1[np.int64]
    most: Array2[np.int64]  # by family and task: the copies that a filling may hold
    fillings: int  # their slots
    stream: Array1[np.uint64]
    state: Annotated[np.ndarray, _STATE]


def new_master(sizes: Ints, family: Ints, most_tasks: int, *seed: int) -> tuple[Master, Simplex]:
    tasks, kinds = sizes.shape[1], len(family)
    fillings = 3 * (tasks + kinds) + 40
    capacity, supply = np.zeros((2, kinds), np.int64)
    demand, smaller, profit = np.zeros((3, tasks), np.int64)
    master = Master(
        sizes, family, capacity, supply, np.zeros(kinds), demand, np.zeros(tasks), smaller, profit,
        np.full_like(sizes, 2**40), fillings, new_stream(*seed),
        np.zeros(1, _STATE),
    )  # fmt: skip
    return master, new_simplex(tasks + kinds, fillings + 3 * tasks + kinds, most_tasks + 2)


@kernel
def optimise(master: Master, lp: Simplex, pricing: Pricing, work: int, margin: float) -> int:
    """Pivot for about so much work. It ends once the multipliers refute `margin` of the LP's objective.

    With no work allowed, it only tests whether `master.profit` refutes the capacities as they are now.
    """
    state = master.state[0]
    if work == 0:
        return REFUTED if _lagrangian_excess(master, lp, pricing, 0.0) > 0 else RUNNING
    if state["restart"]:
        _restart(master, lp)
    work += lp.state[0]["work"]
    while lp.state[0]["work"] < work:
        shortfall = positive_costs(lp)
        covered = shortfall < 100 * ZERO
        if covered and master.reward[0] == 0:
            return FEASIBLE
        gain = greatest_gain(lp)
        if gain <= max(ZERO, _PRICE_BELOW * state["gain_at_pricing"]):
            scale = _round_duals(master, lp)
            excess = _lagrangian_excess(master, lp, pricing, scale)
            gain = state["gain_at_pricing"] = greatest_gain(lp)
            if excess > 0 and (gain <= ZERO or excess > margin * scale * shortfall):
                return REFUTED
            if covered and gain < _NEGLIGIBLE_GAIN * master.reward[0]:
                return FEASIBLE
        if gain <= ZERO or not pivot(lp, gain) or lp.state[0]["pivots"] > 2000 + 200 * lp.state[0]["rows"]:
            return FEASIBLE if covered else STALLED
    return RUNNING


@helper
def _restart(master: Master, lp: Simplex) -> None:
    """Start with every task uncovered."""
    tasks, slot, last = len(master.demand), widen(master.fillings), -1
    lp.basic[:] = False
    lp.length[slot:] = 0
    lp.state[0]["rows"] = master.state[0]["restart"] = master.state[0]["gain_at_pricing"] = 0
    for constraint in range(len(lp.dual)):
        lp.dual[constraint] = 0
        lp.length[slot], lp.entry[slot, 0], lp.amount[slot, 0], lp.cost[slot] = 0, constraint, 1, 0.0
        if constraint >= tasks:
            lp.length[slot], lp.cost[slot], slot = 1, -master.reward[constraint - tasks], slot + 1
            add_row(lp, constraint, slot - 1, master.supply[constraint - tasks])
            continue
        master.smaller[constraint] = last if len(master.sizes) == 1 else -1
        if master.demand[constraint]:
            lp.length[slot], lp.cost[slot] = 1, master.cost[constraint]
            add_row(lp, constraint, slot, master.demand[constraint] - 1e-7 * uniform(master.stream))  # or it cycles
            for other in (slot + 1, slot + 2):  # covering it too often; and the next smaller in its place
                lp.length[other], lp.entry[other, 0], lp.amount[other, 0], lp.cost[other] = 1, constraint, -1, 0.0
            lp.length[slot + 2], lp.entry[slot + 2, 1], lp.amount[slot + 2, 1] = (
                2 * (master.smaller[constraint] >= 0),
                last,
                1,
            )
            slot, last = slot + 3, constraint
    set_identity(lp)
    for slot in range(master.fillings):
        if lp.length[slot]:
            _adapt(master, lp, slot)


@inlined
def _adapt(master: Master, lp: Simplex, slot: int) -> None:
    """Fit a filling to the tasks that are still wanted, or drop it."""
    kind, length, load = lp.entry[slot, 0] - len(master.demand), 1, 0
    for place in range(1, lp.length[slot]):
        task = widen(lp.entry[slot, place])
        task = task if master.demand[task] else master.smaller[task]
        if task >= 0:
            lp.entry[slot, length], lp.amount[slot, length] = task, min(lp.amount[slot, place], master.demand[task])
            load += lp.amount[slot, length] * master.sizes[master.family[kind], task]
            length += 1
    lp.length[slot] = length if length > 1 and load <= master.capacity[kind] and master.supply[kind] else 0
    lp.state[0]["work"] += 10 * length


@inlined
def _round_duals(master: Master, lp: Simplex) -> float:
    """Whole multipliers, which sum to at most `PROFIT_TOTAL` whatever the floats are. Gives their scale."""
    total, left = 1e-9, PROFIT_TOTAL
    for task in range(len(master.demand)):
        total += master.demand[task] * max(0.0, lp.dual[task])
    scale = 0.99 * PROFIT_TOTAL / total
    for task in range(len(master.demand)):
        profit = lp.dual[task] * scale + 0.5
        master.profit[task] = min(int(profit), left // max(1, master.demand[task])) if 0 < profit < PROFIT_TOTAL else 0
        left -= master.profit[task] * master.demand[task]
    return scale


@helper
def _lagrangian_excess(master: Master, lp: Simplex, pricing: Pricing, scale: float) -> int:
    """By how much the multipliers sum to more than the machines can pack; 0 if that is not known exactly.

    Given the multipliers' scale, it puts the best fillings into the pool.
    """
    excess, exact = widen(0), True
    for task in range(len(master.demand)):
        excess += master.demand[task] * master.profit[task]
    for family in range(len(master.sizes)):
        widest = widen(-1)
        for kind in range(len(master.family)):
            if master.family[kind] == family and master.supply[kind]:
                widest = max(widest, master.capacity[kind])
        if widest < 0:
            continue
        lp.state[0]["work"] += fill(
            pricing, master.sizes[family], master.profit, master.demand, master.most[family], widest
        )
        exact &= pricing.state[2] == 0
        for kind in range(len(master.family)):
            if master.family[kind] == family and master.supply[kind]:
                best = most_profit(pricing, pricing.state[0], master.capacity[kind])
                excess -= master.supply[kind] * best
                if scale:
                    _keep_fillings(master, lp, pricing, kind, best, -scale * lp.dual[len(master.demand) + kind])
    return excess * exact


@inlined
def _keep_fillings(master: Master, lp: Simplex, pricing: Pricing, kind: int, best: int, price: float) -> None:
    """The best filling, and for some bundles the best that ends with it, if that gains nearly as much."""
    capacity, bundles, state = master.capacity[kind], pricing.state[0], master.state[0]
    bar, left = min(best, price + _KEEP_ABOVE * (best - price)), max(1, _FILLINGS_A_ROUND // len(master.family))
    first, has_best = int(uniform(master.stream) * bundles), False
    for turn in range(bundles):
        bundle = (first + turn) % bundles
        profit = pricing.profit[bundle] + most_profit(pricing, bundle, capacity - pricing.size[bundle])
        if profit >= bar and (left > 0 or (profit == best and not has_best)):
            slot, left, has_best = (state["next_slot"] + 1) % master.fillings, left - 1, has_best or profit == best
            while lp.basic[slot]:
                slot = (slot + 1) % master.fillings
            state["next_slot"], lp.entry[slot, 0], lp.amount[slot, 0] = slot, len(master.demand) + kind, 1
            lp.length[slot] = 1 + read_filling(pricing, bundle, capacity, lp.entry[slot, 1:], lp.amount[slot, 1:])
            lp.state[0]["work"] += 4 * bundle
