"""What a file or a caller says of a schedule, held against the instance."""

from dataclasses import dataclass, field

from rmcmax._errors import FormatError, ScheduleError
from rmcmax._formats.reading import Reading
from rmcmax._formats.to_cells.cells import NUMBER, interpret, trimmed
from rmcmax._instance import Instance
from rmcmax._schedule import Schedule
from rmcmax._text import count, number, quoted, unguard_formula


@dataclass
class Claims:
    """What a file says. With no `tasks`, the machines are for the instance's tasks in order."""

    machines: list[str]
    tasks: list[str] | None = None
    makespan: float | None = None
    spans: list[list[float]] = field(default_factory=list)  # start and end
    precision: float = 0.0
    from_zero: bool = False  # the format itself numbers the machines so


def to_schedule(claims: Claims, instance: Instance, numbered_from: int | None, reading: Reading) -> Schedule:
    """The schedule, or a `ScheduleError` with all that is wrong."""
    assignment = _resolve(claims, instance, numbered_from, reading)
    schedule = Schedule(instance, assignment, details={"notices": tuple(reading.notices)})
    if problems := _false_claims(claims, schedule):
        raise ScheduleError(*problems)
    return schedule


def _resolve(claims: Claims, instance: Instance, numbered_from: int | None, reading: Reading) -> list[int]:
    listed = claims.tasks is None
    base = 0 if claims.from_zero and numbered_from is None else numbered_from
    machines = _indices(claims.machines, instance.machines, "machine", base, listed, reading)
    tasks = (
        range(len(machines))
        if claims.tasks is None
        else _indices(claims.tasks, instance.tasks, "task", numbered_from, False, reading)
    )
    problems, placed, allowed = [], {}, instance.allowed
    if listed and len(machines) > instance.n_tasks:
        problems.append(f"{len(machines)} machines are listed for {count(instance.n_tasks, 'task')}")
    for place, (task, machine) in enumerate(
        zip(tasks[: instance.n_tasks] if listed else tasks, machines, strict=False)
    ):
        if task is None:
            problems.append(f"task {quoted(trimmed((claims.tasks or [])[place]))} is unknown")
            continue
        name = quoted(instance.tasks[task])
        if task in placed:
            problems.append(f"task {name} is listed twice")
        if machine is None:
            problems.append(f"task {name} is on unknown machine {quoted(trimmed(claims.machines[place]))}")
        elif not allowed[task, machine]:
            problems.append(
                f"task {name} is on machine {quoted(instance.machines[machine])}, which is forbidden for it"
            )
        placed[task] = machine or 0
    problems += [f"task {quoted(name)} is missing" for task, name in enumerate(instance.tasks) if task not in placed]
    if problems:
        raise ScheduleError(*problems)
    if claims.spans:
        claims.spans = [span for _, span in sorted(zip(tasks, claims.spans, strict=True))]
    return [placed[task] for task in range(instance.n_tasks)]


def _indices(
    tokens: list[str], names: tuple[str, ...], kind: str, base: int | None, listed: bool, reading: Reading
) -> list[int | None]:
    """The index that each name or number stands for."""
    exact = {name: place for place, name in enumerate(names)}
    loose = {trimmed(name).casefold(): place for place, name in enumerate(names)}
    loose = loose if len(loose) == len(names) else {}
    named = [
        exact.get(unguard_formula(token), exact.get(token, loose.get(trimmed(token).casefold()))) for token in tokens
    ]
    cells = [interpret(token) for token in tokens]
    numbers = [int(cell.with_point) if cell.kind == NUMBER and cell.with_point % 1 == 0 else None for cell in cells]
    values = {value for value in numbers if value is not None}
    in_range = not values or (min(values) >= 0 and max(values) <= len(names))
    # Names that are numbers count as names, except in a bare list, where they could as well be positions.
    by_name = sum(index is not None for index in named) >= sum(value is not None for value in numbers)
    if not values or (by_name and (not in_range or (not listed and base is None))) or (any(named) and not in_range):
        return named
    if base is None:
        if 0 not in values and len(names) not in values and in_range:
            raise FormatError(f"the {kind} numbers could count from 0 or from 1. Say which with --numbered-from 0 or 1")
        base = int(0 not in values)
        reading.note(f"{kind} numbers count from {base}, as their values show")
    return [
        index if value is None else value - base if 0 <= value - base < len(names) else None
        for index, value in zip(named, numbers, strict=True)
    ]


def _false_claims(claims: Claims, schedule: Schedule) -> list[str]:
    instance, problems = schedule.instance, []
    slack = claims.precision + 1e-13 * schedule.makespan  # what adding the times as floats can lose
    ready = list(instance.ready)
    waits = tuple(ready)
    for task, (start, end) in sorted(enumerate(claims.spans), key=lambda entry: entry[1]):
        machine = schedule.assignment[task]
        name, time = quoted(instance.tasks[task]), float(instance.times[task, machine])
        if not abs(end - start - time) <= slack:
            problems.append(f"task {name} runs from {number(start)} to {number(end)}, but takes {number(time)}")
        elif start < (ready if time else waits)[machine] - slack:
            problems.append(
                f"task {name} starts at {number(start)}, while {quoted(instance.machines[machine])} is busy"
            )
        ready[machine] = max(ready[machine], end)
    if claims.makespan is not None and not schedule.makespan - slack <= claims.makespan <= schedule.makespan + slack:
        problems.append(
            f"the claimed makespan is {number(claims.makespan)}, but the real one is {number(schedule.makespan)}"
        )
    return problems
