"""The certificate checker. It uses integers only, and shares no code with the solver.

To prove a bound B, suppose a schedule with no load above the target B - 1, and reach a contradiction. The state says
what such a schedule may look like. Each step narrows it by a rule that loses no schedule, or splits the case in two.
docs/certificates.md has the format and the argument for each rule.

Overflow: the times of each machine sum to at most 2**60, which bounds every load; prices sum to at most 2**30,
which bounds every int32 table cell and the sum of any two; products with weights are Python integers where need be.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from optimal.checker import _bins
from optimal.checker._form import (
    MOST_CELLS,
    MOST_COLUMN_CELLS,
    MOST_PARTIAL_COLUMNS,
    MOST_PRICE_TOTAL,
    MOST_STEPS,
    MOST_TABLE_CELLS,
    MOST_TICKS,
    MOST_WEIGHT,
    Costs,
    RefusedError,
    is_whole,
    kind_of,
    require,
    require_loads_in_range,
    with_first,
)
from optimal.checker._kinds import check_on_kinds
from optimal.checker._pairs import check_on_pairs
from optimal.checker._setups import STEPS as SETUP_STEPS
from optimal.checker._setups import check_with_setups

__all__ = [
    "MOST_CELLS", "MOST_COLUMN_CELLS", "MOST_PARTIAL_COLUMNS", "MOST_PRICE_TOTAL", "MOST_STEPS", "MOST_TABLE_CELLS",
    "MOST_TICKS", "MOST_WEIGHT", "RefusedError", "check",
]  # fmt: skip


def check(
    times: np.ndarray,
    allowed: np.ndarray,
    bound: int,
    steps: Iterable[Any],
    watch: Callable[[int], object] = bool,
    quantities: np.ndarray | None = None,
    counts: np.ndarray | None = None,
    rules: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray] | None = None,
    costs: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None,
) -> None:
    """Return if the steps prove that no schedule ends before `bound`. `times[task, machine]` are whole ticks.

    The steps may be a stream: each is read once, and none is kept for long.
    `watch` is called often with the number of the step in hand, or 0 before the first. It may raise, to give up.
    A row stands for `quantities` equal tasks, and a column for `counts` equal machines; by default for one.
    `rules` are for a proof of version 4: each row's group, each group's setup on all machines or on each, each
    machine's cap on tasks, and how many tasks a piece of each row counts as.
    With `costs`, the bound is on the cost. They are by row and machine, and by group and machine; then come the rooms.
    """
    require(is_whole(bound, MOST_TICKS), "the bound is out of range")
    quantities = np.ones(len(times), np.int64) if quantities is None else quantities
    counts = np.ones(times.shape[1], np.int64) if counts is None else counts
    require(quantities.min() > 0 and counts.min() > 0, "the quantities or the counts are out of range")
    (first, steps), priced = with_first(steps), costs and Costs(*costs)
    if priced:
        require_loads_in_range(priced.of_pieces.max(axis=1, keepdims=True), quantities)
    if rules is not None and (not priced or kind_of(first) in SETUP_STEPS):
        rules = rules[0], rules[1].reshape(len(rules[1]), -1), *rules[2:]
        check_with_setups(times, allowed, quantities, counts, rules, bound, steps, watch, priced)
        return
    if priced:
        check_on_pairs(times, allowed, quantities, counts, bound, steps, watch, priced)
        return
    by_first_step = {"kinds": check_on_kinds} | dict.fromkeys(_bins.STEPS, _bins.check_on_bins)
    by_first_step.get(kind_of(first) or "", check_on_pairs)(times, allowed, quantities, counts, bound, steps, watch)
