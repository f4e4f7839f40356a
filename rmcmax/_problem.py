"""The problem, stated once: kinds of task with quantities, and types of machine with counts, and rules.

One *piece* is one task of a kind. Pieces are numbered kind by kind, and machines type by type.
"""

import datetime
import hashlib
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from rmcmax import _matrix, _ticks
from rmcmax._arrays import Flags, Floats, Ints, by_blocks
from rmcmax._floor.calendar import moment_of, shown_moment
from rmcmax._floor.data import SECONDS, Floor
from rmcmax._rule_data import NO_CAP, Rules
from rmcmax._text import clock_time, count, number

_WHOLE_SECONDS_FROM = 600
_CELLS_AT_ONCE = 50_000  # for the digest: few calls against little memory


@dataclass(frozen=True, eq=False)
class Problem:
    """Plain data that is known to be valid. `rmcmax._stating` makes it from what a caller gives."""

    ticks: Ints  # by kind and type; FORBIDDEN for a pair that is
    quantities: Ints  # by kind
    counts: Ints  # by type
    ready: Ints  # by machine, in ticks
    tick: Fraction = Fraction(1)
    # The times as they were given, for where the ticks stand for a little less.
    tolerance: float = 0
    cap: int = _ticks.FORBIDDEN  # a time held as so many ticks, or more, may be far longer
    given_times: Floats | None = None
    given_ready: Floats | None = None
    unheld: Mapping[tuple[int, int], Fraction] = field(default_factory=dict)  # the times that no float holds
    # How it is shown. Without names, kinds are T1, T2, ... and machines M1, M2, ...
    given_kinds: tuple[str, ...] | None = None
    given_machines: tuple[str, ...] | None = None
    name: str = ""
    notices: tuple[str, ...] = ()
    clock: str = ""  # "h:mm" or "h:mm:ss", if the times were read so
    given_rules: Rules | None = None
    unheld_ready: Mapping[int, Fraction] = field(default_factory=dict)  # by machine, like `unheld`
    # These play no part in the choice of the tick.
    given_capacity: tuple[Fraction | None, ...] | None = None  # by machine; None for one that has none
    given_costs: np.ndarray | None = None  # by kind and machine: floats, or fractions if some cost is no float
    given_rates: tuple[Fraction, ...] | None = None  # by machine: the cost of a unit of its time
    unit: str = ""  # of the times, if they have one and no `clock`
    floor: Floor = field(default_factory=Floor)
    doubts: tuple[tuple[str, str], ...] = ()  # Those of the notices that may mean a misreading, each with any machine.

    def __post_init__(self) -> None:
        for values in (
            self.ticks,
            self.quantities,
            self.counts,
            self.ready,
            self.given_times,
            self.given_ready,
            self.given_costs,
        ):
            if values is not None:
                values.flags.writeable = False

    def to_fields(self) -> dict[str, Any]:
        """For a pickle, which then names no private class."""
        values = {own.name: getattr(self, own.name) for own in fields(self)}
        return values | {
            "given_rules": self.given_rules and self.given_rules.to_fields(),
            "floor": self.floor.to_fields(),
        }

    @classmethod
    def from_fields(cls, values: dict[str, Any]) -> "Problem":
        rules: Any = values.get("given_rules") and Rules.from_fields(values["given_rules"])
        floor: Any = Floor.from_fields(values["floor"]) if "floor" in values else Floor()
        return cls(**values | {"given_rules": rules, "floor": floor})

    def plainer(self, ticks: Ints, quantities: Ints, rules: Rules, kinds: tuple[str, ...] | None) -> "Problem":
        """Other tasks on the same machines. Its times are its ticks, and the names are for messages."""
        rules = replace(rules, given_setups=None, unheld_setups={})
        names: dict[str, Any] = {"given_kinds": kinds, "given_machines": self.given_machines}
        return Problem(ticks, quantities, self.counts, self.ready, given_rules=rules, **names)

    @cached_property
    def pieces(self) -> int:
        return int(self.quantities.sum())

    @property
    def n_machines(self) -> int:
        return len(self.ready)

    @property
    def cells(self) -> int:
        """Of the matrix with a row for each piece and a column for each machine."""
        return self.pieces * self.n_machines

    @property
    def has_entries(self) -> bool:
        """Whether a list with an entry for each piece may be made."""
        return self.cells <= _matrix.MAX_CELLS or self.pieces <= max(len(self.quantities), _matrix.MAX_ENTRIES)

    def require_entries(self) -> None:
        if not self.has_entries:
            _matrix.require_rows(self.pieces, self.n_machines)

    @property
    def has_quantities(self) -> bool:
        return self.pieces > len(self.quantities)

    @cached_property
    def has_ready_times(self) -> bool:
        return bool(self.ready.any() or (self.given_ready is not None and self.given_ready.any()))

    @cached_property
    def rules(self) -> Rules:
        return self.given_rules or Rules.none(len(self.quantities), self.n_machines)

    @cached_property
    def has_whole_groups(self) -> bool:
        return self.given_rules is not None and self.rules.together and self.pieces > len(self.rules.setups)

    @property
    def has_whole_orders(self) -> bool:
        """Whether each kind must stay on one machine, though its group need not."""
        return self.given_rules is not None and self.rules.whole and self.has_quantities and not self.rules.together

    @property
    def has_bundles(self) -> bool:
        return self.has_whole_groups or self.has_whole_orders

    @cached_property
    def has_setups(self) -> bool:
        return self.given_rules is not None and bool(self.rules.setup_times.any())

    @property
    def has_pins(self) -> bool:
        return self.given_rules is not None and len(self.rules.pins) > 0

    @cached_property
    def has_caps(self) -> bool:
        return self.given_rules is not None and bool(self.rules.caps.min() < self.rules.tasks_in @ self.quantities)

    @cached_property
    def has_rules(self) -> bool:
        """Whether any rule rules out a schedule, or changes a load. Groups alone do not."""
        return self.has_bundles or self.has_setups or self.has_pins or self.has_caps

    @property
    def has_capacities(self) -> bool:
        return self.given_capacity is not None

    @cached_property
    def capacity(self) -> Ints:
        """By machine: the most ticks that it may work; FORBIDDEN if it has no such limit."""
        if self.given_capacity is None:
            return np.full(self.n_machines, _ticks.FORBIDDEN)
        most = _ticks.FORBIDDEN
        return np.array([most if own is None else min(own // self.tick, most) for own in self.given_capacity])

    @cached_property
    def most_work(self) -> Ints:
        """By machine: the ticks of all that it can run, and of all setups."""
        work = self.quantities @ np.where(self.ticks == _ticks.FORBIDDEN, 0, self.ticks)
        return work[self.type_of] + self.rules.setups.sum(axis=0)

    @cached_property
    def machine_units(self) -> Ints:
        """By machine: the greatest common divisor of its times and setups, of which its work is a multiple."""
        of_times = np.gcd.reduce(np.where(self.ticks == _ticks.FORBIDDEN, 0, self.ticks))[self.type_of]
        return np.gcd(of_times, np.gcd.reduce(self.rules.setups)).clip(1)

    @property
    def has_costs(self) -> bool:
        return self.given_costs is not None or self.given_rates is not None

    @property
    def conditions(self) -> list[str]:
        """What is stated beside the times and the quantities, in words. Whatever cannot honour one names it so."""
        stated = {
            "capacities": self.has_capacities,
            "a cap on tasks": self.has_caps,
            "setups": self.has_setups,
            "pins": self.has_pins,
            "groups that stay together": self.has_whole_groups,
            "orders that stay whole": self.has_whole_orders,
            "ready times": self.has_ready_times,
        }
        return [condition for condition, holds in stated.items() if holds]

    @property
    def unlike_kinds(self) -> Flags:
        """By kind: whether its time depends on the machine."""
        return (self.ticks != self.ticks[:, :1]).any(axis=1) | (self.times != self.times[:, :1]).any(axis=1)

    @cached_property
    def groups(self) -> tuple[str, ...]:
        """A kind that is in no named group gives its own group its name."""
        firsts = np.unique(self.rules.group_of, return_index=True)[1].tolist()
        names = self.rules.given_groups or (None,) * len(firsts)
        return tuple(self.kinds[kind] if name is None else name for name, kind in zip(names, firsts, strict=True))

    @property
    def bundles(self) -> tuple[str, ...]:
        return self.groups if self.rules.together else self.kinds

    @cached_property
    def least_setups(self) -> Ints:
        """By group: on the machines that can run any of it."""
        rules = self.rules
        if not rules.has_setups_by_machine:
            return rules.setups[:, 0]
        return rules.setups.min(
            axis=1, where=rules.by_group(self.ticks != _ticks.FORBIDDEN), initial=rules.setups.max()
        )

    def ends(self, kinds: Ints, machines: Ints, sizes: Ints) -> Ints:
        """When each machine ends these runs, in ticks; 0 if it has none."""
        ends = np.zeros(self.n_machines, np.int64)
        ends[machines] = self.ready[machines]
        np.add.at(ends, machines, self.ticks[kinds, self.type_of[machines]] * sizes)
        if self.has_setups:
            groups, payers = self.rules.setups_paid(kinds, machines)
            np.add.at(ends, payers, self.rules.setups_by_machine[groups, payers])
        return ends

    @property
    def exact(self) -> bool:
        return self.tolerance == 0

    @cached_property
    def kinds(self) -> tuple[str, ...]:
        return self.given_kinds or _matrix.checked_names("task", None, len(self.quantities))

    @cached_property
    def machines(self) -> tuple[str, ...]:
        return self.given_machines or _matrix.checked_names("machine", None, self.n_machines)

    @cached_property
    def type_of(self) -> Ints:
        """By machine."""
        return np.arange(len(self.counts)).repeat(self.counts)

    @cached_property
    def kind_of(self) -> Ints:
        """By piece."""
        _matrix.require_rows(self.pieces, 1)
        return np.arange(len(self.quantities)).repeat(self.quantities)

    @cached_property
    def piece_names(self) -> tuple[str, ...]:
        _matrix.require_rows(self.pieces, 1)
        return tuple(_matrix.each_copy(self.kinds, self.quantities.tolist())) if self.has_quantities else self.kinds

    @cached_property
    def times(self) -> Floats:
        """By kind and type, as floats; inf where forbidden."""
        if self.given_times is not None:
            return self.given_times
        return by_blocks(lambda ticks: np.where(ticks == _ticks.FORBIDDEN, np.inf, ticks), self.ticks)

    @cached_property
    def ready_times(self) -> tuple[float, ...]:
        if self.exact or self.given_ready is None:
            return tuple(map(self.to_time, self.ready.tolist())) if self.has_ready_times else (0,) * self.n_machines
        return tuple(self.given_ready.tolist())

    @cached_property
    def earliest_machines(self) -> Ints:
        """By type: the first machine of those that are ready first."""
        order = np.lexsort((self.ready, self.type_of)) if self.has_ready_times else np.arange(self.n_machines)
        return order[self.counts.cumsum() - self.counts]

    @cached_property
    def soonest_types(self) -> Ints:
        """By kind: the type on which one piece alone would end first."""
        ready = self.ready[self.earliest_machines]
        return by_blocks(lambda ticks: (ticks + ready).argmin(axis=1), self.ticks)

    @property
    def longest_task(self) -> int:
        """No schedule ends before so many ticks: those of one task with its setup, or of what is pinned."""
        types = self.soonest_types
        ends = self.ticks[np.arange(len(types)), types] + self.ready[self.earliest_machines][types]
        if not self.has_rules:
            return int(ends.max())
        setups = self.rules.setups[self.rules.group_of]
        ends = (self.ticks + self.ready + setups).min(axis=1) if setups.shape[1] > 1 else ends + setups[:, 0]
        return int(max(ends.max(), self.ends(*self.rules.pins.T).max()))

    @cached_property
    def fastest(self) -> Ints:
        """By kind, in ticks."""
        if self.has_ready_times:
            return self.ticks.min(axis=1)
        return self.ticks[np.arange(len(self.ticks)), self.soonest_types]

    def by_machine(self, values: np.ndarray) -> np.ndarray:
        """A column for each machine, from one for each type. Many identical machines take the memory of one."""
        if len(self.counts) == self.n_machines:
            return values
        if len(self.counts) == 1 and len(values) * self.n_machines >= _matrix.LARGE:
            return np.broadcast_to(values, (len(values), self.n_machines))
        return by_blocks(lambda block: block.repeat(self.counts, axis=1), values)

    def by_piece(self, values: np.ndarray) -> np.ndarray:
        """A row for each piece and a column for each machine, from those for kinds and types. Read-only."""
        values = self.by_machine(values.take(self.kind_of, axis=0) if self.has_quantities else values)
        values.flags.writeable = False
        return values

    @cached_property
    def piece_ticks(self) -> Ints:
        return self.by_piece(self.ticks)

    @cached_property
    def piece_times(self) -> Floats:
        return self.by_piece(self.times)

    def exact_time(self, kind: int, machine_type: int) -> Fraction:
        if self.exact:
            return int(self.ticks[kind, machine_type]) * self.tick
        return self.unheld.get((kind, machine_type)) or _matrix.exactly(self.times[kind, machine_type])

    def exact_setup(self, group: int) -> Fraction:
        """On the first machine."""
        if self.exact:
            return int(self.rules.setups[group, 0]) * self.tick
        return self.rules.unheld_setups.get((group, 0)) or _matrix.exactly(self.rules.setup_times[group, 0])

    @cached_property
    def shown_setups(self) -> list[list[float]]:
        """Like the rules' `setups`, as times."""
        rules = self.rules
        return (
            [[*map(self.to_time, row)] for row in rules.setups.tolist()] if self.exact else rules.setup_times.tolist()
        )

    def shown_setup(self, group: int, machine: int) -> float:
        return self.shown_setups[group][machine * self.rules.has_setups_by_machine]

    def to_time(self, ticks: int) -> float:
        return _ticks.to_time(int(ticks), self.tick)

    def to_bound(self, ticks: int) -> float:
        return _ticks.to_bound(int(ticks), self.tick)

    def show(self, time: float, rounding: Callable[[Fraction], int] = round) -> str:
        """A time for people to read, in the form that the file had."""
        time = self.rounded(time, rounding)
        return clock_time(time, self.clock) if self.clock else f"{number(time)} {self.unit}".rstrip()

    def rounded(self, time: float, rounding: Callable[[Fraction], int] = round) -> float:
        """Exact times keep their digits, and others get seven. On a clock, a long one gets whole seconds."""
        is_long = bool(self.clock) and time >= _WHOLE_SECONDS_FROM
        if (self.exact and not is_long) or not 0 < time < math.inf:
            return time
        step = Fraction(10) ** (0 if is_long else min(0, math.floor(math.log10(time)) - 6))
        return _matrix.plain_number(rounding(_matrix.exactly(time) / step) * step)

    def show_bound(self, bound: float) -> str:
        return self.show(bound, math.floor)

    @property
    def seconds_a_unit(self) -> float:
        return 1.0 if self.clock else float(SECONDS.get(self.unit, 1))

    def moment(self, time: float, is_end: bool = False) -> datetime.datetime:
        assert self.floor.calendar is not None
        return self.floor.calendar.moment(time * self.seconds_a_unit, is_end)

    def show_end(self, time: float) -> str:
        """By the calendar, if there is one."""
        return shown_moment(self.moment(time, True)) if self.floor.calendar else self.show(time)

    def lateness(self, task: str, end: float) -> float:
        """In working time. It is 0 or less if the task is in time, or if nothing says when it is due."""
        due: Any = self.floor.due.get(task)
        if isinstance(due, datetime.date):
            due = self.floor.calendar and self.floor.calendar.seconds_until(due) / self.seconds_a_unit
        return 0 if due is None or math.isclose(end, due, rel_tol=1e-12) else float(f"{end - due:.12g}")

    @cached_property
    def due_ranks(self) -> Ints:
        """By kind. Those with no due date come last."""
        if not self.floor.due:
            return np.zeros(len(self.quantities), np.int64)
        due: dict[str, Any] = dict(self.floor.due)
        due = {task: moment_of(own) for task, own in due.items()} if self.floor.has_dates else due
        rank_of = {own: rank for rank, own in enumerate(sorted(set(due.values())))}
        return np.array([rank_of.get(due.get(kind), len(rank_of)) for kind in self.kinds])

    @property
    def decimals(self) -> int | None:
        """The digits after the point that the times have. None if they have too many to hold."""
        return len(str(self.tick.denominator)) - 1 if self.exact else None

    @cached_property
    def digest(self) -> str:
        """docs/certificates.md defines it. It is the same however equal rows and columns were stated."""
        content = hashlib.sha256(f"{self.pieces} {self.n_machines} {self.tick}\n".encode())
        layers = [(self.ticks, "<i8")] if self.exact else [(self.ticks, "<i8"), (self.times, "<f8")]
        if self.cells <= _matrix.MAX_CELLS:
            rows, ends = max(1, _CELLS_AT_ONCE // self.n_machines), self.quantities.cumsum()
            for values, form in layers:
                for start in range(0, self.pieces, rows):
                    kinds = ends.searchsorted(np.arange(start, min(start + rows, self.pieces)), "right")
                    content.update(np.ascontiguousarray(self.by_machine(values[kinds]), form).data)
        else:
            kinds = _run_starts([values for values, _ in layers])
            types = _run_starts([values.T for values, _ in layers])
            content.update(f"runs {len(kinds)} {len(types)}\n".encode())
            for sizes, starts in ((self.quantities, kinds), (self.counts, types)):
                content.update(np.add.reduceat(sizes, starts).astype("<i8").tobytes())
            for values, form in layers:
                content.update(np.ascontiguousarray(values[kinds][:, types], form).data)
        if self.has_ready_times:
            content.update(b"ready\n" + self.ready.astype("<i8").tobytes())
            content.update(b"" if self.exact else np.array(self.ready_times, "<f8").tobytes())
        if self.has_rules:
            rules, caps = self.rules, np.where(self.rules.caps < self.pieces, self.rules.caps, NO_CAP)
            kept_whole, columns = self.has_whole_groups + 2 * self.has_whole_orders, rules.setups.shape[1]
            content.update(f"rules {len(self.quantities)} {kept_whole} {len(rules.pins)}".encode())
            content.update(f"{f' {columns}' * (columns > 1)}\n".encode())
            for numbers in (self.quantities, rules.group_of, rules.setups, rules.pins, caps):
                content.update(numbers.astype("<i8").tobytes())
            content.update(b"" if self.exact else rules.setup_times.astype("<f8").tobytes())
        if self.has_capacities:
            content.update(b"capacity\n" + self.capacity.astype("<i8").tobytes())
        return content.hexdigest()

    def __str__(self) -> str:
        return f"{self.work_counted} x {count(self.n_machines, 'machine')}"

    @property
    def work_counted(self) -> str:
        if self.has_quantities:
            return f"{count(len(self.quantities), 'order')} ({count(self.pieces, 'piece')})"
        return count(self.pieces, "task")


def _run_starts(layers: list[np.ndarray]) -> Ints:
    """The rows that differ from the row before."""
    changed = np.any([(values[1:] != values[:-1]).any(axis=1) for values in layers], axis=0)
    return np.flatnonzero(np.append(True, changed))
