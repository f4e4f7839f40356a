"""The deflected subgradient method (Camerini, Fratta & Maffioli 1975) with Polyak's step size, on the Lagrangian dual.

It looks for multipliers with a negative dual value. The multiplier of a task that no machine packs rises, and that of
one which several pack falls. The running average of the packings is a fractional schedule, as in the volume algorithm
(Barahona & Anbil 2000). It tells the tree where to branch.
"""

from typing import Annotated, NamedTuple

import numpy as np

from optimal._engines.pieces.lagrangian.costs import CHARGE, has_costs
from optimal._engines.pieces.lagrangian.knapsack import PROFIT_TOTAL, Knapsacks
from optimal._engines.pieces.lagrangian.node import Node
from optimal._engines.pieces.lagrangian.packing import Packing, new_packing, pack_all
from optimal._engines.pieces.lagrangian.packing_with_setups import setup_charges
from optimal._engines.pieces.lagrangian.parameters import Parameters
from optimal._engines.pieces.lagrangian.setups import has_setups
from rmcmax._arrays import Flags, Floats
from rmcmax._kernels.jit import flag, helper, inlined, unsigned
from rmcmax._kernels.layouts import Array1, Array2

_STATE = np.dtype(
    [("dual_value", "f8"), ("step_factor", "f8"), ("steps", "i8"), ("stalled", "i8"), ("covered", "?")], align=True
)
_LEAST_MULTIPLIER = 1e-6  # Multipliers start at about 1. If all were 0, no step could move them.
_PROGRESS = 0.993  # A dual value above this part of the best counts as no progress.


class Multipliers(NamedTuple):
    current: Array1[np.float64]
    best: Array1[np.float64]
    direction: Array1[np.float64]
    packed_by: Array1[np.int32]  # by task: how many machines pack it
    is_twin: Array1[np.bool_]  # by task. Twins have one multiplier, since it is chance which of them a machine packs
    share: Array1[np.float32]  # by pair, and then by batch
    size: Array1[np.float64]  # by task, where there are setups: how far its multiplier moves with its group's
    by_group: Array2[np.float64]  # the sums of the sizes, and of the sizes times the direction
    packing: Packing
    state: Annotated[np.ndarray, _STATE]


def new_multipliers(node: Node, start: Floats, is_twin: Flags, sizes: Floats) -> Multipliers:
    tasks = len(start)
    shares = np.zeros(len(node.task) + len(node.setups.time), np.float32)
    return Multipliers(
        start.astype(np.float64),
        start.astype(np.float64),
        np.zeros(tasks),
        np.zeros(tasks, np.int32),
        is_twin,
        shares,
        sizes.astype(np.float64),
        np.zeros((node.setups.group_of.max(initial=0) + 1, 2)),
        new_packing(node),
        np.zeros(1, _STATE),
    )


@inlined
def restart(node: Node, multipliers: Multipliers, step_factor: float) -> None:
    """Start from `multipliers.best` at a node that has just been propagated."""
    state = multipliers.state[0]
    state["dual_value"], state["step_factor"], state["steps"], state["stalled"] = np.inf, step_factor, 0, 0
    state["covered"] = False
    for task in node.free[: node.free_count[0]]:
        multipliers.current[task] = multipliers.best[task] + _LEAST_MULTIPLIER
        multipliers.direction[task] = 0
    for item in range(node.item_start[-1]):
        multipliers.packing.packed[item] = multipliers.share[node.item_pair[item]] > 0.5


@helper
def round_multipliers(node: Node, values: Floats, knapsacks: Knapsacks) -> float:
    """Set whole multipliers in proportion to `values`, and give the factor. They sum to at most `PROFIT_TOTAL`.

    With costs the factor is fixed, and that limit is on each machine's items.
    """
    if has_costs(node.costs):
        for task in node.free[: node.free_count[0]]:
            profit = values[task] * node.costs.scale + 0.5
            knapsacks.profit[task] = int(min(profit, node.costs.most_profit)) if profit > 0 else 0
        return node.costs.scale
    total = _LEAST_MULTIPLIER
    for task in node.free[: node.free_count[0]]:
        total += values[task]
    factor = min(0.99 * PROFIT_TOTAL, 1e5 * node.free_count[0]) / total
    left = PROFIT_TOTAL
    for task in node.free[: node.free_count[0]]:
        profit = values[task] * factor
        # The premises of the bound are kept in integers, whatever the floats are: even NaN.
        knapsacks.profit[task] = min(int(profit), left) if 0 < profit < PROFIT_TOTAL else 0
        left -= knapsacks.profit[task]
    return factor


