"""A table with a row for each task and a column for each machine, or the other way round."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rmcmax._errors import FormatError
from rmcmax._formats.reading import LEFT_OUT, Reading, Table, option
from rmcmax._formats.to_cells.cells import TEXT
from rmcmax._formats.to_cells.grid import Grid
from rmcmax._formats.to_cells.units import Unit, has_other_bracket, unit_in
from rmcmax._formats.to_table import frame, marks, naming, roles, totals
from rmcmax._formats.to_table.columns import CLIENTS, roles_of_columns
from rmcmax._formats.to_table.orientation import orient
from rmcmax._formats.to_table.roles import Roles
from rmcmax._formats.to_values import of_machines
from rmcmax._formats.to_values.quantities import for_one_piece, quantities_in
from rmcmax._formats.to_values.seconds import LineUnits
from rmcmax._formats.to_values.values import to_times
from rmcmax._text import quoted, unguard_formula

_NO_VALUE = ("", "null", "none")  # as a ready time, these are no wait. Other marks say that the machine is not there


@dataclass
class _Side:
    """The rows of a table, or its columns."""

    word: str  # "row" or "column"
    names: list[str] | None
    places: list[str]
    roles: Roles
    units: list[Unit | None] | None = None  # from a row of units

    def name(self, line: int) -> str:
        return quoted(self.names[line]) if self.names else str(self.roles.kept.index(line) + 1)

    def unit(self, line: int) -> Unit | None:
        return (self.units and self.units[line]) or (unit_in(self.names[line]) if self.names else None)

    def kept(self, values: list[str] | None) -> Any:
        return values and [values[line] for line in self.roles.kept]


def to_table(grid: Grid, header: bool, reading: Reading) -> Table:
    """Its rows are the file's, so that they are machines if the reading is transposed."""
    body, rows, columns, marked = _sides(grid, header, reading)
    tasks, machines = (columns, rows) if reading.transpose else (rows, columns)
    cells = replace(body, codes=body.codes.T) if reading.transpose else body  # by task and machine, for texts alone
    ready_line, setup_line = tasks.roles.special.get("ready times"), machines.roles.special.get("setup")
    setup_lines = [*machines.roles.setups.values(), *([] if setup_line is None else [setup_line])]
    timed = [line for line in machines.roles.kept if line not in marked]
    waits = None if ready_line is None else _waits(cells, ready_line, tasks, machines, reading)
    # The ready times and the setups are read with the others, so that all have one unit and one decimal mark.
    task_lines = tasks.roles.kept + ([] if ready_line is None else [ready_line])
    machine_lines = timed + marked * (waits is not None) + setup_lines
    block = body if waits is None else _with_blanks(body, ready_line, waits, marked, tasks, setup_lines, reading)
    both = _times(block, tasks, machines, task_lines, machine_lines, reading)
    times = both[: len(tasks.roles.kept), : len(timed)]
    ready = None if waits is None else dict(zip(machine_lines, both[-1].tolist(), strict=True))
    setups = {at: dict(zip(task_lines, both[:, machine_lines.index(at)].tolist(), strict=True)) for at in setup_lines}
    if marked:
        machines.roles.give(timed[0], "durations")
    times = _without_totals(
        times, tasks, machines, ready and np.array([ready[line] for line in timed]), bool(marked), reading
    )
    durations = times
    if marked:
        times = np.where(marks.can_do(body.take(tasks.roles.kept), marked), times, np.inf)

    def along(role: str) -> Grid:
        line = [machines.roles.special[role]]
        return body.take(line, tasks.roles.kept) if reading.transpose else body.take(tasks.roles.kept, line)

    names, places, special = tasks.kept(tasks.names), tasks.kept(tasks.places), machines.roles.special
    quantities = quantities_in(along("quantity"), places, names, reading) if "quantity" in special else None
    if roles.PER_CYCLE in special:
        times = for_one_piece(times, along(roles.PER_CYCLE), places, reading)
    numbers = [line for line, reason in machines.roles.left_out.items() if reason == "it numbers the rows"]
    if names and (quantities or numbers or reading.is_list):
        names = naming.told_apart(
            names, places, cells.texts(tasks.roles.kept, numbers[0]) if numbers else None, reading
        )
    names = names and naming.distinct(names, places, "task", reading)
    headings = machines.names and naming.distinct(
        machines.kept(machines.names), machines.kept(machines.places), "machine", reading
    )
    for own in () if reading.is_routing else (durations, times)[not marked :]:
        _require_a_machine_for_each(own, quantities, names, places, reading)
    rules: dict[str, Any] = (
        {"group": _names(along("group").texts(slice(None), slice(None)))} if "group" in special else {}
    )
    if setups:
        rules["setup"] = _setups(setups, tasks.roles.kept, machines.roles)
    for side, role in (
        (columns, "task" if reading.transpose else "machine"),
        (rows, "machine" if reading.transpose else ""),
    ):
        _account(side, role, reading)
    given = [(waits or {}).get(line, ready[line]) for line in machines.roles.kept] if ready else None
    more: dict[str, Any] = _described(cells, tasks, machines) | {"rules": rules}
    more["costs"] = _of_machines(cells, tasks, machines, reading)
    if reading.transpose:
        times, names, headings = times.T, headings, names
    return Table(times, names, headings, quantities, given, **more)


