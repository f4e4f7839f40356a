"""A user's function from an instance to a model. It gives a study its baselines, and judges each schedule."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import optimal
from compare._running.methods import users_function
from optimal._open.findings import as_number
from optimal._open.model import judge, objective_of
from rmcmax import Instance, RmcmaxError, Schedule, UsageError
from rmcmax._rules.caps import NoScheduleError

_LEAST_SECONDS_TO_JUDGE = 10.0  # A short limit on the baselines must not fail the heuristics.


@dataclass(frozen=True)
class Modeller:
    label: str
    identity: str  # For the journal. It changes whenever the model might.
    function: Callable[[Instance], Any]
    time_limit: float

    @classmethod
    def of(cls, given: Any, time_limit: float) -> "Modeller":
        own = users_function(given, "the model")
        return cls(own.label, own.identity, own.function, time_limit)

    def _model(self, instance: Instance) -> optimal.Model:
        where = f"the model {self.label}" + (f" on {instance.name}" if instance.name else "")
        try:
            model = self.function(instance)
        except (Exception, SystemExit) as error:
            reason = str(error) if isinstance(error, RmcmaxError) else f"it raised {type(error).__name__}: {error}"
            raise UsageError(f"{where}: {reason}") from error
        if not isinstance(model, optimal.Model):
            raise UsageError(f"{where}: it must return what optimal.model gives, not {type(model).__name__}")
        if model.instance != instance:
            raise UsageError(f"{where}: it must return a model of the instance that it is given")
        return model

    def baseline(self, instance: Instance, is_lp: bool, settings: dict[str, Any]) -> dict[str, Any]:
        """With another objective than the makespan, `sign` is 1 if it is minimised, and a `limit` is its bound."""
        text, sign, is_makespan = objective_of(model := self._model(instance))
        goal = {} if is_makespan else {"objective": text, "sign": sign}
        try:
            if is_lp:
                return goal | {"lp": model.lp_bound()}
            result = model.solve(**settings)
        except NoScheduleError as error:
            return goal | {"unsolved": str(error)}
        if result.interrupted:
            raise KeyboardInterrupt
        limit = result.bound if math.isfinite(result.bound) else None
        proof: dict[str, Any] = {"value": result.value, "limit": limit} if goal else {"bound": result.lower_bound_ticks}
        proof |= {"basis": result.basis, "proved": result.status == "optimal"}
        return goal | {"assignment": list(result.schedule.assignment), "seconds": result.seconds} | proof

    def judged(self, instance: Instance, outcome: dict[str, Any]) -> dict[str, Any]:
        """A method's outcome, with its `value`, or as an error if it breaks the model."""
        if "assignment" not in outcome:
            return outcome
        _, sign, is_makespan = objective_of(model := self._model(instance))
        seconds = max(self.time_limit, _LEAST_SECONDS_TO_JUDGE)
        answer = judge(model, Schedule(instance, outcome["assignment"]), seconds)
        if answer.score is not None and (is_makespan or answer.status == "optimal"):
            return outcome if is_makespan else outcome | {"value": sign * as_number(answer.score) + 0}
        reason = f"the model did not judge its schedule in {seconds:g} s"
        error = reason if answer.status == "feasible" else "its schedule breaks the model"
        return {"error": error, "seconds": outcome["seconds"]}
