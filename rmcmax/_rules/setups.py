"""From what a caller says of setups to a table of them, with a row for each group."""

import math
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from rmcmax import _matrix
from rmcmax._arrays import Flags, Ints
from rmcmax._errors import InstanceError
from rmcmax._text import count, listed, number, quoted

SEQUENCES_REFUSED = "rmcmax does not handle setups that depend on the task before: PyJobShop does"


def setups_by_task(setup: Any, tasks: Sequence[str], labels: Sequence[str], machines: Sequence[str]) -> list[Any]:
    """For each row: None where none is given, one number, or a list with a number or None for each machine."""
    given = _entries(setup, tasks, labels)
    lists: dict[int, list[Any]] = {}  # The rows of a group often share one object.
    for place, (task, label, entry) in enumerate(zip(tasks, labels, given, strict=True)):
        whose = f"group {quoted(label)}" if label else f"task {quoted(task)}"
        if not _matrix.is_one(entry):
            if id(entry) not in lists:
                lists[id(entry)] = [_by_machine(entry, whose, machines, tasks, labels), entry]
            given[place] = lists[id(entry)][0]
        elif entry is not None:
            _matrix.require_time(entry, f"the setup of task {quoted(task)}")
    return given


def _entries(setup: Any, tasks: Sequence[str], labels: Sequence[str]) -> list[Any]:
    if setup is None or (_matrix.is_one(setup) and not isinstance(setup, (str, bytes))):
        return [setup] * len(tasks)
    values, keys = _matrix.with_names(_matrix.frame_as_rows(setup), None)
    if keys is None:
        groups = list(dict.fromkeys(label or place for place, label in enumerate(labels)))
        if len(values) != len(groups) or len(groups) == len(tasks) or all(map(_matrix.is_one, values)):
            return _matrix.in_order(values, tuple(tasks), "setup", "task", None)
        if set(groups) == set(numbered := list(map(str, range(len(groups))))):
            groups[:] = numbered
        by_group = dict(zip(groups, values, strict=True))
        return [by_group[label or place] for place, label in enumerate(labels)]
    known = {*tasks, *labels}
    if any(isinstance(key, tuple) and len(key) == 2 and {*map(str, key)} <= known for key in keys):
        raise InstanceError(f"the setups are given for pairs of tasks or groups. {SEQUENCES_REFUSED}")
    named = dict(zip(map(str, keys), values, strict=True))
    if unknown := sorted(named.keys() - known):
        raise InstanceError(f"a setup is given for {quoted(unknown[0])}, which is neither a group nor a task")
    return [named.get(label or task, named.get(task)) for task, label in zip(tasks, labels, strict=True)]


def _by_machine(
    entry: Any, whose: str, machines: Sequence[str], tasks: Sequence[str], labels: Sequence[str]
) -> list[Any]:
    values, keys = _matrix.with_names(entry, None)
    if keys is not None:
        if not set(machines) & set(map(str, keys)) and all(isinstance(key, Integral) for key in keys):
            keys = [machines[key] if 0 <= key < len(machines) else key for key in keys]  # type: ignore[call-overload, operator]
        named = dict(zip(map(str, keys), values, strict=True))
        if (unknown := named.keys() - set(machines)) and unknown <= {*tasks, *labels}:
            raise InstanceError(f"the setup of {whose} depends on {quoted(min(unknown))}. {SEQUENCES_REFUSED}")
        if unknown:
            raise InstanceError(
                f"{whose} has a setup on {quoted(min(unknown))}, but the machines are {listed(machines, 8)}"
            )
        values = [named.get(machine) for machine in machines]
    if len(values) != len(machines):
        groups = len(set(filter(None, labels)))
        pointer = f". {SEQUENCES_REFUSED}" * (len(values) > 1 and len(values) in (len(tasks), groups))
        raise InstanceError(f"{whose} has {count(len(values), 'setup')} for {count(len(machines), 'machine')}{pointer}")
    for place, (machine, time) in enumerate(zip(machines, values, strict=True)):
        if not _matrix.is_one(time):
            raise InstanceError(f"the setup of {whose} on {quoted(machine)} must be one number. {SEQUENCES_REFUSED}")
        if time is None or time != time:  # NaN is a blank
            values[place] = None
        elif time != math.inf:
            _matrix.require_time(time, f"the setup of {whose} on machine {quoted(machine)}")
    return values


def setups_by_group(
    setups: list[Any], group_of: Ints, names: Sequence[str], machines: Sequence[str], able: Flags | None
) -> list[list[Any]]:
    """With one column, unless a group's setup differs between two machines that are `able` to run some of it.

    A group's setup may stand at just one of its tasks.
    """
    rows: list[Any] = [None] * len(names)
    for group, entry in zip(group_of.tolist(), setups, strict=True):
        if rows[group] is None:
            rows[group] = entry
        elif entry is not None and entry is not rows[group]:
            rows[group] = _merged(rows[group], entry, names[group], machines)
    if able is None:
        return [[time or 0] for time in rows]
    table = [[time or 0 for time in (row if isinstance(row, list) else [row] * len(machines))] for row in rows]
    due = [[time for time, is_able in zip(*both, strict=True) if is_able] for both in zip(table, able, strict=True)]
    for group, machine in np.argwhere(np.array(table, object) == math.inf).tolist():
        if able[group, machine]:
            raise InstanceError(
                f"the setup of {quoted(names[group])} on machine {quoted(machines[machine])} is infinite: "
                "to keep it off that machine, forbid its times there"
            )
        table[group][machine] = 0
    return [own[:1] for own in due] if all(len(set(own)) == 1 for own in due) else table


def _merged(one: Any, other: Any, group: str, machines: Sequence[str]) -> Any:
    is_by_machine = isinstance(one, list) or isinstance(other, list)
    width = len(machines) if is_by_machine else 1
    pairs = list(zip(*(own if isinstance(own, list) else [own] * width for own in (one, other)), strict=True))
    for machine, (first, second) in zip(machines, pairs, strict=False):
        if first is not None and second is not None and first != second and math.inf not in (first, second):
            where = f" on {quoted(machine)}" * is_by_machine
            raise InstanceError(
                f"group {quoted(group)} has two setups{where}, {number(first)} and {number(second)}: "
                "a machine pays one setup for the whole group"
            )
    merged = [
        second if first is None or (first == math.inf and second is not None) else first for first, second in pairs
    ]
    return merged if is_by_machine else merged[0]


def as_argument(row: Sequence[Any]) -> Any:
    """A group's row of the table, as `Instance` takes it."""
    return row[0] if len(row) == 1 else tuple(row)


def is_by_machine(setup: Any) -> bool:
    """Whether any entry of this argument of `Instance` has a setup for each machine."""
    if _matrix.is_one(setup):
        return False
    entries = _matrix.frame_as_rows(setup)
    return not all(map(_matrix.is_one, entries.values() if isinstance(entries, Mapping) else entries))
