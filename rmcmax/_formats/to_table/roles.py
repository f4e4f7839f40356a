"""Which named rows and columns are not tasks or machines: quantities, ready times, what describes a job."""

import re
from collections.abc import Container, Sequence
from dataclasses import dataclass, field

from rmcmax._errors import FormatError
from rmcmax._formats.reading import Reading, option
from rmcmax._formats.to_cells.units import without_unit
from rmcmax._formats.to_table import words
from rmcmax._rules.setups import SEQUENCES_REFUSED
from rmcmax._text import listed, quoted

_END_ROWS = 3  # at the top and at the bottom, among which a row of ready times is looked for


@dataclass
class Roles:
    """Places along one side of a table. Each stands in exactly one of the fields."""

    kept: list[int]
    left_out: dict[int, str] = field(default_factory=dict)  # with the reason
    special: dict[str, int] = field(default_factory=dict)  # "names", "quantity", "setup", "group", "ready times"

    def leave_out(self, place: int, reason: str) -> None:
        self.kept.remove(place)
        self.left_out[place] = reason

    def give(self, place: int, role: str) -> None:
        self.kept.remove(place)
        self.special[role] = place


def plain(name: str) -> str:
    return " ".join(name.casefold().split())


def spellings(name: str) -> set[str]:
    """The ways in which an option may name it."""
    return {plain(name), plain(without_unit(name))} if name.endswith((")", "]")) else {plain(name)}


def _named(names: Sequence[str], wanted: Sequence[str], reading: Reading) -> set[int]:
    keys = set(map(plain, wanted))
    found = {place: own for place, name in enumerate(names if keys else ()) if (own := spellings(name) & keys)}
    reading.names_found.update(*found.values())
    return set(found)


def of_machines(
    names: Sequence[str], side: str, reading: Reading, infer: bool = True, worded: Container[int] = ()
) -> Roles:
    """`side` says if they are rows or columns. The `worded` ones hold names, whatever their heading."""
    ignored, kept = _named(names, reading.ignore, reading), _named(names, reading.keep, reading)
    has_numbers = [place for place in range(len(names)) if place not in worded and place not in ignored]
    is_only = reading.is_list and len(has_numbers) == 1  # then it has the durations, even if it is called "Weight"

    def meaning(pattern: re.Pattern[str]) -> set[int]:
        found = (place for place, name in enumerate(names) if words.means(pattern, name))
        return set(found) - ignored - set(has_numbers * is_only) if infer and not reading.verbatim else set()

    attributes, special, inferred = meaning(words.ATTRIBUTE) | meaning(words.SETUP), dict[str, int](), set[int]()
    for role, found, given, what in (
        ("quantity", meaning(words.QUANTITY) & set(has_numbers), reading.quantity, "the quantity of each task"),
        ("setup", meaning(words.SETUP), reading.setup, "the setup that a machine pays once for each group"),
        ("group", set(), reading.group, ""),
    ):
        chosen = found if given is None else _named(names, [given], reading)
        if len(places := sorted(chosen - kept)) > 1:
            raise FormatError(
                f"both {listed([names[at] for at in places[:2]])} may be the {role}: say which with --{role}"
            )
        if places and given is None:
            name = names[places[0]]
            reading.note(f"{side} {quoted(name)} is read as {what}. If it holds times, say {option('keep', name)}")
        special |= {role: places[0]} if places else {}
        inferred |= chosen
    described = sorted(attributes - kept - inferred)
    for name in (names[place] for place in described):
        pointer = f". {SEQUENCES_REFUSED}" * words.means(words.SEQUENCE, name)
        reading.note(
            f"{side} {quoted(name)} is left out, as it describes a job. If it holds times, say "
            f"{option('keep', name)}{pointer}"
        )
    return _roles(len(names), ignored, kept, inferred | attributes, special)


def of_tasks(names: Sequence[str], side: str, reading: Reading, infer: bool = True) -> Roles:
    ignored, kept = _named(names, reading.ignore, reading), _named(names, reading.keep, reading)
    if reading.ready_row:
        ready = {0}
    elif reading.ready is not None:
        ready = _named(names, [reading.ready], reading)
    else:
        ends = {*range(min(_END_ROWS, len(names))), *range(max(0, len(names) - _END_ROWS), len(names))}
        ends = ends if infer and not reading.verbatim and not reading.is_list else set()
        ready = {place for place in ends if words.means(words.READY, names[place])} - ignored
    if len(found := sorted(ready - kept)) > 1:
        raise FormatError(
            f"both {listed([names[at] for at in found[:2]])} look like the ready times: say which with --ready"
        )
    if found and not reading.verbatim and reading.ready is None:
        reading.note(
            f"{side} {quoted(names[found[0]])} is read as the time until which each machine is busy. "
            f"If it is a task, say {option('keep', names[found[0]])}"
        )
    return _roles(len(names), ignored, kept, ready, {"ready times": found[0]} if found else {})


def _roles(size: int, ignored: set[int], kept: set[int], inferred: set[int], special: dict[str, int]) -> Roles:
    """To keep what would be left out is to keep it too. To keep what would stay anyway is to keep only that."""
    left_out = dict.fromkeys(inferred - kept, "it describes a job")
    if kept and not kept & inferred:
        left_out |= dict.fromkeys(set(range(size)) - kept - inferred, "--keep does not name it")
    left_out |= dict.fromkeys(ignored, "--ignore names it")
    left_out = {place: reason for place, reason in left_out.items() if place not in special.values()}
    return Roles([at for at in range(size) if at not in left_out and at not in special.values()], left_out, special)
