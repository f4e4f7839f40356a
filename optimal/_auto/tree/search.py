"""Depth-first branch and bound: is there a schedule within the target?

A node is settled, priced, and then closed, thinned or split by assuming a pair. When the assumption fails, the pair
goes and the node is priced again. The loop is a state machine, so that it can pause after any step.
"""

from typing import NamedTuple

import numpy as np

from optimal._auto.lagrangian.knapsack import (
    Knapsacks,
    confirmation_work,
    new_knapsacks,
    surplus_alone,
    surplus_and_costs,
)
from optimal._auto.lagrangian.node import LIVE, Node, new_node, place, restore, settle
from optimal._auto.lagrangian.parameters import Style
from optimal._auto.lagrangian.resolution import table_size
from optimal._auto.lagrangian.subgradient import Prices, new_prices, restart, round_prices, step
from optimal._auto.tree import record
from optimal._auto.tree.branching import choose, drop_with_twins, place_sure_tasks
from optimal._search.state import Board
from rmcmax._arrays import Floats, Ints
from rmcmax._kernels.jit import helper, inlined, kernel
from rmcmax._kernels.random import new_stream

RUNNING, READY_TO_BRANCH, REFUTED, FOUND = range(4)
_CHANGED, _PRICING, _PRICED = range(3)
_STATE = np.dtype([(name, "i8") for name in ("depth", "phase", "nodes", "work", "work_at_drop")] + [("closed", "f8")])
_MOST_SAVED_PRICES = 2_000_000
_UNUSED_SHARE = 0.02


class _Path(NamedTuple):
    assumed: Ints  # by depth: the pair
    portion: Floats  # by depth: the node's part of the whole tree, if each split were even
    saved_prices: Floats
    assignment: Ints  # the schedule, once one is found
    record: Ints
    stream: np.ndarray
    state: np.ndarray


