"""Schedules from and to files."""

from collections.abc import Iterable, Iterator
from datetime import date
from itertools import chain, repeat
from typing import Any

from rmcmax._errors import require_whole
from rmcmax._formats import documents
from rmcmax._formats.names import require_storable
from rmcmax._formats.reading import Reading
from rmcmax._formats.schedules.claims import to_schedule
from rmcmax._formats.schedules.claims_in import claims_in
from rmcmax._formats.schedules.plan_workbook import workbook_bytes
from rmcmax._formats.sources import errors_named
from rmcmax._instance import Instance, problem_of
from rmcmax._matrix import MAX_CELLS, each_copy
from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._rules.timeline import timeline
from rmcmax._schedule import Lot, Schedule, Setup, lots_in_order, placement_of
from rmcmax._system.files import PathLike, csv_text, json_parts, suffix_of, with_lists, write_whole

SUFFIXES = (".csv", ".json", ".xlsx")
_MOST_PIECES_BESIDE_LOTS = 1_000_000


def read_schedule(
    source: Any, instance: Instance, *, numbered_from: int | None = None, encoding: str | None = None
) -> Schedule:
    """Read a schedule of `instance`: our CSV or JSON, task,machine pairs, or a list of machine numbers.

    Numbers count from 0 or 1, as their values show or `numbered_from` says. Raises `ScheduleError` with every fault of
    an invalid schedule, and `FormatError` for a file that cannot be read. `details["notices"]` has what was inferred.
    """
    if numbered_from is not None:
        require_whole("numbered_from", numbered_from, 0, 1)
    reading = Reading(encoding=encoding)
    with errors_named(source):
        return to_schedule(claims_in(source, instance, reading), instance, numbered_from, reading)


def write_schedule(schedule: Schedule, path: PathLike, *, lots: bool = False) -> None:
    """Write a schedule as .csv (task, machine, start, end), .json or .xlsx.

    With `lots`, the CSV has a row for each lot, with its quantity. The other two always have the lots, and
    the JSON then leaves out its entries for each piece if there are over a million.
    """
    problem, suffix = problem_of(schedule.instance), suffix_of(path, SUFFIXES, "a schedule")
    require_writable_as(problem, suffix, lots)
    if suffix != ".csv":
        write_whole(
            path,
            map(str.encode, json_parts(streamed(schedule, lots))) if suffix == ".json" else workbook_bytes(schedule),
        )
        return
    rows = _rows(schedule, lots)
    misleading = any(
        name.startswith(("#", "//", "%", " ")) for name in (*problem.kinds, *problem.groups, *problem.machines)
    )
    write_whole(path, csv_text(rows, quote_text=misleading))


def require_writable_as(problem: Problem, suffix: str, lots: bool) -> None:
    """Refuse what no schedule of this problem could be written as."""
    require_storable(
        (*problem.kinds, *problem.groups) if problem.has_setups else problem.kinds, problem.given_machines or (), suffix
    )
    if suffix == ".csv" and problem.has_quantities and not lots:
        problem.require_entries()


def _rows(schedule: Schedule, lots: bool) -> Iterator[Iterable[Any]]:
    """With setups, two more columns have the group, and the setup that comes just before the row's start."""
    problem, placement = problem_of(schedule.instance), placement_of(schedule)
    runs = lots_in_order(problem, placement) if lots else Placement.of(problem, placement.assignment)
    starts, ends, setups = timeline(problem, runs)
    tasks = [problem.kinds[kind] for kind in runs.kinds.tolist()] if lots else problem.piece_names
    columns: dict[str, Any] = {"task": tasks, "machine": (problem.machines[at] for at in runs.machines.tolist())}
    columns |= ({"quantity": runs.sizes.tolist()} if lots else {}) | {"start": starts, "end": ends}
    if problem.has_setups:
        groups = problem.rules.group_of[runs.kinds].tolist()
        columns["group"], batches = (problem.groups[group] for group in groups), zip(groups, runs.machines, strict=True)
        columns["setup"] = (problem.shown_setup(*batch) if run in setups else 0 for run, batch in enumerate(batches))
    yield columns
    yield from zip(*columns.values(), strict=True)


def to_document(schedule: Schedule) -> dict[str, Any]:
    return with_lists(streamed(schedule))


def streamed(schedule: Schedule, lots: bool = False) -> dict[str, Any]:
    """For `json_parts`. Version 2 lacks the keys with an entry for each piece, and 3 has setups."""
    problem, (_, machines, sizes) = problem_of(instance := schedule.instance), placement_of(schedule)
    is_too_long = problem.cells > MAX_CELLS or (lots and problem.pieces > _MOST_PIECES_BESIDE_LOTS)
    by_piece = not (problem.has_quantities and is_too_long)
    setups = (
        {"setups": [dict(zip(Setup._fields, own, strict=True)) for own in schedule.setups]} if schedule.setups else {}
    )
    return documents.stamp("schedule", 3 if setups else 1 if by_piece else 2) | {
        "makespan": schedule.makespan,
        "assignment": chain.from_iterable(map(repeat, machines.tolist(), sizes.tolist())) if by_piece else None,
        "loads": list(schedule.loads),
        "tasks": each_copy(problem.kinds, problem.quantities.tolist()) if by_piece else None,
        "machines": list(instance.machines),
        "lots": [dict(zip(Lot._fields, lot, strict=True)) for lot in schedule.lots],
        **setups,
        **_late(schedule),
    }


def _late(schedule: Schedule) -> dict[str, Any]:
    """None where there are due dates and no start, so that it is unknown."""
    if not (floor := problem_of(schedule.instance).floor).due:
        return {}
    late = [
        own._asdict() | ({"due": own.due.isoformat()} if isinstance(own.due, date) else {}) for own in schedule.late
    ]
    return {"late": None if floor.has_dates and not floor.calendar else late}
