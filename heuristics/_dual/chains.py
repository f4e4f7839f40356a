"""Simulated annealing (Kirkpatrick et al. 1983) on ejection chains (Yagiura, Ibaraki & Glover 2004), under a target.

With machine weights w, a pair's reduced cost is its weighted time less its task's least. The reduced costs of a
schedule within the target sum to at most the target less the LP's value, so the energy is

    sum of reduced costs  +  sum over machines of penalty * (load above the target).

A chain moves a task to a machine, which passes one of its own on, and so forth, until it comes back to the first
machine or a machine can keep what it got. The Metropolis threshold is drawn first, so that it prunes the chain.
Penalties rise on machines that stay above the target, and sink slowly elsewhere.
"""

import math
from typing import NamedTuple

import numpy as np

from heuristics._search.moves import fullest
from rmcmax._kernels.jit import helper, inlined, kernel
from rmcmax._kernels.layouts import Array1
from rmcmax._kernels.random import below, uniform

LONGEST_CHAIN = 9  # longer ones relieve more machines, and cost more to find
_MOST_EJECTIONS_TRIED = 40  # on one machine: the chance of a chain, against its cost
_UNDERFILL = 0.6  # what room left under the target counts against a link
_OVERDRAFT = 4.0  # temperatures by which a chain may pass the threshold before it ends
# Faster penalties leave a dead end sooner, and overshoot more.
_RISE, _SINK, _LEAST_PENALTY, _GREATEST_PENALTY = 1.02, 0.998, 0.02, 20.0


class Annealing(NamedTuple):
    # The pairs, by task and then by rising reduced cost. Times are floats: the caller recounts what it keeps.
    first_pair: Array1[np.int32]
    task: Array1[np.int32]
    machine: Array1[np.int32]
    time: Array1[np.float64]
    cost: Array1[np.float64]
    movable: Array1[np.int32]  # the pairs of tasks that have several
    # The current schedule. Machine i's movable tasks have their pairs in `held`, from `first_held[i]` on.
    chosen: Array1[np.int32]
    held: Array1[np.int32]
    first_held: Array1[np.int32]
    held_count: Array1[np.int32]
    slot: Array1[np.int32]
    load: Array1[np.float64]
    weight: Array1[np.float64]
    penalty: Array1[np.float64]
    best: Array1[np.int64]
    best_makespan: Array1[np.float64]  # one cell
    chain: Array1[np.int32]
    in_chain: Array1[np.int64]  # by machine: the number of the last chain that passed it
    tried: Array1[np.int64]  # one cell: chains so far
    looks: Array1[np.int64]  # one cell: the ejections and the options that chains have weighed
    stream: Array1[np.uint64]


@kernel
def anneal(state: Annealing, target: float, temperature: float, draws: int, sweeps: int) -> int:
    """Try `draws` chains a sweep, adapting the penalties after each. Gives the sweeps: fewer if it meets the target."""
    top = 0
    for sweep in range(sweeps):
        for _ in range(draws):
            pair = state.movable[below(state.stream, len(state.movable))]
            length = 0 if pair == state.chosen[state.task[pair]] else _find_chain(state, pair, target, temperature)
            if length:
                for link in state.chain[:length]:
                    _move(state, link)
                if state.load[top] < state.best_makespan[0]:
                    top = _keep_if_best(state)
                    if state.best_makespan[0] <= target:
                        return sweep + 1
        for machine in range(len(state.load)):
            penalty = state.penalty[machine] * (_RISE if state.load[machine] > target else _SINK)
            weight = state.weight[machine]
            state.penalty[machine] = min(max(penalty, _LEAST_PENALTY * weight), _GREATEST_PENALTY * weight)
    return sweeps


@inlined
def _penalty(state: Annealing, machine: int, excess: float) -> float:
    return state.penalty[machine] * max(0.0, excess)


@inlined
def _find_chain(state: Annealing, pair: int, target: float, temperature: float) -> int:
    """The length of an accepted chain that starts with this pair, written to `state.chain`, or 0."""
    left = state.chosen[state.task[pair]]
    origin, here = state.machine[left], state.machine[pair]
    origin_excess, excess = state.load[origin] - target, state.load[here] - target
    # `rise` is the energy's change so far, before the new penalties of the origin and of the machine in hand.
    rise = state.cost[pair] - state.cost[left] - _penalty(state, origin, origin_excess) - _penalty(state, here, excess)
    threshold = -temperature * math.log(uniform(state.stream))
    if rise > threshold:
        return 0
    origin_excess -= state.time[left]
    origin_penalty = _penalty(state, origin, origin_excess)
    excess += state.time[pair]
    least, last = rise + origin_penalty + _penalty(state, here, excess), -1
    state.tried[0] += 1
    for length in range(1, LONGEST_CHAIN):
        state.chain[length - 1], state.in_chain[here] = pair, state.tried[0]
        pair, promise, next_rise = -1, threshold + _OVERDRAFT * temperature, 0.0
        tries = min(state.held_count[here], _MOST_EJECTIONS_TRIED)
        start, looks = state.first_held[here], tries
        if tries < state.held_count[here]:
            start += below(state.stream, state.held_count[here] - tries + 1)
        for ejected in state.held[start : start + tries]:
            remaining = excess - state.time[ejected]
            after_ejection = rise - state.cost[ejected] + _penalty(state, here, remaining)
            if after_ejection > threshold:
                continue
            underfill = _UNDERFILL * state.weight[here] * max(0.0, -remaining)
            task = state.task[ejected]
            for option in range(state.first_pair[task], state.first_pair[task + 1]):
                total, machine, looks = after_ejection + state.cost[option], state.machine[option], looks + 1
                if total > threshold:
                    break
                if machine == origin:
                    total += _penalty(state, origin, origin_excess + state.time[option])
                elif state.in_chain[machine] == state.tried[0]:
                    continue
                else:
                    total -= _penalty(state, machine, state.load[machine] - target)
                    if total + underfill < promise:
                        pair, promise, next_rise = option, total + underfill, total
                    total += origin_penalty + _penalty(
                        state, machine, state.load[machine] - target + state.time[option]
                    )
                if total < least:
                    least, last = total, option
        state.looks[0] += looks
        if least <= threshold:
            state.chain[length] = last
            return length + (last >= 0)
        if pair < 0:
            break
        here, rise = state.machine[pair], next_rise
        excess = state.load[here] - target + state.time[pair]
    return 0


@inlined
def _move(state: Annealing, pair: int) -> None:
    task = state.task[pair]
    left = state.chosen[task]
    source, target = state.machine[left], state.machine[pair]
    state.load[source] -= state.time[left]
    state.load[target] += state.time[pair]
    state.chosen[task] = pair
    state.held_count[source] -= 1
    filler = state.held[state.first_held[source] + state.held_count[source]]
    state.held[state.slot[task]], state.slot[state.task[filler]] = filler, state.slot[task]
    state.slot[task] = state.first_held[target] + state.held_count[target]
    state.held[state.slot[task]] = pair
    state.held_count[target] += 1


@helper
def _keep_if_best(state: Annealing) -> int:
    """Gives the fullest machine: until that one shrinks, there is no need to look again."""
    top = fullest(state.load)
    if state.load[top] < state.best_makespan[0]:
        state.best_makespan[0] = state.load[top]
        for task in range(len(state.best)):
            state.best[task] = state.machine[state.chosen[task]]
    return top
