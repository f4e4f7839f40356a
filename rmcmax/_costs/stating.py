"""From what a caller says of capacities and costs to the fields of a `Problem`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from rmcmax import _matrix
from rmcmax._errors import InstanceError
from rmcmax._matrix import is_one
from rmcmax._problem import Problem
from rmcmax._text import count, quoted
from rmcmax._ticks import FORBIDDEN


class CostsAsked(NamedTuple):
    """The arguments of `Instance`, as they were given."""

    capacity: Any = None
    cost: Any = None
    cost_rate: Any = None

    @property
    def is_empty(self) -> bool:
        return all(value is None for value in self)


def with_costs(problem: Problem, asked: CostsAsked, tasks: Sequence[str]) -> Problem:
    """`tasks` names the rows as they were given, those of quantity 0 too."""
    if asked.is_empty:
        return problem
    capacity = _by_machine(asked.capacity, "capacity", problem.machines, None)
    rates = _by_machine(asked.cost_rate, "cost rate", problem.machines, 0)
    return replace(
        problem,
        given_capacity=capacity if any(own is not None for own in capacity) else None,
        given_costs=None if asked.cost is None else _costs(asked.cost, problem, tasks),
        given_rates=None if asked.cost_rate is None else tuple(rate or Fraction() for rate in rates),
    )


def _by_machine(given: Any, what: str, machines: tuple[str, ...], usual: int | None) -> tuple[Fraction | None, ...]:
    values = [given] if is_one(given) else _matrix.in_order(given, machines, what, "machine", usual)
    held: list[Fraction | None] = []
    for machine, value in zip(machines, values, strict=False):
        if given is None or (usual is None and (value is None or value == math.inf)):
            held.append(None)
            continue
        _matrix.require_time(value, f"the {what}" if is_one(given) else f"the {what} of machine {quoted(machine)}")
        held.append(_matrix.exactly(value.item() if isinstance(value, np.integer) else value))
    return tuple(held * (len(machines) if is_one(given) else 1))


def as_table(given: Any, tasks: Sequence[str], machines: Sequence[str]) -> np.ndarray:
    """A cell for each task and machine. A DataFrame or a mapping goes by its names, and a row may be one number."""
    given = _matrix.frame_as_rows(given)
    if isinstance(given, np.ndarray) and given.shape == (len(tasks), len(machines)):
        return given
    if is_one(given):
        raise InstanceError(f"the costs are a table with a row for each task, not {quoted(given)}")
    table = np.empty((len(tasks), len(machines)), object)
    for place, row in enumerate(_matrix.in_order(given, tuple(tasks), "cost row", "task", None)):
        if not (is_one(row) or isinstance(row, Mapping)) and len(row := list(row)) != len(machines):
            raise InstanceError(
                f"task {quoted(tasks[place])} has {count(len(row), 'cost')} for {count(len(machines), 'machine')}"
            )
        cells = (
            [row] * len(machines) if is_one(row) else _matrix.in_order(row, tuple(machines), "cost", "machine", None)
        )
        table[place] = np.fromiter(cells, object, len(cells))
    return table


def _costs(given: Any, problem: Problem, tasks: Sequence[str]) -> np.ndarray:
    _matrix.require_size(len(tasks), problem.n_machines)
    cells, place_of = as_table(given, tasks, problem.machines), {task: place for place, task in enumerate(tasks)}
    cells = cells[[place_of[kind] for kind in problem.kinds]]
    cells[problem.by_machine(problem.ticks) == FORBIDDEN] = 0  # It is never paid, so it may be missing.
    if cells.dtype.kind == "O" and set(map(type, cells.flat)) <= {int, float} and abs(cells).max() < 2**53:
        cells = cells.astype(float)
    is_plain = cells.dtype.kind in "iuf"
    with np.errstate(invalid="ignore"):
        suspects = ~((cells == 0) | ((cells >= 1e-100) & (cells <= 1e100))) if is_plain else np.ones(cells.shape, bool)
    for kind, machine in np.argwhere(suspects).tolist():
        cell, what = cells[kind, machine], f"the cost of task {quoted(problem.kinds[kind])}"
        what += f" on machine {quoted(problem.machines[machine])}"
        if cell is None or cell != cell:
            raise InstanceError(f"{what} is missing, though that machine can run it")
        _matrix.require_time(cell.item() if is_plain else cell, what)
    matrix = _matrix.checked(cells, None, None)
    costs = np.array(np.broadcast_to(matrix.times, cells.shape))
    if _matrix.unheld(matrix):
        return np.frompyfunc(lambda cell: _matrix.exactly(int(cell) if is_plain else cell), 1, 1)(cells)
    return costs


def as_arguments(problem: Problem) -> CostsAsked:
    """In plain numbers. A pair that is forbidden has the cost None."""
    capacity, rates, costs = problem.given_capacity, problem.given_rates, None
    if problem.given_costs is not None:
        cells: Any = np.frompyfunc(_matrix.plain_number, 1, 1)(problem.given_costs)
        cells[problem.by_machine(problem.ticks) == FORBIDDEN] = None
        costs = tuple(map(tuple, cells.tolist()))
    return CostsAsked(
        capacity and tuple(None if own is None else _matrix.plain_number(own) for own in capacity),
        costs,
        rates and tuple(map(_matrix.plain_number, rates)),
    )
