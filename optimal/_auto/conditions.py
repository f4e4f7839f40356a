"""Where a part is worth running, within its engine."""

import numpy as np

from optimal._auto.situation import Situation
from optimal._engines.alike import partition
from optimal._engines.pieces.counting import fullest, matching
from optimal._engines.pieces.counting.capped_lp import counts_matter
from optimal._engines.pieces.counting.cardinality import most_tasks
from optimal._engines.pieces.tree import small
from rmcmax._reductions.cap import Room

_MOST_ROWS, _MOST_ROWS_WITH_SETUPS = 2000, 1000  # The configuration LP has a dense inverse.
_MOST_TABLE_CELLS, _MOST_BINS = 8_000_000, 300  # Bin completion fills a table at each node.
_LEAST_TASKS_TO_MEND, _MOST_EACH_TO_MEND = 200, 8  # Fewer are taken all at once. With more each, exchanges do.
_MOST_SINGLES = 64  # With more machines, telling equal ones apart costs more than it finds.
_FEW_PAIRS, _MOST_TREE_PAIRS = 300, 20_000  # A setup tree may end on few, and goes through all at each node.
_MOST_ROUNDED_PAIRS = 50_000  # With more, the LP with caps takes seconds.
_MOST_LOT_PAIRS = 5_000_000  # A search on lots holds the pieces of each pair.


def is_on_both(case: Situation) -> bool:
    return case.on_counts and case.on_pieces


def has_families(case: Situation) -> bool:
    return case.on_counts and case.counts.families.size < case.problem.n_machines


def has_several_pools(case: Situation) -> bool:
    return case.on_counts and case.counts.families.size > 1


def has_few_singles(case: Situation) -> bool:
    return has_families(case) and case.problem.n_machines <= _MOST_SINGLES


def is_small(case: Situation) -> bool:
    is_small = case.problem.pieces <= small.MOST_TASKS and case.problem.cells <= small.MOST_PAIRS
    return case.on_pieces and is_small and not case.is_one_family


def has_few_rows(case: Situation) -> bool:
    return case.is_alike and case.view.types.of_task.max() + len(case.view.types.counts) < _MOST_ROWS


def suits_completion(case: Situation) -> bool:
    if not (case.is_identical and has_few_rows(case) and not case.alike.crowded):
        return False
    types = case.view.types
    return bool(case.view.makespan * types.of_task.max() <= _MOST_TABLE_CELLS and types.counts[0] <= _MOST_BINS)


def suits_mending(case: Situation) -> bool:
    tasks, machines = case.problem.pieces, case.problem.n_machines
    return case.is_identical and _LEAST_TASKS_TO_MEND <= tasks <= _MOST_EACH_TO_MEND * machines


def suits_resplitting(case: Situation) -> bool:
    if not (case.is_alike and case.alike.many_digits and (case.alike.promising or case.alike.crowded)):
        return False
    return case.view.types.sizes.shape[1] < case.problem.n_machines


def suits_partitions(case: Situation) -> bool:
    return case.is_identical and int(np.count_nonzero(case.view.types.sizes)) <= partition.MOST_TASKS


def has_pools(case: Situation) -> bool:
    return case.is_alike and case.alike.pooled is not None and case.view.types.counts.max() > 1


def caps_matter(case: Situation) -> bool:
    return case.is_unlike and not most_tasks(case.view, case.view.bound) and counts_matter(case.view)


def suits_matching(case: Situation) -> bool:
    return case.seeks_by_machine and matching.applies(case.view)


def suits_full_machines(case: Situation) -> bool:
    return case.seeks_by_machine and fullest.applies(case.view)


def is_order_book(case: Situation) -> bool:
    """With setups, and with few kinds in a group. The LP sees little of a setup that many kinds share."""
    kinds, machines = len(case.problem.ticks), case.problem.n_machines
    is_small = kinds * machines <= _MOST_TREE_PAIRS and machines <= _MOST_SINGLES
    return _is_beyond_the_knapsacks(case) and is_small and kinds < 3 * len(case.problem.rules.setups)


def suits_setup_tree(case: Situation) -> bool:
    return is_order_book(case) or (
        _is_beyond_the_knapsacks(case) and case.problem.ticks.shape[0] * case.problem.n_machines <= _FEW_PAIRS
    )


def _is_beyond_the_knapsacks(case: Situation) -> bool:
    """The Lagrangian tree sees no cap, and tries equal pieces in every order."""
    problem = case.problem
    return case.with_setups and (problem.has_caps or problem.has_quantities or not case.on_pieces_with_setups)


def suits_rounding(case: Situation) -> bool:
    """Under longer times, the other parts do better unless nearly every place must be filled."""
    if (search := case.with_caps) is None:
        return False
    problem = search.problem
    if len(problem.ticks) * problem.n_machines > _MOST_ROUNDED_PAIRS or not problem.unlike_kinds.any():
        return False
    spare = Room(problem).places(search.bound).sum() - problem.rules.tasks_in @ problem.quantities
    return case.with_setups or bool(2 * spare < problem.n_machines)


def suits_lot_search(case: Situation) -> bool:
    return case.with_setups and len(case.problem.ticks) * case.problem.n_machines <= _MOST_LOT_PAIRS


def suits_setup_columns(case: Situation) -> bool:
    ticks = case.problem.ticks
    if not case.with_setups or case.problem.rules.has_setups_by_machine:
        return False
    return len(ticks) <= _MOST_ROWS_WITH_SETUPS and bool((ticks == ticks[:, :1]).all())
