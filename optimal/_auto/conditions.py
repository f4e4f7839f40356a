"""When each part of `auto` applies."""

import numpy as np

from optimal._auto.situation import Situation
from optimal._engines.alike import partition
from optimal._engines.pieces.counting import fullest, matching
from optimal._engines.pieces.counting.capped_lp import counts_matter
from optimal._engines.pieces.counting.cardinality import most_tasks
from optimal._engines.pieces.tree import small

_MOST_ROWS = 2000  # of the configuration LP, whose inverse is dense
_MOST_TABLE_CELLS, _MOST_BINS = 8_000_000, 300  # bin completion fills a table at each node
_LEAST_TASKS_TO_MEND, _MOST_EACH_TO_MEND = 200, 8  # fewer are taken all at once; with more each, exchanges do
_MOST_SINGLES = 64  # machines: beyond this, telling equal ones apart costs more than it finds


def on_counts(case: Situation) -> bool:
    return case.on_counts


def on_pieces(case: Situation) -> bool:
    return case.on_pieces


def on_both(case: Situation) -> bool:
    return case.on_counts and case.on_pieces


def alike(case: Situation) -> bool:
    return case.is_alike


def unlike(case: Situation) -> bool:
    return case.is_unlike


def one_family(case: Situation) -> bool:
    return case.is_alike and case.alike.one_family


def has_families(case: Situation) -> bool:
    return case.on_counts and case.counts.families.size < case.search.problem.n_machines


def has_several_pools(case: Situation) -> bool:
    return case.on_counts and case.counts.families.size > 1


def has_few_singles(case: Situation) -> bool:
    return has_families(case) and case.search.problem.n_machines <= _MOST_SINGLES


def is_small(case: Situation) -> bool:
    problem = case.search.problem
    return problem.pieces <= small.MOST_TASKS and problem.cells <= small.MOST_PAIRS and not one_family(case)


def has_few_rows(case: Situation) -> bool:
    return case.is_alike and case.view.types.of_task.max() + len(case.view.types.counts) < _MOST_ROWS


def suits_completion(case: Situation) -> bool:
    if not (has_few_rows(case) and case.alike.identical and not case.alike.crowded):
        return False
    types = case.view.types
    return bool(case.view.makespan * types.of_task.max() <= _MOST_TABLE_CELLS and types.counts[0] <= _MOST_BINS)


def suits_mending(case: Situation) -> bool:
    tasks, machines = case.search.problem.pieces, case.search.problem.n_machines
    return case.is_alike and case.alike.identical and _LEAST_TASKS_TO_MEND <= tasks <= _MOST_EACH_TO_MEND * machines


def suits_resplitting(case: Situation) -> bool:
    if not (case.is_alike and case.alike.many_digits and (case.alike.promising or case.alike.crowded)):
        return False
    return case.view.types.sizes.shape[1] < case.view.times.shape[1]


def suits_partitions(case: Situation) -> bool:
    return (
        case.is_alike and case.alike.identical and int(np.count_nonzero(case.view.types.sizes)) <= partition.MOST_TASKS
    )


def has_pools(case: Situation) -> bool:
    return case.is_alike and case.alike.pooled is not None and case.view.types.counts.max() > 1


def caps_matter(case: Situation) -> bool:
    return case.is_unlike and not most_tasks(case.view, case.view.bound) and counts_matter(case.view)


def suits_matching(case: Situation) -> bool:
    return case.seeks_by_machine and matching.applies(case.view)


def suits_full_machines(case: Situation) -> bool:
    return case.seeks_by_machine and fullest.applies(case.view)
