"""From whatever a caller passes as times and names to a checked matrix."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from rmcmax._arrays import Floats, Ints
from rmcmax._errors import InstanceError
from rmcmax._text import count, number, quoted

MAX_CELLS, MAX_PIECES, _MANY_MACHINES = 50_000_000, 10**9, 10**6
MAX_ENTRIES = 5_000_000  # pieces that may be listed one by one, however many machines there are
LEAST_TIME, GREATEST_TIME = 1e-100, 1e100
LARGE = 1_000_000  # cells, from which equal columns are held as one
COPY = re.compile(r"(.*) #([1-9][0-9]{0,9})", re.DOTALL)  # the name of a piece
_SHAPE_HINT = "times must be a table with a row for each task and a column for each machine"


class Matrix(NamedTuple):
    """A large matrix whose columns are all equal has only one of them here."""

    times: Floats
    whole: Ints | None  # the times again where all are integers, since floats lose digits above 2**53
    tasks: tuple[str, ...] | None
    machines: tuple[str, ...] | None
    cells: np.ndarray  # as given
    counts: Ints  # the machines that each column stands for


def require_size(tasks: int, machines: int) -> None:
    if tasks * machines > MAX_CELLS:
        raise InstanceError(f"{tasks:,} tasks x {machines:,} machines is beyond the limit of {MAX_CELLS:,} cells")


def require_machines(pieces: int, machines: int) -> None:
    """Each machine has a name, a ready time and a load of its own, even where its type is held once."""
    if machines > _MANY_MACHINES:
        require_size(pieces, machines)


def require_rows(pieces: int, machines: int) -> None:
    if pieces * machines > MAX_CELLS:
        raise InstanceError(
            f"{pieces:,} tasks{f' x {machines:,} machines' * (machines > 1)} is beyond the limit of {MAX_CELLS:,} "
            "cells for anything with a row for each task. Use 'auto', and a schedule's `lots`; --lots writes those"
        )


def checked(
    times: Any, tasks: Iterable[object] | None, machines: Iterable[object] | None, counts: Ints | None = None
) -> Matrix:
    if hasattr(times, "columns") and hasattr(times, "index"):
        tasks = frame_labels(times.index) if tasks is None else tasks
        machines = frame_labels(times.columns) if machines is None else machines
        times = times.to_numpy()
    task_labels = None if tasks is None else list(tasks)
    cells = _cells(times, task_labels)
    counts = np.ones(cells.shape[1], np.int64) if counts is None else counts
    require_machines(len(cells), int(counts.sum()))
    task_names = None if task_labels is None else checked_names("task", task_labels, cells.shape[0])
    machine_names = None if machines is None else checked_names("machine", machines, int(counts.sum()))
    if cells.strides[1] == 0 or (
        cells.size >= LARGE and cells.dtype.kind in "iuf" and _has_one_column_throughout(cells)
    ):
        cells, counts = cells[:, :1], counts.sum(keepdims=True)

    def refuse(task: int, column: int, fault: str) -> InstanceError:
        machine = name_of("machine", machine_names, int(counts[:column].sum()))
        return InstanceError(f"task {name_of('task', task_names, task)} on machine {machine}: {fault}")

    if cells.dtype.kind in "iuf":
        # By way of text, a float32 0.1 stays one tenth.
        narrow = cells.dtype.kind == "f" and cells.dtype.itemsize < 8
        values = np.array(cells.astype(str) if narrow else cells, np.float64, order="C")
    else:
        values = np.empty(cells.shape)
        for (task, machine), cell in np.ndenumerate(cells):
            try:
                values[task, machine] = _as_float(cell)
            except (TypeError, ValueError):
                raise refuse(task, machine, f"{quoted(cell)} is not a number") from None

    usable = ((values >= LEAST_TIME) & (values <= GREATEST_TIME)) | (values == 0) | (values == np.inf)
    if not usable.all():
        task, machine = np.unravel_index(usable.argmin(), usable.shape)
        raise refuse(int(task), int(machine), _fault(float(values[task, machine])))
    stranded = np.flatnonzero(values.min(axis=1) == np.inf)
    if stranded.size:
        raise InstanceError(f"no machine can run task {name_of('task', task_names, int(stranded[0]))}")
    values += 0.0  # turns -0.0 into 0.0
    return Matrix(values, _whole(cells, values), task_names, machine_names, cells, counts)


def with_names(values: Any, names: Iterable[object] | None) -> tuple[list[Any], list[object] | None]:
    """The values of a list, a mapping or a Series; and the names that are given, or else its own."""
    own: list[object] | None
    if isinstance(values, Mapping):
        values, own = values.values(), list(values)
    elif isinstance(values, (str, bytes)) or not isinstance(values, Iterable):
        raise InstanceError(f"expected a list, a mapping or a Series of numbers, not {quoted(values)}")
    else:
        own = frame_labels(values.index) if hasattr(values, "to_numpy") and hasattr(values, "index") else None
    return list(values.to_numpy() if hasattr(values, "to_numpy") else values), own if names is None else list(names)


def is_one(value: Any) -> bool:
    """Whether it is a single value, and no list or mapping of them."""
    return isinstance(value, (str, bytes)) or not isinstance(value, Iterable)


def frame_as_rows(given: Any) -> Any:
    """A DataFrame as lists, or as mappings where it has labels. Anything else stays as it is."""
    if not (hasattr(given, "columns") and hasattr(given, "index")):
        return given
    rows, columns, cells = frame_labels(given.index), frame_labels(given.columns), given.to_numpy()
    given = cells if columns is None else [dict(zip(columns, row, strict=True)) for row in cells.tolist()]
    return given if rows is None else dict(zip(rows, given, strict=True))


def in_order(values: Any, names: tuple[str, ...], what: str, owner: str, usual: int | None) -> list[Any]:
    """One value for each name, from a list, or from a mapping or a Series that may leave some at the usual one."""
    listed, keys = with_names(values, None)
    if keys is not None:
        given = dict(zip(map(str, keys), listed, strict=True))
        if unknown := sorted(given.keys() - set(names)):
            raise InstanceError(f"a {what} is given for {quoted(unknown[0])}, which is not a {owner}")
        listed = [given.get(name, usual) for name in names]
    if len(listed) != len(names):
        raise InstanceError(f"{count(len(listed), what)} for {count(len(names), owner)}")
    return listed


def ready_column(ready: Any, machines: tuple[str, ...] | None, size: int) -> Matrix | None:
    """The ready times as a matrix of one column. None if all are 0."""
    if ready is None:
        return None
    machines = machines or checked_names("machine", None, size)
    times = in_order(ready, machines, "ready time", "machine", 0)
    for machine, time in zip(machines, times, strict=True):
        require_time(time, f"the ready time of machine {quoted(machine)}")
    return checked([[time] for time in times], None, None) if any(times) else None


def require_time(time: Any, what: str) -> None:
    if isinstance(time, bool) or not isinstance(time, (Real, Decimal)) or not 0 <= _as_float(time) <= GREATEST_TIME:
        raise InstanceError(f"{what} must be a number of 0 or more, not {time!r}")
    if 0 < _as_float(time) < LEAST_TIME:
        raise InstanceError(f"{what}: {_fault(_as_float(time))}")


def rows_of(matrix: Matrix, rows: Ints) -> Matrix:
    names = checked_names("task", matrix.tasks, len(matrix.times))
    times, cells = matrix.times[rows], matrix.cells[rows]
    return matrix._replace(
        times=times, whole=_whole(cells, times), tasks=tuple(names[row] for row in rows), cells=cells
    )


def with_a_column_each(matrix: Matrix) -> Matrix:
    """Equal machines get a column of their own."""
    if len(matrix.counts) == (machines := int(matrix.counts.sum())):
        return matrix
    require_size(len(matrix.times), machines)
    times, cells = (values.repeat(matrix.counts, axis=1) for values in (matrix.times, matrix.cells))
    return matrix._replace(times=times, whole=_whole(cells, times), cells=cells, counts=np.ones(machines, np.int64))


def with_rows(matrix: Matrix, more: Matrix) -> Matrix:
    """With the values of another below it, in as many rows as they fill. Zeros fill the last."""

    def stacked(above: np.ndarray, values: np.ndarray) -> np.ndarray:
        filling = np.zeros(-values.size % above.shape[1], values.dtype)
        return np.concatenate([above, np.append(values, filling).reshape(-1, above.shape[1])])

    whole = None if matrix.whole is None or more.whole is None else stacked(matrix.whole, more.whole)
    times, plain = stacked(matrix.times, more.times), not (unheld(matrix) or unheld(more))
    return matrix._replace(
        times=times, whole=whole, cells=times if plain else stacked(matrix.cells, more.cells.astype(object))
    )


def unheld(matrix: Matrix) -> dict[tuple[int, int], Fraction]:
    """By task and machine, each time that is not the decimal which its float stands for."""
    if matrix.cells.dtype.kind == "f" and matrix.cells.dtype.itemsize <= 8:
        return {}
    suspects = np.isfinite(matrix.times) & ((matrix.times >= 2**53) | (matrix.cells.dtype.kind not in "iu"))
    found = {}
    for task, machine in np.argwhere(suspects).tolist():
        cell = matrix.cells[task, machine]
        if not isinstance(cell, float) and (given := exactly(cell)) != exactly(matrix.times[task, machine]):
            found[task, machine] = given
    return found


def exactly(time: Any) -> Fraction:
    """The value that a number stands for: for a float, its shortest decimal."""
    return (
        Fraction(time)
        if isinstance(time, (int, Fraction, Decimal))
        else Fraction(str(time if isinstance(time, np.number) else float(time)))
    )


def plain_number(value: Fraction | float) -> float:
    """An int if it is whole, and else the nearest float."""
    is_whole = value.denominator == 1 if isinstance(value, Fraction) else value % 1 == 0 and value < 2**53
    return int(value) if is_whole else float(value)


def _has_one_column_throughout(cells: np.ndarray) -> bool:
    blocks = np.array_split(cells, 1 + cells.size // 100_000)
    return all((block == block[:, :1]).all() for block in blocks)


def frame_labels(index: Any) -> list[object] | None:
    unlabelled = type(index).__name__ == "RangeIndex" and (index.start, index.step) == (0, 1)
    return None if unlabelled else list(index)


def _cells(times: Any, tasks: list[object] | None) -> np.ndarray:
    if isinstance(times, np.ma.MaskedArray):
        times = times.tolist()
    if isinstance(times, (str, bytes, Mapping)) or not isinstance(times, Iterable):
        raise InstanceError(f"{_SHAPE_HINT}, not a {type(times).__name__}; rmcmax.read opens a file")
    cells = np.asarray(times) if isinstance(times, np.ndarray) else _stacked(list(times), tasks)
    if cells.size == 0:
        raise InstanceError(f"the instance is empty: it has no {'machines' if len(cells) else 'tasks'}")
    if cells.ndim != 2:
        raise InstanceError(f"{_SHAPE_HINT}, not an array of {count(cells.ndim, 'dimension')}")
    require_size(len(cells), cells.shape[1] if cells.strides[1] else 1)
    if cells.dtype.kind in "mM":
        raise InstanceError("times must be numbers: divide durations by a unit, such as np.timedelta64(1, 's')")
    return cells


def _stacked(rows: list[Any], tasks: list[object] | None) -> np.ndarray:
    for task, row in enumerate(rows):
        name = quoted(tasks[task] if tasks and task < len(tasks) else f"T{task + 1}")
        if isinstance(row, (str, bytes, Mapping, set)) or not hasattr(row, "__len__"):
            raise InstanceError(f"task {name} is {quoted(row)}, not a row of times: {_SHAPE_HINT}")
        if len(row) != len(rows[0]):
            raise InstanceError(f"task {name} has {count(len(row), 'time')}, but the first task has {len(rows[0])}")
    shape = len(rows), len(rows[0]) if rows else 0
    require_size(*shape)
    flat = [math.inf if cell is None else cell for row in rows for cell in row]
    if set(map(type, flat)) <= {int, float, np.int64, np.float64}:
        cells = np.array(flat).reshape(shape)
        if cells.dtype.kind in "if" and not ((np.abs(cells) >= 2**53) & (cells != np.inf)).any():
            return cells
    return np.fromiter(flat, object, len(flat)).reshape(shape)


def _as_float(cell: Any) -> float:
    if cell is None:
        return math.inf
    if isinstance(cell, (bool, np.bool_)) or not isinstance(cell, (Real, Decimal)):
        raise TypeError
    if isinstance(cell, (float, np.floating)):
        return float(str(cell))
    # Keep a value that no float holds on its own side of the limits, and off 0 and infinity.
    try:
        value = float(cell)
    except OverflowError:
        return 1e300
    return value if value == cell or 0 < abs(value) < math.inf or math.isnan(value) else 1e300 if value else 1e-300


def _fault(time: float) -> str:
    if math.isnan(time):
        return "the time is NaN (use inf or None to forbid a pair)"
    if time < 0:
        return f"the time {number(time)} is negative"
    return f"the time is outside the limits of {LEAST_TIME} to {GREATEST_TIME}"


def _whole(cells: np.ndarray, values: Floats) -> Ints | None:
    allowed, floating = np.isfinite(values), cells.dtype.kind == "f"
    if values.max(where=allowed, initial=0) >= (2**53 if floating else 2**62) or (
        floating and cells.dtype.itemsize > 8 and (cells != values).any()
    ):
        return None
    if floating:
        whole = np.zeros(values.shape, np.int64)
        np.copyto(whole, values, "unsafe", where=allowed)
        return whole if np.equal(whole, values).all(where=allowed) else None
    if cells.dtype.kind == "O":
        cells = np.where(allowed, cells, 0)
        if not all(isinstance(cell, Integral) or cell == int(cell) == exactly(cell) for cell in cells.flat):
            return None
    return np.array(cells, np.int64, order="C")


def checked_names(kind: str, given: Iterable[object] | None, size: int) -> tuple[str, ...]:
    if given is None:
        return tuple(f"{kind[0].upper()}{place}" for place in range(1, size + 1))
    names = tuple(map(str, given))
    if len(names) != size:
        raise InstanceError(f"{count(len(names), kind + ' name')} for {count(size, kind)}")
    if len(set(names)) != size:
        name = next(name for name, uses in Counter(names).items() if uses > 1)
        first = names.index(name)
        raise InstanceError(f"{kind}s {first + 1} and {names.index(name, first + 1) + 1} are both named {quoted(name)}")
    return names


def name_of(kind: str, names: tuple[str, ...] | None, place: int) -> str:
    return quoted(names[place] if names else f"{kind[0].upper()}{place + 1}")


def each_copy(names: Iterable[str], copies: list[int]) -> Iterator[str]:
    pairs = zip(names, copies, strict=True)
    return (name if amount == 1 else f"{name} #{copy}" for name, amount in pairs for copy in range(1, amount + 1))
