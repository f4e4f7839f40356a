"""The one path from bytes to an `Instance`, and the way back."""

import gzip
import io
import itertools
import math
import os
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from rmcmax._errors import FormatError, InstanceError, RmcmaxError, UsageError, require_number, require_whole
from rmcmax._formats import documents, identical, literature, structured
from rmcmax._formats.names import require_storable
from rmcmax._formats.reading import Reading, Table
from rmcmax._formats.to_cells import delimited, printed, workbook
from rmcmax._formats.to_cells.cells import TEXT
from rmcmax._formats.to_cells.decoding import decode
from rmcmax._formats.to_cells.grid import Grid
from rmcmax._formats.to_instance import Machines, to_instance
from rmcmax._formats.to_table import frame, long, wide
from rmcmax._instance import Instance, problem_of
from rmcmax._matrix import MAX_CELLS
from rmcmax._problem import Problem
from rmcmax._system.files import MAX_FILE_BYTES, PathLike, csv_text, json_text, read_bytes, suffix_of, write_whole
from rmcmax._text import printable
from rmcmax._ticks import FORBIDDEN

# The first line of a CSV of ours whose names or times would otherwise be taken for something else.
_VERBATIM_LINE = "# rmcmax-table "  # and the version, which is 2 if the first row has ready times
_DATA_SUFFIXES = {".csv", ".tsv", ".txt", ".dat", ".json", ".npy", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"}


def read(
    source: Any,
    *,
    sheet: str | int | None = None,
    transpose: bool | None = None,
    header: bool | None = None,
    labels: bool | None = None,
    long: bool | None = None,
    totals: bool | None = None,
    comments: bool | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    shape: tuple[int, int] | None = None,
    machines: int | Mapping[str, int] | None = None,
    speeds: Iterable[float] | Mapping[str, float] | None = None,
    quantity: str | None = None,
    ready: Iterable[float | str] | Mapping[str, float | str] | None = None,
    ignore: Iterable[str] = (),
    keep: Iterable[str] = (),
    forbid: float | None = None,
) -> Instance:
    """Read an instance from a path, `-` (standard input), bytes, an open file or a DataFrame.

    The format follows from the content. Whatever was inferred or left out is in the instance's `notices`. Where a
    source can be read in two ways, `FormatError` names the option that settles it.

    Args:
        sheet: a workbook's sheet, by name or by number from 1.
        transpose: whether the rows are machines.
        header: whether the first row holds names.
        labels: whether the first column holds names.
        long: whether each row is a task, a machine and a time.
        totals: whether rows and columns that look like totals are left out.
        comments: whether lines that start with `#` are left out.
        decimal: the decimal mark, `.` or `,`.
        delimiter: one character, `tab` or `space`.
        encoding: the text's encoding, such as `cp1251`.
        shape: (tasks, machines) of values that have no header.
        machines: the number of identical machines for a list of durations; or how many there are of some columns.
        speeds: the machines' speeds, for a list of durations.
        quantity: the column that says how many there are of each task.
        ready: until when the machines are busy: one time each, or by name.
        ignore: columns or rows to leave out.
        keep: columns or rows to keep although they look like no times; or else the only ones to keep.
        forbid: a value that marks a forbidden pair.
    """
    reading = Reading(
        "", "", sheet, encoding, delimiter, decimal, shape, header, labels, transpose, long, totals, comments, quantity
    )
    given = Machines(machines, speeds, ready)
    reading.ignore, reading.keep = (
        (names,) if isinstance(names, str) else tuple(map(str, names)) for names in (ignore, keep)
    )
    reading.forbid, reading.is_list = forbid, given.is_list
    if forbid is not None:
        require_number("the value that forbids a pair", forbid, -math.inf)
    for size in shape or ():
        require_whole("each part of shape", size, 1)
    with errors_named(source):
        is_frame = hasattr(source, "columns") and hasattr(source, "index")
        found = structured.from_frame(source, reading) if is_frame else _interpret(load(source, reading), reading)
        return to_instance(_from_grid(found, reading) if isinstance(found, Grid) else found, given, reading)


@contextmanager
def errors_named(source: Any) -> Iterator[None]:
    """Put the file's name before the message of an error about its content."""
    try:
        try:
            yield
        except MemoryError:
            raise FormatError("there is not enough memory to read it") from None
    except (FormatError, InstanceError) as error:
        if not isinstance(source, (str, os.PathLike)):
            raise
        name = "standard input" if source == "-" else printable(os.fspath(source))
        raise type(error)(f"{name}: {error}") from None


def load(source: Any, reading: Reading) -> bytes:
    content = _content(source, reading)
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        with gzip.open(io.BytesIO(content)) as file:
            parts = list(itertools.islice(iter(lambda: file.read(2**20), b""), MAX_FILE_BYTES // 2**20 + 1))
    except (OSError, EOFError, zlib.error) as error:
        raise FormatError(f"the compressed file is damaged or cut short: {error}") from None
    if sum(map(len, parts)) > MAX_FILE_BYTES:
        raise FormatError(f"the file unpacks to more than the limit of {MAX_FILE_BYTES >> 20:,} MiB")
    return b"".join(parts)


def _content(source: Any, reading: Reading) -> bytes:
    if isinstance(source, (str, os.PathLike)):
        path = Path(source)
        path = path.with_suffix("") if path.suffix.lower() == ".gz" else path
        reading.suffix = path.suffix.lower()
        reading.name = "stdin" if source == "-" else path.stem if reading.suffix in _DATA_SUFFIXES else path.name
        return read_bytes(source)
    content = source.read() if hasattr(source, "read") else source
    if isinstance(content, str):
        reading.encoding = "utf-8"
        return content.encode()
    if not isinstance(content, (bytes, bytearray)):
        raise UsageError(f"cannot read a {type(source).__name__}: give a path, bytes, an open file or a DataFrame")
    return bytes(content)


def _interpret(content: bytes, reading: Reading) -> Table | Grid:
    if content.startswith(workbook.SIGNATURES):
        return workbook.to_grid(content, reading)
    if reading.sheet is not None:
        reading.note("--sheet plays no part: this is not a workbook")
    if content.startswith(structured.NPY_SIGNATURE):
        return structured.from_npy(content)
    text = printed.without_fence(decode(content, reading))
    if grid := printed.array_to_grid(text, reading):
        return grid
    if documents.looks_like_json(text, reading.suffix):
        document = documents.parse(text)
        reading.verbatim = isinstance(document, dict) and "format" in document
        return structured.from_json(document, reading)
    if text.startswith((_VERBATIM_LINE + "1\n", _VERBATIM_LINE + "2\n")):
        reading.ready_row = text[len(_VERBATIM_LINE)] == "2"
        reading.header = reading.labels = reading.verbatim = True
        reading.transpose = bool(reading.transpose)
        reading.long = reading.totals = reading.comments = False
        reading.delimiter, reading.decimal, text = ",", ".", text[len(_VERBATIM_LINE) + 1 :]
    return (
        identical.to_table(text, reading)
        or literature.to_table(text, reading)
        or delimited.to_grid(printed.without_frame(text, reading), reading)
    )


def _from_grid(grid: Grid, reading: Reading) -> Table:
    grid = frame.without_margins(grid, reading)
    if table := long.to_table(grid, reading):
        return table
    if reading.is_list and reading.transpose is None and _lies_across(grid):
        reading.transpose, reading.totals = True, bool(reading.totals)
    if grid.width == 1 and reading.totals is None:
        reading.totals = False
    table = wide.to_table(grid, frame.has_header(grid, reading), reading)
    if table.rows is not None or table.columns is not None or reading.is_list:
        return table
    if reading.shape is not None or table.times.shape[1] == 1:
        return Table(literature.from_column(table.times, reading))
    reading.note(f"no names are given: each row is read as a {'machine' if reading.transpose else 'task'}")
    return table


def _lies_across(grid: Grid) -> bool:
    """Whether a list of durations is a line, or a line of names above one."""
    times = (grid.kinds(-1) != TEXT).all() and grid.width > 1
    return bool(times and (grid.height == 1 or (grid.height == 2 and grid.width > 2 and (grid.kinds(0) == TEXT).all())))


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


def serialised(instance: Instance, suffix: str) -> str | bytes:
    problem = problem_of(instance)
    require_storable(problem.kinds, problem.machines, suffix)
    busy = problem.has_ready_times
    ready = {"ready": instance.ready} if busy else {}
    if problem.cells > MAX_CELLS:
        if suffix != ".json":
            raise FormatError(
                f"{instance} is beyond the limit of {MAX_CELLS:,} cells for {suffix}: write .json instead"
            )
        names = {"name": problem.name, "tasks": problem.kinds, "machines": problem.machines}
        amounts = {"quantities": problem.quantities.tolist(), "counts": problem.counts.tolist()}
        return json_text(documents.stamp("instance", 3) | names | {"times": _rows(problem, None)} | amounts | ready)
    if suffix == ".npy":
        if busy:
            raise FormatError("a .npy file cannot hold ready times: write .csv or .json instead")
        file = io.BytesIO()
        np.save(
            file, instance.ticks if instance.exact and instance.tick == 1 and instance.allowed.all() else instance.times
        )
        return file.getvalue()
    rows = _rows(problem, None if suffix == ".json" else math.inf)
    if len(problem.counts) < problem.n_machines:
        rows = [[row[column] for column in problem.type_of.tolist()] for row in rows]
    rows = [rows[kind] for kind in problem.kind_of.tolist()]
    if suffix == ".json":
        names = {"name": instance.name, "tasks": instance.tasks, "machines": instance.machines}
        return json_text(documents.stamp("instance", 1 + busy) | names | {"times": rows} | ready)
    table = [["task", *instance.machines], *([task, *row] for task, row in zip(instance.tasks, rows, strict=True))]
    table[1:1] = [["Ready time", *instance.ready]] * busy
    if not busy and _reads_as(plain := csv_text(table), instance):
        return plain
    if _reads_as(
        marked := csv_text([[f"{_VERBATIM_LINE}{1 + busy}"]]) + csv_text(table, quote_text=True).lstrip("\ufeff"),
        instance,
    ):
        return marked
    raise FormatError("CSV cannot hold these names exactly, since they have control characters: write .json instead")


def _reads_as(text: str, instance: Instance) -> bool:
    try:
        again = read(text.encode("utf-8", "replace"))
    except RmcmaxError:
        return False
    named = (again.tasks, again.machines) == (instance.tasks, instance.machines)
    return named and again.ready == instance.ready and np.array_equal(again.times, instance.times)
