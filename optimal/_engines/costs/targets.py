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
from optimal._proofs.archive import Record
from optimal._proofs.steps import Step, recorded_steps
from optimal._search.shared_tree import FOUND, READY_TO_BRANCH, REFUTED, SharedTree
from optimal._search.threads import IDLE, SLICE
from rmcmax._arrays import Floats, Ints

_GROWTH = 3.0  # The budget rises so that each tree takes about so many times the work of the one before.
_SMALL_TREE = 2 * SLICE
_MOST_RANKED = 40  # The searches for schedules choose among so many pairs a task.


class BudgetSearch(TargetSearch):
    view: CostView

    def __init__(self, view: CostView, weights: Floats, threads: int) -> None:
        self.fixing = CostWeights(view.costs, view.times, view.rooms(0), view.live, weights)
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
        view = self.view
        yield from self._raise_by_roots()
        self.has_bound, step, last_work = True, view.margin, 0
        while not view.closed:
            target = min(view.bound + max(1, int(step)), view.value) - 1
            root = yield from self.try_root(target, parameters.ROOT)
            if root is None:
                yield IDLE  # There are too many pairs, until the cost falls.
                continue
            status, work = root.status, root.work
            if status == READY_TO_BRANCH:
                root.parameters = parameters.PROOF
                tree = self._tree = SharedTree(root, self.threads, view.owes_certificate)
                yield from self._explore(tree, until_work=np.inf)
                status, work = tree.status, tree.work
            if status == FOUND and view.bound <= target < view.value:
                return  # The schedule breaks a rule that the tree does not see.
            if status != REFUTED:
                step = min(step, (view.value - view.bound) / 2)
            elif work < _SMALL_TREE or work < _GROWTH / 2 * last_work:
                step *= 1.5
            elif work > 2 * _GROWTH * last_work:
                step /= 1.5
            step, last_work = max(1.0, step), work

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
                ceiling, step = target, max(view.margin, target - view.bound - dual_value)
            else:
                ceiling = target

    def _learn_from(self, root: Tree) -> None:
        self.multipliers = root.multipliers.best.copy()
        if root.status == READY_TO_BRANCH:
            self.roots = [RootRelaxation.of(root)]

    def _raise_bound(self, root: Tree | ColumnTree, record: Record | None) -> None:
        assert isinstance(root, Tree)
        known = self.fixing.step, self.view.least, root.node.costs.scale, root.cells_to_check
        proof = record and partial(_proof, record, *known)
        self.view.raise_bound(root.target + 1, proof, numbers=record.numbers if record else 0)


def _proof(record: Record, first: Step, least: Ints, scale: float, cells: int | None) -> Iterator[Step]:
    """The tree's multipliers are above each task's least charge, and a certificate's are not."""
    (weight, shift), bases = weight_and_shift(scale), charges_of(least, scale).tolist()
    weighing = {"cost-weight": weight} | ({"cost-shift": shift} if shift else {})
    yield first
    for values in record:
        for step in recorded_steps(values, len(least), cells):
            yield step | weighing | {"prices": list(map(add, step["prices"], bases))} if "prices" in step else step
