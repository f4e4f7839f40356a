"""The CSV that we write where names or times would otherwise be taken for something else, or where there are rules."""

import csv
import io
import json
from typing import Any

from rmcmax._errors import FormatError
from rmcmax._formats import documents
from rmcmax._formats.reading import Reading
from rmcmax._system.files import csv_text
from rmcmax._text import unguard_formula

FIRST_LINE = "# rmcmax-table "  # and the version: 2 with ready times, 3 with rules, 4 with costs or capacities
_IN_THE_TABLE = ("format", "version", "name", "tasks", "machines", "times", "counts")


def without_first_line(text: str, reading: Reading) -> str:
    """Versions 1 and 2 are read as any table, but with nothing inferred."""
    if not text.startswith((FIRST_LINE + "1\n", FIRST_LINE + "2\n")):
        return text
    reading.ready_row = text[len(FIRST_LINE)] == "2"
    reading.header = reading.labels = reading.verbatim = True
    reading.transpose = bool(reading.transpose)
    reading.long = reading.totals = reading.comments = False
    reading.delimiter, reading.decimal = ",", "."
    return text[len(FIRST_LINE) + 1 :]


def from_document(document: dict[str, Any], times: list[list[Any]]) -> str:
    """Version 3 or 4. Its second line is a JSON object with all that is no name and no time."""
    others = json.dumps({key: value for key, value in document.items() if key not in _IN_THE_TABLE})
    table = [
        ["task", *document["machines"]],
        *([task, *row] for task, row in zip(document["tasks"], times, strict=True)),
    ]
    return csv_text([[FIRST_LINE + ("4" if document["version"] > 4 else "3")], [others]]) + csv_text(
        table, quote_text=True
    ).lstrip("\ufeff")


def to_document(text: str) -> dict[str, Any] | None:
    """None unless it is of version 3 or 4."""
    if not text.startswith((FIRST_LINE + "3\n", FIRST_LINE + "4\n")):
        return None
    lines = text.split("\n", 2)
    others = documents.parse(lines[1][1:-1].replace('""', '"'))
    try:
        header, *rows = filter(None, csv.reader(io.StringIO(lines[2])))
    except (csv.Error, ValueError, IndexError):
        raise FormatError("the table below its second line is missing or damaged") from None
    if not isinstance(others, dict):
        raise FormatError("its second line must be a JSON object")
    names = {"tasks": [unguard_formula(row[0]) for row in rows], "machines": list(map(unguard_formula, header[1:]))}
    times = {"times": [row[1:] for row in rows], "counts": [1] * len(header[1:])}
    return others | documents.stamp("instance", int(text[len(FIRST_LINE)]) + 1) | names | times
