"""A search on a plain problem, seen with a row for each piece and a column for each machine."""

from abc import ABC, abstractmethod
from functools import cached_property, partial
from typing import Any

import numpy as np

from heuristics._incumbent import Incumbent
from optimal._engines.pieces.lagrangian.node import Node
from optimal._engines.weights import Weights, usable_guide
from optimal._proofs.steps import Proof, weights_proof
from optimal._search.search import UNRECORDED_TREE, Search
from rmcmax import Instance
from rmcmax._arrays import Flags, Floats, Ints
from rmcmax._instance import instance_of
from rmcmax._placement import Placement
from rmcmax._structure.equal import equal_rows
from rmcmax._structure.types import Types
from rmcmax._ticks import FORBIDDEN

_LEAST_TWINS = 4  # Fewer do not unsettle the multipliers.


class PieceView(Incumbent, ABC):
    """Times in whole numbers, with the best schedule and the best bound so far. A tree works on one of these."""

    machine_units: Ints  # a machine's load is a multiple of its own
    copies: Ints  # how many equal machines each one stands for: it has the room of them all
    owes_certificate = False  # if so, a record of any length is kept
    targets_are_times = True
    setups: tuple[Ints, Ints] | None = None  # each task's group, and the times by group and machine

    @property
    @abstractmethod
    def bound(self) -> int:
        """The search's lower bound in this view's unit. One on the makespan is rounded down: up would take a proof."""

    @abstractmethod
    def raise_bound(self, bound: int, proof: Proof | None, *, numbers: int = 0) -> None:
        """`proof` makes the certificate's steps, which hold about so many `numbers`."""

    @abstractmethod
    def rooms(self, target: int) -> Ints:
        """What one copy of each machine may take within the target, rounded down to its unit."""

    @property
    def value(self) -> int:
        """Of the best schedule, by the search's objective."""
        return self.makespan

    @property
    def best(self) -> Ints | None:
        """The best schedule, if there is one."""
        return self.assignment

    @property
    def time_in_doubt(self) -> int:
        """The rooms at the bound and at the best value differ by about so much."""
        return self.value - self.bound + 1

    def with_costs(self, node: Node, multipliers: Floats) -> tuple[Node, Floats]:
        """A root, and its first multipliers. Without costs their scale is free."""
        return node, multipliers / max(multipliers.mean(), 1e-300)

    @cached_property
    def sizes(self) -> Floats:
        """By task, where there are setups: its least time, over the mean of those."""
        least = self.times.min(axis=1) + 1.0 if self.setups else np.ones(1)
        return least / least.mean()

    @cached_property
    def least_time(self) -> int:
        return int(self.times.min())

    @cached_property
    def twins(self) -> Flags:
        """The tasks of the one large set of equal tasks, if most others are unlike. Such is the padding of a cap."""
        groups = equal_rows(self.times)[0]
        sizes = np.bincount(groups)
        return (groups == sizes.argmax()) & (
            sizes.max() >= _LEAST_TWINS and 2 * (len(groups) - sizes.max()) < 3 * len(sizes)
        )

    @property
    def closed(self) -> bool:
        return self.bound >= self.value


class Pieces(PieceView):
    """Times, makespan and bound are in units of `unit` ticks, the greatest common divisor of the times."""

    def __init__(self, search: Search) -> None:
        self.search, self.run, self.should_stop, problem = search, search.run, search.should_stop, search.problem
        self.types = types = search.types
        if problem.has_quantities:
            self.types = types = Types(problem.ticks[problem.kind_of], problem.type_of)
        self.unit, self.copies = types.unit, np.ones(problem.n_machines, np.int64)
        self.machine_units, self.can_be_loaded = types.units[types.of_machine], types.can_be_loaded[types.of_machine]
        if self.unit == 1:
            times = problem.piece_ticks
        elif len(types.counts) == 1:
            times = np.broadcast_to(types.times, (problem.pieces, problem.n_machines))
        else:
            times = types.times.take(types.of_machine, axis=1)
        super().__init__(times, search.start.assignment)
        self.owes_certificate = search.run.wants_certificate
        search.followers.append(self._follow)

    @cached_property
    def instance(self) -> Instance:
        return instance_of(self.search.problem, inner=True)

    def rooms(self, target: int) -> Ints:
        return self.search.rooms(target * self.unit) // self.unit // self.machine_units * self.machine_units

    def offer(self, assignment: Ints) -> bool:
        return self.search.offer(Placement.of(self.search.problem, assignment.astype(np.int64)))

    def measure(self, assignment: Ints) -> int:
        value = self.search.objective.value(self.search.problem, Placement.of(self.search.problem, assignment))
        return (self.search.value if value is None else value) // self.unit

    def _follow(self, placement: Placement, value: int) -> None:
        self.keep(placement.assignment, value // self.unit)

    @property
    def bound(self) -> int:
        return self.search.bound // self.unit

    @property
    def aim(self) -> int:
        """The target that is most worth deciding: the run's goal if it has one, and else the bound."""
        return max(self.bound, self.search.goal // self.unit if self.run.goal < FORBIDDEN else 0)

    @property
    def worth_reaching(self) -> int:
        """The greatest makespan that would be of use."""
        return min(self.makespan - 1, self.search.goal // self.unit)

    @property
    def is_decided(self) -> bool:
        """Closed, or the run's goal is refuted."""
        return self.aim > self.worth_reaching

    def raise_bound(self, bound: int, proof: Proof | None, basis: str = UNRECORDED_TREE, **how: Any) -> None:
        self.search.raise_bound(bound * self.unit, proof, basis, **how)

    def usable_kinds(self, weights: Weights, ticks: int) -> Flags:
        """By kind and machine: the pairs that these weights leave for a schedule within so many ticks."""
        return weights.usable(ticks // self.unit)[self.search.problem.quantities.cumsum() - 1]

    def raise_by_weights(self, weights: Floats) -> Weights:
        """Raise the bound by whole machine weights near these, which may be any floats at all."""
        # A weight on a machine that takes no load only adds slack, which the checker counts in finer units than ours.
        weights = usable_guide(np.where(self.can_be_loaded, weights, 0)) * self.can_be_loaded
        whole = Weights.round(self.times, self.rooms, weights, self.makespan)
        self.raise_bound(whole.bound, partial(weights_proof, whole.values))
        return whole
