"""The LP with cardinality cuts: a machine holds at most as many tasks as fit if it takes its shortest.

The plain LP lets a machine hold 19.9 tasks where only 19 fit, which hides the small differences between the times.
With the cuts, its bound is nearly always the optimum, and its reduced costs rule out most pairs.
"""

from functools import partial

import numpy as np

from heuristics._dual.guide import Guide
from optimal._engines.pieces.view import Pieces
from optimal._engines.weights import Weights, usable_guide
from optimal._proofs.steps import weights_proof
from rmcmax._arrays import Floats, Ints, least_of_each

_MOST_TASKS, _FEWEST_EACH, _MOST_SPARE_PLACES = 5000, 8, 1.2  # The last two are for each machine.
_FIRST_PAIRS, _NEW_PAIRS, _ROUNDS = 2, 2, 30  # The pairs are for each task.
_MOST_TARGETS = 4  # Each may raise the bound, and costs an LP.
_LEAST_SPREAD = 0.2  # The multipliers must spread by this part of what the first LP's do.


def counts_matter(view: Pieces) -> bool:
    """Whether nearly every machine must hold as many tasks as it can."""
    tasks, machines = view.times.shape
    if not (_FEWEST_EACH * machines <= tasks <= _MOST_TASKS and view.makespan < 2**31 and view.can_be_loaded.all()):
        return False
    return bool(_caps(view, view.bound).sum() - tasks < _MOST_SPARE_PLACES * machines)


def weights_with_counts(view: Pieces, guide: Floats) -> tuple[Weights, Guide] | None:
    """Raise the bound. `guide` has the plain LP's weights."""
    found = None
    for _ in range(_MOST_TARGETS):
        caps, ceiling = _caps(view, view.bound), view.makespan
        if view.should_stop() or caps.sum() < len(view.times) or (duals := _solve(view, caps, guide)) is None:
            break
        weights, bonuses = duals
        scale = min(2**24 / weights.max(), 2**56 / (1 + bonuses.max()))
        values, whole_bonuses = (np.rint(part * scale).astype(np.int64) for part in duals)
        if not values.any():
            break
        whole = Weights.exact(view.times, view.rooms, values, ceiling).with_bonuses(whole_bonuses)
        view.raise_bound(whole.bound, partial(weights_proof, whole.values, whole.bonuses))
        found = whole, Guide(weights, bonuses, float(bonuses @ caps))
        if (_caps(view, view.bound) == caps).all():
            break
    return found


def tells_tasks_apart(counted: Weights, plain: Weights) -> bool:
    """If one machine alone holds the LP up, the multipliers are nearly equal, and subgradient steps stall there."""
    new, old = (weights.least.std() / (1 + weights.least.mean()) for weights in (counted, plain))
    return bool(new >= _LEAST_SPREAD * old)


def _caps(view: Pieces, target: int) -> Ints:
    return (np.sort(view.times.clip(max=target + 1), axis=0).cumsum(axis=0) <= target).sum(axis=0)


def _solve(view: Pieces, caps: Ints, guide: Floats) -> tuple[Floats, Floats] | None:
    """The duals of the loads and of the counts. Pairs are added as they prove to pay."""
    import highspy

    from rmcmax._lp.highs import add_columns, new_program, run

    times = np.where(view.times <= view.makespan, view.times, np.inf)
    tasks, machines = times.shape
    lower = np.repeat([1.0, -np.inf], [tasks, 2 * machines])
    upper = np.concatenate([np.ones(tasks), caps, np.zeros(machines)])
    lp = new_program(lower, upper)
    own = np.arange(machines, dtype=np.int32)
    lp.addCol(1, 0, np.inf, machines, own + tasks + machines, np.full(machines, -1.0))
    # A machine may pass its cap at a high cost, so that the first pairs have a solution.
    add_columns(lp, own[:, None] + tasks, np.full(machines, -1.0), cost=times[times < np.inf].max())
    noise = 1e-9 * np.random.default_rng(0).random(times.shape)  # so that ties favour no machine
    costs, pairs, duals = times * (guide + 1e-12) * (1 + noise), np.empty(0, np.int64), None
    new = least_of_each(costs, _FIRST_PAIRS) & (costs < np.inf)
    for _ in range(_ROUNDS):
        added = np.setdiff1d(np.flatnonzero(new), pairs)
        if not len(added) or view.should_stop():
            break
        pairs, (task, machine), size = np.append(pairs, added), np.divmod(added, machines), len(added)
        rows = np.column_stack([task, tasks + machine, tasks + machines + machine])
        add_columns(lp, rows, np.column_stack([np.ones((size, 2)), times[task, machine]]))
        run(lp, view.run.seconds_left / 2)
        if lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            break
        task_duals, bonuses, weights = np.split(-np.array(lp.getSolution().row_dual), [tasks, tasks + machines])
        duals = usable_guide(weights), np.nan_to_num(bonuses).clip(0)
        costs = times * (duals[0] + 1e-12) + duals[1] + task_duals[:, None]
        new = least_of_each(costs + noise, _NEW_PAIRS) & (costs < -1e-7)
    return duals
