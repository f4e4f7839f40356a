"""The campaign's trials on instances with rules."""

import math
import random
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

import heuristics
import optimal
from benchmarks.campaign import bulk_cases, cases
from benchmarks.campaign.cases import exact
from benchmarks.campaign.judging import by_the_plain_checker, false_claims, is_right_verdict
from benchmarks.campaign.rule_cases import RuleCase, with_rules
from rmcmax import Instance, InstanceError, Schedule
from rmcmax._schedule import timed_lots

_SECONDS, _WORK_IN_BULK = 120, 0.25


def _makespan(case: RuleCase, schedule: Schedule) -> Fraction | float:
    return case.makespan(zip(*timed_lots(schedule)[:3], strict=True))


def solved(seed: int, rules: Iterable[str] | None = None, solver: str = "auto") -> Iterator[str]:
    """The optimum, its certificate, the bounds, and the heuristics that honour all rules."""
    best = (case := with_rules(seed, rules)).optimum
    try:
        result = optimal.solve(instance := case.instance, _SECONDS, solver, threads=1, seed=seed, check=True)
    except InstanceError as error:
        if best < math.inf or "in the time" in str(error):
            yield f"it is refused: {error}"
        return
    yield from false_claims(result, _makespan(case, result.schedule), best)
    if result.status != "optimal" or not result.checked:
        yield "it is not proved"
    optimal.Certificate.from_dict(result.certificate.to_dict()).check(instance)
    yield from by_the_plain_checker(instance, result.certificate)
    for name, bound in (optimal.bounds(instance, _SECONDS).to_dict() | {"of the result": result.lower_bound}).items():
        if exact(bound) > best:
            yield f"the bound {name} is above the optimum"
    for method in (heuristics.mct, heuristics.lpt, heuristics.descent):
        if _makespan(case, method(instance)) == math.inf:
            yield f"{method.__name__} breaks a rule"


def solved_in_bulk(seed: int) -> Iterator[str]:
    """With a limit on work, so a result may stay open. What it claims must be true."""
    best = bulk_cases.optimum(case := bulk_cases.in_bulk(seed))
    try:
        result = optimal.solve(instance := case.instance, work_limit=_WORK_IN_BULK, threads=1, seed=seed, check=True)
    except InstanceError as error:
        if best < math.inf:
            yield f"it is refused: {error}"
        return
    yield from false_claims(result, _makespan(case, result.schedule), best)
    optimal.Certificate.from_dict(result.certificate.to_dict()).check(instance)
    if exact(optimal.lp_bound(instance)) > best:
        yield "the LP's bound is above the optimum"


def with_idle_rule(seed: int) -> Iterator[str]:
    """A cap or a pin that the best schedule keeps anyway changes neither the optimum nor exactness."""
    case, draw = cases.order_book(seed), random.Random(seed)
    free = optimal.solve(case.instance, work_limit=_WORK_IN_BULK, threads=1, seed=seed)
    lot = draw.choice(free.schedule.lots)
    pieces = sum(own.quantity for own in free.schedule.lots if own.machine == lot.machine)
    cap = {lot.machine: draw.choice([pieces, max(pieces, free.schedule.instance.n_tasks - 1)])}
    rule: dict[str, Any] = draw.choice([{"max_tasks": cap}, {"pin": [lot[:3]]}])
    instance = Instance(case.times, ready=case.ready, quantities=case.quantities, **rule)
    result = optimal.solve(instance, work_limit=_WORK_IN_BULK, threads=1, seed=seed)
    known, makespan = (case.makespan(zip(*timed_lots(own.schedule)[:3], strict=True)) for own in (free, result))
    yield from false_claims(result, makespan, min(known, makespan))
    if instance.exact != free.schedule.instance.exact:
        yield "the rule changes whether the instance is exact"


def verified(seed: int) -> Iterator[str]:
    """The verdict on any schedule at all."""
    case, draw = with_rules(seed), random.Random(seed)
    if (best := case.optimum) == math.inf:
        return
    lots = draw.choice([list(own) for own in case.schedules()])
    instance, makespan = case.instance, case.makespan(lots)
    outcome = optimal.verify(instance, [at for _, at, size in lots for _ in range(size)], _SECONDS, threads=1)
    if not is_right_verdict(outcome.verdict, makespan, best, instance.exact):
        yield f"the verdict is {outcome.verdict}"


def fitted(seed: int) -> Iterator[str]:
    draw = random.Random(seed)
    drawn = with_rules(
        seed, [rule for rule in ("quantities", "group", "together", "setup", "cap", "whole") if draw.random() < 0.6]
    )
    quantities = [min(amount, 2) for amount in drawn.quantities][: 4 if max(drawn.quantities) > 1 else 5]
    rows, cap = len(quantities), None if drawn.caps == [None] * len(drawn.caps) else draw.randint(2, 4)
    times = [min(time for time in row if time is not None) for row in drawn.times[:rows]]

    def on(machines: int) -> RuleCase:
        own = [[time] * machines for time in times], [0] * machines, quantities, drawn.groups[:rows]
        return RuleCase(*own, drawn.together, drawn.setups[:rows], [], [cap] * machines, drawn.whole)

    if (reached := on(draw.randint(1, 3)).optimum) == math.inf or reached > 1e90:
        return
    deadline = int(reached) if reached % 1 == 0 else math.nextafter(float(reached), math.inf)
    found = optimal.fit(on(1).instance, deadline, _SECONDS, threads=1)
    if _makespan(on(found.machines_needed), found.schedule) > exact(deadline):
        yield "it breaks a rule, or ends after the deadline"
    if found.at_least > 1 and on(found.at_least - 1).optimum <= exact(deadline):
        yield "fewer machines are enough"
    if found.too_few and found.certificate:
        found.certificate.check(found.too_few)
    elif found.at_least > 1:
        yield "it has no certificate"
    if found.status != "optimal" and found.schedule.instance.exact:
        yield "it is not proved"
