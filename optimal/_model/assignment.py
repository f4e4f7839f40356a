"""The assignment model of a problem, with all its rules. This is the one place that states it.

x[kind, machine]    the pieces of the kind on the machine
y[group, machine]   1 if the machine runs any of the group
home[kind, machine] 1 if the machine runs a kind that must stay whole
used[machine]       1 if a machine with a ready time runs anything

minimise makespan, where for each machine: ready * used + sum of time * x + sum of setup * y <= makespan

A capacity limits the last two sums.
"""

from typing import Any, NamedTuple

import numpy as np

from optimal._model.linear import LinearModel, Terms
from rmcmax._arrays import Ints
from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._ticks import FORBIDDEN

_NEGLIGIBLE = 1e-3  # A smaller time would only upset a floating-point solver's scaling.


class Scale(NamedTuple):
    """So many ticks are one unit of the model. Times are never rounded up, so a bound of the model holds."""

    ticks: int
    is_whole: bool

    def of(self, ticks: Ints, pieces: Any = 1) -> np.ndarray:
        if self.is_whole:
            return ticks // self.ticks
        return np.where(ticks * pieces < _NEGLIGIBLE * self.ticks, 0, ticks / self.ticks)


class AssignmentModel(LinearModel):
    """Without a scale, it is in the times as given. With one, the makespan is from `least` to `latest` ticks."""

    def __init__(self, problem: Problem, scale: Scale | None = None, least: int = 0, latest: int = FORBIDDEN) -> None:
        super().__init__()
        self.kinds, self.machines = kinds, machines = np.nonzero(problem.by_machine(problem.ticks) != FORBIDDEN)
        self.scale, rules, quantities = scale, problem.rules, problem.quantities[kinds]
        ticks, is_exact = problem.ticks[kinds, problem.type_of[machines]], scale is not None and scale.ticks == 1
        if scale is None:
            times, setups = problem.times[kinds, problem.type_of[machines]], rules.setup_times
            ready, most, self.latest = np.array(problem.ready_times), quantities, np.inf
        else:
            times, setups, ready = scale.of(ticks, quantities), scale.of(rules.setups), scale.of(problem.ready)
            rooms = np.minimum(latest, problem.capacity[machines])
            fitting = (rooms - rules.setups_by_machine[rules.group_of[kinds], machines]).clip(0) // ticks.clip(1)
            most, self.latest = np.where(ticks, np.minimum(quantities, fitting), quantities), -(-latest // scale.ticks)
        self.x = self.add_variables("x", (kinds, machines), quantities)
        self.makespan = int(self.add_variables("makespan", (), self.latest, least * is_exact, is_exact)[0])
        self.objective = np.array([self.makespan]), np.array([1])
        self.add_constraints("task", (np.arange(len(problem.ticks)),), [(kinds, self.x, 1)], "==", problem.quantities)

        every, waits = np.arange(problem.n_machines), ready > 0 if scale is None else problem.ready > least
        self.switches: list[tuple[Ints, Ints]] = []  # Pairs, and the 0-1 variable that each of them needs.
        self.loads = [(machines, self.x, times), self._setups(problem, setups, most), self._waits(waits, ready, most)]
        self.add_constraints(
            "machine", (every,), [*self.loads, (every, self.makespan, -1)], "<=", np.where(waits, 0, -ready)
        )
        self._pins_and_caps(problem)
        if problem.has_whole_orders:
            self._whole_orders(problem)
        if problem.given_capacity:
            limited = np.flatnonzero([own is not None for own in problem.given_capacity])
            given = np.array([problem.given_capacity[machine] for machine in limited], float)
            terms = [
                (limited.searchsorted(rows[kept]), variables[kept], factors[kept])
                for rows, variables, factors in self.loads[:2]
                for kept in [np.isin(rows, limited)]
            ]
            sides = given if scale is None else scale.of(problem.capacity[limited])
            self.add_constraints("capacity", (limited,), terms, "<=", sides)

    def _setups(self, problem: Problem, setups: np.ndarray, most: Ints) -> Terms:
        """A group that must stay together has its variables too, even if it has no setup."""
        group_of, width = problem.rules.group_of[self.kinds], problem.n_machines
        setups = np.broadcast_to(setups, (len(setups), width))
        has_setup = problem.rules.setup_times_by_machine[group_of, self.machines] > 0
        pairs = np.flatnonzero(has_setup | problem.has_whole_groups)
        batches, batch_of = np.unique(group_of[pairs] * width + self.machines[pairs], return_inverse=True)
        self.batches = keys = np.divmod(batches, width)  # The group and the machine of each y.
        self.y = self.add_variables("y", keys, 1)
        self.link("needs", pairs, self.y[batch_of], most)
        if problem.has_whole_groups:
            self.add_constraints("together", (np.arange(len(setups)),), [(keys[0], self.y, 1)], "<=", 1)
        return keys[1], self.y, setups[keys]

    def _whole_orders(self, problem: Problem) -> None:
        pairs = np.flatnonzero(problem.quantities[self.kinds] > 1)
        rows, keys = np.arange(len(pairs)), (self.kinds[pairs], self.machines[pairs])
        homes, quantities = self.add_variables("home", keys, 1), problem.quantities[keys[0]]
        self.add_constraints("whole", keys, [(rows, self.x[pairs], 1), (rows, homes, -quantities)], "==", 0)
        self.switches.append((pairs, homes))

    def _waits(self, waits: np.ndarray, ready: np.ndarray, most: Ints) -> Terms:
        """A ready time that the makespan is known to reach needs no variable."""
        late, pairs = np.flatnonzero(waits), np.flatnonzero(waits[self.machines])
        used = self.add_variables("used", (late,), 1)
        self.link("uses", pairs, used[late.searchsorted(self.machines[pairs])], most)
        return late, used, ready[late]

    def link(self, name: str, pairs: Ints, switches: Ints, most: Ints) -> None:
        rows, keys = np.arange(len(pairs)), (self.kinds[pairs], self.machines[pairs])
        self.add_constraints(name, keys, [(rows, self.x[pairs], 1), (rows, switches, -most[pairs])], "<=", 0)
        self.switches.append((pairs, switches))

    def _pins_and_caps(self, problem: Problem) -> None:
        rules, (kinds, machines, sizes) = problem.rules, problem.rules.pins.T
        self.add_constraints(
            "pin", (kinds, machines), [(np.arange(len(kinds)), self.x_of(kinds, machines), 1)], ">=", sizes
        )
        tasks_in = rules.tasks_in[self.kinds]
        pairs = np.flatnonzero((rules.caps[self.machines] < rules.tasks_in @ problem.quantities) & (tasks_in > 0))
        capped, rows = np.unique(self.machines[pairs], return_inverse=True)
        self.add_constraints("cap", (capped,), [(rows, self.x[pairs], tasks_in[pairs])], "<=", rules.caps[capped])

    def x_of(self, kinds: Ints, machines: Ints) -> Ints:
        """The variables of these pairs."""
        width = self.machines.max(initial=0) + 1
        return (self.kinds * width + self.machines).searchsorted(kinds * width + machines)

    def counts_of(self, placement: Placement) -> Ints:
        """The values of x."""
        return np.bincount(self.x_of(*placement[:2]), placement.sizes, len(self.x)).astype(np.int64)

    def placement(self, values: Any, quantities: Ints) -> Placement | None:
        """None unless the values, rounded, place each piece once."""
        counts = np.rint(values[: len(self.x)]).astype(np.int64).clip(0)
        is_whole = np.array_equal(np.bincount(self.kinds, counts, len(quantities)), quantities)
        return Placement.gathered(self.kinds, self.machines, counts) if is_whole else None

    def values_of(self, placement: Placement) -> Ints:
        """Of all variables, as a solver's start."""
        values = np.pad(self.counts_of(placement), (0, self.size - len(self.x)))
        for pairs, switches in self.switches:
            values[switches[values[pairs] > 0]] = 1
        values[self.makespan] = self.latest
        return values
