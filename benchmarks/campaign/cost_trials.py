"""The campaign's trials with costs and capacities. Both checkers must accept each certificate."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain

import optimal
from benchmarks.campaign.cases import exact
from benchmarks.campaign.cost_cases import draw_with_costs
from benchmarks.campaign.judging import by_the_plain_checker, counts_as_optimal, false_claims
from rmcmax import Instance, InstanceError
from rmcmax._schedule import timed_lots

_SECONDS = 60


def _leeway(instance: Instance) -> Fraction:
    """Times with too many digits are added as floats when they are held against a limit."""
    return Fraction(1) if instance.exact else 1 + Fraction(1, 2**50)


def cheapest(seed: int) -> Iterator[str]:
    case = draw_with_costs(seed)
    try:
        instance, threads = case.instance, 1 + (seed % 5 == 0)
        result = optimal.cheapest(instance, case.deadline, _SECONDS, threads=threads, seed=seed, check=True)
    except InstanceError as error:
        if case.least_cost < math.inf:
            yield f"there is a schedule, but: {error}"
        return
    cost, least = case.cost_of(zip(*timed_lots(result.schedule)[:3], strict=True), _leeway(instance)), case.least_cost
    yield from (notice for notice in result.notices if "fault" in notice)
    if not math.isclose(cost, result.cost, rel_tol=1e-12):
        yield "the schedule breaks a limit, or its cost is miscounted"
    if exact(result.lower_bound) > least:
        yield "the bound is above the least cost"
    stated = [*(case.rates or ()), *chain(*case.cost or ())]
    is_exact = instance.exact and instance.tick >= Fraction(1, 100) and instance.times[instance.allowed].max() < 1000
    is_exact = is_exact and all(own < 1000 and (100 * exact(own)).denominator == 1 for own in stated)
    if result.status == "optimal" and not counts_as_optimal(cost, least, is_exact):
        yield "it is called optimal, and is not"
    if result.status != "optimal" and is_exact:
        yield "it is not proved"
    if result.status == "optimal" and result.seconds >= _SECONDS:
        yield "it is proved, and still ran to its limit"
    yield from by_the_plain_checker(instance, result.certificate)


def within_capacities(seed: int, solver: str = "auto") -> Iterator[str]:
    case = draw_with_costs(seed)
    try:
        result = optimal.solve(instance := case.instance, _SECONDS, solver, threads=1, seed=seed, check=True)
    except InstanceError as error:
        if case.least_makespan < math.inf:
            yield f"there is a schedule, but: {error}"
        return
    least, lots = case.least_makespan, zip(*timed_lots(result.schedule)[:3], strict=True)
    yield from false_claims(result, case.makespan(lots, _leeway(instance)), least)
    if result.status != "optimal" and instance.exact:
        yield "it is not proved"
    if exact(optimal.bounds(instance, _SECONDS).best) > least:
        yield "a bound is above the optimum"
    yield from by_the_plain_checker(instance, result.certificate)
