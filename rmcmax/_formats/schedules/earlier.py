"""An earlier plan, held against today's problem by names alone. Tasks and machines may be gone or new."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from rmcmax._errors import FormatError, ScheduleError
from rmcmax._formats.reading import Reading
from rmcmax._formats.schedules.claims import Claims, indices
from rmcmax._formats.schedules.claims_in import claims_in, claims_of_document, claims_of_lots
from rmcmax._formats.schedules.lists import list_paths
from rmcmax._formats.sources import errors_named
from rmcmax._formats.to_cells.cells import NUMBER, interpret, trimmed
from rmcmax._formats.to_table.naming import bare_name, key_of
from rmcmax._instance import Instance, problem_of
from rmcmax._matrix import COPY, MAX_PIECES
from rmcmax._schedule import Schedule
from rmcmax._stating.placement import are_lots
from rmcmax._system.files import read_bytes
from rmcmax._text import listed, quoted, unguard_formula

Lots = dict[str, Counter[str]]  # by task and machine: the pieces. A name that today's problem has is spelled as there.


def earlier_lots(earlier: Any, instance: Instance, encoding: str | None = None) -> Lots:
    problem, lots = problem_of(instance), Lots()
    task_named, machine_named = _finder(problem.kinds), _finder(problem.machines)
    with errors_named(earlier):
        claims = _claims(earlier, instance, Reading(encoding=encoding)).renamed(problem)
        for (task, machine, amount), rows in Counter(_rows(claims, instance)).items():
            if (
                (cell := interpret(amount)).kind != NUMBER
                or not 0 <= cell.with_point <= MAX_PIECES
                or cell.with_point % 1
            ):
                raise ScheduleError(f"task {quoted(task)} has the quantity {quoted(amount)}, not a whole number")
            piece = COPY.fullmatch(task) if claims.quantities is None else None
            name = task_named(task) or (piece and (task_named(piece[1]) or piece[1])) or trimmed(unguard_formula(task))
            copy = COPY.fullmatch(machine)  # The first of several copies is the machine that was there alone.
            spellings = machine, bare_name(machine), f"{machine} #1", copy[1] if copy and copy[2] == "1" else machine
            home = next(filter(None, map(machine_named, spellings)), trimmed(unguard_formula(machine)))
            if cell.with_point and home not in ("", "None"):
                lots.setdefault(name, Counter())[home] += rows * int(cell.with_point)
    for what, then, now in (
        ("task", lots, problem.kinds),
        ("machine", {own for lot in lots.values() for own in lot}, problem.machines),
    ):
        if then and not set(then) & set(now) and not isinstance(getattr(earlier, "schedule", earlier), Schedule):
            raise ScheduleError(
                f"the earlier plan has no {what} of today's: it has {listed(sorted(then), 3)}, "
                f"and today there are {listed(now, 3)}"
            )
    return lots


def _finder(names: Sequence[str]) -> Callable[[str], str | None]:
    exact, uses = set(names), Counter(map(key_of, names))
    loose = {key: name for name in names if uses[key := key_of(name)] == 1}
    return cache(lambda name: name if name in exact else loose.get(key_of(name)))


def _claims(earlier: Any, instance: Instance, reading: Reading) -> Claims:
    if isinstance(schedule := getattr(earlier, "schedule", earlier), Schedule):
        return claims_of_lots(schedule.lots)
    if are_lots(earlier):
        return claims_of_lots(earlier)
    if isinstance(earlier, (Mapping, list, tuple)):
        return claims_of_document(dict(earlier) if isinstance(earlier, Mapping) else list(earlier), instance, True)
    if isinstance(earlier, (str, os.PathLike)) and Path(earlier).is_dir():
        return _from_lists(Path(earlier), instance.machines)
    return claims_in(earlier, instance, reading, is_partial=True)


def _from_lists(folder: Path, machines: Iterable[str]) -> Claims:
    machine_of = dict(zip(list_paths(machines, folder), machines, strict=True))
    rows = [
        (machine_of.get(path, path.stem), task)
        for path in sorted(folder.glob("*.txt"))
        for task in filter(None, read_bytes(path).decode("utf-8-sig", "replace").splitlines())
    ]
    if not rows:
        raise FormatError("the folder holds no lists of tasks")
    return Claims([machine for machine, _ in rows], [task for _, task in rows])


def _rows(claims: Claims, instance: Instance) -> Iterator[tuple[str, str, str]]:
    problem, machines = problem_of(instance), claims.machines
    if claims.tasks is None:
        if len(machines) != problem.pieces:
            raise FormatError(
                f"it lists {len(machines):,} machines and names no task, "
                f"so it cannot be matched to today's {problem.pieces:,}"
            )
        places = indices(machines, problem.machines, "machine", 0 if claims.from_zero else None, True, Reading())
        machines = [given if at is None else problem.machines[at] for given, at in zip(machines, places, strict=True)]
    tasks = problem.piece_names if claims.tasks is None else claims.tasks
    return zip(tasks, machines, claims.quantities or ["1"] * len(machines), strict=True)
