"""A name of its own for each task and each machine."""

import re
import unicodedata
from collections import Counter

from rmcmax._errors import FormatError
from rmcmax._formats.reading import Reading
from rmcmax._formats.to_cells.units import without_unit
from rmcmax._matrix import COPY
from rmcmax._text import listed, quoted, unguard_formula


def key_of(name: str) -> str:
    """What two spellings of one name have in common. A number's leading zeros are often lost in a spreadsheet."""
    key = " ".join(unicodedata.normalize("NFKC", unguard_formula(name)).casefold().split()).rstrip(".")
    return found[1] if (found := re.fullmatch(r"0*(\d+)(\.0+)?", key)) else key


def bare_name(machine: str) -> str:
    """Without the unit of its column. The number of a copy stays."""
    copy = COPY.fullmatch(machine)
    return f"{without_unit(copy[1])} #{copy[2]}" if copy else without_unit(machine)


def told_apart(names: list[str], places: list[str], numbers: list[str] | None, reading: Reading) -> list[str]:
    """In an order book or a list, one name may stand on several rows. Each gets its order's number, or else a count."""
    uses = Counter(names)
    if reading.verbatim or not (repeated := [name for name, used in uses.items() if used > 1 and name]):
        return names
    taken, seen, new = set(names), Counter[str](), list(names)
    for row, name in enumerate(names):
        seen[name] += 1
        if uses[name] > 1 and name and (seen[name] > 1 or (numbers and numbers[row])):
            new[row] = f"{name} {numbers[row]}" if numbers and numbers[row] else f"{name} ({seen[name]})"
            while new[row] in taken:
                new[row] += "'"
            taken.add(new[row])
    own = [row for row, name in enumerate(names) if name == repeated[0]]
    reading.note(
        f"{listed(repeated)} {'stands' if len(repeated) == 1 else 'stand'} on more than one row, first in "
        f"{places[own[0]]} and {places[own[1]]}. Each row is a task of its own, named like {quoted(new[own[1]])}"
    )
    return new


def distinct(names: list[str], places: list[str], kind: str, reading: Reading) -> list[str]:
    seen: dict[str, str] = {}
    for name, place in zip(names, places, strict=True):
        if not name and not reading.verbatim:
            raise FormatError(f"{place}: the {kind} has no name")
        if name in seen:
            hint = ". If each row is a task, a machine and a time, say --long" * (kind == "task")
            raise FormatError(f"{place}: duplicate {kind} name {quoted(name)}, first used in {seen[name]}{hint}")
        seen[name] = place
    return names
