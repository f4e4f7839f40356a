"""The search for task prices with a negative surplus, by deflected subgradient steps.

A task that no machine packs gets dearer, and one that several pack gets cheaper. The running average of the packings
is a fractional schedule, which tells the tree where to branch.
"""

from typing import NamedTuple

import numpy as np

from optimal._auto.lagrangian.knapsack import PRICE_TOTAL, Knapsacks
from optimal._auto.lagrangian.node import Node
from optimal._auto.lagrangian.packing import Packing, new_packing, pack
from optimal._auto.lagrangian.parameters import Style
from rmcmax._arrays import Floats, Ints
from rmcmax._kernels.jit import helper, inlined

_STATE = np.dtype(
    [("surplus", "f8"), ("boldness", "f8"), ("steps", "i8"), ("stalled", "i8"), ("covered", "?")], align=True
)
_LEAST_PRICE = 1e-6  # prices start at about 1. If all were 0, no step could move them
_PROGRESS = 0.993  # a surplus above this part of the best counts as no progress


class Prices(NamedTuple):
    current: Floats
    best: Floats
    direction: Floats
    packed_by: Ints  # by task: how many machines pack it
    share: Floats  # by pair
    packing: Packing
    state: np.ndarray


def new_prices(node: Node, start: Floats) -> Prices:
    tasks = len(start)
    shares = np.zeros(len(node.task), np.float32)
    return Prices(
        start.copy(),
        start.copy(),
        np.zeros(tasks),
        np.zeros(tasks, np.int32),
        shares,
        new_packing(node),
        np.zeros(1, _STATE),
    )


@inlined
def restart(node: Node, prices: Prices, boldness: float) -> None:
    """Start from `prices.best` at a node that has just been settled."""
    state = prices.state[0]
    state["surplus"], state["boldness"], state["steps"], state["stalled"] = np.inf, boldness, 0, 0
    state["covered"] = False
    for task in node.free[: node.free_count[0]]:
        prices.current[task] = prices.best[task] + _LEAST_PRICE
        prices.direction[task] = 0
    for item in range(node.item_start[-1]):
        prices.packing.packed[item] = prices.share[node.item_pair[item]] > 0.5


@helper
def round_prices(node: Node, values: Floats, knapsacks: Knapsacks) -> float:
    """Set whole prices in proportion to `values`, and give the factor. They sum to at most `PRICE_TOTAL`."""
    total = _LEAST_PRICE
    for task in node.free[: node.free_count[0]]:
        total += values[task]
    factor = min(0.99 * PRICE_TOTAL, 1e5 * node.free_count[0]) / total
    left = PRICE_TOTAL
    for task in node.free[: node.free_count[0]]:
        price = values[task] * factor
        # The premises of the bound are kept in integers, whatever the floats are: even NaN.
        knapsacks.price[task] = min(int(price), left) if 0 < price < PRICE_TOTAL else 0
        left -= knapsacks.price[task]
    return factor


@helper
def step(node: Node, knapsacks: Knapsacks, prices: Prices, style: Style) -> int:
    """Pack at the current prices and move them. Gives the work done."""
    state, free = prices.state[0], node.free[: node.free_count[0]]
    factor = round_prices(node, prices.current, knapsacks)
    work = 8 * len(free)
    for machine in range(len(node.room)):
        work += pack(node, knapsacks, prices.packing, machine)
    state["steps"] += 1
    _tally(node, prices, max(style.novelty, 1 / (state["steps"] + 2.5)))

    whole_surplus, covered, length, total = 0, True, 1e-9, 0.0
    for task in free:
        excess = prices.packed_by[task] - 1
        whole_surplus += excess * knapsacks.price[task]
        covered &= excess >= 0
        prices.direction[task] = style.deflection * prices.direction[task] + excess
        length += prices.direction[task] ** 2
        total += prices.current[task]
    surplus = whole_surplus / factor
    state["covered"] = covered
    state["stalled"] = 0 if surplus < _PROGRESS * state["surplus"] else state["stalled"] + 1
    if state["stalled"] >= style.patience:
        state["boldness"] *= 0.5
        state["stalled"] = 0
    if surplus < state["surplus"]:
        state["surplus"] = surplus
        for task in free:
            prices.best[task] = prices.current[task]

    stride = state["boldness"] * (max(0.0, (surplus + state["surplus"]) / 2) + style.aim * total / len(free)) / length
    for task in free:
        prices.current[task] = max(0.0, prices.current[task] - stride * prices.direction[task])
    return work


@inlined
def _tally(node: Node, prices: Prices, novelty: float) -> None:
    for task in node.free[: node.free_count[0]]:
        prices.packed_by[task] = 0
    for item in range(node.item_start[-1]):
        packed, pair = prices.packing.packed[item], node.item_pair[item]
        prices.packed_by[node.item_task[item]] += packed
        prices.share[pair] += np.float32(novelty) * (np.float32(packed) + np.float32(1e-9) - prices.share[pair])
