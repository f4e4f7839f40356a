"""The one path from bytes to an `Instance`."""

import datetime
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from rmcmax._costs.stating import CostsAsked
from rmcmax._errors import require_number, require_whole
from rmcmax._formats import documents, structured
from rmcmax._formats.instances import assignment_problems, counted, identical, junit, literature, own_table
from rmcmax._formats.instances.to_costs import is_a_file
from rmcmax._formats.instances.to_instance import Machines, Stated, to_instance, upright
from rmcmax._formats.instances.to_rules import names_a_line
from rmcmax._formats.reading import Reading, Table
from rmcmax._formats.shop import several
from rmcmax._formats.sources import errors_named, load
from rmcmax._formats.to_cells import delimited, lengths, lines, printed, workbook
from rmcmax._formats.to_cells.cells import TEXT
from rmcmax._formats.to_cells.decoding import decode
from rmcmax._formats.to_cells.grid import Grid
from rmcmax._formats.to_cells.units import unit_named
from rmcmax._formats.to_table import frame, long, roles, wide
from rmcmax._instance import Instance
from rmcmax._rules.stating import Asked
from rmcmax._stating.floor import FloorAsked, as_moment

_AS_THEY_ARE = (
    "sheet", "encoding", "delimiter", "decimal", "shape", "header", "labels", "transpose", "long", "totals", "comments",
    "quantity", "forbid", "time", "per_cycle",
)  # fmt: skip
# These change the problem, where the others only say how a file is laid out.
STATING_OPTIONS = (
    "machines",
    "speeds",
    "quantity",
    "ready",
    "ignore",
    "keep",
    "forbid",
    *Asked._fields,
    *CostsAsked._fields,
    "per_cycle",
    "running",
    "due",
    "start",
    "hours",
)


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
    ready: Iterable[float | str] | Mapping[str, float | str] | str | None = None,
    ignore: Iterable[str] = (),
    keep: Iterable[str] = (),
    forbid: float | None = None,
    group: str | None = None,
    together: bool | None = None,
    setup: Any = None,
    pin: Any = None,
    max_tasks: int | Iterable[int] | Mapping[str, int] | None = None,
    capacity: float | str | Iterable[float | str | None] | Mapping[str, float | str] | None = None,
    cost: Any = None,
    cost_rate: float | str | Iterable[float | str] | Mapping[str, float | str] | None = None,
    whole: bool | None = None,
    time: str | None = None,
    per_cycle: str | None = None,
    running: Any = None,
    due: Any = None,
    unit: str | None = None,
    start: datetime.date | str | None = None,
    hours: str | None = None,
) -> Instance:
    """Read an instance from a path, `-` (standard input), bytes, an open file or a DataFrame.

    A shop's orders, routing and machines are joined. They are the sheets of a workbook, or a list of such sources.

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
        ready: until when the machines are busy: one time each, or by name; or the name of the row that says so.
        ignore: columns or rows to leave out.
        keep: columns or rows to read as times. If each would be anyway, all others are left out.
        forbid: a value that marks a forbidden pair.
        group: the column in which rows with the same value are a group.
        together: whether each group must run on one machine.
        setup: what a machine pays once for each group that it runs: the column that has it, or as for `Instance`.
        pin: a mapping from tasks or groups to their machines; or a file with part of a schedule.
        max_tasks: the most tasks that a machine may get: one number, or by name.
        capacity: the most time that a machine may work, in the same ways.
        cost: of a piece of each task on each machine: a file like that of the times, or as for `Instance`.
        cost_rate: of a unit of each machine's time: one number, or by name. With times as on a clock, as in "60/h".
        whole: whether each row's quantity must run on one machine.
        time: the column that has the time, where there is a row for each task and machine.
        per_cycle: the column that says how many pieces are made in that time.
        running: a mapping from the tasks that have begun to their machines.
        due: the column of due dates, or as for `Instance`.
        unit: of the times, if the file names none.
        start, hours: the date of the time 0, and the working hours, as for `Instance`.
    """
    return understood(**locals())[0]


