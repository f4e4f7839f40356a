"""From outcomes to rows: each schedule's deviation from its instance's baseline."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from compare._running.budget import is_overrun
from compare._running.jobs import GIVEN, Outcome
from rmcmax import Instance, Schedule
from rmcmax._instance import problem_of
from rmcmax._matrix import exactly
from rmcmax._schedule import is_better, meets, true_makespan
from rmcmax._text import number


@dataclass(frozen=True, slots=True)
class Row:
    """One run of one method on one instance. If it failed, `error` says why and the scores are None.

    The optimum lies between `lower_bound` and `baseline`, the best makespan known, so the true deviation lies between
    `deviation` and `deviation_max` (in percent), or `absolute` and `absolute_max`. They meet where `proved` is true.
    Against the LP, `baseline` and `lower_bound` are both its value. A deviation from an optimum of 0 is 0 or inf.
    A result from elsewhere has no `seconds`, and is not `verified` if it came without a schedule.
    `value` is what is scored: the makespan, or a model's own objective. Then the baseline, the bound and the deviations
    are of that too, and where it is maximised, `lower_bound` is an upper bound.
    `time_limit` is the run's budget, if one was set, and it `overran` if it took well over that. The `trace` has the
    seconds and the makespan of each better schedule, and ends at the result.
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
    seconds: float | None
    seed: int | None
    error: str | None
    n_tasks: int
    n_machines: int
    family: str
    basis: str
    details: dict[str, Any] = field(default_factory=dict, hash=False)
    verified: bool = True
    value: float | None = None
    time_limit: float | None = None
    overran: bool = False
    trace: tuple[tuple[float, float], ...] = field(default=(), compare=False)

    def __setstate__(self, state: list[Any]) -> None:
        # Pickles of 0.1 and 0.2 end before `verified`, and those of 0.3 before `value`.
        for column, value in zip(
            fields(self), [*state, *[True, state[2], None, False, ()][len(state) - 19 :]], strict=False
        ):
            object.__setattr__(self, column.name, value)

    def to_dict(self) -> dict[str, Any]:
        """As JSON holds it: an infinite deviation is None."""
        values = ((column.name, getattr(self, column.name)) for column in fields(self))
        own = {name: None if value in (math.inf, -math.inf) else value for name, value in values}
        return own | {"trace": [list(point) for point in self.trace]}


class Entry(NamedTuple):
    """What one method gave on one instance."""

    method: str
    seed: int | None
    outcome: Outcome
    time_limit: float | None = None


@dataclass(frozen=True)
class _Baseline:
    value: float
    bound: float
    proved: bool
    solved: tuple[Schedule, Fraction] | None = None  # the best schedule and the bound, where we solved it
    sign: int = 0  # for a model's own objective: 1 if it is minimised, and else -1

    def excesses(self, value: float, schedule: Schedule | None) -> tuple[float, float]:
        """Above the value, and above the bound. As fractions, so that a tie is exactly 0."""
        if self.sign:
            return max(0, self.sign * (value - self.value)), max(0, self.sign * (value - self.bound))
        if self.solved and schedule:
            (best, bound), own = self.solved, true_makespan(schedule)
            least = own - true_makespan(best) if is_better(best, schedule) else Fraction()
            as_time = int if schedule.instance.exact and schedule.instance.tick == 1 else float
            return as_time(least), as_time(least if self.proved else own - bound)
        above = [float(exactly(value) - exactly(base)) for base in (self.value, self.bound)]
        if self.value == self.bound and not self.solved:  # the LP's value may be rounded, and so may a given optimum
            return max(0.0, above[0]), max(0.0, above[1])
        return above[0], above[0 if self.proved else 1]


