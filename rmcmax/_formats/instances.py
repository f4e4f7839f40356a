"""The one path from bytes to an `Instance`, and the way back."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from rmcmax._display.text import count, printable
from rmcmax._errors import FormatError, InstanceError, RmcmaxError, UsageError, require_whole
from rmcmax._formats import documents, identical, literature, structured
from rmcmax._formats.reading import Reading, Table
from rmcmax._formats.to_cells import delimited, workbook
from rmcmax._formats.to_cells.decoding import decode
from rmcmax._formats.to_cells.grid import Grid
from rmcmax._formats.to_table import frame, long, wide
from rmcmax._formats.to_table.values import without_noise
from rmcmax._instance import Instance
from rmcmax._system.files import PathLike, csv_text, json_text, read_bytes, suffix_of, write_whole

# The first line of a CSV of ours whose names or times would otherwise be taken for something else.
_VERBATIM_LINE = "# rmcmax-table 1"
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
    """
    reading = Reading(
        "", "", sheet, encoding, delimiter, decimal, shape, header, labels, transpose, long, totals, comments
    )
    for size in shape or ():
        require_whole("each part of shape", size, 1)
    with errors_named(source):
        is_frame = hasattr(source, "columns") and hasattr(source, "index")
        found = structured.from_frame(source, reading) if is_frame else _interpret(load(source, reading), reading)
        return _to_instance(_from_grid(found, reading) if isinstance(found, Grid) else found, reading)


@contextmanager
def errors_named(source: Any) -> Iterator[None]:
    """Put the file's name before the message of an error about its content."""
    try:
        yield
    except (FormatError, InstanceError) as error:
        if not isinstance(source, (str, os.PathLike)):
            raise
        name = "standard input" if source == "-" else printable(os.fspath(source))
        raise type(error)(f"{name}: {error}") from None


def load(source: Any, reading: Reading) -> bytes:
    if isinstance(source, (str, os.PathLike)):
        path = Path(source)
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
    text = decode(content, reading)
    if documents.looks_like_json(text, reading.suffix):
        document = documents.parse(text)
        reading.verbatim = isinstance(document, dict) and "format" in document
        return structured.from_json(document, reading)
    if text.startswith(_VERBATIM_LINE + "\n"):
        reading.header = reading.labels = reading.verbatim = True
        reading.transpose = bool(reading.transpose)
        reading.long = reading.totals = reading.comments = False
        reading.delimiter, reading.decimal, text = ",", ".", text[len(_VERBATIM_LINE) :]
    return identical.to_table(text, reading) or literature.to_table(text, reading) or delimited.to_grid(text, reading)


def _from_grid(grid: Grid, reading: Reading) -> Table:
    grid = frame.without_margins(grid, reading)
    if table := long.to_table(grid, reading):
        return table
    if grid.width == 1 and reading.totals is None:
        reading.totals = False
    table = wide.to_table(grid, frame.has_header(grid, reading), reading)
    if table.rows is not None or table.columns is not None:
        return table
    if reading.shape is not None or table.times.shape[1] == 1:
        return Table(literature.from_column(table.times, reading))
    reading.note(f"no names are given: each row is read as a {'machine' if reading.transpose else 'task'}")
    return table


def _to_instance(table: Table, reading: Reading) -> Instance:
    times, tasks, machines = table.times, table.rows, table.columns
    if reading.transpose:
        if isinstance(times, list) and len(set(map(len, times))) > 1:
            raise FormatError("the rows differ in length")
        times = list(zip(*times, strict=True)) if isinstance(times, list) else times.T
        tasks, machines = machines, tasks
    instance = Instance(times, tasks, machines)
    if (
        not (instance.exact or instance._unheld)
        and (clean := without_noise(instance.times, reading)) is not instance.times
    ):
        instance = Instance(clean, tasks, machines)
    if reading.shape is not None and not reading.transpose and instance.shape != tuple(reading.shape):
        raise FormatError(f"the file holds {instance}, not what --shape says")
    if forbidden := instance.ticks.size - int(instance.allowed.sum()):
        reading.note(f"{count(forbidden, 'pair')} {'is' if forbidden == 1 else 'are'} forbidden")
    if not instance.exact:
        reading.note(f"the times have too many digits to hold exactly: 'optimal' means within {instance.tolerance:.1e}")
    instance.__dict__.update(name=reading.name, notices=tuple(reading.notices))  # nobody else has seen it yet
    return instance


def write(instance: Instance, path: PathLike) -> None:
    """Write an instance as .csv, .json or .npy (which keeps no names)."""
    write_whole(path, serialised(instance, suffix_of(path, (".csv", ".json", ".npy"), "an instance")))


def serialised(instance: Instance, suffix: str) -> str | bytes:
    whole = instance.exact and instance.tick == 1
    times = instance.ticks if whole else instance.times
    if suffix == ".npy":
        file = io.BytesIO()
        np.save(file, times if instance.allowed.all() else instance.times)
        return file.getvalue()
    rows = times.tolist()
    for (task, machine), time in instance._unheld.items():
        if time.denominator == 1:
            rows[task][machine] = int(time)
    for task, machine in np.argwhere(~instance.allowed).tolist():
        rows[task][machine] = None if suffix == ".json" else float("inf")
    if suffix == ".json":
        names = {"name": instance.name, "tasks": instance.tasks, "machines": instance.machines}
        return json_text(documents.stamp("instance") | names | {"times": rows})
    table = [["task", *instance.machines], *([task, *row] for task, row in zip(instance.tasks, rows, strict=True))]
    if _reads_as(plain := csv_text(table), instance):
        return plain
    if _reads_as(marked := csv_text([[_VERBATIM_LINE]]) + csv_text(table, quote_text=True).lstrip("\ufeff"), instance):
        return marked
    raise FormatError("CSV cannot hold these names exactly, since they have control characters: write .json instead")


def _reads_as(text: str, instance: Instance) -> bool:
    try:
        again = read(text.encode("utf-8", "replace"))
    except RmcmaxError:
        return False
    named = (again.tasks, again.machines) == (instance.tasks, instance.machines)
    return named and np.array_equal(again.times, instance.times)
