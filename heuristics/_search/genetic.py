"""Three genetic algorithms on one steady-state loop. They differ in what becomes of a child.

The population is the start and random schedules. Two tournaments choose the parents; the child is the head of one and
the tail of the other, with one task moved at random. An iteration is a child.
"""

from typing import NamedTuple

import numpy as np

from heuristics._reduced import search_on_plain
from heuristics._search.descent import descend, most_inner_moves
from heuristics._search.limits import Limits, Start, starting_assignment
from heuristics._search.moves import (
    NO_PARTNER,
    Search,
    apply,
    best_of,
    copy,
    fullest,
    keep_if_best,
    new_search,
    random_machine,
    recount_loads,
)
from rmcmax import Instance, Schedule
from rmcmax._arrays import Ints
from rmcmax._errors import require_whole
from rmcmax._kernels.jit import helper, inlined, kernel
from rmcmax._kernels.layouts import Array1, Array2
from rmcmax._kernels.random import below

_NO_ANNEALING = -1.0
_HOT, _COLD = 0.02, 1e-4  # parts of the start's makespan
_MOST_GENES = 10**8


@search_on_plain
def ga(
    instance: Instance,
    *,
    population: int = 50,
    start: Start = None,
    seed: int = 0,
    iterations: int | None = None,
    time_limit: float | None = None,
) -> Schedule:
    """Genetic algorithm: a child replaces the worst member, if it is no worse."""
    limits = Limits(seed, iterations, time_limit, min(500 * instance.n_tasks, 10**8 // instance.n_tasks))
    return _evolve(instance, "ga", population, start, seed, limits)


@search_on_plain
def gsa(
    instance: Instance,
    *,
    population: int = 10,
    start: Start = None,
    seed: int = 0,
    iterations: int | None = None,
    time_limit: float | None = None,
) -> Schedule:
    """Genetic simulated annealing: a child replaces its first parent, if it is worse by less than the temperature."""
    limits = Limits(seed, iterations, time_limit, min(500 * instance.n_tasks, 10**8 // instance.n_tasks))
    return _evolve(instance, "gsa", population, start, seed, limits)


@search_on_plain
def gda(
    instance: Instance,
    *,
    population: int = 20,
    start: Start = None,
    seed: int = 0,
    iterations: int | None = None,
    time_limit: float | None = None,
) -> Schedule:
    """Genetic descent algorithm: `ga`, with descent on each child."""
    limits = Limits(seed, iterations, time_limit, 200)
    return _evolve(instance, "gda", population, start, seed, limits)


class _Population(NamedTuple):
    members: Array2[np.int64]
    makespans: Array1[np.int64]


def _evolve(instance: Instance, method: str, size: int, start: Start, seed: int, limits: Limits) -> Schedule:
    require_whole("population", size, 2, max(2, _MOST_GENES // instance.n_tasks))
    search = new_search(instance, starting_assignment(instance, start), seed)
    first_makespan = float(search.best_makespan[0])
    population = _Population(np.empty((size, instance.n_tasks), np.int64), np.empty(size, np.int64))
    _populate(search, population)
    descent_moves = most_inner_moves(instance) if method == "gda" else 0

    def advance(children: int, progress: float) -> int:
        temperature = first_makespan * _HOT * (_COLD / _HOT) ** progress if method == "gsa" else _NO_ANNEALING
        return _breed(search, population, children, temperature, descent_moves)

    limits.run(advance, instance.n_tasks * (instance.n_tasks if descent_moves else 4), best_of(search))
    return limits.schedule(instance, method, search.best)


@kernel
def _populate(search: Search, population: _Population) -> None:
    for member in range(len(population.members)):
        recount_loads(search)
        population.makespans[member] = keep_if_best(search)
        copy(search.assignment, population.members[member])
        for task in range(len(search.assignment)):
            search.assignment[task] = random_machine(search, task)


@kernel
def _breed(search: Search, population: _Population, children: int, temperature: float, descent_moves: int) -> int:
    members, makespans = population.members, population.makespans
    for _ in range(children):
        mother, father = _tournament(search, makespans), _tournament(search, makespans)
        cut = below(search.stream, len(search.assignment) + 1)
        copy(members[mother, :cut], search.assignment[:cut])
        copy(members[father, cut:], search.assignment[cut:])
        recount_loads(search)
        _mutate(search)
        descend(search, descent_moves > 0, descent_moves)
        makespan = keep_if_best(search)
        rival = mother
        if temperature == _NO_ANNEALING:
            for member in range(len(members)):
                if makespans[member] > makespans[rival]:
                    rival = member
        if makespan <= makespans[rival] + max(0.0, temperature):
            makespans[rival] = makespan
            copy(search.assignment, members[rival])
    return children


@inlined
def _tournament(search: Search, makespans: Ints) -> int:
    one, other = below(search.stream, len(makespans)), below(search.stream, len(makespans))
    return one if makespans[one] <= makespans[other] else other


@helper
def _mutate(search: Search) -> None:
    """Move a random task to a random machine. Half of the time it is the next task that is on the fullest."""
    tasks, top = len(search.assignment), fullest(search.loads)
    task = below(search.stream, tasks)
    if below(search.stream, 2) and search.loads[top] > 0:
        while search.assignment[task] != top:
            task = (task + 1) % tasks
    target = random_machine(search, task)
    if target != search.assignment[task]:
        apply(search, task, target, NO_PARTNER)
