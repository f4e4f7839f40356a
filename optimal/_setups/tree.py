"""The tree for setups, as Python sees it: one target at a time, with a record that becomes the proof."""

from collections.abc import Generator, Iterator
from functools import partial
from typing import Any

import numpy as np

from optimal._auto.threads import SLICE
from optimal._proofs.steps import CLOSE, Proof, Step
from optimal._search.search import Search
from optimal._setups import tree_kernels as kernels
from optimal._setups.simplex import new_program
from optimal._setups.state import Pairs, new_states
from optimal._setups.tree_kernels import CLOSED, COUNT, FOUND, GOING, RECORDED, REFUTED, WEIGHTS
from rmcmax._arrays import Flags, Ints
from rmcmax._placement import Placement

_MOST_RECORDED = 2_000_000  # numbers: more proofs, against the time to check one
_MOST_CELLS = 8_000_000  # of an array by depth and pair


class SetupTree:
    def __init__(self, search: Search, pairs: Pairs, keeps_record: bool) -> None:
        self.search, self.pairs, problem = search, pairs, search.problem
        kinds, machines, size, lots = len(problem.ticks), problem.n_machines, len(pairs.kind), len(pairs.setup)
        depths, self.quantities = min(500 + 40 * size, _MOST_CELLS // size), problem.quantities.copy()
        whole: Any = partial(np.zeros, dtype=np.int64)
        self.arrays = kernels.Tree(
            pairs, new_states(pairs, kinds, machines, depths), new_program(pairs, kinds, machines), whole(3),
            whole((depths, 5)), np.zeros((depths, 5)), np.zeros((4 * size, 2)), whole(machines), whole(kinds),
            whole(lots), np.zeros(lots), whole(size), whole(machines), whole(_MOST_RECORDED * keeps_record),
            np.zeros(depths + 1),
        )  # fmt: skip

    def plant(self, target: int, fixed: Ints | None = None, is_open: Flags | None = None) -> None:
        fixed = np.zeros_like(self.pairs.kind) if fixed is None else fixed
        kernels.plant(self.arrays, target, self.quantities, fixed, fixed == 0 if is_open is None else is_open)

    def advance(self, work: int) -> tuple[int, int]:
        """Gives the outcome and the work done."""
        return kernels.advance(self.arrays, work), int(self.arrays.lp.work[0]) + 20_000

    @property
    def closed_part(self) -> float:
        return float(self.arrays.done[-1])

    @property
    def placement(self) -> Placement:
        return Placement.gathered(self.pairs.kind, self.pairs.machine, self.arrays.solution)

    def try_target(self, target: int, most_work: float = np.inf) -> Generator[int, None, int]:
        """Until it is found, refuted or out of date. Gives the outcome."""
        search, outcome = self.search, GOING
        self.plant(target)
        while outcome == GOING and search.bound <= target < search.makespan and most_work > 0:
            outcome, work = self.advance(SLICE)
            if outcome == FOUND:
                search.offer(self.placement)
            elif outcome == REFUTED:
                numbers = int(self.arrays.counters[RECORDED])
                search.raise_bound(target + 1, self._proof(numbers), numbers=10 * max(0, numbers))
            most_work -= work
            yield work
        return outcome

    def _proof(self, numbers: int) -> Proof | None:
        if numbers < 0:
            return None
        return partial(
            _steps, self.pairs, len(self.arrays.weights), len(self.quantities), self.arrays.record[:numbers].copy()
        )


def _steps(pairs: Pairs, machines: int, kinds: int, record: Ints) -> list[Step]:
    values, at, steps = record.tolist(), 0, list[Step]()
    while at < len(values):
        what, at = values[at], at + 1
        if what == CLOSED:
            steps.append(CLOSE)
        elif what == WEIGHTS:
            weights, prices, at = (
                values[at : at + machines],
                values[at + machines : at + machines + kinds],
                at + machines + kinds,
            )
            steps.append({"step": "setup-weights", "weights": weights, "prices": prices})
        else:
            (pair, most, is_high), at = values[at : at + 3], at + 3
            if what == COUNT:
                case = {"at-least": most + 1} if is_high else {"at-most": most}
                step = {"step": "split-count", "kind": int(pairs.kind[pair])} | case
            else:
                step = {"step": "split-setup", "group": int(pairs.group[pairs.lot[pair]]), "paid": bool(is_high)}
            steps.append(step | {"machine": int(pairs.machine[pair])})
    return steps


def close_the_gap(search: Search, pairs: Pairs) -> Iterator[int]:
    """Anew after each better schedule, since a proof is for one target."""
    tree, outcome = SetupTree(search, pairs, keeps_record=True), GOING
    while outcome != kernels.TOO_DEEP and search.bound <= search.goal:
        outcome = yield from tree.try_target(search.goal)


def raise_the_bound(search: Search, pairs: Pairs) -> Iterator[int]:
    """By rising targets, so that an open result has the tightest bound that the time allowed."""
    tree, work, step = SetupTree(search, pairs, keeps_record=True), float(SLICE), 1
    while search.bound < search.goal:
        outcome = yield from tree.try_target(min(search.bound + step, search.goal) - 1, work)
        step, work = (2 * step, work) if outcome == REFUTED else (max(1, step // 4), 2 * work)
