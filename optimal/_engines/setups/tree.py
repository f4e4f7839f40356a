"""The tree for setups, as Python sees it: a subtree for one target, with a record that becomes the proof."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from optimal._engines.setups import tree_kernels as kernels
from optimal._engines.setups.root import capped_machines
from optimal._engines.setups.simplex import new_program
from optimal._engines.setups.state import Pairs, new_states
from optimal._engines.setups.tree_kernels import BASE, CLOSED, COUNT, DEPTH, RECORDED, WEIGHTS
from optimal._proofs.archive import Record
from optimal._proofs.steps import CLOSE, Step
from optimal._search.shared_tree import RUNNING
from optimal._search.threads import SLICE
from rmcmax._arrays import Floats, Ints
from rmcmax._problem import Problem

_MOST_RECORDED = 2_000_000  # A turn can record so many numbers.
_WORK_A_TURN = 20_000
_MOST_CELLS = 8_000_000  # This limits the depth, since arrays have a cell for each depth and pair.


class SetupTree:
    """`gains` is what earlier branchings have taught. The tree adds to a copy of it."""

    def __init__(self, problem: Problem, pairs: Pairs, target: int, gains: Floats) -> None:
        self.problem, self.target, self.status, self.work = problem, target, RUNNING, 0
        kinds, rows = len(problem.ticks), problem.n_machines + len(pairs.caps)
        size, batches = len(pairs.kind), len(pairs.setup)
        depths = min(500 + 40 * size, _MOST_CELLS // size)
        whole: Any = partial(np.zeros, dtype=np.int64)
        self.arrays = kernels.Arrays(
            pairs, new_states(pairs, kinds, rows, depths), new_program(pairs, kinds, rows), whole(3),
            whole((depths, 5)), np.zeros((depths, 5)), np.zeros(depths), np.zeros(1), np.array(gains, float),
            whole(rows), whole(kinds), whole(batches), np.zeros(batches), whole(size), whole(rows),
            np.empty(_MOST_RECORDED, np.int64),
        )  # fmt: skip

    def plant(self, rooms: Ints) -> None:
        kernels.plant(self.arrays, rooms, self.problem.quantities.copy())

    def search(self) -> int:
        self.status = kernels.advance(self.arrays, SLICE)
        self.work += (work := int(self.arrays.lp.work[0]) + _WORK_A_TURN)
        return work

    def split(self) -> "SetupTree | None":
        own, base = self.arrays, self.arrays.counters[BASE]
        if own.counters[DEPTH] <= base:
            return None
        taken = (other := SetupTree(self.problem, own.pairs, self.target, own.gains)).arrays
        for source, copy in zip(_by_depth(own), _by_depth(taken), strict=True):
            copy[0] = source[base]
        taken.solution[:], taken.lp.pieces[:] = own.solution, own.lp.pieces
        kernels.take_second_case(taken)
        own.counters[BASE] += 1
        return other

    def drain(self) -> Ints | None:
        numbers, self.arrays.counters[RECORDED] = self.arrays.counters[RECORDED], 0
        return None if numbers < 0 else self.arrays.record[:numbers].copy()

    @property
    def closed(self) -> float:
        return float(self.arrays.closed[0])

    @property
    def assignment(self) -> Ints:
        """The pieces of each pair."""
        return self.arrays.solution


def _by_depth(tree: kernels.Arrays) -> tuple[np.ndarray, ...]:
    return *tree.states, tree.branch, tree.trail, tree.portion


def proof_of(problem: Problem, pairs: Pairs, record: Record) -> Iterator[Step]:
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
