"""The fewest identical machines on which some durations end by a deadline: bin packing, by way of makespans."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from heuristics._special.identical import first_fit_decreasing
from optimal._options import DEFAULT_TIME_LIMIT
from optimal._proofs.certificate import Certificate
from optimal._result import Result
from optimal._solve import solve
from rmcmax import Instance, InstanceError, Schedule
from rmcmax._arrays import Ints
from rmcmax._errors import require_number
from rmcmax._formats.schedules import to_document
from rmcmax._instance import instance_of, problem_of
from rmcmax._kernels.compilation import clock
from rmcmax._matrix import exactly
from rmcmax._problem import Problem
from rmcmax._schedule import placement_of
from rmcmax._text import facts_html, facts_text, quoted


@dataclass(frozen=True, repr=False)
class Fit:
    """A schedule that ends by the deadline on `machines_needed` machines. None does on fewer than `at_least`.

    Attributes:
        certificate: if there is one, it proves that the same tasks on `at_least` - 1 machines end after the deadline.
    """

    schedule: Schedule
    deadline: float
    at_least: int
    certificate: Certificate | None
    seconds: float
    interrupted: bool = False

    @property
    def machines_needed(self) -> int:
        return self.schedule.instance.n_machines

    @property
    def makespan(self) -> float:
        return self.schedule.makespan

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        """ "optimal" only with a proof that one machine fewer is too few."""
        return "optimal" if self.at_least >= self.machines_needed else "feasible"

    def to_dict(self) -> dict[str, Any]:
        keys = ("status", "machines_needed", "at_least", "deadline", "seconds", "interrupted")
        own = {key: getattr(self, key) for key in keys} | {"notices": list(self.schedule.instance.notices)}
        return to_document(self.schedule) | own

    def _facts(self) -> list[tuple[str, str]]:
        show = problem_of(self.schedule.instance).show
        return [
            ("status", self.status + " (interrupted)" * self.interrupted),
            ("machines needed", str(self.machines_needed)),
            ("at least", str(self.at_least)),
            ("deadline", show(self.deadline)),
            ("makespan", show(self.makespan)),
            ("seconds", f"{self.seconds:.3f}"),
        ]

    def __repr__(self) -> str:
        return f"<Fit: {self.status}, {self.machines_needed} machines, at least {self.at_least}>"

    def __str__(self) -> str:
        return facts_text(self._facts())

    def _repr_html_(self) -> str:
        return facts_html(self._facts())


def fit(
    durations: Any,
    deadline: float,
    time_limit: float = DEFAULT_TIME_LIMIT,
    *,
    threads: int | None = None,
    seed: int = 0,
) -> Fit:
    """Find the fewest identical machines on which all tasks end by the deadline.

    `durations` is a list, a mapping or a Series from names to times, or an `Instance` of identical machines.
    """
    require_number("the deadline", deadline, 0, 1e100)
    require_number("the time limit", time_limit)
    started, single = clock(), _on_one_machine(durations)
    due = exactly(deadline)
    times = [single.exact_time(kind, 0) for kind in range(len(single.ticks))]
    if max(times) > due:
        task = times.index(max(times))
        raise InstanceError(
            f"task {quoted(single.kinds[task])} takes {single.show(single.times[task, 0])}, "
            f"which is past the deadline of {single.show(deadline)}"
        )

    times = [times[kind] for kind in single.kind_of.tolist()]

    def attempt(machines: int, seconds: float) -> Result:
        def decided(state: Any) -> bool:
            return bool(
                state.makespan < deadline
                or state.lower_bound > deadline
                or (single.exact and state.makespan == deadline)
            )

        instance = instance_of(_on(single, machines))
        return solve(instance, seconds, threads=threads, seed=seed, callback=decided, check=True)

    scale = math.lcm(*{time.denominator for time in times})
    best = first_fit_decreasing([int(time * scale) for time in times], int(due * scale))
    # Start one below what the total time asks for, which is refuted at once and gives the certificate.
    low = machines = max(1, -(-sum(times) // due) - 1 if due else 1)
    at_least, certificate, interrupted, tries = 1, None, False, 0
    while low <= best.max() and not interrupted:
        left = max(0.0, time_limit - (clock() - started))
        result = attempt(machines, left if low == best.max() else left / 2)
        assignment, interrupted, tries = placement_of(result.schedule).assignment, result.interrupted, tries + 1
        if _latest_end(times, assignment) <= due:
            best = np.unique(assignment, return_inverse=True)[1]
        else:
            low, own = machines + 1, result.schedule.instance
            if result.lower_bound_ticks * own.tick > due:
                at_least, certificate = (
                    low,
                    result.certificate if result.certificate.bound_ticks * own.tick > due else None,
                )
        machines = low if tries == 1 else (low + int(best.max())) // 2
    instance = instance_of(_on(single, int(best.max()) + 1))
    evened = placement_of(solve(instance, 0, initial=best, check=False).schedule).assignment
    schedule = Schedule(instance, evened if _latest_end(times, evened) <= due else best, method="fit")
    return Fit(schedule, deadline, at_least, certificate, clock() - started, interrupted)


def _on_one_machine(durations: Any) -> Problem:
    problem = problem_of(durations if isinstance(durations, Instance) else Instance.identical(durations, 1))
    if problem.has_ready_times or (problem.times != problem.times[:, :1]).any():
        raise InstanceError("fit needs identical machines with no ready times, or a list of durations")
    unheld = {place: time for place, time in problem.unheld.items() if place[1] == 0}
    ticks, times = problem.ticks[:, :1].copy(), problem.times[:, :1].copy()
    return _on(replace(problem, ticks=ticks, given_times=times, unheld=unheld), 1)


def _on(single: Problem, machines: int) -> Problem:
    return replace(single, counts=np.array([machines]), ready=np.zeros(machines, np.int64), given_machines=None)


def _latest_end(times: list[Fraction], assignment: Ints) -> Fraction:
    ends = [Fraction()] * (int(assignment.max()) + 1)
    for time, machine in zip(times, assignment.tolist(), strict=True):
        ends[machine] += time
    return max(ends)
