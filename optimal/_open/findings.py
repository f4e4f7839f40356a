"""What is known of a user's model during one solve: its best schedule, and a bound."""

import math
import threading
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from optimal._open.program import Program, Request
from optimal._open.statement import OpenStatement
from optimal._result import Progress, Result, gap_between
from optimal._search.run import Run
from rmcmax import Instance, Schedule, ScheduleError
from rmcmax._arrays import Ints
from rmcmax._placement import Placement
from rmcmax._rules.breaches import require_rules_kept
from rmcmax._schedule import meets, placement_of, schedule_of, true_makespan
from rmcmax._ticks import at_most


class Answer(NamedTuple):
    """Of one call of a solver. The last three are None if it found no schedule."""

    status: str
    values: Sequence[Any] | None = None
    schedule: Schedule | None = None
    score: Fraction | None = None


class Findings:
    def __init__(self, instance: Instance, statement: OpenStatement, program: Program, run: Run) -> None:
        self.instance, self.statement, self.program, self.goal = instance, statement, program, program.goal
        self.run, self._lock = run, threading.Lock()
        self.schedule: Schedule | None = None
        self.score: Fraction | float = math.inf
        self.bound: Fraction | float = 0 if self.goal.is_makespan else -math.inf  # on the score
        self.basis = "certificate" if self.goal.is_makespan else "lp"
        self.relaxed: Result | None = None  # The best bound of `auto`, which knows nothing of the user's constraints.

    @property
    def closed(self) -> bool:
        if self.schedule is None:
            return self.bound == math.inf
        return meets(self.schedule, Fraction(self.bound)) if self.goal.is_makespan else self.score <= self.bound

    def should_stop(self) -> bool:
        is_near = self.run.gap and gap_between(float(self.score), float(self.bound)) <= self.run.gap
        return bool(self.run.stopped or self.run.seconds_left <= 0 or self.closed or (is_near and self.schedule))

    def progress(self) -> Progress:
        makespan = math.inf if self.schedule is None else self.schedule.makespan
        if self.goal.is_makespan:
            return Progress(self.run.seconds, makespan, min(makespan, as_number(self.bound)))
        return Progress(self.run.seconds, makespan, 0, self.value_and_bound())

    def value_and_bound(self) -> tuple[float, float]:
        """Of the user's objective. They are equal only if that is proved."""
        score, bound = as_number(self.score), as_number(min(self.bound, self.score))
        if bound >= score and not self.closed:
            bound = math.nextafter(score, -math.inf)
        return self.goal.sign * score + 0, self.goal.sign * bound + 0

    def raise_bound(self, bound: Fraction | float, basis: str) -> None:
        with self._lock:
            if bound > self.bound:
                self.bound, self.basis = bound, basis
        self.run.changed.set()

    def counts_of(self, schedule: Schedule) -> Ints:
        return self.statement.counts_of(placement_of(schedule))

    def offer(self, program: Program, values: Sequence[Any]) -> Answer:
        """Keep a solution if it is a better schedule. The instance itself judges whether it is one."""
        statement, problem = self.statement, self.statement.problem
        counts = np.array(values)[program.x].astype(np.int64)
        if counts.min() < 0 or (np.bincount(statement.kinds, counts) != problem.quantities).any():
            return Answer("feasible")
        try:
            require_rules_kept(problem, runs := Placement.gathered(statement.kinds, statement.machines, counts), False)
        except ScheduleError:
            return Answer("feasible")
        schedule = schedule_of(self.instance, runs, method="model")
        score = true_makespan(schedule) if self.goal.is_makespan else program.goal.score(values)
        with self._lock:
            if score < self.score:
                self.schedule, self.score = schedule, score
        self.run.changed.set()
        return Answer("feasible", values, schedule, score)

    def ask(self, request: Request, program: Program | None = None) -> Answer:
        """A quick question, whose bound says nothing of the whole model."""
        program, answer = program or self.program, Answer("feasible")

        def tell(what: str, value: Any) -> None:
            nonlocal answer
            if what != "solution":
                answer = answer._replace(status=what)
            elif (found := self.offer(program, value)).schedule:
                answer = found

        try:
            program.solve(
                request._replace(seconds=min(request.seconds, self.run.seconds_left)), tell, self.run, self._ends
            )
        except RuntimeError as error:
            self.run.notify(f"HiGHS failed: {error}")
        return answer

    def judge(self, schedule: Schedule, seconds: float = math.inf, program: Program | None = None) -> Answer:
        """The best values of the user's own variables for this schedule, if it keeps the constraints."""
        return self.ask(Request(seconds, most=self.counts_of(schedule)), program)

    def _ends(self) -> bool:
        return self.run.stopped


def as_number(value: Fraction | float) -> float:
    if isinstance(value, Fraction):
        return int(value) if value.denominator == 1 else at_most(value)
    return value
