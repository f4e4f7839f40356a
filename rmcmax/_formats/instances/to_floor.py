"""The due dates and other columns of a file, and what the caller says of the floor, as arguments of `Instance`."""

import re
from dataclasses import replace
from typing import Any

from rmcmax._errors import FormatError
from rmcmax._floor.data import CLOCKS, SECONDS
from rmcmax._formats import words
from rmcmax._formats.reading import Reading, Table, option
from rmcmax._formats.to_cells.cells import BLANK, MARK, interpret
from rmcmax._formats.to_cells.units import unit_named
from rmcmax._formats.to_table import roles
from rmcmax._formats.to_values import of_machines
from rmcmax._formats.to_values.dates import dates_in
from rmcmax._matrix import checked_names
from rmcmax._problem import Problem
from rmcmax._stating.floor import FloorAsked, with_floor
from rmcmax._text import count, quoted


def settle_unit(table: Table, asked: FloorAsked, reading: Reading) -> None:
    """Before any option is turned into the unit of the times."""
    given = asked.unit if asked.unit is not None else table.floor.get("unit")
    if not isinstance(given, str):
        return
    given, own = unit_named(given) or given, reading.clock or reading.unit
    if own and given != own and not (reading.clock and given in (*CLOCKS, "s")):
        raise FormatError(f"the file has its times in {own}, so their unit cannot be {quoted(given)}")
    if not reading.clock:
        reading.clock, reading.unit = (given, "") if given in CLOCKS else ("", given)


def with_floor_of(problem: Problem, table: Table, asked: FloorAsked, reading: Reading) -> Problem:
    """`table` still has all its rows."""
    problem = replace(problem, clock=reading.clock, unit="" if reading.clock else reading.unit)
    stated = {key: value for key, value in asked._asdict().items() if value is not None and key != "unit"}
    if not (stated or table.floor or table.described):
        return problem
    tasks, described = checked_names("task", table.rows, len(table.times)), dict(table.described)
    heading, own = None if "due" in stated else _heading_of_due(described, reading), dict(table.floor)
    if heading is not None and (due := _due(described[heading], heading, tasks, reading, "start" in stated)):
        own["due"] = due
        reading.roles[:] = [
            role._replace(role="due dates", reason="") if role.name == heading else role for role in reading.roles
        ]
        del described[heading]
    if described:
        own["attributes"] = {
            key: [cell if cell not in ("", "null") else None for cell in cells] for key, cells in described.items()
        }
    return with_floor(problem, FloorAsked(**own | stated)._replace(unit=None), tasks)


def _heading_of_due(described: dict[str, list[str]], reading: Reading) -> str | None:
    if reading.due is not None:
        return next((key for key in described if roles.plain(reading.due) in roles.spellings(key)), None)
    dated = [
        key for key, cells in described.items() if 2 * sum(bool(words.DATE.match(cell)) for cell in cells) > len(cells)
    ]
    named = [key for key in described if words.means(words.DUE, key)]
    unnamed = [key for key in dated if words.means(words.DELIVERY, key)] or dated * (len(dated) == 1)
    found = named or [key for key in unnamed if not re.search(words.NOT_DUE, words.simplified(key))]
    if found and (not named or len(named) > 1):
        reading.note(
            f"the due dates are those under {quoted(found[0])}. "
            f"If not, say {option('due', 'COLUMN')}, or {option('ignore', found[0])}"
        )
    return found[0] if found else None


def _due(cells: list[str], heading: str, tasks: tuple[str, ...], reading: Reading, has_start: bool) -> list[Any] | None:
    """A cell that says no date does not stop the reading, since the best plan is the same without it."""
    due: list[Any] = dates_in(cells, heading, reading)
    if has_start:
        due = [cell if words.means(words.WEEKDAY, cell) else own for cell, own in zip(cells, due, strict=True)]
    if not any(due):
        due = [_time(cell, heading, reading) for cell in cells]
    unread = [at for at, cell in enumerate(cells) if due[at] is None and interpret(cell).kind not in (BLANK, MARK)]
    if unread:
        reading.doubt(
            f"under {quoted(heading)}, {count(len(unread), 'cell')} can be read as no date or time, first "
            f"{quoted(cells[unread[0]])} for {quoted(tasks[unread[0]])}. Such an order runs last",
            "Write a date as in 2027-01-31, or a time with its unit",
        )
    return due if any(own is not None for own in due) else None


def _time(cell: str, heading: str, reading: Reading) -> Any:
    if reading.unit and reading.unit not in SECONDS:
        return None
    try:
        return of_machines.times_in([cell], heading, [""], reading, "the due time")[0]
    except FormatError:
        return None
