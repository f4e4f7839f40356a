"""The rules of a problem, as plain frozen data."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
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
    setups: Ints  # by group, in ticks
    pins: Ints  # rows of a kind, a machine and a number of pieces, rising, with each pair once
    caps: Ints  # by machine
    tasks_in: Ints  # by kind: how many tasks a piece counts as under a cap. Only a reduction makes that other than 1
    horizon: int = 0  # with caps: every schedule ends before so many ticks
    # As they were given.
    named_pins: tuple[tuple[int, int, int], ...] = ()  # those of the pins that name a piece: its kind, copy and machine
    given_setups: Floats | None = None
    unheld_setups: Mapping[int, Fraction] = field(default_factory=dict)  # those that no float holds
    given_groups: tuple[str | None, ...] | None = None  # None for a kind that is in no named group

    @classmethod
    def none(cls, kinds: int, machines: int) -> "Rules":
        setups, pins, caps = np.zeros(kinds, np.int64), np.zeros((0, 3), np.int64), np.full(machines, NO_CAP)
        return cls(np.arange(kinds), False, setups, pins, caps, np.ones(kinds, np.int64))

    def to_fields(self) -> dict[str, Any]:
        return {own.name: getattr(self, own.name) for own in fields(self)}

    @classmethod
    def from_fields(cls, values: dict[str, Any]) -> "Rules":
        return cls(**{name: value for name, value in values.items() if name != "caps_stay"})  # version 0.3 stored that

    @cached_property
    def setup_times(self) -> Floats:
        """By group, as floats."""
        return self.setups.astype(float) if self.given_setups is None else self.given_setups

    def of_kinds(self, kinds: Ints) -> "Rules":
        """For a plainer problem with these kinds, some perhaps twice, and no pins."""
        groups, firsts, group_of = np.unique(self.group_of[kinds], return_index=True, return_inverse=True)
        order, pins = firsts.argsort(), self.pins[:0]
        setups, tasks_in = self.setups[groups[order]], self.tasks_in[kinds]
        return Rules(order.argsort()[group_of], False, setups, pins, self.caps, tasks_in, self.horizon)

    def with_more_kinds(self, kinds: int) -> "Rules":
        """For a plainer problem. Each new kind is a group with no setup, and counts as no task."""
        group_of = np.append(self.group_of, len(self.setups) + np.arange(kinds))
        setups, tasks = np.pad(self.setups, (0, kinds)), np.pad(self.tasks_in, (0, kinds))
        return Rules(group_of, False, setups, self.pins, self.caps, tasks, self.horizon)

    def by_group(self, values: np.ndarray) -> np.ndarray:
        """The sums of values by kind."""
        sums = np.zeros((len(self.setups), *values.shape[1:]), values.dtype)
        np.add.at(sums, self.group_of, values)
        return sums

    def setups_paid(self, kinds: Ints, machines: Ints) -> tuple[Ints, Ints]:
        """The groups and machines of the setups that these runs need."""
        groups, machines = np.divmod(np.unique(self.group_of[kinds] * len(self.caps) + machines), len(self.caps))
        return groups, machines

    def tasks_on(self, kinds: Ints, machines: Ints, sizes: Ints) -> Ints:
        """By machine."""
        return np.bincount(machines, sizes * self.tasks_in[kinds], len(self.caps)).astype(np.int64)
