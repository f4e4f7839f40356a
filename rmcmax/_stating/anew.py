"""A problem stated anew, with one thing changed."""

from dataclasses import replace
from typing import Any

import numpy as np

from rmcmax._errors import InstanceError
from rmcmax._matrix import COPY
from rmcmax._problem import Problem
from rmcmax._rule_data import NO_CAP
from rmcmax._rules.pins import entries_of, pins_by_name
from rmcmax._rules.stating import Asked
from rmcmax._stating.in_ticks import Given, given_in, shown_as
from rmcmax._stating.problem import stated
from rmcmax._text import listed, quoted


def _rules_as_asked(problem: Problem, given: Given) -> Asked:
    """Each part is a list, and each task has a setup for each machine."""
    rules = problem.rules
    labels = [rules.given_groups and rules.given_groups[group] for group in rules.group_of.tolist()]
    table = rules.setups if given.setups is None else given.setups.cells[:, 0].reshape(rules.setups.shape)
    setups = np.broadcast_to(table, (len(table), problem.n_machines))[rules.group_of].tolist() if given.setups else None
    caps = [None if cap == NO_CAP else cap for cap in rules.caps.tolist()]
    return Asked(labels, rules.together, setups, list(pins_by_name(problem)), caps, rules.whole)


def with_a_copy(problem: Problem, machine: int) -> Problem:
    """The copy comes last, so that a schedule stays one. Costs are left out."""
    given, name = given_in(problem), problem.machines[machine]
    asked, columns = _rules_as_asked(problem, given), given.matrix.counts.cumsum().searchsorted([machine], "right")
    asked = asked._replace(
        setup=asked.setup and [[*row, row[machine]] for row in asked.setup],
        max_tasks=[*asked.max_tasks, asked.max_tasks[machine]],
    )
    taken = set(problem.machines)
    name = next(own for copy in range(2, len(taken) + 3) if (own := f"{name} #{copy}") not in taken)
    anew = stated(
        np.hstack([given.matrix.cells, given.matrix.cells[:, columns]]),
        problem.kinds,
        [*problem.machines, name],
        None if given.ready is None else given.ready.cells[[*range(problem.n_machines), machine], 0],
        problem.quantities,
        np.append(given.matrix.counts, 1),
        asked if problem.given_rules else None,
    )
    capacity = problem.given_capacity and (*problem.given_capacity, problem.given_capacity[machine])
    return replace(shown_as(anew, problem), given_capacity=capacity, given_costs=None, given_rates=None)


def with_running(problem: Problem, running: Any) -> Problem:
    """A running job is no rule of its own: it is the first pin of a machine that is set up for it already."""
    if running is None or not (entries := list(entries_of(running))):
        return problem
    given, machines = given_in(problem), problem.machines
    kind_at, jobs = {name: kind for kind, name in enumerate(problem.kinds)}, _by_machine(problem, entries)
    labels, together, setups, pins, caps, whole = _rules_as_asked(problem, given)
    others = [pin for pin in pins if jobs.get(pin[1]) != _order_of(pin[0], kind_at)]
    for machine, task in jobs.items() if setups else ():
        kind, following = kind_at[task], next((pin[0] for pin in others if pin[1] == machine), task)
        is_changed_over = labels[kind_at[_order_of(following, kind_at)]] != labels[kind]
        if is_changed_over and setups[kind][machines.index(machine)] and not together:
            labels[kind] = None  # The pinned job comes next, so the rest of the group needs a setup anew.
    for machine, task in jobs.items() if setups else ():
        for kind, label in enumerate(labels):
            if kind == kind_at[task] or (label is not None and label == labels[kind_at[task]]):
                setups[kind][machines.index(machine)] = 0
    asked = Asked(labels, together, setups, [*entries, *others], caps, whole)
    ready = None if given.ready is None else given.ready.cells[:, 0]
    anew = stated(given.matrix.cells, problem.kinds, machines, ready, problem.quantities, given.matrix.counts, asked)
    return shown_as(anew, problem)


def _order_of(task: str, kinds: dict[str, int]) -> str:
    return task if task in kinds or not (piece := COPY.fullmatch(task)) else piece[1]


def _by_machine(problem: Problem, entries: list[tuple[str, Any, int | None]]) -> dict[str, str]:
    jobs: dict[str, str] = {}
    for task, machine, _ in entries:
        if task not in problem.kinds:
            raise InstanceError(f"{quoted(task)} is said to be running, but is no task")
        if machine not in problem.machines:
            raise InstanceError(
                f"{quoted(task)} is said to run on {quoted(machine)}, but the machines are {listed(problem.machines)}"
            )
        if jobs.setdefault(machine, task) != task:
            raise InstanceError(f"both {listed([jobs[machine], task])} are said to be running on {quoted(machine)}")
    return jobs
