"""Lower bounds on the makespan."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from optimal._options import DEFAULT_TIME_LIMIT
from optimal._search.start import relax_and_round
from optimal._search.state import SearchState
from optimal._search.supervise import supervise
from optimal._search.weights import Weights
from rmcmax import Instance, Schedule
from rmcmax._errors import require_number
from rmcmax._ready import last_level_above
from rmcmax._text import facts_html, facts_text, number


@dataclass(frozen=True)
class Bounds:
    """No schedule ends before any of these.

    Attributes:
        longest_task: the greatest of the tasks' fastest times.
        mean_load: the sum of the fastest times over the number of machines.
        lp: the value of the LP relaxation.
        knapsack: the greatest Lagrangian bound proved within the time limit, starting from the other three.
    """

    longest_task: float
    mean_load: float
    lp: float
    knapsack: float

    @property
    def best(self) -> float:
        return max(self.longest_task, self.mean_load, self.lp, self.knapsack)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"best": self.best}

    def _facts(self) -> list[tuple[str, str]]:
        return [
            ("LP" if key == "lp" else key.replace("_", " "), number(value)) for key, value in self.to_dict().items()
        ]

    def __str__(self) -> str:
        return facts_text(self._facts())

    def _repr_html_(self) -> str:
        return facts_html(self._facts())


def lp_bound(instance: Instance) -> float:
    """The value of the LP relaxation, in which a task may be split over machines, to about 12 digits."""
    from rmcmax._lp.relaxation import relax

    instance = instance if isinstance(instance, Instance) else Instance(instance)
    if any(instance.ready):
        return _when_ready(instance, lp_bound)
    relaxation = relax(instance.times)
    value = float(f"{relaxation.value:.12e}")
    # Floating point must not lift it above the optimum: unless integers confirm it, round it down.
    rounded = Schedule(instance, relaxation.rounded())
    proved = instance.to_time(
        Weights.round(
            instance.ticks, np.ones(instance.n_machines, np.int64), relaxation.weights, rounded.makespan_ticks
        ).bound
    )
    return value if value <= proved else max(float(proved), float(f"{relaxation.value * (1 - 1e-12):.12e}"))


def bounds(instance: Instance, time_limit: float = DEFAULT_TIME_LIMIT) -> Bounds:
    """The simple bounds, the LP's and the knapsack bound. `time_limit` is for the last."""
    require_number("the time limit", time_limit)
    if any(instance.ready):
        seconds = time_limit / len(set(instance.ready)).bit_length()
        longest = instance.to_time((instance.ticks + instance._ready_ticks).min(axis=1).max())
        mean, lp = _when_ready(instance, _mean_load), lp_bound(instance)
        return Bounds(longest, mean, lp, max(lp, _when_ready(instance, lambda plain: bounds(plain, seconds).knapsack)))
    lp = lp_bound(instance)
    shared = SearchState(instance, time_limit)

    def run() -> None:
        from optimal._auto.lagrangian.parameters import ROOT
        from optimal._auto.targets import TargetSearch

        for _ in TargetSearch(shared, relax_and_round(shared)[0]).refute_roots(ROOT, precision=0.01):
            if shared.should_stop():
                break

    supervise(shared, run, None)
    return Bounds(
        instance.to_time(instance.ticks.min(axis=1).max()),
        _mean_load(instance),
        lp,
        max(lp, instance.to_time(shared.bound * shared.unit)),
    )


def _mean_load(instance: Instance) -> float:
    total, machines = int(instance.ticks.min(axis=1).sum()), instance.n_machines
    return min(instance.to_time(total) / machines, instance.to_time(-(-total // machines)))


def _when_ready(instance: Instance, bound: Callable[[Instance], float]) -> float:
    return float(Fraction(last_level_above(instance, lambda plain: bound(plain.instance))[1]) * instance.tick)
