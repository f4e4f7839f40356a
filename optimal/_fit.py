"""What `fit` gives."""

from dataclasses import dataclass
from typing import Any, Literal

from optimal._proofs.certificate import Certificate
from optimal._result import Facts
from rmcmax import Instance, Schedule
from rmcmax._formats.schedules.files import streamed
from rmcmax._instance import problem_of
from rmcmax._system.files import with_lists


@dataclass(frozen=True, repr=False)
class Fit(Facts):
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
