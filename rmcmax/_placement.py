"""Where the pieces run, in a form whose size does not grow with the quantities."""

import math
from typing import NamedTuple

import numpy as np

from rmcmax._arrays import Ints
from rmcmax._problem import Problem


class Placement(NamedTuple):
    """Runs of pieces, in the order of the pieces: so many of a kind on a machine. A pair may have several runs."""

    kinds: Ints
    machines: Ints
    sizes: Ints

    @classmethod
    def of(cls, problem: Problem, assignment: Ints) -> "Placement":
        return cls(problem.kind_of, assignment, np.broadcast_to(np.int64(1), len(assignment)))

    @classmethod
    def gathered(cls, kinds: Ints, machines: Ints, sizes: Ints) -> "Placement":
        """From runs in any order, some perhaps empty: one run for each pair, by kind and machine."""
        order = np.argsort(kinds * (machines.max(initial=0) + 1) + machines, kind="stable")
        return cls(*(values[order[sizes[order] > 0]] for values in (kinds, machines, sizes))).joined()

    @classmethod
    def dealt(cls, problem: Problem, group_of: Ints, runs: "Placement") -> "Placement":
        """From runs of groups of equal kinds, by rising group. A group's kinds take its places in turn."""
        members = np.argsort(group_of, kind="stable")
        givers, takers, sizes = matched(problem.quantities[members], runs.sizes)
        return cls.gathered(members[givers], runs.machines[takers], sizes)

    def joined(self) -> "Placement":
        """The same order of pieces, in the fewest runs."""
        starts = np.flatnonzero(np.diff(self.kinds, prepend=-1) | np.diff(self.machines, prepend=-1))
        return Placement(self.kinds[starts], self.machines[starts], np.add.reduceat(self.sizes, starts))

    @property
    def assignment(self) -> Ints:
        return self.machines.repeat(self.sizes)

    def ticks(self, problem: Problem) -> Ints:
        """Of one piece of each run."""
        return problem.ticks[self.kinds, problem.type_of[self.machines]]

    def ends(self, problem: Problem) -> Ints:
        """When each machine ends its last task, in ticks; 0 if it has none."""
        return problem.ends(*self)

    def work(self, problem: Problem) -> Ints:
        """How many ticks each machine works, setups included."""
        return (self.ends(problem) - problem.ready).clip(0)

    def loads(self, problem: Problem, from_ready: bool = True) -> tuple[float, ...]:
        """Like `ends`, or else like `work`, by the times as given."""
        work: list[list[float]] = [[] for _ in problem.ready]
        times = problem.times[self.kinds, problem.type_of[self.machines]]
        for machine, time, size in zip(self.machines.tolist(), times.tolist(), self.sizes.tolist(), strict=True):
            # A time doubled is exact, and so is the sum.
            work[machine] += [time * 2**bit for bit in range(size.bit_length()) if size >> bit & 1]
        if problem.has_setups:
            groups, payers = problem.rules.setups_paid(self.kinds, self.machines)
            for machine, time in zip(
                payers.tolist(), problem.rules.setup_times_by_machine[groups, payers].tolist(), strict=True
            ):
                work[machine].append(time)
        return tuple(
            math.fsum([ready * from_ready, *own]) if own else 0.0
            for ready, own in zip(problem.ready_times, work, strict=True)
        )

    def keeps_caps(self, problem: Problem) -> bool:
        return not problem.has_caps or bool((problem.rules.tasks_on(*self) <= problem.rules.caps).all())

    def overworked(self, problem: Problem) -> list[int]:
        """The machines that work beyond their capacity."""
        if problem.given_capacity is None:
            return []
        is_over = self.work(problem) > problem.capacity
        if not problem.exact:
            pairs = zip(self.loads(problem, from_ready=False), problem.given_capacity, strict=True)
            is_over |= np.array([most is not None and work > float(most) for work, most in pairs])
        return np.flatnonzero(is_over).tolist()

    def keeps_limits(self, problem: Problem) -> bool:
        """The caps and the capacities: those rules that a solver's placement may break."""
        return self.keeps_caps(problem) and not self.overworked(problem)

    def makespan(self, problem: Problem) -> int:
        return int(self.ends(problem).max())


def together_with(*placements: Placement) -> Placement:
    return Placement.gathered(*map(np.concatenate, zip(*placements, strict=True)))


def matched(amounts: Ints, others: Ints) -> tuple[Ints, Ints, Ints]:
    """Lay two lists of amounts with the same sum side by side. Gives each overlap: its place in both, and its size."""
    ends, other_ends = amounts.cumsum(), others.cumsum()
    cuts = np.sort(np.append(ends, other_ends), kind="stable")
    cuts = cuts[np.diff(cuts, prepend=0) > 0]
    return ends.searchsorted(cuts), other_ends.searchsorted(cuts), np.diff(cuts, prepend=0)
