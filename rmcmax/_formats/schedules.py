"""Schedules from and to files."""

import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

from rmcmax._errors import FormatError, require_whole
from rmcmax._formats import documents
from rmcmax._formats.claims import Claims, to_schedule
from rmcmax._formats.instances import errors_named, load
from rmcmax._formats.names import require_storable
from rmcmax._formats.plan_workbook import PLAN_SHEET, workbook_bytes
from rmcmax._formats.reading import Reading
from rmcmax._formats.to_cells import delimited, workbook
from rmcmax._formats.to_cells.cells import trimmed
from rmcmax._formats.to_cells.decoding import decode
from rmcmax._formats.to_cells.grid import Grid
from rmcmax._formats.to_table import frame, words
from rmcmax._formats.to_table.values import to_times
from rmcmax._instance import Instance, problem_of
from rmcmax._matrix import MAX_CELLS, require_rows
from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._schedule import Lot, Schedule, in_turn, placement_of
from rmcmax._system.files import PathLike, csv_text, json_text, suffix_of, write_whole
from rmcmax._text import number, unguard_formula

SUFFIXES = (".csv", ".json", ".xlsx")
_OUR_HEADER = re.compile(r'("?)task\1,\1machine\1,(\1quantity\1,)?\1start\1,\1end\1\n')


def read_schedule(
    source: Any, instance: Instance, *, numbered_from: int | None = None, encoding: str | None = None
) -> Schedule:
    """Read a schedule of `instance`: our CSV or JSON, task,machine pairs, or a list of machine numbers.

    Numbers count from 0 or 1, as their values show or `numbered_from` says. Raises `ScheduleError` with every fault of
    an invalid schedule, and `FormatError` for a file that cannot be read. `details["notices"]` has what was inferred.
    """
    if numbered_from is not None:
        require_whole("numbered_from", numbered_from, 0, 1)
    reading = Reading(encoding=encoding, usual_sheet=PLAN_SHEET)
    with errors_named(source):
        return to_schedule(_claims(load(source, reading), instance, reading), instance, numbered_from, reading)


def write_schedule(schedule: Schedule, path: PathLike, *, lots: bool = False) -> None:
    """Write a schedule as .csv (task, machine, start, end), .json or .xlsx.

    With `lots`, the CSV has a row for each lot, with its quantity. The other two always have the lots.
    """
    problem, suffix = problem_of(schedule.instance), suffix_of(path, SUFFIXES, "a schedule")
    require_writable_as(problem, suffix, lots)
    if suffix != ".csv":
        write_whole(path, json_text(to_document(schedule)) if suffix == ".json" else workbook_bytes(schedule))
        return
    rows: Iterable[Iterable[Any]] = [Lot._fields, *schedule.lots] if lots else _rows_by_piece(schedule)
    misleading = any(name.startswith(("#", "//", "%", " ")) for name in (*problem.kinds, *problem.machines))
    write_whole(path, csv_text(rows, quote_text=misleading))


def require_writable_as(problem: Problem, suffix: str, lots: bool) -> None:
    """Refuse what no schedule of this problem could be written as."""
    require_storable(problem.kinds, problem.given_machines or (), suffix)
    if suffix == ".csv" and problem.has_quantities and not lots:
        require_rows(problem.pieces, problem.n_machines)


def _rows_by_piece(schedule: Schedule) -> Iterator[Iterable[Any]]:
    problem = problem_of(schedule.instance)
    yield "task", "machine", "start", "end"
    runs = Placement.of(problem, placement_of(schedule).assignment)
    machines = (problem.machines[machine] for machine in runs.machines.tolist())
    yield from zip(problem.piece_names, machines, *in_turn(problem, runs), strict=True)


def to_document(schedule: Schedule) -> dict[str, Any]:
    """Version 2 is for an instance too large for the keys with an entry for each piece."""
    instance, by_piece = schedule.instance, problem_of(schedule.instance).cells <= MAX_CELLS
    return documents.stamp("schedule", 1 if by_piece else 2) | {
        "makespan": schedule.makespan,
        "assignment": list(schedule.assignment) if by_piece else None,
        "loads": list(schedule.loads),
        "tasks": list(instance.tasks) if by_piece else None,
        "machines": list(instance.machines),
        "lots": [dict(zip(Lot._fields, lot, strict=True)) for lot in schedule.lots],
    }


def _claims(content: bytes, instance: Instance, reading: Reading) -> Claims:
    if content.startswith(workbook.SIGNATURES):
        return _from_grid(workbook.to_grid(content, reading), instance, reading)
    text = decode(content, reading)
    if documents.looks_like_json(text, reading.suffix):
        return _from_json(documents.parse(text), instance)
    if _OUR_HEADER.match(text):
        reading.delimiter = ","
    elif text.lstrip().startswith("[") and text.rstrip().endswith("]") and "," not in text:  # as NumPy prints
        return Claims(text.strip()[1:-1].split())
    return _from_grid(delimited.to_grid(text, reading), instance, reading)


