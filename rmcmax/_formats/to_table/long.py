"""A table with a row for each pair: task, machine and time. A missing pair is forbidden."""

import difflib
import unicodedata
from typing import Any

import numpy as np

from rmcmax._arrays import Ints
from rmcmax._errors import FormatError
from rmcmax._formats.reading import LEFT_OUT, Reading, Table, ambiguity
from rmcmax._formats.to_cells.cells import NUMBER, TEXT
from rmcmax._formats.to_cells.grid import Grid
from rmcmax._formats.to_cells.units import unit_in
from rmcmax._formats.to_table import frame, roles, words
from rmcmax._formats.to_table.quantities import quantities_in
from rmcmax._formats.to_table.seconds import LineUnits
from rmcmax._formats.to_table.values import to_times
from rmcmax._matrix import require_size
from rmcmax._text import listed, quoted, unguard_formula

Columns = tuple[int, int, int]  # of the task, the machine and the time


def to_table(grid: Grid, reading: Reading) -> Table | None:
    """None if the grid is not in long form."""
    if reading.long is False or grid.height < 2:
        return None
    columns, header = _by_headings(grid, reading), True
    if columns is None:
        columns = _by_content(grid, reading)
        if columns is None:
            return None
        header = grid.kinds(0, columns[2]) == TEXT if reading.header is None else reading.header
    frame.require_even_rows(grid, header)
    body, units = frame.below_header(grid, header, reading)
    task, machine, time = columns
    if (
        words.means(words.SUM, body.text(-1, 0))
        and not (body.text(-1, task) and body.text(-1, machine))
        and body.height > 1
    ):
        reading.note(f"the total row in {body.place(-1)} is left out")
        reading.account(body.place(-1), body.text(-1, 0), LEFT_OUT, "it sums up the others")
        body = body.take(slice(-1))
    tasks, rows = _numbered(body, task, "task", reading)
    machines, places = _numbered(body, machine, "machine", reading)
    require_size(len(tasks), len(machines))
    _note_likely_typos(machines, places, reading)

    def describe(row: int, _: int = 0) -> str:
        return f"task {quoted(tasks[rows[row]])}, machine {quoted(machines[places[row]])}"

    _, firsts, pairs = np.unique(rows * len(machines) + places, return_index=True, return_inverse=True)
    if (repeats := np.flatnonzero(firsts[pairs] != np.arange(body.height))).size:
        row = repeats[0]
        raise FormatError(f"{body.place(row)}: {describe(row)} is a duplicate of {body.place(firsts[pairs[row]])}")
    headings = grid.texts(0, slice(None)) if header else [""] * grid.width
    own = roles.of_machines([name if at not in columns else "" for at, name in enumerate(headings)], "column", reading)
    timed = [time, *([own.special["setup"]] if "setup" in own.special else [])]  # together, so that they have one unit
    by_column = [(units and units[at]) or unit_in(headings[at]) for at in timed]
    both = to_times(body.take(columns=timed), reading, describe, LineUnits((), by_column))
    values = both[:, 0]
    times = np.full((len(tasks), len(machines)), np.inf, values.dtype)
    times[rows, places] = values
    order = ", ".join(
        f"{role} in column {grid.columns[column] + 1}"
        for role, column in zip(("task", "machine", "time"), columns, strict=True)
    )
    given = dict(zip(columns, ("names", "machine names", "durations"), strict=True)) | {
        at: role for role, at in own.special.items()
    }
    others = [headings[at] or f"column {grid.columns[at] + 1}" for at in own.kept if at not in given]
    reading.note(
        f"read as long form: {order}"
        + f". Left out: {listed(others)}; if one has quantities, say --quantity" * bool(others)
    )
    for at, column in enumerate(grid.columns.tolist()):
        reason = "" if at in given else own.left_out.get(at, "long form has no use for it")
        reading.account(f"column {column + 1}", headings[at], given.get(at, LEFT_OUT), reason)
    lines = [body.place(row) for row in range(body.height)]

    def by_task(what: str, given: list[Any]) -> list[Any]:
        """A task's rows must agree, but may leave it blank."""
        found: list[Any] = [None] * len(tasks)
        for row, (task, value) in enumerate(zip(rows.tolist(), given, strict=True)):
            if value not in ("", np.inf):
                if found[task] not in (None, value):
                    raise FormatError(f"{lines[row]}: {describe(row)}: the task had another {what} before")
                found[task] = value
        return found

    quantities, rules = None, {}
    if "quantity" in own.special:
        cells, names = body.take(columns=[own.special["quantity"]]), [tasks[row] for row in rows]
        quantities = by_task("quantity", quantities_in(cells, lines, names, reading))
    if "setup" in own.special:
        rules["setup"] = by_task("setup", both[:, 1].tolist())
    if "group" in own.special:
        rules["group"] = by_task("group", list(map(unguard_formula, body.texts(slice(None), own.special["group"]))))
    return Table(times, tasks, machines, quantities, rules=rules)