@helper
def step(node: Node, knapsacks: Knapsacks, multipliers: Multipliers, parameters: Parameters) -> int:
    """Pack at the current multipliers and move them. Gives the work done."""
    state, free = multipliers.state[0], node.free[: node.free_count[0]]
    factor = round_multipliers(node, multipliers.current, knapsacks)
    work = 8 * len(free) + 2 * node.item_start[-1] + pack_all(node, knapsacks, multipliers.packing, flag(False))
    state["steps"] += 1
    _tally(node, multipliers, max(parameters.averaging_weight, 1 / (state["steps"] + 2.5)))

    twins, twins_excess, twins_multiplier = 1e-9, 0.0, 0.0
    for task in free:
        if multipliers.is_twin[task]:
            twins, twins_excess = twins + 1, twins_excess + multipliers.packed_by[task] - 1
            twins_multiplier += multipliers.current[task]
    whole_value, covered, length, total = 0, True, 1e-9, 0.0
    for task in free:
        excess = multipliers.packed_by[task] - 1
        whole_value += excess * knapsacks.profit[task]
        covered &= excess >= 0
        move = twins_excess / twins if multipliers.is_twin[task] else excess
        multipliers.direction[task] = parameters.deflection * multipliers.direction[task] + move
        length += multipliers.direction[task] ** 2
        total += multipliers.current[task]
    margin = parameters.target_margin * total / len(free)
    if has_costs(node.costs):
        whole_value, margin = whole_value + node.costs.left[CHARGE], parameters.target_margin * node.costs.margin
        for item in range(node.item_start[-1]):
            whole_value -= multipliers.packing.packed[item] * node.costs.item_charge[item]
        whole_value -= setup_charges(node, multipliers.packing.packed)
    dual_value = whole_value / factor
    state["covered"] = covered
    state["stalled"] = 0 if dual_value < _PROGRESS * state["dual_value"] else state["stalled"] + 1
    if state["stalled"] >= parameters.patience:
        state["step_factor"] *= 0.5
        state["stalled"] = 0
    if dual_value < state["dual_value"]:
        state["dual_value"] = dual_value
        for task in free:
            multipliers.best[task] = multipliers.current[task]

    fall = state["step_factor"] * (max(0.0, (dual_value + state["dual_value"]) / 2) + margin)
    if has_setups(node.setups):
        _move_by_groups(node, multipliers, fall, parameters)
        return work
    step_size = fall / length
    for task in free:
        multiplier = twins_multiplier / twins if multipliers.is_twin[task] else multipliers.current[task]
        multipliers.current[task] = max(0.0, multiplier - step_size * multipliers.direction[task])
    return work


@inlined
def _move_by_groups(node: Node, multipliers: Multipliers, fall: float, parameters: Parameters) -> None:
    """A machine takes or leaves a group much as a whole, so its multipliers must move together, each by its size."""
    free, group_of, sums = node.free[: node.free_count[0]], node.setups.group_of, multipliers.by_group
    for task in free:
        sums[group_of[task], 0] = sums[group_of[task], 1] = 0.0
    for task in free:
        sums[group_of[task], 0] += multipliers.size[task]
        sums[group_of[task], 1] += multipliers.size[task] * multipliers.direction[task]
    length = 1e-9
    for task in free:
        length += _move_of(node, multipliers, task, parameters) * multipliers.direction[task]
    for task in free:
        move = fall / length * _move_of(node, multipliers, task, parameters)
        multipliers.current[task] = max(0.0, multipliers.current[task] - move)


@inlined
def _move_of(node: Node, multipliers: Multipliers, task: int, parameters: Parameters) -> float:
    group = node.setups.group_of[task]
    mean = multipliers.by_group[group, 1] / multipliers.by_group[group, 0]
    return multipliers.direction[task] + parameters.group_pull * multipliers.size[task] * mean


@inlined
def _tally(node: Node, multipliers: Multipliers, averaging_weight: float) -> None:
    for task in node.free[: node.free_count[0]]:
        multipliers.packed_by[task] = 0
    for item in range(node.item_start[-1]):
        packed, pair = multipliers.packing.packed[item], unsigned(node.item_pair[item])
        multipliers.packed_by[unsigned(node.item_task[item])] += packed
        multipliers.share[pair] += np.float32(averaging_weight) * (
            np.float32(packed) + np.float32(1e-9) - multipliers.share[pair]
        )
    for run in range(node.setups.run_start[-1]):
        is_used, place = False, len(node.task) + node.setups.run_batch[run]
        for item in range(node.setups.run_first[run], node.setups.run_first[run + 1]):
            is_used |= multipliers.packing.packed[item]
        multipliers.share[place] += np.float32(averaging_weight) * (
            np.float32(is_used) + np.float32(1e-9) - multipliers.share[place]
        )
