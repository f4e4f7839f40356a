"""Solving with ready times: solves of plain instances, and their results in the terms of the real one."""

import dataclasses
from collections.abc import Callable
from functools import partial

import numpy as np

from optimal._proofs.certificate import Certificate
from optimal._proofs.steps import CLOSE, Proof
from optimal._result import Progress, Result
from optimal._search.start import relax_and_round
from optimal._search.state import CERTIFICATE, UNRECORDED_TREE, SearchState
from rmcmax import CertificateError, Instance, Schedule
from rmcmax._arrays import Ints
from rmcmax._kernels.compilation import clock
from rmcmax._ready import Plain, earliest_first, improve, last_level_above
from rmcmax._schedule import tick_ends

Watch = Callable[[Progress], object]
SolvePlain = Callable[[Instance, float, Ints, Watch], Result]  # the instance, the seconds left, the start


def solve_when_ready(
    instance: Instance,
    solve: SolvePlain,
    start: Schedule | None,
    time_limit: float,
    gap: float,
    callback: Watch | None,
    check: bool | None,
) -> Result:
    started, results = clock(), list[tuple[Plain, Result]]()
    cheap, stopped = cheap_certificate(instance), False

    def watch(plain: Plain, progress: Progress) -> bool:
        nonlocal stopped
        makespan, bound = (int(value) - plain.offset for value in (progress.makespan, progress.lower_bound))
        bound = max(cheap.bound_ticks, min(bound, plain.limit + 1) if bound > plain.floor else 0)
        makespan = min(makespan, plain.limit + 1)
        shown = Progress(clock() - started, instance.to_time(makespan), instance.to_time(bound))
        stopped = (
            stopped or (callback is not None and callback(shown) is True) or 0 < makespan - bound <= gap * makespan
        )
        return stopped

    def search(plain: Plain, lowered: Ints) -> Ints | None:
        if stopped or (results and (results[-1][1].interrupted or clock() - started > time_limit)):
            return None
        result = solve(plain.instance, max(0.0, time_limit - (clock() - started)), lowered, partial(watch, plain))
        results.append((plain, result))
        return np.array(result.schedule.assignment)

    starts = [earliest_first(instance), *([] if start is None else [np.array(start.assignment)])]
    best = improve(instance, min(starts, key=lambda own: tick_ends(instance, own).max()), search, keep_equals=True)
    result = Result(Schedule(instance, best), cheap.bound_ticks, CERTIFICATE, cheap, "", 0.0)
    for plain, own in results[-1:]:
        result = _with_bound_of(result, plain, own)
        if (
            check is None
            and own.lower_bound_ticks - plain.offset > result.lower_bound_ticks >= result.schedule.makespan_ticks
        ):
            check = True  # the proof was for a higher target
    return dataclasses.replace(checked(result, cheap, check), seconds=clock() - started)


def checked(result: Result, spare: Certificate, check: bool | None) -> Result:
    """With the checker's word on the certificate as it now stands. The spare one takes the place of one refused."""
    if result.checked or not (check or (check is None and result.status == "optimal" and result.certificate is spare)):
        return result
    try:
        result.certificate.check(result.schedule.instance)
    except CertificateError:  # a tree for one target need not fit a lower one
        if result.certificate is spare:
            raise
        return checked(dataclasses.replace(result, certificate=spare, basis=UNRECORDED_TREE), spare, check)
    return dataclasses.replace(result, checked=True)


def cheap_certificate(instance: Instance, with_lp: bool = False) -> Certificate:
    """By the longest task and the mean load, and on request the LP."""
    proofs: dict[int, Proof | None] = {}

    def bound(plain: Plain) -> int:
        shared = SearchState(plain.instance)
        if with_lp:
            relax_and_round(shared)
        claim = shared.claims()[1][0]
        proofs[plain.limit] = claim.proof
        return claim.bound * shared.unit

    plain, ticks = last_level_above(instance, bound)
    proof = (plain and proofs.get(plain.limit)) or partial(list, [CLOSE])
    return Certificate(instance.digest, instance.tick, int(ticks), proof, 0)


def _with_bound_of(result: Result, plain: Plain, own: Result) -> Result:
    """The last plain solve's bound holds if it is above every ready time there, and for the machines left out."""
    instance, changes = plain.original, {"interrupted": own.interrupted, "notices": own.notices}
    later = int(instance._ready_ticks[instance._ready_ticks > plain.limit].min(initial=result.schedule.makespan_ticks))
    bound, certified = (ticks - plain.offset for ticks in (own.lower_bound_ticks, own.certificate.bound_ticks))
    if plain.floor < bound and min(bound, later) > result.lower_bound_ticks:
        changes |= {"lower_bound_ticks": min(bound, later), "basis": own.basis}
    if plain.floor < certified and min(certified, later) > result.certificate.bound_ticks:
        proof = own.certificate._proof
        changes["certificate"] = Certificate(instance.digest, instance.tick, min(certified, later), proof, plain.offset)
        changes["checked"] = own.checked and certified <= later
    if own.backend is not None and own.backend.bound is not None:
        changes["backend"] = dataclasses.replace(
            own.backend, bound=instance.to_time(int(own.backend.bound) - plain.offset)
        )
    return dataclasses.replace(result, **changes)  # type: ignore[arg-type]
