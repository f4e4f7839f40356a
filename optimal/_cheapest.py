"""What `cheapest` gives."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from optimal._proofs.certificate import Certificate
from optimal._result import BASES, relative_gap
from rmcmax import Schedule, gantt
from rmcmax._formats.schedules.files import streamed
from rmcmax._instance import problem_of
from rmcmax._system.files import PathLike, with_lists
from rmcmax._text import facts_html, facts_text, number, percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Cheapest:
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
        show, meaning = (
            (number, "") if problem.has_costs else (problem.show, ", which is the total time, since no costs are given")
        )
        return [
            ("status", self.status + " (interrupted)" * self.interrupted),
            ("cost", show(self.cost) + meaning),
            ("lower bound", f"{show(self.lower_bound)}, resting on {basis}"),
            ("gap", percent(self.gap)),
            *([] if self.deadline is None else [("deadline", problem.show(self.deadline))]),
            ("makespan", problem.show(self.makespan)),
            ("seconds", f"{self.seconds:.3f}"),
        ]

    def __repr__(self) -> str:
        return f"<Cheapest: {self.status}, cost {number(self.cost)}, lower bound {number(self.lower_bound)}>"

    def __str__(self) -> str:
        return facts_text(self._facts())

    def _repr_html_(self) -> str:
        return facts_html(self._facts())
