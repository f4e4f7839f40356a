"""For identical machines: MULTIFIT (Coffman, Garey & Johnson 1978), and Karmarkar & Karp's differencing."""

import heapq
from bisect import bisect_right
from typing import Any

import numpy as np

from heuristics._special import plain_instance, require
from rmcmax import Instance, Schedule
from rmcmax._arrays import Ints
from rmcmax._instance import problem_of

_MOST_HALVINGS = 20  # a tighter capacity, against one more packing each


def multifit(instance: Instance, *, seed: int = 0) -> Schedule:
    """Bisect on the capacity in which first fit decreasing packs all tasks."""
    instance = plain_instance(instance, "multifit")
    sizes, machines = _sizes(instance, "multifit"), instance.n_machines
    low, high = (max(max(sizes), -(-factor * sum(sizes) // machines)) for factor in (1, 2))
    best = first_fit_decreasing(sizes, high)
    for _ in range(_MOST_HALVINGS):
        if low >= high:
            break
        if (packing := first_fit_decreasing(sizes, capacity := (low + high) // 2)).max() < machines:
            best, high = packing, capacity
        else:
            low = capacity + 1
    return Schedule(instance, best, method="multifit")


def first_fit_decreasing(sizes: list[int], capacity: int) -> Ints:
    """Each task's bin. It is the same as filling the bins in turn, each with the longest tasks that still fit."""
    tasks = sorted(range(len(sizes) - 1, -1, -1), key=sizes.__getitem__)
    waiting, bins, current = [sizes[task] for task in tasks], [0] * len(sizes), 0
    while waiting:
        room = capacity
        while place := bisect_right(waiting, room):
            room -= waiting.pop(place - 1)
            bins[tasks.pop(place - 1)] = current
        current += 1
    return np.array(bins)


def ldm(instance: Instance, *, seed: int = 0) -> Schedule:
    """The largest differencing method: merge the two partial schedules of greatest spread, fullest with emptiest."""
    machines = (instance := plain_instance(instance, "ldm")).n_machines
    # A partial schedule lists its machines that have tasks, the fullest first, as a load and a list of tasks.
    heap: list[Any] = [(-size, task, [(size, [task])]) for task, size in enumerate(_sizes(instance, "ldm"))]
    heapq.heapify(heap)
    while len(heap) > 1:
        (_, number, one), (_, _, other) = heapq.heappop(heap), heapq.heappop(heap)
        shared = max(0, len(one) + len(other) - machines)
        pairs = zip(one[len(one) - shared :], other[::-1], strict=False)
        merged = [(load + more, tasks + others) for (load, tasks), (more, others) in pairs]
        merged = sorted([*one[: len(one) - shared], *other[: len(other) - shared], *merged], key=lambda part: -part[0])
        heapq.heappush(heap, (merged[-1][0] * (len(merged) == machines) - merged[0][0], number, merged))
    assignment = np.zeros(instance.n_tasks, np.int64)
    for machine, (_, tasks) in enumerate(heap[0][2]):
        assignment[tasks] = machine
    return Schedule(instance, assignment, method="ldm")


def _sizes(instance: Instance, method: str) -> list[int]:
    (problem := problem_of(instance)).require_entries()
    require(
        instance, method, "identical machines", (problem.ticks != problem.ticks[:, :1]).any(axis=1)[problem.kind_of]
    )
    return problem.ticks[problem.kind_of, 0].tolist()
