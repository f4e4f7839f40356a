"""The fewest identical machines on which some durations end by a deadline: bin packing, by way of makespans."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from optimal._durations import Durations
from optimal._options import DEFAULT_TIME_LIMIT, Options
from optimal._proofs.certificate import Certificate
from optimal._result import Progress, Result
from optimal._solve import solve, solve_exactly
from rmcmax import Schedule
from rmcmax._errors import require_number
from rmcmax._formats.schedules import to_document
from rmcmax._instance import problem_of
from rmcmax._kernels.compilation import clock
from rmcmax._rules.caps import NoScheduleError
from rmcmax._rules.first import UNDECIDED
from rmcmax._schedule import placement_of, schedule_of
from rmcmax._text import facts_html, facts_text
from rmcmax._ticks import FORBIDDEN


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

    `durations` is a list, a mapping or a Series from names to times, or an `Instance` of identical machines. That
    may have groups, setups and a cap on tasks.
    """
    require_number("the deadline", deadline, 0, 1e100)
    require_number("the time limit", time_limit)
    started, tasks = clock(), Durations(durations, deadline)
    Options.checked(time_limit, None, 0, threads, seed, None)

    def attempt(machines: int, seconds: float) -> Result:
        def decided(state: Progress) -> bool:
            return (
                state.makespan < deadline
                or state.lower_bound > deadline
                or (instance.exact and state.makespan == deadline)
            )

        instance, options = tasks.on(machines), Options.checked(seconds, None, 0, threads, seed, None)
        return solve_exactly(instance, "auto", options, None, decided, True, min(tasks.due // instance.tick, FORBIDDEN))

    best = tasks.packed()
    # Start one below what the total time asks for, which is refuted at once and gives the certificate.
    at_least = tasks.fewest_for_the_cap
    low = machines = max(at_least, tasks.fewest_for_the_time - 1)
    certificate, interrupted, tries = None, False, 0
    while low <= best.machines.max() and not interrupted:
        left = max(0.0, time_limit - (clock() - started))
        try:
            result = attempt(machines, left if low == best.machines.max() else left / 2)
        except NoScheduleError as error:
            low = machines + 1
            at_least, certificate = (at_least, certificate) if str(error) == UNDECIDED else (low, None)
        else:
            placement, interrupted, own = placement_of(result.schedule), result.interrupted, result.schedule.instance
            if tasks.latest_end(placement) <= tasks.due:
                best = placement._replace(machines=np.unique(placement.machines, return_inverse=True)[1])
                if low > best.machines.max() and at_least < low and clock() - started < 0.9 * time_limit:
                    low = int(best.machines.max())  # one that was given up gets the time that is left
            else:
                low = machines + 1
                if result.lower_bound_ticks * own.tick > tasks.due:
                    has_record = result.certificate.bound_ticks * own.tick > tasks.due
                    at_least, certificate = low, result.certificate if has_record else None
        machines, tries = low if tries == 0 else (low + int(best.machines.max())) // 2, tries + 1
        low = max(low, at_least)
    instance = tasks.on(int(best.machines.max()) + 1)
    evened = placement_of(solve(instance, 0, initial=schedule_of(instance, best), check=False).schedule)
    schedule = schedule_of(instance, evened if tasks.latest_end(evened) <= tasks.due else best, method="fit")
    return Fit(schedule, deadline, at_least, certificate, clock() - started, interrupted)
