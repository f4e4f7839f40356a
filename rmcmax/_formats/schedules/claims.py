"""What a file or a caller says of a schedule, held against the instance."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from rmcmax._arrays import Ints
from rmcmax._errors import FormatError, ScheduleError
from rmcmax._formats.reading import Reading
from rmcmax._formats.to_cells.cells import NUMBER, interpret, trimmed
from rmcmax._instance import Instance, problem_of
from rmcmax._matrix import MAX_PIECES
from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._rules.breaches import require_rules_kept
from rmcmax._schedule import Schedule, schedule_of
from rmcmax._stating.placement import miscounted
from rmcmax._text import count, number, quoted, unguard_formula
from rmcmax._ticks import FORBIDDEN


@dataclass
class Claims:
    """What a file says. With no `tasks`, the machines are for the instance's tasks in order."""

    machines: list[str]
    tasks: list[str] | None = None
    makespan: float | None = None
    spans: list[list[float]] = field(default_factory=list)  # start and end
    precision: float = 0.0
    from_zero: bool = False  # the format itself numbers the machines so
    quantities: list[str] | None = None  # if the rows are lots

    def renamed(self, problem: Problem) -> "Claims":
        """With today's names for those that an earlier version read from the same file."""
        if not ((floor := problem.floor).renamed_tasks or floor.renamed_machines):
            return self
        tasks = self.tasks and [floor.task_named(unguard_formula(task)) for task in self.tasks]
        return replace(self, tasks=tasks, machines=[floor.machine_named(unguard_formula(own)) for own in self.machines])


def to_schedule(claims: Claims, instance: Instance, numbered_from: int | None, reading: Reading) -> Schedule:
    """The schedule, or a `ScheduleError` with all that is wrong."""
    claims = claims.renamed(problem := problem_of(instance))
    if claims.quantities is None:
        placement = Placement.of(problem, np.array(_resolve(claims, problem, numbered_from, reading)))
        names, rows = problem.piece_names if claims.spans else (), placement
    else:
        placement, rows = _resolve_lots(claims, problem, numbered_from, reading)
        names = tuple(map(trimmed, claims.tasks or ()))
    require_rules_kept(problem, placement, by_piece=claims.quantities is None)
    schedule = schedule_of(instance, placement, details={"notices": tuple(reading.notices)})
    if problems := _false_claims(claims, schedule, names, rows):
        raise ScheduleError(*problems)
    return schedule


def _resolve(claims: Claims, problem: Problem, numbered_from: int | None, reading: Reading) -> list[int]:
    listed = claims.tasks is None
    base = 0 if claims.from_zero and numbered_from is None else numbered_from
    machines = indices(claims.machines, problem.machines, "machine", base, listed, reading)
    tasks = (
        range(len(machines))
        if claims.tasks is None
        else indices(claims.tasks, problem.piece_names, "task", numbered_from, False, reading)
    )
    problems, placed = [], {}
    if listed and len(machines) > problem.pieces:
        problems.append(f"{len(machines)} machines are listed for {count(problem.pieces, 'task')}")
    for place, (task, machine) in enumerate(zip(tasks[: problem.pieces] if listed else tasks, machines, strict=False)):
        if task is None:
            problems.append(f"task {quoted(trimmed((claims.tasks or [])[place]))} is unknown")
            continue
        name = quoted(problem.piece_names[task])
        if task in placed:
            problems.append(f"task {name} is listed twice")
        if machine is None:
            problems.append(f"task {name} is on unknown machine {quoted(trimmed(claims.machines[place]))}")
        elif problem.ticks[problem.kind_of[task], problem.type_of[machine]] == FORBIDDEN:
            problems.append(f"task {name} is on machine {quoted(problem.machines[machine])}, which is forbidden for it")
        placed[task] = machine or 0
    problems += [
        f"task {quoted(name)} is missing" for task, name in enumerate(problem.piece_names) if task not in placed
    ]
    if problems:
        raise ScheduleError(*problems)
    if claims.spans:
        claims.spans = [span for _, span in sorted(zip(tasks, claims.spans, strict=True))]
    return [placed[task] for task in range(problem.pieces)]


