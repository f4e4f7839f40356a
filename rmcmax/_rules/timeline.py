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
    """Machine by machine: the pins in the order given, since they may have begun, and then by due date.

    Where there are setups, a group's runs stand together, at the place of its first. Without due dates they always do.
    """
    if problem.given_rules is None and not problem.floor.due:
        return np.argsort(runs.machines, kind="stable")
    (kinds, machines, _), rules, width = runs, problem.rules, problem.n_machines
    groups, pins = rules.group_of[kinds], rules.pins[:, 0] * width + rules.pins[:, 1]
    turns = np.full(len(kinds), len(pins))
    if len(pins):
        pairs = kinds * width + machines
        found = pins.searchsorted(pairs).clip(max=len(pins) - 1)
        turns = np.where(pins[found] == pairs, np.array(rules.pin_turns or range(len(pins)))[found], len(pins))
    urgency = np.where(turns < len(pins), turns, len(pins) + problem.due_ranks[kinds])
    if problem.floor.due and not problem.has_setups:
        return np.lexsort((groups, urgency, machines))
    batches, batch_of = np.unique(groups * width + machines, return_inverse=True)
    np.minimum.at(of_batch := np.full(len(batches), urgency.max(initial=0)), batch_of, urgency)
    if not problem.has_setups:
        return np.lexsort((groups, of_batch[batch_of], urgency, machines))
    return np.lexsort((urgency, groups, of_batch[batch_of], machines))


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
