"""The tree for setups, as Python sees it: one target at a time, with a record that becomes the proof."""

from collections.abc import Generator, Iterator
from functools import partial
from typing import Any

import numpy as np

from optimal._engines.setups import tree_kernels as kernels
from optimal._engines.setups.root import capped_machines
from optimal._engines.setups.simplex import new_program
from optimal._engines.setups.state import Pairs, new_states, pairs_of
from optimal._engines.setups.tree_kernels import CLOSED, COUNT, FOUND, GOING, RECORDED, REFUTED, WEIGHTS
from optimal._proofs.archive import Archive, Chunk, Record
from optimal._proofs.steps import CLOSE, Step
from optimal._search.search import Search
from optimal._search.threads import SLICE
from rmcmax._arrays import Ints
from rmcmax._placement import Placement
from rmcmax._problem import Problem

_MOST_RECORDED = 2_000_000  # numbers, in one turn
_WORK_A_TURN = 20_000
_MOST_CELLS = 8_000_000  # of an array by depth and pair


class SetupTree:
    def __init__(self, search: Search) -> None:
        self.search, problem = search, search.problem
        self.pairs = pairs = pairs_of(problem)
        kinds, rows, size, batches = (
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
            whole(batches), np.zeros(batches), whole(size), whole(rows), whole(_MOST_RECORDED),
        )  # fmt: skip

    def try_target(self, target: int, most_work: float = np.inf) -> Generator[int, None, int]:
        """Until it is found, refuted or out of date. Gives the outcome."""
        search, outcome = self.search, GOING
        archive, chunks = Archive(search.run.wants_certificate), list[Chunk]()
        kernels.plant(self.arrays, target, self.quantities)
        while outcome == GOING and search.bound <= target < search.makespan and most_work > 0:
            outcome, work = kernels.advance(self.arrays, SLICE), int(self.arrays.lp.work[0]) + _WORK_A_TURN
            chunks += archive.keep(self._drain())
            if outcome == FOUND:
                search.offer(Placement.gathered(self.pairs.kind, self.pairs.machine, self.arrays.solution))
            elif outcome == REFUTED:
                proof = (record := archive.record(chunks)) and partial(_proof, search.problem, self.pairs, record)
                search.raise_bound(target + 1, proof, numbers=10 * archive.numbers)
            most_work -= work
            yield work
        return outcome

    def _drain(self) -> Ints | None:
        numbers, self.arrays.counters[RECORDED] = self.arrays.counters[RECORDED], 0
        return None if numbers < 0 else self.arrays.record[:numbers].copy()


def _proof(problem: Problem, pairs: Pairs, record: Record) -> Iterator[Step]:
    if record.numbers == 1:  # a lone `close` would be taken for a proof that leaves the caps out
        yield {"step": "setup-weights", "weights": [0] * problem.n_machines, "prices": [0] * len(problem.ticks)}
    for values in record:
        yield from _steps(problem, pairs, values)


def _steps(problem: Problem, pairs: Pairs, values: list[int]) -> Iterator[Step]:
    at, capped = 0, capped_machines(problem).tolist()
    machines, rows, kinds = problem.n_machines, problem.n_machines + len(capped), len(problem.ticks)
    while at < len(values):
        what, at = values[at], at + 1
        if what == CLOSED:
            yield CLOSE
        elif what == WEIGHTS:
            own, at = values[at : at + rows + kinds], at + rows + kinds
            step: Step = {"step": "setup-weights", "weights": own[:machines], "prices": own[rows:]}
            if by_cap := dict(zip(capped, own[machines:rows], strict=True)):
                step["cap-weights"] = [by_cap.get(machine, 0) for machine in range(machines)]
            yield step
        else:
            (pair, most, is_high), at = values[at : at + 3], at + 3
            if what == COUNT:
                case = {"at-least": most + 1} if is_high else {"at-most": most}
                step = {"step": "split-count", "kind": int(pairs.kind[pair])} | case
            else:
                step = {"step": "split-setup", "group": int(pairs.group[pairs.batch[pair]]), "paid": bool(is_high)}
            yield step | {"machine": int(pairs.machine[pair])}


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
