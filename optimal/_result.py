"""What a solve gives, and what it tells on the way."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from optimal._proofs.certificate import Certificate
from rmcmax import Schedule, gantt
from rmcmax._formats.schedules.files import streamed
from rmcmax._instance import problem_of
from rmcmax._schedule import doubts_about, meets, true_makespan
from rmcmax._system.files import PathLike, with_lists
from rmcmax._text import facts_html, facts_text, joined, number, percent
from rmcmax._ticks import WITHIN

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_NAMED = 5
BASES = {
    "certificate": "a certificate that anyone can check",
    "tree": "a search in exact integers, too large to keep as a certificate",
    "cpsat": "CP-SAT's word",
    "lp": "the LP relaxation, with its rounding errors taken off",  # only for an objective of the user's own
    "milp": "the MILP solver's word",  # only in results that version 0.1 stored
}


def relative_gap(makespan: float, lower_bound: float) -> float:
    return max(0.0, (makespan - lower_bound) / makespan) if 0 < makespan < math.inf else float(makespan > 0)


def gap_between(value: float, bound: float) -> float:
    """For an objective of any sign and direction."""
    if value == bound:
        return 0.0
    return abs(value - bound) / max(abs(value), abs(bound)) if math.isfinite(value - bound) else 1.0


@dataclass(frozen=True)
class Progress:
    """The makespan is inf while no schedule is known. `value`, `bound` and `gap` are of what is optimised."""

    seconds: float
    makespan: float
    lower_bound: float
    _other: tuple[float, float] | None = field(default=None, repr=False)  # if that is not the makespan

    @property
    def value(self) -> float:
        return self._other[0] if self._other else self.makespan

    @property
    def bound(self) -> float:
        return self._other[1] if self._other else self.lower_bound

    @property
    def gap(self) -> float:
        return gap_between(*self._other) if self._other else relative_gap(self.makespan, self.lower_bound)


@dataclass(frozen=True)
class BackEnd:
    """What the back end of "milp" or "cpsat" itself reported, for those who compare models. It may be wrong.

    Attributes:
        status: "optimal", "feasible" (it stopped early) or "failed".
        bound: its own lower bound, if it gave one.
        seconds: its own time, without our start and our confirmation.
    """

    name: str
    status: str
    bound: float | None
    seconds: float


@dataclass(frozen=True)
class Bottleneck:
    """Why no schedule ends before `bound`: these tasks need that long on these machines, and have no others.

    Where all machines share the load, `machines` has them all, and `tasks` is empty.
    """

    machines: tuple[str, ...]
    tasks: tuple[str, ...]
    bound: float
    _reason: str = field(default="shared", repr=False)


class Facts:
    """How the answers that have a schedule are printed. What the reader doubted comes last."""

    schedule: Schedule

    def _facts(self) -> list[tuple[str, str]]:
        raise NotImplementedError

    def _calendar_facts(self) -> list[tuple[str, str]]:
        problem = problem_of(self.schedule.instance)
        calendar = problem.floor.calendar
        return [("ends", problem.show_end(self.schedule.makespan)), ("calendar", str(calendar))] if calendar else []

    def _with_doubts(self) -> list[tuple[str, str]]:
        return [*self._facts(), *(("doubt", doubt) for doubt in doubts_about(self.schedule))]

    def __str__(self) -> str:
        return facts_text(self._with_doubts())

    def _repr_html_(self) -> str:
        return facts_html(self._with_doubts())


@dataclass(frozen=True, repr=False)
class Result(Facts):
    """A valid schedule and a valid lower bound.

    `status`, `gap` and `basis` are of the `objective`. That is the makespan, unless an open model was given another.

    Attributes:
        basis: what the bound rests on: "certificate"; "tree", our own search where it is too large to record; or
            "cpsat", CP-SAT's word.
        certificate: the proof of the greatest bound that has one. It proves `lower_bound` if `basis` says so.
        seconds: wall time, with the check.
        interrupted: whether Ctrl-C ended the solve.
        checked: whether `optimal.checker` has run on `certificate`, and accepted it.
        backend: the back end's own report, if "milp" or "cpsat" had need of it.
    """

    schedule: Schedule
    lower_bound_ticks: int
    basis: str
    certificate: Certificate
    solver: str
    seconds: float
    interrupted: bool = False
    notices: tuple[str, ...] = ()
    checked: bool = False
    backend: BackEnd | None = None
    _parts: tuple[str, str] | None = None  # those that found the schedule and the bound
    _other: tuple[str, float, float] | None = None  # an objective that is not the makespan, its value and its bound
    _find_bottleneck: ClassVar[Callable[["Result"], Bottleneck | None]]

    @cached_property
    def bottleneck(self) -> Bottleneck | None:
        """What sets the lower bound, or None if that was not found. It takes a short search when first asked for."""
        return Result._find_bottleneck(self)

    def _why_not_sooner(self) -> list[tuple[str, str]]:
        problem = problem_of(self.schedule.instance)
        if (found := self.bottleneck) is None or problem.n_machines == 1:
            return []
        machines, tasks = (_some_of(names) for names in (found.machines, found.tasks))
        is_one, what = len(found.machines) == 1, "the makespan" if self.status == "optimal" else "the lower bound"
        if found._reason == "shared":
            return [("bottleneck", "none: all machines share the load")]
        if found._reason == "alone":
            return [("bottleneck", f"{tasks} alone sets {what}: it takes that long even on {found.machines[0]}")]
        does = f"set{'s' * is_one} {what}"
        if found.bound < self.lower_bound:
            does = f"cannot end before {problem.show_bound(found.bound)}"
        return [
            (
                "bottleneck",
                f"{machines} {does}: {tasks} can run nowhere else{' in that time' * ('time' in found._reason)}",
            )
        ]

    @property
    def objective(self) -> str:
        """What was optimised, in words that start with "minimise" or "maximise"."""
        return self._other[0] if self._other else "minimise makespan"

    @property
    def value(self) -> float:
        return self._other[1] if self._other else self.makespan

    @property
    def bound(self) -> float:
        """No schedule has a better value."""
        return self._other[2] if self._other else self.lower_bound

    @property
    def makespan(self) -> float:
        return self.schedule.makespan

    @property
    def lower_bound(self) -> float:
        return min(self.makespan, problem_of(self.schedule.instance).to_bound(self.lower_bound_ticks))

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        """ "optimal" if the makespan equals the bound; where the times are rounded, if it is within a millionth."""
        if self._other:
            return "optimal" if self.value == self.bound else "feasible"
        return "optimal" if meets(self.schedule, self.lower_bound_ticks * self.schedule.instance.tick) else "feasible"

    @property
    def gap(self) -> float:
        """(makespan - lower bound) / makespan, as a fraction. It is 0 only if the status is "optimal"."""
        if self._other:
            return gap_between(self.value, self.bound)
        if self.schedule.instance.exact:
            return relative_gap(self.schedule.makespan_ticks, self.lower_bound_ticks)
        return relative_gap(self.makespan, self.lower_bound)

    @property
    def tolerance(self) -> float:
        """The most that an optimal makespan can be above the optimum. It is 0 if the instance is exact."""
        if self._other:
            return 0
        own = min(self.schedule.instance.tolerance, float(WITHIN * true_makespan(self.schedule)))
        return max(own, self.makespan - self.lower_bound) if self.status == "optimal" else own

    @property
    def details(self) -> dict[str, Any]:
        """The schedule's own, and as `schedule_by` and `bound_by` the parts of the solver that found the two."""
        return self.schedule.details | dict(zip(("schedule_by", "bound_by"), self._parts or (), strict=False))

    def gantt(self, path: PathLike | None = None) -> "Figure":
        return gantt(self.schedule, path, lower_bound=self.lower_bound)

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON would hold it. `rmcmax.read_schedule` reads that as a schedule."""
        return with_lists(self._streamed(lots=False))

    def _streamed(self, lots: bool) -> dict[str, Any]:
        keys = ("status", "lower_bound", "gap", "basis", "tolerance", "seconds", "interrupted", "checked")
        own = {key: getattr(self, key) for key in keys} | {"method": self.solver, "details": self.details}
        if self._other:
            bound = self.bound if math.isfinite(self.bound) else None
            own |= {"objective": self.objective, "value": self.value, "bound": bound}
        own["backend"], found = self.backend and asdict(self.backend), self.bottleneck
        own["bottleneck"] = found and {"machines": [*found.machines], "tasks": [*found.tasks], "bound": found.bound}
        return streamed(self.schedule, lots) | own | {"notices": [*self.schedule.instance.notices, *self.notices]}

    def _facts(self) -> list[tuple[str, str]]:
        unit = "s" if (problem := problem_of(self.schedule.instance)).clock else problem.unit
        within = f", within {self.tolerance:.2g} {unit}".rstrip() if self.tolerance and self.status == "optimal" else ""
        chosen = [f"{key} {value}" for key, value in self.schedule.details.items() if not isinstance(value, dict)]
        basis = BASES[self.basis] + " (checked)" * (self.checked and self.basis == "certificate")
        own = self.backend
        makespan, is_met = ("makespan", problem.show(self.makespan)), self.status == "optimal"
        bound = makespan[1] if is_met else problem.show_bound(self.lower_bound)
        found = [makespan, *self._calendar_facts(), ("lower bound", f"{bound}, resting on {basis}")]
        if self._other:
            bound = f"{number(self.bound)}, resting on {basis}" if math.isfinite(self.bound) else "none"
            found = [("objective", self.objective), ("value", number(self.value)), makespan, ("bound", bound)]
        return [
            ("status", self.status + within + (" (interrupted)" if self.interrupted else "")),
            *found,
            ("gap", percent(self.gap)),
            *self._why_not_sooner(),
            ("method", ", ".join([self.solver, *chosen])),
            *([("back end", f"{own.name} reported {own.status} in {own.seconds:.3f} s")] if own else []),
            ("seconds", f"{self.seconds:.3f}"),
        ]

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An instance from an old pickle may now have another tick. The certificate still has the old one."""
        bound = state["lower_bound_ticks"] * state["certificate"].tick // state["schedule"].instance.tick
        vars(self).update(state, lower_bound_ticks=bound)

    def __repr__(self) -> str:
        if self._other:
            return f"<Result: {self.status}, {self.objective}: {number(self.value)}, bound {number(self.bound)}>"
        return f"<Result: {self.status}, makespan {number(self.makespan)}, lower bound {number(self.lower_bound)}>"


def _some_of(names: tuple[str, ...]) -> str:
    return joined([*names[:_MOST_NAMED], *[f"{len(names) - _MOST_NAMED:,} more"] * (len(names) > _MOST_NAMED)])
