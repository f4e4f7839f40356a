"""Options that several commands share."""

import csv
import functools
import inspect
import os
import re
import textwrap
from collections.abc import Callable
from typing import Any

import click

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]
Files = str | tuple[str, ...]  # Several are a shop's tables.


def path(flag: str, text: str) -> Decorator:
    return click.option(flag, metavar="F", help=text)


def time_limit(text: str) -> Decorator:
    return click.option("--time-limit", default=10.0, metavar="S", help=f"{text}  [default: 10]")


FILE = click.argument("file")
FILES = click.argument(
    "file", nargs=-1, required=True, callback=lambda context, option, given: given[0] if len(given) == 1 else given
)
PROGRAMS = click.option(
    "--program",
    "programs",
    multiple=True,
    callback=lambda context, option, given: by_name(given),
    metavar="NAME=COMMAND",
    help="A heuristic in any language. It reads the times, and prints a schedule, or one a line. Repeatable.",
)
GAP = click.option(
    "--gap", default="0", metavar="G", help="Stop at this gap: a fraction, or a percentage such as 0.1%."
)
CHECK = click.option(
    "--check/--no-check", default=None, help="Run the checker on the proof.  [default: if that is quick]"
)
VERBOSE = click.option("--verbose", is_flag=True, help="Log each better schedule and bound, with its part and time.")
JSON = click.option("--json", is_flag=True, help="Print one JSON object.")
LOTS = click.option("--lots", is_flag=True, help="Write lots, not pieces: in a CSV, and in a long JSON.")
NUMBERED_FROM = click.option(
    "--numbered-from", type=int, metavar="0|1", help="Where the numbers in the schedule file start."
)
SEED = click.option("--seed", default=0, metavar="N", help="Seed of all that is random.")
THREADS = click.option("--threads", type=int, metavar="N", help="Solver threads.  [default: the cores, up to 8]")


def plan_files(command: Callable[..., Any]) -> Callable[..., Any]:
    command = click.option("--lists", metavar="FOLDER", help="Write a text file of task names for each machine.")(
        command
    )
    command = path("--gantt", "Draw the schedule (.svg, .png, .pdf).")(command)
    command = LOTS(command)
    return path("--out", "Write the schedule (.csv, .json, .xlsx).")(command)


def fraction(text: str) -> float:
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise click.BadParameter(f"a gap is a fraction such as 0.01, or 1%, not {text!r}") from None


def size(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"\s*([0-9]{1,12})\s*[xX,* ]\s*([0-9]{1,12})\s*", text)):
        raise click.BadParameter(f"a size is TASKSxMACHINES, such as 512x16, not {text!r}")
    return int(match[1]), int(match[2])


def _either(name: str, text: str) -> Decorator:
    return click.option(f"--{name}/--no-{name}", default=None, help=f"Reading: {text}")


def _value(name: str, metavar: str, text: str, kind: type = str) -> Decorator:
    return click.option(f"--{name}", metavar=metavar, type=kind, help=f"Reading: {text}")


