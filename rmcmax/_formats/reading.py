"""The caller's answers to what a file may leave open, and the roles and notices that one reading gathers."""

import shlex
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from rmcmax._arrays import Ints
from rmcmax._errors import FormatError
from rmcmax._text import quoted

LEFT_OUT = "left out"


class Role(NamedTuple):
    """What a column of the file, or a row that is no task, was taken for."""

    place: str  # such as "column 2" or "line 7"
    name: str
    role: str
    reason: str = ""
    table: str = ""  # which of a shop's tables it is in


@dataclass
class Reading:
    """Each option is None until the caller, or the file itself, settles it."""

    name: str = ""
    suffix: str = ""
    sheet: str | int | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    shape: tuple[int, int] | None = None
    header: bool | None = None
    labels: bool | None = None
    transpose: bool | None = None
    long: bool | None = None
    totals: bool | None = None
    comments: bool | None = None
    quantity: str | None = None
    ignore: tuple[str, ...] = ()
    keep: tuple[str, ...] = ()
    forbid: float | None = None
    group: str | None = None
    setup: Any = None  # the name of its column
    ready: str | None = None  # the name of its row or column, like the next two
    capacity: str | None = None
    cost_rate: str | None = None
    time: str | None = None  # the name of its column, like the next two
    per_cycle: str | None = None
    due: str | None = None
    is_routing: bool = False  # whether the table is a shop's routing
    not_machines: frozenset[str] = frozenset()  # the headings there that the table of machines lacks
    counted_as: str = ""  # what the routing's rate counts, such as "sheet"
    sizes: dict[str, str] = field(default_factory=dict)  # by heading: the unit, such as mm, that a list's cells share
    settled: frozenset[str] = frozenset()  # the machines whose ready time in the file plays no part, by `plain` names
    identical: int | None = None  # how many machines the caller gives for a list
    is_list: bool = False  # whether the file is a list of durations
    has_costs: bool = False  # whether it is a table of costs, and not of times
    verbatim: bool = False  # names keep their spaces
    ready_row: bool = False  # in our own CSV, whether the first row has the ready times
    clock: str = ""  # "h:mm" or "h:mm:ss", if the times are so
    unit: str = ""  # the one that all times have, if the file says so
    given_unit: str = ""  # the one that the caller says
    mark: str = ""  # the decimal mark, if the times show it
    is_workbook: bool = False
    usual_sheet: str = ""
    names_found: set[str] = field(default_factory=set)  # of those in the options that name a row or a column
    notices: list[str] = field(default_factory=list)
    doubts: list[tuple[str, str]] = field(default_factory=list)  # notices, each with its machine if it has one
    roles: list[Role] = field(default_factory=list)

    def note(self, notice: str) -> None:
        self.notices.append(notice)

    def doubt(self, what: str, advice: str, machine: str = "") -> None:
        """A notice of what may be a misreading. It is repeated under any plan that rests on it."""
        self.note(notice := f"{what}. {advice}" if advice else what)
        self.doubts.append((notice, machine))

    def for_another_table(self) -> "Reading":
        """With the same options. What is found of them counts for both."""
        return replace(self, notices=[], doubts=[], roles=[], sizes={})

    def take_over(self, other: "Reading", table: str) -> None:
        self.notices += [notice for notice in other.notices if notice not in self.notices]
        self.doubts += other.doubts
        self.roles += [role._replace(table=table) for role in other.roles]

    @property
    def named_lines(self) -> list[str]:
        """The rows and columns to which an option gives a role."""
        names = self.quantity, self.group, self.setup, self.ready, self.capacity, self.cost_rate, self.due
        return list(filter(None, [*names, self.time, self.per_cycle]))

    def account(self, place: str, name: str, role: str, reason: str = "") -> None:
        self.roles.append(Role(place, name, role, reason))

    def recast(self, name: str, role: str, reason: str = "") -> None:
        """For a column of times whose role turns out to be another."""
        self.roles[:] = [
            own._replace(role=role, reason=reason) if own[1:3] == (name, "machine") else own for own in self.roles
        ]


@dataclass(frozen=True)
class Table:
    """Times as they stand in the file, with the names of its rows and columns if it has them."""

    times: Any
    rows: list[str] | None = None
    columns: list[str] | None = None
    quantities: list[int] | None = None  # by task
    ready: list[Any] | None = None  # by machine
    identical: bool = False  # whether the format itself says that the machines are
    counts: Ints | None = None  # the machines that each column stands for, if not one
    rules: dict[str, Any] = field(default_factory=dict)  # arguments of `Instance`. "group" and "setup" are by task
    costs: dict[str, Any] = field(default_factory=dict)  # "capacity", "cost" and "cost_rate", in the file's own order
    name: str = ""  # of the file, if it is a second one
    described: dict[str, list[str]] = field(default_factory=dict)  # by heading and task: the columns of no other use
    floor: dict[str, Any] = field(default_factory=dict)  # more arguments of `Instance`, from a file of ours
    former_rows: list[str] | None = None  # the names that up to version 0.3 were read for the tasks, if others
    is_declared: bool = False  # whether a shop's tables say what the machines are, so that nothing is guessed


def ambiguity(question: str, flag: str) -> FormatError:
    return FormatError(f"{question} Say which with --{flag} or --no-{flag} (in Python, {flag}=True or False)")


def option(flag: str, name: str, value: str = "") -> str:
    """As it would be typed. A list of names is split at commas, so one with a comma needs quotes of its own."""
    text = quoted(name)[1:-1] + value
    text = f'"{text}"' if "," in text and flag in ("ignore", "keep", "machines") else text
    return f"--{flag} {text if text.replace('=', '').isalnum() else shlex.quote(text)}"
