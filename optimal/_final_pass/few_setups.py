"""The final pass under setups and caps: no group is split over more machines than the makespan needs."""

from collections.abc import Callable
from itertools import takewhile

import numpy as np

from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._ticks import FORBIDDEN

_MOST_SPLIT_GROUPS = 2000  # More would delay the answer.


def with_fewer_setups(problem: Problem, placement: Placement, stop: Callable[[], bool]) -> Placement:
    """All of a group on one machine goes to another that has the group too, if that has room for it."""
    rules, (kinds, machines, sizes), ends = problem.rules, placement, placement.ends(problem)
    room = rules.caps - rules.tasks_on(*placement)
    machines, makespan, groups = machines.copy(), ends.max(), rules.group_of[kinds]
    for group in np.flatnonzero(np.bincount(rules.setups_paid(kinds, machines)[0]) > 1)[:_MOST_SPLIT_GROUPS].tolist():
        if stop():
            break
        runs = np.flatnonzero(groups == group)
        for source in takewhile(lambda _: not stop(), np.unique(machines[runs]).tolist()):
            own, others = runs[machines[runs] == source], np.setdiff1d(machines[runs], source)
            times = problem.ticks[kinds[own]][:, problem.type_of[others]]
            later = ends[others] + sizes[own] @ np.where(times == FORBIDDEN, 0, times)
            later[
                (times == FORBIDDEN).any(axis=0) | (room[others] < (tasks := sizes[own] @ rules.tasks_in[kinds[own]]))
            ] = FORBIDDEN
            if later.min(initial=FORBIDDEN) <= makespan:
                ends[source] -= sizes[own] @ problem.ticks[kinds[own], problem.type_of[source]]
                ends[source] -= rules.setups_by_machine[group, source]
                goal = machines[own] = others[later.argmin()]
                ends[goal], room[goal] = later.min(), room[goal] - tasks
                room[source] += tasks
    return Placement.gathered(kinds, machines, sizes)
