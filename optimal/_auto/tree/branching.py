"""Which pair to assume next, and what else goes when an assumption fails."""

import numpy as np

from optimal._auto.lagrangian.node import Node, is_open, place
from optimal._auto.lagrangian.parameters import Style
from optimal._auto.lagrangian.subgradient import Prices
from rmcmax._arrays import Ints
from rmcmax._kernels.jit import helper, inlined
from rmcmax._kernels.random import uniform

_SURE_SHARE = 0.63


@helper
def choose(node: Node, prices: Prices, style: Style, stream: np.ndarray) -> int:
    """A pair of a dear task with few options, whose share is near the style's peak."""
    chosen, best_score = node.item_pair[0], -1.0
    for pair in node.item_pair[: node.item_start[-1]]:
        share, task = prices.share[pair], node.task[pair]
        if share > 0.05 or best_score < 0:
            doubt = min(share / style.peak, (1 - share) / (1 - style.peak)) + 1e-3
            score = doubt * (prices.best[task] + 1e-9) ** style.price_power / node.options[task] ** 0.5
            score *= 1 + style.noise * uniform(stream)
            if score > best_score:
                chosen, best_score = pair, score
    return chosen


@helper
def place_sure_tasks(node: Node, prices: Prices, chosen: int, count: int, depth: int) -> None:
    """A dive's short cut: with the chosen pair, place up to `count` dear tasks whose machine is in little doubt."""
    for _ in range(count):
        node.options[node.task[chosen]] = 1
        chosen, best_score = -1, -1.0
        for pair in node.item_pair[: node.item_start[-1]]:
            if prices.share[pair] > _SURE_SHARE and is_open(node, pair):
                score = prices.best[node.task[pair]] * prices.share[pair]
                if score > best_score:
                    chosen, best_score = pair, score
        if chosen < 0:
            return
        place(node, chosen, depth)


@helper
def drop_with_twins(node: Node, pair: int, depth: int, matches: Ints) -> None:
    """Drop a refuted pair from a settled node, with the pairs that are the same up to symmetry.

    Free tasks with the same live pairs and times can trade places in any schedule. So can machines with the same room
    and the same times for the same free tasks.
    """
    task, machine = node.task[pair], node.machine[pair]
    matches[:] = 0
    for other in range(len(node.room)):
        items = node.item_pair[node.item_start[other] : node.item_start[other + 1]]
        time = -1
        for item in items:
            if node.task[item] == task:
                time = node.time[item]
        for item in items:
            matches[node.task[item]] += node.time[item] == time
    for other in range(len(node.room)):
        if _are_twin_machines(node, machine, other):
            for item in node.item_pair[node.item_start[other] : node.item_start[other + 1]]:
                if matches[node.task[item]] == node.options[node.task[item]] == node.options[task]:
                    node.dropped_at[item] = depth


@inlined
def _are_twin_machines(node: Node, one: int, other: int) -> bool:
    count = node.item_start[one + 1] - node.item_start[one]
    if node.room[one] != node.room[other] or count != node.item_start[other + 1] - node.item_start[other]:
        return False
    for offset in range(count):  # both lists are by time and then by task
        left, right = node.item_pair[node.item_start[one] + offset], node.item_pair[node.item_start[other] + offset]
        if node.task[left] != node.task[right] or node.time[left] != node.time[right]:
            return False
    return True
