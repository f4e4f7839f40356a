"""Branch and bound on setups and counts, by the LP of the whole model. It is for quantities, setups and caps.

HiGHS solves each node. Its duals are rounded to whole weights, and only those close a case, in exact arithmetic.
"""

import contextlib
import math
from collections.abc import Iterator
from functools import partial
from operator import mul
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from optimal._engines.costs.milp import CostModel
from optimal._engines.costs.search import CostSearch
from optimal._engines.costs.weights import in_integers
from optimal._model.highs import to_highs
from optimal._proofs.steps import CLOSE, Step
from rmcmax._arrays import Floats, Ints
from rmcmax._ticks import FORBIDDEN

_WORK_A_NODE, _WORK_A_PAIR = 250_000, 500
_WHOLE = 1e-6  # A value this near a whole number counts as one.
_IF_SETUP = 3.0  # A setup is first thought to matter so many times as much as a piece of its length.
_MOST_NUMBERS = 5_000_000  # A longer record would take too much memory.
_GROWTH = 3.0  # The budget rises so that each tree has about so many times the nodes of the one before.
_FEW_NODES = 100  # After a smaller tree it rises faster.
_LEAST_MOVE, _PRIOR = 0.05, 0.5  # The usual gain counts as so many trials.

_Duals: TypeAlias = tuple[Floats, bool]  # By row; and whether they weigh the cost, or are a ray.


class _Branch(NamedTuple):
    variable: int
    lower: int  # Its limits before the split.
    upper: int
    most: int  # In the lower case.
    is_up: bool
    is_second: bool
    cost: float  # The LP's before the split.
    share: float  # How far the variable was above `most`.


class _UndecidedError(Exception):
    """The floats and the integers disagree, and there is nothing to branch on."""