class Tree:
    """The search on some pairs (rising flat indices), from some prices. A dive keeps no record."""

    def __init__(self, board: Board, pairs: Ints, target: int, prices: Floats, dive_seed: int | None = None) -> None:
        tasks = len(board.times)
        exact = dive_seed is None
        cells, most_items = table_size(board, pairs, target, exact)
        self.node = new_node(board.times, board.machine_units, pairs, target, cells, not exact)
        self.knapsacks = new_knapsacks(self.node, most_items)
        self.prices = new_prices(self.node, prices / max(prices.mean(), 1e-300))
        self.path = _Path(
            assumed=np.zeros(tasks + 1, np.int32),
            portion=np.ones(tasks + 2),
            saved_prices=np.empty((min(tasks + 1, 1 + _MOST_SAVED_PRICES // tasks), tasks), np.float32),
            assignment=np.zeros(tasks, np.int64),
            record=record.new_record(exact),
            stream=new_stream(dive_seed or 0),
            state=np.zeros(1, _STATE),
        )
        self.status = RUNNING
        self._reported = -150_000 - 150 * len(pairs)  # the work of setting up

    def advance(self, style: Style, work: int, may_branch: bool = True) -> int:
        """Search for about so much work, set `status`, and give the work done."""
        self.status = _explore(self.node, self.knapsacks, self.prices, self.path, style, work, may_branch)
        before, self._reported = self._reported, self.work
        return self._reported - before

    @property
    def work(self) -> int:
        return int(self.path.state["work"][0])

    @property
    def nodes(self) -> int:
        return int(self.path.state["nodes"][0])

    @property
    def closed(self) -> float:
        """A rough measure, from 0 to 1, of how much of the tree is done."""
        return float(self.path.state["closed"][0])


@kernel
def _explore(
    node: Node, knapsacks: Knapsacks, prices: Prices, path: _Path, style: Style, work: int, may_branch: bool
) -> int:
    state, pricing = path.state[0], prices.state[0]
    work += state["work"]
    while state["work"] < work:
        if state["phase"] == _PRICING:
            state["work"] += step(node, knapsacks, prices, style)
            if pricing["covered"] and _read_schedule(node, prices, path):
                return FOUND
            priced = pricing["surplus"] < 0 or pricing["boldness"] < style.least_boldness
            closed = priced and _close_or_thin(node, knapsacks, prices, path, style)
        else:
            state["work"] += 10 * len(node.task)
            closed = not settle(node, state["depth"])
            if closed:
                pass
            elif node.free_count[0] == 0:
                _read_schedule(node, prices, path)
                return FOUND
            elif state["phase"] == _CHANGED:
                restart(node, prices, style.boldness)
                state["phase"] = _PRICING
            elif may_branch:
                _branch(node, prices, path, style)
            else:
                return READY_TO_BRANCH
        if closed:
            record.write_close(path.record)
            if state["depth"] == 0:
                return REFUTED
            _backtrack(node, prices, path)
    return RUNNING


@helper
def _close_or_thin(node: Node, knapsacks: Knapsacks, prices: Prices, path: _Path, style: Style) -> bool:
    """Confirm the best prices in integers. True if they close the node; otherwise they drop what they can."""
    state, promising = path.state[0], prices.state[0]["surplus"] < 0
    if promising and not style.exact:
        return True
    state["phase"] = _PRICED
    work = confirmation_work(node)
    round_prices(node, prices.best, knapsacks)
    if promising:
        state["work"] += work // 10
        surplus = surplus_alone(node, knapsacks)
    elif work <= style.drop_effort * (state["work"] - state["work_at_drop"]):
        state["work"] += work
        state["work_at_drop"] = state["work"]
        surplus = surplus_and_costs(node, knapsacks)
    else:
        return False
    if surplus < 0:
        record.write_prices(path.record, node, knapsacks.price)
    if surplus < 0 or promising:
        return surplus < 0
    dear = surplus * style.strictness / len(node.room)
    drops = 0
    for pair in node.item_pair[: node.item_start[-1]]:
        cost = knapsacks.cost[pair]
        if cost > surplus or (not style.exact and cost > dear and prices.share[pair] < _UNUSED_SHARE):
            if drops == 0:
                record.write_prices(path.record, node, knapsacks.price)
            record.write_drop(path.record, node, pair)
            node.dropped_at[pair] = state["depth"]
            drops += 1
    if drops > style.price_again * node.item_start[-1]:
        state["phase"] = _CHANGED
    return False


@inlined
def _branch(node: Node, prices: Prices, path: _Path, style: Style) -> None:
    state = path.state[0]
    depth, pair = state["depth"], choose(node, prices, style, path.stream)
    saved = path.saved_prices[depth % len(path.saved_prices)]  # on a very deep path, older ones are overwritten
    for task in range(len(saved)):
        saved[task] = prices.best[task]
    path.assumed[depth] = pair
    path.portion[depth] = path.portion[depth + 1] = path.portion[depth] / 2
    state["depth"], state["nodes"], state["phase"] = depth + 1, state["nodes"] + 1, _CHANGED
    record.write_assumption(path.record, node, pair)
    place(node, pair, depth + 1)
    if not style.exact:
        count = min(int(style.haste * node.free_count[0]), 200)
        place_sure_tasks(node, prices, pair, count, depth + 1)
        state["work"] += count * len(node.task)


@inlined
def _backtrack(node: Node, prices: Prices, path: _Path) -> None:
    state = path.state[0]
    state["closed"] += path.portion[state["depth"]]
    depth = state["depth"] = state["depth"] - 1
    state["phase"] = _CHANGED
    state["work"] += 10 * len(node.task)
    restore(node, depth)
    settle(node, depth)
    drop_with_twins(node, path.assumed[depth], depth, prices.packed_by)
    saved = path.saved_prices[depth % len(path.saved_prices)]
    for task in range(len(saved)):
        prices.best[task] = saved[task]


@helper
def _read_schedule(node: Node, prices: Prices, path: _Path) -> bool:
    """Complete the placed tasks by the last packings. False if those fit only in rounded sizes."""
    for pair in range(len(node.task)):
        if node.dropped_at[pair] == LIVE:
            path.assignment[node.task[pair]] = node.machine[pair]
    for machine in range(len(node.room)):
        room = node.room[machine]
        for item in range(node.item_start[machine], node.item_start[machine + 1]):
            if prices.packing.packed[item]:
                path.assignment[node.item_task[item]] = machine
                room -= node.time[node.item_pair[item]]
                if room < 0:
                    return False
    return True
