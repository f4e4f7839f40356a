"""From outcomes to rows: each schedule's deviation from its instance's baseline."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from compare._running.jobs import Job, Outcome
from compare._running.sources import family_of
from rmcmax import Schedule
from rmcmax._instance import problem_of
from rmcmax._schedule import uncapped_ticks


@dataclass(frozen=True, slots=True)
class Row:
    """One run of one method on one instance. If it failed, `error` says why and the scores are None.

    The optimum lies between `lower_bound` and `baseline`, the best makespan known, so the true deviation lies between
    `deviation` and `deviation_max` (in percent), or `absolute` and `absolute_max`. They meet where `proved` is true.
    Against the LP, `baseline` and `lower_bound` are both its value. A deviation from an optimum of 0 is 0 or inf.
    """

    instance: str
    method: str
    makespan: float | None
    baseline: float
    lower_bound: float
    proved: bool
    deviation: float | None
    deviation_max: float | None
    absolute: float | None
    absolute_max: float | None
    optimal: bool
    seconds: float
    seed: int | None
    error: str | None
    n_tasks: int
    n_machines: int
    family: str
    basis: str
    details: dict[str, Any] = field(default_factory=dict, hash=False)

    def to_dict(self) -> dict[str, Any]:
        """As JSON holds it: an infinite deviation is None."""
        values = ((column.name, getattr(self, column.name)) for column in fields(self))
        return {name: None if value == math.inf else value for name, value in values}


def score(name: str, baseline: Outcome, runs: Sequence[tuple[Job, Outcome]]) -> Iterator[Row]:
    instance, family = runs[0][0].instance, family_of(name)

    def schedule_of(outcome: Outcome) -> Schedule | None:
        return Schedule(instance, np.array(outcome["assignment"])) if "assignment" in outcome else None

    schedules = [schedule_of(outcome) for _, outcome in runs]
    best = None
    if "lp" in baseline:
        value = lower_bound = baseline["lp"]
        proved = False
    else:
        # A method that beats an unproved baseline becomes it.
        best = min(filter(None, [schedule_of(baseline), *schedules]), key=uncapped_ticks)
        if best.makespan_ticks < baseline["bound"]:
            raise AssertionError(f"{name}: a valid schedule beats the lower bound: please report this")
        proved = best.makespan_ticks == baseline["bound"]
        value = best.makespan
        lower_bound = value if proved else problem_of(instance).to_bound(baseline["bound"])

    for (job, outcome), schedule in zip(runs, schedules, strict=True):
        assert job.entrant is not None
        if schedule is None:
            least = most = None
        elif best is None:
            least = most = max(0.0, schedule.makespan - value)
        else:  # in ticks, so that a tie is exactly 0
            least = instance.to_time(uncapped_ticks(schedule) - uncapped_ticks(best))
            most = instance.to_time(uncapped_ticks(schedule) - baseline["bound"])
        yield Row(
            instance=name,
            method=job.entrant.label,
            makespan=None if schedule is None else schedule.makespan,
            baseline=value,
            lower_bound=lower_bound,
            proved=proved,
            deviation=_percent(least, value),
            deviation_max=_percent(most, lower_bound),
            absolute=least,
            absolute_max=most,
            optimal=proved and least == 0,
            seconds=outcome["seconds"],
            seed=job.seed if job.entrant.is_random else None,
            error=outcome.get("error"),
            n_tasks=instance.n_tasks,
            n_machines=instance.n_machines,
            family=family,
            basis=baseline.get("basis", "lp"),
            details=outcome.get("details", {}),
        )


def refutes(runs: Sequence[tuple[Job, Outcome]], baseline: Outcome) -> bool:
    """Whether one of the schedules ends before the baseline's bound."""
    return any(
        Schedule(job.instance, np.array(outcome["assignment"])).makespan_ticks < baseline.get("bound", 0)
        for job, outcome in runs
        if "assignment" in outcome
    )


def _percent(excess: float | None, base: float) -> float | None:
    if excess is None:
        return None
    return 100 * excess / base if base else math.inf if excess else 0.0
