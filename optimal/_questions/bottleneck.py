"""Why not sooner: which machines set the makespan, and what one more of each would buy.

The machines' weights in the LP only suggest a set. It is named if the tasks that have no other machine are proved to
need that long there.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optimal._options import Options
from optimal._questions.makespan import solve
from optimal._result import Bottleneck, Result
from optimal._search.run import Run
from rmcmax import Instance, Schedule
from rmcmax._arrays import Flags, Ints
from rmcmax._instance import as_instance, instance_of, problem_of
from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._schedule import as_schedule, placement_of, schedule_of
from rmcmax._stating.anew import with_a_copy
from rmcmax._ticks import FORBIDDEN

_MOST_CELLS, _MOST_MACHINES_WEIGHED = 200_000, 100  # A larger problem is not looked into.
_MOST_TRIALS, _LEAST_SECONDS, _MOST_SECONDS = 3, 0.1, 0.5  # The seconds are for each trial.
_NEARLY = 0.99  # A set whose own bound is so near the whole problem's is named too, with that bound.


def bottleneck_of(result: Result) -> Bottleneck | None:
    problem, bound = problem_of(result.schedule.instance), result.lower_bound_ticks
    if result._other or not bound or len(problem.ticks) * problem.n_machines > _MOST_CELLS:
        return None
    ends, placement = _ends_alone(problem), Placement.gathered(*placement_of(result.schedule))
    if (soonest := ends.min(axis=1)).max() >= bound:
        kind = int(soonest.argmax())
        return _named(problem, ends[kind] == soonest[kind], [kind], result.lower_bound, "alone")
    # Within the bound, no task has a machine but these and its own.
    usable, is_in_doubt = ends < bound, False
    usable[placement.kinds, placement.machines] = True
    seconds = min(_MOST_SECONDS, max(_LEAST_SECONDS, result.seconds))
    for trial, machines in enumerate(_candidates(problem, usable, placement, bound)):
        if trial == _MOST_TRIALS:
            return None
        kinds = np.flatnonzero(~usable[:, ~machines].any(axis=1))
        own = _solved_apart(problem, kinds, machines, usable, placement, seconds, bound)
        if own.lower_bound >= bound * (1 if own.status == "optimal" else _NEARLY):
            is_bound = (ends[kinds][:, ~machines] >= FORBIDDEN).all()
            least = min(result.lower_bound, problem.to_bound(int(own.lower_bound)))
            return _named(problem, machines, kinds.tolist(), least, "nowhere" if is_bound else "nowhere in time")
        is_in_doubt |= own.makespan >= bound
    return None if is_in_doubt else Bottleneck(problem.machines, (), result.lower_bound, "shared")


def _named(problem: Problem, machines: Flags, kinds: list[int], bound: float, reason: str) -> Bottleneck:
    names = tuple(problem.machines[at] for at in np.flatnonzero(machines))
    return Bottleneck(names, tuple(problem.kinds[kind] for kind in kinds), bound, reason)


def _ends_alone(problem: Problem) -> Ints:
    """By kind and machine: when the least of it that can run there would end. FORBIDDEN where none of it can."""
    rules, ticks = problem.rules, problem.by_machine(problem.ticks)
    is_barred = ticks == FORBIDDEN
    work = np.where(is_barred, 0, ticks) * (problem.quantities[:, None] if problem.has_bundles else 1)
    work += rules.setups_by_machine[rules.group_of]
    pinned = np.zeros(ticks.shape, np.int64)
    pinned[rules.pins[:, 0], rules.pins[:, 1]] = rules.pins[:, 2]
    is_barred = (
        is_barred | (work > problem.capacity) | ((pinned.sum(axis=1) == problem.quantities)[:, None] & (pinned == 0))
    )
    return np.where(is_barred | (rules.caps == 0), FORBIDDEN, work + problem.ready)


def _candidates(problem: Problem, usable: Flags, placement: Placement, bound: int) -> Iterator[Flags]:
    """Sets of machines, the smallest first, on which the tasks that have no other machine reach the bound."""
    if usable.all():
        return
    ends = placement.ends(problem)
    sets = list(np.unique(usable[placement.kinds[ends[placement.machines] >= bound]], axis=0)[:_MOST_MACHINES_WEIGHED])
    sets.append(np.any(sets, axis=0))
    if problem.n_machines <= _MOST_MACHINES_WEIGHED:
        from rmcmax._lp.relaxation import relax

        work = np.where(usable, problem.by_machine(problem.ticks) * 1.0 * problem.quantities[:, None], math.inf)
        ranks = (-relax(work, roughly=True).weights).argsort(kind="stable").argsort()
        sets += [ranks < size for size in range(1, problem.n_machines)]
    for machines in sorted(np.unique(sets, axis=0), key=np.count_nonzero):
        is_own = ~usable[placement.kinds][:, ~machines].any(axis=1)
        own_ends = problem.ends(*(values[is_own] for values in placement))[machines]
        if not machines.all() and own_ends.max() >= bound and own_ends.all():
            yield machines


def _solved_apart(
    problem: Problem, kinds: Ints, machines: Flags, usable: Flags, placement: Placement, seconds: float, bound: int
) -> Result:
    """In ticks, and without the caps on tasks. Leaving out a rule can only lower the bound."""
    rules, ticks = problem.rules, problem.by_machine(problem.ticks)[kinds][:, machines].astype(object)
    ticks[~usable[kinds][:, machines]] = None
    part = Instance(
        ticks,
        ready=problem.ready[machines].tolist(),
        quantities=problem.quantities[kinds].tolist(),
        group=rules.group_of[kinds].tolist() if problem.has_rules else None,
        together=rules.together,
        whole=rules.whole,
        setup=rules.setups_by_machine[rules.group_of[kinds]][:, machines].tolist() if problem.has_setups else None,
        capacity=[None if own == FORBIDDEN else own for own in problem.capacity[machines].tolist()],
    )
    own = Placement(*(values[np.isin(placement.kinds, kinds)] for values in placement))
    start = Placement(kinds.searchsorted(own.kinds), machines.cumsum()[own.machines] - 1, own.sizes)
    return solve(
        part, seconds, threads=1, initial=schedule_of(part, start), check=False,
        callback=lambda state: state.makespan < _NEARLY * bound or state.lower_bound >= bound,
    )  # fmt: skip


def one_more(
    instance: Instance,
    time_limit: float | None = None,
    *,
    threads: int | None = None,
    seed: int = 0,
    initial: Schedule | None = None,
) -> dict[str, Result]:
    """For each machine, the least makespan if there were one more like it. Of equal machines, only the first is tried.

    The copy has its ready time, setups and limits too. The time limit is for all. None is worse than `initial`.
    """
    instance, options = as_instance(instance), Options.checked(time_limit, None, 0.0, threads, seed, None)
    problem, run, found = problem_of(instance), Run(options.time_limit), dict[str, Result]()
    start, rules = None if initial is None else placement_of(as_schedule(instance, initial)), problem.rules
    columns = np.unique(problem.times, axis=1, return_inverse=True)[1].ravel()[problem.type_of]
    setups = rules.setups if rules.has_setups_by_machine else rules.caps[None]
    traits = np.vstack([columns, problem.ready, problem.capacity, rules.caps, setups])
    machines = np.sort(np.unique(traits, axis=1, return_index=True)[1]).tolist()
    for done, machine in enumerate(machines):
        more, seconds = instance_of(with_a_copy(problem, machine)), max(0.0, run.seconds_left) / (len(machines) - done)
        result = solve(more, seconds, threads=threads, seed=seed, initial=start and schedule_of(more, start))
        found[problem.machines[machine]] = replace(result, notices=())
        if result.interrupted:
            break
    return found


Result._find_bottleneck = staticmethod(bottleneck_of)  # A result cannot import the solver that makes it.