def score(name: str, family: str, instance: Instance, reference: Outcome, entries: Sequence[Entry]) -> Iterator[Row]:
    schedules = [_schedule(instance, entry.outcome) for entry in entries]
    found = list(filter(None, schedules))
    baseline = _by_objective(reference, entries) if "sign" in reference else _baseline(name, instance, reference, found)
    floor = baseline.bound
    for (method, seed, outcome, time_limit), schedule in zip(entries, schedules, strict=True):
        makespan, error = schedule.makespan if schedule else outcome.get("claimed"), outcome.get("error")
        if schedule is None and makespan is not None and baseline.sign:
            makespan, error = None, "a makespan alone cannot be scored by the model's objective"
        elif schedule is None and makespan is not None and makespan < floor:
            whose = "given" if reference.get("basis") == GIVEN else "proved"
            error = f"its makespan {number(makespan)} is below the {whose} bound {number(floor)}"
            makespan = None
        value = outcome.get("value") if baseline.sign else makespan
        least, most = (None, None) if value is None else baseline.excesses(value, schedule)
        yield Row(
            instance=name,
            method=method,
            makespan=makespan,
            baseline=baseline.value,
            lower_bound=baseline.bound,
            proved=baseline.proved,
            deviation=_percent(least, baseline.value),
            deviation_max=_percent(most, baseline.value if baseline.proved else baseline.bound),
            absolute=least,
            absolute_max=most,
            optimal=baseline.proved and least == 0,
            seconds=outcome["seconds"],
            seed=seed,
            error=error,
            n_tasks=instance.n_tasks,
            n_machines=instance.n_machines,
            family=family,
            basis=reference.get("basis", "lp"),
            details=outcome.get("details", {}),
            verified="claimed" not in outcome,
            value=value,
            time_limit=time_limit,
            overran=is_overrun(outcome["seconds"], time_limit),
            trace=() if makespan is None else _trace(outcome, makespan),
        )


def _trace(outcome: Outcome, makespan: float) -> tuple[tuple[float, float], ...]:
    """A journal of version 0.3 has none, and a result from elsewhere has no time."""
    points = outcome.get("trace") or [(outcome["seconds"], makespan)] * (outcome["seconds"] is not None)
    return tuple((seconds, own) for seconds, own in points)


def _by_objective(reference: Outcome, entries: Sequence[Entry]) -> _Baseline:
    sign = reference["sign"]
    if "lp" in reference:
        return _Baseline(reference["lp"], reference["lp"], False, sign=sign)
    values = [reference["value"], *(entry.outcome["value"] for entry in entries if "value" in entry.outcome)]
    best, limit = min(values, key=lambda value: sign * value), reference["limit"]
    return _Baseline(best, -sign * math.inf if limit is None else limit, best == limit, sign=sign)


def _baseline(name: str, instance: Instance, reference: Outcome, schedules: list[Schedule]) -> _Baseline:
    """A schedule that beats an unproved baseline becomes it. A mere number never does."""
    if "lp" in reference:
        return _Baseline(reference["lp"], reference["lp"], False)
    if reference["basis"] == GIVEN:
        value = min([reference["best"], *(schedule.makespan for schedule in schedules)])
        return _Baseline(value, reference["least"], value == reference["least"])
    best = min(filter(None, [_schedule(instance, reference), *schedules]), key=true_makespan)
    if best.makespan_ticks < (bound := reference["bound"]):
        raise AssertionError(f"{name}: a valid schedule beats the lower bound: please report this")
    lower_bound = min(best.makespan, problem_of(instance).to_bound(bound))
    return _Baseline(best.makespan, lower_bound, meets(best, bound * instance.tick), (best, bound * instance.tick))


def refuter(instance: Instance, reference: Outcome, entries: Sequence[Entry]) -> tuple[str, float] | None:
    """A method whose schedule ends before the baseline's bound, and its makespan."""
    for entry in entries:
        if (schedule := _schedule(instance, entry.outcome)) and (
            schedule.makespan < reference.get("least", 0) or schedule.makespan_ticks < reference.get("bound", 0)
        ):
            return entry.method, schedule.makespan
    return None


def _schedule(instance: Instance, outcome: Outcome) -> Schedule | None:
    return Schedule(instance, np.array(outcome["assignment"])) if "assignment" in outcome else None


def _percent(excess: float | None, base: float) -> float | None:
    if excess is None:
        return None
    return 100 * excess / abs(base) if 0 < abs(base) < math.inf else math.inf if excess else 0.0
