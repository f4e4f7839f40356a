"""The fewest identical machines on which some durations end by a deadline: bin packing, by way of makespans."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from optimal._auto.table import LP_BOUND
from optimal._fit import Fit
from optimal._options import DEFAULT_TIME_LIMIT, Options
from optimal._proofs.certificate import Certificate, certificate_of
from optimal._proofs.steps import CLOSE
from optimal._questions.conclude import checked_certificate
from optimal._questions.fitting.bulk import cut_in_bulk
from optimal._questions.fitting.packing import Durations
from optimal._questions.makespan import solve
from optimal._questions.searching import bound_on, search_on
from optimal._result import Progress
from optimal._search.run import Run
from optimal._search.search import Search
from optimal.checker import MOST_TICKS
from rmcmax import Instance
from rmcmax._errors import require_number
from rmcmax._instance import problem_of
from rmcmax._kernels.compilation import clock
from rmcmax._placement import Placement
from rmcmax._rules.caps import NoScheduleError
from rmcmax._schedule import placement_of, schedule_of

_TOO_SHORT = 0.01  # Less than this part of the time limit is too little for another try.
_SHORT_TRIES, _SHORT = 10, 0.04  # With setups, a seed finds the packing soon or hardly at all.


def fit(
    durations: Any,
    deadline: float,
    time_limit: float = DEFAULT_TIME_LIMIT,
    *,
    threads: int | None = None,
    seed: int = 0,
) -> Fit:
    """Find the fewest identical machines on which all tasks end by the deadline.

    `durations` is a list, a mapping or a Series from names to times, or an `Instance` of identical machines. That
    may have groups, setups and a cap on tasks.
    """
    require_number("the deadline", deadline, 0, 1e100)
    require_number("the time limit", time_limit)
    started, tasks = clock(), Durations(durations, deadline)
    options = Options.checked(time_limit, None, 0, threads, seed, None)

    def pack_the_rest(rest: Durations, seconds: float) -> tuple[Placement, bool]:
        (own := _Trials(rest, deadline, replace(options, time_limit=seconds), rest.packed())).run(clock())
        return own.best, own.interrupted

    cut = cut_in_bulk(tasks, pack_the_rest, started + time_limit)
    trials = _Trials(tasks, deadline, options, cut.best if cut else tasks.packed())
    if cut:
        trials.too_few, trials.certificate, trials.interrupted = cut.too_few, cut.certificate, cut.interrupted
    trials.run(started)
    instance, best = tasks.on(trials.needed), trials.best
    if not cut:  # Patterns that repeat are worth more than even loads.
        evened = placement_of(solve(instance, 0, initial=schedule_of(instance, best), check=False).schedule)
        best = evened if tasks.latest_end(evened) <= tasks.due else best
    proof = trials.certificate, clock() - started, trials.interrupted, trials.too_few
    return Fit(schedule_of(instance, best, method="fit"), deadline, trials.at_least, *proof)


class _Trials:
    """What is known so far: the best packing, and the proof for the most machines that are too few."""

    def __init__(self, tasks: Durations, deadline: float, options: Options, best: Placement) -> None:
        self.tasks, self.deadline, self.options, self.interrupted = tasks, deadline, options, False
        self.best, self.too_fine = best, set[int]()  # the numbers of machines that ticks cannot decide
        self.too_few: Instance | None = None
        self.certificate: Certificate | None = None

    @property
    def needed(self) -> int:
        return int(self.best.machines.max()) + 1

    @property
    def at_least(self) -> int:
        return self.too_few.n_machines + 1 if self.too_few else 1

    def run(self, started: float) -> None:
        for machines, seconds in self.worth_making(started):
            self.decide(machines, seconds)

    def worth_making(self, started: float) -> Iterator[tuple[int, float]]:
        """Numbers of machines, by bisection, each with the seconds that it may take."""
        tasks, time_limit = self.tasks, self.options.time_limit
        # One below what the total time or the cap asks for is refuted at once, which gives the first certificate.
        low = machines = first = max(1, tasks.fewest_for_the_cap - 1, tasks.fewest_for_the_time - 1, self.at_least)
        short_tries = _SHORT_TRIES if any(tasks.setups) else 0
        while self.at_least < self.needed and not self.interrupted:
            left = max(0.0, time_limit - (clock() - started))
            if low >= self.needed:  # All were tried, so the one that would settle it gets the rest.
                machines = self.needed - 1
                if left <= _TOO_SHORT * time_limit or machines in self.too_fine:
                    return
            seconds = left if low >= self.needed - 1 else left / 2
            if machines == self.needed - 1 and short_tries:
                seconds, short_tries = min(seconds, _SHORT * time_limit), short_tries - 1
            yield machines, seconds
            if machines < self.needed:
                low = max(low, machines + 1)
            machines = low if machines == first else (low + self.needed - 1) // 2

    def decide(self, machines: int, seconds: float) -> None:
        """Look for a packing on so many machines, or for the proof that there is none."""
        instance, due = self.tasks.on(machines), self.tasks.due
        problem, goal = problem_of(instance), min(due // instance.tick, MOST_TICKS - 1)

        def is_decided(state: Progress) -> bool:
            is_met = state.makespan < self.deadline or (instance.exact and state.makespan == self.deadline)
            return is_met or state.lower_bound > self.deadline

        if machines < self.tasks.fewest_for_the_cap:  # any bound holds at once
            self.too_few, self.certificate = instance, certificate_of(problem, goal + 1, partial(list, [CLOSE]), ())
            return
        goal = min(goal, problem.rules.horizon - 1) if problem.has_caps else goal  # any schedule ends by then
        run, options = Run(seconds, wants_certificate=True, goal=goal), replace(self.options, time_limit=seconds)
        self.options = replace(self.options, seed=(options.seed + 1) % 2**31)
        if machines < self.tasks.fewest_for_the_time and self._is_refuted_by_its_load(instance, goal):
            return
        try:
            search = Search(problem, run)
        except NoScheduleError:  # that is known, but with no record, so the search starts from a cap that is broken
            search = Search(problem, run, self._folded(machines))
        search_on(search, "auto", options, is_decided)
        self.interrupted = search.run.interrupted
        if search.best is not None and self.tasks.latest_end(search.best) <= due:
            self.best = search.best._replace(machines=np.unique(search.best.machines, return_inverse=True)[1])
            return
        self._keep_proof(instance, search, goal)
        if search.run.seconds_left > 0:
            self.too_fine.add(machines)

    def _folded(self, machines: int) -> Placement:
        """The best packing on fewer machines. It may break a cap."""
        kinds, places, sizes = self.best
        return Placement.gathered(kinds, places % machines, sizes)

    def _is_refuted_by_its_load(self, instance: Instance, goal: int) -> bool:
        """This takes no search, so it is done however little time is left."""
        search = Search(problem_of(instance), Run(wants_certificate=True), self._folded(instance.n_machines))
        if search.bound <= goal:
            bound_on(search, LP_BOUND)
        self.interrupted = search.run.interrupted
        self._keep_proof(instance, search, goal)
        return self.too_few is instance or self.interrupted

    def _keep_proof(self, instance: Instance, search: Search, goal: int) -> None:
        try:
            if search.bound > goal and (certificate := checked_certificate(search)).bound_ticks > goal:
                self.too_few, self.certificate = instance, certificate
        except KeyboardInterrupt:
            self.interrupted = True
