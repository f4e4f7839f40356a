"""Exact cover by depth-first search (Knuth 2000): subsets that are disjoint, hold every task, and waste little.

Tasks are bits, the longest lowest, and subsets are sorted by their lowest bit. Each level keeps those that still fit,
and tries in turn those with the longest task that is left. The last machine takes what remains.
"""

from typing import NamedTuple

import numpy as np

from rmcmax._arrays import Ints
from rmcmax._kernels.jit import kernel
from rmcmax._kernels.layouts import Array1

RUNNING, FOUND, REFUTED, OUT_OF_MEMORY = range(4)
_LISTS = 6  # The lists of all levels may hold each subset so many times.


class Cover(NamedTuple):
    mask: Array1[np.int64]  # the lists of all levels, one after the other
    waste: Array1[np.int64]
    at: Array1[np.int64]  # by level: the subset in hand
    end: Array1[np.int64]  # by level: of its list
    left: Array1[np.int64]  # by level: the tasks
    slack: Array1[np.int64]  # by level: the waste that is still allowed
    state: Array1[np.int64]  # the level, and the work done


def new_cover(masks: Ints, wastes: Ints, tasks: int, machines: int, slack: int) -> Cover:
    order = np.lexsort((wastes, masks & -masks))
    mask, waste = np.empty((2, _LISTS * len(masks) + 10_000), np.int64)
    mask[: len(masks)], waste[: len(masks)] = masks[order], wastes[order]
    at, end, left, slacks = np.zeros((4, machines), np.int64)
    at[0], end[0], left[0], slacks[0] = -1, len(masks), 2**tasks - 1, slack
    return Cover(mask, waste, at, end, left, slacks, np.zeros(2, np.int64))


@kernel
def search(cover: Cover, work: int) -> int:
    """If it finds a cover, that is `mask[at]` of the levels up to the one in `state`, and what they leave."""
    level, work = cover.state[0], work + cover.state[1]
    while cover.state[1] < work:
        at = cover.at[level] = cover.at[level] + 1
        if at == cover.end[level] or not cover.mask[at] & cover.left[level] & -cover.left[level]:
            level = cover.state[0] = level - 1
            if level < 0:
                return REFUTED
            continue
        taken, slack = cover.mask[at], cover.slack[level] - cover.waste[at]
        left, start = cover.left[level] & ~taken, cover.end[level]
        if left == 0 or level + 2 == len(cover.at):
            return FOUND
        if 2 * start - at > len(cover.mask):
            return OUT_OF_MEMORY
        end, reached = start, 0
        for other in range(at + 1, start):
            if not cover.mask[other] & taken and cover.waste[other] <= slack:
                cover.mask[end], cover.waste[end] = cover.mask[other], cover.waste[other]
                reached |= cover.mask[other]
                end += 1
        cover.state[1] += 20 + start - at
        if reached == left:
            level = cover.state[0] = level + 1
            cover.at[level], cover.end[level], cover.left[level], cover.slack[level] = start - 1, end, left, slack
    return RUNNING
