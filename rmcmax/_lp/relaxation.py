"""The LP relaxation, solved through its machine weights.

For weights w >= 0 that sum to 1, L(w) = sum over tasks of min over machines of w * time is a lower bound, and the best
weights give the LP's value. So the value is computed from the weights, never taken from the LP solver.

Weights near the best put each task on a home machine. HiGHS then sees only moves away from home that cost little, and
more moves are added until none would pay. The LP's size follows the number of machines, not the number of tasks.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rmcmax._arrays import Floats, Ints, by_blocks, row_blocks
from rmcmax._lp.by_machines import relax_by_machines
from rmcmax._lp.moves import Moves
from rmcmax._lp.smoothing import smoothed_weights

_MANY_MACHINES = 200  # from here on, an LP over the machines' weights is the slower way
_PRECISION = 1e-11  # a tighter bound, against rounds that only chase rounding
_LEAST_IN_FLOAT32 = 1e-30  # a time that underflowed would have no logarithm
_NEGLIGIBLE_BEYOND = 1e11  # a machine that takes so many makespans for a task can do no share of it that counts


@dataclass(frozen=True)
class Relaxation:
    """`value` is L(`weights`). Task `tasks[k]` has `shares[k]` of itself on `machines[k]`; few tasks are split."""

    value: float
    weights: Floats
    tasks: Ints
    machines: Ints
    shares: Floats

    def rounded(self) -> Ints:
        """Each task on the machine with its greatest share, the lowest of equals."""
        order = np.lexsort((self.machines, -self.shares.round(9), self.tasks))
        return self.machines[order[np.diff(self.tasks[order], prepend=-1) > 0]]


def relax(times: Floats, stop: Callable[[], bool] = lambda: False, roughly: bool = False) -> Relaxation:
    """Solve the LP for `times`, which are inf where forbidden.

    If `stop` cuts it short, or `roughly` leaves out the simplex method, the value is still a bound.
    """
    machines = times.shape[1]
    fastest = by_blocks(lambda block: block.min(axis=1), times)
    free, timed = np.flatnonzero(fastest == 0), np.flatnonzero(fastest > 0)
    free_homes = times[free].argmin(axis=1)
    if not timed.size:
        return Relaxation(0.0, np.full(machines, 1 / machines), free, free_homes, np.ones(len(free)))
    unit = fastest[timed].mean()
    scaled = by_blocks(lambda block: block / unit, times[timed] if free.size else times)
    solved = relax_by_machines(scaled, stop) if machines > max(_MANY_MACHINES, 2 * len(timed)) else None
    if solved is None:
        weights, moves = _best_weights(scaled, stop, roughly)
        solved = weights, *moves.shares()
    weights, tasks, targets, shares = solved
    return Relaxation(
        value=float(_cheapest(scaled, weights)[1].sum() * unit),
        weights=weights,
        tasks=np.concatenate([timed[tasks], free]),
        machines=np.concatenate([targets, free_homes]),
        shares=np.concatenate([shares, np.ones(len(free))]),
    )


def _cheapest(times: Floats, weights: Floats) -> tuple[Ints, Floats]:
    """Each task's machine of least weighted time, and that time."""
    weights = np.maximum(weights, 1e-200)  # not 0, so that a forbidden pair stays inf
    machines = by_blocks(lambda block: (block * weights).argmin(axis=1), times)
    return machines, times[np.arange(len(times)), machines] * weights[machines]


def _best_weights(times: Floats, stop: Callable[[], bool], roughly: bool) -> tuple[Floats, Moves]:
    remote = np.nonzero(by_blocks(lambda block: (block > _NEGLIGIBLE_BEYOND * len(times)) & (block < np.inf), times))
    remote_times = times[remote]
    times[remote] = np.inf
    best, homes, nearest = _first_moves(times, stop)
    best_value = _cheapest(times, best)[1].sum()
    moves = Moves(times, homes)
    batch = 6 * times.shape[1] + int(np.sqrt(times.size))  # the random homes are off by about this many tasks
    moves.add(nearest[:batch])
    while not (roughly or stop()) and (solved := moves.solve(stop)):
        makespan, weights, paid = solved
        machines, least = _cheapest(times, weights)
        if least.sum() > best_value:
            best, best_value = weights, least.sum()
        if makespan - best_value <= _PRECISION * makespan:
            break
        gains = np.flatnonzero(paid - least > 1e-14 * paid)
        # Of the moves that pay, those that are cheap under the best weights are likeliest to stay.
        dearness = (
            times[gains, machines[gains]]
            * best[machines[gains]]
            / (times[gains, homes[gains]] * best[homes[gains]] + 1e-300)
        )
        gains = gains[np.argsort(dearness, kind="stable")]
        added = moves.add(gains * times.shape[1] + machines[gains], batch)
        if makespan - least.sum() > 1e-3 * makespan:  # far off, so these weights are a poor guide
            added += moves.add(nearest, batch)
            batch += batch // 4
        if not added:
            break
    # Give the machines of remote pairs just enough weight that no task finds one cheapest.
    if len(remote_times):
        best = best.copy()
        np.maximum.at(best, remote[1], _cheapest(times, best)[1][remote[0]] / remote_times)
        times[remote] = remote_times
    return best / best.sum(), moves


def _first_moves(times: Floats, stop: Callable[[], bool]) -> tuple[Floats, Ints, Ints]:
    """Weights near the best, a home for each task, and moves from home (as flat indices), the cheapest first."""
    tasks, machines = times.shape
    costs = by_blocks(lambda block: np.log(np.maximum(block, _LEAST_IN_FLOAT32), dtype=np.float32), times)
    log_weights, temperature = smoothed_weights(costs, times, stop)
    # With Gumbel noise the homes are a draw from the smoothed solution, so tied tasks spread as the loads need.
    random, rows, homes = np.random.default_rng(0), np.arange(tasks), np.zeros(tasks, np.int64)
    for block in row_blocks(costs):
        own, noise = costs[block], random.standard_exponential(costs[block].shape, np.float32)
        own += log_weights.astype(np.float32)
        own += np.log(noise + np.float32(1e-20), out=noise) * np.float32(temperature)
        homes[block] = own.argmin(axis=1)
        own -= costs[rows[block], homes[block]][:, None]
    costs[rows, homes] = np.inf
    pairs, extra = [], []
    for rank in range(2):
        targets = costs.argmin(axis=1)
        pairs.append(rows * machines + targets)
        extra.append(costs[rows, targets] + 3 * rank * temperature)
        costs[rows, targets] = np.inf
    # Every machine needs a way to take work, or its weight falls to 0.
    sources = by_blocks(lambda block: block.argmin(axis=1), costs[: 50 * machines].T)
    pairs.append(sources * machines + np.arange(machines))
    extra.append(np.where(np.isfinite(costs.ravel()[pairs[-1]]), -1, np.inf))
    extras = np.concatenate(extra)
    weights = np.exp(log_weights)
    return (
        weights / weights.sum(),
        homes,
        np.concatenate(pairs)[np.argsort(extras, kind="stable")[: (extras < np.inf).sum()]],
    )