class LotTree:
    def __init__(self, search: CostSearch, model: CostModel) -> None:
        self.search, self.model, self.reduced, self.problem = search, model, search.reduced, search.reduced.problem
        self.lower, self.upper = (model.by_variable(side).astype(np.int64) for side in ("lower", "upper"))  # type: ignore[arg-type]
        self.highs = to_highs(model.within(self.lower, self.upper, False), presolve="off")
        ends = np.cumsum([len(rows.sides) for rows in model.constraints]).tolist()
        self._rows = {rows.name: (rows.keys[0], end) for rows, end in zip(model.constraints, ends, strict=True)}
        rules, self._times = self.problem.rules, self.problem.ticks[model.kinds, model.machines]
        self._caps = np.minimum(rules.caps, rules.tasks_in @ self.problem.quantities)
        width, groups = self.problem.n_machines, rules.group_of[model.kinds]
        self._has_setup = rules.setups_by_machine[groups, model.machines] > 0
        self._batch_of = (model.batches[0] * width + model.batches[1]).searchsorted(groups * width + model.machines)
        room = self.reduced.rooms[model.machines] - rules.setups_by_machine[groups, model.machines]
        self._fitting = np.where(room < 0, 0, np.where(self._times, room // self._times.clip(1), FORBIDDEN))
        self._change(model.x, self.lower[model.x], np.minimum(self.upper[model.x], self._fitting))
        self._gains, self._trials, self._sizes = (
            np.zeros((2, model.size)),
            np.zeros((2, model.size)),
            np.zeros(model.size),
        )
        self._setups = rules.setups_by_machine[model.batches]
        self._sizes[model.x], self._sizes[model.y] = self._times + 1, _IF_SETUP * (self._setups + 1.0)
        self.budget = self.nodes = self._numbers = 0
        self.steps: list[Step] | None = []  # None once they are too many to keep.

    def run(self) -> Iterator[int]:
        """Trees at rising budgets, so that an unproved result still has the tightest bound reached."""
        search, last_nodes = self.search, 1
        with contextlib.suppress(_UndecidedError):
            yield from self._raise_by_the_root()
            step = max(1.0, search.least * 1e-5)
            while not search.closed:
                budget = search.least + int(step) - 1
                self.budget = search.most if budget + step > search.most else budget
                self.steps, self.nodes, self._numbers = [], 0, 0
                yield from self._explore()
                if self.budget >= search.least:
                    search.refute(self.budget, partial(list, self.steps) if self.steps else None, self._numbers)
                step *= 4 if self.nodes < _FEW_NODES else 2 if self.nodes < _GROWTH * last_nodes else 1
                last_nodes = self.nodes

    def _raise_by_the_root(self) -> Iterator[int]:
        if duals := self._solved()[1]:
            step, surplus = self._weighed(*duals, self.search.most)
            budget = self.search.most - (
                surplus // step["cost-weight"] + 1 if step["cost-weight"] and surplus >= 0 else 0
            )
            if (step["cost-weight"] or surplus < 0) and budget >= self.search.least:
                self.search.refute(budget, partial(list, [step, CLOSE]))
        yield _WORK_A_NODE + 20 * _WORK_A_PAIR * self.model.size

    def _explore(self) -> Iterator[int]:
        """Depth first. What is refuted for one budget is refuted for a lower one, so a better schedule lowers it."""
        path: list[_Branch] = []
        while True:
            self.nodes += 1
            values, duals = self._solved()
            cost = self.budget + 1.0 if values is None else self.highs.getObjectiveValue() * self.model.cost_scale
            if path:
                self._learn(path[-1], cost)
            choice = self._visit(values, duals, cost)
            yield _WORK_A_NODE + _WORK_A_PAIR * self.model.size
            if choice is not None:
                variable, most, is_up = self._setup_first(*choice)
                limits, share = (
                    (self.lower[variable], self.upper[variable]),
                    0.5 if values is None else values[variable] - most,
                )
                self._record(self._split(variable, most, is_up), 3)
                path.append(_Branch(variable, *limits, most, is_up, False, cost, share))
            else:
                while path and path[-1].is_second:
                    done = path.pop()
                    self._change([done.variable], done.lower, done.upper)
                if not path:
                    return
                path[-1] = path[-1]._replace(is_up=not path[-1].is_up, is_second=True)
            last = path[-1]
            self._change([last.variable], *((last.most + 1, last.upper) if last.is_up else (last.lower, last.most)))

    def _setup_first(self, variable: int, most: int, is_up: bool) -> tuple[int, int, bool]:
        """The LP would pay only a part of the setup that a count needs, so that is settled before the count."""
        if variable < len(self._has_setup) and self._has_setup[variable]:
            setup = int(self.model.y[self._batch_of[variable]])
            if self.lower[setup] < self.upper[setup]:
                return setup, 0, True
        return variable, most, is_up

    def _learn(self, branch: _Branch, cost: float) -> None:
        """Pseudocosts: what the bound gained, over how far the variable moved."""
        moved = max(_LEAST_MOVE, 1 - branch.share if branch.is_up else branch.share)
        self._gains[int(branch.is_up), branch.variable] += max(0.0, min(cost, self.budget + 1.0) - branch.cost) / moved
        self._trials[int(branch.is_up), branch.variable] += 1

    def _visit(self, values: Floats | None, duals: _Duals | None, cost: float) -> tuple[int, int, bool] | None:
        """None if the node is closed. Else a variable, its most in the lower case, and whether the upper goes first."""
        model = self.model
        doubts = np.zeros(model.size) if values is None else abs(values - np.rint(values))
        if (
            values is not None
            and doubts[model.x].max() < _WHOLE
            and (found := model.placement(values, self.problem.quantities))
        ):
            self.search.offer_reduced(found)
        self.budget = min(self.budget, self.search.most)
        is_near = cost * (1 + 1e-7) + 1e-6 > self.budget
        if duals and is_near and self._closes(duals):
            return None
        torn = np.flatnonzero((doubts > _WHOLE) & (self.lower < self.upper) & (self._sizes > 0))
        if values is None or not len(torn):
            return self._any_split(values)
        # A variable with few trials of its own leans on the usual gain for its size.
        usual = (self._gains.sum(axis=1) + 1e-9) / (self._trials @ self._sizes + 1e-9)
        rates = (self._gains[:, torn] + _PRIOR * usual[:, None] * self._sizes[torn]) / (self._trials[:, torn] + _PRIOR)
        shares = values[torn] % 1
        variable = int(torn[((rates[0] * shares + 1e-9) * (rates[1] * (1 - shares) + 1e-9)).argmax()])
        most = min(max(math.floor(values[variable]), int(self.lower[variable])), int(self.upper[variable]) - 1)
        return variable, most, bool(values[variable] - most > 0.5)

    def _any_split(self, values: Floats | None) -> tuple[int, int, bool] | None:
        """Where tolerances hide what is wrong with the LP's solution, fixing its pairs brings that out."""
        x = self.model.x
        if (np.bincount(self.model.kinds, self.upper[x]) < self.problem.quantities).any():
            self._record(
                {"step": "setup-weights", "weights": [0] * len(self._caps), "prices": [0] * len(self.problem.ticks)}, 1
            )
            self._record(CLOSE, 1)
            return None
        counts = np.rint(values[x]) if values is not None else self.upper[x]
        if (loose := np.flatnonzero((counts > self.lower[x]) & (self.lower[x] < self.upper[x]))).size:
            return int(loose[0]), int(min(counts[loose[0]], self.upper[loose[0]])) - 1, True
        if any(map(self._closes, self._single_duals())):
            return None
        raise _UndecidedError

    def _single_duals(self) -> Iterator[_Duals]:
        """The cost alone, and each capacity alone. With every piece placed, these see what is too fine for floats."""
        rows, (machines, end) = np.arange(self.highs.getNumRow()), self._rows["capacity"]
        yield np.zeros(len(rows)), True
        for row in range(end - len(machines), end):
            yield -1.0 * (rows == row), False

    def _closes(self, duals: _Duals) -> bool:
        step, surplus = self._weighed(*duals, self.budget)
        if surplus < 0:
            self._record(step, len(self.problem.ticks))
            self._record(CLOSE, 1)
        return surplus < 0

    def _solved(self) -> tuple[Floats | None, _Duals | None]:
        """The LP's solution if it has one, and its duals."""
        import highspy

        from rmcmax._lp.highs import run

        run(self.highs, self.search.run.seconds_left)
        if (status := self.highs.getModelStatus()) == highspy.HighsModelStatus.kOptimal:
            solution = self.highs.getSolution()
            return np.array(solution.col_value), (np.array(solution.row_dual) * self.model.cost_scale, True)
        if status != highspy.HighsModelStatus.kInfeasible:
            raise _UndecidedError
        _, has_ray, ray = self.highs.getDualRay()
        return None, (ray / abs(ray).max() * 1e6, False) if has_ray and ray.any() else None

    def _weighed(self, duals: Floats, with_costs: bool, budget: int) -> tuple[Step, int]:
        """The step of a certificate, and its surplus. The checker's is no greater, since it narrows the same limits."""
        model, problem, rules, reduced = self.model, self.problem, self.problem.rules, self.reduced
        by_row = {
            name: np.zeros(size)
            for name, size in (("task", len(problem.ticks)), ("capacity", len(self._caps)), ("cap", len(self._caps)))
        }
        for name, own in by_row.items():
            keys, end = self._rows[name]
            own[keys] = duals[end - len(keys) : end]
        assert model.scale is not None
        scale, weights = in_integers(-by_row["capacity"] / model.scale.ticks, reduced.rooms, problem.pieces)
        prices, cap_weights = (
            in_integers(own, reduced.rooms, problem.pieces)[1] for own in (by_row["task"], -by_row["cap"])
        )
        scale *= with_costs
        weight, payers = np.array(weights, object), model.batches[1]
        margins = np.array(prices, object)[model.kinds] - weight[model.machines] * self._times
        margins -= scale * reduced.costs[model.kinds, model.machines].astype(object)
        margins -= np.array(cap_weights, object)[model.machines] * rules.tasks_in[model.kinds]
        earned = margins * np.where(margins > 0, self.upper[model.x], self.lower[model.x])
        gains = -weight[payers] * self._setups - scale * reduced.setup_costs[model.batches].astype(object)
        np.add.at(gains, self._batch_of[self._has_setup], earned[self._has_setup])
        is_paid = self.lower[model.y] > 0
        is_paid[self._batch_of[self._has_setup & (self.lower[model.x] > 0)]] = True
        surplus = earned[~self._has_setup].sum() + gains[is_paid | ((gains > 0) & (self.upper[model.y] > 0))].sum()
        surplus += sum(map(mul, weights, reduced.rooms.tolist())) + sum(map(mul, cap_weights, self._caps.tolist()))
        surplus += scale * budget - sum(map(mul, prices, problem.quantities.tolist()))
        step = {"step": "setup-weights", "cost-weight": scale, "weights": weights, "prices": prices}
        return step | ({"cap-weights": cap_weights} if problem.has_caps else {}), int(surplus)

    def _split(self, variable: int, most: int, is_up: bool) -> Step:
        model = self.model
        if variable < len(model.x):
            pair = {"kind": int(model.kinds[variable]), "machine": int(model.machines[variable])}
            return {"step": "split-count"} | pair | ({"at-least": most + 1} if is_up else {"at-most": most})
        group, machine = (int(own[variable - model.y[0]]) for own in model.batches)
        return {"step": "split-setup", "group": group, "machine": machine, "paid": is_up}

    def _change(self, variables: Any, lower: Ints | int, upper: Ints | int) -> None:
        self.lower[variables], self.upper[variables] = lower, upper
        limits = self.lower[variables] * 1.0, self.upper[variables] * 1.0
        self.highs.changeColsBounds(len(variables), np.array(variables, np.int32), *limits)

    def _record(self, step: Step, numbers: int) -> None:
        self._numbers += numbers
        if self._numbers > _MOST_NUMBERS and not self.search.run.wants_certificate:
            self.steps = None
        if self.steps is not None:
            self.steps.append(step)
