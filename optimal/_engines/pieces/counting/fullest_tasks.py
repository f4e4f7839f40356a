"""Branch and bound on which tasks fill a given choice of machines.

It branches on *counts*: how many tasks of some time or more a machine has. Once all are whole, what is left is a flow
problem. The LP seeks the least extra time in all, and a machine may overrun at a high cost. A count is tried out before
it is chosen, until its effect is known (Achterberg, Koch & Martin 2005).
"""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from optimal._engines.pieces.counting.fullest_lp import WORK_PER_PIVOT, FullestLP
from optimal._engines.pieces.counting.fullest_record import FullestRecord
from rmcmax._arrays import Flags, Floats, Ints

_OVERRUN_COST = 1000  # A tick of overrun costs as if all machines had that much more extra time.
_TRIALS_UNTIL_KNOWN, _MOST_TRIALS = 3, 12  # The first is for one count, and the second for one node.
_GREATEST_WEIGHT, _TOLERANCE = 2**26, 1e-4


class _Bound(NamedTuple):
    which: int  # count
    is_upper: bool
    tasks: int


_Node = tuple[_Bound, ...]


class FullTasks:
    def __init__(self, lp: FullestLP, full: Flags) -> None:
        self.lp, self.full, (self.task, self.machine) = lp, full, np.nonzero(lp.usable & full)
        pairs = np.column_stack([self.machine, lp.extras[self.task, self.machine]])
        self.counts, count_of = np.unique(pairs, axis=0, return_inverse=True)  # a machine and an extra time, rising
        self.columns = np.arange(len(self.counts), dtype=np.int32)
        self.gains, self.trials = np.zeros((2, 2, len(self.counts)))  # by side and count
        self.program = self._program(count_of.ravel(), pairs[:, 1])
        self.chosen: Ints | None = None  # a machine or -1 for each task

    def _program(self, count_of: Ints, extras: Ints) -> Any:
        """The columns start with the counts and the pairs.

        The rows are: a task at most once; a machine's extra time; its tasks; a count, from the next one and its pairs.
        """
        from rmcmax._lp.highs import add_columns, new_program

        lp, (tasks, machines), zeros = self.lp, self.lp.usable.shape, np.zeros(len(self.counts))
        lower = np.concatenate([np.full(tasks + machines, -np.inf), lp.each * self.full, zeros])
        upper = np.concatenate([np.ones(tasks), np.full(machines, lp.spare), lp.each * self.full, zeros])
        program, loads = new_program(lower, upper, presolve="off"), (tasks + np.flatnonzero(self.full)).astype(np.int32)
        rows, follows = tasks + 2 * machines + self.columns, np.diff(self.counts[:, 0], prepend=-1) == 0
        add_columns(program, np.column_stack([rows, rows - 1]), np.column_stack([zeros - 1, follows]))
        places = np.column_stack([self.task, tasks + self.machine, tasks + machines + self.machine, rows[count_of]])
        add_columns(program, places, np.where([False, True, False, False], extras[:, None], 1.0))
        program.changeColsCost(len(extras), len(rows) + np.arange(len(extras), dtype=np.int32), extras / lp.needed)
        program.addCol(_OVERRUN_COST, 0, np.inf, len(loads), loads, -np.ones(len(loads)))
        # A task may be lacking at a still higher cost, so that the LP always has duals.
        lacking = np.append(loads + machines, rows)[:, None]
        add_columns(program, lacking, np.ones(len(lacking)), cost=_OVERRUN_COST * (lp.spare + 1))
        return program

    def refute(self, record: FullestRecord, most_nodes: int) -> Generator[int, None, bool]:
        """False if that is not shown. Then `chosen` has any tasks that were found."""
        stack: list[_Node] = [()]
        for _ in range(most_nodes):
            excess = yield from self._solve(node := stack.pop())
            solution = self.program.getSolution()
            if not self.lp.is_open or not solution.dual_valid:
                break
            if excess > 0 and (duals := self._refutation(node, solution)):
                record.refute(*duals)
                if not stack:
                    return True
                continue
            values = np.array(solution.col_value[: len(self.counts)])
            if not len(split := np.flatnonzero(abs(values % 1 - 0.5) < 0.5 - _TOLERANCE)):
                yield from self._choose_tasks(np.rint(values).astype(int).tolist())
                break
            which = yield from self._count_to_branch_on(node, excess, split, values[split])
            machine, extra = self.counts[which].tolist()
            record.split(machine, self.lp.view.least_time + extra, int(values[which]) + 1)
            stack += _cases(node, which, values[which])
        return False

    def _solve(self, node: _Node) -> Generator[int, None, float]:
        """Gives what a machine has beyond its spare time, on average."""
        bounds = np.zeros((2, len(self.counts))) + np.array([[0], [np.inf]])
        for which, is_upper, tasks in node:
            bounds[int(is_upper), which] = tasks
        self.program.changeColsBounds(len(self.columns), self.columns, *bounds)
        yield WORK_PER_PIVOT * (10 + self.lp.run(self.program))
        return self.program.getObjectiveValue() - self.lp.spare

    def _choose_tasks(self, counts: list[int]) -> Generator[int, None, None]:
        fixed = (_Bound(which, side, tasks) for which, tasks in enumerate(counts) for side in (False, True))
        yield from self._solve(tuple(fixed))
        taken = np.array(self.program.getSolution().col_value[len(counts) :][: len(self.task)]) > 0.5
        self.chosen = self.lp.chosen(self.task[taken], self.machine[taken])

    def _refutation(self, node: _Node, solution: Any) -> tuple[Ints, Ints, Ints] | None:
        """Prices, weights and a factor for each bound, if they hold in integers."""
        lp, (tasks, machines), duals = self.lp, self.lp.usable.shape, np.array(solution.row_dual)
        weights = (1 / lp.needed - duals[tasks : tasks + machines]) * self.full
        last, rates = {bound[:2]: place for place, bound in enumerate(node)}, np.zeros(len(node))
        for (which, is_upper), place in last.items():
            rates[place] = solution.col_dual[which] * (-1 if is_upper else 1)
        scale = _GREATEST_WEIGHT / weights.max()
        prices, weights = lp.whole(np.append(-duals[:tasks], rates) * scale, weights * scale)
        prices, factors = prices[:tasks], prices[tasks:]
        charges, allowed = np.zeros_like(lp.extras), 0
        for (which, is_upper, count), factor in zip(node, factors.tolist(), strict=True):
            (machine, extra), signed = self.counts[which], factor if is_upper else -factor
            charges[:, machine] += signed * (lp.extras[:, machine] >= extra)
            allowed += signed * count
        costs = lp.least_costs(prices[:, None] + charges, weights)[self.full]
        return (prices, weights, factors) if sum(costs.tolist()) - allowed > int(prices.sum()) else None

    def _count_to_branch_on(self, node: _Node, excess: float, split: Ints, values: Floats) -> Generator[int, None, int]:
        moves, trials = np.array([values % 1, 1 - values % 1]), self.trials[:, split]
        gains = self.gains[:, split] / trials.clip(1) * moves
        order = np.argsort(-np.where(trials, gains, 9).prod(axis=0) * moves.min(axis=0))
        for place in order[trials[0, order] < _TRIALS_UNTIL_KNOWN][:_MOST_TRIALS]:
            for side, case in enumerate(_cases(node, split[place], values[place])):
                gains[side, place] = min(1, (yield from self._solve(case))) - excess
            self.gains[:, split[place]] += gains[:, place] / moves[:, place]
            self.trials[:, split[place]] += 1
            if gains[:, place].min() + excess > 0:
                break
        return int(split[(gains.clip(max=0.01 - excess) + _TOLERANCE).prod(axis=0).argmax()])


def _cases(node: _Node, which: int, value: float) -> list[_Node]:
    return [(*node, _Bound(which, True, int(value))), (*node, _Bound(which, False, int(value) + 1))]
