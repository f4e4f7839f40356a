"""What all constructive rules share: the order of the tasks, and the way to a `Schedule`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rmcmax import Instance, Schedule, UsageError
from rmcmax._arrays import Ints
from rmcmax._errors import require_whole
from rmcmax._instance import problem_of
from rmcmax._matrix import MAX_CELLS

# A rule takes the ticks and the ready times, and gives the assignment and what it chose.
Rule = Callable[[Ints, Ints], tuple[Ints, dict[str, Any]]]


def construct(
    instance: Instance, method: str, rule: Rule, shuffle: bool, seed: int, only_reads: bool = False
) -> Schedule:
    """Run the rule on the tasks in input order, or shuffled by the seed.

    A rule that `only_reads` the matrix, and makes no other of its size, can take identical machines in any number.
    """
    require_whole("seed", seed, 0, 2**32 - 1)
    if shuffle not in (True, False):
        raise UsageError(f"shuffle must be true or false, not {shuffle!r}")
    problem = problem_of(instance)
    ticks = problem.piece_ticks if only_reads and len(problem.counts) == 1 and problem.has_entries else instance.ticks
    if not shuffle:
        assignment, details = rule(ticks, problem.ready.copy())
        return Schedule(instance, assignment, method=method, details=details)
    order = np.random.RandomState(seed).permutation(instance.n_tasks)
    ticks = ticks[order] if problem.cells <= MAX_CELLS else problem.by_machine(problem.ticks[problem.kind_of[order]])
    assignment, details = rule(ticks, problem.ready.copy())
    return Schedule(instance, assignment[order.argsort()], method=method, details=details)


def blank(ticks: Ints, ready: Ints) -> tuple[Ints, Ints]:
    """An assignment with no task placed, and its loads: the ready times."""
    return np.full(len(ticks), -1, np.int64), ready.copy()


def rising(keys: Ints) -> Ints:
    """The order of rising keys, which are at least 0, along the last axis. Equal keys keep their order."""
    bits = keys.shape[-1].bit_length()
    if keys.size < 500 or keys.dtype != np.int64 or int(keys.max()) >> (63 - bits):
        return np.argsort(keys, kind="stable")
    # With the index in the low bits a plain sort is stable, and several times faster.
    order = keys << bits
    order |= np.arange(keys.shape[-1])
    order.sort()
    order &= 2**bits - 1
    return order
