"""The fewest identical machines on which some durations end by a deadline: bin packing, by way of makespans."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np

from optimal._options import DEFAULT_TIME_LIMIT, Options
from optimal._proofs.certificate import Certificate, certificate_of
from optimal._proofs.steps import CLOSE
from optimal._questions.conclude import checked_certificate
from optimal._questions.makespan import relax_on, search_on, solve
from optimal._questions.packing import Durations
from optimal._result import Progress
from optimal._search.run import Run
from optimal._search.search import Search
from optimal.checker import MOST_TICKS
from rmcmax import Instance, Schedule
from rmcmax._errors import require_number
from rmcmax._formats.schedules.files import streamed
from rmcmax._instance import problem_of
from rmcmax._kernels.compilation import clock
from rmcmax._placement import Placement
from rmcmax._rules.caps import NoScheduleError
from rmcmax._schedule import placement_of, schedule_of
from rmcmax._system.files import with_lists
from rmcmax._text import facts_html, facts_text

_TOO_SHORT = 0.01  # of the time limit, for another try
_SHORT_TRIES, _SHORT = 10, 0.04  # with setups, a seed finds the packing soon or hardly at all


@dataclass(frozen=True, repr=False)
class Fit:
    """A schedule that ends by the deadline on `machines_needed` machines. None does on fewer than `at_least`.

    Attributes:
        too_few: the same tasks on `at_least` - 1 machines. None if `at_least` is 1, like the certificate.
        certificate: the proof that no schedule of `too_few` ends by the deadline.
    """

    schedule: Schedule
    deadline: float
    at_least: int
    certificate: Certificate | None
    seconds: float
    interrupted: bool = False
    too_few: Instance | None = None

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
        return with_lists(self._streamed(lots=False))

    def _streamed(self, lots: bool) -> dict[str, Any]:
        keys = ("status", "machines_needed", "at_least", "deadline", "seconds", "interrupted")
        own = {key: getattr(self, key) for key in keys} | {"notices": list(self.schedule.instance.notices)}
        return streamed(self.schedule, lots) | own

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

    `durations` is a list, a mapping or a Series from names to times, or an `Instance` of identical machines. That
    may have groups, setups and a cap on tasks.
    """
    require_number("the deadline", deadline, 0, 1e100)
    require_number("the time limit", time_limit)
    started, tasks = clock(), Durations(durations, deadline)
    trials = _Trials(tasks, deadline, Options.checked(time_limit, None, 0, threads, seed, None))
    # One below what the total time or the cap asks for is refuted at once, which gives the first certificate.
    low = machines = max(1, tasks.fewest_for_the_cap - 1, tasks.fewest_for_the_time - 1)
    first, short_tries = low, _SHORT_TRIES if any(tasks.setups) else 0
    while trials.at_least < trials.needed and not trials.interrupted:
        left = max(0.0, time_limit - (clock() - started))
        if low >= trials.needed:  # all were tried, so the one that would settle it gets the rest
            machines = trials.needed - 1
            if left <= _TOO_SHORT * time_limit or machines in trials.too_fine:
                break
        seconds = left if low >= trials.needed - 1 else left / 2
        if machines == trials.needed - 1 and short_tries:
            seconds, short_tries = min(seconds, _SHORT * time_limit), short_tries - 1
        if not trials.is_enough(machines, seconds):
            low = max(low, machines + 1)
        machines = low if machines == first else (low + trials.needed - 1) // 2
    instance, best = tasks.on(trials.needed), trials.best
    evened = placement_of(solve(instance, 0, initial=schedule_of(instance, best), check=False).schedule)
    schedule = schedule_of(instance, evened if tasks.latest_end(evened) <= tasks.due else best, method="fit")
    proof = trials.certificate, clock() - started, trials.interrupted, trials.too_few
    return Fit(schedule, deadline, trials.at_least, *proof)


class _Trials:
    """What is known so far: the best packing, and the proof for the most machines that are too few."""

    def __init__(self, tasks: Durations, deadline: float, options: Options) -> None:
        self.tasks, self.deadline, self.options, self.interrupted = tasks, deadline, options, False
        self.best, self.too_fine = tasks.packed(), set[int]()  # the numbers of machines that ticks cannot decide
        self.too_few: Instance | None = None
        self.certificate: Certificate | None = None

    @property
    def needed(self) -> int:
        return int(self.best.machines.max()) + 1

    @property
    def at_least(self) -> int:
        return self.too_few.n_machines + 1 if self.too_few else 1

    def is_enough(self, machines: int, seconds: float) -> bool:
        """False also if that stays open."""
        instance, due = self.tasks.on(machines), self.tasks.due
        problem, goal = problem_of(instance), min(due // instance.tick, MOST_TICKS - 1)

        def is_decided(state: Progress) -> bool:
            is_met = state.makespan < self.deadline or (instance.exact and state.makespan == self.deadline)
            return is_met or state.lower_bound > self.deadline

        if machines < self.tasks.fewest_for_the_cap:  # any bound holds at once
            self.too_few, self.certificate = instance, certificate_of(problem, goal + 1, partial(list, [CLOSE]), ())
            return False
        goal = min(goal, problem.rules.horizon - 1) if problem.has_caps else goal  # any schedule ends by then
        run = Run(seconds, wants_certificate=True, goal=goal)
        if machines < self.tasks.fewest_for_the_time and self._is_refuted_by_its_load(instance, goal):
            return False
        try:
            search = Search(problem, run)
        except NoScheduleError:  # that is known, but with no record, so the search starts from a cap that is broken
            search = Search(problem, run, self._folded(machines))
        search_on(search, "auto", replace(self.options, time_limit=seconds), is_decided)
        self.options = replace(self.options, seed=(self.options.seed + 1) % 2**31)
        self.interrupted = search.run.interrupted
        if search.has_schedule and self.tasks.latest_end(search.best) <= due:
            self.best = search.best._replace(machines=np.unique(search.best.machines, return_inverse=True)[1])
            return True
        self._keep_proof(instance, search, goal)
        if search.run.seconds_left > 0:
            self.too_fine.add(machines)
        return False

    def _folded(self, machines: int) -> Placement:
        """The best packing on fewer machines. It may break a cap."""
        kinds, places, sizes = self.best
        return Placement.gathered(kinds, places % machines, sizes)

    def _is_refuted_by_its_load(self, instance: Instance, goal: int) -> bool:
        """This takes no search, so it is done however little time is left."""
        search = Search(problem_of(instance), Run(wants_certificate=True), self._folded(instance.n_machines))
        if search.bound <= goal:
            relax_on(search)
        self.interrupted = search.run.interrupted
        self._keep_proof(instance, search, goal)
        return self.too_few is instance or self.interrupted

    def _keep_proof(self, instance: Instance, search: Search, goal: int) -> None:
        try:
            if search.bound > goal and (certificate := checked_certificate(search)).bound_ticks > goal:
                self.too_few, self.certificate = instance, certificate
        except KeyboardInterrupt:
            self.interrupted = True
