"""The tree's steps as a flat list of whole numbers, from which a certificate is written on request.

Cell 0 holds the number of cells used. Past the end of the array, the count goes on and nothing is stored.
"""

import numpy as np

from optimal._engines.pieces.lagrangian.node import Node
from optimal._proofs.steps import ASSUMED, ASSUMED_FULL, ASSUMED_SETUP, CLOSED, COUNTING, DROPPED, PRICED
from rmcmax._arrays import Ints
from rmcmax._kernels.jit import helper, inlined, widen

MOST_NUMBERS = 10_000_000  # So many may be recorded between two calls of `drained`.


def new_record(wanted: bool, kind: type = np.int32) -> Ints:
    record: Ints = np.empty(MOST_NUMBERS if wanted else 1, kind)  # untouched pages cost nothing
    record[0] = 1
    return record


def continued(record: Ints, values: Ints) -> Ints:
    """A copy, with these values after its own."""
    longer, end = new_record(True), record[0] + len(values)
    if end <= len(longer):
        longer[1:end] = np.append(record[1 : record[0]], values)
    longer[0] = min(end, len(longer) + 1)
    return longer


def drained(record: Ints) -> Ints | None:
    """Take out the cells that were written. None if they did not all fit."""
    end, record[0] = record[0], 1
    return record[1:end].copy() if end <= len(record) else None


@inlined
def write(record: Ints, value: int) -> None:
    if record[0] < len(record):
        record[record[0]] = value
    record[0] = min(record[0], len(record)) + 1


@helper
def write_pair(record: Ints, kind: int, task: int, machine: int) -> None:
    for value in (kind, task, machine):
        write(record, value)


@inlined
def write_all(record: Ints, kind: int, values: Ints) -> None:
    if record[0] <= len(record):
        write(record, kind)
        for value in values:
            write(record, value)


@inlined
def write_assumption(record: Ints, node: Node, pair: int) -> None:
    write_pair(record, widen(ASSUMED), widen(node.task[pair]), widen(node.machine[pair]))


@inlined
def write_setup(record: Ints, node: Node, batch: int) -> None:
    write_pair(record, widen(ASSUMED_SETUP), widen(node.setups.group[batch]), widen(node.setups.machine[batch]))


def write_counting(record: Ints) -> None:
    write(record, COUNTING)


@inlined
def write_full(record: Ints, machine: int) -> None:
    for value in (widen(ASSUMED_FULL), widen(machine)):
        write(record, value)


@inlined
def write_drop(record: Ints, node: Node, pair: int) -> None:
    write_pair(record, widen(DROPPED), widen(node.task[pair]), widen(node.machine[pair]))


@inlined
def write_close(record: Ints) -> None:
    write(record, CLOSED)


@helper
def write_multipliers(record: Ints, node: Node, multipliers: Ints) -> None:
    if record[0] <= len(record):
        write(record, PRICED)
        for task in range(len(multipliers)):
            write(record, multipliers[task] if node.options[task] > 1 else 0)
