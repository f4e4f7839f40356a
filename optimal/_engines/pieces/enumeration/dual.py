"""The subgradient method of `lagrangian.subgradient`, where a machine chooses among its core columns."""

from typing import Annotated, NamedTuple

import numpy as np

from optimal._engines.pieces.enumeration.live_columns import LiveColumns, value_of
from optimal._engines.pieces.lagrangian.knapsack import PROFIT_TOTAL
from optimal._engines.pieces.lagrangian.parameters import Parameters
from rmcmax._arrays import Floats
from rmcmax._kernels.jit import helper, inlined, summing
from rmcmax._kernels.layouts import Array1, Array2

_STATE = np.dtype([(name, "f8") for name in ("dual_value", "step_factor", "steps", "stalled", "uncovered")], align=True)
_LEAST_MULTIPLIER = 1e-6  # If all were 0, no step could move them.
_PROGRESS = 0.993  # A dual value above this part of the best counts as no progress.


class Dual(NamedTuple):
    current: Array1[np.float32]
    best: Array1[np.float32]
    direction: Array1[np.float32]
    excess: Array1[np.float32]  # by task: how many of the chosen columns have it, less 1
    chosen: Array1[np.int64]  # by machine
    usage: Array2[np.float32]  # by machine and task: how many steps put it there
    state: Annotated[np.ndarray, _STATE]


def new_dual(start: Floats, machines: int) -> Dual:
    tasks = len(start)
    current, best, direction, excess = np.zeros((4, tasks), np.float32)
    best[:] = start / max(start.mean(), 1e-300)
    usage = np.zeros((machines, tasks), np.float32)
    return Dual(current, best, direction, excess, np.zeros(machines, np.int64), usage, np.zeros(1, _STATE))


@helper
def restart(dual: Dual, step_factor: float) -> None:
    state = dual.state[0]
    state["dual_value"], state["step_factor"] = np.inf, step_factor
    state["steps"] = state["stalled"] = 0
    for task in range(len(dual.best)):
        dual.current[task], dual.direction[task] = dual.best[task] + _LEAST_MULTIPLIER, 0
    for machine in range(len(dual.chosen)):
        for task in range(len(dual.best)):
            dual.usage[machine, task] = 0


@summing
def set_profits(columns: LiveColumns, multipliers: Floats) -> float:
    """Whole numbers in proportion, each at most its even part of `PROFIT_TOTAL`. Gives the factor."""
    most = min(2**23, PROFIT_TOTAL // len(multipliers))  # float32 holds it exactly
    total = np.float32(_LEAST_MULTIPLIER)
    for task in range(len(multipliers)):
        total += multipliers[task]
    factor = np.float32(min(1e5, most / 16) * len(multipliers) / total)
    for task in range(len(multipliers)):
        profit = multipliers[task] * factor
        # NaN too gives 0.
        columns.profit[task] = np.int32(min(profit, np.float32(most)) if profit > 0 else np.float32(0))
    return float(factor)


@summing
def step(columns: LiveColumns, dual: Dual, parameters: Parameters) -> None:
    state, factor = dual.state[0], set_profits(columns, dual.current)
    state["steps"] += 1
    whole_value = _choose(columns, dual)
    deflection, length, uncovered = np.float32(parameters.deflection), np.float32(1e-9), np.float32(0)
    whole_total = np.int32(0)
    for task in range(len(dual.excess)):
        dual.direction[task] = direction = deflection * dual.direction[task] + dual.excess[task]
        length += direction * direction
        uncovered += np.float32(dual.excess[task] < 0)
        whole_total += columns.profit[task]
    state["uncovered"], dual_value = uncovered, (whole_value - whole_total) / factor
    state["stalled"] = 0 if dual_value < _PROGRESS * state["dual_value"] else state["stalled"] + 1
    if state["stalled"] >= parameters.patience:
        state["step_factor"], state["stalled"] = state["step_factor"] / 2, 0
    if dual_value < state["dual_value"]:
        state["dual_value"] = dual_value
        for task in range(len(dual.best)):
            dual.best[task] = dual.current[task]
    margin = parameters.target_margin * whole_total / factor / len(dual.best)
    size = np.float32(state["step_factor"] * (max(0.0, dual_value + state["dual_value"]) / 2 + margin) / length)
    for task in range(len(dual.current)):
        dual.current[task] = max(np.float32(0), dual.current[task] - size * dual.direction[task])


@inlined
def _choose(columns: LiveColumns, dual: Dual) -> int:
    """Each machine takes its best column. Gives their profit."""
    total = 0
    for task in range(len(dual.excess)):
        dual.excess[task] = -1
    for machine in range(len(dual.chosen)):
        best = 0
        for column in range(columns.start[machine], columns.core_end[machine]):
            best = max(best, value_of(columns, column) << 32 | column)  # one number, so that nothing branches
        dual.chosen[machine], total = best & 0xFFFFFFFF, total + (best >> 32)
    for machine in range(len(dual.chosen)):
        for task in columns.tasks[dual.chosen[machine]]:
            if task == columns.no_task:
                break
            dual.excess[task] += np.float32(1)
            dual.usage[machine, task] += np.float32(1)
    return total
