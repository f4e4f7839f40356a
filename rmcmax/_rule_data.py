"""The rules of a problem, as plain frozen data."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from rmcmax._arrays import Floats, Ints

NO_CAP = 2**40


@dataclass(frozen=True, eq=False)
class Rules:
    group_of: Ints  # by kind. Groups count from 0, in the order of their first kind
    together: bool
    # By group, in ticks. There is one column for all machines, or one for each. In that case each is a type of its own.
    setups: Ints
    pins: Ints  # rows of a kind, a machine and a number of pieces, rising, with each pair once
    caps: Ints  # by machine
    tasks_in: Ints  # by kind: how many tasks a piece counts as under a cap. Only a reduction makes that other than 1
    horizon: int = 0  # with caps: every schedule ends before so many ticks
    # As they were given.
    named_pins: tuple[tuple[int, int, int], ...] = ()  # those of the pins that name a piece: its kind, copy and machine
    given_setups: Floats | None = None
    unheld_setups: Mapping[tuple[int, int], Fraction] = field(default_factory=dict)  # those that no float holds
    given_groups: tuple[str | None, ...] | None = None  # None for a kind that is in no named group
    whole: bool = False  # whether each kind stays on one machine
    pin_turns: tuple[int, ...] = ()  # by pin: its place among them as given. Empty where that is their order anyway

    @classmethod
    def none(cls, kinds: int, machines: int) -> "Rules":
        setups, pins, caps = np.zeros((kinds, 1), np.int64), np.zeros((0, 3), np.int64), np.full(machines, NO_CAP)
        return cls(np.arange(kinds), False, setups, pins, caps, np.ones(kinds, np.int64))

    def to_fields(self) -> dict[str, Any]:
        return {own.name: getattr(self, own.name) for own in fields(self)}

    @classmethod
    def from_fields(cls, values: dict[str, Any]) -> "Rules":
        values = {name: value for name, value in values.items() if name != "caps_stay"}  # version 0.3 stored that
        if values["setups"].ndim == 1:  # up to version 0.3
            values |= {name: values[name][:, None] for name in ("setups", "given_setups") if values[name] is not None}
            values["unheld_setups"] = {(group, 0): time for group, time in values["unheld_setups"].items()}
        return cls(**values)

    @cached_property
    def setup_times(self) -> Floats:
        """Like `setups`, as floats."""
        return self.setups.astype(float) if self.given_setups is None else self.given_setups

    @property
    def has_setups_by_machine(self) -> bool:
        return self.setups.shape[1] > 1

    @property
    def setups_by_machine(self) -> Ints:
        """With a column for each machine. It takes no memory of its own, like the next."""
        return np.broadcast_to(self.setups, (len(self.setups), len(self.caps)))

    @property
    def setup_times_by_machine(self) -> Floats:
        return np.broadcast_to(self.setup_times, (len(self.setups), len(self.caps)))

    @property
    def most_setups(self) -> int:
        """No machine spends more ticks on setups."""
        return int(self.setups.max(axis=1).sum())

    @cached_property
    def bundle_of(self) -> Ints:
        """By kind. A *bundle* is what must stay on one machine, where anything must: a group, or else a kind."""
        return self.group_of if self.together else np.arange(len(self.group_of))

    def by_bundle(self, values: np.ndarray) -> np.ndarray:
        """The sums of values by kind."""
        return self.by_group(values) if self.together else values

    def homes(self, kinds: Ints, machines: Ints) -> tuple[Ints, Ints]:
        """The bundles and machines of these runs, each pair once."""
        return self._pairs(self.bundle_of[kinds], machines)

    def on_machines(self, machines: Ints) -> "Rules":
        """For a plainer problem with only these, and no pins."""
        setups = self.setups[:, machines] if self.has_setups_by_machine else self.setups
        return replace(self, setups=setups, caps=self.caps[machines])

    def of_kinds(self, kinds: Ints) -> "Rules":
        """For a plainer problem with these kinds, some perhaps twice, and no pins."""
        groups, firsts, group_of = np.unique(self.group_of[kinds], return_index=True, return_inverse=True)
        order, pins = firsts.argsort(), self.pins[:0]
        setups, tasks_in = self.setups[groups[order]], self.tasks_in[kinds]
        return Rules(order.argsort()[group_of], False, setups, pins, self.caps, tasks_in, self.horizon)

    def with_more_kinds(self, kinds: int) -> "Rules":
        """For a plainer problem. Each new kind is a group with no setup, and counts as no task."""
        group_of = np.append(self.group_of, len(self.setups) + np.arange(kinds))
        setups, tasks = np.pad(self.setups, ((0, kinds), (0, 0))), np.pad(self.tasks_in, (0, kinds))
        return Rules(group_of, False, setups, self.pins, self.caps, tasks, self.horizon)

    def by_group(self, values: np.ndarray) -> np.ndarray:
        """The sums of values by kind."""
        sums = np.zeros((len(self.setups), *values.shape[1:]), values.dtype)
        np.add.at(sums, self.group_of, values)
        return sums

    def setups_paid(self, kinds: Ints, machines: Ints) -> tuple[Ints, Ints]:
        """The groups and machines of the setups that these runs need."""
        return self._pairs(self.group_of[kinds], machines)

    def _pairs(self, sets: Ints, machines: Ints) -> tuple[Ints, Ints]:
        sets, machines = np.divmod(np.unique(sets * len(self.caps) + machines), len(self.caps))
        return sets, machines

    def tasks_on(self, kinds: Ints, machines: Ints, sizes: Ints) -> Ints:
        """By machine."""
        return np.bincount(machines, sizes * self.tasks_in[kinds], len(self.caps)).astype(np.int64)
