"""One result of a study: a baseline, or one run of one method. An outcome holds only what JSON can."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

import optimal
from compare._running.methods import Entrant
from compare._running.models import Modeller
from compare._running.programs import Program, ProgramError
from compare._running.trace import Recorder
from heuristics import Method
from heuristics._listening import listening
from rmcmax import Instance, ScheduleError, UsageError
from rmcmax._schedule import as_schedule
from rmcmax._system.files import DiskError

Outcome: TypeAlias = dict[str, Any]
LP = "lp"
_DEEPEST = 10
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
        recorder = Recorder(self.instance)
        try:
            entrant.prepare()
            answer, seconds = self._call(entrant, recorder := Recorder(self.instance))
        except ProgramError as error:
            return {"error": str(error), "seconds": recorder.seconds}
        except DiskError:
            raise
        except (Exception, SystemExit) as error:
            ours = isinstance(entrant.function, Method) and isinstance(error, UsageError)
            return failure(str(error) if ours else f"it raised {type(error).__name__}: {error}", recorder.seconds)
        try:
            recorder.check()
            given = recorder.last if answer is None and recorder.last else getattr(answer, "schedule", answer)
            if recorder.fault:
                return failure(recorder.fault, seconds)
            schedule = as_schedule(self.instance, given)
        except Exception as error:  # a generator runs, and may raise, only now
            reason = str(error) if isinstance(error, ScheduleError) else f"{type(error).__name__}: {error}"
            return failure(f"its answer is invalid: {reason}", seconds)
        if getattr(answer, "interrupted", False) or schedule.details.get("interrupted"):
            raise KeyboardInterrupt
        found = {
            "details": _as_json(getattr(given, "details", {})),
            "trace": recorder.trace(seconds, schedule.makespan),
        }
        return {"assignment": list(schedule.assignment), "seconds": seconds} | found

    def _call(self, entrant: Entrant, recorder: Recorder) -> tuple[Any, float]:
        """Its answer, and its seconds."""
        function, settings = entrant.function, self.settings
        if isinstance(function, Program):
            return function.run(recorder, **settings)
        if entrant.is_solver:
            settings["callback"] = lambda state: recorder.note(state.seconds, state.makespan)
        elif entrant.reports:
            settings["report"] = recorder.report
        with listening(recorder.listen if isinstance(function, Method) else None):
            return function(self.instance, **settings), recorder.seconds


def _as_json(value: Any, depth: int = 0) -> Any:
    """Whatever JSON cannot hold is kept as its text."""
    value = value.tolist() if isinstance(value, (np.ndarray, np.generic)) else value
    if isinstance(value, Mapping) and depth < _DEEPEST:
        return {str(key): _as_json(own, depth + 1) for key, own in value.items()}
    if isinstance(value, (list, tuple)) and depth < _DEEPEST:
        return [_as_json(own, depth + 1) for own in value]
    is_plain = value is None or isinstance(value, (str, int)) or (isinstance(value, float) and math.isfinite(value))
    return value if is_plain else str(value)


def failure(reason: str, seconds: float = 0.0) -> Outcome:
    return {"error": reason[:500], "seconds": seconds}
