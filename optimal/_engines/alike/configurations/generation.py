"""What column generation is used for: the bound of the configuration LP, and diving for a schedule.

A dive fixes whole columns, or else the one of greatest value, and solves what is left. Where that is infeasible it
tries another column, and backs up (Sadykov et al. 2019).
"""

from bisect import bisect_left
from collections.abc import Generator, Iterator
from functools import partial

import numpy as np

from optimal._engines.alike.configurations.master import FEASIBLE, REFUTED, RUNNING, new_master, optimise
from optimal._engines.alike.configurations.pricing import new_pricing
from optimal._engines.pieces.view import Pieces
from optimal._proofs.steps import fits_a_table, prices_proof
from optimal._search.threads import IDLE, SLICE
from rmcmax._arrays import Floats, Ints
from rmcmax._structure.types import members

# A dive that fixes more at once ends sooner, and fails more often. Noise varies the next try.
_SURE, _WASTE_PENALTY, _NOISE = 0.72, 0.1, 0.2
# Beyond these, a new dive does better than mending this one.
_FAILURES_IN_A_DIVE, _BACKING_UP = 20, 1.3
_REWARD = 0.3  # The LP values room left over at this part of a covered task.
_Fixed = tuple[int, list[int]]  # a type of machine, and the types of its tasks
_MARGIN, _WORK_BEFORE_LEAPS = 0.5, 100_000_000
_WHOLE = 1 - 1e-5  # A column's value from here on counts as 1, despite rounding.
_PYTHON_WORK = 40_000  # A turn is charged this beside its kernel's work.


