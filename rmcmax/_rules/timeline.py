"""In which order a machine takes its runs, and when each run and each setup starts and ends."""

from typing import Any, NamedTuple

import numpy as np

from rmcmax._arrays import Ints
from rmcmax._placement import Placement
from rmcmax._problem import Problem


class Timeline(NamedTuple):
    starts: list[float]  # by run, like the next
    ends: list[float]
    setups: dict[int, float]  # the start of each, by the run that follows it


def running_order(problem: Problem, runs: Placement) -> Ints:
    """Machine by machine. A group's runs stand together, and what is pinned comes first, since it may have begun."""
    if problem.given_rules is None:
        return np.argsort(runs.machines, kind="stable")
    (kinds, machines, _), rules, width = runs, problem.rules, problem.n_machines
    pinned, homes, _ = rules.pins.T
    is_free = ~np.isin(kinds * width + machines, pinned * width + homes)
    in_free_group = ~np.isin(rules.group_of[kinds] * width + machines, rules.group_of[pinned] * width + homes)
    return np.lexsort((is_free, rules.group_of[kinds], in_free_group, machines))


def timeline(problem: Problem, runs: Placement) -> Timeline:
    durations = (problem.ticks if problem.exact else problem.times)[runs.kinds, problem.type_of[runs.machines]]
    now: list[Any] = problem.ready.tolist() if problem.exact else list(problem.ready_times)
    to_time, order = problem.to_time if problem.exact else float, running_order(problem, runs)
    found, before = Timeline([0.0] * len(order), [0.0] * len(order), {}), np.zeros(len(order), durations.dtype)
    if problem.has_setups:
        groups, machines = problem.rules.group_of[runs.kinds[order]], runs.machines[order]
        firsts = np.flatnonzero(np.diff(groups, prepend=-1) | np.diff(machines, prepend=-1))
        setups = problem.rules.setups_by_machine if problem.exact else problem.rules.setup_times_by_machine
        before[firsts] = setups[groups[firsts], machines[firsts]]
    turns = order, runs.machines[order], before, (durations * runs.sizes)[order]
    for run, machine, setup, duration in zip(*(values.tolist() for values in turns), strict=True):
        if setup:
            found.setups[run] = to_time(now[machine])
            now[machine] += setup
        found.starts[run] = to_time(now[machine])
        now[machine] += duration
        found.ends[run] = to_time(now[machine])
    return found
