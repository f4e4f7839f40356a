"""The tree's steps as a flat list of int32, from which a certificate is written on request.

Cell 0 holds the number of cells used. Past the end of the array, the count goes on and nothing is stored.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from optimal._auto.node import Node
from rmcmax._arrays import Ints
from rmcmax._jit import helper, inlined, widen

MOST_NUMBERS = 10_000_000
_ASSUME, _PRICES, _DROP, _CLOSE = range(4)


def new_record(wanted: bool) -> Ints:
    record = np.empty(MOST_NUMBERS if wanted else 1, np.int32)  # untouched pages cost nothing
    record[0] = 1
    return record


def finished(record: Ints) -> Ints | None:
    """The cells that were written, or None if they did not all fit."""
    return record[1 : record[0]].copy() if record[0] <= len(record) else None


@inlined
def _write(record: Ints, value: int) -> None:
    if record[0] < len(record):
        record[record[0]] = value
    record[0] = min(record[0], len(record)) + 1


@helper
def _write_pair(record: Ints, kind: int, node: Node, pair: int) -> None:
    for value in (widen(kind), widen(node.task[pair]), widen(node.machine[pair])):
        _write(record, value)


@inlined
def write_assumption(record: Ints, node: Node, pair: int) -> None:
    _write_pair(record, _ASSUME, node, pair)


@inlined
def write_drop(record: Ints, node: Node, pair: int) -> None:
    _write_pair(record, _DROP, node, pair)


@inlined
def write_close(record: Ints) -> None:
    _write(record, _CLOSE)


@helper
def write_prices(record: Ints, node: Node, prices: Ints) -> None:
    if record[0] <= len(record):
        _write(record, _PRICES)
        for task in range(len(prices)):
            _write(record, prices[task] if node.options[task] > 1 else 0)


def to_steps(numbers: Ints, tasks: int, cells: int) -> Iterator[dict[str, Any]]:
    values, at = numbers.tolist(), 0
    while at < len(values):
        kind, at = values[at], at + 1
        if kind == _CLOSE:
            yield {"step": "close"}
        elif kind == _ASSUME:
            yield {"step": "assume", "task": values[at], "machine": values[at + 1]}
            at += 2
        else:
            prices, drops, at = values[at : at + tasks], [], at + tasks
            while at < len(values) and values[at] == _DROP:
                drops.append(values[at + 1 : at + 3])
                at += 3
            yield {"step": "prices", "prices": prices, "cells": cells, "drop": drops}