def _by_headings(grid: Grid, reading: Reading) -> Columns | None:
    ignored = set(map(roles.plain, reading.ignore))
    headings = ["" if roles.plain(heading) in ignored else heading for heading in grid.texts(0, slice(20))]
    task, machine, time = (
        [column for column, heading in enumerate(headings) if words.means(pattern, heading)]
        for pattern in (words.TASK, words.MACHINE, words.TIME)
    )
    if task and machine and {"start", "end"} <= {heading.lower() for heading in headings} and not time:
        raise FormatError("this is a schedule, not a table of times")
    if grid.width == 3 and len(task) == len(machine) == 1:
        time = [3 - task[0] - machine[0]]
    if not (task and machine and time) or len({task[0], machine[0], time[0]}) < 3:
        return None
    if len(time) > 1:
        raise FormatError(
            f"both {quoted(headings[time[0]])} and {quoted(headings[time[1]])} look like the time: leave one out "
            "with --ignore"
        )
    return task[0], machine[0], time[0]


def _by_content(grid: Grid, reading: Reading) -> Columns | None:
    if grid.width != 3 or ((reading.group is not None or reading.is_list) and not reading.long):
        if reading.long:
            raise FormatError("long form needs three columns, or the headings task, machine and time")
        return None
    kinds = grid.kinds(slice(1, None))
    named = np.flatnonzero((kinds == TEXT).all(axis=0)).tolist()
    repeats = [len(np.unique(grid.codes[1:, column])) < grid.height - 1 for column in range(3)]
    if len(named) == 2 and (
        reading.long or all(repeats[column] for column in named) or (repeats[named[0]] and grid.height > 3)
    ):
        task, machine = named
        if words.means(words.NUMBERED_MACHINE, grid.text(1, task)) or words.means(words.MACHINE, grid.text(0, task)):
            task, machine = machine, task
        return task, machine, 3 - task - machine
    if reading.long:
        return 0, 1, 2
    if (kinds == NUMBER).all() and _lists_all_pairs(grid.codes[int(grid.kinds(0, 0) == TEXT) :]):
        raise ambiguity("the first two columns list every pair of their values: is this long form or times?", "long")
    return None


def _lists_all_pairs(codes: Ints) -> bool:
    tasks, machines = len(np.unique(codes[:, 0])), len(np.unique(codes[:, 1]))
    return min(tasks, machines) > 1 and 5 < len(codes) == tasks * machines == len(np.unique(codes[:, :2], axis=0))


def _numbered(body: Grid, column: int, kind: str, reading: Reading) -> tuple[list[str], Ints]:
    """The column's names in order of first use, and each row's place among them."""
    cells = body.texts(slice(None), column)
    if "" in cells:
        raise FormatError(f"{body.place(cells.index(''))}: the {kind} is missing")
    # A name typed in two ways would otherwise make a second machine out of nothing.
    firsts: dict[str, tuple[int, str]] = {}
    places = {}
    for name in dict.fromkeys(cells):
        plain = " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())
        places[name], first = firsts.setdefault(plain, (len(firsts), name))
        if first != name:
            reading.note(f"{body.place(cells.index(name))}: {kind} {quoted(name)} is read as {quoted(first)}")
    return [unguard_formula(name) for _, name in firsts.values()], np.array([places[cell] for cell in cells])


def _note_likely_typos(machines: list[str], places: Ints, reading: Reading) -> None:
    uses = np.bincount(places)
    common = [name for name, used in zip(machines[:200], uses, strict=False) if used > 2]
    for name, used in zip(machines[:200], uses, strict=False):
        if used == 1 and not name[-1].isdigit() and (near := difflib.get_close_matches(name, common, 1, 0.75)):
            reading.note(f"machine {quoted(name)} appears only once: is it a typo for {quoted(near[0])}?")
