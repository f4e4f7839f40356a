"""From a checked matrix, and what a caller says of it, to a `Problem`."""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np

from rmcmax import _matrix, _ticks
from rmcmax._arrays import Ints
from rmcmax._errors import InstanceError
from rmcmax._matrix import MAX_PIECES, Matrix
from rmcmax._problem import Problem
from rmcmax._rule_data import Rules
from rmcmax._rules.stating import Asked, rules_of
from rmcmax._text import count, quoted

# Where times are rounded anyway: their digits, against those of the multipliers in a tree for setups.
_MOST_LOAD_WITH_SETUPS, _MOST_PAIRS_FOR_A_TREE = 2**40, 20_000


def stated(
    times: Any,
    tasks: Iterable[object] | None,
    machines: Iterable[object] | None,
    ready: Any = None,
    quantities: Any = None,
    counts: Ints | None = None,
    asked: Asked | None = None,
) -> Problem:
    """With `counts`, a column stands for so many machines, each of which has its name and its ready time."""
    matrix = _matrix.checked(times, tasks, machines, counts)
    amounts = _amounts(quantities, matrix)
    rules, setups = (None, None) if asked is None or asked.is_empty else rules_of(asked, matrix, amounts)
    if not amounts.all():
        matrix, amounts = _matrix.rows_of(matrix, np.flatnonzero(amounts)), amounts[amounts > 0]
    _require_distinct_pieces(matrix.tasks, amounts)
    kinds, size = len(amounts), int(matrix.counts.sum())
    waits = _matrix.ready_column(ready, matrix.machines, size)
    counted, ticks, unheld = _in_ticks(matrix, amounts, waits, setups, rules)
    waits_end = kinds + (0 if waits is None else -(-size // len(matrix.counts)))
    problem = Problem(
        ticks=ticks.values[:kinds],
        quantities=amounts,
        counts=matrix.counts,
        ready=np.zeros(size, np.int64) if waits is None else ticks.values[kinds:].ravel()[:size].copy(),
        tick=ticks.tick,
        tolerance=ticks.tolerance,
        cap=ticks.cap,
        given_times=counted.times[:kinds],
        given_ready=None if waits is None else waits.times[:, 0],
        unheld={place: time for place, time in unheld.items() if place[0] < kinds},
        given_kinds=matrix.tasks,
        given_machines=matrix.machines,
    )
    if rules is None:
        return problem
    if setups is not None:
        in_ticks = ticks.values[waits_end:].ravel()[: len(rules.setups)].copy()
        unheld_setups = {group: time for (group, _), time in _matrix.unheld(setups).items()}
        rules = replace(rules, setups=in_ticks, given_setups=setups.times[:, 0], unheld_setups=unheld_setups)
    slowest = problem.ticks.max(axis=1, where=problem.ticks != _ticks.FORBIDDEN, initial=0)
    horizon = int(slowest @ amounts + rules.setups.sum() + problem.ready.max()) + 1
    return replace(problem, given_rules=replace(rules, horizon=horizon))


def _in_ticks(
    matrix: Matrix, amounts: Ints, waits: Matrix | None, setups: Matrix | None, rules: Rules | None
) -> tuple[Matrix, _ticks.Ticks, dict[tuple[int, int], Fraction]]:
    """The ready times and the setups get their ticks among the others, as further rows."""
    counted, repeats, fastest, width = matrix, amounts, None, len(matrix.counts)
    if waits is not None:  # only the latest can add to a load
        counted = _matrix.with_rows(matrix, waits)
        repeats = np.append(amounts, np.arange(len(counted.times) - len(amounts)) == waits.times.argmax() // width)
        earliest = np.minimum.reduceat(waits.times[:, 0], matrix.counts.cumsum() - matrix.counts)
        fastest = (matrix.times + earliest).min(axis=1)
        fastest = np.append(fastest, np.full(len(repeats) - len(amounts), 2 * earliest.min()))
    if setups is not None:
        counted = _matrix.with_rows(counted, setups)
        repeats = np.append(repeats, np.full(len(counted.times) - len(repeats), min(width, len(setups.times))))
    pieces, machines = int(amounts.sum()), int(matrix.counts.sum())
    most_load, has_views = _ticks.MAX_LOAD, pieces * machines <= _matrix.MAX_CELLS
    if rules is not None and (setups or rules.together or len(rules.pins) or rules.caps.min() < pieces):
        # A rule can force a task on its slowest machine. The reduction of a cap adds a whole load to each place.
        fastest, has_views = counted.times.max(axis=1, where=counted.times < np.inf, initial=0), False
        if rules.caps.min() < pieces:
            most_load //= 2 * (machines * (min(pieces, int(rules.caps.max())) + 1) + pieces + 2)
    whole = counted.whole
    ticks = None if whole is None else _ticks.from_whole(whole, np.isfinite(counted.times), repeats, most_load)
    unheld = {} if ticks else _matrix.unheld(counted)
    needs_tree = setups and rules and not rules.together and len(amounts) * machines <= _MOST_PAIRS_FOR_A_TREE
    most_loads = most_load, min(most_load, _MOST_LOAD_WITH_SETUPS) if needs_tree else most_load
    return counted, ticks or _ticks.from_floats(counted.times, unheld, repeats, fastest, has_views, most_loads), unheld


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
