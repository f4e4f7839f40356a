"""What a file says of a schedule, in any of the forms that people and programs write."""

import math
import re
from collections.abc import Iterable
from typing import Any

from rmcmax._errors import FormatError
from rmcmax._formats import documents, structured, words
from rmcmax._formats.reading import Reading
from rmcmax._formats.schedules.claims import Claims
from rmcmax._formats.schedules.plan_workbook import PLAN_SHEET, SETUP_ROW
from rmcmax._formats.sources import load
from rmcmax._formats.to_cells import delimited, workbook
from rmcmax._formats.to_cells.cells import trimmed
from rmcmax._formats.to_cells.decoding import decode
from rmcmax._formats.to_cells.grid import Grid
from rmcmax._formats.to_table import frame
from rmcmax._formats.to_values.values import to_times
from rmcmax._instance import Instance, problem_of
from rmcmax._schedule import Lot
from rmcmax._text import number, unguard_formula

_OUR_HEADER = re.compile(r'("?)task\1,\1machine\1,(\1quantity\1,)?\1start\1,\1end\1(,\1group\1,\1setup\1)?\n')


def claims_in(source: Any, instance: Instance, reading: Reading, is_partial: bool = False) -> Claims:
    if structured.is_frame(source):
        return _from_grid(structured.from_frame(source, reading), instance, reading, is_partial)
    content, reading.usual_sheet = load(source, reading), PLAN_SHEET
    if content.startswith(workbook.SIGNATURES):
        return _from_grid(workbook.to_grid(content, reading), instance, reading, is_partial)
    text = decode(content, reading)
    if documents.looks_like_json(text, reading.suffix):
        return claims_of_document(documents.parse(text), instance, is_partial)
    if _OUR_HEADER.match(text):
        reading.delimiter = ","
    elif text.lstrip().startswith("[") and text.rstrip().endswith("]") and "," not in text:  # as NumPy prints
        return Claims(text.strip()[1:-1].split())
    return _from_grid(delimited.to_grid(text, reading), instance, reading, is_partial)


def claims_of_lots(lots: Iterable[Any]) -> Claims:
    return _from_json_lots([dict(zip(Lot._fields, lot, strict=False)) for lot in lots], None)


def claims_of_document(document: Any, instance: Instance, is_partial: bool) -> Claims:
    if isinstance(document, dict) and "format" in document:
        documents.require_format(document, "schedule")
    has_lots = isinstance(document, dict) and isinstance(document.get("lots"), list)
    if has_lots and (document.get("assignment") is None or (is_partial and problem_of(instance).has_quantities)):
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


def _from_grid(grid: Grid, instance: Instance, reading: Reading, is_partial: bool) -> Claims:
    problem = problem_of(instance)
    tasks = problem.piece_names if problem.has_entries else problem.kinds
    named = {*tasks, *problem.kinds, *problem.groups} if is_partial else set(tasks)
    known = {*named, *problem.kinds, *instance.machines}
    if not any(unguard_formula(cell) in known for cell in grid.texts(0, slice(None))):
        grid = frame.without_margins(grid, reading)
    headings = grid.texts(0, slice(None))
    if (
        is_ours := reading.is_workbook
        and headings[:2] == ["machine", "task"]
        and bool({"end", "ends"} & {*headings[3:5]})
    ):
        # What follows describes the orders, under any headings.
        grid = grid.take(columns=slice(1 + next(at for at, own in enumerate(headings) if own in ("end", "ends"))))
        headings = headings[: grid.width]
    task, machine = (
        next((place for place, text in enumerate(headings) if words.means(pattern, text)), None)
        for pattern in (words.TASK, words.MACHINE)
    )
    if machine is not None and (task is not None or headings[machine] not in instance.machines):
        task = task if task is not None or grid.width == 1 else int(machine == 0)
        if task is not None and (problem.has_setups or (is_ours and is_partial)):  # a workbook has a row for each
            names = map(trimmed, grid.texts(slice(None), task, verbatim=True))
            grid = grid.take([row for row, name in enumerate(names) if name in known or not name.startswith(SETUP_ROW)])
        claims = _from_headed(grid, task, machine, reading)
        counted = [place for place, text in enumerate(headings) if words.means(words.QUANTITY, text)]
        # A file with a row for each piece may carry its order's quantity along.
        by_piece = set(map(trimmed, claims.tasks or ())) <= set(tasks) - set(problem.kinds)
        if counted and not by_piece and (problem.has_quantities or claims.spans or is_ours):
            claims.quantities = grid.texts(slice(1, None), counted[0])
        return claims
    cells = [cell for cell in grid.texts(slice(None), slice(None)) if cell]
    starts_with_name = cells[0] in named and cells[0] not in instance.machines and not cells[0].isdecimal()
    if (grid.width == 2 and (grid.height > 1 or instance.n_tasks == 1)) or (grid.width > 1 and starts_with_name):
        if grid.height > (1 if is_partial else instance.n_tasks) and not any(
            cell in known or cell.isdecimal() for cell in headings
        ):
            reading.note(f"{grid.place(0)} is read as a header")
            grid = grid.take(slice(1, None))
        left, right = (grid.texts(slice(None), column, verbatim=True) for column in (0, 1))
        swapped = set(map(trimmed, left)) <= set(instance.machines) - named and not trimmed(left[0]).isdecimal()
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