_READING = {
    "sheet": _value("sheet", "NAME", "the workbook's sheet, by name or from 1."),
    "transpose": _either("transpose", "the rows are machines."),
    "header": _either("header", "the first row holds names."),
    "labels": _either("labels", "the first column holds names."),
    "long": _either("long", "each row is task, machine, time."),
    "totals": _either("totals", "leave out rows and columns that look like totals."),
    "comments": _either("comments", "leave out lines that start with #."),
    "decimal": _value("decimal", ".|,", "the decimal mark."),
    "delimiter": _value("delimiter", "CHAR", "one character, tab or space."),
    "encoding": _value("encoding", "NAME", "the text's encoding, such as cp1251."),
    "shape": _value("shape", "NxM", "tasks x machines, for values with no header."),
    "machines": _value(
        "machines", "N|A=3,B=2", "identical machines for a list of durations; or so many of these columns."
    ),
    "speeds": _value("speeds", "1,1.5|old=1,new=2", "the machines' speeds, for a list of durations."),
    "quantity": _value("quantity", "NAME", "the column that says how many there are of each task."),
    "time": _value("time", "NAME", "the column of times, where there is a row for each task and machine."),
    "per_cycle": _value("per-cycle", "NAME", "the column that says how many pieces are made in that time."),
    "unit": _value("unit", "s|min|h", "the unit of the times, if the file names none."),
    "ready": _value("ready", "20,0|A=20|ROW", "until when the machines are busy, or the row that says so."),
    "ignore": _value("ignore", "A,B", "leave out these columns or rows."),
    "keep": _value("keep", "A,B", "read these columns or rows as times. If each is so anyway, leave out all others."),
    "forbid": _value("forbid", "VALUE", "this value marks a forbidden pair.", float),
    "group": click.option("--group", metavar="COLUMN", help="Rule: rows with the same value here are a group."),
    "together": click.option("--together/--no-together", default=None, help="Rule: each group runs on one machine."),
    "whole": click.option("--whole/--no-whole", default=None, help="Rule: each row's quantity runs on one machine."),
    "setup": click.option(
        "--setup", metavar="TIME|COLUMN", help="Rule: a machine pays this once for each group of which it runs a task."
    ),
    "pin": click.option(
        "--pin", metavar="A=M1,B=M2|FILE", multiple=True, help="Rule: these tasks or groups run on these machines."
    ),
    "running": click.option(
        "--running", metavar="A=M1,B=M2", multiple=True, help="Rule: these have begun. They come first, with no setup."
    ),
    "max_tasks": click.option(
        "--max-tasks", metavar="N|A=5,B=3", multiple=True, help="Rule: no machine, or none of these, gets more tasks."
    ),
    "capacity": click.option(
        "--capacity", metavar="T|A=480,B=300|NAME", help="Rule: no machine, or none of these, works longer."
    ),
    "cost": click.option(
        "--cost", metavar="FILE", help="Cost: of each task on each machine, in a table like the times."
    ),
    "cost_rate": click.option(
        "--cost-rate", metavar="R|A=2,B=3.5|NAME", help="Cost: of a unit of each machine's time. For h:mm, write 60/h."
    ),
    "due": click.option(
        "--due", metavar="COLUMN", help="Floor: the due dates. Each machine runs its work in their order."
    ),
    "start": click.option(
        "--start", metavar="DATE", help="Floor: when the plan begins, as 2027-01-04, '2027-01-04 6:00' or now."
    ),
    "hours": click.option(
        "--hours", metavar="8-16", help="Floor: the working hours, as in 'Mon-Fri 6:00-22:00; Sat 6-12'."
    ),
}


def names(text: str) -> list[str]:
    """Split at commas. A name that has one goes in double quotes."""
    return [name.strip() for name in next(csv.reader([text], skipinitialspace=True), [])]


def _entries(flag: str, text: str, convert: Callable[[str], Any]) -> list[Any] | dict[str, Any]:
    """A list of values, or name=value for each."""
    parts = [entry.rpartition("=") for entry in names(text)]
    try:
        values = [convert(value.strip()) for _, _, value in parts]
    except ValueError:
        raise click.BadParameter(f"--{flag} takes {'whole ' * (convert is int)}numbers, not {text!r}") from None
    named = {name.strip(): value for (name, _, _), value in zip(parts, values, strict=True) if name}
    if not values or (named and len(named) < len(values)):
        raise click.BadParameter(f"--{flag} takes values, or each name once with its value, not {text!r}")
    return named or values


def _machines(text: str) -> int | dict[str, int]:
    entries = _entries("machines", text, int)
    if isinstance(entries, list) and len(entries) > 1:
        raise click.BadParameter(f"--machines takes one number, or counts such as Lathe=3,Mill=2, not {text!r}")
    return entries[0] if isinstance(entries, list) else entries


def _pins(texts: tuple[str, ...]) -> str | list[Any] | dict[str, Any]:
    if len(texts) == 1 and ("=" not in texts[0] or os.path.exists(texts[0])):
        return texts[0]
    if isinstance(entries := _entries("pin", ",".join(texts), str), list):
        raise click.BadParameter(f"--pin takes one file, or pairs such as Axle=Lathe, not {','.join(texts)!r}")
    return entries