def _from_json(document: Any, instance: Instance) -> Claims:
    if isinstance(document, dict) and "format" in document:
        documents.require_format(document, "schedule")
    if isinstance(document, dict) and isinstance(document.get("lots"), list) and document.get("assignment") is None:
        return _from_json_lots(document["lots"], document.get("makespan"))
    whole = isinstance(document, dict) and "assignment" in document
    given = document["assignment"] if whole else document
    makespan = document.get("makespan") if whole else None
    if not isinstance(given, list | dict) or not isinstance(makespan, int | float | None):
        raise FormatError(
            'a schedule in JSON is a list of machines, or an object with "assignment" and a numeric "makespan"'
        )
    if isinstance(given, dict):
        return Claims([_token(machine) for machine in given.values()], list(given), makespan)
    claims = Claims([_token(machine) for machine in given], None, makespan, from_zero=whole)
    # Names, where the file has them, tie it to an instance whose rows or columns have since been reordered.
    if whole and isinstance(tasks := document.get("tasks"), list) and len(tasks) == len(given):
        claims.tasks = [_token(task) for task in tasks]
    if whole and isinstance(machines := document.get("machines"), list):
        names = {_token(name): _token(name) for name in machines}
        names |= {str(place): _token(name) for place, name in enumerate(machines)}
        claims.machines, claims.from_zero = [names.get(token, f"index {token}") for token in claims.machines], False
        beyond = [f"number {place + 1}" for place in range(instance.n_tasks, len(given))]
        claims.tasks = claims.tasks or [*problem_of(instance).piece_names[: len(given)], *beyond]
    return claims


def _from_json_lots(lots: list[Any], makespan: Any) -> Claims:
    keys = ("machine", "task", "quantity")
    if not all(isinstance(lot, dict) and lot.keys() >= set(keys) for lot in lots):
        raise FormatError('each of the "lots" must be an object with "task", "machine" and "quantity"')
    if not isinstance(makespan, int | float | None):
        raise FormatError('the "makespan" must be a number')
    machines, tasks, quantities = ([_token(lot[key]) for lot in lots] for key in keys)
    spans = [[lot.get("start"), lot.get("end")] for lot in lots]
    timed = all(isinstance(time, int | float) for span in spans for time in span)
    return Claims(machines, tasks, makespan, spans if timed else [], quantities=quantities)


def _token(value: Any) -> str:
    if isinstance(value, list | dict):
        raise FormatError("a task or machine in the JSON is neither a name nor a number")
    return number(value) if isinstance(value, float) else str(value)


def _from_grid(grid: Grid, instance: Instance, reading: Reading) -> Claims:
    problem = problem_of(instance)
    tasks = problem.piece_names if problem.cells <= MAX_CELLS else problem.kinds
    known = {*tasks, *problem.kinds, *instance.machines}
    if not any(unguard_formula(cell) in known for cell in grid.texts(0, slice(None))):
        grid = frame.without_margins(grid, reading)
    headings = grid.texts(0, slice(None))
    task, machine = (
        next((place for place, text in enumerate(headings) if words.means(pattern, text)), None)
        for pattern in (words.TASK, words.MACHINE)
    )
    if machine is not None and (task is not None or headings[machine] not in instance.machines):
        task = task if task is not None or grid.width == 1 else int(machine == 0)
        claims = _from_headed(grid, task, machine, reading)
        counted = [place for place, text in enumerate(headings) if words.means(words.QUANTITY, text)]
        # A file with a row for each piece may carry its order's quantity along.
        by_piece = set(map(trimmed, claims.tasks or ())) <= set(tasks) - set(problem.kinds)
        if counted and not by_piece and (problem.has_quantities or claims.spans):
            claims.quantities = grid.texts(slice(1, None), counted[0])
        return claims
    cells = [cell for cell in grid.texts(slice(None), slice(None)) if cell]
    starts_with_name = cells[0] in tasks and cells[0] not in instance.machines and not cells[0].isdecimal()
    if (grid.width == 2 and (grid.height > 1 or instance.n_tasks == 1)) or (grid.width > 1 and starts_with_name):
        if grid.height > instance.n_tasks and not any(cell in known or cell.isdecimal() for cell in headings):
            reading.note(f"{grid.place(0)} is read as a header")
            grid = grid.take(slice(1, None))
        left, right = (grid.texts(slice(None), column, verbatim=True) for column in (0, 1))
        swapped = (
            set(map(trimmed, left)) <= set(instance.machines) - set(instance.tasks) and not trimmed(left[0]).isdecimal()
        )
        return Claims(left, right) if swapped else Claims(right, left)
    return Claims(cells)


def _from_headed(grid: Grid, task: int | None, machine: int, reading: Reading) -> Claims:
    headings, body = [heading.lower() for heading in grid.texts(0, slice(None))], grid.take(slice(1, None))
    claims = Claims(body.texts(slice(None), machine, verbatim=True))
    if task is not None:
        claims.tasks = body.texts(slice(None), task, verbatim=True)
    if "start" in headings and "end" in headings and body.height:
        columns = [headings.index("start"), headings.index("end")]
        spans = to_times(body.take(columns=columns), reading, lambda _, column: ("start", "end")[column])
        if spans.max() < math.inf:
            claims.spans, claims.makespan = spans.tolist(), float(spans[:, 1].max())
            claims.precision = 2e-3 if reading.clock else 0.0  # a spreadsheet's durations come to the millisecond
        else:
            reading.note("some starts or ends are blank, so none is checked")
    return claims
