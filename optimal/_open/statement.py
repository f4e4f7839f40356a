"""The assignment model with what a user's constraints need. Each addition is made when it is first wanted.

A solver may switch on a setup that it does not use, or put the makespan above every load, since that never helps the
least makespan. It could help a user's constraint, so here each variable has exactly its true value.
"""

import math
from fractions import Fraction
from functools import cached_property

import numpy as np

from optimal._model.assignment import AssignmentModel, Scale
from rmcmax._arrays import Ints
from rmcmax._problem import Problem

_MOST_IN_ALL = 2**61  # CP-SAT needs the sum of all its variables' greatest values to fit int64.
_ROOMY = 2**44  # Times that are rounded anyway stay under this if they can, so that a user may multiply them.
_FINE_ENOUGH = 10**7  # All pieces together then lose at most one part in this of the makespan.


class OpenStatement(AssignmentModel):
    """In whole numbers of `unit`, or else in the times as given."""

    def __init__(self, problem: Problem, is_whole: bool) -> None:
        self.problem, self.unit, self._runs = problem, Fraction(1), dict[bytes, Ints]()
        if is_whole:
            horizon = int((problem.most_work + problem.ready).max()) + 1
            super().__init__(problem, scale := Scale(_ticks_in_a_unit(problem, horizon), True), 0, horizon)
            self.unit, self.horizon = problem.tick * scale.ticks, self.latest
        else:
            super().__init__(problem)
            work = (problem.quantities @ np.where(problem.times < np.inf, problem.times, 0)).max()
            self.horizon = math.ceil(
                1.001 * (work + problem.rules.setup_times.sum(axis=0).max() + max(problem.ready_times))
            )
        self.is_whole, self.in_time = is_whole, [self.makespan]  # The variables that hold a time.
        self.rounds_ticks = self.scale is not None and self.scale.ticks > 1
        for pairs, switches in self.switches:
            self._only_if_used(pairs, switches)

    def _only_if_used(self, pairs: Ints, switches: Ints) -> None:
        own, rows = np.unique(switches, return_inverse=True)
        terms = [(np.arange(len(own)), own, 1), (rows, self.x[pairs], -1)]
        self.add_constraints("idle", (own,), terms, "<=", 0)  # type: ignore[arg-type]

    @cached_property
    def zero(self) -> int:
        """It stands for each pair that is forbidden."""
        return int(self.add_variables("forbidden", (), 0)[0])

    @cached_property
    def load(self) -> Ints:
        every = np.arange(self.problem.n_machines)
        load = self.add_variables("load", (every,), self.horizon, whole=self.is_whole)
        self.add_constraints("sum", (every,), [*self.loads, (every, load, -1)], "==", 0)
        self.in_time += load.tolist()
        return load

    @cached_property
    def true_makespan(self) -> int:
        """The makespan's variable, held down to the load of a machine that is chosen as the last."""
        every, load = np.arange(self.problem.n_machines), self.load
        last, one = self.add_variables("last", (every,), 1), np.zeros(1, np.int64)
        self.add_constraints("one_last", (one,), [(one, last, 1)], "==", 1)
        terms = [(every, self.makespan, 1), (every, load, -1), (every, last, self.horizon)]
        self.add_constraints("ends", (every,), terms, "<=", self.horizon)  # type: ignore[arg-type]
        return self.makespan

    def runs(self, kinds: Ints) -> Ints:
        """By machine: a 0-1 variable for whether it gets a piece of any of these kinds."""
        if (key := kinds.tobytes()) not in self._runs:
            pairs, name = np.flatnonzero(np.isin(self.kinds, kinds)), f"runs_{len(self._runs) + 1}"
            self._runs[key] = runs = self.add_variables(name, (np.arange(self.problem.n_machines),), 1)
            self.link(f"{name}_if", pairs, runs[self.machines[pairs]], self.problem.quantities[self.kinds])
            every = np.arange(len(runs))
            terms = [(every, runs, 1), (self.machines[pairs], self.x[pairs], -1)]
            self.add_constraints(f"{name}_only_if", (every,), terms, "<=", 0)  # type: ignore[arg-type]
        return self._runs[key]


def _ticks_in_a_unit(problem: Problem, horizon: int) -> int:
    """A power of ten."""
    ticks, least = 1, max(problem.longest_task, int(problem.fastest @ problem.quantities) // problem.n_machines)
    while horizon // ticks * (problem.n_machines + 4) > _MOST_IN_ALL or (
        not problem.exact and horizon // ticks > _ROOMY and 10 * ticks * problem.pieces * _FINE_ENOUGH <= least
    ):
        ticks *= 10
    return ticks
