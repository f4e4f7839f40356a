"""The budget rises from the LP bound until a tree finds a schedule (Posta, Ferland & Michelon 2012)."""

from collections.abc import Iterator
from functools import cached_property, partial
from operator import add

import numpy as np

from optimal._engines.costs import parameters
from optimal._engines.costs.view import CostView, charges_of, weight_and_shift
from optimal._engines.costs.weights import CostWeights
from optimal._engines.pieces.enumeration.column_tree import ColumnTree
from optimal._engines.pieces.targets import TargetSearch
from optimal._engines.pieces.tree.branch_and_bound import Tree
from optimal._engines.pieces.tree.root import RootRelaxation
from optimal._engines.setups.view import SharedSetups
from optimal._proofs.archive import Record
from optimal._proofs.steps import Proof, Step, recorded_proof, with_setups_proof
from optimal._search.shared_tree import READY_TO_BRANCH, REFUTED
from rmcmax._arrays import Floats, Ints

_MOST_RANKED = 40  # The searches for schedules choose among so many pairs a task.


class BudgetSearch(TargetSearch):
    view: CostView

    def __init__(self, view: CostView, weights: Floats, threads: int) -> None:
        self.fixing: CostWeights | SharedSetups = (
            SharedSetups(view, weights, (view.costs, view.search.reduced.setup_costs))
            if view.setups
            else CostWeights(view.costs, view.times, view.rooms(0), view.live, weights)
        )
        super().__init__(view, self.fixing, threads)
        self.multipliers = self.multipliers - view.least
        # Where costs are fine, a step of 1 is nothing. The gap is seldom under a small part of a task's usual choice.
        choices = np.sort(self.fixing.reduced_costs, axis=1)[:, 1:2]
        view.margin = max(1.0, parameters.PART_OF_A_CHOICE * float(np.median(np.append(choices[choices < np.inf], 0))))
        self.has_bound = False  # whether the roots have given all that they can

    @cached_property
    def ranked_pairs(self) -> tuple[Ints, Floats]:
        """By rising reduced cost: the pairs, as flat indices, and those costs."""
        costs, most = self.fixing.reduced_costs.ravel(), _MOST_RANKED * len(self.view.times)
        pairs = np.argpartition(costs, most)[:most] if most < len(costs) else np.arange(len(costs))
        pairs = pairs[np.argsort(costs[pairs], kind="stable")]
        return pairs, costs[pairs]

    def run(self) -> Iterator[int]:
        yield from self._raise_by_roots()
        self.has_bound = True
        yield from self.rise(
            parameters.ROOT, parameters.WITH_SETUPS if self.view.setups else parameters.PROOF, self.view.margin
        )

    def _raise_by_roots(self) -> Iterator[int]:
        """Steps grow while roots are refuted. One that is not shows about where the Lagrangian bound lies."""
        view, step, ceiling = self.view, self.view.margin, self.view.value
        while (room := min(ceiling, view.value) - view.bound) >= view.margin:
            target = view.bound + int(min(step, room)) - 1
            if (root := (yield from self.try_root(target, parameters.ROOT))) is None:
                return
            dual_value = float(root.multipliers.state["dual_value"][0])
            if root.status == REFUTED:
                step = max(1.5 * step, -dual_value if np.isfinite(dual_value) else 0)
            elif root.status == READY_TO_BRANCH:
                alike = int(1 / root.node.costs.scale)  # So many budgets round to one charge, and so have one root.
                ceiling, step = target - alike, max(view.margin, target - view.bound - dual_value)
            else:
                ceiling = target

    def _learn_from(self, root: Tree) -> None:
        self.multipliers = root.multipliers.best.copy()
        if root.status == READY_TO_BRANCH:
            self.roots = [RootRelaxation.of(root)]

    def _raise_bound(self, root: Tree | ColumnTree, record: Record | None) -> None:
        assert isinstance(root, Tree)
        (tasks, machines), fixing, cells = self.view.times.shape, self.fixing, root.cells_to_check
        steps = record and (
            partial(with_setups_proof, record, tasks, machines, cells)
            if isinstance(fixing, SharedSetups)
            else partial(recorded_proof, fixing.step, record, tasks, cells)
        )
        proof = steps and partial(_with_costs, steps, self.view.least, root.node.costs.scale)
        self.view.raise_bound(root.target + 1, proof, numbers=record.numbers if record else 0)


def _with_costs(steps: Proof, least: Ints, scale: float) -> Iterator[Step]:
    """The tree's multipliers are above each task's least charge, and a certificate's are not."""
    (weight, shift), bases = weight_and_shift(scale), charges_of(least, scale).tolist()
    weighing = {"cost-weight": weight} | ({"cost-shift": shift} if shift else {})
    for step in steps():
        yield step | weighing | {"prices": list(map(add, step["prices"], bases))} if "drop" in step else step
