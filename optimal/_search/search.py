"""The best schedule of one problem by an objective, and the bounds on that. All threads of a solve share it.

A search on a plainer problem lifts all that it finds to the search above it.
"""

import logging
import math
import threading
from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

from optimal._proofs.certificate import Choices, holds
from optimal._proofs.steps import CLOSE, Proof, holds_for_lower_bounds
from optimal._result import Progress, relative_gap
from optimal._search.objective import MAKESPAN, Objective
from optimal._search.run import START, Run
from rmcmax._arrays import Ints
from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._reductions.base import Reduction
from rmcmax._structure.types import Types
from rmcmax._system.threads import checkpoint
from rmcmax._text import percent

CERTIFICATE, UNRECORDED_TREE, CPSAT = "certificate", "tree", "cpsat"
_MOST_NUMBERS_IN_A_SPARE_PROOF = 200_000  # Longer proofs of lower bounds are not kept to fall back on.
_OVERTIME_FOR_A_START = 0.1  # A first schedule is worth so many seconds past the limit.
_LOG = logging.getLogger("rmcmax")


class Claim(NamedTuple):
    """No schedule has a value below `bound`."""

    bound: int
    basis: str
    proof: Proof | None
    numbers: int = 0  # about how many the proof holds, if it may be long
    part: str = START
    choices: Choices = ()  # of the reductions on the way