def _setups(setups: dict[int, dict[int, Any]], task_lines: list[int], machines: Roles) -> list[Any]:
    """By task. `setups` is by the lines of the table."""

    def setup(line: int | None, task: int) -> Any:
        return None if line is None or setups[line][task] == np.inf else setups[line][task]

    common = machines.special.get("setup")
    if not machines.setups:
        return [setup(common, task) for task in task_lines]
    return [[setup(machines.setups.get(at, common), task) for at in machines.kept] for task in task_lines]


def _of_machines(cells: Grid, tasks: _Side, machines: _Side, reading: Reading) -> dict[str, Any]:
    found = {}
    for role in of_machines.WITH_COSTS:
        if (line := tasks.roles.special.get(role.name)) is not None and tasks.names:
            places = [f"{tasks.places[line]}: machine {machines.name(at)}" for at in machines.roles.kept]
            found[role.key] = role.read(cells.texts(line, machines.roles.kept), tasks.names[line], places, reading)
    return found


def _described(cells: Grid, tasks: _Side, machines: _Side) -> dict[str, Any]:
    """The lines that say more of each task."""
    reasons = {
        line: why for line, why in sorted(machines.roles.left_out.items()) if not why.startswith(("--", "it sums"))
    }
    texts = {line: _names(cells.texts(tasks.roles.kept, line)) for line in reasons if machines.names}
    found: dict[str, Any] = {
        "described": {(machines.names or [])[line] or machines.places[line]: texts[line] for line in texts}
    }
    for line in (line for line in texts if reasons[line] == CLIENTS):
        places, numbers = tasks.kept(tasks.places), tasks.kept(tasks.names)
        found["former_rows"] = naming.told_apart(
            texts[line], places, numbers if numbers[0].isdecimal() else None, Reading()
        )
    return found


def _sides(grid: Grid, header: bool, reading: Reading) -> tuple[Grid, _Side, _Side, list[int]]:
    """The cells below the header, their rows and columns, and the columns of marks."""
    if header and grid.height == 1:
        raise FormatError(f"the table is empty: {grid.place(0)} is read as a header, and no row of times follows")
    grid = frame.with_corner(grid) if header else grid
    frame.require_even_rows(grid, header and not reading.verbatim)
    headings = _names(grid.texts(0, slice(None), reading.verbatim)) if header else None
    body, units = frame.below_header(grid, header, reading)
    if headings:
        orient(headings[0], _names(body.texts(slice(20), 0)), headings[1:], reading)
    across, marked = roles_of_columns(body, headings, reading)
    label = across.special.get("names")
    names = None if label is None else _names(body.texts(slice(None), label, reading.verbatim))
    names = names if reading.verbatim or any(names or ()) else None
    columns = _Side("column", headings, [f"column {column + 1}" for column in body.columns.tolist()], across, units)
    if not marked:
        orient(
            headings[label] if headings and label is not None else "",
            names or [],
            columns.kept(headings) or [],
            reading,
        )
    down = Roles([*range(body.height)])
    if names:
        down = (roles.of_machines if reading.transpose else roles.of_tasks)(names, "row", reading)
    for column in (column for column, reason in across.left_out.items() if reason == CLIENTS):
        for row in roles.named(body.texts(slice(None), column), reading.ignore, reading) & set(down.kept):
            down.leave_out(row, "--ignore names it")
    if not down.kept:
        raise FormatError("no row of times is left")
    return body, _Side("row", names, [f"{body.unit} {line}" for line in body.lines.tolist()], down), columns, marked


def _names(cells: list[str]) -> list[str]:
    return [unguard_formula(cell) for cell in cells]


def _waits(cells: Grid, line: int, tasks: _Side, machines: _Side, reading: Reading) -> dict[int, float]:
    """The ready times that are not to be read as times: 0, or inf for a machine that is not there."""
    waits: dict[int, float] = {}
    for machine in machines.roles.kept:
        text, name = cells.text(line, machine), machines.names[machine] if machines.names else f"M{machine + 1}"
        if text.lower() in _NO_VALUE or roles.spellings(name) & reading.settled:
            waits[machine] = 0
        elif cells.kinds(line, machine) == TEXT:
            raise FormatError(
                f"{tasks.places[line]}: the ready time of machine {quoted(name)} is {quoted(text)}, which is not a "
                "time. "
                f"If the machine is not available, write a dash there, or say {option('machines', name, '=0')}"
            )
    return waits


