"""From a file's table, and what the caller says of its machines, to an `Instance`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from rmcmax._costs.stating import CostsAsked
from rmcmax._errors import FormatError, UsageError, require_whole
from rmcmax._floor.data import Floor
from rmcmax._formats import words
from rmcmax._formats.instances import doubts
from rmcmax._formats.instances.to_costs import Costing
from rmcmax._formats.instances.to_floor import settle_unit, with_floor_of
from rmcmax._formats.instances.to_rules import as_time, by_machine, is_among, merged, note_pieces, pins_for, with_pins
from rmcmax._formats.reading import LEFT_OUT, Reading, Table, option
from rmcmax._formats.to_cells.lengths import unit_under
from rmcmax._formats.to_table import roles
from rmcmax._formats.to_table.naming import bare_name
from rmcmax._formats.to_values.values import without_noise
from rmcmax._instance import Instance, instance_of, problem_of
from rmcmax._matrix import MAX_CELLS, checked, checked_names, each_copy, name_of, require_machines, with_names
from rmcmax._problem import Problem
from rmcmax._rules.stating import Asked
from rmcmax._stating.anew import with_running
from rmcmax._stating.floor import FloorAsked
from rmcmax._stating.problem import stated
from rmcmax._text import count, listed, quoted
from rmcmax._ticks import FORBIDDEN

_BY_TASK = ("group", "setup")


@dataclass(frozen=True)
class Machines:
    machines: int | Mapping[str, int] | None = None
    speeds: Any = None
    ready: Any = None

    def __post_init__(self) -> None:
        if self.machines is not None and self.speeds is not None:
            raise UsageError("give the machines or their speeds, not both")
        if isinstance(self.machines, Mapping):
            for name, copies in self.machines.items():
                require_whole(f"the number of machines {quoted(name)}", copies, 0, MAX_CELLS)
        elif self.machines is not None:
            require_whole("the number of machines", self.machines, 1, MAX_CELLS)
        for speed in [] if self.speeds is None else with_names(self.speeds, None)[0]:
            if not isinstance(speed, Real) or not 0 < float(speed) < math.inf:
                raise UsageError(f"a speed must be a number above 0, not {speed!r}")

    @property
    def is_list(self) -> bool:
        return isinstance(self.machines, Integral) or self.speeds is not None


class Stated(NamedTuple):
    """What the caller says of the problem."""

    machines: Machines
    rules: Asked
    costs: CostsAsked
    floor: FloorAsked
    running: Any


def to_instance(table: Table, said: Stated, reading: Reading) -> Instance:
    whole_table, given = upright(table, reading), said.machines
    settle_unit(table, said.floor, reading)
    costing, table = Costing.of(whole_table, said.costs), _as_wanted(whole_table, reading)
    if table.times.ndim == 2 and not (given.is_list or table.identical or reading.verbatim or table.is_declared):
        if not given.machines:
            doubts.note_shape(table, reading)
        doubts.note_odd_columns(table, reading)
        if table.rows and reading.totals is None and not any("is the sum" in notice for notice in reading.notices):
            doubts.note_sums(table.times, list(map(str, table.rows)), reading)
        doubts.note_odd_ends(table, reading)
    problem = _built(table, given, said.rules, costing, reading, _former_names(whole_table))
    problem = with_floor_of(problem, whole_table, said.floor, reading)
    if said.running is not None:
        problem = with_running(problem, pins_for(said.running, instance_of(problem), ()))
    if reading.shape is not None and not reading.transpose and table.times.shape != tuple(reading.shape):
        raise FormatError(f"the file holds {problem}, not what --shape says")
    if not table.is_declared and (forbidden := int((problem.ticks == FORBIDDEN).sum(axis=0) @ problem.counts)):
        reading.note(f"{count(forbidden, 'pair')} {'is' if forbidden == 1 else 'are'} forbidden")
    if not problem.exact:
        reading.note("the times have too many digits to hold exactly: 'optimal' means within a millionth")
    doubted = tuple((notice, problem.floor.machine_named(machine)) for notice, machine in reading.doubts)
    return instance_of(replace(problem, name=reading.name, notices=tuple(reading.notices), doubts=doubted))


def _former_names(table: Table) -> Floor:
    rows, names = table.former_rows or (), set(table.rows or ()) if table.former_rows else ()
    return Floor(renamed_tasks={old: new for old, new in zip(rows, table.rows or (), strict=False) if old not in names})


def upright(table: Table, reading: Reading) -> Table:
    """With an array of times that has a row for each task."""
    times, tasks, machines = table.times, table.rows, table.columns
    if isinstance(times, list) and len(set(map(len, times))) > 1:
        checked(times, None if reading.transpose else tasks, None)  # names the row that is short
    if not isinstance(times, np.ndarray):
        times = np.array([[math.inf if time is None else time for time in row] for row in times], object)
        times = times.reshape(len(times), -1) if len(times) else times
    if reading.transpose:
        times, tasks, machines = times.T, machines, tasks
    if reading.forbid is not None and (times == reading.forbid).any():
        times = np.where(times == reading.forbid, math.inf, times if abs(times).max() < 2**53 else times.astype(object))
    if reading.transpose and "cost" in table.costs:
        raise FormatError("--transpose cannot be used on a file that has costs")
    return replace(table, times=times, rows=tasks, columns=machines)


def _as_wanted(table: Table, reading: Reading) -> Table:
    """Without what is to be left out."""
    wanted = [*reading.ignore, *reading.keep, *reading.named_lines]
    if reading.time is not None and roles.plain(reading.time) not in reading.names_found:
        raise UsageError(
            f"--time picks a column of a table with a row for each task and machine, "
            f"and here is none named {quoted(reading.time)}"
        )
    if unmet := [name for name in wanted if roles.plain(name) not in reading.names_found]:
        ignore, keep = (tuple(set(names) & set(unmet)) for names in (reading.ignore, reading.keep))
        table = _selected(table, Reading(ignore=ignore, keep=keep, names_found=reading.names_found))
    for name in wanted:
        if roles.plain(name) not in reading.names_found:
            raise UsageError(f"no row or column is named {quoted(name)}: {_some_of(table.columns)}")
    return table


def _selected(table: Table, reading: Reading) -> Table:
    """For the formats that are no grid of cells."""
    type_of = np.arange(table.times.shape[1]).repeat(1 if table.counts is None else table.counts)
    tasks = checked_names("task", table.rows, len(table.times))
    machines = checked_names("machine", table.columns, len(type_of))
    rows, columns = roles.of_tasks(tasks, "", reading, False).kept, roles.of_machines(machines, "", reading, False).kept

    def kept(values: Any, places: Sequence[int], size: int) -> Any:
        return [values[at] for at in places] if isinstance(values, list) and len(values) == size else values

    rules = {key: kept(value, rows, len(tasks)) if key in _BY_TASK else value for key, value in table.rules.items()}
    if isinstance(rules.get("setup"), list):
        rules["setup"] = [kept(entry, columns, len(machines)) for entry in rules["setup"]]
    if "max_tasks" in rules:
        rules["max_tasks"] = kept(rules["max_tasks"], columns, len(machines))
    if isinstance(rules.get("pin"), list):  # a task that is left out takes its pins along
        gone = set(tasks) - {tasks[row] for row in rows}
        rules["pin"] = [pin for pin in rules["pin"] if not (isinstance(pin, list) and pin and is_among(pin[0], gone))]
    types, counts = np.unique(type_of[columns], return_counts=True)
    names = [tasks[row] for row in rows], [machines[at] for at in columns]
    amounts, ready = kept(table.quantities, rows, len(tasks)), kept(table.ready, columns, len(machines))
    return Table(
        table.times[rows][:, types],
        *names,
        amounts,
        ready,
        counts=None if table.counts is None else counts,
        rules=rules,
        is_declared=table.is_declared,
    )


def _some_of(names: Iterable[str] | None) -> str:
    shown = [quoted(name) for name in names or ()]
    return (
        f"the machines are {', '.join(shown[:8])}{', ...' * (len(shown) > 8)}"
        if shown
        else "the machines have no names"
    )


def _built(
    table: Table, given: Machines, asked: Asked, costing: Costing | None, reading: Reading, floor: Floor
) -> Problem:
    times, tasks, quantities = table.times, table.rows, table.quantities
    if times.ndim != 2 or not times.size:
        return stated(times.tolist(), None, None)  # which says what is wrong
    wanted: Any = range(len(times))
    if quantities is not None:
        wanted, names = np.flatnonzero(quantities), checked_names("task", tasks, len(times))
        if not len(wanted):
            raise FormatError("every quantity is 0, so there are no tasks")
        times, tasks, quantities = times[wanted], [names[row] for row in wanted], [quantities[row] for row in wanted]
    if given.is_list and times.shape[1] == 1 and (missing := times[:, 0] == math.inf).any():
        raise FormatError(f"task {name_of('task', tasks and tuple(tasks), int(missing.argmax()))} has no duration")  # type: ignore[arg-type]
    plain = stated(times.tolist() if times.dtype == object else times, tasks, table.columns, counts=table.counts)
    if not (plain.exact or plain.unheld) and (clean := without_noise(plain.times, reading)) is not plain.times:
        plain = stated(times := clean, tasks, table.columns, counts=plain.counts)
    if not table.rules and all(
        value is None for value in (quantities, table.ready, costing, *vars(given).values(), *asked)
    ):
        return _with_bare_names(plain, floor, reading)
    kinds, columns = _machines(plain, table, given, reading)
    ready = _ready_times(table, given, kinds, columns, reading, plain.n_machines)
    if math.inf in ready and given.speeds is None:
        kinds, columns, ready = _available(kinds, columns, ready, reading)
    renamed = _bare_names([name for name, _ in kinds], reading)
    kinds = [(renamed.get(name, name), column) for name, column in kinds]
    machines, former = [name for name, _ in kinds], replace(floor, renamed_machines=renamed)
    held = plain.times.max(where=plain.times < np.inf, initial=0) < 2**53 and not plain.unheld
    times, (types, counts) = plain.times if held else times, np.unique(plain.type_of[columns], return_counts=True)
    own = {
        key: [value[row] for row in wanted]
        if key in _BY_TASK and isinstance(value, list) and len(value) == len(table.times)
        else value
        for key, value in table.rules.items()
    }
    pins = [own.pop("pin", None), asked.pin]
    asked = merged(own, asked, kinds, columns, plain.n_machines, reading)

    def with_rules(asked: Asked) -> Problem:
        return replace(on_machines(asked), floor=former)

    def on_machines(asked: Asked) -> Problem:
        if given.speeds is None:
            return stated(times[:, types], tasks, machines, ready, quantities, counts, asked)
        names: dict[str, Any] = {"tasks": tasks, "machines": machines, "ready": ready, "quantities": quantities}
        return problem_of(
            Instance.uniform(times[:, types[0]], with_names(given.speeds, None)[0], **names, **asked._asdict())
        )

    problem = with_rules(asked._replace(pin=None))
    note_pieces(problem, reading)
    if any(pin is not None for pin in pins):
        left_out = {*(table.rows or ())} - {*problem.kinds}
        in_file, given_pins = (None if pin is None else pins_for(pin, instance_of(problem), left_out) for pin in pins)
        problem = with_rules(asked._replace(pin=with_pins(in_file, given_pins, problem, reading)))
    return costing.applied(problem, kinds, [plain.machines[at] for at in columns], reading) if costing else problem


def _bare_names(machines: Sequence[str], reading: Reading) -> dict[str, str]:
    """For those whose heading had a unit, unless two would then have one name."""
    if reading.verbatim or not (reading.unit or reading.clock):
        return {}
    bare = {name: bare_name(name) for name in machines}
    return {old: new for old, new in bare.items() if old != new} if len(set(bare.values())) == len(bare) else {}


def _with_bare_names(problem: Problem, floor: Floor, reading: Reading) -> Problem:
    renamed = _bare_names(problem.given_machines or (), reading)
    machines = problem.given_machines and tuple(renamed.get(name, name) for name in problem.given_machines)
    return replace(problem, given_machines=machines, floor=replace(floor, renamed_machines=renamed))


def _machines(
    plain: Problem, table: Table, given: Machines, reading: Reading
) -> tuple[list[tuple[str, str]], list[int]]:
    """Each machine's name and that of its column; and its column."""
    if given.is_list:
        speeds, names = ([], None) if given.speeds is None else with_names(given.speeds, None)
        size = int(given.machines) if isinstance(given.machines, Integral) else len(speeds)
        require_machines(plain.pieces, size)
        column = _durations(plain, table, reading)
        reading.recast(heading := table.columns[column] if table.columns else "", "durations")
        reading.unit = unit_under(heading, reading) or reading.unit
        if not (table.identical or reading.verbatim or table.quantities):
            doubts.note_sums(plain.times[:, [plain.type_of[column]]], plain.kinds, reading)
        return [(name, name) for name in checked_names("machine", names, size)], [column] * size
    copies, places = (
        [1] * plain.n_machines,
        {own: place for place, name in enumerate(plain.machines) for own in roles.spellings(name)},
    )
    places |= {roles.plain(name): place for place, name in enumerate(plain.machines)}
    for name, amount in given.machines.items() if isinstance(given.machines, Mapping) else ():
        if roles.plain(str(name)) not in places:
            raise UsageError(f"there is no machine {quoted(name)}: {_some_of(plain.machines)}")
        copies[place := places[roles.plain(str(name))]] = amount
        reading.recast(plain.machines[place], "machine" if amount else LEFT_OUT, f"--machines gives {amount} of it")
    require_machines(plain.pieces, sum(copies))
    columns = np.arange(plain.n_machines).repeat(copies).tolist()
    return list(zip(each_copy(plain.machines, copies), (plain.machines[at] for at in columns), strict=True)), columns


