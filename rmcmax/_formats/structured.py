"""Sources that have a structure already: JSON, .npy arrays and DataFrames."""

import io
import math
from decimal import Decimal
from typing import Any

import numpy as np

from rmcmax._costs.stating import CostsAsked
from rmcmax._errors import FormatError
from rmcmax._formats import words
from rmcmax._formats.documents import require_format
from rmcmax._formats.nested import flattened
from rmcmax._formats.reading import LEFT_OUT, Reading, Table
from rmcmax._formats.to_cells.grid import Grid
from rmcmax._formats.to_cells.workbook import cell_text
from rmcmax._formats.to_values.values import to_times
from rmcmax._matrix import MAX_PIECES, require_size
from rmcmax._rules.setups import is_by_machine
from rmcmax._rules.stating import Asked
from rmcmax._stating.floor import FloorAsked, as_moment
from rmcmax._text import listed, quoted

NPY_SIGNATURE = b"\x93NUMPY"
_JSON_FORMS = 'a list of rows, a list of records, an object with "times", or one from names to times'
_NAMES_AND_TIMES = ("format", "version", "name", "tasks", "machines", "times")
_SINCE_VERSION = {"ready": 2, "quantities": 3, "counts": 3} | dict.fromkeys(Asked._fields, 4)  # of our own format
_SINCE_VERSION |= dict.fromkeys(("whole", *CostsAsked._fields, *FloorAsked._fields), 5)
_MEANINGS = {
    "quantities": "the quantity of each task",
    "counts": "the number of machines that each column stands for",
    "group": "the group of each task",
    "together": "whether each group stays on one machine",
    "whole": "whether each task's quantity stays on one machine",
    "setup": "the setup of each task",
    "pin": "pins",
    "max_tasks": "a cap on the tasks of a machine",
    "capacity": "the most time that each machine may work",
    "cost": "the cost of each task on each machine",
    "cost_rate": "the cost of a unit of each machine's time",
    "due": "the due date of each task",
    "unit": "the unit of the times",
    "start": "the start of the plan",
    "hours": "the working hours",
    "attributes": "further columns for the plan",
}


def from_json(document: Any, reading: Reading) -> Table | Grid:
    document = unwrapped(document, reading)
    if (
        isinstance(document, dict)
        and document
        and "format" not in document
        and not isinstance(document.get("times"), list | dict)
    ):
        return _from_names(document, reading)
    if isinstance(document, dict):
        if "format" in document:
            require_format(document, "instance")
            reading.name = str(document.get("name") or reading.name)
        times, names = document.get("times"), [document.get(key) for key in ("tasks", "machines")]
        if not isinstance(times, list) or not all(isinstance(given, list | None) for given in names):
            raise FormatError(f'the JSON must be {_JSON_FORMS}, whose "tasks" and "machines" are lists of names')
        _require_flat([given for given in names if given])
        times = _as_rows(times)
        shape = (len(times), len(times[0]) if times and isinstance(times[0], list) else 0)[
            :: -1 if reading.transpose else 1
        ]
        stated = _stated(document, reading)
        return Table(
            _interpreted(times, names, reading) if _require_flat(times) else times,
            names[0],
            names[1],
            _amounts(stated, "quantities", shape[0]),
            ready=stated.get("ready"),
            counts=(counts := _amounts(stated, "counts", shape[1])) and np.array(counts),
            rules=_rules(stated, shape[0]),
            costs={key: stated[key] for key in CostsAsked._fields if key in stated},
            floor={key: stated[key] for key in FloorAsked._fields if key in stated},
        )
    if not isinstance(document, list):
        raise FormatError(f"the JSON must be {_JSON_FORMS}")
    if document and all(isinstance(record, dict) for record in document):
        keys = list(dict.fromkeys(key for record in document for key in record))
        require_size(len(document), len(keys))
        document = [keys, *([_flat(record.get(key)) for key in keys] for record in document)]
    if _require_flat(document := _as_rows(document)):
        return _grid(document)
    return Table(document)


