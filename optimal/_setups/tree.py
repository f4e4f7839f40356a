"""The tree for setups, as Python sees it: one target at a time, with a record that becomes the proof."""

from collections.abc import Generator, Iterator
from functools import partial
from typing import Any

import numpy as np

from optimal._auto.threads import SLICE
from optimal._proofs.steps import CLOSE, Proof, Step
from optimal._search.search import Search
from optimal._setups import tree_kernels as kernels
from optimal._setups.root import capped_machines
from optimal._setups.simplex import new_program
from optimal._setups.state import Pairs, new_states, pairs_of
from optimal._setups.tree_kernels import CLOSED, COUNT, FOUND, GOING, RECORDED, REFUTED, WEIGHTS
from rmcmax._arrays import Ints
from rmcmax._placement import Placement
from rmcmax._problem import Problem

_MOST_RECORDED = 2_000_000  # numbers: more proofs, against the time to check one
_WORK_A_TURN = 20_000
_MOST_CELLS = 8_000_000  # of an array by depth and pair


class SetupTree:
    def __init__(self, search: Search) -> None:
        self.search, problem = search, search.problem
        self.pairs = pairs = pairs_of(problem)
        kinds, rows, size, lots = (
            len(problem.ticks),
            problem.n_machines + len(pairs.caps),
            len(pairs.kind),
            len(pairs.setup),
        )
        depths, self.quantities = min(500 + 40 * size, _MOST_CELLS // size), problem.quantities.copy()
        whole: Any = partial(np.zeros, dtype=np.int64)
        self.arrays = kernels.Tree(
            pairs, new_states(pairs, kinds, rows, depths), new_program(pairs, kinds, rows), whole(2),
            whole((depths, 5)), np.zeros((depths, 5)), np.zeros((4 * size, 2)), whole(rows), whole(kinds),
            whole(lots), np.zeros(lots), whole(size), whole(rows), whole(_MOST_RECORDED),
        )  # fmt: skip

    def try_target(self, target: int, most_work: float = np.inf) -> Generator[int, None, int]:
        """Until it is found, refuted or out of date. Gives the outcome."""
        search, outcome = self.search, GOING
        kernels.plant(self.arrays, target, self.quantities)
        while outcome == GOING and search.bound <= target < search.makespan and most_work > 0:
            outcome, work = kernels.advance(self.arrays, SLICE), int(self.arrays.lp.work[0]) + _WORK_A_TURN
            if outcome == FOUND:
                search.offer(Placement.gathered(self.pairs.kind, self.pairs.machine, self.arrays.solution))
            elif outcome == REFUTED:
                numbers = int(self.arrays.counters[RECORDED])
                search.raise_bound(target + 1, self._proof(numbers), numbers=10 * max(0, numbers))
            most_work -= work
            yield work
        return outcome

    def _proof(self, numbers: int) -> Proof | None:
        if numbers < 0:
            return None
        return partial(_steps, self.search.problem, self.pairs, self.arrays.record[:numbers].copy())


def _steps(problem: Problem, pairs: Pairs, record: Ints) -> list[Step]:
    values, at, steps, capped = record.tolist(), 0, list[Step](), capped_machines(problem).tolist()
    machines, rows, kinds = problem.n_machines, problem.n_machines + len(capped), len(problem.ticks)
    while at < len(values):
        what, at = values[at], at + 1
        if what == CLOSED:
            steps.append(CLOSE)
        elif what == WEIGHTS:
            own, at = values[at : at + rows + kinds], at + rows + kinds
            steps.append({"step": "setup-weights", "weights": own[:machines], "prices": own[rows:]})
            if by_cap := dict(zip(capped, own[machines:rows], strict=True)):
                steps[-1]["cap-weights"] = [by_cap.get(machine, 0) for machine in range(machines)]
        else:
            (pair, most, is_high), at = values[at : at + 3], at + 3
            if what == COUNT:
                case = {"at-least": most + 1} if is_high else {"at-most": most}
                step = {"step": "split-count", "kind": int(pairs.kind[pair])} | case
            else:
                step = {"step": "split-setup", "group": int(pairs.group[pairs.lot[pair]]), "paid": bool(is_high)}
            steps.append(step | {"machine": int(pairs.machine[pair])})
    # A lone `close` would be taken for a proof that leaves the caps out.
    return (
        steps
        if len(steps) > 1
        else [{"step": "setup-weights", "weights": [0] * machines, "prices": [0] * kinds}, CLOSE]
    )


def close_the_gap(search: Search) -> Iterator[int]:
    """Anew after each better schedule, since a proof is for one target."""
    tree, outcome = SetupTree(search), GOING
    while outcome != kernels.TOO_DEEP and search.bound <= search.goal:
        outcome = yield from tree.try_target(search.goal)


def raise_the_bound(search: Search) -> Iterator[int]:
    """By rising targets, so that an open result has the tightest bound that the time allowed."""
    tree, work, step = SetupTree(search), float(SLICE), 1
    while search.bound < search.goal:
        outcome = yield from tree.try_target(min(search.bound + step, search.goal) - 1, work)
        step, work = (2 * step, work) if outcome == REFUTED else (max(1, step // 4), 2 * work)
