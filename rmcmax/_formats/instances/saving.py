"""An instance as a file of ours."""

import io
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from rmcmax._costs.stating import CostsAsked, as_arguments
from rmcmax._errors import FormatError, RmcmaxError
from rmcmax._formats import documents
from rmcmax._formats.instances import own_table
from rmcmax._formats.instances.reader import read
from rmcmax._formats.names import require_storable
from rmcmax._instance import Instance, problem_of
from rmcmax._matrix import MAX_CELLS
from rmcmax._problem import Problem
from rmcmax._rules.setups import as_argument
from rmcmax._rules.stating import Asked
from rmcmax._stating.floor import as_arguments as floor_arguments
from rmcmax._system.files import PathLike, csv_text, json_text, suffix_of, write_whole
from rmcmax._text import joined
from rmcmax._ticks import FORBIDDEN

_CONTROL_CHARACTERS = "CSV cannot hold these names exactly, since they have control characters: write .json instead"


def write(instance: Instance, path: PathLike) -> None:
    """Write an instance as .csv, .json or .npy (which keeps no names)."""
    write_whole(path, serialised(instance, suffix_of(path, (".csv", ".json", ".npy"), "an instance")))


def _rows(problem: Problem, forbidden: float | None) -> list[list[Any]]:
    """By kind and type."""
    rows = (problem.ticks if problem.exact and problem.tick == 1 else problem.times).tolist()
    for (kind, column), time in problem.unheld.items():
        rows[kind][column] = _with_all_digits(rows[kind][column], time)
    for kind, column in np.argwhere(problem.ticks == FORBIDDEN).tolist():
        rows[kind][column] = forbidden
    return rows


def _by_machine(problem: Problem, rows: list[list[Any]]) -> list[list[Any]]:
    columns = problem.type_of.tolist()
    return rows if len(problem.counts) == len(columns) else [[row[column] for column in columns] for row in rows]


def _ready_times(problem: Problem) -> list[float]:
    return [_with_all_digits(time, problem.unheld_ready.get(at)) for at, time in enumerate(problem.ready_times)]


def _with_all_digits(time: float, unheld: Fraction | None) -> float:
    """A whole number keeps the digits that no float holds."""
    return int(unheld) if unheld and unheld.denominator == 1 else time


def _has_dates(problem: Problem) -> bool:
    return bool(problem.floor.due or problem.floor.calendar)


def _document(instance: Instance) -> dict[str, Any]:
    """In the first version that holds it all."""
    problem = problem_of(instance)
    names = {"name": problem.name, "tasks": problem.kinds, "machines": problem.machines}
    rows, ready = _rows(problem, None), {"ready": _ready_times(problem)} if problem.has_ready_times else {}
    has_copies = problem.has_quantities or problem.cells > MAX_CELLS
    costs = {key: value for key, value in as_arguments(problem)._asdict().items() if value is not None}
    floor = {key: value for key, value in floor_arguments(problem)._asdict().items() if value is not None}
    costs |= floor if costs or _has_dates(problem) else {}  # A unit or a remark alone calls for no later version.
    if problem.given_rules is None and not has_copies and not costs:
        return documents.stamp("instance", 1 + bool(ready)) | names | {"times": _by_machine(problem, rows)} | ready
    amounts = {"quantities": problem.quantities.tolist(), "counts": problem.counts.tolist()}
    rules = {key: getattr(instance, key) for key in Asked._fields if problem.given_rules}
    if rules:
        setups = [list(row) for row in problem.shown_setups]
        for (group, column), time in problem.rules.unheld_setups.items():
            setups[group][column] = _with_all_digits(setups[group][column], time)
        rules["setup"] = [as_argument(setups[group]) for group in problem.rules.group_of.tolist()]
    if not problem.rules.whole:
        rules.pop("whole", None)
    is_of_version_5 = costs or "whole" in rules or problem.rules.has_setups_by_machine
    stamp = documents.stamp("instance", 5 if is_of_version_5 else 4 if rules else 3)
    return stamp | names | {"times": rows} | amounts | ready | rules | costs


def serialised(instance: Instance, suffix: str) -> str | bytes:
    problem = problem_of(instance)
    require_storable(problem.kinds, problem.machines, suffix)
    if suffix == ".json":
        return json_text(_document(instance))
    if (problem.cells if suffix == ".npy" else len(problem.ticks) * problem.n_machines) > MAX_CELLS:
        raise FormatError(f"{instance} is beyond the limit of {MAX_CELLS:,} cells for {suffix}: write .json instead")
    if suffix == ".npy":
        return _as_array(instance)
    for text in _as_tables(instance):
        if _reads_as(text, instance):
            return text
    raise FormatError(_CONTROL_CHARACTERS)


def _as_array(instance: Instance) -> bytes:
    problem, file = problem_of(instance), io.BytesIO()
    if lost := problem.conditions + ["costs"] * problem.has_costs + ["a calendar"] * bool(problem.floor.calendar) or [
        "groups or other rules"
    ] * bool(problem.given_rules):
        raise FormatError(f"a .npy file cannot hold {joined(lost)}: write .csv or .json instead")
    np.save(
        file, instance.ticks if instance.exact and instance.tick == 1 and instance.allowed.all() else instance.times
    )
    return file.getvalue()


def _as_tables(instance: Instance) -> Iterator[str]:
    """The plainest first."""
    problem = problem_of(instance)
    rows = _by_machine(problem, _rows(problem, math.inf))
    if problem.given_rules is None and not (problem.has_costs or problem.has_capacities or _has_dates(problem)):
        amounts = [[quantity] * problem.has_quantities for quantity in problem.quantities.tolist()]
        table: list[list[Any]] = [["task", *["Quantity"] * problem.has_quantities, *problem.machines]]
        table += [["Ready time", *_ready_times(problem)]] * problem.has_ready_times
        table += [[task, *amount, *row] for task, amount, row in zip(problem.kinds, amounts, rows, strict=True)]
        if not problem.has_ready_times:
            yield csv_text(table)
        if not problem.has_quantities:
            first_line = csv_text([[f"{own_table.FIRST_LINE}{1 + problem.has_ready_times}"]])
            yield first_line + csv_text(table, quote_text=True).lstrip("\ufeff")
            return
    yield own_table.from_document(_document(instance), rows)


def _reads_as(text: str, instance: Instance) -> bool:
    try:
        again = read(text.encode("utf-8", "replace"))
    except RmcmaxError:
        return False
    one, other = problem_of(again), problem_of(instance)
    keys = ("kinds", "quantities", "machines", "ready", *Asked._fields, *CostsAsked._fields)
    return all(getattr(again, key) == getattr(instance, key) for key in keys) and np.array_equal(
        one.by_machine(one.times), other.by_machine(other.times)
    )
