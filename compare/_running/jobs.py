"""One result of a study: a baseline, or one run of one method. An outcome holds only what JSON can."""

import hashlib
from dataclasses import dataclass
from typing import Any, TypeAlias

import optimal
from compare._running.methods import Entrant
from compare._running.models import Modeller
from compare._running.programs import ProgramError
from heuristics import Method
from rmcmax import Instance, ScheduleError, UsageError
from rmcmax._kernels.compilation import clock
from rmcmax._schedule import as_schedule
from rmcmax._system.files import DiskError

Outcome: TypeAlias = dict[str, Any]
LP = "lp"
GIVEN = "given"  # the basis of a baseline that was not solved here


@dataclass(frozen=True)
class Job:
    """With no `entrant`, the baseline by `solver`."""

    instance: Instance
    entrant: Entrant | None
    solver: str
    seed: int
    time_limit: float | None
    threads: int
    modeller: Modeller | None = None

    @property
    def settings(self) -> dict[str, Any]:
        offered = {"seed": self.seed, "time_limit": self.time_limit, "threads": self.threads}
        takes = offered if self.entrant is None else self.entrant.takes
        return {key: offered[key] for key in takes if offered[key] is not None}

    @property
    def key(self) -> str:
        """Names the result by the instance's times, the method and its settings."""
        if self.entrant is None and self.solver == LP:
            return self._key(LP)
        seconds = None if "time_limit" not in self.settings else float(self.settings["time_limit"])
        identity = f"baseline {self.solver}" if self.entrant is None else self.entrant.identity
        return self._key(f"{identity} {self.settings.get('seed')} {seconds}")

    @property
    def proved_key(self) -> str:
        """A proved optimum serves whatever the settings."""
        return self._key("optimum")

    def _key(self, identity: str) -> str:
        if self.modeller:  # A model may go by names and costs, which are no part of the digest.
            own = self.instance
            identity += f" {self.modeller.identity} {own.name!r} {own.kinds} {own.machines} {own.group}"
            identity += f" {own.cost} {own.cost_rate}"
        return hashlib.sha256(f"{self.instance.digest} {identity}".encode()).hexdigest()[:32]

    def run(self) -> Outcome:
        if self.entrant is not None:
            outcome = self._run_method(self.entrant)
            return self.modeller.judged(self.instance, outcome) if self.modeller else outcome
        if self.modeller:
            return self.modeller.baseline(self.instance, self.solver == LP, self.settings)
        if self.solver == LP:
            return {"lp": optimal.lp_bound(self.instance)}
        result = optimal.solve(self.instance, solver=self.solver, **self.settings)
        if result.interrupted:
            raise KeyboardInterrupt
        proof = {"bound": result.lower_bound_ticks, "basis": result.basis, "proved": result.status == "optimal"}
        return {"assignment": list(result.schedule.assignment), "seconds": result.seconds} | proof

    def _run_method(self, entrant: Entrant) -> Outcome:
        started = clock()
        try:
            entrant.prepare()
            started = clock()
            answer = entrant.function(self.instance, **self.settings)
            seconds = clock() - started
        except ProgramError as error:
            return {"error": str(error), "seconds": clock() - started}
        except DiskError:
            raise
        except (Exception, SystemExit) as error:
            ours = isinstance(entrant.function, Method) and isinstance(error, UsageError)
            return failure(str(error) if ours else f"it raised {type(error).__name__}: {error}", clock() - started)
        try:
            schedule = as_schedule(self.instance, getattr(answer, "schedule", answer))
        except Exception as error:  # a generator runs, and may raise, only now
            reason = str(error) if isinstance(error, ScheduleError) else f"{type(error).__name__}: {error}"
            return failure(f"its answer is invalid: {reason}", seconds)
        if getattr(answer, "interrupted", False) or schedule.details.get("interrupted"):
            raise KeyboardInterrupt
        details = schedule.details if isinstance(entrant.function, Method) else {}
        details = {
            key: {str(k): v for k, v in value.items()} if isinstance(value, dict) else value
            for key, value in details.items()
        }
        return {"assignment": list(schedule.assignment), "seconds": seconds, "details": details}


def failure(reason: str, seconds: float = 0.0) -> Outcome:
    return {"error": reason[:500], "seconds": seconds}
