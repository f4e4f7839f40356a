"""The rules in a file and those that the caller gives, as arguments of `Instance`."""

import math
import os
import re
from collections.abc import Container, Iterable, Mapping
from typing import Any

from rmcmax._errors import UsageError
from rmcmax._floor.data import SECONDS
from rmcmax._formats.reading import Reading
from rmcmax._formats.schedules.claims import Claims, indices
from rmcmax._formats.schedules.claims_in import claims_in
from rmcmax._formats.sources import errors_named
from rmcmax._formats.structured import is_frame
from rmcmax._formats.to_cells.cells import CLOCK, MARK, MEASURE, NUMBER, SHORT_CLOCK, TEXT, interpret, trimmed, unit_of
from rmcmax._formats.to_table import roles
from rmcmax._formats.to_table.naming import bare_name
from rmcmax._instance import Instance, problem_of
from rmcmax._matrix import COPY, MAX_PIECES, exactly, frame_as_rows, is_one, plain_number, with_names
from rmcmax._problem import Problem
from rmcmax._rules.pins import entries_of
from rmcmax._rules.setups import is_by_machine
from rmcmax._rules.stating import Asked
from rmcmax._stating.floor import as_moment
from rmcmax._text import count, listed, quoted, unguard_formula

Machines = list[tuple[str, str]]  # each one's name, and that of its column


def names_a_line(given: Any) -> bool:
    """Whether an option is the name of a row or a column, and not a value."""
    return isinstance(given, str) and interpret(given).kind == TEXT and not re.match(r"\W?\d[\d.,]* ?/", given)


def as_time(given: Any, what: str, shown: Reading | Problem) -> Any:
    """A number, or text such as "20", "20min" or "1:30", in the unit of the times."""
    if not isinstance(given, str):
        return given
    unit = "s" if shown.clock else shown.unit
    bare = given.strip()[: -len(unit)] if unit and unit not in SECONDS and given.strip().endswith(unit) else given
    cell = interpret(bare)
    if cell.kind == MARK and what == "a ready time":
        return math.inf
    if cell.kind in (MEASURE, CLOCK, SHORT_CLOCK) and unit in SECONDS and cell.with_point >= 0:
        own = SECONDS.get(unit_of(bare), 1) if cell.kind == MEASURE else 1
        return plain_number(exactly(cell.with_point) * own / SECONDS[unit])
    if cell.kind not in (NUMBER, CLOCK, SHORT_CLOCK) or not cell.with_point >= 0:
        hint = ". The times name no unit of time: say --unit" * (cell.kind == MEASURE and not unit)
        raise UsageError(f"{what} must be a number of 0 or more, or h:mm, not {quoted(given)}{hint}")
    if cell.with_point and bool(shown.clock) != (cell.kind != NUMBER):
        form = f"{shown.clock}, or with a unit as in 8h" if shown.clock else "a plain number"
        raise UsageError(f"{what} must be written like the times, as {form}, not {quoted(given)}")
    return int(bare) if bare.strip().isdecimal() else cell.with_point


def as_deadline(given: str | None, problem: Problem) -> Any:
    """With a calendar it may also be a date, or such as "Fri 17:00"."""
    if given is None or (moment := as_moment(given, problem.floor.calendar)) is None:
        return as_time(given, "the deadline", problem)
    if problem.floor.calendar is None:
        raise UsageError(f"the deadline {quoted(given)} is a date, so the plan needs one too: say --start")
    if (seconds := problem.floor.calendar.seconds_until(moment)) < 0:
        raise UsageError(f"the deadline {quoted(given)} is before the start")
    return plain_number(exactly(seconds) / exactly(problem.seconds_a_unit))


def by_machine(given: Any, what: str, own: list[Any], machines: Machines, columns: list[int], width: int) -> list[Any]:
    """The file's `own` values, with the caller's in their place. A column's name or place serves all its copies."""
    values, names = with_names(given, None)
    if names is None:
        if len(values) not in (len(columns), width):
            raise UsageError(f"{count(len(values), what)} for {count(len(columns), 'machine')}")
        return values if len(values) == len(columns) else [values[column] for column in columns]
    for name, value in zip(map(str, names), values, strict=True):
        places = [
            place
            for place, both in enumerate(machines)
            if {roles.plain(name), roles.plain(bare_name(name))} & set().union(*map(roles.spellings, both))
        ]
        if not places:
            known = listed([name for name, _ in machines], 8)
            raise UsageError(f"a {what} is given for {quoted(name)}, but the machines are {known}")
        for place in places:
            own[place] = value
    return own


def merged(
    own: dict[str, Any], asked: Asked, machines: Machines, columns: list[int], width: int, reading: Reading
) -> Asked:
    """The caller's rules go before the file's `own`."""
    rules = own | {key: value for key, value in asked._asdict().items() if value is not None}
    if asked.setup is not None and _has_any(own.get("setup")):
        reading.note("the setup that is given takes the place of those in the file")
    if asked.together is False and own.get("together"):
        reading.note("the file keeps groups together, and --no-together lets them split")
    if asked.whole is False and own.get("whole"):
        reading.note("the file keeps orders whole, and --no-whole lets them split")
    if isinstance(asked.setup, str):
        rules["setup"] = as_time(asked.setup, "a setup", reading)
    elif is_by_machine(rules.get("setup")):
        rules["setup"] = _setups_on(rules["setup"], machines, columns, len(columns) if reading.is_list else width)
    caps = own.get("max_tasks")
    if isinstance(caps, Mapping):
        caps = by_machine(caps, "cap", [None] * len(columns), machines, columns, width)
    elif isinstance(caps, list) and len(caps) == width:
        caps = [caps[column] for column in columns]
    if isinstance(asked.max_tasks, Iterable) and not isinstance(asked.max_tasks, str):
        caps = caps if isinstance(caps, list) and len(caps) == len(columns) else [caps] * len(columns)
        width = len(columns) if reading.is_list else width
        rules["max_tasks"] = by_machine(asked.max_tasks, "cap", caps, machines, columns, width)
    elif asked.max_tasks is None:
        rules["max_tasks"] = caps
    elif any(cap is not None for cap in (caps if isinstance(caps, list) else [caps])):
        reading.note("the cap on tasks that is given takes the place of those in the file")
    if reading.group is not None and not (rules.get("together") or "setup" in rules or "pin" in rules):
        reading.note("groups only order a machine's tasks; to keep each on one machine, say --together")
    return Asked(**rules)


