"""From the end of a search to its result, by way of the one final check."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from operator import length_hint
from typing import TypeAlias

from optimal._final_pass.tidy import tidied
from optimal._proofs.certificate import Certificate, certificate_of, holds
from optimal._proofs.steps import Step
from optimal._result import BASES, Result
from optimal._search.search import CERTIFICATE, UNRECORDED_TREE, Claim, Search
from optimal.checker._setups import STEPS as SETUP_STEPS
from rmcmax import Instance, Schedule
from rmcmax._kernels import compilation
from rmcmax._kernels.compilation import clock
from rmcmax._rules.caps import NoScheduleError
from rmcmax._rules.first import why_none
from rmcmax._schedule import meets, schedule_of
from rmcmax._text import number

_ALWAYS_AFFORDABLE = 0.2  # A check that nobody asked for may always take so many seconds.
_LEAST_SECONDS_PER_NUMBER = 3e-7  # Writing out and checking a proof takes this for each number.
_LEAST_SECONDS_PER_CELL = 4e-8  # The checker takes this for each cell, before it can first be stopped.
_SECONDS_PER_PAIR_WITH_SETUPS = 2e-7  # There the checker tells all machines apart.
_TOO_COARSE = (
    "the times span too many digits for so many pieces, so the gap cannot be closed. Give them fewer digits, and "
    "forbid a pair that is never used in place of giving it a huge time"
)

Checker: TypeAlias = Callable[[Claim, Iterable[Step], Callable[[int], object]], bool]  # The last is called as it goes.


class _OutOfTimeError(Exception):
    pass


def conclude(
    instance: Instance, search: Search, solver: str, check: bool | None, schedule: Schedule | None = None
) -> Result:
    """With `check` None, the proof of an optimum is checked if that is no slower than the solve was."""
    run, (placement, claims), found_by = search.run, search.claims(), solver if schedule else search.found_by
    if placement is None:
        raise NoScheduleError(why_none(search.problem, search.closed))
    if schedule is None:
        with run.optional("final pass"):
            placement = tidied(search, placement)
        schedule = schedule_of(instance, placement, method=solver)
    final = schedule
    best, certified, checked = settled_claims(
        search,
        claims,
        check,
        lambda claim: meets(final, claim.bound * instance.tick),
        partial(_holds_for_makespan, search),
    )
    assert certified.proof is not None
    certificate = certificate_of(search.problem, certified.bound, certified.proof, certified.choices)
    notices = [*compilation.notices, *run.notices, *_about_back_end(search, schedule, best.bound)]
    if check and claims[0].basis != CERTIFICATE and claims[0].bound > best.bound:
        found = search.problem.show(search.problem.to_bound(claims[0].bound))
        notices.append(f"{BASES[claims[0].basis]} gives a bound of {found}, but no certificate of that was found")
    elif best.basis == UNRECORDED_TREE:
        notices.append(too_large_to_keep(certificate))
    if best.bound >= schedule.makespan_ticks and not meets(schedule, best.bound * instance.tick):
        notices.append(_TOO_COARSE)
    return Result(
        schedule, best.bound, best.basis, certificate, solver, run.seconds, run.interrupted, tuple(notices), checked,
        run.back_end, (found_by, best.part),
    )  # fmt: skip


def too_large_to_keep(certificate: Certificate) -> str:
    return f"the search is too large to keep, so the certificate proves only {number(certificate.bound)}"


def settled_claims(
    search: Search, claims: list[Claim], check: bool | None, is_met: Callable[[Claim], bool], holds: Checker
) -> tuple[Claim, Claim, bool]:
    """The claim to give, the best that has a proof, and whether the checker has accepted that."""
    run, certified = search.run, [claim for claim in claims if claim.basis == CERTIFICATE]
    best = certified[0] if check else claims[0]
    if check or (check is None and best.basis == CERTIFICATE and is_met(best)):
        spare = min(_ALWAYS_AFFORDABLE, run.seconds_left + 1.5 * _ALWAYS_AFFORDABLE)
        budget = math.inf if check else max(spare, min(run.seconds, run.seconds_left))
        try:
            while not _holds(search, certified[0], budget, holds):
                run.report_fault("the checker refused the proof of a bound, so a lower one is given")
                # Whatever was found after a false bound may rest on it. What is given in its place must be checked.
                del certified[0]
                best, budget = certified[0], math.inf
            return best, certified[0], True
        except _OutOfTimeError:
            pass
        except KeyboardInterrupt:
            run.interrupted = True
    return best, certified[0], False


def _holds_for_makespan(search: Search, claim: Claim, steps: Iterable[Step], watch: Callable[[int], object]) -> bool:
    return holds(search.problem, claim.bound, claim.choices, steps, watch)


def checked_certificate(search: Search) -> Certificate:
    """Of the greatest bound that checks. It is for a search that may have no schedule."""
    for claim in search.claims()[1]:
        if claim.proof and _holds(search, claim, math.inf, partial(_holds_for_makespan, search)):
            return certificate_of(search.problem, claim.bound, claim.proof, claim.choices)
    raise AssertionError("the bound 0 always checks")


def _holds(search: Search, claim: Claim, budget: float, holds: Checker) -> bool:
    """Whether the checker accepts the claim. Raises `_OutOfTimeError` as soon as that looks too slow to find out."""
    if claim.numbers * _LEAST_SECONDS_PER_NUMBER + search.problem.ticks.size * _LEAST_SECONDS_PER_CELL > budget:
        raise _OutOfTimeError
    assert claim.proof is not None
    started, steps = clock(), claim.proof() if budget == math.inf else list(claim.proof())
    length, pairs = length_hint(steps), len(search.problem.ticks) * search.problem.n_machines
    if pairs * _SECONDS_PER_PAIR_WITH_SETUPS > budget and next(iter(steps))["step"] in SETUP_STEPS:
        raise _OutOfTimeError

    def watch(step: int) -> None:
        spent = clock() - started
        # The first steps are the dearest, so they are no guide to the rest.
        if spent > budget or (step > 10 and spent > budget / 4 and spent * length / step > 1.5 * budget):
            raise _OutOfTimeError

    return holds(claim, steps, watch)


def _about_back_end(search: Search, schedule: Schedule, bound_ticks: int) -> list[str]:
    report = search.run.back_end
    if report is None or report.bound is None:
        return []
    said = (
        f"{report.name} reported {'an optimum' if report.status == 'optimal' else 'a bound'} of {number(report.bound)}"
    )
    if report.bound > schedule.makespan * (1 + 1e-12):
        return [f"{said}, but there is a schedule of {number(schedule.makespan)}"]
    if not meets(schedule, bound_ticks * search.problem.tick) and (
        report.status == "optimal" or report.bound > search.problem.to_time(bound_ticks)
    ):
        return [f"{said}, which exact arithmetic did not confirm in the time allowed"]
    return []
