"""From a checked matrix, and what a caller says of it, to a `Problem`."""

from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np

from rmcmax import _matrix
from rmcmax._arrays import Ints
from rmcmax._costs.stating import CostsAsked, with_costs
from rmcmax._errors import InstanceError
from rmcmax._matrix import MAX_PIECES, Matrix
from rmcmax._problem import Problem
from rmcmax._rules.stating import Asked, rules_of
from rmcmax._stating.floor import FloorAsked, with_floor
from rmcmax._stating.in_ticks import Given, in_ticks
from rmcmax._text import count, quoted


def stated(
    times: Any,
    tasks: Iterable[object] | None,
    machines: Iterable[object] | None,
    ready: Any = None,
    quantities: Any = None,
    counts: Ints | None = None,
    asked: Asked | None = None,
    costs: CostsAsked | None = None,
    floor: FloorAsked | None = None,
) -> Problem:
    """With `counts`, a column stands for so many machines, each of which has its name and its ready time."""
    matrix = _matrix.checked(times, tasks, machines, counts)
    amounts, names, rows = _amounts(quantities, matrix), matrix.tasks, len(matrix.times)
    rules, setups = (None, None) if asked is None or asked.is_empty else rules_of(asked, matrix, amounts)
    if rules and rules.has_setups_by_machine:
        matrix = _matrix.with_a_column_each(matrix)
    if not amounts.all():
        matrix, amounts = _matrix.rows_of(matrix, np.flatnonzero(amounts)), amounts[amounts > 0]
    _require_distinct_pieces(matrix.tasks, amounts)
    _matrix.require_machines(int(amounts.sum()), int(matrix.counts.sum()))
    waits = _matrix.ready_column(ready, matrix.machines, int(matrix.counts.sum()))
    problem = in_ticks(Given(matrix, amounts, waits, setups, rules))
    if costs is not None and not costs.is_empty:
        problem = with_costs(problem, costs, _matrix.checked_names("task", names, rows))
    if floor is not None and any(value is not None for value in floor):
        problem = with_floor(problem, floor, _matrix.checked_names("task", names, rows))
    return problem


def _amounts(quantities: Any, matrix: Matrix) -> Ints:
    kinds = len(matrix.times)
    if quantities is None:
        return np.ones(kinds, np.int64)
    tasks = _matrix.checked_names("task", matrix.tasks, kinds)
    amounts = _matrix.in_order(quantities, tasks, "quantity", "task", 1)
    for task, amount in zip(tasks, amounts, strict=True):
        if (
            isinstance(amount, bool)
            or not isinstance(amount, Real)
            or amount < 0
            or not amount <= MAX_PIECES
            or amount % 1
        ):
            raise InstanceError(
                f"the quantity of task {quoted(task)} must be a whole number from 0 to {MAX_PIECES:,}, not {amount}"
            )
    total = sum(map(int, amounts))
    if not total:
        raise InstanceError("every quantity is 0, so there are no tasks")
    if total > MAX_PIECES:
        raise InstanceError(f"{count(total, 'piece')} are beyond the limit of {MAX_PIECES:,}")
    return np.array([int(amount) for amount in amounts], np.int64)


def _require_distinct_pieces(kinds: tuple[str, ...] | None, amounts: Ints) -> None:
    if kinds is not None and amounts.max() > 1:
        amount_of = dict(zip(kinds, amounts.tolist(), strict=True))
        for name in kinds:
            copy = amount_of[name] == 1 and _matrix.COPY.fullmatch(name)
            if copy and amount_of.get(copy[1], 0) >= max(2, int(copy[2])):
                raise InstanceError(f"a task and a piece of {quoted(copy[1])} are both named {quoted(name)}")