def _resolve_lots(claims: Claims, problem: Problem, base: int | None, reading: Reading) -> tuple[Placement, Placement]:
    """The schedule, and the file's rows in their own order."""
    assert claims.tasks is not None and claims.quantities is not None
    orders, order_of = _orders(problem, claims.tasks)
    first_kinds = np.unique(order_of, return_index=True)[1]
    machines = indices(claims.machines, problem.machines, "machine", base, False, reading)
    problems, rows, planned = [], [], [0] * len(orders)
    for place, order in enumerate(indices(claims.tasks, orders, "task", base, False, reading)):
        name, machine, cell = quoted(trimmed(claims.tasks[place])), machines[place], interpret(claims.quantities[place])
        amount = cell.with_point
        if order is None:
            problems.append(f"task {name} is unknown")
        elif cell.kind != NUMBER or not 0 <= amount <= MAX_PIECES or amount % 1:
            problems.append(f"task {name} has the quantity {quoted(claims.quantities[place])}, not a whole number")
        else:
            planned[order] += int(amount)
            rows.append((order, machine, int(amount)))
            if machine is None:
                problems.append(f"task {name} is on unknown machine {quoted(trimmed(claims.machines[place]))}")
            elif amount and problem.ticks[first_kinds[order], problem.type_of[machine]] == FORBIDDEN:
                problems.append(
                    f"task {name} is on machine {quoted(problem.machines[machine])}, which is forbidden for it"
                )
    if problems := problems + miscounted(
        orders, planned, np.bincount(order_of, problem.quantities).astype(int).tolist()
    ):
        raise ScheduleError(*problems)
    listed = Placement(*np.array(rows).T)
    return Placement.dealt(problem, order_of, Placement.gathered(*listed)), listed._replace(
        kinds=first_kinds[listed.kinds]
    )


def _orders(problem: Problem, named: list[str]) -> tuple[tuple[str, ...], Ints]:
    """The names that lots go by, and each kind's. A saved instance has `Axle #1`, `Axle #2` where a lot has `Axle`."""
    wanted = {unguard_formula(trimmed(name)) for name in named} - set(problem.kinds)
    firsts: dict[str, int] = {}
    order_of = []
    for kind, name in enumerate(problem.kinds):
        stem = re.sub(r" #\d+$", "", name) if wanted else name
        alike = (
            stem in wanted
            and not (problem.has_rules or problem.given_costs is not None)
            and np.array_equal(problem.ticks[kind], problem.ticks[firsts.get(stem, kind)])
        )
        order_of.append(firsts.setdefault(stem if alike else name, kind))
    return tuple(firsts), np.unique(order_of, return_inverse=True)[1]


def indices(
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


def _false_claims(claims: Claims, schedule: Schedule, names: tuple[str, ...], rows: Placement) -> list[str]:
    """`names` and `rows` go with the spans."""
    problem, problems = problem_of(schedule.instance), []
    slack = claims.precision + 1e-13 * schedule.makespan  # what adding the times as floats can lose
    ready = list(problem.ready_times)
    waits, set_up = tuple(ready), set[tuple[int, int]]()
    for row, (start, end) in sorted(enumerate(claims.spans), key=lambda entry: entry[1]):
        kind, machine, size = (int(values[row]) for values in rows)
        name, time = quoted(names[row]), size and size * float(problem.times[kind, problem.type_of[machine]])
        if not abs(end - start - time) <= slack:
            problems.append(f"task {name} runs from {number(start)} to {number(end)}, but takes {number(time)}")
        elif start < (ready if time else waits)[machine] - slack:
            problems.append(f"task {name} starts at {number(start)}, while {quoted(problem.machines[machine])} is busy")
        elif problem.has_setups and size and (group := int(problem.rules.group_of[kind]), machine) not in set_up:
            set_up.add((group, machine))
            if (setup := problem.shown_setup(group, machine)) and start < ready[machine] + setup - slack:
                problems.append(f"task {name} starts at {number(start)}, with no time for its setup of {number(setup)}")
        ready[machine] = max(ready[machine], end)
    if claims.makespan is not None and not schedule.makespan - slack <= claims.makespan <= schedule.makespan + slack:
        problems.append(
            f"the claimed makespan is {number(claims.makespan)}, but the real one is {number(schedule.makespan)}"
        )
    return problems
