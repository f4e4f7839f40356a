"""The rules that a schedule breaks, each in a sentence."""

from collections.abc import Iterator

import numpy as np

from rmcmax._errors import ScheduleError
from rmcmax._matrix import plain_number
from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._rules.pins import misplaced
from rmcmax._rules.stating import must_stay
from rmcmax._text import count, listed, quoted


def require_rules_kept(problem: Problem, placement: Placement, by_piece: bool = True) -> None:
    """`by_piece` says whether the pieces of a kind are told apart."""
    if problem.has_rules or problem.has_capacities:
        kinds = (_split_bundles(problem, placement), _pins(problem, placement, by_piece), _caps(problem, placement))
        if breaches := [breach for kind in (*kinds, _capacities(problem, placement)) for breach in kind]:
            raise ScheduleError(*breaches)


def _split_bundles(problem: Problem, placement: Placement) -> Iterator[str]:
    if problem.has_bundles:
        bundles, machines = problem.rules.homes(placement.kinds, placement.machines)
        for bundle in np.flatnonzero(np.bincount(bundles) > 1).tolist():
            names = [problem.machines[at] for at in machines[slice(*bundles.searchsorted([bundle, bundle + 1]))]]
            yield f"{must_stay(problem.rules, problem.bundles[bundle])}, but runs on {listed(names)}"


def _pins(problem: Problem, placement: Placement, by_piece: bool) -> Iterator[str]:
    if not problem.has_pins:
        return
    lots = {(kind, at): size for kind, at, size in np.column_stack(Placement.gathered(*placement)).tolist()}
    told = set()
    for kind, copy, machine in misplaced(problem, placement) if by_piece else ():
        told.add((kind, machine))
        name = quoted(f"{problem.kinds[kind]} #{copy + 1}")
        yield f"task {name} is pinned to {quoted(problem.machines[machine])}, but runs elsewhere"
    for kind, machine, size in problem.rules.pins.tolist():
        if (found := lots.get((kind, machine), 0)) < size and (kind, machine) not in told:
            name, home = quoted(problem.kinds[kind]), quoted(problem.machines[machine])
            if problem.quantities[kind] == 1:
                yield f"task {name} is pinned to {home}, but runs elsewhere"
            else:
                yield f"task {name} has {count(size, 'piece')} pinned to {home}, which runs {found:,}"


def _caps(problem: Problem, placement: Placement) -> Iterator[str]:
    tasks, caps = problem.rules.tasks_on(*placement), problem.rules.caps
    for machine in np.flatnonzero(tasks > caps).tolist():
        name = quoted(problem.machines[machine])
        yield f"machine {name} has {count(int(tasks[machine]), 'task')}, but may have at most {caps[machine]:,}"


def _capacities(problem: Problem, placement: Placement) -> Iterator[str]:
    if (machines := placement.overworked(problem)) and problem.given_capacity:
        work = [*map(problem.to_time, placement.work(problem))] if problem.exact else placement.loads(problem, False)
        for machine in machines:
            done, most = problem.show(work[machine]), problem.show(plain_number(problem.given_capacity[machine] or 0))
            yield f"machine {quoted(problem.machines[machine])} works {done}, but its capacity is {most}"
