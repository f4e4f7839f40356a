"""Room under the caps: mending a placement that breaks one, or showing that no schedule keeps them all.

The problem has no pins and no bundles here. A piece may count as several tasks: room is then bin packing.
"""

from collections.abc import Callable, Iterator

import numpy as np

from rmcmax._arrays import Ints
from rmcmax._errors import InstanceError
from rmcmax._placement import Placement, together_with
from rmcmax._problem import Problem
from rmcmax._rules.rerouting import Access, rerouted
from rmcmax._structure.equal import equal_columns
from rmcmax._text import count, listed
from rmcmax._ticks import FORBIDDEN

_MOST_CASES = 20_000  # a short wait, against leaving the question to the solver
_CASES_IN_A_FLOW = 100  # what one costs


class NoScheduleError(InstanceError):
    """The caps leave no schedule."""


def within_caps(problem: Problem, placement: Placement, stop: Callable[[], bool]) -> Placement:
    """A schedule near the placement; or the placement, if that is too hard to find. Raises if there is none."""
    if placement.keeps_caps(problem):
        return placement
    rules, tasks_in, access = problem.rules, problem.rules.tasks_in, Access.of(problem)
    for kind in np.flatnonzero(np.count_nonzero(access.allowed, axis=1)[access.class_of] == 0).tolist():
        most = rules.caps[problem.ticks[kind, problem.type_of] != FORBIDDEN].max()
        what = f"{listed([problem.kinds[kind]])} has {tasks_in[kind]:,} tasks and must stay together, but"
        what = what if tasks_in[kind] > 1 else f"task {listed([problem.kinds[kind]])} needs a place, and"
        raise NoScheduleError(
            f"the cap on tasks leaves no schedule: {what} a machine that can run it has room for at most {most:,}"
        )
    # As if a group could be split.
    classes = access.class_of[placement.kinds]
    machines = np.where(
        access.allowed[classes, placement.machines], placement.machines, access.allowed.argmax(axis=1)[classes]
    )
    spread = rerouted(
        access, rules.caps, Placement(placement.kinds, machines, placement.sizes * tasks_in[placement.kinds])
    )
    if not isinstance(spread, Placement):
        raise NoScheduleError(_too_few_places(problem, *spread))
    if tasks_in.max() == 1:
        return spread
    return _with_groups_packed(problem, placement._replace(machines=machines), access, stop) or placement


def _too_few_places(problem: Problem, kinds: Ints, machines: Ints) -> str:
    rules = problem.rules
    tasks, places = int(rules.tasks_in[kinds] @ problem.quantities[kinds]), int(rules.caps[machines].sum())
    if rules.tasks_in @ problem.quantities > rules.caps.sum():
        tasks, places = int(rules.tasks_in @ problem.quantities), int(rules.caps.sum())
        reason = f"there {'is' if tasks == 1 else 'are'} {count(tasks, 'task')} to place, and the machines have"
    else:
        names, able = [problem.kinds[kind] for kind in kinds], [problem.machines[machine] for machine in machines]
        reason = f"the {count(tasks, 'task')} of {listed(names)} can run only on {listed(able)}, where there is"
    return f"the cap on tasks leaves no schedule: {reason} room for {places:,}"


def _with_groups_packed(
    problem: Problem, placement: Placement, access: Access, stop: Callable[[], bool]
) -> Placement | None:
    """Depth first over the groups, the largest first, and then a flow for the single tasks."""
    tasks_in, room = problem.rules.tasks_in, problem.rules.caps.copy()
    is_single = tasks_in[placement.kinds] == 1
    singles = Placement(*(values[is_single] for values in placement))
    order = np.flatnonzero(~is_single)[np.argsort(-tasks_in[placement.kinds[~is_single]], kind="stable")]
    kinds, homes = placement.kinds[order], placement.machines[order]
    classes, cases = equal_columns(access.allowed.view(np.int8))[0], 0

    def choices(turn: int) -> Iterator[int]:
        """Its own machine, and then those with the most room. Of equal ones, only one."""
        able = np.flatnonzero(access.allowed[access.class_of[kinds[turn]]] & (room >= tasks_in[kinds[turn]]))
        able = able[np.lexsort((-room[able], able != homes[turn]))][::-1]
        firsts = dict(zip(zip(classes[able].tolist(), room[able].tolist(), strict=True), able.tolist(), strict=True))
        return iter(sorted(firsts.values(), key=lambda machine: (machine != homes[turn], -room[machine])))

    path, chosen = [choices(0)], list[int]()
    while path:
        if (cases := cases + 1) > _MOST_CASES + len(kinds) or stop():
            return None
        if len(chosen) == len(path):
            room[chosen.pop()] += tasks_in[kinds[len(path) - 1]]
        if (machine := next(path[-1], None)) is None:
            path.pop()
            continue
        room[machine] -= tasks_in[kinds[len(chosen)]]
        chosen.append(machine)
        if len(chosen) < len(kinds):
            path.append(choices(len(chosen)))
        elif isinstance(rest := rerouted(access, room, singles), Placement):
            return together_with(rest, Placement(kinds, np.array(chosen), np.ones_like(kinds)))
        else:
            cases += _CASES_IN_A_FLOW
    raise NoScheduleError(cannot_be_packed(problem))


def cannot_be_packed(problem: Problem) -> str:
    """For a problem with bundles, or the plainer one that it gives."""
    rules = problem.rules
    sizes = rules.by_bundle(rules.tasks_in * problem.quantities)
    shown = [", ".join(map(str, sorted(values.tolist())[::-1][:8])) + ", ..." * (len(values) > 8)
             for values in (sizes, rules.caps.clip(0, sizes.sum()))]  # fmt: skip
    return (
        f"the cap on tasks leaves no schedule: groups or orders that must stay together, of {shown[0]} tasks, "
        f"do not fit machines with room for {shown[1]}"
    )