def _running(texts: tuple[str, ...]) -> dict[str, str | None]:
    entries = [entry.rpartition("=") for text in texts for entry in names(text)]
    running = {
        (task if sign else machine).strip(): machine.strip() if sign else None for task, sign, machine in entries
    }
    if len(running) < len(entries):
        raise click.BadParameter(f"--running takes each task once, not {','.join(texts)!r}")
    if None in running.values() and click.get_current_context().command.name != "replan":
        raise click.BadParameter(f"--running takes pairs such as Axle=Lathe, not {','.join(texts)!r}")
    return running


def _caps(texts: tuple[str, ...]) -> int | list[int] | dict[str, int]:
    entries = _entries("max-tasks", ",".join(texts), int)
    return entries[0] if isinstance(entries, list) and len(entries) == 1 else entries


def _one_or_each(flag: str, text: str) -> str | list[str] | dict[str, str]:
    entries = _entries(flag, text, str)
    return entries[0] if isinstance(entries, list) and len(entries) == 1 else entries


def inputs(reading: dict[str, Any], *files: Files | None) -> list[str | None]:
    """The files that a command reads, and so must not write."""
    each = [file for own in files for file in (own if isinstance(own, tuple) else [own])]
    return [*each, reading.get("cost"), pins if isinstance(pins := reading.get("pin"), str) else None]


_PARSERS: dict[str, Callable[[Any], Any]] = {
    "pin": _pins,
    "running": _running,
    "max_tasks": _caps,
    "capacity": functools.partial(_one_or_each, "capacity"),
    "cost_rate": functools.partial(_one_or_each, "cost-rate"),
    "shape": size,
    "machines": _machines,
    "speeds": lambda text: _entries("speeds", text, float),
    "ready": lambda text: _entries("ready", text, str) if re.search(r"=|^\W*(\d|inf\b|$)|^-", text) else text,
    "ignore": names,
    "keep": names,
}


def reads_instances(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of `rmcmax.read`. It gets those that were set as its `reading`."""

    @functools.wraps(command)
    def with_reading(**arguments: Any) -> None:
        reading = {name: value for name in _READING if (value := arguments.pop(name)) not in (None, ())}
        command(
            reading=reading | {name: parse(reading[name]) for name, parse in _PARSERS.items() if name in reading},
            **arguments,
        )

    with_reading.__doc__ = (
        f"{command.__doc__}\n\n    A file of times is CSV, a workbook, JSON, HCSP, ... or - for standard input.\n"
        "    A shop's orders, routing and machines are the sheets of one workbook, or two or three files."
    )
    for option in reversed(_READING.values()):
        option(with_reading)
    return with_reading


def reads_instances_quietly(command: Callable[..., None]) -> Callable[..., None]:
    """The same, but its help only names them."""
    with_reading, flags = reads_instances(command), list[str]()
    for option in reversed(with_reading.__click_params__):  # type: ignore[attr-defined]
        option.hidden = option.name in _READING
        flags += ["/".join(option.opts + option.secondary_opts)] * option.hidden
    lines = textwrap.wrap(" ".join(flags), 100, break_on_hyphens=False)
    pointer = ["\b", "`rmcmax solve --help` describes the options for reading files, which work here too:", *lines]
    with_reading.__doc__ = f"{inspect.cleandoc(command.__doc__ or '')}\n\n" + "\n".join(pointer)
    return with_reading


def by_name(given: tuple[str, ...]) -> dict[str, str]:
    named: dict[str, str] = {}
    for name, equals, value in (text.partition("=") for text in given):
        if not (name and equals):
            raise click.BadParameter(f"it starts with a name and =, unlike {name + equals + value!r}")
        if name in named:
            raise click.BadParameter(f"the name {name!r} is given twice")
        named[name] = value
    return named


def code_files(methods: list[str], programs: dict[str, str]) -> list[str]:
    """What users' functions and programs may be kept in, so that no output replaces it."""
    scripts = [spec.partition(".py:")[0] + ".py" for spec in methods if ".py:" in spec]
    return scripts + [word.strip("'\"") for command in programs.values() for word in command.split()]
