"""The LP relaxation where there are many more machines than tasks.

In one unit of time, a machine does 1 / time of a task. The machines share out their time so that the task which gets
least gets the most. That is the usual LP with the roles exchanged and the signs turned, so its size follows the number
of tasks. Its duals u give the machine weights: the greatest u / time of each machine.
"""

from collections.abc import Callable

import numpy as np

from rmcmax._arrays import Floats, Ints
from rmcmax._lp.moves import Moves

_TEMPERATURES = np.geomspace(0.3, 0.01, 40)
_ROUNDS, _PRECISION, _WIDEST_RANGE = 200, 1e-11, 1e8


def relax_by_machines(times: Floats, stop: Callable[[], bool]) -> tuple[Floats, Ints, Ints, Floats] | None:
    """The machine weights, and the shares as task, machine and share. None if this way does not solve it."""
    rates = np.ascontiguousarray(1 / times.T)
    if rates.max() > _WIDEST_RANGE * rates.max(axis=0).min():
        return None
    tasks, rows = len(times), np.arange(len(rates))
    duals = _near_duals(rates)
    homes, seconds = np.argsort(-rates * duals, axis=1)[:, [0, min(1, tasks - 1)]].T
    moves, closeness = Moves(-rates, homes), (rates * duals)[rows, seconds] / ((rates * duals)[rows, homes] + 1e-300)
    moves.add((rows * tasks + seconds)[np.argsort(-closeness)], 8 * tasks)
    for _ in range(_ROUNDS):
        if stop() or not (solved := moves.solve(stop)):
            return None
        least, duals, paid = -solved[0], solved[1], -solved[2]
        best = (rates * duals).argmax(axis=1)
        weights = rates[rows, best] * duals[best]
        gains = np.flatnonzero(weights > paid * (1 + 1e-14))
        gains = gains[np.argsort(paid[gains] / weights[gains])]
        if weights.sum() - least <= _PRECISION * least or not moves.add(gains * tasks + best[gains]):
            break
    machines, owners, spent = moves.shares()
    done = spent * rates[machines, owners]
    totals, used = np.bincount(owners, done, tasks), done > 0
    if totals.min() <= 0:
        return None
    return weights / weights.sum(), owners[used], machines[used], (done / totals[owners])[used]


def _near_duals(rates: Floats) -> Floats:
    """By multiplicative updates, with each machine spread over the tasks that are nearly its best."""
    logs, log_duals = np.log(rates.clip(1e-30)), -np.log(rates.sum(axis=0))
    for temperature in _TEMPERATURES:
        shares = logs + log_duals
        shares = np.exp((shares - shares.max(axis=1, keepdims=True)).clip(-30 * temperature) / temperature)
        done = np.log((shares * rates / shares.sum(axis=1, keepdims=True)).sum(axis=0))
        log_duals -= (done - done.mean()).clip(-1, 1) * min(0.5, 3 * temperature)
    return np.exp(log_duals - log_duals.max())
