"""The problem: a time for each task on each machine."""

import hashlib
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import FrozenInstanceError
from fractions import Fraction
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np

from rmcmax import _matrix, _ticks
from rmcmax._arrays import Flags, Floats, Ints
from rmcmax._display.text import count
from rmcmax._errors import InstanceError, require_whole

_CELLS_AT_ONCE = 50_000


class Instance:
    """n tasks on m unrelated machines. Frozen, hashable and picklable.

    `times[task][machine]` is a nested list, an array or a DataFrame, whose labels become the names. Zero is a valid
    time; `inf` or `None` forbids the pair. Without names, tasks are T1, T2, ... and machines M1, M2, ...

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

    def __init__(
        self,
        times: Any,
        tasks: Iterable[object] | None = None,
        machines: Iterable[object] | None = None,
        *,
        name: str = "",
        notices: Iterable[str] = (),
    ) -> None:
        matrix = _matrix.checked(times, tasks, machines)
        ticks = None if matrix.whole is None else _ticks.from_whole(matrix.whole, np.isfinite(matrix.times))
        unheld = {} if ticks else _matrix.unheld(matrix)
        ticks = ticks or _ticks.from_floats(matrix.times, unheld)
        times, values, shape = matrix.times, ticks.values, (len(matrix.tasks), len(matrix.machines))
        if times.shape != shape:  # views, so that 1,000 equal machines take the memory of one
            times, values = np.broadcast_to(times, shape), np.broadcast_to(values, shape)
            unheld = {(task, machine): time for (task, _), time in unheld.items() for machine in range(shape[1])}
        state = {"ticks": values, "tick": ticks.tick, "tolerance": ticks.tolerance, "name": str(name)}
        state |= {"tasks": matrix.tasks, "machines": matrix.machines, "notices": tuple(notices)}
        self.__setstate__(state | {"_times": times, "_unheld": unheld})

    @classmethod
    def identical(cls, times: Sequence[float], m: int, *, name: str = "") -> "Instance":
        """Pm||Cmax: each task takes the same time on each of `m` machines."""
        require_whole("the number of machines", m, 1)
        _matrix.require_size(len(times), m)
        column = _matrix.checked([[time] for time in times], None, None).cells
        return cls(np.broadcast_to(column, (len(times), m)), name=name)

    @classmethod
    def uniform(cls, times: Sequence[float], speeds: Sequence[float], *, name: str = "") -> "Instance":
        """Qm||Cmax: task j takes `times[j] / speeds[i]` on machine i."""
        for machine, speed in enumerate(speeds):
            if not isinstance(speed, (int, float, np.number)) or not 0 < speed < math.inf:
                raise InstanceError(f"the speed of machine 'M{machine + 1}' must be above 0 and finite, not {speed!r}")
        _matrix.require_size(len(times), len(speeds))
        single = cls.identical(times, 1)
        work = [single._exact_time(task, 0) for task in range(single.n_tasks)]
        rates = [_matrix.exactly(speed) for speed in speeds]

        def quotient(amount: Fraction, rate: Fraction) -> Any:
            # Divide as decimals: in floats 0.3 / 0.1 is not 3. Digits that were given, and that no float holds, stay.
            time = amount / rate
            beyond_floats = amount != _matrix.exactly(float(amount)) or (time > 2**53 and time.denominator == 1)
            return time if beyond_floats else float(time)

        rows = {amount: [quotient(amount, rate) for rate in rates] for amount in set(work)}
        return cls(np.array([rows[amount] for amount in work]), name=name)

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
        """SHA-256 of the shape and the times. Names play no part."""
        content = hashlib.sha256(f"{self.n_tasks} {self.n_machines} {self.tick}\n".encode())
        rows = max(1, _CELLS_AT_ONCE // self.n_machines)
        for values, kind in [(self.ticks, "<i8")] + [(self.times, "<f8")] * (not self.exact):
            for start in range(0, self.n_tasks, rows):
                content.update(np.ascontiguousarray(values[start : start + rows], kind).data)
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
