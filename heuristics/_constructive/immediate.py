"""Rules that take the tasks in order and choose only the machine: OLB, WQ, MET, MCT, KPB and SWA."""

import numpy as np

from heuristics._constructive.frame import blank, construct
from heuristics._constructive.prefetch import CACHE_LINE_BYTES, prefetch
from heuristics._rules import is_beyond_kernels, mct_under_rules, with_direct_rules
from rmcmax import Instance, Schedule
from rmcmax._arrays import Ints, by_blocks
from rmcmax._errors import require_number
from rmcmax._instance import as_instance
from rmcmax._kernels.jit import inlined, kernel
from rmcmax._kernels.layouts import Array1, Array2, ReadOnly, Times
from rmcmax._ticks import FORBIDDEN


@with_direct_rules
def olb(instance: Instance, *, shuffle: bool = False, seed: int = 0) -> Schedule:
    """Opportunistic load balancing: each task goes to the machine that is free first."""
    return construct(
        instance, "olb", lambda ticks, ready: (_least_loaded(ticks, ready), {}), shuffle, seed, only_reads=True
    )


@with_direct_rules
def wq(instance: Instance, *, shuffle: bool = True, seed: int = 0) -> Schedule:
    """Work queue: a task drawn at random goes to the machine with the least work."""
    return construct(
        instance, "wq", lambda ticks, ready: (_least_loaded(ticks, ready), {}), shuffle, seed, only_reads=True
    )


@with_direct_rules
def met(instance: Instance, *, shuffle: bool = False, seed: int = 0) -> Schedule:
    """Minimum execution time: each task goes to its fastest machine."""
    return construct(
        instance,
        "met",
        lambda ticks, _: (by_blocks(lambda rows: rows.argmin(axis=1), ticks), {}),
        shuffle,
        seed,
        only_reads=True,
    )


def mct(instance: Instance, *, shuffle: bool = False, seed: int = 0) -> Schedule:
    """Minimum completion time: each task goes to the machine that ends it first."""
    if is_beyond_kernels(instance := as_instance(instance)):
        return mct_under_rules(instance, "mct", False, shuffle, seed)
    return construct(
        instance, "mct", lambda ticks, ready: (by_mct(ticks, ready, np.arange(len(ticks)))[0], {}), shuffle, seed
    )


@with_direct_rules
def kpb(instance: Instance, *, k: float = 20, shuffle: bool = False, seed: int = 0) -> Schedule:
    """K-percent best: MCT among each task's fastest `k` percent of the machines, rounded down, and at least one."""
    require_number("k", k, 0, 100)
    size = max(1, int(k * instance.n_machines / 100 + 1e-9))

    def among_fastest(ticks: Ints, ready: Ints) -> Ints:
        slower = np.argsort(ticks, axis=1, kind="stable")[:, size:]
        narrowed = ticks.copy()
        np.put_along_axis(narrowed, slower, FORBIDDEN, axis=1)
        return by_mct(narrowed, ready, np.arange(len(ticks)))[0]

    return construct(instance, "kpb", lambda ticks, ready: (among_fastest(ticks, ready), {}), shuffle, seed)


@with_direct_rules
def swa(instance: Instance, *, low: float = 0.6, high: float = 0.9, shuffle: bool = False, seed: int = 0) -> Schedule:
    """Switching algorithm: MCT until the least load over the greatest is above `high`, then MET until below `low`."""
    require_number("high", high, 0, 1)
    require_number("low", low, 0, high)

    def switching(ticks: Ints, ready: Ints) -> Ints:
        assignment, loads = blank(ticks, ready)
        _place_switching(ticks, float(low), float(high), assignment, loads)
        return assignment

    return construct(
        instance, "swa", lambda ticks, ready: (switching(ticks, ready), {}), shuffle, seed, only_reads=True
    )


def by_mct(ticks: Ints, ready: Ints, order: Ints) -> tuple[Ints, Ints]:
    """The assignment and the loads when MCT takes the tasks in this order."""
    assignment, loads = blank(ticks, ready)
    place_earliest(ticks, order, assignment, loads)
    return assignment, loads


def _least_loaded(ticks: Ints, ready: Ints) -> Ints:
    assignment, loads = blank(ticks, ready)
    _place_least_loaded(ticks, assignment, loads)
    return assignment


@inlined
def earliest_machine(times: Ints, loads: Ints) -> int:
    # Two passes, because the first then runs on vectors.
    earliest = times[0] + loads[0]
    for machine in range(len(loads)):
        earliest = min(earliest, times[machine] + loads[machine])
    machine = 0
    while times[machine] + loads[machine] != earliest:
        machine += 1
    return machine


@inlined
def assign(ticks: Ints, task: int, machine: int, assignment: Ints, loads: Ints) -> None:
    assignment[task] = machine
    loads[machine] += ticks[task, machine]


@kernel
def place_earliest(
    ticks: Times | ReadOnly[Array2[np.int32]],
    order: Array1[np.int64],
    assignment: Array1[np.int64],
    loads: Array1[np.int64],
) -> None:
    for turn, task in enumerate(order):
        soon = ticks[order[min(turn + 4, len(order) - 1)]]
        for machine in range(0, len(loads), CACHE_LINE_BYTES // ticks.itemsize):
            prefetch(soon, machine)
        assign(ticks, task, earliest_machine(ticks[task], loads), assignment, loads)


@kernel
def _place_least_loaded(ticks: Times, assignment: Array1[np.int64], loads: Array1[np.int64]) -> None:
    for task in range(len(ticks)):
        chosen, least = 0, FORBIDDEN
        for machine in range(len(loads)):
            if loads[machine] < least and ticks[task, machine] != FORBIDDEN:
                chosen, least = machine, loads[machine]
        assign(ticks, task, chosen, assignment, loads)


@kernel
def _place_switching(
    ticks: Times, low: float, high: float, assignment: Array1[np.int64], loads: Array1[np.int64]
) -> None:
    use_met = False
    for task in range(len(ticks)):
        least, greatest, fastest = loads[0], loads[0], 0
        for machine in range(len(loads)):
            least, greatest = min(least, loads[machine]), max(greatest, loads[machine])
            if ticks[task, machine] < ticks[task, fastest]:
                fastest = machine
        balance = least / max(greatest, 1)
        use_met = balance >= low if use_met else balance > high
        assign(ticks, task, fastest if use_met else earliest_machine(ticks[task], loads), assignment, loads)
