"""The least cost by a deadline."""

import math
from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

from optimal._auto.table import solve_cheapest
from optimal._cheapest import Cheapest
from optimal._engines.costs.search import Cost, CostSearch
from optimal._options import Options
from optimal._proofs.certificate import certificate_of_cost, holds_for_cost
from optimal._questions.conclude import settled_claims, too_large_to_keep
from optimal._questions.makespan import solve
from optimal._result import Progress
from optimal._search.run import Run
from optimal._search.search import UNRECORDED_TREE
from optimal._search.supervise import supervise
from rmcmax import Instance, Schedule, ScheduleError
from rmcmax._costs.tariff import Tariff, shown_bound
from rmcmax._errors import require_number
from rmcmax._instance import as_instance, problem_of
from rmcmax._kernels import compilation
from rmcmax._matrix import exactly, plain_number
from rmcmax._placement import Placement
from rmcmax._rules.caps import NoScheduleError
from rmcmax._rules.first import why_none
from rmcmax._schedule import as_schedule, placement_of, schedule_of

_LEAST_SECONDS_TO_EXPLAIN = 0.2


def cheapest(
    instance: Instance,
    deadline: float | None = None,
    time_limit: float | None = None,
    *,
    threads: int | None = None,
    seed: int = 0,
    gap: float = 0.0,
    initial: Schedule | Iterable[int] | None = None,
    callback: Callable[[Progress], object] | None = None,
    check: bool | None = None,
) -> Cheapest:
    """Find the cheapest schedule that ends by the deadline, and keeps the capacities and every rule.

    The other arguments are those of `solve`. A callback's `Progress` has the cost as `value`, and its `bound`.
    If there is no such schedule, or none is found in the time, `InstanceError` says how soon the work can end.
    """
    instance, options = as_instance(instance), Options.checked(time_limit, None, gap, threads, seed, None)
    objective = cost_by(instance, deadline)
    starts = [] if initial is None else [placement_of(as_schedule(instance, initial))]
    if not all(map(objective.is_in_time, starts)):
        raise ScheduleError("the initial schedule ends after the deadline")
    return least_cost(instance, objective, options, starts, callback, check)


def least_cost(
    instance: Instance,
    objective: Cost,
    options: Options,
    starts: list[Placement],
    callback: Callable[[Progress], object] | None,
    check: bool | None,
) -> Cheapest:
    search = CostSearch(objective, run := Run(options.time_limit, options.gap, bool(check)))
    with run.working_as("initial"):
        for start in starts:
            search.offer(start)
    supervise(search, partial(solve_cheapest, search, options), callback)
    if search.best is None:
        _explain(instance, search, options)
    return _concluded(instance, search, check)


def cost_by(instance: Instance, deadline: Any) -> Cost:
    due = exact_deadline_of(deadline)
    return Cost(Tariff.of(problem_of(instance)), due)


def exact_deadline_of(deadline: Any) -> Fraction | None:
    if deadline is not None:
        require_number("the deadline", float(deadline) if isinstance(deadline, Decimal) else deadline)
    if deadline is None or deadline > 1e100:
        return None
    due = exactly(deadline.item() if hasattr(deadline, "item") else deadline)
    return due if due > 1e-100 else Fraction()


def _concluded(instance: Instance, search: CostSearch, check: bool | None) -> Cheapest:
    (placement, claims), tariff, due, run = search.claims(), search.tariff, search.objective.deadline, search.run
    assert placement is not None
    cost = tariff.cost_of(placement)
    best, certified, checked = settled_claims(
        search, claims, check,
        is_met=lambda claim: tariff.meets(cost, claim.bound * tariff.tick),
        holds=lambda claim, steps, watch: holds_for_cost(search.reduced, claim.bound, steps, watch),
    )  # fmt: skip
    assert certified.proof is not None
    certificate, bound = certificate_of_cost(tariff, due, certified.bound, certified.proof), best.bound * tariff.tick
    notices = [*compilation.notices, *run.notices]
    if best.basis == UNRECORDED_TREE:
        notices.append(too_large_to_keep(certificate))
    return Cheapest(
        schedule=schedule_of(instance, placement, method="cheapest"),
        cost=plain_number(cost),
        lower_bound=min(plain_number(cost), shown_bound(bound)),
        status="optimal" if tariff.meets(cost, bound) else "feasible",
        deadline=None if due is None else plain_number(due),
        basis=best.basis,
        certificate=certificate,
        seconds=run.seconds,
        interrupted=run.interrupted,
        notices=tuple(notices),
        checked=checked,
        _parts=(search.found_by, best.part),
    )


def _explain(instance: Instance, search: CostSearch, options: Options) -> None:
    """Offer the quickest schedule if that meets the deadline after all. Otherwise raise, with its makespan."""
    run, due, show = search.run, search.objective.deadline, search.problem.show
    if run.interrupted:
        raise KeyboardInterrupt
    spare = min(run.seconds_left, 10.0) if search.closed else 0  # A search that is still open was told to stop.
    seconds = max(_LEAST_SECONDS_TO_EXPLAIN, spare)
    try:
        quickest = solve(instance, seconds, threads=options.threads, seed=options.seed, check=False)
    except NoScheduleError:
        if search.closed and due is None:
            raise NoScheduleError(why_none(search.problem, is_proved=True)) from None
        raise
    if search.offer(placement_of(quickest.schedule)) or due is None:
        return
    soonest = show(quickest.makespan, math.ceil)
    if quickest.status == "optimal":
        outlook = f"the work can end at {soonest} at the earliest"
    else:
        outlook = f"the work can end at {soonest}, and not before {show(quickest.lower_bound, math.floor)}"
    if search.closed or quickest.lower_bound > due:
        raise NoScheduleError(f"no schedule ends by {show(plain_number(due))}: {outlook}")
    raise NoScheduleError(f"no schedule that ends by {show(plain_number(due))} was found in the time: {outlook}")
