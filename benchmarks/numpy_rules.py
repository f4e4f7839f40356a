"""The constructive rules in plain NumPy, for the speed benchmark to stand beside. Each gives the makespan."""

from collections.abc import Callable
from functools import partial

import numpy as np

from rmcmax._arrays import Floats


def _in_order(times: Floats, choose: Callable[[Floats, Floats], int]) -> float:
    loads = np.zeros(times.shape[1])
    for row in times:
        machine = choose(row, loads)
        loads[machine] += row[machine]
    return float(loads.max())


def _mct(times: Floats) -> float:
    return _in_order(times, lambda row, loads: int((row + loads).argmin()))


def _greatest_first(score: Callable[[Floats, Floats], Floats], times: Floats) -> float:
    loads = np.zeros(times.shape[1])
    while len(times):
        task = score(times, times + loads).argmax()
        machine = (times[task] + loads).argmin()
        loads[machine] += times[task, machine]
        times = np.delete(times, task, axis=0)
    return float(loads.max())


def _suffrages(ends: Floats) -> Floats:
    return np.diff(np.partition(ends, 1, axis=1)[:, :2])[:, 0]


def _suffrage_in_rounds(times: Floats) -> float:
    loads = np.zeros(times.shape[1])
    while len(times):
        order = np.argsort(-_suffrages(times + loads), kind="stable")
        machines, firsts = np.unique((times + loads).argmin(axis=1)[order], return_index=True)
        loads[machines] += times[order[firsts], machines]
        times = np.delete(times, order[firsts], axis=0)
    return float(loads.max())


def _momct(times: Floats) -> float:
    ranked = np.sort(times, axis=1)
    means = (ranked[:, 1:alpha].mean(axis=1) - ranked[:, 0] for alpha in range(2, times.shape[1] + 1))
    return min(_mct(times[np.argsort(-mean, kind="stable")]) for mean in means)


RULES: dict[str, Callable[[Floats], float]] = {
    "olb": lambda times: _in_order(times, lambda _, loads: int(loads.argmin())),
    "met": lambda times: float(np.bincount(times.argmin(axis=1), times.min(axis=1)).max()),
    "mct": _mct,
    "min-min": partial(_greatest_first, lambda _, ends: -ends.min(axis=1)),
    "max-min": partial(_greatest_first, lambda _, ends: ends.min(axis=1)),
    "max-max": partial(_greatest_first, lambda _, ends: ends.max(axis=1)),
    "min-max": partial(
        _greatest_first, lambda times, ends: times.min(axis=1) / times[range(len(times)), ends.argmin(axis=1)]
    ),
    "suffrage": _suffrage_in_rounds,
    "suffrage-greedy": partial(_greatest_first, lambda _, ends: _suffrages(ends)),
    "momct": _momct,
    "lpt": lambda times: _mct(times[np.argsort(-times.min(axis=1), kind="stable")]),
}
