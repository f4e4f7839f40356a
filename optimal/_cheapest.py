"""What `cheapest` gives."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal

from optimal._proofs.certificate import Certificate
from optimal._result import BASES, Facts, relative_gap
from rmcmax import Schedule, gantt
from rmcmax._formats.schedules.files import streamed
from rmcmax._instance import problem_of
from rmcmax._system.files import PathLike, with_lists
from rmcmax._text import number, percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_DIGITS = 11


@dataclass(frozen=True, repr=False)
class Cheapest(Facts):
    """A schedule that ends by the deadline, and a cost below which there is none.

    Attributes:
        status: "optimal" if the cost equals the bound; where costs are rounded, if it is within a millionth.
        basis, certificate, seconds, interrupted, checked: as in a `Result`, but for the bound on the cost.
    """

    schedule: Schedule
    cost: float
    lower_bound: float
    status: Literal["optimal", "feasible"]
    deadline: float | None
    basis: str
    certificate: Certificate
    seconds: float
    interrupted: bool = False
    notices: tuple[str, ...] = ()
    checked: bool = False
    _parts: tuple[str, ...] = ()  # those that found the schedule and the bound

    @property
    def makespan(self) -> float:
        return self.schedule.makespan

    @property
    def gap(self) -> float:
        """(cost - lower bound) / cost, as a fraction."""
        return relative_gap(self.cost, self.lower_bound)

    @property
    def details(self) -> dict[str, Any]:
        return dict(zip(("schedule_by", "bound_by"), self._parts, strict=False))

    def gantt(self, path: PathLike | None = None) -> "Figure":
        return gantt(self.schedule, path)

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON would hold it. `rmcmax.read_schedule` reads that as a schedule."""
        return with_lists(self._streamed(lots=False))

    def _streamed(self, lots: bool) -> dict[str, Any]:
        keys = (
            "status",
            "cost",
            "lower_bound",
            "gap",
            "deadline",
            "basis",
            "seconds",
            "interrupted",
            "checked",
            "details",
        )
        notices = {"notices": [*self.schedule.instance.notices, *self.notices]}
        return streamed(self.schedule, lots) | {key: getattr(self, key) for key in keys} | notices

    def _facts(self) -> list[tuple[str, str]]:
        problem = problem_of(self.schedule.instance)
        basis = BASES[self.basis] + " (checked)" * (self.checked and self.basis == "certificate")
        cost, meaning = cost_shown(self.schedule, self.cost), ", which is the total time, since no costs are given"
        bound = cost if self.status == "optimal" else cost_shown(self.schedule, self.lower_bound, math.floor)
        return [
            ("status", self.status + " (interrupted)" * self.interrupted),
            ("cost", cost + meaning * (not problem.has_costs)),
            ("lower bound", f"{bound}, resting on {basis}"),
            ("gap", percent(self.gap)),
            *([] if self.deadline is None else [("deadline", problem.show(self.deadline))]),
            ("makespan", problem.show(self.makespan)),
            *self._calendar_facts(),
            ("seconds", f"{self.seconds:.3f}"),
        ]

    def __repr__(self) -> str:
        return f"<Cheapest: {self.status}, cost {number(self.cost)}, lower bound {number(self.lower_bound)}>"


def cost_shown(schedule: Schedule, cost: float, rounding: Callable[[Fraction], int] = round) -> str:
    """With no costs given it is a time. One of endless digits, as from a rate by the hour, gets two decimals."""
    if not (problem := problem_of(schedule.instance)).has_costs:
        return problem.show(cost, rounding)
    if len(number(cost)) <= _MOST_DIGITS or not cost % 1:
        return number(cost)
    decimals = max(2, 6 - math.floor(math.log10(cost)))
    return number(rounding(Fraction(cost) * 10**decimals) / 10**decimals)
