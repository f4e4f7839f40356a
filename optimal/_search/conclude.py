"""From the end of a search to its result, by way of the checker."""

import math

from optimal import checker
from optimal._result import Result
from optimal._search.state import CERTIFICATE, UNRECORDED_TREE, Claim, SearchState
from optimal._search.tidy import tidied
from rmcmax import Schedule
from rmcmax._kernels.compilation import clock
from rmcmax._text import number

_ALWAYS_AFFORDABLE = 0.2  # seconds
_LEAST_SECONDS_PER_NUMBER = 3e-7  # of a proof, to write it out and check it


class _OutOfTimeError(Exception):
    pass


def conclude(shared: SearchState, solver: str, check: bool | None, schedule: Schedule | None = None) -> Result:
    """With `check` None, the proof of an optimum is checked if that is no slower than the solve was."""
    assignment, claims = shared.claims()
    schedule = schedule or Schedule(shared.instance, tidied(shared.types, assignment), method=solver)
    best, certified = claims[0], [claim for claim in claims if claim.basis == CERTIFICATE]
    closed = best.basis == CERTIFICATE and best.bound * shared.unit >= schedule.makespan_ticks
    checked = False
    if check or (check is None and closed):
        budget = math.inf if check else max(_ALWAYS_AFFORDABLE, min(shared.seconds, shared.seconds_left))
        try:
            while not _holds(shared, certified[0], budget):
                shared.report_fault("the checker refused the proof of a bound")
                # Whatever was found after a false bound may rest on it. What is given in its place must be checked.
                del certified[0]
                best, budget = certified[0], math.inf
            checked = True
        except _OutOfTimeError:
            pass
        except KeyboardInterrupt:
            shared.interrupted = True
    certificate, bound = shared.certificate(certified[0]), best.bound * shared.unit
    notices = [*shared.notices, *_about_back_end(shared, schedule, bound)]
    if best.basis == UNRECORDED_TREE:
        notices.append(f"the search is too large to keep, so the certificate proves only {number(certificate.bound)}")
    return Result(
        schedule, bound, best.basis, certificate, solver, shared.seconds, shared.interrupted, tuple(notices), checked,
        shared.back_end,
    )  # fmt: skip


def _holds(shared: SearchState, claim: Claim, budget: float) -> bool:
    """Whether the checker accepts the claim. Raises `_OutOfTimeError` as soon as that looks too slow to find out."""
    if claim.numbers * _LEAST_SECONDS_PER_NUMBER > budget:
        raise _OutOfTimeError
    assert claim.proof is not None
    started, steps = clock(), claim.proof()

    def watch(step: int) -> None:
        spent = clock() - started
        # The first steps are the dearest, so they are no guide to the rest.
        if spent > budget or (step > 10 and spent > budget / 4 and spent * len(steps) / step > 1.5 * budget):
            raise _OutOfTimeError

    try:
        checker.check(shared.instance.ticks, shared.instance.allowed, claim.bound * shared.unit, steps, watch)
    except checker.RefusedError:
        return False
    return True


def _about_back_end(shared: SearchState, schedule: Schedule, bound_ticks: int) -> list[str]:
    report = shared.back_end
    if report is None or report.bound is None:
        return []
    said = (
        f"{report.name} reported {'an optimum' if report.status == 'optimal' else 'a bound'} of {number(report.bound)}"
    )
    if report.bound > schedule.makespan * (1 + 1e-12):
        return [f"{said}, but there is a schedule of {number(schedule.makespan)}"]
    if bound_ticks < schedule.makespan_ticks and (
        report.status == "optimal" or report.bound > shared.instance.to_time(bound_ticks)
    ):
        return [f"{said}, which exact arithmetic did not confirm in the time allowed"]
    return []
