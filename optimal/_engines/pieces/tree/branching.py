"""Branching on one pair, and orbital branching (Ostrowski et al. 2011) for what is symmetric to a refuted one."""

import numpy as np

from optimal._engines.pieces.lagrangian.costs import has_costs
from optimal._engines.pieces.lagrangian.node import FULL, LIVE, SHORT, Node, is_open, is_undecided, place
from optimal._engines.pieces.lagrangian.parameters import Parameters
from optimal._engines.pieces.lagrangian.subgradient import Multipliers
from optimal._engines.pieces.tree.pseudocosts import OF_BATCHES, OF_PAIRS, Pseudocosts, are_reliable, promise
from rmcmax._arrays import Ints
from rmcmax._kernels.jit import helper, inlined
from rmcmax._kernels.random import uniform

_SURE_SHARE = 0.63  # A lower one fixes pairs sooner, and more of them wrongly.
_LEAST_DOUBT = 0.1  # A machine that is surer than this makes a lopsided branch.
_LEAST_SETUP_DOUBT = 0.05  # The same for a setup.
_IF_TWIN = 1e-6  # This lowers a twin's score, since another twin would take its place.
_MANY_OPTIONS = 12  # From here on, the average free task has many options.


@helper
def choose_machine(node: Node, multipliers: Multipliers, parameters: Parameters) -> int:
    """A machine that the fractional schedule leaves between short and full, or -1."""
    chosen, best_score = -1, _LEAST_DOUBT
    for machine in range(len(node.room) if node.most_tasks else 0):
        share = 1.0 - node.slots[machine]
        for pair in node.item_pair[node.item_start[machine] : node.item_start[machine + 1]]:
            share += multipliers.share[pair]
        score = min(share / parameters.branching_share, (1 - share) / (1 - parameters.branching_share))
        if score > best_score and is_undecided(node, machine):
            chosen, best_score = machine, score
    return chosen


@inlined
def worth(node: Node, multipliers: Multipliers, pair: int) -> float:
    """The pair's profit in its knapsack."""
    return max(0.0, multipliers.best[node.task[pair]] - (node.costs.each[pair] if has_costs(node.costs) else 0))


@helper
def choose(node: Node, multipliers: Multipliers, parameters: Parameters, costs: Pseudocosts, stream: np.ndarray) -> int:
    """By pseudocosts. Until those are known, a pair in doubt, of a task with a high multiplier and few options."""
    chosen, best_score, learnt = node.item_pair[0], -1.0, are_reliable(costs)
    for pair in node.item_pair[: node.item_start[-1]]:
        share, task = multipliers.share[pair], node.task[pair]
        if share > 0.05 or best_score < 0:
            multiplier, usual = worth(node, multipliers, pair) + 1e-9, parameters.branching_share
            if learnt:
                score = promise(costs, pair, task, share, multiplier, OF_PAIRS)
            else:
                doubt = min(share / usual, (1 - share) / (1 - usual)) + 1e-3
                score = doubt * multiplier**parameters.multiplier_power / node.options[task] ** 0.5
            score *= (1 + parameters.noise * uniform(stream)) * (_IF_TWIN if multipliers.is_twin[task] else 1.0)
            if score > best_score:
                chosen, best_score = pair, score
    return chosen


@helper
def choose_batch(
    node: Node, multipliers: Multipliers, parameters: Parameters, costs: Pseudocosts, stream: np.ndarray
) -> tuple[int, float]:
    """Setups go before tasks. Gives one that is in doubt, as its place among the shares, or -1; and its worth."""
    setups, chosen, chosen_worth, best_score, usual = node.setups, -1, 0.0, -1.0, parameters.branching_share
    for run in range(setups.run_start[-1]):
        place, profit = len(node.task) + setups.run_batch[run], 1e-9
        share = multipliers.share[place]
        if _LEAST_SETUP_DOUBT < share < 1 - _LEAST_SETUP_DOUBT and (setups.run_size[run] or setups.run_charge[run]):
            for pair in node.item_pair[setups.run_first[run] : setups.run_first[run + 1]]:
                profit += multipliers.share[pair] / share * worth(node, multipliers, pair)
            if are_reliable(costs):
                group = len(node.options) + setups.group[setups.run_batch[run]]
                score = promise(costs, place, group, share, profit, OF_BATCHES)
            else:
                score = min(share / usual, (1 - share) / (1 - usual)) * profit**parameters.multiplier_power
            score *= 1 + parameters.noise * uniform(stream)
            if score > best_score:
                chosen, chosen_worth, best_score = place, profit, score
    return chosen, chosen_worth


@helper
def fix_sure_tasks(node: Node, multipliers: Multipliers, chosen: int, count: int, depth: int) -> None:
    """A dive's short cut: with the chosen pair, fix up to `count` weighty tasks whose machine is in little doubt.

    Where many pairs are equally good, no share is high. Pairs are then taken from the last packings.
    """
    for fixed in range(count):
        node.options[node.task[chosen]] = 1
        chosen, best_score = -1, -1.0
        any_packed = 2 * fixed < count and node.item_start[-1] > _MANY_OPTIONS * node.free_count[0]
        for item in range(node.item_start[-1]):
            pair = node.item_pair[item]
            share = multipliers.share[pair]
            if (share > _SURE_SHARE or (any_packed and multipliers.packing.packed[item])) and is_open(node, pair):
                score = worth(node, multipliers, pair) * share if share > _SURE_SHARE else share - 1
                if score > best_score:
                    chosen, best_score = pair, score
        if chosen < 0:
            return
        place(node, chosen, depth)


@helper
def drop_with_symmetric(node: Node, pair: int, depth: int, matches: Ints) -> None:
    """Drop a refuted pair from a propagated node, with the pairs that are the same up to symmetry.

    Free tasks with the same live pairs and times can trade places in any schedule. So can machines with the same room
    and the same times for the same free tasks. Any costs must be the same too.
    """
    task, machine = node.task[pair], node.machine[pair]
    matches[:] = 0
    for other in range(len(node.room)):
        items = node.item_pair[node.item_start[other] : node.item_start[other + 1]]
        own = -1
        for item in items:
            if node.task[item] == task:
                own = item
        for item in items if own >= 0 else items[:0]:
            matches[node.task[item]] += _are_alike(node, item, own)
    for other in range(len(node.room)):
        if _are_symmetric_machines(node, machine, other):
            for item in node.item_pair[node.item_start[other] : node.item_start[other + 1]]:
                if matches[node.task[item]] == node.options[node.task[item]] == node.options[task]:
                    node.dropped_at[item] = depth


@inlined
def _are_alike(node: Node, pair: int, other: int) -> bool:
    costs = node.costs
    if node.time[pair] != node.time[other]:
        return False
    return (
        not has_costs(costs)
        or costs.each[pair] + costs.least[node.task[pair]] == costs.each[other] + costs.least[node.task[other]]
    )


@inlined
def _are_symmetric_machines(node: Node, one: int, other: int) -> bool:
    count = node.item_start[one + 1] - node.item_start[one]
    if node.room[one] != node.room[other] or count != node.item_start[other + 1] - node.item_start[other]:
        return False
    for case in (SHORT, FULL):
        if (node.case_dropped_at[one, case] == LIVE) != (node.case_dropped_at[other, case] == LIVE):
            return False
    if node.slots[one] != node.slots[other]:
        return False
    for offset in range(count):  # both lists are by time and then by task
        left, right = node.item_pair[node.item_start[one] + offset], node.item_pair[node.item_start[other] + offset]
        if node.task[left] != node.task[right] or not _are_alike(node, left, right):
            return False
    return True
