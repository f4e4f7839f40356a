"""From what a caller says of a schedule, as machine indices or as lots, to a valid `Placement`."""

from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from rmcmax._arrays import Ints
from rmcmax._errors import ScheduleError
from rmcmax._matrix import MAX_PIECES
from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._rules.breaches import require_rules_kept
from rmcmax._rules.pins import with_named_pieces_in_place
from rmcmax._text import count, quoted
from rmcmax._ticks import FORBIDDEN


def placement_from(problem: Problem, given: Any) -> Placement:
    """Raises a `ScheduleError` with all that is wrong."""
    if isinstance(given, (str, bytes, Mapping, set)) or not isinstance(given, Iterable):
        raise ScheduleError(f"an assignment is a list with a machine index for each task, not {quoted(given)}")
    if are_lots(given := given if isinstance(given, np.ndarray) else list(given)):
        require_rules_kept(problem, placement := _of_lots(problem, given), by_piece=False)
        return with_named_pieces_in_place(problem, placement)
    require_rules_kept(problem, placement := Placement.of(problem, _indices(problem, given)))
    return placement


def are_lots(given: Any) -> bool:
    """Each has a task's name, a machine's name and a quantity, and perhaps a start and an end."""
    if not isinstance(given, (list, tuple)) or not given:
        return False
    return all(isinstance(lot, (list, tuple)) and len(lot) in (3, 5) and isinstance(lot[0], str) for lot in given)


def _of_lots(problem: Problem, lots: Any) -> Placement:
    kind_at, machine_at = ({name: at for at, name in enumerate(names)} for names in (problem.kinds, problem.machines))
    faults, runs, planned = [], [], [0] * len(kind_at)
    for task, machine, quantity, *_ in lots:
        task, machine = problem.floor.task_named(task), problem.floor.machine_named(str(machine))
        if task not in kind_at:
            faults.append(f"task {quoted(task)} is unknown")
        elif isinstance(quantity, bool) or not isinstance(quantity, Integral) or not 0 <= int(quantity) <= MAX_PIECES:
            faults.append(f"task {quoted(task)} has the quantity {quoted(quantity)}, not a whole number")
        else:
            planned[kind_at[task]] += int(quantity)
            if (at := machine_at.get(str(machine))) is None:
                faults.append(f"task {quoted(task)} is on unknown machine {quoted(machine)}")
            elif quantity and problem.ticks[kind_at[task], problem.type_of[at]] == FORBIDDEN:
                faults.append(f"task {quoted(task)} is on machine {quoted(machine)}, which is forbidden for it")
            runs.append((kind_at[task], at, int(quantity)))
    if faults := faults + miscounted(problem.kinds, planned, problem.quantities.tolist()):
        raise ScheduleError(*faults)
    return Placement.gathered(*np.array(runs).T)


def miscounted(names: Iterable[str], planned: list[int], wanted: list[int]) -> list[str]:
    return [
        f"task {quoted(name)} " + (f"has {count(done, 'piece')} planned, not {due:,}" if done else "is missing")
        for name, done, due in zip(names, planned, wanted, strict=True)
        if done != due
    ]


def _indices(problem: Problem, assignment: Any) -> Ints:
    tasks, machines = problem.pieces, problem.n_machines
    if isinstance(assignment, np.ndarray) and assignment.dtype.kind == "i" and assignment.shape == (tasks,):
        in_range = assignment.min() >= 0 and assignment.max() < machines
        if in_range and Placement.of(problem, assignment).ticks(problem).max() < FORBIDDEN:
            return assignment.astype(np.int64)
    given = list(assignment)
    problems = [
        f"task {quoted(name)} is missing" for name in (problem.piece_names[len(given) :] if len(given) < tasks else ())
    ]
    if len(given) > tasks:
        problems.append(f"{len(given)} machine indices are given for {count(tasks, 'task')}")
    for task, machine in enumerate(given[:tasks]):
        is_number = isinstance(machine, Real) and not isinstance(machine, bool)
        if not (is_number and 0 <= machine < machines and machine % 1 == 0):
            fault = f"unknown machine {quoted(machine)} (indices are 0 to {machines - 1})"
        elif problem.ticks[problem.kind_of[task], problem.type_of[int(machine)]] == FORBIDDEN:
            fault = f"machine {quoted(problem.machines[int(machine)])}, which is forbidden for it"
        else:
            continue
        problems.append(f"task {quoted(problem.piece_names[task])} is on {fault}")
    if problems:
        raise ScheduleError(*problems)
    return np.array(given, np.int64)
