"""The pairs of least reduced cost, and the annealing state on them."""

from dataclasses import dataclass

import numpy as np

from heuristics._dual.chains import LONGEST_CHAIN, Annealing
from heuristics._dual.guide import Guide
from rmcmax._arrays import Floats, Ints, row_blocks
from rmcmax._kernels.random import new_stream
from rmcmax._ticks import FORBIDDEN

_MOST_PER_TASK = 24  # more machines to choose from, against slower sweeps
_MOST_EXTRA_PAIRS = 400_000  # the same over all tasks, against memory
_LEAST_WEIGHT_WITH_A_BONUS = 0.1  # of the mean. Only the penalty for overload keeps a machine to its count


@dataclass(frozen=True)
class Candidates:
    times: Ints
    weights: Floats
    bonuses: Floats
    least: Floats  # by task: its least weighted time
    pairs: Ints  # flat indices, by rising reduced cost; each task's cheapest comes first
    costs: Floats
    running_total: Floats  # of the costs
    value: float  # the bound that the weights give

    @classmethod
    def rank(cls, times: Ints, guide: Guide, ceiling: int) -> "Candidates":
        tasks, machines = times.shape
        weights = np.maximum(guide.weights, 1e-3 * np.median(guide.weights[guide.weights > 0]))  # an overload must cost
        total = weights.sum()
        weights, bonuses = weights / total, np.zeros(machines) if guide.bonuses is None else guide.bonuses / total
        keep = min(machines, _MOST_PER_TASK, 2 + _MOST_EXTRA_PAIRS // tasks)
        random = np.random.default_rng(0)
        least, pairs, costs = [], [], []
        for rows in row_blocks(times):
            block, start = times[rows], rows.start
            weighted = np.where(block <= min(ceiling, FORBIDDEN - 1), block * weights + bonuses, np.inf)
            least.append(weighted.min(axis=1))
            weighted *= 1 + 1e-7 * random.random(block.shape)  # so that ties favour no machine
            chosen = np.argpartition(weighted, keep - 1, axis=1)[:, :keep]
            extra = np.take_along_axis(weighted, chosen, axis=1)
            pairs.append(chosen + machines * np.arange(start, start + len(block))[:, None])
            costs.append(extra - extra.min(axis=1, keepdims=True))
        all_costs = np.concatenate(costs).ravel()
        order = np.argsort(all_costs, kind="stable")[: np.isfinite(all_costs).sum()]
        all_least, all_pairs, all_costs = np.concatenate(least), np.concatenate(pairs).ravel()[order], all_costs[order]
        value = float(all_least.sum() - guide.allowance / total)
        return cls(times, weights, bonuses, all_least, all_pairs, all_costs, all_costs.cumsum(), value)

    def cost_at(self, rank: int) -> float:
        return float(self.costs[min(rank, len(self.costs) - 1)])

    def count_within(self, makespan: int) -> int:
        """How many of the pairs a schedule of this makespan could use."""
        budget = max(0.0, makespan - self.value) + 1e-6 * float(self.least.mean())
        return int(np.searchsorted(self.costs, budget, "right"))

    def annealing(self, size: int, start: Ints, best_makespan: int, *seed: int) -> Annealing:
        """The state at schedule `start`, on its own pairs and the `size` cheapest."""
        tasks, machines = self.times.shape
        cheapest, rows = self.pairs[:size], np.arange(tasks)
        pairs = np.concatenate([cheapest[start[cheapest // machines] != cheapest % machines], rows * machines + start])
        task, machine = np.divmod(pairs, machines)
        cost = self.times[task, machine] * self.weights[machine] + self.bonuses[machine] - self.least[task]
        order = np.lexsort((cost, task))
        task, machine, cost = task[order].astype(np.int32), machine[order].astype(np.int32), cost[order]
        time = self.times[task, machine].astype(np.float64)
        first_pair = _starts(task, tasks)
        has_choice = np.diff(first_pair) > 1
        chosen = np.flatnonzero(machine == start[task]).astype(np.int32)

        residents = np.flatnonzero(has_choice)
        residents = residents[np.argsort(start[residents], kind="stable")]
        first_held, first_resident = _starts(machine, machines), _starts(start[residents], machines)
        slot, held = np.zeros(tasks, np.int32), np.zeros(len(task), np.int32)
        slot[residents] = (first_held - first_resident)[start[residents]] + np.arange(len(residents))
        held[slot[residents]] = chosen[residents]
        weight = np.maximum(self.weights, _LEAST_WEIGHT_WITH_A_BONUS / machines * (self.bonuses > 0))
        return Annealing(
            first_pair=first_pair,
            task=task,
            machine=machine,
            time=time,
            cost=cost,
            movable=np.flatnonzero(has_choice[task]).astype(np.int32),
            chosen=chosen,
            held=held,
            first_held=first_held,
            held_count=np.diff(first_resident),
            slot=slot,
            load=np.bincount(start, time[chosen], machines).astype(np.float64),
            weight=weight,
            penalty=weight.copy(),
            best=start.copy(),
            best_makespan=np.array([float(best_makespan)]),
            chain=np.zeros(LONGEST_CHAIN + 1, np.int32),
            in_chain=np.zeros(machines, np.int64),
            tried=np.zeros(1, np.int64),
            looks=np.zeros(1, np.int64),
            stream=new_stream(*seed),
        )


def _starts(groups: Ints, count: int) -> Ints:
    """Where each group would start, and the last one end, if they stood in order."""
    return np.concatenate([[0], np.bincount(groups, minlength=count).cumsum()]).astype(np.int32)