def unwrapped(document: Any, reading: Reading) -> Any:
    """What stands under the one key that has a list or an object. Of several, `keep` may name one."""
    while isinstance(document, dict) and "format" not in document and not isinstance(document.get("times"), list):
        if reading.is_list and (times := flattened(document, reading)):
            return times
        keys = [key for key, value in document.items() if isinstance(value, list | dict)]
        is_table = (
            all(isinstance(value, dict) for value in document.values())
            and (
                len(keys) > 1
                or not (reading.is_list or any(isinstance(own, dict | list) for own in document[keys[0]].values()))
            )
            if keys
            else True
        )
        chosen = [key for key in keys if key in reading.keep] or keys
        if is_table and not (reading.is_list and len(keys) > 1 and not _have_one_form(document)):
            break
        if len(chosen) > 1:
            raise FormatError(f"the JSON has data under {listed(keys)}: say which has the times with --keep KEY")
        others = [key for key in document if key != chosen[0]]
        reading.note(
            f"the times are read from under the key {quoted(chosen[0])}"
            + f". Left out: {listed(others)}" * bool(others)
        )
        for key in others:
            reading.account("key", key, LEFT_OUT, "it stands beside the data")
        document, reading.keep = document[chosen[0]], tuple(name for name in reading.keep if name != chosen[0])
    return document


def _have_one_form(records: dict[str, dict[str, Any]]) -> bool:
    first, second, *_ = records.values()
    return bool(first.keys() & second.keys())


def _stated(document: dict[str, Any], reading: Reading) -> dict[str, Any]:
    """What stands beside the times and the names. Each other key is read, or else named in a notice."""
    version = document["version"] if "format" in document else 0
    stated, unknown = dict.fromkeys(("quantities", "counts")) if version >= 3 else {}, []
    for key, value in document.items():
        known = key if key in _SINCE_VERSION else "setup" if words.means(words.SETUP, key) else None
        if known in FloorAsked._fields and not (version or _are_due_dates(key, value, document)):
            known = None  # In another program's file, it may mean anything.
        if known is None or (known != key and known in document):
            unknown += [key] * (key not in _NAMES_AND_TIMES)
        elif value is not None:
            stated[known] = value
            if known != key or (version < _SINCE_VERSION[known] and known != "ready"):
                reading.note(f"{quoted(key)} is read as {_MEANINGS[known]}")
    if unknown:
        reading.note(f"the {'key' if len(unknown) == 1 else 'keys'} {listed(unknown)} of the JSON: left out")
    for key in unknown:
        reading.account("key", key, LEFT_OUT, "it is none that rmcmax knows")
    if reading.transpose and version and stated:
        raise FormatError(f"--transpose cannot be used on a saved instance that has {listed(list(stated), 9)}")
    return stated


def _are_due_dates(key: str, value: Any, document: dict[str, Any]) -> bool:
    if key != "due" or not isinstance(value, list) or len(value) != len(document["times"]):
        return False
    given = [own for own in value if own is not None]
    return all(type(own) in (int, float) for own in given) or all(map(as_moment, given))


def _rules(stated: dict[str, Any], tasks: int) -> dict[str, Any]:
    rules = {key: stated[key] for key in Asked._fields if key in stated}
    for key in ("group", *["setup"] * (not is_by_machine(rules.get("setup")))):
        if isinstance(rules.get(key), list | str) and (isinstance(rules[key], str) or len(rules[key]) != tasks):
            raise FormatError(f'its "{key}" must be a list with an entry for each of the {tasks:,} tasks')
    return rules


def _amounts(stated: dict[str, Any], key: str, size: int) -> Any:
    """The quantities or the counts."""
    if key not in stated:
        return None
    amounts, least = stated[key], int(key == "counts")
    whole = isinstance(amounts, list) and all(type(own) is int and least <= own <= MAX_PIECES for own in amounts)
    if not whole or len(amounts) != size:
        raise FormatError(f'its "{key}" must be a list of {size:,} whole numbers from {least} to {MAX_PIECES:,}')
    return amounts


def _flat(value: Any) -> Any:
    """A record's field that has a structure is text, so that its column is left out with a notice."""
    return "nested" if isinstance(value, list | dict) else value


