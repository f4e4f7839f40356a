"""What `verify` gives."""

from dataclasses import dataclass
from typing import Any, Literal

from optimal._cheapest import cost_shown
from optimal._proofs.certificate import Certificate
from rmcmax import Schedule
from rmcmax._formats.schedules.files import to_document
from rmcmax._instance import problem_of
from rmcmax._text import facts_html, facts_text, number

_MOST_PROBLEMS_SHOWN = 20


@dataclass(frozen=True, repr=False)
class Verification:
    """A verdict, a sentence that gives the `reason`, and the evidence.

    Attributes:
        schedule: the one that was judged; None if it is invalid.
        problems: what makes it invalid.
        witness: a better schedule, if it is suboptimal.
        basis, certificate: what `lower_bound` rests on, as in a `Result`. The certificate has been checked.
        notices: those of the search.
        objective: "makespan" or "cost". The verdict and `lower_bound` are of that.
    """

    verdict: Literal["optimal", "suboptimal", "undecided", "invalid"]
    reason: str
    schedule: Schedule | None = None
    lower_bound: float | None = None
    problems: tuple[str, ...] = ()
    witness: Schedule | None = None
    basis: str | None = None
    certificate: Certificate | None = None
    notices: tuple[str, ...] = ()
    objective: Literal["makespan", "cost"] = "makespan"

    @property
    def cost(self) -> float | None:
        return None if self.schedule is None else self.schedule.cost

    @property
    def makespan(self) -> float | None:
        return None if self.schedule is None else self.schedule.makespan

    def to_dict(self) -> dict[str, Any]:
        keys: tuple[str, ...] = (
            "verdict",
            "reason",
            "makespan",
            "lower_bound",
            "problems",
            "basis",
            "notices",
            "objective",
        )
        keys += ("cost",) * (self.objective == "cost")
        return {key: getattr(self, key) for key in keys} | {"witness": self.witness and to_document(self.witness)}

    def _facts(self) -> list[tuple[str, str]]:
        facts = [("verdict", self.verdict), ("reason", self.reason)]
        facts += [("problem", problem) for problem in self.problems[:_MOST_PROBLEMS_SHOWN]]
        if len(self.problems) > _MOST_PROBLEMS_SHOWN:
            facts.append(("...", f"and {len(self.problems) - _MOST_PROBLEMS_SHOWN:,} more"))
        show = number if self.schedule is None else problem_of(self.schedule.instance).show
        if self.objective == "cost" and self.schedule is not None:
            costs = [
                (label, cost_shown(self.schedule, own))
                for label, own in (("cost", self.schedule.cost), ("lower bound", self.lower_bound or 0))
            ]
            return [*facts, ("makespan", show(self.schedule.makespan)), *costs]
        values = (("makespan", self.makespan), ("lower bound", self.lower_bound))
        return facts + [(label, show(value)) for label, value in values if value is not None]

    def __repr__(self) -> str:
        return f"<Verification: {self.verdict}: {self.reason}>"

    def __str__(self) -> str:
        return facts_text(self._facts())

    def _repr_html_(self) -> str:
        return facts_html(self._facts())
