"""A table with a row for each pair: task, machine and time. A missing pair is forbidden."""

import difflib
import re
import unicodedata
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate, permutations
from typing import Any

import numpy as np

from rmcmax._arrays import Ints
from rmcmax._errors import FormatError
from rmcmax._formats import words
from rmcmax._formats.reading import LEFT_OUT, Reading, Table, ambiguity, option
from rmcmax._formats.to_cells.cells import MARK, NUMBER, TEXT
from rmcmax._formats.to_cells.grid import Grid
from rmcmax._formats.to_cells.units import unit_alone, unit_in
from rmcmax._formats.to_table import frame, roles
from rmcmax._formats.to_table.naming import key_of
from rmcmax._formats.to_table.roles import Roles
from rmcmax._formats.to_values import of_machines
from rmcmax._formats.to_values.quantities import for_one_piece, quantities_in
from rmcmax._formats.to_values.seconds import LineUnits
from rmcmax._formats.to_values.values import to_times
from rmcmax._matrix import require_size
from rmcmax._text import listed, quoted, unguard_formula

Columns = tuple[int, int, int]  # of the task, the machine and the time
_NO_TIMES = words.SETUP, words.COST, words.COST_RATE, words.CAPACITY, words.QUANTITY, words.ATTRIBUTE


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
    return read(grid, columns, header, reading)


def read(grid: Grid, columns: Columns, header: bool, reading: Reading) -> Table:
    frame.require_even_rows(grid, header)
    body, units = frame.below_header(grid, header, reading)
    pairs, headings = _Pairs(body, columns, reading), grid.texts(0, slice(None)) if header else [""] * grid.width
    body, names = pairs.body, [name if at not in columns else "" for at, name in enumerate(headings)]
    own = roles.of_machines(names, "column", reading)
    _give_costs(own, names, reading)
    special = own.special
    timed = [columns[2], *([special["setup"]] if "setup" in special else [])]  # together, so that they have one unit
    by_column = [(units and units[at]) or unit_alone(headings[at]) or unit_in(headings[at]) for at in timed]
    if re.search(words.A_RATE, words.simplified(title := headings[columns[2]])) and not by_column[0]:
        reading.doubt(
            f"the numbers under {quoted(title)} are read as times",
            f"If they are rates, give the heading a unit, as in {quoted(title + ' (pcs/h)')}",
        )
    if by_column[0] and by_column[0].rate:
        reading.counted_as = roles.plain(re.split(r"\W", by_column[0].rate)[0]).removesuffix("s")
    both = to_times(body.take(columns=timed), reading, pairs.describe, LineUnits((), by_column))
    values = both[:, :1]
    if roles.PER_CYCLE in special:
        values = for_one_piece(values, body.take(columns=[special[roles.PER_CYCLE]]), pairs.places, reading)
    quantities, rules = None, {}
    if "quantity" in special:
        cells, tasks = body.take(columns=[special["quantity"]]), [pairs.tasks[row] for row in pairs.rows]
        quantities = pairs.by_task("quantity", quantities_in(cells, pairs.places, tasks, reading))
    if "setup" in special:
        rules["setup"] = pairs.setups(both[:, 1])
    if "group" in special:
        rules["group"] = pairs.by_task("group", list(map(unguard_formula, body.texts(slice(None), special["group"]))))
    described = _account(grid, pairs, columns, own, headings, reading)
    table = Table(pairs.matrix(values[:, 0], np.inf), pairs.tasks, pairs.machines, quantities, rules=rules)
    return replace(table, costs=_costs(pairs, special, headings, reading), described=described)


