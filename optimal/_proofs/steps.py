"""The steps of a certificate, written out from what the searches keep."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias

from optimal._proofs.archive import Record
from optimal.checker import MOST_CELLS, MOST_TABLE_CELLS
from rmcmax._arrays import Ints

Step: TypeAlias = dict[str, Any]
Proof: TypeAlias = Callable[[], Iterable[Step]]  # called each time that the steps are wanted
Event: TypeAlias = tuple[int, int] | str  # an assumed task and machine, "close" or "weights"
CLOSE: Step = {"step": "close"}
# What comes next in a tree's record.
ASSUMED, PRICED, DROPPED, CLOSED, COUNTING, ASSUMED_FULL, ENUMERATED, COLUMNS_PRICED, ASSUMED_SETUP = range(9)


def weights_step(weights: Iterable[Any], bonuses: Ints | None = None) -> Step:
    step = {"step": "weights", "weights": [int(weight) for weight in weights]}
    return step if bonuses is None else step | {"step": "counts", "bonuses": bonuses.tolist()}


def weights_proof(weights: Iterable[Any], bonuses: Ints | None = None) -> list[Step]:
    return [weights_step(weights, bonuses), CLOSE]


def prices_proof(prices: Ints, exact: bool) -> list[Step]:
    """By the Lagrangian bound at the root, on tables that round nothing, or on lists if `exact`."""
    return [_pricing(None if exact else MOST_CELLS) | {"prices": prices.tolist(), "drop": []}, CLOSE]


def _pricing(cells: int | None) -> Step:
    return {"step": "exact-prices"} if cells is None else {"step": "prices", "cells": cells}


def fits_a_table(tasks: int, capacity: int) -> bool:
    """Whether a `prices` step can hold this knapsack with no rounding."""
    return capacity < MOST_CELLS and tasks * (capacity + 1) <= MOST_TABLE_CELLS


def holds_for_lower_bounds(steps: Iterable[Step]) -> bool:
    """A tree on pairs need not: at a lower target, it may find other pairs placed, and other twins."""
    trees = {"assume", "cardinality", "columns", "split-count", "split-setup", "fillings", "cover"}
    return all(step["step"] not in trees and not step.get("drop") for step in steps)


def combining(weights: list[int]) -> Step:
    return {"step": "combine", "weights": weights}


def kinds_proof(pools: Ints, *steps: Step) -> list[Step]:
    return [{"step": "kinds", "pools": pools.tolist()}, *steps]


def pooled_proof(pools: Ints, proof: Proof) -> Iterator[Step]:
    yield {"step": "pool", "pools": pools.tolist()}
    yield from proof()


def events_proof(events: list[Event], weights: list[int]) -> list[Step]:
    named = {"close": CLOSE, "weights": weights_step(weights)}
    return [
        named[event] if isinstance(event, str) else {"step": "assume", "task": event[0], "machine": event[1]}
        for event in events
    ]


def tree_proof(
    weights: Ints, record: Record, tasks: int, cells: int | None, bonuses: Ints | None = None
) -> Iterator[Step]:
    return recorded_proof(weights_step(weights, bonuses), record, tasks, cells)


def recorded_proof(first: Step, record: Record, tasks: int, cells: int | None) -> Iterator[Step]:
    yield first
    for values in record:
        yield from recorded_steps(values, tasks, cells)


def recorded_steps(values: list[int], tasks: int, cells: int | None) -> Iterator[Step]:
    at = 0
    while at < len(values):
        kind, at = values[at], at + 1
        if kind == CLOSED:
            yield {"step": "close"}
        elif kind == COUNTING:
            yield {"step": "cardinality"}
        elif kind == ASSUMED_FULL:
            yield {"step": "assume-full", "machine": values[at]}
            at += 1
        elif kind == ASSUMED:
            yield {"step": "assume", "task": values[at], "machine": values[at + 1]}
            at += 2
        elif kind == ASSUMED_SETUP:
            yield {"step": "split-setup", "group": values[at], "machine": values[at + 1], "paid": True}
            at += 2
        elif kind in (ENUMERATED, COLUMNS_PRICED):
            step: Step = {"step": "columns", "cells": cells} if kind == ENUMERATED else {"step": "column-prices"}
            yield step | {"prices": values[at : at + tasks]}
            at += tasks
        else:
            prices, drops, at = values[at : at + tasks], [], at + tasks
            while at < len(values) and values[at] == DROPPED:
                drops.append(values[at + 1 : at + 3])
                at += 3
            yield _pricing(cells) | {"prices": prices, "drop": drops}


def with_setups_proof(record: Record, tasks: int, machines: int, cells: int | None) -> Iterator[Step]:
    """A tree on pairs, in the steps for setups. The first step only says that each piece is a row."""
    yield {"step": "setup-weights", "by-piece": True, "weights": [0] * machines, "prices": [0] * tasks}
    for values in record:
        for step in recorded_steps(values, tasks, cells):
            if step["step"] == "assume":
                yield {"step": "split-count", "kind": step["task"], "machine": step["machine"], "at-least": 1}
            else:
                yield step | {"step": "setup-prices"} if "prices" in step else step
