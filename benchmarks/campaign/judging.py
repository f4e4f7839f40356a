"""What the campaign demands of a result. It goes by the true optimum, and never by a tolerance that we report."""

import json
import math
from collections.abc import Iterator
from fractions import Fraction

import optimal
from benchmarks.campaign.cases import exact
from optimal import plain_checker
from rmcmax import Instance
from rmcmax._formats.instances.saving import serialised
from rmcmax._instance import problem_of


def counts_as_optimal(makespan: Fraction | float, optimum: Fraction | float, is_exact: bool) -> bool:
    return makespan <= optimum * (1 if is_exact else 1 + Fraction(1, 10**6))


def false_claims(result: optimal.Result, makespan: Fraction | float, optimum: Fraction | float) -> Iterator[str]:
    """`makespan` is that of the result's schedule, counted anew."""
    instance = result.schedule.instance
    yield from (notice for notice in result.notices if "fault" in notice)
    if makespan == math.inf or not math.isclose(makespan, result.makespan, rel_tol=1e-12):
        yield "the schedule breaks a rule, or its makespan is miscounted"
        return
    bound = result.lower_bound_ticks * instance.tick
    if max(bound, exact(result.lower_bound)) > optimum:
        yield "the bound is above the optimum"
    if result.status == "optimal" and not counts_as_optimal(makespan, min(bound, optimum), instance.exact):
        yield "it is called optimal, and is not, or its bound does not show that"
    if abs(result.gap - (makespan and (makespan - bound) / makespan)) > 1e-14:
        yield "the gap is not that of the makespan and the bound"


def is_right_verdict(verdict: str, makespan: Fraction | float, optimum: Fraction | float, is_exact: bool) -> bool:
    if makespan == math.inf:
        return verdict == "invalid"
    if verdict == "suboptimal":
        return makespan > optimum
    return verdict == "optimal" and counts_as_optimal(makespan, optimum, is_exact)


def plainly(instance: Instance) -> plain_checker.Instance:
    """As the plain checker reads it from a saved file."""
    return plain_checker.read_instance(json.loads(serialised(instance, ".json"), parse_float=Fraction))


def by_the_plain_checker(instance: Instance, certificate: optimal.Certificate) -> Iterator[str]:
    if problem_of(instance).unheld:  # No file holds such times.
        return
    try:
        plain_checker.check(plainly(instance), certificate.to_dict())
    except plain_checker.RefusedError as error:
        yield f"the plain checker refuses it: {error}"