class _Pairs:
    """The rows of a table, each with its task and its machine."""

    def __init__(self, body: Grid, columns: Columns, reading: Reading) -> None:
        task, machine, _ = columns
        is_total = words.means(words.SUM, body.text(-1, 0)) and not (body.text(-1, task) and body.text(-1, machine))
        if is_total and body.height > 1:
            reading.note(f"the total row in {body.place(-1)} is left out")
            reading.account(body.place(-1), body.text(-1, 0), LEFT_OUT, "it sums up the others")
            body = body.take(slice(-1))
        self.body, self.places = body, [body.place(row) for row in range(body.height)]
        self.tasks, self.rows = _numbered(body, task, "task", reading)
        self.machines, self.columns = _numbered(body, machine, "machine", reading)
        require_size(len(self.tasks), len(self.machines))
        _note_likely_typos(self.machines, self.columns, reading)
        numbers = self.rows * len(self.machines) + self.columns
        _, firsts, pairs = np.unique(numbers, return_index=True, return_inverse=True)
        for row in np.flatnonzero(firsts[pairs] != np.arange(body.height)).tolist():
            raise FormatError(
                f"{body.place(row)}: {self.describe(row)} is a duplicate of {body.place(firsts[pairs[row]])}"
            )

    def describe(self, row: int, _: int = 0) -> str:
        return f"task {quoted(self.tasks[self.rows[row]])}, machine {quoted(self.machines[self.columns[row]])}"

    def matrix(self, values: np.ndarray, missing: Any) -> np.ndarray:
        matrix = np.full((len(self.tasks), len(self.machines)), missing, values.dtype)
        matrix[self.rows, self.columns] = values
        return matrix

    def by_task(self, what: str, given: list[Any], owner: str = "task") -> list[Any]:
        """A task's rows must agree, but may leave it blank. So must a machine's, if that is the `owner`."""
        names, places = (self.tasks, self.rows) if owner == "task" else (self.machines, self.columns)
        found: list[Any] = [None] * len(names)
        for row, (place, value) in enumerate(zip(places.tolist(), given, strict=True)):
            if value not in ("", None, np.inf):
                if found[place] not in (None, value):
                    raise FormatError(
                        f"{self.places[row]}: {self.describe(row)}: the {owner} had another {what} before"
                    )
                found[place] = value
        return found

    def setups(self, values: np.ndarray) -> list[Any]:
        """By task. If no task has two, one that is given once holds on all machines. Otherwise a blank is none."""
        with suppress(FormatError):
            return self.by_task("setup", values.tolist())
        return [[None if time == np.inf else time for time in row] for row in self.matrix(values, np.inf).tolist()]


def _give_costs(own: Roles, names: list[str], reading: Reading) -> None:
    wanted = [(role.name, role.words, role.named_by(reading)) for role in of_machines.WITH_COSTS]
    for role, pattern, given in [*wanted, ("cost", words.COST, None)]:
        found = (
            roles.named(names, [given], reading)
            if given
            else {at for at in own.kept if words.means(pattern, names[at])}
        )
        if len(found := found & set(own.kept)) == 1:
            own.give(found.pop(), role)


def _costs(pairs: _Pairs, special: dict[str, int], headings: list[str], reading: Reading) -> dict[str, Any]:
    costs: dict[str, Any] = {}
    for role in of_machines.WITH_COSTS:
        if (at := special.get(role.name)) is not None:
            cells = [
                cell or ""
                for cell in pairs.by_task(role.key.replace("_", " "), pairs.body.texts(slice(None), at), "machine")
            ]
            places = [pairs.places[row] for row in np.unique(pairs.columns, return_index=True)[1]]
            costs[role.key] = role.read(cells, headings[at], places, reading)
    if "cost" in special:
        amounts = of_machines.amounts(pairs.body.texts(slice(None), special["cost"]), pairs.places, reading, "the cost")
        costs["cost"] = pairs.matrix(np.array([np.nan if own is None else float(own) for own in amounts]), np.nan)
    return costs


def _account(
    grid: Grid, pairs: _Pairs, columns: Columns, own: Roles, headings: list[str], reading: Reading
) -> dict[str, list[str]]:
    """Gives the columns of no other use that say one thing of each task."""
    given = dict(zip(columns, ("names", "machine names", "durations"), strict=True))
    given |= {at: role for role, at in own.special.items()}
    unused = [at for at in range(grid.width) if at not in given and not own.left_out.get(at, "").startswith("--")]
    titles = {at: headings[at] or f"column {grid.columns[at] + 1}" for at in unused}
    for at, column in enumerate(grid.columns.tolist()):
        reason = (
            ""
            if at in given
            else own.left_out.get(at, f"{'a routing' if reading.is_routing else 'long form'} has no use for it")
        )
        reading.account(f"column {column + 1}", headings[at], given.get(at, LEFT_OUT), reason)
    if not reading.is_routing:
        order = ", ".join(
            f"{role} in column {grid.columns[at] + 1}"
            for role, at in zip(("task", "machine", "time"), columns, strict=True)
        )
        order += "".join(
            f", {role} under {quoted(headings[at])}"
            for role, at in own.special.items()
            if "cost" in role or "cap" in role
        )
        others = [titles[at] for at in unused if at in own.kept]
        reading.note(
            f"read as long form: {order}"
            + f". Left out: {listed(others)}; if one has quantities, say --quantity" * bool(others)
        )
    described = {}
    for at in unused:
        with suppress(FormatError):
            described[titles[at]] = [cell or "" for cell in pairs.by_task("", pairs.body.texts(slice(None), at))]
    return described