def _durations(plain: Problem, table: Table, reading: Reading) -> int:
    """The column of a list's durations."""
    if plain.n_machines == 1 or table.identical:
        return 0
    timed = [column for column, name in enumerate(plain.machines) if words.means(words.TIME, name)]
    timed = timed or [at for at, name in enumerate(plain.machines) if words.means(words.LENGTH, name.partition("(")[0])]
    if len(timed) != 1:
        names = ", ".join(map(quoted, plain.machines[:8]))
        raise FormatError(
            f"a list of durations has one column of times, not {plain.n_machines} ({names}). Pick one with "
            "--keep NAME, and any quantities with --quantity NAME. For a table of machines, say how many of each, "
            "as in "
            "--machines A=3,B=2"
        )
    others = [name for column, name in enumerate(plain.machines) if column != timed[0]]
    for name in others:
        reading.recast(name, LEFT_OUT, "another column has the durations")
    reading.note(
        f"the durations are those under {quoted(plain.machines[timed[0]])}. Left out: {listed(others)}. To take one "
        f"instead, say {option('keep', others[0])}; if it holds quantities, {option('quantity', others[0])}"
    )
    return timed[0]


def _ready_times(
    table: Table, given: Machines, kinds: list[tuple[str, str]], columns: list[int], reading: Reading, width: int
) -> Any:
    if table.ready is not None and (not isinstance(table.ready, list) or len(table.ready) != width):
        raise FormatError(f"the ready times must be a list with one for each of the {count(width, 'machine')}")
    ready = [table.ready[column] if table.ready else 0 for column in columns]
    if given.ready is None:
        return ready
    ready = by_machine(given.ready, "ready time", ready, kinds, columns, len(columns) if given.is_list else width)
    return [as_time(time, "a ready time", reading) for time in ready]


def _available(
    kinds: list[tuple[str, str]], columns: list[int], ready: list[Any], reading: Reading
) -> tuple[list[tuple[str, str]], list[int], list[Any]]:
    """A machine that is never ready is left out."""
    for name in dict.fromkeys(column for (_, column), time in zip(kinds, ready, strict=True) if time == math.inf):
        reading.note(
            f"machine {quoted(name)} is not available, as it has no ready time. If it is, say "
            f"{option('ready', name, '=0')}"
        )
        reading.recast(name, LEFT_OUT, "it is not available")
    if not (kept := [place for place, time in enumerate(ready) if time != math.inf]):
        raise FormatError("no machine is available: each has a dash for its ready time")
    return [kinds[place] for place in kept], [columns[place] for place in kept], [ready[place] for place in kept]
