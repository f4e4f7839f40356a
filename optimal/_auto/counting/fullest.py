"""Which machines take the extra task: a relaxation on CP-SAT, for where the tasks do not divide evenly.

If no machine can hold more than k tasks, r = n - (k - 1) m of them must hold k, and have room only for their shortest.
The others have room to spare. So the model chooses r machines and k tasks for each, and leaves the rest out.
"""

from collections.abc import Iterator

import numpy as np

from optimal._auto.threads import WORK_UNIT
from optimal._backends.cpsat import new_solver, solve_until_stopped
from optimal._search.start import descend_from
from optimal._search.state import CPSAT, SearchState
from rmcmax._arrays import Ints

_MOST_PAIRS, _MOST_TASKS = 8000, 3000
_FIRST_WORK = 1.0


def applies(shared: SearchState) -> bool:
    tasks, machines = shared.times.shape
    each, least = -(-tasks // machines), int(shared.times.min())
    return (
        bool(tasks % machines)
        and each > 1
        and tasks <= _MOST_TASKS
        and each * least <= shared.bound < min((each + 0.1) * least, 2**40)
    )


def choose_the_fullest(shared: SearchState, seed: int) -> Iterator[int]:
    """Decide targets from the bound up, for as long as that helps. Yields the work done."""
    work, step, floor = _FIRST_WORK, 0, 0
    while (floor := max(floor, shared.bound)) < shared.makespan:
        target = min(floor + step, (floor + shared.makespan - 1) // 2)
        if (-(-len(shared.times) // shared.times.shape[1]) + 1) * int(shared.times.min()) <= target:
            return
        decided, chosen, done = _decide(shared, target, work, seed)
        yield int(done * WORK_UNIT)
        if decided is None:
            return
        if not decided:
            work, seed, step = 1.5 * work, (seed + 1) % 2**31, 0 if step else (shared.makespan - floor) // 2
        elif chosen is None:
            shared.raise_bound(floor := target + 1, None, CPSAT)
            step = 2 * step + 1
        else:
            yield from descend_from(shared, _completed(shared.times, chosen))
            if shared.makespan > target:
                return  # the other machines matter too


def _decide(shared: SearchState, target: int, work: float, seed: int) -> tuple[bool | None, Ints | None, float]:
    """Whether it was decided (None if it is too large); any choice, as a machine or -1 by task; and the work."""
    from ortools.sat.python import cp_model

    times, (tasks, machines) = shared.times, shared.times.shape
    each, least = -(-tasks // machines), int(times.min())
    shortest = np.sort(times.clip(max=target + 1), axis=0)[:each]
    usable = (times <= target - shortest[:-1].sum(axis=0)) & (shortest.sum(axis=0) <= target)
    if usable.sum() > _MOST_PAIRS:
        return None, None, 0.0
    program, total = cp_model.CpModel(), cp_model.LinearExpr.sum
    on = np.full(times.shape, None)
    full = []
    for machine in np.flatnonzero(usable.any(axis=0)):
        own = np.flatnonzero(usable[:, machine])
        full.append(program.new_bool_var(""))
        on[own, machine] = chosen = [program.new_bool_var("") for _ in own]
        program.add_bool_and([~variable for variable in chosen]).only_enforce_if(~full[-1])
        program.add(total(chosen) == each * full[-1])
        extra = cp_model.LinearExpr.weighted_sum(chosen, (times[own, machine] - least).tolist())
        program.add(extra <= (target - each * least) * full[-1])
    for task in np.flatnonzero(usable.sum(axis=1) > 1):
        program.add_at_most_one(on[task, usable[task]].tolist())
    program.add(total(full) == tasks - (each - 1) * machines)
    solver = new_solver(shared, 1, seed, work)
    solver.parameters.linearization_level, solver.parameters.cp_model_presolve = 2, False
    status, assignment = solve_until_stopped(shared, solver, program), np.full(tasks, -1)
    if found := status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        for task, machine in np.argwhere(usable):
            assignment[task] = machine if solver.value(on[task, machine]) else assignment[task]
    return found or status == cp_model.INFEASIBLE, assignment if found else None, solver.deterministic_time + 0.05


def _completed(times: Ints, chosen: Ints) -> Ints:
    """The other tasks go to the other machines, equally many to each, at the least total time."""
    from scipy.optimize import linear_sum_assignment

    rest, others = np.flatnonzero(chosen < 0), np.setdiff1d(np.arange(times.shape[1]), chosen)
    places, assignment = others.repeat(len(rest) // len(others)), chosen.copy()
    assignment[rest] = places[linear_sum_assignment(times[rest][:, places].astype(float))[1]]
    return np.where(times[np.arange(len(times)), assignment] < 2**60, assignment, times.argmin(axis=1))