def with_the_time(grid: Grid, task: int, machine: int, header: bool, reading: Reading) -> Columns:
    """Of the other numeric columns, the one that --time names, or that has the unit or the name of a time."""
    headings, kinds = grid.texts(0, slice(None)) if header else [""] * grid.width, grid.kinds(slice(int(header), None))
    if reading.time is not None and (found := sorted(roles.named(headings, [reading.time], reading))):
        return task, machine, found[0]
    taken = {task, machine, *roles.named(headings, [*reading.ignore, *reading.named_lines], reading)}
    numeric = np.flatnonzero(((kinds > MARK) & (kinds < TEXT)).sum(axis=0) > (kinds == TEXT).sum(axis=0)).tolist()
    free = [at for at in numeric if at not in taken]
    likely = [at for at in free if not any(words.means(pattern, headings[at]) for pattern in _NO_TIMES)] or free
    found = [at for at in likely if unit_in(headings[at]) or words.means(words.TIME, headings[at])] or likely
    titles = [headings[at] or f"column {grid.columns[at] + 1}" for at in found]
    if len(found) != 1:
        what = f"{listed(titles)} may each be the time: say which, as in {option('time', titles[0])}" if found else ""
        raise FormatError(f"{grid.place(0)}: {what or 'no column is left that holds times'}")
    return task, machine, found[0]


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
    if (
        len(time) > 1
        or reading.time is not None
        or (grid.width > 3 and any(words.means(own, headings[time[0]]) for own in _NO_TIMES))
    ):
        return with_the_time(grid, task[0], machine[0], True, reading)
    return task[0], machine[0], time[0]


def _among_more_columns(grid: Grid, reading: Reading) -> Columns | None:
    """Two columns of names that repeat, and tell the rows apart. A table of times may have such too, so more is due."""
    headings, kinds = grid.texts(0, slice(20)), grid.kinds(slice(1, None), slice(20))
    numeric = np.flatnonzero(((kinds > MARK) & (kinds < TEXT)).any(axis=0)).tolist()
    named = [
        at
        for at in np.flatnonzero((kinds == TEXT).all(axis=0)).tolist()
        if len(np.unique(grid.codes[1:, at])) < len(kinds)
    ]
    machines = [at for at in named if words.means(words.MACHINE, headings[at])]
    times = [at for at in numeric if not any(words.means(pattern, headings[at]) for pattern in _NO_TIMES)]
    has_more = any(
        words.means(own, headings[at]) for at in numeric for own in (words.SETUP, words.COST, words.COST_RATE)
    )
    is_asked = reading.long or reading.time is not None
    if is_asked and len(named) < 2:
        named = np.flatnonzero((kinds == TEXT).all(axis=0)).tolist()
    if not (is_asked or machines or (has_more and len(times) == 1)):
        return None
    if not (is_asked or len(times) == 1 or sum(bool(unit_in(headings[at])) for at in times) == 1):
        return None
    fewest_pairs = 0 if is_asked and len(named) == 2 else 0.7 * len(kinds)
    for task, machine in sorted(permutations(named, 2), key=lambda pair: (pair[1] not in machines, pair[0] > pair[1])):
        if len(np.unique(grid.codes[1:, [task, machine]], axis=0)) > fewest_pairs:
            return with_the_time(grid, task, machine, True, reading)
    return None


def _by_content(grid: Grid, reading: Reading) -> Columns | None:
    may_be_long = reading.long or (reading.group is None and not reading.is_list)
    if grid.width > 3 and may_be_long and (columns := _among_more_columns(grid, reading)):
        return columns
    if grid.width != 3 or not may_be_long:
        if reading.long:
            raise FormatError(
                "long form needs a column of tasks, one of machines and one of times: give them those headings"
            )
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
    if reading.is_routing and kind == "task":  # A routing often names a part only in its first row.
        cells = [*accumulate(cells, lambda before, cell: cell or str(before))]
    if "" in cells:
        raise FormatError(f"{body.place(cells.index(''))}: the {kind} is missing")
    # A name typed in two ways would otherwise make a second machine out of nothing.
    firsts: dict[str, tuple[int, str]] = {}
    places = {}
    for name in dict.fromkeys(cells):
        plain = (
            key_of(name)
            if reading.is_routing
            else " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())
        )
        places[name], first = firsts.setdefault(plain, (len(firsts), name))
        if first != name and not reading.is_routing:
            reading.note(f"{body.place(cells.index(name))}: {kind} {quoted(name)} is read as {quoted(first)}")
    return [unguard_formula(name) for _, name in firsts.values()], np.array([places[cell] for cell in cells])


def _note_likely_typos(machines: list[str], places: Ints, reading: Reading) -> None:
    uses = np.bincount(places)
    common = [name for name, used in zip(machines[:200], uses, strict=False) if used > 2]
    for name, used in zip(machines[:200], uses, strict=False):
        if used == 1 and not name[-1].isdigit() and (near := difflib.get_close_matches(name, common, 1, 0.75)):
            reading.note(f"machine {quoted(name)} appears only once: is it a typo for {quoted(near[0])}?")