class ColumnGeneration:
    def __init__(self, view: Pieces, weights: Floats, *seed: int) -> None:
        self.view, types = view, view.types
        self.tasks_of = members(types.of_task)
        sizes = types.sizes[[tasks[0] for tasks in self.tasks_of]]
        self.demand = np.bincount(types.of_task) * (sizes.min(axis=1) > 0)  # what takes no time needs no place
        least = np.sort(sizes[self.demand > 0], axis=0).clip(max=view.makespan + 1).cumsum(axis=0, dtype=float)
        most_tasks = int((least <= view.makespan).sum(axis=0).max()) + 1
        self.master, self.lp = new_master(np.ascontiguousarray(sizes.T), types.family, most_tasks, *seed)
        self.pricing, self.random = new_pricing(self.demand), np.random.default_rng(seed)
        # A task costs its least weighted time, and a machine is worth its weighted target. The dearest task costs 1.
        weighted = types.times[[tasks[0] for tasks in self.tasks_of]] * (weights := weights + 1e-6 * weights.max())
        scale = weighted.min(axis=1).max()
        self.weights, self.cost = weights / scale, weighted.min(axis=1) / scale
        self.extra = weighted.T[np.unique(types.family, return_index=True)[1]] / scale - self.cost
        self.open_from: int | None = None  # the least target that the LP does not refute, once it is known

    def start(self, target: int, thrifty: bool = False) -> None:
        """Set up the whole problem. If `thrifty`, the LP goes on past feasibility, to leave the most room."""
        master, types = self.master, self.view.types
        master.capacity[:], master.supply[:] = target // types.units, types.counts
        master.demand[:], master.cost[:], master.state["restart"] = self.demand, self.cost + 1e-3, 1
        master.reward[:] = self.weights * target * _REWARD * thrifty

    def optimise(self, target: int, margin: float) -> Generator[int, None, int]:
        """RUNNING means that the target is no longer of interest."""
        status, state = RUNNING, self.lp.state
        while status == RUNNING and self.view.bound <= target < self.view.makespan:
            before = int(state["work"][0])
            status = optimise(self.master, self.lp, self.pricing, SLICE, margin)
            yield int(state["work"][0]) - before + _PYTHON_WORK
        return status

    def raise_bound(self) -> Iterator[int]:
        """A basis stays feasible as the target rises, so going up is one run of the simplex method.

        Where that gains little at a time, the target leaps: to near the best makespan, which is seldom far above the
        LP's bound, or halfway to a target that the LP has allowed.
        """
        view, master, units = self.view, self.master, self.view.types.units

        def stands(target: int) -> bool:
            master.capacity[:] = target // units
            return optimise(master, self.lp, self.pricing, 0, 0.0) != REFUTED

        self.start(view.aim)
        ceiling, is_slow = view.makespan, False
        while (low := view.aim) < (ceiling := min(ceiling, view.makespan)):
            below = (ceiling - low) // (8 if ceiling == view.makespan else 2)
            master.capacity[:] = (target := max(low, ceiling - 1 - below) if is_slow else low) // units
            status = yield from self.optimise(target, _MARGIN)
            if status == REFUTED:
                bound = bisect_left(range(view.makespan), True, target + 1, key=stands)
                exact = not fits_a_table(len(view.times), bound // int(units.min()))
                view.raise_bound(bound, partial(prices_proof, master.profit[view.types.of_task], exact))
                is_slow |= self.lp.state["work"][0] > _WORK_BEFORE_LEAPS and 4 * (bound - low) < ceiling - low
            elif status != RUNNING:
                ceiling = target
            if status != REFUTED and view.aim < min(target, ceiling, view.makespan):
                self.start(view.aim)
        self.open_from, master.capacity[:] = ceiling, ceiling // units

    def dive_on(self, leader: "ColumnGeneration") -> Iterator[int]:
        """Dive without end, once the leader has the bound."""
        view, turn = self.view, 0
        if leader is self:
            yield from self.raise_bound()
        while not view.is_decided:
            if leader.open_from is None:
                yield IDLE
                continue
            gap, turn = view.worth_reaching - view.aim + 1, turn + 1
            target = view.aim + (0 if turn % 2 else int(gap * self.random.random() ** 2))
            yield from self.dive(target, warm=turn == 1 and leader is self and target == self.open_from)

    def dive(self, target: int, warm: bool = False) -> Iterator[int]:
        master, random = self.master, self.random
        if not warm:
            self.start(target, thrifty=True)
            master.cost[:] *= np.exp(random.normal(0, 0.1, len(master.cost)))
            # Reduced-cost fixing by the LP's weights, which makes the knapsacks small.
            budget = target * self.weights @ self.view.types.counts - self.cost @ self.demand
            if len(master.sizes) > 1:
                master.most[:] = max(0, budget) / (self.extra.clip(0) + 1e-9)
        path: list[list[_Fixed]] = []
        failures, depth_back = 0, 1.0
        while target <= self.view.worth_reaching:
            status = yield from self.optimise(target, 0.0)
            if status == FEASIBLE:
                path.append(self._choose(noise=_NOISE * (failures > 0)))
                if not master.demand.any():
                    self.view.offer(self.assignment([fixed for step in path for fixed in step]))
                    return
            elif status == RUNNING or not path:
                return
            elif failures >= _FAILURES_IN_A_DIVE:  # end it at a higher target, which may still beat the best
                target += 1 + (self.view.makespan - target) // 4
                master.capacity[:] = target // self.view.types.units
            else:
                failures, depth_back = failures + 1, depth_back * _BACKING_UP
                for _ in range(min(len(path), 1 + int(depth_back * random.random()))):
                    for kind, tasks in path.pop():
                        np.add.at(master.demand, tasks, 1)
                        master.supply[kind] += 1
            master.state["restart"] = 1

    def _choose(self, noise: float) -> list[_Fixed]:
        """Fix columns of the LP's solution, and take them off the demand and the supply."""
        master, lp, rows = self.master, self.lp, int(self.lp.state["rows"][0])
        used = np.flatnonzero((lp.basis[:rows] < master.fillings) & (lp.value[:rows] > 1e-5))
        slots, values = lp.basis[used], lp.value[used]
        kinds, held = lp.entry[slots, 0] - len(master.demand), np.arange(1, lp.entry.shape[1]) < lp.length[slots, None]
        sizes = master.sizes[master.family[kinds, None], lp.entry[slots, 1:] * held] * held
        waste = master.capacity[kinds] - (sizes * lp.amount[slots, 1:]).sum(axis=1)
        usual = waste @ values / values.sum() + 0.1
        scores = values + noise * self.random.random(len(used)) - _WASTE_PENALTY * np.minimum(waste / usual, 5)
        order = np.argsort(-scores - 9 * (values >= _WHOLE))
        chosen: list[_Fixed] = []
        for slot, value in zip(slots[order].tolist(), values[order].tolist(), strict=True):
            if chosen and value < (_SURE if len(used) > 40 and not noise else _WHOLE):
                break
            kind, length = int(lp.entry[slot, 0]) - len(master.demand), lp.length[slot]
            places = lp.entry[slot, 1:length].repeat(lp.amount[slot, 1:length]).tolist()
            for _ in range(min(max(1, int(value + 1 - _WHOLE)), int(master.supply[kind]))):
                chosen.append((kind, self._take(places)))
                master.supply[kind] -= 1
        return chosen

    def split_tasks(self) -> Ints:
        """The types of task in the columns of fractional value."""
        lp, rows = self.lp, int(self.lp.state["rows"][0])
        slots = lp.basis[:rows][(lp.basis[:rows] < self.master.fillings) & (abs(lp.value[:rows] % 1 - 0.5) < 0.49)]
        return lp.entry[slots, 1:][np.arange(1, lp.entry.shape[1]) < lp.length[slots, None]]

    def _take(self, places: list[int]) -> list[int]:
        """For each place in a column its own task, or the next smaller one that is still wanted."""
        demand, smaller, taken = self.master.demand, self.master.smaller, []
        for task in places:
            while task >= 0 and not demand[task]:
                task = smaller[task]
            if task >= 0:
                demand[task] -= 1
                taken.append(task)
        return taken

    def assignment(self, columns: list[_Fixed]) -> Ints:
        types = self.view.types
        machines, tasks_of = [list(own) for own in members(types.of_machine)], [own.tolist() for own in self.tasks_of]
        assignment = np.array([own[0] for own in machines])[types.times.argmin(axis=1)]
        for kind, tasks in columns:
            assignment[[tasks_of[task].pop() for task in tasks]] = machines[kind].pop()
        return assignment
