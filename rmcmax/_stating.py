"""From a checked matrix, and what a caller says of it, to a `Problem`."""

import re
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np

from rmcmax import _matrix, _ticks
from rmcmax._arrays import Ints
from rmcmax._errors import InstanceError
from rmcmax._matrix import MAX_PIECES, Matrix
from rmcmax._problem import Problem
from rmcmax._text import count, quoted

_COPY = re.compile(r"(.*) #([1-9][0-9]{0,9})", re.DOTALL)


def stated(
    times: Any,
    tasks: Iterable[object] | None,
    machines: Iterable[object] | None,
    ready: Any = None,
    quantities: Any = None,
    counts: Ints | None = None,
) -> Problem:
    """With `counts`, a column stands for so many machines, each of which has its name and its ready time."""
    matrix = _matrix.checked(times, tasks, machines, counts)
    amounts = _amounts(quantities, matrix)
    if not amounts.all():
        matrix, amounts = _matrix.rows_of(matrix, np.flatnonzero(amounts)), amounts[amounts > 0]
    _require_distinct_pieces(matrix.tasks, amounts)
    kinds, size = len(amounts), int(matrix.counts.sum())
    waits = _matrix.ready_column(ready, matrix.machines, size)
    given_ready = None if waits is None else waits.times[:, 0]

    # The ready times get their ticks among the others, as further rows. Only the latest can add to a load.
    counted, repeats, fastest = matrix, amounts, None
    if waits is not None:
        counted = _matrix.with_rows(matrix, waits)
        repeats = np.append(
            amounts, np.arange(len(counted.times) - kinds) == waits.times.argmax() // len(matrix.counts)
        )
        earliest = np.minimum.reduceat(waits.times[:, 0], matrix.counts.cumsum() - matrix.counts)
        fastest = np.append((matrix.times + earliest).min(axis=1), np.full(len(repeats) - kinds, 2 * earliest.min()))
    ticks = None if counted.whole is None else _ticks.from_whole(counted.whole, np.isfinite(counted.times), repeats)
    unheld = {} if ticks else _matrix.unheld(counted)
    has_views = int(amounts.sum()) * size <= _matrix.MAX_CELLS
    ticks = ticks or _ticks.from_floats(counted.times, unheld, repeats, fastest, has_views)
    return Problem(
        ticks=ticks.values[:kinds],
        quantities=amounts,
        counts=matrix.counts,
        ready=np.zeros(size, np.int64) if waits is None else ticks.values[kinds:].ravel()[:size].copy(),
        tick=ticks.tick,
        tolerance=ticks.tolerance,
        cap=ticks.cap,
        given_times=counted.times[:kinds],
        given_ready=given_ready,
        unheld={place: time for place, time in unheld.items() if place[0] < kinds},
        given_kinds=matrix.tasks,
        given_machines=matrix.machines,
    )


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
            copy = amount_of[name] == 1 and _COPY.fullmatch(name)
            if copy and amount_of.get(copy[1], 0) >= max(2, int(copy[2])):
                raise InstanceError(f"a task and a piece of {quoted(copy[1])} are both named {quoted(name)}")
