"""The problem: a time for each task on each machine."""

import hashlib
import math
from collections.abc import Iterable, Mapping
from dataclasses import FrozenInstanceError
from fractions import Fraction
from functools import cached_property
from numbers import Integral
from types import MappingProxyType
from typing import Any

import numpy as np

from rmcmax import _matrix, _ticks
from rmcmax._arrays import Flags, Floats, Ints
from rmcmax._errors import InstanceError, require_whole
from rmcmax._text import clock_time, count, number, quoted

_CELLS_AT_ONCE = 50_000


class Instance:
    """n tasks on m unrelated machines. Frozen, hashable and picklable.

    `times[task][machine]` is a nested list, an array or a DataFrame, whose labels become the names. Zero is a valid
    time; `inf` or `None` forbids the pair. Without names, tasks are T1, T2, ... and machines M1, M2, ...

    `ready` says until when each machine is busy: a list, or a mapping from some of the machines' names. The makespan is
    when the last task ends, so a machine that gets none does not count.

    Attributes:
        ticks: the times in units of `tick`, as int64. Where `allowed` is false the value is no time.
        tolerance: the most that an "optimal" makespan can be above the optimum. It is 0 if the instance is `exact`.
        notices: what a reader inferred or left out.
    """

    ticks: Ints
    tick: Fraction
    tolerance: float
    tasks: tuple[str, ...]
    machines: tuple[str, ...]
    name: str
    notices: tuple[str, ...]
    _unheld: Mapping[tuple[int, int], Fraction] = MappingProxyType({})  # the times that no float holds

    _ready: tuple[tuple[float, ...], tuple[int, ...]] | None = None  # as times and as ticks; None if all are 0
    _clock = ""  # "h:mm" or "h:mm:ss", if the times were read so
    _parts: tuple[str, ...] = ()  # by task, if there were quantities: what it is a copy of

    def __init__(
        self,
        times: Any,
        tasks: Iterable[object] | None = None,
        machines: Iterable[object] | None = None,
        *,
        name: str = "",
        notices: Iterable[str] = (),
        ready: Any = None,
    ) -> None:
        matrix = _matrix.checked(times, tasks, machines)
        waits = _matrix.ready_row(ready, matrix.machines)
        # The ready times get their ticks as one more row.
        counted = matrix if waits is None else _matrix.with_row(matrix, waits)
        ticks = None if counted.whole is None else _ticks.from_whole(counted.whole, np.isfinite(counted.times))
        unheld = {} if ticks else _matrix.unheld(counted)
        ticks = ticks or _ticks.from_floats(counted.times, unheld, None if waits is None else waits.times)
        shape = len(matrix.tasks), len(matrix.machines)
        times, values = counted.times[: shape[0]], ticks.values[: shape[0]]
        if times.shape != shape:  # views, so that 1,000 equal machines take the memory of one
            times, values = np.broadcast_to(times, shape), np.broadcast_to(values, shape)
            unheld = {(task, machine): time for (task, _), time in unheld.items() for machine in range(shape[1])}
        state = {"ticks": values, "tick": ticks.tick, "tolerance": ticks.tolerance, "name": str(name)}
        state |= {"tasks": matrix.tasks, "machines": matrix.machines, "notices": tuple(notices)}
        if waits is not None:
            state["_ready"] = tuple(waits.times[0].tolist()), tuple(ticks.values[-1].tolist())
        self.__setstate__(state | {"_times": times, "_unheld": {at: t for at, t in unheld.items() if at[0] < shape[0]}})

    @classmethod
    def identical(
        cls,
        times: Any,
        m: int | Iterable[object],
        *,
        name: str = "",
        tasks: Iterable[object] | None = None,
        machines: Iterable[object] | None = None,
        ready: Any = None,
    ) -> "Instance":
        """Pm||Cmax: each task takes the same time on each of `m` machines.

        `times` is a list, or a mapping or a Series from names to times. `m` is a number, or the machines' names.
        """
        times, tasks = _matrix.with_names(times, tasks)
        if isinstance(m, Iterable) and not isinstance(m, str):
            machines = list(m)
            m = len(machines)
        require_whole("the number of machines", m, 1)
        assert isinstance(m, Integral)
        _matrix.require_size(len(times), int(m))
        column = _matrix.checked([[time] for time in times], tasks, None).cells
        return cls(np.broadcast_to(column, (len(times), int(m))), tasks, machines, name=name, ready=ready)

    @classmethod
    def uniform(
        cls,
        times: Any,
        speeds: Any,
        *,
        name: str = "",
        tasks: Iterable[object] | None = None,
        machines: Iterable[object] | None = None,
        ready: Any = None,
    ) -> "Instance":
        """Qm||Cmax: task j takes `times[j] / speeds[i]` on machine i. Each is a list, a mapping or a Series."""
        single, (speeds, machines) = cls.identical(times, 1, tasks=tasks), _matrix.with_names(speeds, machines)
        for machine, speed in zip(_matrix.checked_names("machine", machines, len(speeds)), speeds, strict=True):
            if not isinstance(speed, (int, float, np.number)) or not 0 < speed < math.inf:
                raise InstanceError(f"the speed of machine {quoted(machine)} must be above 0 and finite, not {speed!r}")
        _matrix.require_size(single.n_tasks, len(speeds))
        work = [single._exact_time(task, 0) for task in range(single.n_tasks)]
        rates = [_matrix.exactly(speed) for speed in speeds]

        def quotient(amount: Fraction, rate: Fraction) -> Any:
            # Divide as decimals: in floats 0.3 / 0.1 is not 3. Digits that were given, and that no float holds, stay.
            time = amount / rate
            beyond_floats = amount != _matrix.exactly(float(amount)) or (time > 2**53 and time.denominator == 1)
            return time if beyond_floats else float(time)

        rows = {amount: [quotient(amount, rate) for rate in rates] for amount in set(work)}
        return cls(np.array([rows[amount] for amount in work]), single.tasks, machines, name=name, ready=ready)

    @classmethod
    def _of_ticks(cls, ticks: Ints) -> "Instance":
        """An exact instance of whole times that are known to be valid, with `FORBIDDEN` for a forbidden pair."""
        own = ticks[:, :1] if ticks.strides[1] == 0 else ticks
        times = np.broadcast_to(np.where(own == _ticks.FORBIDDEN, np.inf, own), ticks.shape)
        names = {
            f"{kind}s": _matrix.checked_names(kind, None, size)
            for kind, size in zip(("task", "machine"), ticks.shape, strict=True)
        }
        instance = cls.__new__(cls)
        instance.__setstate__(
            {"ticks": ticks, "tick": Fraction(1), "tolerance": 0, "name": "", "notices": (), "_times": times} | names
        )
        return instance

    @property
    def ready(self) -> tuple[float, ...]:
        """Until when each machine is busy."""
        if self._ready is None:
            return (0,) * self.n_machines
        return tuple(map(self.to_time, self._ready[1])) if self.exact else self._ready[0]

    @property
    def _ready_ticks(self) -> Ints:
        """A new array each time."""
        return np.zeros(self.n_machines, np.int64) if self._ready is None else np.array(self._ready[1], np.int64)

    def _show(self, time: float) -> str:
        """A time for people to read, in the form that the file had."""
        return clock_time(time, self._clock) if self._clock else number(time)

    def _exact_time(self, task: int, machine: int) -> Fraction:
        if self.exact:
            return int(self.ticks[task, machine]) * self.tick
        return self._unheld.get((task, machine)) or _matrix.exactly(self.times[task, machine])

    @property
    def times(self) -> Floats:
        """The times as floats, `inf` where forbidden. Read-only."""
        return self.__dict__["_times"]

    @property
    def n_tasks(self) -> int:
        return len(self.tasks)

    @property
    def n_machines(self) -> int:
        return len(self.machines)

    @property
    def shape(self) -> tuple[int, int]:
        return self.n_tasks, self.n_machines

    @property
    def allowed(self) -> Flags:
        """Which machine may run which task."""
        if self.ticks.strides[1] == 0:
            return np.broadcast_to(self.ticks[:, :1] != _ticks.FORBIDDEN, self.shape)
        return self.ticks != _ticks.FORBIDDEN

    @property
    def resolution(self) -> float:
        """The tick as a plain number."""
        return self.to_time(1)

    @property
    def exact(self) -> bool:
        """Whether the ticks are the times. If not, they stand for a little less."""
        return self.tolerance == 0

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the shape, the times and any ready times. Names play no part."""
        content = hashlib.sha256(f"{self.n_tasks} {self.n_machines} {self.tick}\n".encode())
        rows = max(1, _CELLS_AT_ONCE // self.n_machines)
        for values, kind in [(self.ticks, "<i8")] + [(self.times, "<f8")] * (not self.exact):
            for start in range(0, self.n_tasks, rows):
                content.update(np.ascontiguousarray(values[start : start + rows], kind).data)
        if self._ready is not None:
            content.update(b"ready\n" + self._ready_ticks.astype("<i8").tobytes())
            content.update(b"" if self.exact else np.array(self._ready[0], "<f8").tobytes())
        return content.hexdigest()

    def to_time(self, ticks: int) -> float:
        return _ticks.to_time(int(ticks), self.tick)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.ticks.flags.writeable = self.times.flags.writeable = False

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError(f"cannot assign to {name!r}: an Instance is frozen")

    def __delattr__(self, name: str) -> None:
        raise FrozenInstanceError(f"cannot delete {name!r}: an Instance is frozen")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        return self is other or (self.digest, self.tasks, self.machines) == (other.digest, other.tasks, other.machines)

    def __hash__(self) -> int:
        return hash(self.digest)

    def __str__(self) -> str:
        return f"{count(self.n_tasks, 'task')} x {count(self.n_machines, 'machine')}"

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {self}>" if self.name else f"<Instance: {self}>"
