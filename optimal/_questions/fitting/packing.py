"""The tasks of a `fit`, in exact arithmetic: on any number of identical machines, and packed by a simple rule."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from heuristics._special.identical import first_fit_decreasing
from rmcmax import Instance, InstanceError
from rmcmax._instance import instance_of, problem_of
from rmcmax._matrix import exactly
from rmcmax._placement import Placement
from rmcmax._stating.in_ticks import in_ticks_anew
from rmcmax._text import count, quoted


class Durations:
    def __init__(self, given: Any, deadline: float) -> None:
        problem = self.problem = problem_of(given if isinstance(given, Instance) else Instance.identical(given, 1))
        if problem.has_ready_times or problem.unlike_kinds.any():
            raise InstanceError("fit needs identical machines with no ready times, or a list of durations")
        if problem.rules.has_setups_by_machine:
            raise InstanceError("fit needs identical machines, but the setups differ by machine")
        if problem.has_capacities:
            raise InstanceError("fit takes no capacities: its deadline is the capacity of each machine")
        problem = self.problem = replace(problem, given_costs=None, given_rates=None)  # They are by machine.
        if problem.has_pins or np.ptp(problem.rules.caps):
            raise InstanceError("fit chooses the machines itself, so it takes no pins, and one cap on tasks for all")
        self.due, self.cap, self.group_of = (
            exactly(deadline),
            int(problem.rules.caps[0]),
            problem.rules.group_of.tolist(),
        )
        self.times = [problem.exact_time(kind, 0) for kind in range(len(problem.ticks))]
        groups = len(problem.rules.setups)
        self.setups = list(map(problem.exact_setup, range(groups))) if problem.has_setups else [Fraction()] * groups
        self._work, self._pieces = [Fraction()] * groups, problem.rules.by_group(problem.quantities).tolist()
        for group, time, quantity in zip(self.group_of, self.times, problem.quantities.tolist(), strict=True):
            self._work[group] += time * quantity
        self._require_each_to_fit(deadline)

    def _require_each_to_fit(self, deadline: float) -> None:
        problem = self.problem
        what, names, groups, times, pieces = "task", problem.kinds, self.group_of, self.times, [1]
        if problem.has_whole_groups:
            what, names, groups, times, pieces = (
                "group",
                problem.groups,
                [*range(len(self._work))],
                self._work,
                self._pieces,
            )
        elif problem.has_whole_orders:
            pieces = problem.quantities.tolist()
            times = [time * quantity for time, quantity in zip(times, pieces, strict=True)]
        ends = (
            [time + self.setups[group] for time, group in zip(times, groups, strict=True)]
            if problem.has_setups
            else times
        )
        if (end := max(ends)) > self.due:
            place = ends.index(end)
            shown = problem.show(int(end) if end.denominator == 1 else float(end))
            raise InstanceError(
                f"{what} {quoted(names[place])} takes {shown}{' with its setup' * bool(self.setups[groups[place]])}, "
                f"which is past the deadline of {problem.show(deadline)}"
            )
        if (most := max(pieces)) > self.cap:
            name = names[pieces.index(most)]
            raise InstanceError(
                f"the cap on tasks leaves no schedule: {what} {quoted(name)} needs room for {count(most, 'task')}, "
                f"and a machine has room for {self.cap:,}"
            )

    @property
    def fewest_for_the_cap(self) -> int:
        return -(-self.problem.pieces // self.cap)

    @property
    def fewest_for_the_time(self) -> int:
        needed = (
            max(1, -(-work // (self.due - setup))) if work else 1
            for work, setup in zip(self._work, self.setups, strict=True)
        )
        setups = sum(map(Fraction.__mul__, self.setups, needed)) if self.problem.has_setups else 0
        return int(-(-(sum(self._work) + setups) // self.due)) if self.due else 1

    def on(self, machines: int) -> Instance:
        problem, rules = self.problem, self.problem.given_rules
        own = replace(
            problem,
            ticks=problem.ticks[:, :1].copy(),
            given_times=problem.times[:, :1].copy(),
            unheld={place: time for place, time in problem.unheld.items() if place[1] == 0},
            counts=np.array([machines]),
            ready=np.zeros(machines, np.int64),
            given_machines=None,
            given_rules=rules and replace(rules, caps=np.full(machines, self.cap)),
        )
        return instance_of(own if own.exact else in_ticks_anew(own))  # rounded times get digits to suit the machines

    def of_others(self, times: list[Fraction], quantities: list[int]) -> "Durations":
        """By the same deadline."""
        return Durations(Instance.identical(times, 1, quantities=quantities), self.due)  # type: ignore[arg-type]

    def latest_end(self, placement: Placement) -> Fraction:
        if self.problem.exact:
            machines = int(placement.machines.max()) + 1
            return placement.makespan(problem_of(self.on(machines))) * self.problem.tick
        ends = [Fraction()] * (int(placement.machines.max()) + 1)
        runs = list(zip(*(values.tolist() for values in placement), strict=True))
        for kind, machine, size in runs:
            ends[machine] += self.times[kind] * size
        for group, machine in (
            {(self.group_of[kind], machine) for kind, machine, _ in runs} if self.problem.has_setups else ()
        ):
            ends[machine] += self.setups[group]
        return max(ends)

    def packed(self) -> Placement:
        """By first fit decreasing."""
        problem, scale = self.problem, math.lcm(*{time.denominator for time in (*self.times, *self.setups)})
        sizes, capacity = [int(time * scale) for time in self.times], int(self.due * scale)
        if problem.has_rules:
            return self._packed_by_groups(sizes, [int(setup * scale) for setup in self.setups], capacity)
        return Placement.of(problem, first_fit_decreasing([sizes[kind] for kind in problem.kind_of.tolist()], capacity))

    def _packed_by_groups(self, sizes: list[int], setups: list[int], capacity: int) -> Placement:
        """The longest group first, and in it the longest task."""
        problem, runs, quantities = self.problem, [], self.problem.quantities.tolist()
        members, exact = [list[int]() for _ in setups], np.int64 if capacity < 2**62 else object
        for kind in sorted(range(len(sizes)), key=lambda kind: -sizes[kind]):
            members[self.group_of[kind]].append(kind)
        rooms, places = np.zeros(0, exact), np.zeros(0, np.int64)
        for group in sorted(range(len(setups)), key=lambda group: -self._work[group] - self.setups[group]):
            items = [([kind], sizes[kind], 1, quantities[kind]) for kind in members[group]]
            if problem.has_whole_orders:
                items = [(kinds, size * pieces, pieces, 1) for kinds, size, _, pieces in items]
            elif problem.has_whole_groups:
                items = [
                    (
                        members[group],
                        sum(sizes[kind] * quantities[kind] for kind in members[group]),
                        self._pieces[group],
                        1,
                    )
                ]
            unpaid = np.full(len(rooms), setups[group], exact)
            for kinds, size, tasks, left in items:
                while left:
                    if not len(able := np.flatnonzero((rooms - unpaid >= size) & (places >= tasks))):
                        rooms, places = np.append(rooms, np.array([capacity], exact)), np.append(places, self.cap)
                        unpaid, able = np.append(unpaid, np.array([setups[group]], exact)), np.array([len(rooms) - 1])
                    machine = int(able[0])
                    room = int(rooms[machine] - unpaid[machine])
                    taken = min(left, int(places[machine]) // tasks, room // size if size else left)
                    rooms[machine], unpaid[machine], left = room - taken * size, 0, left - taken
                    places[machine] -= taken * tasks
                    runs += [(kind, machine, quantities[kind] if problem.has_bundles else taken) for kind in kinds]
        return Placement.gathered(*np.array(runs).T)