def understood(source: Any, **options: Any) -> tuple[Instance, Reading]:
    """As `read`, and with the role of each column and special row."""
    machines, ready, setup = (options.get(key) for key in ("machines", "ready", "setup"))
    reading = Reading(**{key: options.get(key) for key in _AS_THEY_ARE})  # type: ignore[arg-type]
    reading.ignore, reading.keep = (
        (names,) if isinstance(names := options.get(key, ()), str) else tuple(map(str, names))
        for key in ("ignore", "keep")
    )
    reading.group = None if options.get("group") is None else str(options["group"])
    reading.setup, reading.ready = setup if names_a_line(setup) else None, ready if isinstance(ready, str) else None
    for key in ("capacity", "cost_rate", "due"):
        if names_a_line(given := options.get(key)) and not (key == "due" and as_moment(given)):
            setattr(reading, key, options.pop(key))
    reading.given_unit = unit_named(str(options.get("unit")))
    stated = Machines(machines, options.get("speeds"), None if reading.ready else ready)
    asked = Asked(*map(options.get, Asked._fields))._replace(group=None, setup=None if reading.setup else setup)
    reading.is_list, reading.identical = stated.is_list, machines if isinstance(machines, int) else None
    absent = [name for name, copies in machines.items() if not copies] if isinstance(machines, Mapping) else []
    reading.settled = frozenset(
        roles.plain(str(name)) for name in (*absent, *(ready if isinstance(ready, Mapping) else ()))
    )
    if reading.forbid is not None:
        require_number("the value that forbids a pair", reading.forbid, -math.inf)
    for size in reading.shape or ():
        require_whole("each part of shape", size, 1)
    costs = CostsAsked(*map(options.get, CostsAsked._fields))
    if is_a_file(costs.cost):
        costs = costs._replace(cost=_table_of_costs(costs.cost, reading))
    said = Stated(stated, asked, costs, FloorAsked(*map(options.get, FloorAsked._fields)), options.get("running"))
    if isinstance(source, (list, tuple)) and len(source) == 1 and not isinstance(source[0], (list, tuple)):
        source = source[0]
    with errors_named(source):
        if several.are_several(source):
            found: Table | Grid = several.from_several(source, reading, _interpret)
        elif structured.is_frame(source):
            found = structured.from_frame(source, reading)
        else:
            found = _interpret(load(source, reading), reading)
        table = _from_grid(found, reading) if isinstance(found, Grid) else found
        if reading.sheet is not None and not reading.is_workbook:
            reading.note("--sheet plays no part: this is not a workbook")
        return to_instance(table, said, reading), reading


def _table_of_costs(source: Any, times: Reading) -> Table:
    """It is taken to be saved like the file of times."""
    reading = Reading(encoding=times.encoding, decimal=times.decimal, transpose=times.transpose, has_costs=True)
    with errors_named(source):
        found = _interpret(load(source, reading), reading)
        table = upright(_from_grid(found, reading) if isinstance(found, Grid) else found, reading)
    times.notices += [f"in the costs: {notice}" for notice in reading.notices]
    return replace(table, name=reading.name + reading.suffix)


def _interpret(content: bytes, reading: Reading) -> Table | Grid:
    if content.startswith(workbook.SIGNATURES):
        return several.from_workbook(content, reading)
    if content.startswith(structured.NPY_SIGNATURE):
        return structured.from_npy(content)
    text = printed.without_fence(decode(content, reading))
    if grid := printed.array_to_grid(text, reading):
        return grid
    if junit.looks_like_xml(text):
        return junit.to_grid(text, reading)
    if documents.looks_like_json(text, reading.suffix):
        document = documents.parse(text)
        reading.verbatim = isinstance(document, dict) and "format" in document
        return structured.from_json(document, reading)
    if document := own_table.to_document(text):
        reading.verbatim = True
        return structured.from_json(document, reading)
    if table := assignment_problems.to_table(text, reading):
        return table
    text = counted.without_counts(own_table.without_first_line(text, reading), reading)
    return (
        identical.to_table(text, reading)
        or counted.to_table(text, reading)
        or literature.to_table(text, reading)
        or lengths.to_grid(text, reading)
        or lines.to_grid(text, reading)
        or delimited.to_grid(printed.without_frame(text, reading), reading)
    )


def _from_grid(grid: Grid, reading: Reading) -> Table:
    grid = frame.without_margins(grid, reading)
    if table := long.to_table(grid, reading):
        return table
    grid = lengths.without_sizes(grid, reading) if reading.is_list else grid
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
