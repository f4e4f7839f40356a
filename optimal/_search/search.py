"""The best schedule and the bounds of one problem, in its ticks. All threads of a solve share it.

A search on a plainer problem lifts all that it finds to the search above it.
"""

import logging
import threading
from collections.abc import Callable
from functools import cached_property, partial
from operator import mul
from typing import NamedTuple

from optimal._proofs.certificate import Choices, holds
from optimal._proofs.steps import CLOSE, Proof, Step, combining, holds_for_lower_bounds, kinds_proof, weights_proof
from optimal._result import relative_gap
from optimal._search.run import START, Run
from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._reductions import next_reduction
from rmcmax._reductions.base import Reduction
from rmcmax._rules.first import first_schedule
from rmcmax._rules.greedy import earliest_first, soonest_alone
from rmcmax._structure.types import Types, divisors_of
from rmcmax._system.threads import checkpoint
from rmcmax._text import percent
from rmcmax._ticks import FORBIDDEN

CERTIFICATE, UNRECORDED_TREE, CPSAT = "certificate", "tree", "cpsat"
_MOST_NUMBERS_IN_A_SPARE_PROOF = 200_000  # memory, against a good bound to fall back on
_OVERTIME_FOR_A_START = 0.1  # seconds past the limit, for a first schedule that is worth having
_LOG = logging.getLogger("rmcmax")


class Claim(NamedTuple):
    """No schedule ends before `bound`."""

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
        above: "tuple[Search, Reduction] | None" = None,
    ) -> None:
        self.problem, self.run, self._above = problem, run, above
        kind, self._is_given_up = next_reduction(problem), False
        is_plain = kind is None and not problem.has_rules
        if start is None:
            overdue = lambda: run.seconds_left < -_OVERTIME_FOR_A_START  # noqa: E731
            if problem.has_rules:
                start = first_schedule(problem, stop=overdue)
            else:
                start = soonest_alone(problem) if is_plain else earliest_first(problem, overdue)
        self.best, self.makespan, self.found_by = start, start.makespan(problem), START
        self.bound = 0  # the one that the search goes by
        self.followers: list[Callable[[Placement, int], object]] = []
        self._certified = [Claim(0, CERTIFICATE, partial(list, [CLOSE]))]  # rising
        self._uncertified = Claim(0, UNRECORDED_TREE, None)
        self._measured: tuple[Placement | None, float] = None, 0.0
        self._lock = threading.RLock()
        self.raise_bound(
            kind.evident_bound(problem, self.makespan) if kind else problem.longest_task, partial(list, [CLOSE])
        )
        if is_plain:
            self._raise_by_mean_load()

    def _raise_by_mean_load(self) -> None:
        types, unit = self.types, self.types.unit
        loaded = types.can_be_loaded[types.of_machine]
        work = sum(map(mul, self.problem.fastest.tolist(), self.problem.quantities.tolist())) // unit
        proof = (
            partial(_mean_load_on_kinds, self.problem)
            if self.problem.has_quantities
            else partial(weights_proof, loaded)
        )
        self.raise_bound(-(-work // max(1, int(loaded.sum()))) * unit, proof)

    def below(self, reduction: Reduction) -> "Search":
        start = reduction.lowered(self.best)
        self.offer(reduction.lifted(start))
        plainer = reduction.plainer
        checkpoint()
        with self.run.working_as(START):
            below = Search(plainer, self.run, start, (self, reduction))
        below._is_given_up = reduction.is_loose and not self.has_schedule
        return below

    @cached_property
    def types(self) -> Types:
        """With a row for each kind."""
        return Types(self.problem.ticks, self.problem.type_of)

    @property
    def closed(self) -> bool:
        return self.bound >= self.makespan

    @property
    def has_schedule(self) -> bool:
        """If not, the best placement breaks a cap."""
        return not self.problem.has_caps or self.makespan < self.problem.rules.horizon

    @property
    def true_makespan(self) -> float:
        """Of the best schedule, by the times as given."""
        best, problem = self.best, self.problem
        if problem.exact:
            return problem.to_time(self.makespan)
        if self._measured[0] is not best:
            self._measured = best, max(best.loads(problem))
        return self._measured[1]

    @property
    def limit(self) -> int:
        """The greatest makespan that would be of use, here and above."""
        return (
            min(self.makespan - 1, self._above[0].limit + self._above[1].offset) if self._above else self.makespan - 1
        )

    @property
    def goal(self) -> int:
        """The makespan to aim at: the limit, or the run's own goal if that is lower."""
        return min(self.limit, self._above[0].goal + self._above[1].offset if self._above else self.run.goal)

    def should_stop(self) -> bool:
        if self._above:
            return self.closed or self._is_given_up or self._above[0].should_stop()
        gap = self.run.gap * self.makespan if self.has_schedule else 0
        return self.run.stopped or self.makespan - self.bound <= gap or self.run.seconds_left <= 0

    def offer(self, placement: Placement) -> bool:
        """Keep it if it is better. The makespan is counted here, whatever its finder thinks."""
        return self.accept(placement, placement.makespan(self.problem))

    def accept(self, placement: Placement, makespan: int) -> bool:
        """For a view of this search, which has counted the makespan itself."""
        with self._lock:
            if makespan >= self.makespan:
                return False
            self.best, self.makespan, self.found_by = placement, makespan, self.run.part
            self._log("schedule")
        self.run.count_find()
        for follower in self.followers:
            follower(placement, makespan)
        if self._above:
            above, reduction = self._above
            above.offer(lifted := reduction.lifted(placement))
            self._is_given_up |= reduction.is_loose and not lifted.keeps_caps(above.problem)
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
            if claim.bound > self.makespan:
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

    def claims(self) -> tuple[Placement, list[Claim]]:
        """The best schedule and the claims that it does not refute, of one moment. The strongest is first."""
        with self._lock:
            claims = [*self._certified[::-1], self._uncertified]
            if max(claim.bound for claim in claims) > self.makespan:
                self.run.report_fault("a bound was above a valid schedule, so a lower one is given")
            standing = [claim for claim in claims if claim.bound <= self.makespan]
            return self.best, sorted(standing, key=lambda claim: -claim.bound)

    def as_stated(self, ticks: int) -> float:
        """A makespan here as a time of the problem that the caller gave."""
        return self._above[0].as_stated(ticks - self._above[1].offset) if self._above else self.problem.to_bound(ticks)

    def _log(self, what: str) -> None:
        if not (self._above or self.run.is_inner) and self.has_schedule and _LOG.isEnabledFor(logging.INFO):
            makespan, bound = self.true_makespan, self.problem.to_bound(self.bound)
            times, gap = map(self.problem.show, (makespan, bound)), percent(relative_gap(makespan, bound))
            _LOG.info(
                "%8.3f s  makespan %s  bound %s  gap %s  %s by %s", self.run.seconds, *times, gap, what, self.run.part
            )


def _mean_load_on_kinds(problem: Problem) -> list[Step]:
    """A proof on kinds counts in each machine's units, so those are the weights that make all machines count alike."""
    is_free = (problem.ticks != FORBIDDEN) @ problem.counts > 1
    return kinds_proof(problem.type_of, combining(divisors_of(problem.ticks[is_free]).tolist()), CLOSE)