class Search:
    def __init__(
        self,
        problem: Problem,
        run: Run,
        start: Placement | None = None,
        objective: Objective = MAKESPAN,
        above: "tuple[Search, Reduction] | None" = None,
    ) -> None:
        self.problem, self.run, self.objective, self._above = problem, run, objective, above
        if start is None:
            start = objective.first_placement(problem, lambda: run.seconds_left < -_OVERTIME_FOR_A_START)
        self._start, self.found_by, value = start, START, objective.value(problem, start)
        self.best = None if value is None else start  # None while no schedule is known.
        self.value = objective.above_all(problem) if value is None else value  # Only lower ones are of use.
        self.bound = 0  # The one that the engines go by.
        self.followers: list[Callable[[Placement, int], object]] = []  # Each gets a better schedule, and its value.
        self.is_given_up: Callable[[], bool] = bool  # Whoever sets up a search below another may end it early.
        self._certified = [Claim(0, CERTIFICATE, partial(list, [CLOSE]))]  # rising
        self._uncertified = Claim(0, UNRECORDED_TREE, None)
        self._measured: tuple[Placement | None, float] = None, 0.0
        self._lock = threading.RLock()
        for bound, proof in objective.evident_bounds(problem, lambda: self.types, self.value):
            self.raise_bound(bound, proof)

    def below(self, reduction: Reduction) -> "Search":
        start = reduction.lowered(self.start)
        self.offer(reduction.lifted(start))
        plainer = reduction.plainer
        checkpoint()
        with self.run.working_as(START):
            return Search(plainer, self.run, start, self.objective, (self, reduction))

    @property
    def above(self) -> "tuple[Search, Reduction] | None":
        return self._above

    @cached_property
    def types(self) -> Types:
        """With a row for each kind."""
        return Types(self.problem.ticks, self.problem.type_of)

    def rooms(self, target: int) -> Ints:
        return self.objective.rooms(self.problem, target)

    @property
    def start(self) -> Placement:
        """What to improve on: the best schedule, or while there is none, a placement that breaks a rule."""
        return self._start if self.best is None else self.best

    @property
    def closed(self) -> bool:
        return self.bound >= self.value

    @property
    def true_makespan(self) -> float:
        """Of the best schedule, by the times as given. It is inf while there is none."""
        best, problem = self.best, self.problem
        if best is None or problem.exact:
            return math.inf if best is None else problem.to_time(self.value)
        if self._measured[0] is not best:
            self._measured = best, max(best.loads(problem))
        return self._measured[1]

    @property
    def limit(self) -> int:
        """The greatest value that would be of use, here and above."""
        return min(self.value - 1, self._above[0].limit + self._above[1].offset if self._above else self.value)

    @property
    def goal(self) -> int:
        """The value to aim at: the limit, or the run's own goal if that is lower."""
        return min(self.limit, self._above[0].goal + self._above[1].offset if self._above else self.run.goal)

    def should_stop(self) -> bool:
        if self.closed:
            return True
        if self._above:
            return self.is_given_up() or self._above[0].should_stop()
        is_within_gap = self.best is not None and self.value - self.bound <= self.run.gap * self.value
        return self.run.stopped or is_within_gap or self.run.seconds_left <= 0

    def progress(self) -> Progress:
        return Progress(self.run.seconds, self.true_makespan, self.problem.to_bound(self.bound))

    def offer(self, placement: Placement) -> bool:
        """Keep it if it is a better schedule. The objective judges that, whatever its finder thinks."""
        value = self.objective.value(self.problem, placement)
        with self._lock:
            if value is None or value >= self.value:
                return False
            self.value, self.best, self.found_by = value, placement, self.run.part
            self._log("schedule")
        self.run.count_find()
        if self._above:
            self._above[0].offer(self._above[1].lifted(placement))
        for follower in self.followers:
            follower(placement, value)
        self.run.changed.set()
        return True

    def raise_bound(
        self,
        bound: int,
        proof: Proof | None,
        basis: str = UNRECORDED_TREE,
        *,
        numbers: int = 0,
        may_yet_be_recorded: bool = False,
    ) -> None:
        """The one way in for a bound. `proof` makes the certificate's steps; without one, it rests on `basis`."""
        if type(bound) is not int or basis not in (UNRECORDED_TREE, CPSAT):
            raise TypeError(f"a bound is an integer that exact arithmetic gave, not {bound!r} by {basis}")
        # A search that owes a certificate goes on, if the tree may yet prove the same on record.
        settles = not (self.run.wants_certificate and (basis == CPSAT or may_yet_be_recorded))
        self._record(Claim(bound, CERTIFICATE if proof else basis, proof, numbers, self.run.part), settles)

    def _record(self, claim: Claim, settles: bool) -> None:
        with self._lock:
            if claim.bound > self.value:
                self.run.report_fault("a bound was above a valid schedule, so a lower one is given")
                return
            if claim.proof is None and claim.bound > self._uncertified.bound:
                self._uncertified = claim
            elif claim.proof is not None and claim.bound > self._certified[-1].bound:
                spares = [own for own in self._certified if own.numbers <= _MOST_NUMBERS_IN_A_SPARE_PROOF]
                self._certified = [*spares, claim]
            # The search above must have it before this one is seen to be closed.
            if self._above and claim.bound - self._above[1].offset > self._above[1].floor:
                self._above[0]._record(self._lifted(claim, self._above[1]), settles)
            if settles and claim.bound > self.bound:
                self.bound = claim.bound
                self._log("bound")
        self.run.changed.set()

    def _lifted(self, claim: Claim, reduction: Reduction) -> Claim:
        bound = min(claim.bound - reduction.offset, reduction.ceiling)
        if claim.proof and bound + reduction.offset < claim.bound:
            lower = bound + reduction.offset
            if not (holds_for_lower_bounds(claim.proof()) or holds(self.problem, lower, claim.choices, claim.proof())):
                claim = claim._replace(basis=UNRECORDED_TREE, proof=None)
        chosen = ((reduction.CHOICE, reduction.choice),) if reduction.choice else ()
        return claim._replace(bound=bound, choices=claim.choices + chosen)

    def claims(self) -> tuple[Placement | None, list[Claim]]:
        """The best schedule and the claims that it does not refute, of one moment. The strongest is first."""
        with self._lock:
            claims = [*self._certified[::-1], self._uncertified]
            if max(claim.bound for claim in claims) > self.value:
                self.run.report_fault("a bound was above a valid schedule, so a lower one is given")
            standing = [claim for claim in claims if claim.bound <= self.value]
            return self.best, sorted(standing, key=lambda claim: -claim.bound)

    def as_stated(self, ticks: int) -> float:
        """A makespan here as a time of the problem that the caller gave."""
        return self._above[0].as_stated(ticks - self._above[1].offset) if self._above else self.problem.to_bound(ticks)

    def _log(self, what: str) -> None:
        if not (self._above or self.run.is_inner) and self.best is not None and _LOG.isEnabledFor(logging.INFO):
            makespan, bound = self.true_makespan, self.problem.to_bound(self.bound)
            times, gap = map(self.problem.show, (makespan, bound)), percent(relative_gap(makespan, bound))
            _LOG.info(
                "%8.3f s  makespan %s  bound %s  gap %s  %s by %s", self.run.seconds, *times, gap, what, self.run.part
            )
