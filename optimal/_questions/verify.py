"""Is this schedule optimal? Answered with evidence."""

import os
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from typing import Any

from optimal._proofs.certificate import Certificate
from optimal._questions.cheapest import cheapest
from optimal._questions.makespan import solve
from optimal._questions.verify_cost import verify_cost
from optimal._result import BASES, Progress
from optimal._verify import Verification
from rmcmax import Instance, Schedule, ScheduleError, read_schedule
from rmcmax._formats.reading import Reading
from rmcmax._formats.schedules.claims import Claims, to_schedule
from rmcmax._formats.schedules.claims_in import claims_of_lots
from rmcmax._formats.structured import is_frame
from rmcmax._instance import as_instance, problem_of
from rmcmax._schedule import as_schedule, is_better, meets, true_makespan
from rmcmax._stating.placement import are_lots
from rmcmax._text import percent
from rmcmax._ticks import at_most


def verify(
    instance: Instance,
    schedule: Any,
    time_limit: float | None = None,
    *,
    certificate: Certificate | dict[str, Any] | str | os.PathLike[str] | None = None,
    numbered_from: int | None = None,
    encoding: str | None = None,
    threads: int | None = None,
    seed: int = 0,
    callback: Callable[[Progress], object] | None = None,
    cost: bool = False,
    deadline: float | None = None,
) -> Verification:
    """Judge a `Schedule`, its lots, machine indices, a mapping from tasks to machines, a file or a DataFrame.

    Without a certificate, the default solver looks for a proof or a better schedule for `time_limit` seconds (10 by
    default). With one, that is checked and nothing is searched; one that does not hold raises `CertificateError`.
    `numbered_from` and `encoding` are as for `rmcmax.read_schedule`.

    With `cost`, a `deadline` or a certificate from `cheapest`, it is the cost that is judged, and not the makespan.
    """
    instance = as_instance(instance)
    if isinstance(certificate, dict):
        certificate = Certificate.from_dict(certificate)
    elif certificate is not None and not isinstance(certificate, Certificate):
        certificate = Certificate.read(certificate)
    try:
        judged = _as_schedule(instance, schedule, numbered_from, encoding)
    except ScheduleError as error:
        return Verification("invalid", "it is not a schedule of this instance", problems=error.problems)
    if cost or deadline is not None or (certificate is not None and certificate.objective == "cost"):
        search = partial(cheapest, time_limit=time_limit, threads=threads, seed=seed, callback=callback, check=True)
        return verify_cost(judged, deadline, certificate, search)
    if certificate is not None:
        certificate.check(instance)
        return _judge(judged, judged, certificate.bound_ticks * certificate.tick, "certificate", certificate)
    result = solve(instance, time_limit, initial=judged, threads=threads, seed=seed, callback=callback, check=True)
    if not result.checked:  # only Ctrl-C stops the checker
        raise KeyboardInterrupt
    bound = result.lower_bound_ticks * instance.tick
    return _judge(judged, result.schedule, bound, result.basis, result.certificate, result.notices)


def _as_schedule(instance: Instance, given: Any, numbered_from: int | None, encoding: str | None) -> Schedule:
    if are_lots(given):
        return to_schedule(claims_of_lots(given), instance, numbered_from, Reading())
    if isinstance(given, (str, os.PathLike)) or is_frame(given):
        return read_schedule(given, instance, numbered_from=numbered_from, encoding=encoding)
    if isinstance(given, Mapping):
        claims = Claims([str(machine) for machine in given.values()], [str(task) for task in given])
        return to_schedule(claims, instance, numbered_from, Reading())
    return as_schedule(instance, getattr(given, "schedule", given))


def _judge(
    judged: Schedule,
    best: Schedule,
    bound: Fraction,
    basis: str,
    certificate: Certificate,
    notices: tuple[str, ...] = (),
) -> Verification:
    problem = problem_of(judged.instance)

    def as_time(value: Fraction) -> float:
        return int(value) if problem.exact and problem.tick == 1 and value.denominator == 1 else at_most(value)

    def above(base: Fraction) -> str:
        excess = true_makespan(judged) - base
        return problem.show(as_time(excess)) + (f" ({percent(float(excess / base))})" if base else "")

    least = min(as_time(bound), best.makespan, judged.makespan)
    evidence: dict[str, Any] = {"schedule": judged, "lower_bound": least, "basis": basis, "certificate": certificate}
    evidence["notices"] = notices
    if is_better(best, judged):
        kind = "an optimal" if meets(best, bound) else "a better"
        reason = f"it ends {above(true_makespan(best))} later than {kind} schedule, "
        reason += f"of makespan {problem.show(best.makespan)}"
        return Verification("suboptimal", reason, witness=best, **evidence)
    if meets(judged, bound):
        proof = f"a certificate: {certificate.describe()}" if basis == "certificate" else BASES[basis]
        within = f" (to within {judged.makespan - least:.1e})" if judged.makespan > least else ""
        return Verification("optimal", f"no schedule ends earlier{within}, as shown by {proof}", **evidence)
    reason = f"no better schedule is known, and it is at most {above(bound)} above the optimum"
    return Verification("undecided", reason, **evidence)