def _setups_on(setups: Any, machines: Machines, columns: list[int], width: int) -> Any:
    """A column's setup serves all its copies. Whatever does not suit the columns is left for `Instance` to name."""
    known = set().union(*(roles.spellings(name) for both in machines for name in both))

    def spread(entry: Any) -> Any:
        if is_one(entry):
            return entry
        values, names = with_names(entry, None)
        suits = len(values) == width if names is None else all(roles.plain(str(name)) in known for name in names)
        return by_machine(entry, "setup", [None] * len(columns), machines, columns, width) if suits else entry

    values, names = with_names(frame_as_rows(setups), None)
    return [*map(spread, values)] if names is None else dict(zip(names, map(spread, values), strict=True))


def _has_any(setups: Any) -> bool:
    return any(map(_has_any, setups)) if isinstance(setups, list) else bool(setups)


def note_pieces(problem: Problem, reading: Reading) -> None:
    """Up to version 0.3, an order was saved with a row for each piece. Rules on groups then miss the order."""
    if problem.given_rules and (problem.rules.together or problem.has_setups) and not problem.rules.given_groups:
        names = set(problem.kinds)
        for name in (name for name in problem.kinds if name.endswith(" #2") and name[:-1] + "1" in names):
            reading.note(
                f"rows such as {listed([name[:-1] + '1', name])} look like pieces of one order, but each is a group of "
                "its own for --together and for setups. Give the order one row, with its quantity"
            )
            return


def is_among(task: Any, names: Container[str]) -> bool:
    """Itself, or the order of which it is a piece."""
    return str(task) in names or bool((piece := COPY.fullmatch(str(task))) and piece[1] in names)


def with_pins(in_file: Any, given: Any, problem: Problem, reading: Reading) -> Any:
    """The caller's pins join the file's. Where both pin a task, the caller's hold."""
    if not in_file or given is None:
        return in_file if given is None else given
    kinds, given = set(problem.kinds), list(entries_of(given))

    def kinds_of(task: str) -> list[str]:
        if is_among(task, kinds):
            return [task if task in kinds else task.rpartition(" #")[0]]
        return members.get(task, [])

    members: dict[str, list[str]] = {}
    for kind, group in zip(problem.kinds, problem.rules.group_of.tolist(), strict=True):
        members.setdefault(problem.groups[group], []).append(kind)
    anew = {kind for task, *_ in given for kind in kinds_of(task)}
    kept, replaced = [], dict[str, None]()
    for task, machine, quantity in entries_of(in_file):
        for own in [task] if is_among(task, kinds) or task not in members else members[task]:
            if is_among(own, anew):
                replaced[own] = None
            else:
                kept.append((own, machine, quantity))
    if replaced:
        reading.note(f"the pins that are given take the place of the file's pins of {listed(list(replaced))}")
    return kept + given


def pins_for(given: Any, instance: Instance, left_out: Iterable[str]) -> Any:
    """With names spelled as in the instance. Those of the tasks that are `left_out` are dropped."""
    if isinstance(given, Mapping):
        return _spelled(Claims([str(own) for own in given.values()], [str(task) for task in given]), instance, left_out)
    if not isinstance(given, (str, bytes, os.PathLike)) and not hasattr(given, "read") and not is_frame(given):
        floor = problem_of(instance).floor
        if not (floor.renamed_tasks or floor.renamed_machines):
            return given
        return [(floor.task_named(task), floor.machine_named(own), size) for task, own, size in entries_of(given)]
    with errors_named(given):
        return _spelled(claims_in(given, instance, Reading(), is_partial=True), instance, left_out)


def _spelled(claims: Claims, instance: Instance, left_out: Iterable[str]) -> list[tuple[str, str, Any]]:
    problem, left_out = problem_of(instance), set(left_out)
    claims = claims.renamed(problem)
    names = {*problem.kinds, *problem.groups}
    loose = {roles.plain(name): name for name in names}
    tasks = claims.tasks or problem.piece_names[: len(claims.machines)]
    rows = zip(tasks, claims.machines, claims.quantities or [""] * len(tasks), strict=False)
    pins = [row for row in rows if trimmed(row[1]) not in ("", "None") and row[0] not in left_out]
    places = indices(
        [row[1] for row in pins], problem.machines, "machine", 0 if claims.from_zero else None, False, Reading()
    )
    spelled = []
    for (task, machine, amount), place in zip(pins, places, strict=True):
        task = unguard_formula(task) if unguard_formula(task) in names else task
        quantity: Any = interpret(amount).with_point if amount else None
        spelled.append((
            task if task in names else loose.get(roles.plain(task), trimmed(task)),
            trimmed(machine) if place is None else problem.machines[place],
            quantity and (int(quantity) if quantity <= MAX_PIECES and not quantity % 1 else amount),
        ))  # fmt: skip
    return spelled
