"""The model on HiGHS."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from optimal._model.linear import LinearModel

# It gets "solution" and the variables' values; or the solver's status, and its bound or None.
Tell: TypeAlias = Callable[[str, Any], object]


class Order(NamedTuple):
    """All that a MILP solver is given. It can go to another process."""

    model: LinearModel
    start: np.ndarray | None  # a solution
    solver: str
    threads: int
    seed: int
    deadline: float  # by `time.time`
    nodes: int = 2**31 - 1  # at most, on HiGHS


def to_highs(model: LinearModel, **options: Any) -> Any:
    from rmcmax._lp.highs import new_program

    highs = new_program(np.empty(0), np.empty(0), **options)
    for block in model.variables:
        highs.addVars(len(block.upper), block.lower * 1.0, block.upper * 1.0)
    is_whole = model.by_variable("is_whole").astype(np.uint8)
    highs.changeColsIntegrality(model.size, np.arange(model.size, dtype=np.int32), is_whole)
    highs.changeColsCost(len(model.objective[0]), model.objective[0].astype(np.int32), model.objective[1] * 1.0)
    for _, _, starts, variables, factors, sense, sides in model.constraints:
        limits = np.where(sense == "<=", -np.inf, sides), np.where(sense == ">=", np.inf, sides)
        terms = starts[:-1].astype(np.int32), variables.astype(np.int32), factors * 1.0
        if highs.addRows(len(sides), *limits, len(variables), *terms).name == "kError":
            raise RuntimeError("a number in the model is too large for it")
    return highs


def solve_by_highs(order: Order, tell: Tell, should_stop: Callable[[], bool] = bool) -> None:
    import highspy

    from rmcmax._lp.highs import run, use_threads

    # Its default gap would let it call a schedule optimal that is not.
    highs = to_highs(order.model, mip_rel_gap=0.0, random_seed=order.seed, mip_max_nodes=order.nodes)
    use_threads(highs, order.threads)
    if order.start is not None:
        highs.setSolution(len(order.start), np.arange(len(order.start), dtype=np.int32), order.start * 1.0)

    def follow(event: Any) -> None:
        tell("feasible", event.data_out.mip_dual_bound)
        if should_stop():
            event.interrupt()

    highs.cbMipInterrupt.subscribe(follow)
    highs.cbMipImprovingSolution.subscribe(lambda event: tell("solution", np.array(event.data_out.mip_solution)))
    run(highs, order.deadline - time.time())
    if highs.getSolution().value_valid:
        tell("solution", np.array(highs.getSolution().col_value))
    kinds = highspy.HighsModelStatus
    statuses = dict.fromkeys([kinds.kTimeLimit, kinds.kInterrupt, kinds.kSolutionLimit], "feasible")
    statuses[kinds.kOptimal] = "optimal"
    if order.start is None:
        statuses[kinds.kInfeasible] = "infeasible"
    if highs.getModelStatus() not in statuses:
        raise RuntimeError(highs.modelStatusToString(highs.getModelStatus()))
    tell(statuses[highs.getModelStatus()], highs.getInfo().mip_dual_bound)
