"""Our own solver on a user's model, whose constraints it cannot see.

Its bound holds, since constraints only take schedules away. If its schedule breaks one, the back end finds the fewest
moves that mend that. The pairs that those moves leave are forbidden, and our solver runs again. This is a *dive*.
"""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from optimal._open.findings import Findings
from optimal._open.program import Request
from optimal._options import Options
from optimal._questions.makespan import solve
from optimal._questions.searching import search_on
from optimal._result import Progress, Result
from optimal._search.run import Run
from optimal._search.search import Search
from rmcmax import Schedule
from rmcmax._arrays import Ints
from rmcmax._rules.caps import NoScheduleError
from rmcmax._schedule import placement_of, schedule_of
from rmcmax._ticks import FORBIDDEN

_FIRST_PART, _MOST_FIRST_SECONDS = 0.1, 1.0  # The first solve gets this part of the time limit, up to so long.
_PART_FOR_DIVES = 0.6  # The back end has the rest of the time limit.
_PART_IF_NOTHING_BINDS = 0.8  # Of the time that is left.
_MOST_BARREN_DIVES, _MOST_TURNS = 4, 15
_LEAST_PAIRS_TO_DIVE = 300  # On fewer, the back end is soon done by itself.
_MOVE = 100  # A move costs this much, and up to as much again if its new machine is slow.


def by_auto(findings: Findings, options: Options, check: bool | None) -> None:
    run, barren, random = findings.run, 0, np.random.default_rng(options.seed)
    seconds, seed = min(_MOST_FIRST_SECONDS, _FIRST_PART * options.time_limit), options.seed
    while barren < _MOST_BARREN_DIVES and not findings.should_stop():
        before, relaxed = findings.score, findings.relaxed
        is_open = relaxed is None or relaxed.status != "optimal"
        if relaxed is None or is_open:
            try:
                relaxed = _solve_relaxed(findings, options, min(seconds, run.seconds_left), seed, check)
            except NoScheduleError:  # Capacities or caps leave none, or hardly any. The back end may say which.
                return
        if findings.should_stop() or (is_open and findings.judge(relaxed.schedule, max(seconds, 0.1)).schedule):
            seconds = _PART_IF_NOTHING_BINDS * run.seconds_left if run.seconds_left < math.inf else 4 * seconds
            barren, seed = barren + (findings.score == before), int(random.integers(2**31))
            continue
        if len(findings.statement.x) < _LEAST_PAIRS_TO_DIVE or run.seconds > _PART_FOR_DIVES * options.time_limit:
            return
        if not _dive(findings, relaxed.schedule, options, seconds, random):
            return
        barren, seed = (barren + 1) * (findings.score == before), int(random.integers(2**31))


def _solve_relaxed(findings: Findings, options: Options, seconds: float, seed: int, check: bool | None) -> Result:
    def follow(state: Progress) -> bool:
        return findings.run.stopped

    last, instance = findings.relaxed, findings.instance
    start = last.schedule if last else findings.schedule
    settings = {"threads": options.threads, "seed": seed, "gap": options.gap, "check": check}
    result = solve(instance, max(0.0, seconds), initial=start, callback=follow, **settings)  # type: ignore[arg-type]
    if last is None or result.lower_bound_ticks >= last.lower_bound_ticks:
        findings.relaxed = result
    findings.raise_bound(result.lower_bound_ticks * instance.tick, result.basis)
    return result


def _dive(
    findings: Findings, schedule: Schedule, options: Options, seconds: float, random: np.random.Generator
) -> bool:
    """False if the constraints move so much that dives are of no use."""
    statement, problem = findings.statement, findings.statement.problem
    times = problem.ticks[statement.kinds, problem.type_of[statement.machines]]
    regrets = (times - problem.fastest[statement.kinds]) * 1.0
    most, last_start = problem.quantities[statement.kinds], _PART_FOR_DIVES * options.time_limit
    for _ in range(_MOST_TURNS):
        counts, seed = findings.counts_of(schedule), int(random.integers(2**31))
        extra = regrets * random.uniform(0.3, 3, len(regrets))
        costs = (_MOVE + _MOVE * extra / (extra + np.median(times[counts > 0]) + 1)).astype(np.int64) * (counts == 0)
        if (mended := findings.ask(Request(max(seconds, 0.1), seed, most=most, costs=costs)).schedule) is None:
            return findings.schedule is not None
        left = (counts > 0) & (findings.counts_of(mended) == 0)
        if left.sum() > 5 + len(problem.ticks) / 5:
            return False
        if not left.any() or findings.should_stop() or findings.run.seconds > last_start:
            break
        most = np.where(left, 0, most)
        schedule = _best_within(findings, most, mended, replace(options, seed=seed), seconds / 2)
        if schedule.makespan >= findings.score:
            break
    return True


def _best_within(findings: Findings, most: Ints, start: Schedule, options: Options, seconds: float) -> Schedule:
    """By `auto`, without the pairs that may have no pieces."""
    statement, problem = findings.statement, findings.statement.problem
    ticks = problem.ticks.take(problem.type_of, axis=1)
    ticks[statement.kinds[most == 0], statement.machines[most == 0]] = FORBIDDEN
    narrower = replace(
        problem.plainer(ticks, problem.quantities, problem.rules, None), counts=np.ones_like(problem.ready)
    )
    capacity = tuple(map(Fraction, problem.capacity.tolist())) if problem.has_capacities else None
    search = Search(
        replace(narrower, given_capacity=capacity), Run(min(seconds, findings.run.seconds_left)), placement_of(start)
    )
    search.run.is_inner = True

    def is_done(_: Progress) -> bool:
        return findings.should_stop() or search.bound * problem.tick >= findings.score

    search_on(search, "auto", options, is_done)
    return schedule_of(findings.instance, search.start)
