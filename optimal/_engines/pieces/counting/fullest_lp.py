"""The LP for which machines take the extra task, where the tasks do not divide evenly.

If no machine can hold more than k tasks, r = n - (k - 1) m of them must be full, and have room only for their shortest.
The others have room to spare. So the LP fills as many machines as it can, and leaves the other tasks out. Its duals
give each task a price, and a test in integers decides whether those rule the target out.
"""

from functools import cached_property
from typing import Any

import numpy as np

from optimal._engines.pieces.view import Pieces
from optimal.checker import MOST_TICKS
from rmcmax._arrays import Flags, Floats, Ints

_MOST_PAIRS = 8000  # Beyond this, an LP at each node is too slow to pay.
_REWARD_IF_FORCED = 10.0  # It stands in for a constraint, so that the LP always has duals.
WORK_PER_PIVOT, _SLACK = 60_000, 1e-4
_MOST_COST = 2**48  # The costs of all tasks then sum within int64.


class FullestLP:
    def __init__(self, view: Pieces, target: int) -> None:
        times, (tasks, machines) = view.times, view.times.shape
        self.view, self.target, self.each, least = view, target, -(-tasks // machines), view.least_time
        self.needed, self.spare = tasks - (self.each - 1) * machines, target - self.each * least
        shortest = np.sort(times.clip(max=target + 1), axis=0)[: self.each]
        self.usable = (times <= target - shortest[:-1].sum(axis=0)) & (shortest.sum(axis=0) <= target)
        self.extras = np.where(self.usable, times - least, 0)
        self.holds = self.spare < least and self.usable.sum() <= _MOST_PAIRS
        self.worth = 2**30 // tasks  # of a full machine, in whole prices
        self.shares = np.zeros(machines)
        self.prices, self.weights = np.zeros(tasks, np.int64), np.zeros(machines, np.int64)

    @property
    def is_open(self) -> bool:
        return self.view.bound <= self.target < self.view.makespan

    def solve(self, forced: Flags, open_: Flags) -> tuple[bool, int]:
        """Whether the forced machines, and enough of the open ones, seem to fill; and the work."""
        lp, (tasks, machines) = self._relaxation, self.usable.shape
        last = np.arange(-machines, 0, dtype=np.int32) + lp.getNumCol()
        lp.changeColsCost(machines, last, np.where(forced, -_REWARD_IF_FORCED, -1))
        lp.changeColsBounds(machines, last, np.zeros(machines), (forced | open_).astype(float))
        pivots, solution = self.run(lp), lp.getSolution()
        if solution.dual_valid:
            duals = -np.array(solution.row_dual[: tasks + machines]) * self.worth
            self.shares = np.array(solution.col_value[-machines:])
            self.prices, self.weights = self.whole(duals[:tasks], duals[tasks:])
        fills = -lp.getObjectiveValue() > self.needed + (_REWARD_IF_FORCED - 1) * forced.sum() - _SLACK
        return fills, WORK_PER_PIVOT * (20 + pivots)

    def whole(self, prices: Floats, weights: Floats) -> tuple[Ints, Ints]:
        """From any floats, and in the range of both our arithmetic and a certificate."""
        most = min(_MOST_COST, MOST_TICKS // self.view.unit), _MOST_COST // (max(0, self.spare) + 1)
        prices, weights = np.nan_to_num(prices).clip(0, most[0]), np.nan_to_num(weights).clip(0, most[1])
        return prices.astype(np.int64), weights.astype(np.int64)

    def fill(self, full: Flags, nodes: int) -> tuple[Ints | None, int]:
        """A machine or -1 for each task, if HiGHS's branch and bound finds whole tasks for these machines; the work."""
        program, (task, machine) = self._program(self.usable & full), np.nonzero(self.usable & full)
        columns = np.arange(program.getNumCol(), dtype=np.int32)
        program.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))
        program.changeColsBounds(len(full), columns[len(task) :], full.astype(float), full.astype(float))
        program.setOptionValue("mip_max_nodes", nodes)
        program.cbMipInterrupt.subscribe(lambda event: event.interrupt(self.view.should_stop()))
        pivots, solution = self.run(program), program.getSolution()
        taken = np.array(solution.col_value[: len(task)]) > 0.5
        return self.chosen(task[taken], machine[taken]) if solution.value_valid else None, WORK_PER_PIVOT * (
            500 + pivots
        )

    def chosen(self, tasks: Ints, machines: Ints) -> Ints | None:
        """A machine or -1 for each task, if these pairs are enough."""
        chosen = np.full(len(self.usable), -1)
        chosen[tasks] = machines
        return chosen if (chosen >= 0).sum() == self.each * self.needed else None

    def refutes(self, forced: Flags, open_: Flags) -> bool:
        """Whether filling enough machines would cost more than all the tasks' prices together."""
        costs = self.least_costs(self.prices[:, None], self.weights)
        wanted = self.needed - int(forced.sum())
        others = np.sort(costs[open_])[:wanted]
        return len(others) < wanted or sum([*costs[forced].tolist(), *others.tolist()]) > int(self.prices.sum())

    def multipliers(self) -> Ints | None:
        """Lagrangian multipliers that refute the target, if the prices give some."""
        prices = self.prices.clip(max=self.worth)
        # Of being full, over being short.
        gains = (self.worth - self.least_costs(prices[:, None], self.weights)).clip(0)
        return self.worth - prices if int(gains.sum() + prices.sum()) < self.needed * self.worth else None

    def least_costs(self, prices: Ints, weights: Ints) -> Ints:
        """By machine, a bound on the price of any tasks that fill it. It holds at any weight for its time."""
        costs = np.where(self.usable, prices + weights * self.extras, 2 * _MOST_COST)
        return np.partition(costs, self.each - 1, axis=0)[: self.each].sum(axis=0) - weights * max(0, self.spare)

    def run(self, program: Any) -> int:
        """Gives the pivots."""
        from rmcmax._lp.highs import run

        run(program, self.view.run.seconds_left)
        return max(0, program.getInfo().simplex_iteration_count)

    @cached_property
    def _relaxation(self) -> Any:
        return self._program(self.usable)

    def _program(self, usable: Flags) -> Any:
        """The columns are the usable pairs, and then how full each machine is.

        The rows are: a task at most once; a full machine's extra time, and its count; a pair only as far as it is full.
        """
        from rmcmax._lp.highs import add_columns, new_program

        (tasks, machines), (task, machine) = usable.shape, np.nonzero(usable)
        pairs, links = len(task), tasks + 2 * machines + np.arange(len(task))
        lower = np.repeat([-np.inf, 0, -np.inf], [tasks + machines, machines, pairs])
        upper = np.repeat([1.0, 0], [tasks, 2 * machines + pairs])
        lp = new_program(lower, upper)
        rows = np.column_stack([task, tasks + machine, tasks + machines + machine, links])
        entries: Floats = np.ones((pairs, 4))
        entries[:, 1] = self.extras[task, machine]
        add_columns(lp, rows, entries)
        for one in range(machines):
            own = np.array([tasks + one, tasks + machines + one, *links[machine == one]], np.int32)
            lp.addCol(-1, 0, 1, len(own), own, np.array([-self.spare, -self.each, *[-1] * (len(own) - 2)], float))
        return lp
