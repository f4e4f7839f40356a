"""The restricted LP: each task has a home machine, and only some moves away from it are variables."""

from collections.abc import Callable

import highspy
import numpy as np

from rmcmax._arrays import Floats, Ints
from rmcmax._lp.highs import add_columns, new_program, run

_OPTIONS = {
    "presolve": "off",
    "solver": "simplex",
    "small_matrix_value": 1e-12,
    "large_matrix_value": 1e30,
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
    "simplex_iteration_limit": 1000,
}


class Moves:
    """Column 0 is the makespan; each other one moves a share of a task from home to a machine."""

    def __init__(self, times: Floats, homes: Ints) -> None:
        tasks, machines = times.shape
        self.times, self.homes = times, homes
        self.home_times = times[np.arange(tasks), homes]
        self.pairs: Ints = np.empty(0, np.int64)
        self.moved: Floats = np.empty(0)
        self.lp = new_program(np.full(machines, -np.inf), -np.bincount(homes, self.home_times, machines), **_OPTIONS)
        self.lp.addCol(
            machines,
            0 if times.min() >= 0 else -np.inf,
            np.inf,
            machines,
            np.arange(machines, dtype=np.int32),
            np.full(machines, -1.0),
        )

    def add(self, pairs: Ints, most: int | None = None) -> int:
        """Add the first `most` of these moves that are new, and say how many there were."""
        machines = self.times.shape[1]
        pairs = pairs[~np.isin(pairs, self.pairs) & (self.homes[pairs // machines] != pairs % machines)][:most]
        tasks, targets = np.divmod(pairs, machines)
        size = len(pairs)
        entries = np.column_stack([-self.home_times[tasks], self.times[tasks, targets]])
        add_columns(self.lp, np.column_stack([self.homes[tasks], targets]), entries, upper=1.0)
        self.pairs = np.concatenate([self.pairs, pairs])
        self.moved = np.concatenate([self.moved, np.zeros(size)])
        self._limit_to_one_share(tasks)
        return size

    def _limit_to_one_share(self, tasks: Ints) -> None:
        """Add a row for each of these tasks that has several moves. For a lone move, its upper bound does it."""
        owners = self.pairs // self.times.shape[1]
        columns = np.flatnonzero(np.isin(owners, tasks) & (np.bincount(owners)[owners] > 1))
        columns = columns[np.argsort(owners[columns], kind="stable")]
        starts = np.flatnonzero(np.diff(owners[columns], prepend=-1)).astype(np.int32)
        entries = len(columns), starts, (columns + 1).astype(np.int32), np.ones(len(columns))
        self.lp.addRows(len(starts), np.full(len(starts), -np.inf), np.ones(len(starts)), *entries)

    def solve(self, stop: Callable[[], bool]) -> tuple[float, Floats, Floats] | None:
        """The makespan, the machine weights, and the least weighted time that each task has in this LP."""
        run(self.lp)
        for _ in range(1000):  # in slices, so that a time limit or Ctrl-C is noticed
            if self.lp.getModelStatus() != highspy.HighsModelStatus.kIterationLimit or stop():
                break
            run(self.lp)
        solution = self.lp.getSolution()
        machines = self.times.shape[1]
        weights = np.maximum(-np.array(solution.row_dual[:machines]), 0)
        if self.lp.getModelStatus() == highspy.HighsModelStatus.kIterationLimit or not weights.sum() > 0:
            return None
        weights /= weights.sum()
        makespan, *moved = solution.col_value
        self.moved = np.clip(moved, 0, 1)
        tasks, targets = np.divmod(self.pairs, machines)
        paid = self.home_times * weights[self.homes]
        np.minimum.at(paid, tasks, self.times[tasks, targets] * weights[targets])
        return makespan, weights, paid

    def shares(self) -> tuple[Ints, Ints, Floats]:
        tasks, targets = np.divmod(self.pairs, self.times.shape[1])
        at_home = 1 - np.bincount(tasks, self.moved, len(self.homes))
        shares: Floats = np.concatenate([at_home, self.moved], dtype=np.float64)
        used = shares > 1e-9
        tasks = np.concatenate([np.arange(len(self.homes)), tasks])
        return tasks[used], np.concatenate([self.homes, targets])[used], shares[used]
