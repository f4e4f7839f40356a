"""Depth-first branch and bound on the Lagrangian bound (Åblad, Spensieri & Strömberg 2021), for one target.

At a node, propagation and the subgradient method run. The node is then pruned, or loses pairs by reduced-cost fixing
and is split by assuming a pair. When the assumption fails, the pair goes and the multipliers are optimised again. The
loop is a state machine, so that it can pause after any step.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np

from optimal._engines.pieces.counting.cardinality import margin_scale, most_tasks, widened_for_counts
from optimal._engines.pieces.lagrangian.costs import COST, has_costs
from optimal._engines.pieces.lagrangian.knapsack import (
    Knapsacks,
    confirmation_work,
    new_knapsacks,
    value_and_reduced_costs,
)
from optimal._engines.pieces.lagrangian.node import (
    EXACT,
    FULL,
    SHORT,
    Node,
    drop_batch,
    new_node,
    place,
    propagate,
    restore,
)
from optimal._engines.pieces.lagrangian.packing import lagrangian_value
from optimal._engines.pieces.lagrangian.parameters import PROOF, Parameters
from optimal._engines.pieces.lagrangian.setups import has_setups, unpaid
from optimal._engines.pieces.lagrangian.subgradient import (
    Multipliers,
    new_multipliers,
    restart,
    round_multipliers,
    step,
)
from optimal._engines.pieces.tree import record
from optimal._engines.pieces.tree.branching import (
    choose,
    choose_batch,
    choose_machine,
    drop_with_symmetric,
    fix_sure_tasks,
    worth,
)
from optimal._engines.pieces.tree.path import (
    CASE_CLOSED,
    CHANGED,
    OPTIMISED,
    OPTIMISING,
    DepthFirst,
    close_case,
    open_case,
    state_type,
)
from optimal._engines.pieces.tree.pseudocosts import (
    ASSUMING,
    DROPPING,
    OF_BATCHES,
    OF_PAIRS,
    Pseudocosts,
    learn,
    new_pseudocosts,
)
from optimal._engines.pieces.tree.resolution import resolution
from optimal._engines.pieces.view import PieceView
from optimal._search.shared_tree import FOUND, READY_TO_BRANCH, REFUTED, RUNNING
from optimal._search.threads import SLICE
from rmcmax._arrays import Floats, Ints
from rmcmax._kernels.jit import helper, inlined, kernel, widen
from rmcmax._kernels.layouts import Array1, Array2
from rmcmax._kernels.random import new_stream
from rmcmax._ticks import FORBIDDEN

_MOST_SAVED_MULTIPLIERS = 2_000_000  # More give a warm start after a deeper backtrack, but take memory.
_UNUSED_SHARE = 0.02  # A dive may drop a pair that is used less, at the risk of a schedule.
_MOST_FIXING_WORK = 120 * SLICE  # A pass cannot be stopped, so a longer one would overrun the time limit.
NOWHERE, ANYWHERE, ON_SETUPS = range(3)  # Where a search may branch.
_STATE = state_type(("work_at_drop", "i8"), ("least_cost", "i8"), ("has_news", "i8"))


class _Path(NamedTuple):
    assumed: Array1[np.int32]  # by depth: the pair or the batch, or ~machine for a machine that is to be full
    portion: Array1[np.float64]  # by depth: the node's part of the whole tree, if each split were even
    before: Array2[np.float64]  # by depth: the dual value, the share, and a batch's worth, when it was assumed
    pseudocosts: Pseudocosts
    saved_multipliers: Array2[np.float32]
    assignment: Array1[np.int64]  # the schedule, once one is found
    record: Array1[np.int32]
    stream: Array1[np.uint64]
    state: Annotated[np.ndarray, _STATE]


class Tree(DepthFirst):
    """The search on some pairs (rising flat indices), from some multipliers. A dive keeps no record."""

    def __init__(
        self, view: PieceView, pairs: Ints, target: int, multipliers: Floats, dive_seed: int | None = None
    ) -> None:
        tasks = len(view.times)
        exact = dive_seed is None
        cells, most_items, rounding, self.cells_to_check = resolution(view, pairs, target, exact)
        self._most_tasks = most_tasks(view, target) if exact and rounding == EXACT and not view.setups else 0
        if self._most_tasks:
            cells, self.cells_to_check = widened_for_counts(cells, most_items, target)
        rooms = view.rooms(target) * view.copies
        node = new_node(view.times, view.machine_units, rooms, pairs, target, cells, rounding, view.setups)
        self.node, multipliers = view.with_costs(node, multipliers)
        self.knapsacks = new_knapsacks(self.node, most_items)
        self.multipliers = new_multipliers(self.node, multipliers, view.twins, view.sizes)
        choices, owners = len(self.multipliers.share), tasks + len(self.multipliers.by_group)
        depths = 2 * tasks + len(node.setups.time) + 1
        self.path = _Path(
            assumed=np.zeros(depths, np.int32),
            portion=np.ones(depths + 1),
            before=np.zeros((depths, 3)),
            pseudocosts=new_pseudocosts(choices, owners),
            saved_multipliers=np.empty((min(tasks + 1, 1 + _MOST_SAVED_MULTIPLIERS // tasks), tasks), np.float32),
            assignment=np.zeros(tasks, np.int64),
            record=record.new_record(exact),
            stream=new_stream(dive_seed or 0),
            state=np.zeros(1, _STATE),
        )
        self.path.state["least_cost"], self._view = FORBIDDEN, view
        self.target, self.status, self._margin_scale = target, RUNNING, margin_scale(view, target)
        self.parameters = PROOF  # of `search`
        self._spare_tables: list[Ints] = []  # shared with the subtrees that are split off
        self._reported = -150_000 - 150 * len(pairs)  # the work of setting up

    def advance(self, parameters: Parameters, work: int, may_branch: int = ANYWHERE) -> int:
        """Search for about so much work, set `status`, and give the work done."""
        parameters = parameters._replace(target_margin=parameters.target_margin * self._margin_scale)
        self.status = _explore(self.node, self.knapsacks, self.multipliers, self.path, parameters, work, may_branch)
        if self.path.state["has_news"][0]:  # It may be over the budget, and still the cheapest so far.
            self.path.state["has_news"] = False
            self._view.offer(self.path.assignment)
        before, self._reported = self._reported, self.work
        return self._reported - before

    def search(self) -> int:
        return self.advance(self.parameters, SLICE)

    def give_up_case(self) -> None:
        """In a dive that is ready to branch: go on as if this case were refuted."""
        state = self.path.state[0]
        state["phase"], self.status = CASE_CLOSED, RUNNING if state["depth"] else REFUTED

    def start_counting(self) -> None:
        """From this open root on, also branch on which machines are full, if that is what the target turns on."""
        if self._most_tasks and self.status == READY_TO_BRANCH:
            self.node = self.node._replace(most_tasks=self._most_tasks)
            self.path.state["phase"] = CHANGED
            record.write_counting(self.path.record)

    def _stand_ins(self) -> dict[int, Any]:
        spare, table = self._spare_tables, self.knapsacks.table
        return {id(self._view): self._view, id(spare): spare, id(table): spare.pop() if spare else np.empty_like(table)}

    def split(self) -> "Tree | None":
        if other := super().split():
            other.path.state["work_at_drop"] = other._reported = 0
        return other

    def drain(self) -> Ints | None:
        if self.status == REFUTED:
            self._spare_tables.append(self.knapsacks.table)
        return super().drain()

    @property
    def assignment(self) -> Ints:
        return self.path.assignment


@kernel
def _explore(
    node: Node,
    knapsacks: Knapsacks,
    multipliers: Multipliers,
    path: _Path,
    parameters: Parameters,
    work: int,
    may_branch: int,
) -> int:
    state, subgradient = path.state[0], multipliers.state[0]
    work += state["work"]
    while state["work"] < work:
        if state["phase"] == CASE_CLOSED:
            _backtrack(node, multipliers, path)
        if state["phase"] == OPTIMISING:
            state["work"] += step(node, knapsacks, multipliers, parameters)
            if subgradient["covered"] and _read_schedule(node, knapsacks, multipliers, path):
                return FOUND
            converged = subgradient["dual_value"] < 0 or subgradient["step_factor"] < parameters.least_step_factor
            closed = converged and _prune_or_fix(node, knapsacks, multipliers, path, parameters)
        else:
            state["work"] += 10 * node.live_count[0]
            closed = not propagate(node, state["depth"])
            if closed:
                pass
            elif node.free_count[0] == 0:
                _read_schedule(node, knapsacks, multipliers, path)
                return FOUND
            elif state["phase"] == CHANGED:
                restart(node, multipliers, parameters.step_factor)
                state["phase"] = OPTIMISING
            elif may_branch == NOWHERE or not _branch(node, multipliers, path, parameters, may_branch):
                return READY_TO_BRANCH
        if closed:
            _learn(node, multipliers, path, parameters, 0.0)
            if close_case(path):
                return REFUTED
    return RUNNING


@helper
def _prune_or_fix(
    node: Node, knapsacks: Knapsacks, multipliers: Multipliers, path: _Path, parameters: Parameters
) -> bool:
    """Confirm the best multipliers in integers. True if they close the node; otherwise they drop what they can."""
    state, promising = path.state[0], multipliers.state[0]["dual_value"] < 0
    if promising and not parameters.exact:
        return True
    state["phase"] = OPTIMISED
    work = confirmation_work(node)
    round_multipliers(node, multipliers.best, knapsacks)
    if promising:
        dual_value, work = lagrangian_value(node, knapsacks, multipliers.packing)
        state["work"] += work
    elif work <= min(_MOST_FIXING_WORK, parameters.fixing_effort * (state["work"] - state["work_at_drop"])):
        state["work"] += work
        state["work_at_drop"] = state["work"]
        dual_value = value_and_reduced_costs(node, knapsacks)
    else:
        return False
    if dual_value < 0:
        record.write_multipliers(path.record, node, knapsacks.profit)
    if dual_value < 0 or promising:
        return dual_value < 0
    threshold = dual_value * parameters.fixing_strictness / len(node.room)
    drops = 0
    for pair in node.item_pair[: node.item_start[-1]]:
        cost = knapsacks.cost[pair]
        if cost > dual_value or (not parameters.exact and cost > threshold and multipliers.share[pair] < _UNUSED_SHARE):
            if drops == 0:
                record.write_multipliers(path.record, node, knapsacks.profit)
            record.write_drop(path.record, node, pair)
            node.dropped_at[pair] = state["depth"]
            drops += 1
    if drops > parameters.reoptimise_after * node.item_start[-1]:
        state["phase"] = CHANGED
    return False


@inlined
def _branch(node: Node, multipliers: Multipliers, path: _Path, parameters: Parameters, may_branch: int) -> bool:
    state = path.state[0]
    depth, machine = state["depth"], choose_machine(node, multipliers, parameters)
    chosen, profit = choose_batch(node, multipliers, parameters, path.pseudocosts, path.stream)
    if chosen < 0 and may_branch == ON_SETUPS:
        return False
    dual_value = max(0.0, multipliers.state[0]["dual_value"])
    _learn(node, multipliers, path, parameters, dual_value)
    state["case"] = ASSUMING
    # On a very deep path, older ones are overwritten.
    saved = path.saved_multipliers[depth % len(path.saved_multipliers)]
    for task in range(len(saved)):
        saved[task] = multipliers.best[task]
    open_case(path)
    if machine >= 0:
        path.assumed[depth], node.case_dropped_at[machine, SHORT] = ~machine, depth + 1
        record.write_full(path.record, machine)
        return True
    if chosen >= 0:
        path.assumed[depth], node.setups.assumed_at[chosen - len(node.task)] = chosen, depth + 1
        path.before[depth, 0], path.before[depth, 1], path.before[depth, 2] = (
            dual_value,
            multipliers.share[chosen],
            profit,
        )
        record.write_setup(path.record, node, chosen - len(node.task))
        return True
    path.assumed[depth] = pair = choose(node, multipliers, parameters, path.pseudocosts, path.stream)
    path.before[depth, 0], path.before[depth, 1] = dual_value, multipliers.share[pair]
    record.write_assumption(path.record, node, pair)
    place(node, pair, depth + 1)
    if not parameters.exact:
        count = min(int(parameters.fixed_share * node.free_count[0]), 200)
        fix_sure_tasks(node, multipliers, pair, count, depth + 1)
        state["work"] += count * node.live_count[0]
    return True


@helper
def _learn(node: Node, multipliers: Multipliers, path: _Path, parameters: Parameters, dual_value: float) -> None:
    """Note what the last branching did, now that its case is solved."""
    state = path.state[0]
    depth = state["depth"] - (state["case"] == ASSUMING)
    if parameters.exact and depth >= 0 and path.assumed[depth] >= 0:
        pair, fall = path.assumed[depth], max(0.0, path.before[depth, 0] - dual_value)
        if pair < len(node.task):
            owner, profit, sort = widen(node.task[pair]), worth(node, multipliers, pair), OF_PAIRS
        else:
            owner = len(node.options) + node.setups.group[pair - len(node.task)]
            profit, sort = path.before[depth, 2], OF_BATCHES
        learn(path.pseudocosts, pair, owner, state["case"], fall, path.before[depth, 1], profit, sort)


@inlined
def _backtrack(node: Node, multipliers: Multipliers, path: _Path) -> None:
    state = path.state[0]
    depth = state["depth"] = state["depth"] - 1
    state["phase"], state["case"] = CHANGED, DROPPING
    restore(node, depth)
    state["work"] += len(node.task) + 8 * node.live_count[0]
    propagate(node, depth)
    if path.assumed[depth] < 0:
        node.case_dropped_at[~path.assumed[depth], FULL] = depth
    elif path.assumed[depth] >= len(node.task):
        drop_batch(node, path.assumed[depth] - len(node.task), depth)
    elif has_setups(node.setups):
        node.dropped_at[path.assumed[depth]] = depth
    else:
        drop_with_symmetric(node, path.assumed[depth], depth, multipliers.packed_by)
    saved = path.saved_multipliers[depth % len(path.saved_multipliers)]
    for task in range(len(saved)):
        multipliers.best[task] = saved[task]


@helper
def _read_schedule(node: Node, knapsacks: Knapsacks, multipliers: Multipliers, path: _Path) -> bool:
    """Complete the placed tasks by the last packings. False if those fit only in rounded sizes, or cost too much."""
    chosen, costs, state = knapsacks.total_without, node.costs, path.state[0]  # By task, a pair.
    for task in node.free[: node.free_count[0]]:
        chosen[task] = -1
    for machine in range(len(node.room)):
        room, batch = node.room[machine], -1
        for item in range(node.item_start[machine], node.item_start[machine + 1]):
            if multipliers.packing.packed[item]:
                pair, other = node.item_pair[item], chosen[node.item_task[item]]
                if other < 0 or not has_costs(costs) or costs.each[pair] < costs.each[other]:
                    chosen[node.item_task[item]] = pair
                room -= node.time[pair]
                if has_setups(node.setups) and node.setups.batch[pair] != batch:
                    room, batch = room - unpaid(node.setups, pair), node.setups.batch[pair]
                if room < 0:
                    return False
    cost = costs.budget - costs.left[COST]
    for task in node.free[: node.free_count[0] * has_costs(costs)]:
        cost += costs.each[chosen[task]]
    for run in range(node.setups.run_start[-1] * has_costs(costs)):
        is_used, batch = False, node.setups.run_batch[run]
        for item in range(node.setups.run_first[run], node.setups.run_first[run + 1]):
            is_used |= chosen[node.item_task[item]] == node.item_pair[item]
        cost += (is_used and not node.setups.is_paid[batch]) * node.setups.cost[batch]
    if cost < state["least_cost"]:
        state["least_cost"], state["has_news"] = cost, cost > costs.budget
        for pair in node.live[: node.live_count[0]]:
            if node.options[node.task[pair]] == 1 or chosen[node.task[pair]] == pair:
                path.assignment[node.task[pair]] = node.machine[pair]
    return cost <= costs.budget
