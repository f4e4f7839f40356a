"""Options that several commands share."""

import functools
import inspect
import re
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer import Option

File = Annotated[
    str, typer.Argument(metavar="FILE", help="The times: CSV, a workbook, JSON, HCSP, ... or - for standard input.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
NumberedFrom = Annotated[int | None, Option(metavar="0|1", help="Where the numbers in the schedule file start.")]
Seed = Annotated[int, Option(metavar="N", help="Seed of all that is random.")]
Threads = Annotated[int | None, Option(metavar="N", help="Solver threads.  [default: the cores, up to 8]")]


def size(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"\s*([0-9]{1,12})\s*[xX,* ]\s*([0-9]{1,12})\s*", text)):
        raise typer.BadParameter(f"a size is TASKSxMACHINES, such as 512x16, not {text!r}")
    return int(match[1]), int(match[2])


def _either(name: str, text: str) -> Any:
    return Annotated[bool | None, Option(f"--{name}/--no-{name}", help=f"Reading: {text}", show_default=False)]


def _value(metavar: str, text: str) -> Any:
    return Annotated[str | None, Option(metavar=metavar, help=f"Reading: {text}")]


_READING = {
    "sheet": _value("NAME", "the workbook's sheet, by name or from 1."),
    "transpose": _either("transpose", "the rows are machines."),
    "header": _either("header", "the first row holds names."),
    "labels": _either("labels", "the first column holds names."),
    "long": _either("long", "each row is task, machine, time."),
    "totals": _either("totals", "leave out rows and columns that look like totals."),
    "comments": _either("comments", "leave out lines that start with #."),
    "decimal": _value(".|,", "the decimal mark."),
    "delimiter": _value("CHAR", "one character, tab or space."),
    "encoding": _value("NAME", "the text's encoding, such as cp1251."),
    "shape": _value("NxM", "tasks x machines, for values with no header."),
}


def reads_instances(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of `rmcmax.read`. It gets those that were set as its `reading`."""

    @functools.wraps(command)
    def with_reading(**arguments: Any) -> None:
        reading = {name: value for name in _READING if (value := arguments.pop(name)) is not None}
        if "shape" in reading:
            reading["shape"] = size(reading["shape"])
        command(reading=reading, **arguments)

    own = [parameter for parameter in inspect.signature(command).parameters.values() if parameter.name != "reading"]
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in _READING.items()
    ]
    with_reading.__signature__ = inspect.Signature(own + added)  # type: ignore[attr-defined]
    with_reading.__annotations__ = {parameter.name: parameter.annotation for parameter in own + added}
    return with_reading
