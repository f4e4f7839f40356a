"""An instance as a file of ours."""

import io
import math
from typing import Any

import numpy as np

from rmcmax._errors import FormatError, RmcmaxError
from rmcmax._formats import documents, own_table
from rmcmax._formats.instances import read
from rmcmax._formats.names import require_storable
from rmcmax._instance import Instance, problem_of
from rmcmax._matrix import MAX_CELLS, require_size
from rmcmax._problem import Problem
from rmcmax._rules.stating import Asked
from rmcmax._system.files import PathLike, csv_text, json_text, suffix_of, write_whole
from rmcmax._ticks import FORBIDDEN

_CONTROL_CHARACTERS = "CSV cannot hold these names exactly, since they have control characters: write .json instead"


def write(instance: Instance, path: PathLike) -> None:
    """Write an instance as .csv, .json or .npy (which keeps no names)."""
    write_whole(path, serialised(instance, suffix_of(path, (".csv", ".json", ".npy"), "an instance")))


def _rows(problem: Problem, forbidden: float | None) -> list[list[Any]]:
    """By kind and type."""
    rows = (problem.ticks if problem.exact and problem.tick == 1 else problem.times).tolist()
    for (kind, column), time in problem.unheld.items():
        if time.denominator == 1:
            rows[kind][column] = int(time)
    for kind, column in np.argwhere(problem.ticks == FORBIDDEN).tolist():
        rows[kind][column] = forbidden
    return rows


def _by_machine(problem: Problem, rows: list[list[Any]]) -> list[list[Any]]:
    columns = problem.type_of.tolist()
    return rows if len(problem.counts) == len(columns) else [[row[column] for column in columns] for row in rows]


def _by_kind(problem: Problem, version: int) -> dict[str, Any]:
    names = {"name": problem.name, "tasks": problem.kinds, "machines": problem.machines}
    amounts = {"quantities": problem.quantities.tolist(), "counts": problem.counts.tolist()}
    ready = {"ready": problem.ready_times} if problem.has_ready_times else {}
    return documents.stamp("instance", version) | names | {"times": _rows(problem, None)} | amounts | ready


def _with_rules(instance: Instance, suffix: str) -> str:
    problem = problem_of(instance)
    document = _by_kind(problem, 4) | {key: getattr(instance, key) for key in Asked._fields}
    if suffix == ".json":
        return json_text(document)
    if suffix == ".npy":
        raise FormatError("a .npy file cannot hold groups, setups or other rules: write .csv or .json instead")
    require_size(len(problem.ticks), problem.n_machines)
    if not _reads_as(
        text := own_table.from_document(document, _by_machine(problem, _rows(problem, math.inf))), instance
    ):
        raise FormatError(_CONTROL_CHARACTERS)
    return text


def serialised(instance: Instance, suffix: str) -> str | bytes:
    problem = problem_of(instance)
    require_storable(problem.kinds, problem.machines, suffix)
    busy = problem.has_ready_times
    ready = {"ready": instance.ready} if busy else {}
    if problem.given_rules is not None:
        return _with_rules(instance, suffix)
    if problem.cells > MAX_CELLS:
        if suffix != ".json":
            raise FormatError(
                f"{instance} is beyond the limit of {MAX_CELLS:,} cells for {suffix}: write .json instead"
            )
        return json_text(_by_kind(problem, 3))
    if suffix == ".npy":
        if busy:
            raise FormatError("a .npy file cannot hold ready times: write .csv or .json instead")
        file = io.BytesIO()
        np.save(
            file, instance.ticks if instance.exact and instance.tick == 1 and instance.allowed.all() else instance.times
        )
        return file.getvalue()
    rows = _by_machine(problem, _rows(problem, None if suffix == ".json" else math.inf))
    rows = [rows[kind] for kind in problem.kind_of.tolist()]
    if suffix == ".json":
        names = {"name": instance.name, "tasks": instance.tasks, "machines": instance.machines}
        return json_text(documents.stamp("instance", 1 + busy) | names | {"times": rows} | ready)
    table = [["task", *instance.machines], *([task, *row] for task, row in zip(instance.tasks, rows, strict=True))]
    table[1:1] = [["Ready time", *instance.ready]] * busy
    if not busy and _reads_as(plain := csv_text(table), instance):
        return plain
    if _reads_as(
        marked := csv_text([[f"{own_table.FIRST_LINE}{1 + busy}"]]) + csv_text(table, quote_text=True).lstrip("\ufeff"),
        instance,
    ):
        return marked
    raise FormatError(_CONTROL_CHARACTERS)


def _reads_as(text: str, instance: Instance) -> bool:
    try:
        again = read(text.encode("utf-8", "replace"))
    except RmcmaxError:
        return False
    if problem_of(instance).given_rules is not None:
        return again == instance
    named = (again.tasks, again.machines) == (instance.tasks, instance.machines)
    return named and again.ready == instance.ready and np.array_equal(again.times, instance.times)
