"""Seeded cases of awkward kinds, against an exact oracle and the checker. Any fault is printed with its seed."""

import argparse
import random
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from functools import partial
from time import perf_counter

import optimal
from benchmarks import switches
from benchmarks.campaign import cases, cost_trials, rule_trials
from benchmarks.campaign.cases import Case, exact, optimum
from benchmarks.campaign.judging import false_claims, is_right_verdict
from rmcmax import CertificateError, Instance, Schedule
from rmcmax._schedule import timed_lots

_SECONDS, _WORK_IF_LARGE = 1200, 0.25
_CASES_IN_A_BATCH = 500


def _makespan(case: Case, schedule: Schedule) -> Fraction:
    return case.makespan(zip(*timed_lots(schedule)[:3], strict=True))


def faults(case: Case, result: optimal.Result, has_oracle: bool = True) -> Iterator[str]:
    instance, makespan = result.schedule.instance, _makespan(case, result.schedule)
    best = optimum(case, makespan) if has_oracle else makespan
    yield from false_claims(result, makespan, best)
    if has_oracle and result.status != "optimal":
        yield "it is not proved"
    if not result.checked:
        try:
            result.certificate.check(instance)
        except CertificateError as error:
            yield str(error)


def _solved_by(solver: str, seed: int) -> Iterator[str]:
    case = cases.small(seed)
    return faults(
        case, optimal.solve(case.instance, _SECONDS, solver, threads=1, seed=seed, check=seed % 3 > 0 or None)
    )


def _without_shortcut(seed: int) -> Iterator[str]:
    with switches.without({"small search"}):
        return faults(
            case := cases.small(seed), optimal.solve(case.instance, _SECONDS, threads=1, seed=seed, check=True)
        )


def _larger(make: Callable[[int], Case], seed: int) -> Iterator[str]:
    """With no oracle, the checker must accept the bound, and another seed must not contradict it."""
    case = make(seed)
    one, other = (
        optimal.solve(case.instance, work_limit=_WORK_IF_LARGE, threads=1, seed=seed + turn) for turn in (0, 1)
    )
    yield from faults(case, one, has_oracle=False)
    if one.lower_bound_ticks > other.schedule.makespan_ticks:
        yield "the bound is above another schedule"


def _bounds(seed: int) -> Iterator[str]:
    instance = (case := cases.small(seed)).instance
    best = optimum(case, _makespan(case, optimal.solve(instance, 0).schedule))
    for name, bound in optimal.bounds(instance, _SECONDS).to_dict().items():
        if max(exact(bound), Fraction(bound) * (bound >= 2**53)) > best:
            yield f"the bound {name} is above the optimum"


def _verify(seed: int) -> Iterator[str]:
    instance, draw = (case := cases.small(seed)).instance, random.Random(seed)
    schedule = optimal.solve(instance, _SECONDS, threads=1).schedule
    assignment, task = list(schedule.assignment), draw.randrange(instance.n_tasks)
    assignment[task] = draw.choice(instance.allowed[task].nonzero()[0].tolist())
    makespan = _makespan(case, Schedule(instance, assignment))
    best, outcome = optimum(case, makespan), optimal.verify(instance, assignment, _SECONDS, threads=1)
    yield from (notice for notice in outcome.notices if "fault" in notice)
    if not is_right_verdict(outcome.verdict, makespan, best, instance.exact):
        yield f"the verdict is {outcome.verdict}"


def _fit(seed: int) -> Iterator[str]:
    draw = random.Random(seed)
    durations = [row[0] for row in cases.small_times(seed) if row[0] is not None and row[0] < 1e90][:6] or [1]
    deadline = sum(draw.sample(durations, draw.randint(0, len(durations) // 2))) + max(durations)
    deadline = deadline if exact(deadline) >= max(map(exact, durations)) else 2 * deadline
    found = optimal.fit(durations, deadline, _SECONDS, threads=1)

    def on(machines: int) -> Case:
        return Case([[time] * machines for time in durations], [0] * machines, [1] * len(durations))

    if _makespan(on(found.machines_needed), found.schedule) > exact(deadline):
        yield "it ends after the deadline"
    if found.at_least > 1 and optimum(on(found.at_least - 1), sum(map(exact, durations), Fraction())) <= exact(
        deadline
    ):
        yield "fewer machines are enough"
    if found.status != "optimal" and Instance.identical(durations, 1).exact:
        yield "it is not proved"


TRIALS: dict[str, Callable[[int], Iterator[str]]] = {
    "auto": partial(_solved_by, "auto"),
    "tree": _without_shortcut,
    "cpsat": partial(_solved_by, "cpsat"),
    "milp": partial(_solved_by, "milp"),
    "bounds": _bounds,
    "verify": _verify,
    "fit": _fit,
    "near-equal": partial(_larger, cases.near_equal),
    "order book": partial(_larger, cases.order_book),
    "rules": rule_trials.solved,
    "rules by cpsat": partial(rule_trials.solved, solver="cpsat"),
    "rules by milp": partial(rule_trials.solved, solver="milp"),
    "rules in bulk": rule_trials.solved_in_bulk,
    "idle rule": rule_trials.with_idle_rule,
    "verify rules": rule_trials.verified,
    "fit rules": rule_trials.fitted,
    "cheapest": cost_trials.cheapest,
    "capacities": cost_trials.within_capacities,
}
_TURNS = ["auto"] * 50 + ["tree"] * 12 + ["bounds", "verify", "fit"] * 6 + ["cpsat", "milp"] * 2 + ["order book"] * 3
_TURNS += ["rules"] * 6 + ["rules in bulk"] * 4 + ["verify rules", "fit rules", "idle rule"] * 2
_TURNS += ["cheapest"] * 8 + ["capacities"] * 4
_TURNS += ["rules by cpsat", "rules by milp", "near-equal"]  # the rarer ones take longer


def run(seeds: range, turns: Sequence[str] = _TURNS) -> tuple[Counter[str], list[str]]:
    """How many cases each trial got, and the faults."""
    counts, found = Counter[str](), []
    for seed in seeds:
        counts[trial := turns[seed % len(turns)]] += 1
        try:
            own = list(TRIALS[trial](seed))
        except Exception as error:
            own = [repr(error)]
        found += [f"seed {seed}, {trial}: {fault}" for fault in own]
    return counts, found


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.campaign", description=__doc__)
    parser.add_argument("cases", type=int, nargs="?", default=10_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--only", nargs="+", choices=list(TRIALS), default=_TURNS, help="only these trials")
    options, started = parser.parse_args(), perf_counter()
    seeds = range(options.first, options.first + options.cases)
    batches = [seeds[start : start + _CASES_IN_A_BATCH] for start in range(0, len(seeds), _CASES_IN_A_BATCH)]
    counts, total = Counter[str](), 0
    with ProcessPoolExecutor(options.jobs) as pool:
        for done, found in pool.map(partial(run, turns=options.only), batches):
            counts, total = counts + done, total + len(found)
            print("".join(f"{fault}\n" for fault in found), end="", flush=True)
            print(f"{counts.total():,} cases", end="\r", file=sys.stderr, flush=True)
    print(f"{counts.total():,} cases ({dict(counts)}) in {perf_counter() - started:.0f} s: {total} faults")
    return 1 if total else 0


if __name__ == "__main__":
    sys.exit(main())
