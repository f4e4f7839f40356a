"""The LP with cardinality cuts, for where every machine must hold as many tasks as it can.

The plain LP lets a machine hold 99.9 tasks, which hides the small differences between the times. With the counts fixed,
its bound is nearly always the optimum, and its reduced costs rule out most pairs.
"""

from functools import partial

import numpy as np

from optimal._proofs.steps import weights_proof
from optimal._search.state import SearchState
from optimal._search.weights import Weights, usable_guide
from rmcmax._arrays import Floats, Ints

_MOST_TASKS, _LEAST_MAKESPAN = 5000, 25_000  # below that the tree's tables are narrow, and do as well
_FIRST_PAIRS, _ROUNDS = 3, 10


def weights_with_counts(shared: SearchState) -> Weights | None:
    """Raise the bound and offer a schedule. None if the machines need not be full."""
    times, (tasks, machines), ceiling = shared.times, shared.times.shape, shared.makespan
    each, base = tasks // machines, int(times.min())
    if tasks % machines or tasks > _MOST_TASKS or not _LEAST_MAKESPAN < shared.bound < ceiling < 2**31:
        return None
    if (each + 1) * base <= shared.bound or not shared.can_be_loaded.all():
        return None
    solved = _solve(np.where(times <= ceiling, times - base, np.inf), each, shared)
    if solved is None:
        return None
    weights, count_duals, assignment = solved
    shared.offer(assignment)
    # As Σ count = n, a constant may be added to all bonuses. It makes them at least 0.
    scale = 2**24 / weights.max()
    values = np.rint(weights * scale).astype(np.int64)
    bonuses = np.rint(np.nan_to_num(count_duals * scale).clip(-(2.0**57), 2.0**57)).astype(np.int64) - values * base
    whole = Weights.exact(times, shared.machine_units, values, ceiling).with_bonuses(bonuses - bonuses.min())
    shared.raise_bound(whole.bound, partial(weights_proof, whole.values, whole.bonuses))
    return whole


def _solve(extras: Floats, each: int, shared: SearchState) -> tuple[Floats, Floats, Ints] | None:
    """The duals of the loads and of the counts, and a rounded schedule. Pairs are added as they prove to pay."""
    import highspy

    from rmcmax._lp.highs import run, use_threads

    tasks, machines = extras.shape
    lp = highspy.Highs()
    lp.silent()
    use_threads(lp, 1)
    fixed = np.repeat([1.0, each], [tasks, machines])
    no_entries = 0, np.zeros(tasks + 2 * machines, np.int32), np.empty(0, np.int32), np.empty(0)
    lp.addRows(
        tasks + 2 * machines, np.append(fixed, [-np.inf] * machines), np.append(fixed, [0] * machines), *no_entries
    )
    lp.addCol(1, 0, np.inf, machines, np.arange(machines, dtype=np.int32) + tasks + machines, np.full(machines, -1.0))
    new = extras <= np.sort(extras, axis=1)[:, [min(_FIRST_PAIRS, machines) - 1]]
    new[np.arange(tasks), np.arange(tasks) % machines] = True  # so that the counts can be met
    pairs = np.empty(0, np.int64)
    for _ in range(_ROUNDS):
        added = np.setdiff1d(np.flatnonzero(new & np.isfinite(extras)), pairs)
        if not len(added) or shared.should_stop():
            break
        pairs, (task, machine), size = np.append(pairs, added), np.divmod(added, machines), len(added)
        rows = np.column_stack([task, tasks + machine, tasks + machines + machine]).astype(np.int32).ravel()
        entries = np.column_stack([np.ones((size, 2)), extras[task, machine]]).ravel()
        starts = np.arange(0, 3 * size, 3, dtype=np.int32)
        lp.addCols(size, np.zeros(size), np.zeros(size), np.full(size, np.inf), 3 * size, starts, rows, entries)
        lp.setOptionValue("time_limit", max(0.0, shared.seconds_left / 2))
        run(lp)
        if lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        task_duals, count_duals, weights = np.split(-np.array(lp.getSolution().row_dual), [tasks, tasks + machines])
        new = extras * (weights := usable_guide(weights) + 1e-12) + count_duals + task_duals[:, None] < -1e-9
    if not len(pairs):
        return None
    shares = np.zeros(extras.shape)
    shares.put(pairs, lp.getSolution().col_value[1:])
    return weights, count_duals, _rounded(shares, each)


def _rounded(shares: Floats, each: int) -> Ints:
    """The split tasks are matched to the places that the whole ones leave."""
    from scipy.optimize import linear_sum_assignment

    assignment, split = shares.argmax(axis=1), np.flatnonzero(shares.max(axis=1) < 1 - 1e-6)
    taken = np.bincount(np.delete(assignment, split), minlength=shares.shape[1])
    places = np.arange(shares.shape[1]).repeat((each - taken).clip(0))
    rows, columns = linear_sum_assignment(-np.log(shares[split][:, places].clip(1e-30)))
    assignment[split[rows]] = places[columns]
    return assignment
