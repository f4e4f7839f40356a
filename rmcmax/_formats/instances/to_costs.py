"""The capacities and costs in a file and those that the caller gives, as arguments of `Instance`."""

import math
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rmcmax._costs.stating import CostsAsked, as_table, with_costs
from rmcmax._errors import FormatError, UsageError
from rmcmax._floor.data import SECONDS
from rmcmax._formats.instances.to_rules import Machines, as_time, by_machine
from rmcmax._formats.reading import Reading, Table
from rmcmax._formats.to_cells.cells import NUMBER, interpret
from rmcmax._formats.to_table import roles
from rmcmax._matrix import checked_names, exactly, in_order
from rmcmax._problem import Problem
from rmcmax._text import quoted


@dataclass(frozen=True)
class Costing:
    """What the caller asks, and the names of the file's rows and columns before any are left out."""

    asked: CostsAsked
    own: CostsAsked
    tasks: tuple[str, ...]
    machines: tuple[str, ...]

    @classmethod
    def of(cls, table: Table, asked: CostsAsked) -> "Costing | None":
        if (asked.is_empty and not table.costs) or table.times.ndim != 2:
            return None
        width = table.times.shape[1] if table.counts is None else int(table.counts.sum())
        names = checked_names("task", table.rows, len(table.times)), checked_names("machine", table.columns, width)
        return cls(asked, CostsAsked(**table.costs), *names)

    def applied(self, problem: Problem, machines: Machines, columns: list[str], reading: Reading) -> Problem:
        """`columns` names the column of the file from which each machine comes."""
        place_of = {name: place for place, name in enumerate(self.machines)}
        places, values = [place_of[name] for name in columns], dict[str, Any]()
        for key, what, usual, parse in (
            ("capacity", "capacity", None, _capacity),
            ("cost_rate", "cost rate", 0, _rate),
        ):
            own, given = getattr(self.own, key), getattr(self.asked, key)
            if own is None and given is None:
                continue
            in_file = in_order(own, self.machines, what, "machine", usual) if _has_several(own) else None
            own = [in_file[at] for at in places] if in_file else [usual if own is None else own] * len(places)
            if given is not None and getattr(self.own, key) is not None:
                reading.note(f"the {what} that is given takes the place of the file's")
            if _has_several(given):
                own = by_machine(given, what, own, machines, places, len(places if reading.is_list else place_of))
            elif given is not None:
                own = [given] * len(places)
            values[key] = [parse(value, reading) for value in own]
        if self.asked.cost is not None and self.own.cost is not None:
            reading.note("the costs that are given take the place of the file's")
        cost = self.own.cost if self.asked.cost is None else self.asked.cost
        if isinstance(cost, Table):
            values["cost"] = _by_names(cost, self, problem, machines, places)
        elif cost is not None:
            values["cost"] = as_table(cost, self.tasks, self.machines)[:, places]
        return with_costs(problem, CostsAsked(**values), problem.kinds if isinstance(cost, Table) else self.tasks)


def is_a_file(cost: Any) -> bool:
    return isinstance(cost, (str, bytes, os.PathLike)) or hasattr(cost, "read")


def _has_several(given: Any) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str)


def _capacity(given: Any, reading: Reading) -> Any:
    return None if given in ("inf", "-", "") else as_time(given, "a capacity", reading)


def _rate(given: Any, reading: Reading) -> Any:
    """Times that are written as on a clock are held in seconds, so there a rate must say what it is for."""
    if not isinstance(given, str):
        return given
    amount, slash, unit = (part.strip() for part in given.partition("/"))
    if (cell := interpret(amount)).kind != NUMBER or not cell.with_point >= 0:
        raise UsageError(f"a cost rate must be a number of 0 or more, not {quoted(given)}")
    clock, own = reading.clock, SECONDS.get("s" if reading.clock else reading.unit)
    if (clock or slash) and not (own and unit in SECONDS):
        form = (
            "have a unit, as in 60/h or 1/min, since the times have one"
            if clock
            else "be a plain number, like the times"
        )
        raise UsageError(f"a cost rate must {form}, not {quoted(given)}")
    return exactly(int(amount) if amount.isdecimal() else cell.with_point) * (
        own / SECONDS[unit] if own and slash else 1
    )


def _by_names(table: Table, costing: Costing, problem: Problem, machines: Machines, places: list[int]) -> np.ndarray:
    """From a file of costs. Where it names no rows, or no columns, those are as in the file of times."""
    costs = f"the costs in {quoted(table.name)}" if table.name else "the costs"

    def finder(names: Sequence[str] | None, usual: Sequence[str], size: int, what: str) -> Callable[..., int]:
        if names is None and size != len(usual):
            raise FormatError(f"{costs} are for {size:,} {what}s, and the times for {len(usual):,}")
        known = {own: at for at, name in enumerate(names or usual) for own in (*roles.spellings(name),)}
        known |= {name: at for at, name in enumerate(names or usual)}

        def find(*spellings: str) -> int:
            for name in (*spellings, *(own for given in spellings for own in sorted(roles.spellings(given)))):
                if name in known:
                    return known[name]
            raise FormatError(f"{costs} have no {what} {quoted(spellings[0])}")

        return find

    row_of = finder(table.rows, costing.tasks, len(table.times), "task")
    column_of = finder(table.columns, costing.machines, table.times.shape[1], "machine")
    columns = [column_of(name, costing.machines[at]) for (name, _), at in zip(machines, places, strict=True)]
    cells = table.times[[row_of(kind) for kind in problem.kinds]][:, columns]
    return np.where(cells == math.inf, math.nan, cells)
