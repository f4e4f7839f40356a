"""Few tasks with many digits on identical machines: cached iterative weakening (Schreiber, Korf & Moffitt 2018).

Within a target, every machine's load lies in a narrow window just below it. Meeting in the middle lists all subsets in
that window, and `cover` looks for a schedule among them. The checker repeats both, so the proof is one step.
"""

from collections.abc import Generator, Iterator
from functools import partial

import numpy as np

from optimal._engines.pieces.view import Pieces
from optimal._proofs.steps import CLOSE
from optimal._search.threads import SLICE
from rmcmax._arrays import Ints

MOST_TASKS = 62  # A set of tasks is the bits of one integer.
# Larger instances would take too much memory.
_MOST_HALF_SUMS, _MOST_SUBSETS = 2**23, 2_000_000
_Half = tuple[Ints, Ints]  # sums, rising, and their bit masks


class TooLargeError(Exception):
    pass


class Partitions:
    """The ways to put these sizes, which are above 0 and falling, on identical machines, by at most the ceiling."""

    def __init__(self, sizes: Ints, machines: int, ceiling: int) -> None:
        self.sizes, self.machines, self.ceiling, self.total = sizes, machines, ceiling, int(sizes.sum())
        self.halves: list[_Half] = []
        self.numbers = 0  # of a proof that takes as long to check as the last search does

    def list_halves(self) -> Iterator[int]:
        for first in (0, 1):
            sums, masks = np.zeros((2, 1), np.int64)
            for task in range(first, len(self.sizes), 2):
                fitting = sums.searchsorted(self.ceiling - self.sizes[task], "right")
                if len(sums) + fitting > _MOST_HALF_SUMS:
                    raise TooLargeError
                sums = np.concatenate([sums, sums[:fitting] + self.sizes[task]])
                order = sums.argsort(kind="stable")
                sums, masks = sums[order], np.concatenate([masks, masks[:fitting] | 1 << task])[order]
                yield 8000 + 20 * len(sums)
            self.halves.append((sums, masks))

    def within(self, target: int, most_work: float) -> Generator[int, None, Ints | None]:
        """A machine for each task, or None if there is no such schedule."""
        from optimal._engines.alike import cover

        (sums, masks), (other_sums, other_masks) = self.halves
        slack = self.machines * target - self.total
        if slack < 0:
            return None
        first = other_sums.searchsorted(max(1, target - slack) - sums[::-1])[::-1]
        counts = other_sums.searchsorted(target - sums[::-1], "right")[::-1] - first
        if (count := int(counts.sum())) > min(_MOST_SUBSETS, most_work / 100):
            raise TooLargeError
        ones = np.arange(len(sums)).repeat(counts)
        others = np.arange(count) + (first - counts.cumsum() + counts)[ones]
        wastes = target - sums[ones] - other_sums[others]
        state = cover.new_cover(
            masks[ones] | other_masks[others], wastes, len(self.sizes), self.machines, min(slack, 2**62)
        )
        yield 50_000 + 40 * len(sums) + 100 * count
        while (status := cover.search(state, SLICE)) == cover.RUNNING and state.state[1] < most_work:
            yield SLICE
        self.numbers = len(sums) + len(other_sums) + int(state.state[1]) // 30
        if status == cover.REFUTED:
            return None
        if status != cover.FOUND:
            raise TooLargeError
        places = np.full(len(self.sizes), self.machines - 1)
        for machine, mask in enumerate(state.mask[state.at[: state.state[0] + 1]].tolist()):
            places[mask >> np.arange(len(places)) & 1 == 1] = machine
        return places


def search_partitions(view: Pieces) -> Iterator[int]:
    """Raise the target from the bound until there is a schedule, and then close in on the best."""
    sizes = view.types.sizes[:, 0]
    tasks = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    partitions = Partitions(sizes[tasks], len(view.types.of_machine), view.makespan - 1)
    floor = -(-partitions.total // partitions.machines)
    try:
        yield from partitions.list_halves()
        while not view.closed:
            target = min(view.bound + (view.bound - floor) // 2, view.makespan - 1)
            places = yield from partitions.within(target, np.inf)
            if places is None:
                view.raise_bound(target + 1, partial(list, [{"step": "cover"}, CLOSE]), numbers=partitions.numbers)
            else:
                assignment = np.zeros(len(sizes), np.int64)
                assignment[tasks] = places
                view.offer(assignment)
    except TooLargeError:
        return
