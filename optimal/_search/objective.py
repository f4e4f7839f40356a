"""What a search minimises. Its values are whole numbers, and a *target* is a value to stay within."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from operator import mul

import numpy as np

from optimal._proofs.steps import CLOSE, Proof, Step, combining, kinds_proof, weights_proof
from rmcmax._arrays import Ints
from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._reductions import next_reduction
from rmcmax._reductions.capacity import horizon
from rmcmax._rules.first import first_schedule
from rmcmax._rules.greedy import soonest_alone
from rmcmax._structure.types import Types, divisors_of
from rmcmax._ticks import FORBIDDEN


@dataclass(frozen=True)
class Objective(ABC):
    @abstractmethod
    def value(self, problem: Problem, placement: Placement) -> int | None:
        """None if the placement is no schedule."""

    @abstractmethod
    def rooms(self, problem: Problem, target: int) -> Ints:
        """By machine: the ticks that it may take, in a schedule within the target. No room shrinks as that rises.

        Machines whose rooms are equal at `above_all` must have equal rooms at every target.
        """

    def above_all(self, problem: Problem) -> int:
        """A value that every schedule is below. A bound that reaches it proves that there is no schedule."""
        if problem.has_capacities:
            return horizon(problem)
        return problem.rules.horizon if problem.has_caps else FORBIDDEN

    def first_placement(self, problem: Problem, stop: Callable[[], bool]) -> Placement:
        return first_schedule(problem, stop=stop)

    def evident_bounds(self, problem: Problem, types: Callable[[], Types], value: int) -> Iterator[tuple[int, Proof]]:
        """Those that take no search. They need not be sought above this value."""
        yield from ()


@dataclass(frozen=True)
class Makespan(Objective):
    """When the last machine ends, in ticks."""

    def value(self, problem: Problem, placement: Placement) -> int | None:
        return placement.makespan(problem) if placement.keeps_limits(problem) else None

    def rooms(self, problem: Problem, target: int) -> Ints:
        return np.full(problem.n_machines, target)

    def first_placement(self, problem: Problem, stop: Callable[[], bool]) -> Placement:
        """On a plain problem the engines soon do better, so the cheapest one serves."""
        return soonest_alone(problem) if _is_plain(problem) else first_schedule(problem, stop=stop)

    def evident_bounds(self, problem: Problem, types: Callable[[], Types], value: int) -> Iterator[tuple[int, Proof]]:
        kind = next_reduction(problem)
        yield kind.evident_bound(problem, value) if kind else problem.longest_task, partial(list, [CLOSE])
        if _is_plain(problem):
            unit, loaded = types().unit, types().can_be_loaded[types().of_machine]
            work = sum(map(mul, problem.fastest.tolist(), problem.quantities.tolist())) // unit
            proof = partial(_mean_load_on_kinds, problem) if problem.has_quantities else partial(weights_proof, loaded)
            yield -(-work // max(1, int(loaded.sum()))) * unit, proof


MAKESPAN = Makespan()


def _is_plain(problem: Problem) -> bool:
    return not (problem.has_rules or next_reduction(problem))


def _mean_load_on_kinds(problem: Problem) -> list[Step]:
    """A proof on kinds counts in each machine's units, so those are the weights that make all machines count alike."""
    is_free = (problem.ticks != FORBIDDEN) @ problem.counts > 1
    return kinds_proof(problem.type_of, combining(divisors_of(problem.ticks[is_free]).tolist()), CLOSE)
