"""The problem as callers see it. It holds one `Problem`, and its rows for each piece are views of that."""

import datetime
import math
from collections.abc import Iterable
from dataclasses import FrozenInstanceError, replace
from fractions import Fraction
from itertools import groupby
from numbers import Integral
from typing import Any

import numpy as np

from rmcmax import _matrix, _ticks
from rmcmax._arrays import Flags, Floats, Ints
from rmcmax._costs.stating import CostsAsked, as_arguments
from rmcmax._errors import InstanceError, require_whole
from rmcmax._problem import Problem
from rmcmax._rule_data import NO_CAP
from rmcmax._rules.pins import pins_by_name
from rmcmax._rules.setups import as_argument
from rmcmax._rules.stating import Asked
from rmcmax._stating.anew import with_running
from rmcmax._stating.floor import FloorAsked
from rmcmax._stating.in_ticks import in_ticks_anew
from rmcmax._stating.old_pickles import problem_of_old_state
from rmcmax._stating.problem import stated
from rmcmax._text import quoted


class Instance:
    """n tasks on m unrelated machines. Frozen, hashable and picklable.

    `times[task][machine]` is a nested list, an array or a DataFrame, whose labels become the names. Zero is a valid
    time; `inf` or `None` forbids the pair. Without names, tasks are T1, T2, ... and machines M1, M2, ...

    `ready` says until when each machine is busy: a list, or a mapping from some of the machines' names. The makespan is
    when the last task ends, so a machine that gets none does not count.

    `quantities` says how many pieces there are of each row, in the same ways. Each piece is a task, so `tasks`,
    `times`, `ticks` and `allowed` have a row for each. They are made when first asked for, and have limits of size.

    The rules:
        group: each row's group, as a list or a mapping. A row that has none is a group of its own.
        together: whether each group must run on one machine.
        whole: whether each row's quantity must run on one machine. The rows of a group may still part.
        setup: what a machine pays once for each group of which it runs any task. One number, a list by row, or a
            mapping from groups or tasks. Where it differs by machine, an entry is a list by machine or a mapping from
            machines. A matrix or a DataFrame has a row for each task or each group.
        pin: a mapping from tasks or groups to the machines that must run them; or lots (task, machine, quantity).
            They run first, in the order given.
        running: like `pin`, for a task that has begun. It comes before the pins, and pays no setup there.
        max_tasks: the most tasks that a machine may get. One number, a list, or a mapping from some machines.
        capacity: the most time that each machine may work, setups included. It is given like `max_tasks`.

    The costs, which add up. With neither, the cost is the total time:
        cost: of a piece of each task on each machine. A table like `times`, a DataFrame, or a mapping from tasks.
        cost_rate: of a unit of each machine's time, setups included. One number, a list, or a mapping.

    For the shop floor. These never change which schedule is best, nor whether two instances are equal:
        due: each row's due time or date, as a list or a mapping. A machine runs its work in their order.
        unit: of the times, such as "min". With "h:mm" or "h:mm:ss" they are seconds, shown as on a clock.
        start, hours: the date of the time 0, and the working hours of all machines, as in "Mon-Fri 6:00-22:00".
        attributes: further columns for the plan's workbook, as a mapping from headings to lists or to mappings.
    """

    _problem: Problem

    def __init__(
        self,
        times: Any,
        tasks: Iterable[object] | None = None,
        machines: Iterable[object] | None = None,
        *,
        name: str = "",
        notices: Iterable[str] = (),
        ready: Any = None,
        quantities: Any = None,
        group: Any = None,
        together: bool = False,
        setup: Any = None,
        pin: Any = None,
        max_tasks: Any = None,
        capacity: Any = None,
        cost: Any = None,
        cost_rate: Any = None,
        whole: bool = False,
        running: Any = None,
        due: Any = None,
        unit: str | None = None,
        start: datetime.date | str | None = None,
        hours: str | None = None,
        attributes: Any = None,
    ) -> None:
        asked, costs = Asked(group, together, setup, pin, max_tasks, whole), CostsAsked(capacity, cost, cost_rate)
        floor = FloorAsked(due, unit, start, hours, attributes)
        problem = with_running(stated(times, tasks, machines, ready, quantities, None, asked, costs, floor), running)
        object.__setattr__(self, "_problem", replace(problem, name=str(name), notices=tuple(notices)))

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
        quantities: Any = None,
        **rules: Any,
    ) -> "Instance":
        """Pm||Cmax: each task takes the same time on each of `m` machines.

        `times` is a list, or a mapping or a Series from names to times. `m` is a number, or the machines' names.
        The rules are those of `Instance`.
        """
        times, tasks = _matrix.with_names(times, tasks)
        if isinstance(m, Iterable) and not isinstance(m, str):
            machines = list(m)
            m = len(machines)
        require_whole("the number of machines", m, 1)
        assert isinstance(m, Integral)
        _matrix.require_machines(len(times), int(m))
        column = _matrix.checked([[time] for time in times], tasks, None).cells
        matrix = np.broadcast_to(column, (len(times), int(m)))
        return cls(matrix, tasks, machines, name=name, ready=ready, quantities=quantities, **rules)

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
        quantities: Any = None,
        **rules: Any,
    ) -> "Instance":
        """Qm||Cmax: task j takes `times[j] / speeds[i]` on machine i. Each is a list, a mapping or a Series."""
        single = cls.identical(times, 1, tasks=tasks)._problem
        speeds, machines = _matrix.with_names(speeds, machines)
        for machine, speed in zip(_matrix.checked_names("machine", machines, len(speeds)), speeds, strict=True):
            if not isinstance(speed, (int, float, np.number)) or not 0 < speed < math.inf:
                raise InstanceError(f"the speed of machine {quoted(machine)} must be above 0 and finite, not {speed!r}")
        rates, counts = [_matrix.exactly(speed) for speed in speeds], None
        if single.pieces * len(rates) > _matrix.MAX_CELLS:  # a run of equal machines is held once
            runs = [(rate, len(list(run))) for rate, run in groupby(rates)]
            rates, counts = [rate for rate, _ in runs], np.array([length for _, length in runs])
        _matrix.require_size(single.pieces, len(rates))
        work = [single.exact_time(task, 0) for task in range(single.pieces)]

        def quotient(amount: Fraction, rate: Fraction) -> Any:
            # Divide as decimals: in floats 0.3 / 0.1 is not 3. Digits that were given, and that no float holds, stay.
            time = amount / rate
            beyond_floats = amount != _matrix.exactly(float(amount)) or (time > 2**53 and time.denominator == 1)
            return time if beyond_floats else float(time)

        rows = {amount: [quotient(amount, rate) for rate in rates] for amount in set(work)}
        matrix = np.array([rows[amount] for amount in work])
        if counts is None:
            return cls(matrix, single.given_kinds, machines, name=name, ready=ready, quantities=quantities, **rules)
        costs = CostsAsked(*(rules.pop(key, None) for key in CostsAsked._fields))
        floor, running = FloorAsked(*(rules.pop(key, None) for key in FloorAsked._fields)), rules.pop("running", None)
        problem = stated(matrix, single.given_kinds, machines, ready, quantities, counts, Asked(**rules), costs, floor)
        return instance_of(replace(with_running(problem, running), name=str(name)))

    def _with_rows(self) -> Problem:
        _matrix.require_rows(self._problem.pieces, self._problem.n_machines)
        return self._problem

    @property
    def times(self) -> Floats:
        """The times as floats, `inf` where forbidden. Read-only."""
        return self._with_rows().piece_times

    @property
    def ticks(self) -> Ints:
        """The times in units of `tick`, as int64. Where `allowed` is false the value is no time. Read-only."""
        return self._with_rows().piece_ticks

    @property
    def allowed(self) -> Flags:
        """Which machine may run which task."""
        if self.ticks.strides[1] == 0:
            return np.broadcast_to(self.ticks[:, :1] != _ticks.FORBIDDEN, self.shape)
        return self.ticks != _ticks.FORBIDDEN

    @property
    def tasks(self) -> tuple[str, ...]:
        """The pieces of a kind `Axle` are `Axle #1`, `Axle #2` and so on."""
        self._problem.require_entries()
        return self._problem.piece_names

    @property
    def kinds(self) -> tuple[str, ...]:
        """The names of the rows as they were given, but for those of quantity 0."""
        return self._problem.kinds

    @property
    def quantities(self) -> tuple[int, ...]:
        """Of each of the `kinds`."""
        return tuple(self._problem.quantities.tolist())

    @property
    def machines(self) -> tuple[str, ...]:
        return self._problem.machines

    @property
    def ready(self) -> tuple[float, ...]:
        """Until when each machine is busy."""
        return self._problem.ready_times

    @property
    def group(self) -> tuple[str | None, ...]:
        """Of each of the `kinds`; None for one that is a group of its own."""
        rules = self._problem.rules
        return tuple(rules.given_groups and rules.given_groups[group] for group in rules.group_of.tolist())  # type: ignore[misc]

    @property
    def together(self) -> bool:
        return self._problem.rules.together

    @property
    def whole(self) -> bool:
        return self._problem.rules.whole

    @property
    def setup(self) -> tuple[Any, ...]:
        """Of the group of each of the `kinds`: a number, or if setups differ by machine, a tuple of one for each."""
        times = list(map(as_argument, self._problem.shown_setups))
        return tuple(times[group] for group in self._problem.rules.group_of.tolist())

    @property
    def pin(self) -> tuple[tuple[str, str, int], ...]:
        """Each pin's task, machine and quantity."""
        return pins_by_name(self._problem)

    @property
    def max_tasks(self) -> tuple[int | None, ...]:
        """Of each machine; None for one that has no cap."""
        return tuple(None if cap == NO_CAP else cap for cap in self._problem.rules.caps.tolist())

    @property
    def capacity(self) -> tuple[float | None, ...]:
        """Of each machine; None for one that has none."""
        return as_arguments(replace(self._problem, given_costs=None)).capacity or (None,) * self.n_machines

    @property
    def cost(self) -> tuple[tuple[float | None, ...], ...] | None:
        """By kind and machine, with None for a forbidden pair. None if it is not given, like `cost_rate`."""
        return as_arguments(self._problem).cost

    @property
    def cost_rate(self) -> tuple[float, ...] | None:
        return as_arguments(replace(self._problem, given_costs=None)).cost_rate

    @property
    def due(self) -> tuple[float | datetime.date | None, ...]:
        """Of each of the `kinds`; None for one that has none."""
        return tuple(map(self._problem.floor.due.get, self.kinds))

    @property
    def unit(self) -> str | None:
        return self._problem.clock or self._problem.unit or None

    @property
    def attributes(self) -> dict[str, tuple[str | None, ...]]:
        """By heading, and there for each of the `kinds`."""
        return {key: tuple(map(own.get, self.kinds)) for key, own in self._problem.floor.attributes.items()}

    @property
    def name(self) -> str:
        return self._problem.name

    @property
    def notices(self) -> tuple[str, ...]:
        """What a reader inferred or left out."""
        return self._problem.notices

    @property
    def n_tasks(self) -> int:
        return self._problem.pieces

    @property
    def n_machines(self) -> int:
        return self._problem.n_machines

    @property
    def shape(self) -> tuple[int, int]:
        return self.n_tasks, self.n_machines

    @property
    def tick(self) -> Fraction:
        return self._problem.tick

    @property
    def resolution(self) -> float:
        """The tick as a plain number."""
        return self.to_time(1)

    @property
    def tolerance(self) -> float:
        """The most by which a load in ticks can fall short of the true one. It is 0 if the instance is `exact`."""
        return self._problem.tolerance

    @property
    def exact(self) -> bool:
        """Whether the ticks are the times. If not, they stand for a little less."""
        return self._problem.exact

    @property
    def digest(self) -> str:
        """SHA-256 of the shape, the times, any ready times and any rules. Names and costs play no part."""
        return self._problem.digest

    def to_time(self, ticks: int) -> float:
        return self._problem.to_time(ticks)

    def __getstate__(self) -> dict[str, Any]:
        own = {key: value for key, value in vars(self).items() if key != "_problem"}  # of a caller's subclass
        return {"problem": self._problem.to_fields(), "own": own}

    def __setstate__(self, state: dict[str, Any]) -> None:
        problem = Problem.from_fields(state["problem"]) if "problem" in state else problem_of_old_state(state)
        if not problem.exact and "unheld_ready" not in state.get("problem", ()):  # up to 0.3, ticks could be coarse
            problem = in_ticks_anew(problem)
        for key, value in (state.get("own", {}) | {"_problem": problem}).items():
            object.__setattr__(self, key, value)

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError(f"cannot assign to {name!r}: an Instance is frozen")

    def __delattr__(self, name: str) -> None:
        raise FrozenInstanceError(f"cannot delete {name!r}: an Instance is frozen")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        if self is other or (self.digest, self.machines) != (other.digest, other.machines):
            return self is other
        if as_arguments(self._problem) != as_arguments(other._problem):
            return False
        if self._problem.given_rules or other._problem.given_rules:
            keys = ("kinds", "quantities", "group", "together", "whole", "max_tasks")
            return all(getattr(self, key) == getattr(other, key) for key in keys) and {*self.pin} == {*other.pin}
        same_kinds = (self.kinds, self.quantities) == (other.kinds, other.quantities)
        return same_kinds or (self._problem.has_entries and self.tasks == other.tasks)

    def __hash__(self) -> int:
        return hash(self.digest)

    def __str__(self) -> str:
        return str(self._problem)

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {self}>" if self.name else f"<Instance: {self}>"


class _Inner(Instance):
    def _with_rows(self) -> Problem:
        return self._problem


def as_instance(given: Any) -> Instance:
    """Its times alone will do."""
    return given if isinstance(given, Instance) else Instance(given)


def problem_of(instance: Instance) -> Problem:
    return instance._problem


def instance_of(problem: Problem, inner: bool = False) -> Instance:
    """An `inner` one is for our own use, where we have weighed the size of its views already."""
    instance = object.__new__(_Inner if inner else Instance)
    object.__setattr__(instance, "_problem", problem)
    return instance
