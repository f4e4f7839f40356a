"""The columns that are left at a node, and their Lagrangian bound, in integers.

A schedule takes one column of each machine, and has each task once. So it is impossible if the machines' best columns
together have less profit than all the tasks, and a column that loses more than that surplus can go.

Each machine's columns lie together. One that goes is moved behind the others, so that a node needs only their ends.
"""

from typing import NamedTuple

import numpy as np

from rmcmax._arrays import Ints
from rmcmax._kernels.jit import helper, inlined, unsigned, widen
from rmcmax._kernels.layouts import Array1, Array2

USUAL_LENGTH = 6  # So many tasks of a column are read with no test for its end.
LOSS_BINS = 64  # More bins cut the columns off more finely, but take longer to scan.
WORK_PER_COLUMN = 4  # A look at a column is charged this.


class LiveColumns(NamedTuple):
    tasks: Array2[np.uint16]  # a row for each column, filled up with `no_task`, whose profit is 0
    start: Array1[np.int64]  # by machine
    end: Array2[np.int64]  # by depth and machine
    core_end: Array1[np.int64]  # the columns before this are those that the subgradient method sees
    profit: Array1[np.int32]  # by task
    value: Array1[np.int32]  # by column, as of the last `price`
    best: Array1[np.int64]  # by machine: the greatest of those
    histogram: Array1[np.int64]
    no_task: int


def new_columns(tasks: Array2[np.uint16], starts: Ints, no_task: int) -> LiveColumns:
    machines = len(starts) - 1
    return LiveColumns(
        tasks=tasks,
        start=starts[:-1].copy(),
        end=np.tile(starts[1:], (no_task + 2, 1)),
        core_end=starts[1:].copy(),
        profit=np.zeros(no_task + 1, np.int32),
        value=np.zeros(len(tasks), np.int32),
        best=np.zeros(machines, np.int64),
        histogram=np.zeros(LOSS_BINS, np.int64),
        no_task=no_task,
    )


def copy_at(columns: LiveColumns, depth: int) -> LiveColumns:
    """Only those that are left at this depth."""
    parts = [columns.tasks[start:end] for start, end in zip(columns.start, columns.end[depth], strict=True)]
    return new_columns(np.concatenate(parts), np.cumsum([0, *map(len, parts)]), columns.no_task)


@inlined
def value_of(columns: LiveColumns, column: int) -> int:
    tasks, profit, row, value = columns.tasks, columns.profit, unsigned(column), 0
    for place in range(USUAL_LENGTH):
        value += profit[tasks[row, place]]
    place = USUAL_LENGTH
    while tasks[row, unsigned(place)] != columns.no_task:
        value, place = value + profit[tasks[row, unsigned(place)]], place + 1
    return value


@helper
def count(columns: LiveColumns, depth: int) -> int:
    """0 if some machine has none."""
    total = 0
    for machine in range(len(columns.start)):
        if columns.end[depth, machine] == columns.start[machine]:
            return 0
        total += columns.end[depth, machine] - columns.start[machine]
    return total


@helper
def price(columns: LiveColumns, depth: int) -> int:
    """The dual value at `columns.profit`. Each machine must have a column."""
    dual_value = 0
    for task in range(columns.no_task):
        dual_value -= columns.profit[task]
    for machine in range(len(columns.start)):
        best = 0
        for column in range(columns.start[machine], columns.end[depth, machine]):
            columns.value[unsigned(column)] = value = value_of(columns, column)
            best = max(best, value)
        columns.best[machine] = best
        dual_value += best
    return dual_value


@helper
def bring_forward(columns: LiveColumns, first: int, end: int, least_value: int) -> int:
    """Move those of at least this value to the front of the range, and give their end."""
    tasks, value = columns.tasks, columns.value
    while True:
        while first < end and value[unsigned(first)] >= least_value:
            first += 1
        while first < end and value[unsigned(end - 1)] < least_value:
            end -= 1
        if first == end:
            return first
        here, there = unsigned(first), unsigned(end - 1)
        value[here], value[there] = value[there], value[here]
        for place in range(tasks.shape[1]):
            tasks[here, place], tasks[there, place] = tasks[there, place], tasks[here, place]


@inlined
def drop_by_loss(columns: LiveColumns, depth: int, dual_value: int) -> None:
    for machine in range(len(columns.start)):
        least = columns.best[machine] - dual_value
        columns.end[depth, machine] = bring_forward(columns, columns.start[machine], columns.end[depth, machine], least)


@helper
def decide(columns: LiveColumns, depth: int, task: int, machine: int, runs_there: bool) -> None:
    """Keep the columns that agree with this."""
    for other in range(len(columns.start)):
        if runs_there or other == machine:
            start, end, must_have = columns.start[other], columns.end[depth, other], runs_there and other == machine
            for column in range(start, end):
                has = False
                for place in range(columns.tasks.shape[1] - 1):
                    has |= columns.tasks[unsigned(column), place] == task
                columns.value[unsigned(column)] = has == must_have
            columns.end[depth, other] = bring_forward(columns, start, end, widen(1))


@helper
def widen_core(columns: LiveColumns, depth: int, dual_value: int, wanted: int) -> int:
    """Add about so many of the columns that lose least. Gives the core's size."""
    columns.histogram[:] = 0
    scale = LOSS_BINS / (dual_value + 1)
    for machine in range(len(columns.start)):
        for column in range(columns.core_end[machine], columns.end[depth, machine]):
            loss = columns.best[machine] - columns.value[unsigned(column)]
            columns.histogram[unsigned(min(LOSS_BINS - 1, int(loss * scale)))] += 1
    bins = size = 0
    while bins < LOSS_BINS and wanted > 0:
        bins, wanted = bins + 1, wanted - columns.histogram[bins]
    for machine in range(len(columns.start)):
        least = columns.best[machine] - int(bins / scale)
        columns.core_end[machine] = bring_forward(
            columns, columns.core_end[machine], columns.end[depth, machine], least
        )
        size += columns.core_end[machine] - columns.start[machine]
    return size
