"""From what a caller says of groups, setups, pins and caps to checked `Rules`."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from rmcmax import _matrix
from rmcmax._arrays import Flags, Ints
from rmcmax._errors import InstanceError
from rmcmax._matrix import Matrix
from rmcmax._rule_data import NO_CAP, Rules
from rmcmax._rules.pins import pins_of
from rmcmax._rules.setups import setups_by_group, setups_by_task
from rmcmax._text import listed, quoted


class Asked(NamedTuple):
    """The arguments of `Instance`, as they were given."""

    group: Any = None
    together: Any = False
    setup: Any = None
    pin: Any = None
    max_tasks: Any = None
    whole: Any = False

    @property
    def is_empty(self) -> bool:
        values = self.group, self.setup, self.pin, self.max_tasks
        return self.together is False and self.whole is False and all(value is None for value in values)


def rules_of(asked: Asked, matrix: Matrix, amounts: Ints) -> tuple[Rules, Matrix | None]:
    """For the rows whose amount is not 0. The setups are given apart, in one column, since they have no ticks yet."""
    for name, value in (("together", asked.together), ("whole", asked.whole)):
        if not isinstance(value, (bool, np.bool_)):
            raise InstanceError(f"{name} must be True or False, not {quoted(value)}")
    tasks = _matrix.checked_names("task", matrix.tasks, len(amounts))
    machines = _matrix.checked_names("machine", matrix.machines, int(matrix.counts.sum()))
    labels, rows = _labels(asked.group, tasks), np.flatnonzero(amounts).tolist()
    numbers: dict[str | int, int] = {}
    group_of = np.array([numbers.setdefault(labels[row] or row, len(numbers)) for row in rows])
    names = [key if isinstance(key, str) else tasks[key] for key in numbers]
    setups = setups_by_task(asked.setup, tasks, labels, machines)
    allowed = np.isfinite(matrix.times[rows])
    rules = replace(
        Rules.none(len(rows), len(machines)),
        group_of=group_of,
        together=bool(asked.together),
        whole=bool(asked.whole),
        setups=np.zeros((len(names), 1), np.int64),
        caps=_caps(asked.max_tasks, machines),
        given_groups=tuple(key if isinstance(key, str) else None for key in numbers) if any(labels) else None,
    )
    runs_whole = ~rules.by_bundle(~allowed)  # by bundle and type
    if asked.pin is not None:
        kinds, type_of = [tasks[row] for row in rows], np.arange(len(matrix.counts)).repeat(matrix.counts)
        unordered = {*tasks, *labels} - {*kinds, *names}
        pins, named, turns = pins_of(asked.pin, kinds, amounts[rows], rules, machines, unordered)
        rules = replace(rules, pins=pins, named_pins=named, pin_turns=turns)
        for kind, machine in pins[~allowed[pins[:, 0], type_of[pins[:, 1]]], :2].tolist():
            raise InstanceError(
                f"task {quoted(kinds[kind])} is pinned to machine {quoted(machines[machine])}, which cannot run it"
            )
        if rules.together or rules.whole:
            can_run = runs_whole[rules.bundle_of[pins[:, 0]], type_of[pins[:, 1]]]
            _require_pins_together(rules, names if rules.together else kinds, machines, can_run)
    if rules.together and not (able := runs_whole.any(axis=1)).all():
        raise InstanceError(
            f"group {quoted(names[able.argmin()])} must stay together, and no machine can run all of it"
        )
    is_by_machine = any(isinstance(entry, list) for entry in setups)
    runs_any = rules.by_group(allowed).repeat(matrix.counts, axis=1) if is_by_machine else None
    table = setups_by_group([setups[row] for row in rows], group_of, names, machines, runs_any)
    if not any(map(any, table)):
        return rules, None
    rules = replace(rules, setups=np.zeros((len(table), len(table[0])), np.int64))
    return rules, _matrix.checked([[time] for row in table for time in row], None, None)


def must_stay(rules: Rules, bundle: str) -> str:
    return f"group {quoted(bundle)} must stay together" if rules.together else f"task {quoted(bundle)} must stay whole"


def _labels(group: Any, tasks: tuple[str, ...]) -> list[str]:
    """By row; empty where it is in no named group."""
    given = [None] * len(tasks) if group is None else _matrix.in_order(group, tasks, "group", "task", None)
    return ["" if label is None or label != label else str(label) for label in given]  # NaN is a blank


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


def _require_pins_together(rules: Rules, bundles: list[str], machines: tuple[str, ...], runs_whole: Flags) -> None:
    """`runs_whole` says of each pin whether its machine can run all of its bundle."""
    homes: dict[int, int] = {}
    for place, (kind, machine, _) in enumerate(rules.pins.tolist()):
        name = must_stay(rules, bundles[bundle := int(rules.bundle_of[kind])])
        if bundle not in homes and not runs_whole[place]:
            raise InstanceError(f"{name}, and is pinned to {quoted(machines[machine])}, which cannot run all of it")
        if homes.setdefault(bundle, machine) != machine:
            raise InstanceError(f"{name}, and is pinned to both {listed([machines[homes[bundle]], machines[machine]])}")
