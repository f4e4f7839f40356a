"""Which named rows and columns are not tasks or machines: quantities, ready times, what describes a job."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rmcmax._errors import FormatError
from rmcmax._formats.reading import Reading
from rmcmax._formats.to_cells.cells import NUMBER
from rmcmax._formats.to_cells.grid import Grid
from rmcmax._formats.to_table import words
from rmcmax._matrix import MAX_PIECES
from rmcmax._rules.stating import SEQUENCES_REFUSED
from rmcmax._text import listed, quoted


@dataclass
class Roles:
    """Places along one side of a table."""

    kept: list[int]
    special: int | None = None  # the quantities among the machines, or the ready times among the tasks
    setup: int | None = None
    group: int | None = None


def plain(name: str) -> str:
    return " ".join(name.casefold().split())


def _named(names: Sequence[str], wanted: Sequence[str], reading: Reading) -> set[int]:
    keys = set(map(plain, wanted))
    places = {place for place, name in enumerate(names if keys else ()) if plain(name) in keys}
    reading.names_found |= {plain(names[place]) for place in places}
    return places


def of_machines(names: Sequence[str], side: str, reading: Reading, infer: bool = True) -> Roles:
    """`side` says if they are rows or columns."""
    ignored, kept = _named(names, reading.ignore, reading), _named(names, reading.keep, reading)

    def meaning(pattern: re.Pattern[str]) -> set[int]:
        found = (place for place, name in enumerate(names) if words.means(pattern, name))
        return set(found) - ignored if infer and not reading.verbatim else set()

    def the_one(
        what: str, pattern: re.Pattern[str] | None, option: str | None, role: str
    ) -> tuple[set[int], int | None]:
        found = _named(names, [option], reading) if option is not None else meaning(pattern) if pattern else set()
        if len(places := sorted(found - kept)) > 1:
            raise FormatError(f"both {listed([names[at] for at in places[:2]])} may be the {what}: use --{what}")
        if places and option is None:
            reading.note(f"{side} {quoted(names[places[0]])} is read as {role}; --keep says otherwise")
        return found, places[0] if places else None

    quantities, quantity = the_one("quantity", words.QUANTITY, reading.quantity, "the quantity of each task")
    setups, setup = the_one("setup", words.SETUP, reading.setup, "the setup that a machine pays once for each group")
    groups, group = the_one("group", None, reading.group, "")
    attributes, ruled = meaning(words.ATTRIBUTE) | meaning(words.SETUP), quantities | setups | groups
    if described := [names[place] for place in sorted(attributes - kept - ruled)]:
        reading.note(
            f"left out, since what describes a job plays no part: {', '.join(map(quoted, described))}; --keep says "
            "otherwise" + f". {SEQUENCES_REFUSED}" * any(words.means(words.SEQUENCE, name) for name in described)
        )
    return Roles(_kept(len(names), ignored, kept, attributes | ruled), quantity, setup, group)


def of_tasks(names: Sequence[str], side: str, reading: Reading, infer: bool = True) -> Roles:
    ignored, kept = _named(names, reading.ignore, reading), _named(names, reading.keep, reading)
    ends = (
        {*range(min(3, len(names))), *range(max(0, len(names) - 3), len(names))}
        if infer and not reading.verbatim
        else set()
    )
    ready = {0} if reading.ready_row else {place for place in ends if words.means(words.READY, names[place])} - ignored
    if len(found := sorted(ready - kept)) > 1:
        raise FormatError(
            f"both {quoted(names[found[0]])} and {quoted(names[found[1]])} look like the ready times: --ignore one"
        )
    if found and not reading.verbatim:
        reading.note(
            f"{side} {quoted(names[found[0]])} is read as the time until which each machine is busy; "
            ""
            "--keep says otherwise"
        )
    return Roles(_kept(len(names), ignored, kept, ready), found[0] if found else None)


def _kept(size: int, ignored: set[int], kept: set[int], inferred: set[int]) -> list[int]:
    """To keep what would be left out is to keep it too. To keep what would stay anyway is to keep only that."""
    if kept and not kept & inferred:
        return sorted(kept - ignored)
    gone = ignored | (inferred - kept)
    return [place for place in range(size) if place not in gone]


def quantities_in(cells: Grid, places: Sequence[str], tasks: Sequence[str] | None, reading: Reading) -> list[int]:
    """From a grid of one row or column."""
    meanings = cells.meanings[cells.codes.ravel()]
    amounts = meanings[:, 2 if reading.decimal == "," else 1]
    amounts = np.where(np.isnan(amounts), meanings[:, 1 if reading.decimal == "," else 2], amounts)
    if (
        reading.decimal is None
        and reading.delimiter == ";"
        and (doubtful := abs(meanings[:, 1] - meanings[:, 2]) > 0).any()
    ):
        raise FormatError(
            f"{places[int(doubtful.argmax())]}: the quantity may have a decimal mark or a thousands separator. "
            "Say which with --decimal . or --decimal ,"
        )
    valid = (meanings[:, 0] == NUMBER) & (amounts >= 0) & (amounts == np.floor(amounts)) & (amounts <= MAX_PIECES)
    if not valid.all():
        at = int(valid.argmin())
        text, task = cells.texts(slice(None), slice(None))[at], quoted(tasks[at]) if tasks else at + 1
        raise FormatError(
            f"{places[at]}: task {task}: the quantity {quoted(text)} "
            f"is not a whole number from 0 to the limit of {MAX_PIECES:,}"
        )
    return amounts.astype(np.int64).tolist()
