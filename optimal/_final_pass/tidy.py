"""The final pass: even loads, few lots and no idle machine, as far as the makespan allows."""

import math
from collections.abc import Callable
from random import Random

import numpy as np

from optimal._engines.sharing.resplit import Loads, longest_first
from optimal._final_pass.few_lots import in_fewer_lots
from optimal._final_pass.few_setups import with_fewer_setups
from optimal._search.search import Search
from rmcmax._arrays import Ints
from rmcmax._placement import Placement, matched
from rmcmax._problem import Problem
from rmcmax._reductions import next_reduction
from rmcmax._rules.greedy import levelled
from rmcmax._structure.types import Types, members

_WORK = 30_000_000  # In about nanoseconds. More would delay the answer.
_TRIES_IN_VAIN = 12  # After so many in a row, the loads count as even.
_SECONDS_A_CELL, _SECONDS_A_MACHINE = 3e-8, 2e-5  # The pass takes about this at worst.
_ALWAYS_AFFORDABLE, _LONGEST = 0.1, 1.0  # It may take so many seconds once the time is up, and at most.


def tidied(search: Search, placement: Placement) -> Placement:
    problem = search.problem
    needed = _SECONDS_A_CELL * problem.ticks.size + _SECONDS_A_MACHINE * problem.n_machines * problem.has_quantities
    if needed > max(_ALWAYS_AFFORDABLE, search.run.seconds_left):
        return placement
    until = search.run.seconds + min(_LONGEST, max(_ALWAYS_AFFORDABLE, search.run.seconds_left))
    is_timed = search.run.time_limit < math.inf  # a run with no time limit must repeat exactly
    return _tidied(problem, search.types, placement, lambda: is_timed and search.run.seconds > until)


def _tidied(problem: Problem, types: Types, placement: Placement, stop: Callable[[], bool]) -> Placement:
    has_alike = types.sizes.shape[1] < problem.n_machines
    if not (has_alike or problem.has_quantities or problem.has_setups):
        return placement
    if (kind := next_reduction(problem)) and (
        reduction := kind.exact(problem, makespan := placement.makespan(problem))
    ):
        plainer = reduction.plainer
        lifted = reduction.lifted(
            _tidied(plainer, Types(plainer.ticks, plainer.type_of), reduction.lowered(placement), stop)
        )
        return lifted if lifted.keeps_limits(problem) and lifted.makespan(problem) <= makespan else placement
    if problem.has_rules:
        return with_fewer_setups(problem, placement, stop)
    if problem.has_quantities:
        placement = in_fewer_lots(problem, types, placement, stop)
    else:
        placement = Placement.of(problem, _evened_families(types, placement.assignment))
    return _with_none_idle(problem, types, _with_zeros_spread(problem, types, placement)) if has_alike else placement


def _evened_families(types: Types, assignment: Ints) -> Ints:
    for family, machines in enumerate(types.machines_by_family()):
        tasks = np.flatnonzero(np.isin(assignment, machines)) if len(machines) > 1 else ()
        if len(tasks):
            sizes, units = types.sizes[tasks, family], types.units[types.of_machine[machines]]
            work = _WORK * len(machines) / len(types.of_machine)
            assignment[tasks] = machines[_evened(sizes, units, machines.searchsorted(assignment[tasks]), work)]
    return assignment


def _evened(sizes: Ints, units: Ints, places: Ints, work: float) -> Ints:
    def ends(places: Ints) -> list[int]:
        loads = np.zeros(len(units), np.int64)
        np.add.at(loads, places, sizes)
        return sorted((loads * units).tolist(), reverse=True)

    now = ends(places)
    if now[0] - now[-1] <= units.max():
        return places
    if now[-1] < now[0] / 2 and ends(fresh := longest_first(sizes, units)) < now:
        places = fresh
    loads, in_vain = Loads(sizes, units, places, Random(0)), 0
    ranked = sorted(range(len(units)), key=loads.end)
    while work > 0 and in_vain < _TRIES_IN_VAIN:
        idlest, other = ranked[0], loads.random.choice(ranked[1:])
        before = loads.end(idlest)
        work -= loads.resplit(other, idlest) + 100 * len(ranked)
        in_vain = 0 if min(loads.end(idlest), loads.end(other)) > before else in_vain + 1
        ranked.sort(key=loads.end)
    return loads.places()


def _with_zeros_spread(problem: Problem, types: Types, placement: Placement) -> Placement:
    """Tasks of no time go to the alike machines that have the fewest tasks, since in truth each takes a little."""
    (kinds, machines, sizes), is_zero = placement, placement.ticks(problem) == 0
    if not is_zero.any():
        return placement
    runs, family_of = [Placement(*(values[~is_zero] for values in placement))], types.family[types.of_machine]
    tasks, families = np.bincount(machines, sizes * ~is_zero, problem.n_machines).astype(np.int64), members(family_of)
    for family in np.unique(family_of[machines[is_zero]]).tolist():
        own, alike = is_zero & (family_of[machines] == family), families[family]
        shares = levelled(tasks[alike], np.ones_like(alike), int(sizes[own].sum()))
        zeros, takers, amounts = matched(sizes[own], shares)
        runs.append(Placement(kinds[own][zeros], alike[takers], amounts))
    return Placement.gathered(*map(np.concatenate, zip(*runs, strict=True)))


def _with_none_idle(problem: Problem, types: Types, placement: Placement) -> Placement:
    """Give each machine with no task one from an equal machine that has several."""
    kinds, machines, sizes = placement
    is_idle = np.bincount(machines, minlength=problem.n_machines) == 0
    if not is_idle.any():
        return placement
    left, spare, moved = np.array(sizes), np.array(sizes), []
    spare[np.unique(machines, return_index=True)[1]] -= 1
    for machine_type in np.intersect1d(types.of_machine[is_idle], types.of_machine[machines]).tolist():
        idle = np.flatnonzero(is_idle & (types.of_machine == machine_type))
        own = np.flatnonzero(types.of_machine[machines] == machine_type)
        givers = own.repeat(np.diff(np.minimum(spare[own].cumsum(), len(idle)), prepend=0))
        np.subtract.at(left, givers, 1)
        moved.append((kinds[givers], idle[: len(givers)], np.ones_like(givers)))
    return Placement.gathered(*map(np.concatenate, zip((kinds, machines, left), *moved, strict=True)))
