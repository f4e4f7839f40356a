"""What a study takes from elsewhere: a method's results, and known baselines."""

import csv
import math
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePath
from typing import TypeVar

from compare._running.jobs import GIVEN, Outcome
from compare._running.sources import is_the_systems_own
from rmcmax import FormatError, Instance, RmcmaxError, read_schedule
from rmcmax._formats.reading import Reading
from rmcmax._formats.to_cells.decoding import decode
from rmcmax._system.files import PathLike, read_bytes
from rmcmax._text import listed, quoted, unguard_formula

Value = TypeVar("Value")
_BLANKS = ("", "-", "na", "n/a", "nan")
_HEADINGS = re.compile(r'(^|[,;\t])[ "]*instance[ "]*([,;\t]|$)', re.IGNORECASE)
_POINT_OR_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")


def results_in(source: PathLike, instances: Mapping[str, Instance]) -> dict[str, Outcome]:
    """An outcome for each instance, from a folder of schedules, a CSV, or `file.csv:column`."""
    path, column = os.fspath(source), "makespan"
    if not Path(path).exists() and Path(path.rpartition(":")[0]).is_file():
        path, _, column = path.rpartition(":")
    if Path(path).is_dir():
        files = {file.name: file for file in Path(path).iterdir() if file.is_file() and not is_the_systems_own(file)}
        found = {name: _verified(file, instances[name]) for name, file in _matched(path, files, instances).items()}
    else:
        values = {name: _number(place, cells, column) for name, place, cells in _records(path, column)}
        found = {
            name: {"claimed": value} for name, value in _matched(path, values, instances).items() if value is not None
        }
    return {name: found.get(name, {"error": "no result is given for it"}) | {"seconds": None} for name in instances}


def baselines_in(source: PathLike, instances: Mapping[str, Instance]) -> dict[str, Outcome]:
    """With no bound, a makespan counts as the optimum unless its status says otherwise. Such a row is left out."""
    known: dict[str, Outcome | None] = {}
    for name, place, cells in _records(path := os.fspath(source), "makespan"):
        makespan = _number(place, cells, "makespan")
        bound = _number(place, cells, "bound" if "bound" in cells else "lower_bound")
        if bound is None and cells.get("status", "optimal").lower() == "optimal":
            bound = makespan
        if makespan is not None and bound is not None and bound > makespan:
            raise FormatError(f"{place}: the bound {bound} is above the makespan {makespan}")
        known[name] = None if None in (makespan, bound) else {"basis": GIVEN, "best": makespan, "least": bound}
    return {name: outcome for name, outcome in _matched(path, known, instances).items() if outcome}


def _verified(file: Path, instance: Instance) -> Outcome:
    try:
        return {"assignment": list(read_schedule(file, instance).assignment)}
    except RmcmaxError as error:
        return {"error": f"its schedule is invalid: {error}"}


def _matched(path: str, given: Mapping[str, Value], instances: Mapping[str, Instance]) -> dict[str, Value]:
    """By the instance's name, which may have a folder before it and a suffix after it."""
    keys: dict[str, list[str]] = {}
    for key in given:
        name = next((name for name in (key, PurePath(key).name, PurePath(key).stem) if name in instances), None)
        if name is not None:
            keys.setdefault(name, []).append(key)
    if not keys:
        raise FormatError(
            f"{path} names none of the instances: it has {listed(list(given), 3) or 'nothing'}, and they are "
            f"{listed(list(instances), 3)}"
        )
    for name, same in keys.items():
        if len(same) > 1:
            raise FormatError(f"{path} has more than one entry for {quoted(name)}: {listed(sorted(same))}")
    return {name: given[key] for name, (key,) in keys.items()}


def _records(path: str, needed: str) -> Iterator[tuple[str, str, dict[str, str]]]:
    """Each row's instance, its place, and its cells by heading."""
    rows, delimiter = _rows(path)
    headings = [heading.lower() for heading in rows[0][1]] if rows else []
    for heading in ("instance", needed.lower()):
        if headings.count(heading) != 1:
            raise FormatError(f"{path} needs one column {quoted(heading)}, and has {listed(headings, 12) or 'none'}")
    lines: dict[str, int] = {}
    for line, row in rows[1:]:
        if any(row[len(headings) :]):
            raise FormatError(f"{path}, line {line}: it has more cells than there are headings")
        cells = dict.fromkeys(headings, "") | dict(zip(headings, row, strict=False))
        if lines.setdefault(name := unguard_formula(cells["instance"]), line) != line:
            raise FormatError(f"{path}, line {line}: {quoted(name)} is on line {lines[name]} too")
        if delimiter == ";":  # as a spreadsheet saves where the comma is the decimal mark
            for heading in (needed.lower(), "bound", "lower_bound"):
                if _POINT_OR_THOUSANDS.fullmatch(text := cells.get(heading, "")):
                    raise FormatError(
                        f"{path}, line {line}: {text} may be in thousands: drop the point, or use a comma"
                    )
            cells = {heading: cell.replace(",", ".") for heading, cell in cells.items()}
        yield name, f"{path}, line {line}", cells


def _rows(path: str) -> tuple[list[tuple[int, list[str]]], str]:
    """From the headings on, each with its line; and the delimiter."""
    content = read_bytes(path)
    try:
        lines = decode(content, Reading()).lstrip("\ufeff").split("\n")
    except FormatError as error:
        raise FormatError(f"{path}: {error}") from None
    titles = next((place for place, line in enumerate(lines) if _HEADINGS.search(line)), 0)
    delimiter = max(",;\t", key=lines[titles].count)
    reader = csv.reader((line + "\n" for line in lines[titles:]), delimiter=delimiter)
    try:
        rows = [(titles + reader.line_num, [cell.strip() for cell in row]) for row in reader if "".join(row).strip()]
    except csv.Error as error:
        raise FormatError(f"{path}, line {titles + reader.line_num}: {error}") from None
    return rows, delimiter


def _number(place: str, cells: dict[str, str], column: str) -> float | None:
    if (text := cells.get(column.lower(), "")).lower() in _BLANKS:
        return None
    try:
        value = int(text) if text.isdecimal() else float(text)
        if 0 <= float(value) < math.inf:
            return value
    except (ValueError, OverflowError):
        pass
    raise FormatError(f"{place}: the {column} must be a number from 0 up, not {quoted(text)}")
