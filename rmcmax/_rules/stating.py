"""From what a caller says of groups, setups, pins and caps to checked `Rules`."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from rmcmax import _matrix
from rmcmax._arrays import Flags, Ints
from rmcmax._errors import InstanceError
from rmcmax._matrix import Matrix
from rmcmax._rule_data import NO_CAP, Rules
from rmcmax._rules.pins import pins_of
from rmcmax._text import listed, number, quoted

SEQUENCES_REFUSED = (
    "rmcmax does not handle setups that depend on the task before, due dates or precedences: PyJobShop does"
)


class Asked(NamedTuple):
    """The arguments of `Instance`, as they were given."""

    group: Any = None
    together: Any = False
    setup: Any = None
    pin: Any = None
    max_tasks: Any = None

    @property
    def is_empty(self) -> bool:
        return self.together is False and all(
            value is None for value in (self.group, self.setup, self.pin, self.max_tasks)
        )


def rules_of(asked: Asked, matrix: Matrix, amounts: Ints) -> tuple[Rules, Matrix | None]:
    """For the rows whose amount is not 0. The setups are given apart, as a column, since they have no ticks yet."""
    if not isinstance(asked.together, (bool, np.bool_)):
        raise InstanceError(f"together must be True or False, not {quoted(asked.together)}")
    tasks = _matrix.checked_names("task", matrix.tasks, len(amounts))
    machines = _matrix.checked_names("machine", matrix.machines, int(matrix.counts.sum()))
    labels, rows = _labels(asked.group, tasks), np.flatnonzero(amounts).tolist()
    numbers: dict[str | int, int] = {}
    group_of = np.array([numbers.setdefault(labels[row] or row, len(numbers)) for row in rows])
    names = [key if isinstance(key, str) else tasks[key] for key in numbers]
    setups = _setups(asked.setup, tasks, labels)
    allowed = np.isfinite(matrix.times[rows])
    rules = replace(
        Rules.none(len(rows), len(machines)),
        group_of=group_of,
        together=bool(asked.together),
        setups=np.zeros(len(names), np.int64),
        caps=_caps(asked.max_tasks, machines),
        given_groups=tuple(key if isinstance(key, str) else None for key in numbers) if any(labels) else None,
    )
    runs_whole = ~rules.by_group(~allowed) if rules.together else allowed  # by group and type
    if asked.pin is not None:
        kinds, type_of = [tasks[row] for row in rows], np.arange(len(matrix.counts)).repeat(matrix.counts)
        unordered = {*tasks, *labels} - {*kinds, *names}
        pins, named = pins_of(asked.pin, kinds, amounts[rows], rules, machines, unordered)
        rules = replace(rules, pins=pins, named_pins=named)
        for kind, machine in pins[~allowed[pins[:, 0], type_of[pins[:, 1]]], :2].tolist():
            raise InstanceError(
                f"task {quoted(kinds[kind])} is pinned to machine {quoted(machines[machine])}, which cannot run it"
            )
        if rules.together:
            _require_pins_together(rules, names, machines, runs_whole[group_of[pins[:, 0]], type_of[pins[:, 1]]])
    if rules.together and not (able := runs_whole.any(axis=1)).all():
        raise InstanceError(
            f"group {quoted(names[able.argmin()])} must stay together, and no machine can run all of it"
        )
    column = _by_group([setups[row] for row in rows], group_of, names)
    return rules, _matrix.checked([[time] for time in column], None, None) if any(column) else None


def _labels(group: Any, tasks: tuple[str, ...]) -> list[str]:
    """By row; empty where it is in no named group."""
    given = [None] * len(tasks) if group is None else _matrix.in_order(group, tasks, "group", "task", None)
    return ["" if label is None or label != label else str(label) for label in given]  # NaN is a blank


def _setups(setup: Any, tasks: tuple[str, ...], labels: list[str]) -> list[Any]:
    """By row; None where none is given."""
    if setup is None or isinstance(setup, (Real, Decimal)):
        given = [setup] * len(tasks)
    else:
        values, keys = _matrix.with_names(setup, None)
        if keys is None:
            given = _matrix.in_order(values, tasks, "setup", "task", None)
        else:
            named = dict(zip(map(str, keys), values, strict=True))
            if unknown := sorted(named.keys() - {*tasks, *labels}):
                raise InstanceError(f"a setup is given for {quoted(unknown[0])}, which is neither a group nor a task")
            given = [named.get(label or task, named.get(task)) for task, label in zip(tasks, labels, strict=True)]
    for task, time in zip(tasks, given, strict=True):
        if isinstance(time, Iterable) and not isinstance(time, str):
            raise InstanceError(f"the setup of task {quoted(task)} must be one number. {SEQUENCES_REFUSED}")
        if time is not None:
            _matrix.require_time(time, f"the setup of task {quoted(task)}")
    return given


def _by_group(setups: list[Any], group_of: Ints, names: list[str]) -> list[Any]:
    """A group's setup may stand at just one of its tasks."""
    column: list[Any] = [None] * len(names)
    for group, time in zip(group_of.tolist(), setups, strict=True):
        if column[group] is None:
            column[group] = time
        elif time is not None and time != column[group]:
            raise InstanceError(
                f"group {quoted(names[group])} has two setups, {number(column[group])} and {number(time)}: "
                "a machine pays one setup for the whole group"
            )
    return [time or 0 for time in column]


def _caps(max_tasks: Any, machines: tuple[str, ...]) -> Ints:
    if max_tasks is None:
        return np.full(len(machines), NO_CAP)
    is_one = isinstance(max_tasks, str) or not isinstance(max_tasks, (Iterable, Mapping))
    given = [max_tasks] if is_one else _matrix.in_order(max_tasks, machines, "cap", "machine", None)
    for machine, cap in zip(machines, given, strict=False):
        if cap is not None and (isinstance(cap, bool) or not isinstance(cap, Integral) or cap < 0):
            whose = "a machine" if is_one else f"machine {quoted(machine)}"
            raise InstanceError(f"the most tasks for {whose} must be a whole number of 0 or more, not {cap!r}")
    return np.resize([NO_CAP if cap is None else min(int(cap), NO_CAP) for cap in given], len(machines))


def _require_pins_together(rules: Rules, groups: list[str], machines: tuple[str, ...], runs_whole: Flags) -> None:
    """`runs_whole` says of each pin whether its machine can run all of its group."""
    homes: dict[int, int] = {}
    for place, (kind, machine, _) in enumerate(rules.pins.tolist()):
        group = int(rules.group_of[kind])
        name = f"group {quoted(groups[group])} must stay together"
        if group not in homes and not runs_whole[place]:
            raise InstanceError(f"{name}, and is pinned to {quoted(machines[machine])}, which cannot run all of it")
        if homes.setdefault(group, machine) != machine:
            raise InstanceError(f"{name}, and is pinned to both {listed([machines[homes[group]], machines[machine]])}")
