"""A search for the least cost, seen with a row for each piece. It takes no notice of caps."""

import math
from functools import cached_property

import numpy as np

from optimal._engines.costs.search import CostSearch
from optimal._engines.pieces.lagrangian.costs import Costs
from optimal._engines.pieces.lagrangian.knapsack import PROFIT_TOTAL
from optimal._engines.pieces.lagrangian.node import Node
from optimal._engines.pieces.view import PieceView
from optimal._engines.weights import fitting
from optimal._proofs.steps import Proof
from rmcmax._arrays import Flags, Floats, Ints
from rmcmax._placement import Placement

_HEADROOM = 4  # A multiplier may grow to so many times the greatest at the start.
_MOST_CHARGE = 2**40  # A dearer pair's item is never packed anyway.
_FINEST = 2.0**20  # A unit of cost is charged at most this.


class CostView(PieceView):
    """Its value and its bound are costs, in the reduced problem's unit."""

    targets_are_times = False
    time_in_doubt = 1

    def __init__(self, search: CostSearch) -> None:
        self.search, reduced = search, search.reduced
        self.times, self.costs = reduced.problem.piece_ticks, reduced.problem.by_piece(reduced.costs)
        self.machine_units, rules = reduced.problem.machine_units, reduced.problem.rules
        if reduced.problem.has_setups:
            self.setups = rules.group_of[reduced.problem.kind_of], rules.setups_by_machine
        self.copies, self.owes_certificate = np.ones_like(reduced.rooms), search.run.wants_certificate
        self._rooms = reduced.rooms // self.machine_units * self.machine_units
        self.least = reduced.cheapest[reduced.problem.kind_of]  # by piece
        self.live = fitting(self.times, self._rooms, self.copies)
        self.margin = 1.0

    @cached_property
    def twins(self) -> Flags:
        return np.zeros(len(self.times), bool)

    @property
    def value(self) -> int:
        return self.search.most + 1

    @property
    def bound(self) -> int:
        return self.search.least

    @property
    def best(self) -> Ints | None:
        return None if (best := self.search.best) is None else self.search.reduced.lowered(best).assignment

    def rooms(self, target: int) -> Ints:
        return self._rooms

    def offer(self, assignment: Ints) -> bool:
        return self.search.offer_reduced(Placement.of(self.search.reduced.problem, assignment.astype(np.int64)))

    def raise_bound(self, bound: int, proof: Proof | None, *, numbers: int = 0) -> None:
        self.search.refute(bound - 1, proof, numbers)

    def with_costs(self, node: Node, multipliers: Floats) -> tuple[Node, Floats]:
        """The multipliers are above each task's least cost, here and in the tree."""
        most_profit = PROFIT_TOTAL // (int(np.bincount(node.machine, minlength=1).max()) + 1)
        scale = min(
            _FINEST, 2.0 ** math.floor(math.log2(most_profit / (_HEADROOM * (multipliers.max() + self.margin))))
        )
        own, least = self.costs[node.task, node.machine], charges_of(self.least, scale)
        charge = np.minimum(charges_of(own, scale) - least[node.task], _MOST_CHARGE).astype(np.int64)
        allowance = int(charges_of(np.array([node.target]), scale)[0]) - sum(least.tolist())
        each = np.append(own - self.least[node.task], 0)  # It is never empty, even with no pairs.
        limits = node.target - int(self.least.sum()), max(-1, min(allowance, 2**62))
        setups, of_setups = node.setups, self.search.reduced.setup_costs
        setups.cost[:] = of_setups[setups.group, setups.machine]
        setups.charge[:] = np.minimum(charges_of(setups.cost, scale), PROFIT_TOTAL - 2)  # That keeps a table in int32.
        scratch = np.zeros_like(charge), np.zeros(2, np.int64)
        costs = Costs(each, charge, self.least, *scratch, *limits, scale, most_profit, self.margin)
        return node._replace(costs=costs), multipliers.clip(0)


def weight_and_shift(scale: float) -> tuple[int, int]:
    """Of a certificate, for a power of 2."""
    return max(1, int(scale)), max(0, -round(math.log2(scale)))


def charges_of(costs: Ints, scale: float) -> np.ndarray:
    weight, shift = weight_and_shift(scale)
    return weight * costs.astype(np.int64 if weight * int(costs.max(initial=0)) < 2**62 else object) >> shift