def _with_blanks(
    body: Grid,
    line: Any,
    waits: dict[int, float],
    marked: list[int],
    tasks: _Side,
    setup_lines: list[int],
    reading: Reading,
) -> Grid:
    """Blank what stands among the times and is none: marks, and ready times that are settled."""
    codes = body.codes.copy()
    by_task = codes.T if reading.transpose else codes
    by_task[line, [*waits, *setup_lines]] = 0
    by_task[np.array(tasks.roles.kept)[:, None], np.array(marked, np.int64)] = 0
    return replace(body, codes=codes)


def _times(
    body: Grid, tasks: _Side, machines: _Side, task_lines: list[int], machine_lines: list[int], reading: Reading
) -> Any:
    """By task and machine."""
    rows, columns = (machine_lines, task_lines) if reading.transpose else (task_lines, machine_lines)

    def describe(row: int, column: int) -> str:
        task, machine = (column, row) if reading.transpose else (row, column)
        both = f"task {tasks.name(task_lines[task])}", f"machine {machines.name(machine_lines[machine])}"
        return (
            both[0]
            if reading.is_list and len(machine_lines) == 1
            else ", ".join(both[:: -1 if reading.transpose else 1])
        )

    by_machine = [] if reading.verbatim else [machines.unit(line) for line in machine_lines]
    if any(by_machine) and machines.names:
        for name in filter(
            has_other_bracket, (machines.names[line] for line in machine_lines if not machines.unit(line))
        ):
            reading.note(
                f"{machines.word} {quoted(name)} names no unit that is known, and is read in that of the others. "
                f"If it has another, write ms, s, min, h or d there, or say {option('ignore', name)}"
            )
    has_ready = len(task_lines) > len(tasks.roles.kept) and not reading.verbatim
    by_task = [*[None] * len(tasks.roles.kept), tasks.unit(task_lines[-1])] if has_ready else []
    if has_ready and not by_task[-1] and any(unit and unit.rate for unit in by_machine):
        by_task[-1] = Unit("")  # a ready time is no rate, so it needs a unit of its own
    is_whole = rows == [*range(body.height)] and columns == [*range(body.width)]
    units = LineUnits(by_machine, by_task, False) if reading.transpose else LineUnits(by_task, by_machine)
    times = to_times(body if is_whole else body.take(rows, columns), reading, describe, units)
    return times.T if reading.transpose else times


def _without_totals(times: Any, tasks: _Side, machines: _Side, ready: Any, has_marks: bool, reading: Reading) -> Any:
    sides = [(tasks, ready), (machines, None)][: 2 - has_marks]
    for side, more in sides[:: -1 if reading.transpose else 1]:
        own, lines = times if side is tasks else times.T, list(side.roles.kept)
        kept = (
            totals.rows_to_keep(own, side.kept(side.names), side.word, reading, more)
            if own.size
            else [*range(len(own))]
        )
        if len(kept) < len(own):
            side.roles.kept = [lines[place] for place in kept]
            side.roles.left_out |= dict.fromkeys(set(lines) - set(side.roles.kept), "it sums up the others")
            times = times[kept] if side is tasks else times[:, kept]
    return times


def _require_a_machine_for_each(
    times: Any, quantities: list[int] | None, names: Any, places: list[str], reading: Reading
) -> None:
    if times.size and len(stranded := np.flatnonzero((times == np.inf).all(axis=1) & (np.array(quantities or 1) > 0))):
        task = quoted(names[stranded[0]]) if names else stranded[0] + 1
        fault = (
            f"task {task} has no duration"
            if reading.is_list or times.shape[1] == 1
            else f"no machine can run task {task}"
        )
        hint = f". To leave it out, say {option('ignore', names[stranded[0]])}" if names else ""
        raise FormatError(f"{places[stranded[0]]}: {fault}{hint}")


def _account(side: _Side, role_if_kept: str, reading: Reading) -> None:
    """Rows of tasks are too many to list."""
    given = {line: (role, "") for role, line in side.roles.special.items()}
    given |= {line: (LEFT_OUT, reason) for line, reason in side.roles.left_out.items()}
    given |= {line: ("setup", f"that of machine {side.name(own)}") for own, line in side.roles.setups.items()}
    given |= dict.fromkeys(side.roles.kept if role_if_kept else (), (role_if_kept, ""))
    for line in sorted(given):
        reading.account(side.places[line], side.names[line] if side.names else "", *given[line])