def _as_rows(values: list[Any]) -> list[Any]:
    """A plain list of numbers is one column."""
    return (
        [[value] for value in values] if all(isinstance(value, int | float | Decimal) for value in values) else values
    )


def _from_names(document: dict[str, Any], reading: Reading) -> Grid:
    """An object from each task's name to its time, or to an object from each machine's name to the time there."""
    if all(isinstance(times, dict) for times in document.values()):
        machines = list(dict.fromkeys(machine for times in document.values() for machine in times))
        require_size(len(document), len(machines))
        rows = [
            ["", *machines],
            *([task, *(_flat(times.get(key)) for key in machines)] for task, times in document.items()),
        ]
    elif not any(isinstance(time, dict | list) for time in document.values()):
        rows = [["", "duration"], *map(list, document.items())]
    else:
        raise FormatError(f"the JSON must be {_JSON_FORMS}")
    _require_flat(rows)
    reading.header, reading.labels, reading.long = True, True, False
    return _grid(rows)


def _interpreted(rows: list[list[Any]], names: list[Any], reading: Reading) -> Any:
    """Rows in which some times are text, such as "12" or "n/a"."""
    if len(set(map(len, rows))) > 1:
        return rows  # `Instance` names the short one

    def describe(*places: int) -> str:
        shown = [
            quoted(given[at]) if at < len(given or ()) else at + 1 for given, at in zip(names, places, strict=True)
        ]
        return "task {}, machine {}".format(*shown)

    marked = [[cell_text(cell).strip() or "-" for cell in row] for row in rows]  # so that no row passes as blank
    return to_times(Grid.from_rows(enumerate(marked, 1), "row"), reading, describe)


def _require_flat(rows: list[Any]) -> bool:
    """Refuse anything but rows of plain values, and say if there is text among them."""
    has_text = False
    for place, row in enumerate(rows, 1):
        kinds = set(map(type, row)) if isinstance(row, list) else {list}
        if kinds & {list, dict}:
            raise FormatError(f"row {place} of the JSON is not a list of plain values: it must be {_JSON_FORMS}")
        has_text |= str in kinds
    return has_text


def from_npy(content: bytes) -> Table:
    file = io.BytesIO(content)
    try:
        first_version = np.lib.format.read_magic(file) == (1, 0)
        read_header = np.lib.format.read_array_header_1_0 if first_version else np.lib.format.read_array_header_2_0
        shape, _, dtype = read_header(file)
    except Exception as error:  # NumPy evaluates the header as a Python literal, which fails in many ways
        raise FormatError(f"the .npy header is damaged: {error}") from None
    if dtype.kind not in "iuf" or len(shape) not in (1, 2) or min(shape) < 0:
        raise FormatError(f"the array must be a matrix of numbers, not {dtype} of shape {shape}")
    require_size(max(1, shape[0]), max(1, math.prod(shape[1:])))
    try:
        times = np.load(io.BytesIO(content), allow_pickle=False)
    except ValueError as error:
        raise FormatError(f"the array is damaged or cut short: {error}") from None
    return Table(times[:, None] if times.ndim == 1 else times)


def is_frame(source: Any) -> bool:
    return hasattr(source, "columns") and hasattr(source, "index")


def from_frame(frame: Any, reading: Reading) -> Grid:
    """As its CSV would be read: a column may hold the names, it may be in long form, and NaN is a blank."""
    indexed = type(frame.index).__name__ != "RangeIndex"
    reading.header = True
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    headings = [str(heading) for heading in frame.columns]
    if indexed:
        rows = [[str(name), *row] for name, row in zip(frame.index, rows, strict=True)]
        headings = [str(frame.index.name or ""), *headings]
        reading.labels = True if frame.index.dtype.kind not in "iu" else reading.labels
    return _grid([headings, *rows])


def _grid(rows: list[list[Any]]) -> Grid:
    # An explicit mark for None keeps a row of them from passing as a blank row.
    cells = (
        ["null" if cell is None and line > 1 else cell_text(cell) for cell in row] for line, row in enumerate(rows, 1)
    )
    return Grid.from_rows(enumerate(cells, 1), "row")
