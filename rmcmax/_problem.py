"""The problem, stated once: kinds of task with quantities, and types of machine with counts.

One *piece* is one task of a kind. Pieces are numbered kind by kind, and machines type by type.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from rmcmax import _matrix, _ticks
from rmcmax._arrays import Floats, Ints, by_blocks
from rmcmax._text import clock_time, count, number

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

    def __post_init__(self) -> None:
        for values in (self.ticks, self.quantities, self.counts, self.ready, self.given_times, self.given_ready):
            if values is not None:
                values.flags.writeable = False

    def to_fields(self) -> dict[str, Any]:
        return {own.name: getattr(self, own.name) for own in fields(self)}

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
    def has_quantities(self) -> bool:
        return self.pieces > len(self.quantities)

    @cached_property
    def has_ready_times(self) -> bool:
        return bool(self.ready.any() or (self.given_ready is not None and self.given_ready.any()))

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
        return tuple(_matrix.copies_of(self.kinds, self.quantities.tolist())) if self.has_quantities else self.kinds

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
        """No schedule ends before so many ticks."""
        types = self.soonest_types
        return int((self.ticks[np.arange(len(types)), types] + self.ready[self.earliest_machines][types]).max())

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

    def to_time(self, ticks: int) -> float:
        return _ticks.to_time(int(ticks), self.tick)

    def to_bound(self, ticks: int) -> float:
        return _ticks.to_bound(int(ticks), self.tick)

    def show(self, time: float) -> str:
        """A time for people to read, in the form that the file had."""
        return clock_time(time, self.clock) if self.clock else number(time)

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
        return content.hexdigest()

    def __str__(self) -> str:
        return f"{count(self.pieces, 'task')} x {count(self.n_machines, 'machine')}"


def _run_starts(layers: list[np.ndarray]) -> Ints:
    """The rows that differ from the row before."""
    changed = np.any([(values[1:] != values[:-1]).any(axis=1) for values in layers], axis=0)
    return np.flatnonzero(np.append(True, changed))
