"""Depth-first branch and bound on a root's columns.

It differs from `tree.search` in that a column which goes at a node stays away below it. Deep nodes then have a few
hundred columns, which are priced far sooner than the knapsacks are solved.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np

from optimal._engines.pieces.enumeration import live_columns
from optimal._engines.pieces.enumeration.branching import Supply, choose, new_supply, take_stock
from optimal._engines.pieces.enumeration.dual import Dual, new_dual, restart, set_profits, step
from optimal._engines.pieces.enumeration.listing import Listing
from optimal._engines.pieces.enumeration.live_columns import WORK_PER_COLUMN, LiveColumns
from optimal._engines.pieces.lagrangian.node import LIVE
from optimal._engines.pieces.lagrangian.parameters import ON_COLUMNS, Parameters
from optimal._engines.pieces.tree import record
from optimal._engines.pieces.tree.path import (
    CASE_CLOSED,
    CHANGED,
    OPTIMISING,
    DepthFirst,
    close_case,
    open_case,
    state_type,
)
from optimal._engines.pieces.tree.pseudocosts import ASSUMING, DROPPING, OF_PAIRS, Pseudocosts, learn, new_pseudocosts
from optimal._proofs.steps import ASSUMED, COLUMNS_PRICED, ENUMERATED
from optimal._search.shared_tree import FOUND, REFUTED, RUNNING
from optimal._search.threads import SLICE
from rmcmax._arrays import Floats, Ints
from rmcmax._kernels.jit import flag, helper, inlined, kernel, widen
from rmcmax._kernels.layouts import Array1, Array2

_LEAST_CORE, _CORE_SHARE = 500, 0.015  # So many columns are added to the core at a time.
_MOST_ROUNDS, _MISLED_FROM = 4, 1.08  # The core misleads if the dual value on all columns is this much higher.
_STATE = state_type(("core", "i8"), ("rounds", "i8"), ("dual_value", "f8"))


class _Path(NamedTuple):
    free: Array1[np.int64]  # the tasks that the columns count from 0
    assumed: Array1[np.int64]  # by depth: the pair, as `choose` gives it
    portion: Array1[np.float64]  # by depth: the node's part of the whole tree, if each split were even
    before: Array2[np.float64]  # by depth: the dual value, and the share of the pair, when it was assumed
    multipliers: Array2[np.float32]  # by depth: the best that were tried on all columns
    pseudocosts: Pseudocosts
    supply: Supply
    prices: Array1[np.int32]  # by task, for the record
    record: Array1[np.int32]
    least_core: int
    state: Annotated[np.ndarray, _STATE]


class ColumnTree(DepthFirst):
    def __init__(self, listing: Listing, columns: LiveColumns) -> None:
        root, free = listing.root, listing.free
        self.target, self.cells_to_check, self.status = root.target, root.cells_to_check, RUNNING
        tasks, machines, node = len(free), len(columns.start), root.node
        self._columns, self._dual = columns, new_dual(root.multipliers.best[free], machines)
        self._placed = np.zeros(len(node.options), np.int64)
        self._placed[node.task[node.dropped_at == LIVE]] = node.machine[node.dropped_at == LIVE]
        prices = np.zeros(len(node.options), np.int32)
        prices[free] = root.knapsacks.profit[free]
        self.path = _Path(
            free=free,
            assumed=np.zeros(tasks + 1, np.int64),
            portion=np.ones(tasks + 2),
            before=np.zeros((tasks + 1, 2)),
            multipliers=np.zeros((tasks + 2, tasks), np.float32),
            pseudocosts=new_pseudocosts(tasks * machines, tasks),
            supply=new_supply(tasks, machines),
            prices=prices,
            record=record.continued(root.path.record, np.append(ENUMERATED, prices)),
            least_core=_LEAST_CORE,
            state=np.zeros(1, _STATE),
        )
        self.path.pseudocosts.overall[:] = 1e-3

    def search(self) -> int:
        """For a slice. Sets `status`, and gives the work done."""
        before = self.work
        self.status = _explore(self._columns, self._dual, self.path, ON_COLUMNS, SLICE)
        return self.work - before

    def _stand_ins(self) -> dict[int, Any]:
        return {id(self._columns): live_columns.copy_at(self._columns, self.path.state[0]["base"])}

    @property
    def assignment(self) -> Ints:
        assignment = self._placed.copy()
        for machine, tasks in enumerate(self._columns.tasks[self._dual.chosen]):
            assignment[self.path.free[tasks[tasks != self._columns.no_task]]] = machine
        return assignment


@kernel
def _explore(columns: LiveColumns, dual: Dual, path: _Path, parameters: Parameters, work: int) -> int:
    state, subgradient = path.state[0], dual.state[0]
    work += state["work"]
    while state["work"] < work:
        if state["phase"] == CASE_CLOSED:
            _backtrack(columns, dual, path)
        if state["phase"] == OPTIMISING:
            step(columns, dual, parameters)
            state["work"] += 2 * state["core"] + 3 * columns.no_task + 20 * len(columns.start)
            if subgradient["uncovered"] == 0:
                return FOUND
            if subgradient["dual_value"] >= 0 and subgradient["step_factor"] >= parameters.least_step_factor:
                continue
        if _price_all(columns, dual, path, parameters):
            _learn(dual, path, 0.0)
            if close_case(path):
                return REFUTED
    return RUNNING


@helper
def _price_all(columns: LiveColumns, dual: Dual, path: _Path, parameters: Parameters) -> bool:
    """Try the best multipliers on all columns. True if they close the node. Else optimise on, or fix and branch."""
    state, depth = path.state[0], path.state[0]["depth"]
    size, confirmed, is_new = live_columns.count(columns, depth), path.multipliers[depth], state["phase"] == CHANGED
    if size == 0:
        return True
    state["work"] += 3 * WORK_PER_COLUMN * size
    factor = set_profits(columns, dual.best)
    whole_value = live_columns.price(columns, depth)
    if whole_value < 0:
        _write_prices(columns, path)
        return True
    is_best = is_new or whole_value / factor < state["dual_value"]
    if is_best:
        state["dual_value"] = whole_value / factor
        _copy(dual.best, confirmed)
    else:
        _copy(confirmed, dual.best)
    state["rounds"] = 0 if is_new else state["rounds"] + 1
    core_misled = state["core"] < size and whole_value / factor > _MISLED_FROM * dual.state[0]["dual_value"]
    if is_new or (core_misled and state["rounds"] < _MOST_ROUNDS):
        for machine in range(len(columns.start) if is_new else 0):
            columns.core_end[machine] = columns.start[machine]
        wanted = max(path.least_core, int(_CORE_SHARE * size))
        state["core"], state["phase"] = live_columns.widen_core(columns, depth, whole_value, wanted), OPTIMISING
        restart(dual, parameters.step_factor)
        return False
    if not is_best:
        set_profits(columns, dual.best)
        whole_value = live_columns.price(columns, depth)
    live_columns.drop_by_loss(columns, depth, whole_value)
    if live_columns.count(columns, depth) < size:
        _write_prices(columns, path)
    state["phase"] = CHANGED
    return _branch(columns, dual, path, whole_value)


@inlined
def _branch(columns: LiveColumns, dual: Dual, path: _Path, whole_value: int) -> bool:
    """True if the node closes after all, for a task that has no column."""
    state, depth = path.state[0], path.state[0]["depth"]
    state["work"] += 4 * WORK_PER_COLUMN * live_columns.count(columns, depth) + 2 * dual.usage.size
    lost = take_stock(columns, path.supply, depth, whole_value)
    if lost >= 0:
        columns.profit[:] = 0
        columns.profit[lost] = 1
        _write_prices(columns, path)
        return True
    pair, share = choose(path.supply, dual, path.pseudocosts)
    if pair < 0:  # one column a machine is left, and they are a schedule: the next step takes it
        return False
    _learn(dual, path, state["dual_value"])
    path.assumed[depth], path.before[depth, 0], path.before[depth, 1] = pair, state["dual_value"], share
    open_case(path)
    state["case"] = ASSUMING
    for machine in range(len(columns.start)):
        columns.end[depth + 1, machine] = columns.end[depth, machine]
    machine, task = divmod(pair, columns.no_task)
    record.write_pair(path.record, widen(ASSUMED), path.free[task], machine)
    live_columns.decide(columns, depth + 1, task, machine, flag(True))
    return False


@inlined
def _backtrack(columns: LiveColumns, dual: Dual, path: _Path) -> None:
    state = path.state[0]
    depth = state["depth"] = state["depth"] - 1
    state["phase"], state["case"] = CHANGED, DROPPING
    machine, task = divmod(path.assumed[depth], columns.no_task)
    live_columns.decide(columns, depth, task, machine, flag(False))
    _copy(path.multipliers[depth], dual.best)


@helper
def _learn(dual: Dual, path: _Path, dual_value: float) -> None:
    """Note what the last branching did, now that its case is solved."""
    state = path.state[0]
    depth = state["depth"] - (state["case"] == ASSUMING)
    if depth >= 0:
        pair, fall = path.assumed[depth], max(0.0, path.before[depth, 0] - dual_value)
        task = pair % len(path.free)
        learn(
            path.pseudocosts,
            pair,
            task,
            state["case"],
            fall,
            path.before[depth, 1],
            np.float64(dual.best[task]),
            OF_PAIRS,
        )


@helper
def _write_prices(columns: LiveColumns, path: _Path) -> None:
    for task in range(len(path.free)):
        path.prices[path.free[task]] = columns.profit[task]
    record.write_all(path.record, widen(COLUMNS_PRICED), path.prices)


@helper
def _copy(source: Floats, target: Floats) -> None:
    for task in range(len(source)):
        target[task] = source[task]
