"""Which named rows and columns are not tasks or machines: quantities, ready times, what describes a job."""

import re
from collections.abc import Container, Sequence
from dataclasses import dataclass, field

from rmcmax._errors import FormatError
from rmcmax._formats import words
from rmcmax._formats.reading import Reading, option
from rmcmax._formats.to_cells.units import without_unit
from rmcmax._formats.to_table import setups
from rmcmax._formats.to_values import of_machines as facts
from rmcmax._text import listed, quoted

_END_ROWS = 3  # Rows that speak of the machines are looked for among so many at the top and at the bottom.
PER_CYCLE, DESCRIBES = "pieces a cycle", "it describes a job"
_NO_PRECEDENCE = "rmcmax does not make one task wait for another: PyJobShop does"


@dataclass
class Roles:
    """Places along one side of a table. Each stands in exactly one of the fields."""

    kept: list[int]
    left_out: dict[int, str] = field(default_factory=dict)  # with the reason
    special: dict[str, int] = field(default_factory=dict)  # "names", "quantity", "setup", "group", "ready times", ...
    setups: dict[int, int] = field(default_factory=dict)  # from a machine's place to that of its own setups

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


def named(names: Sequence[str], wanted: Sequence[str], reading: Reading) -> set[int]:
    keys = set(map(plain, wanted))
    found = {place: own for place, name in enumerate(names if keys else ()) if (own := spellings(name) & keys)}
    reading.names_found.update(*found.values())
    return set(found)


def of_machines(
    names: Sequence[str], side: str, reading: Reading, infer: bool = True, worded: Container[int] = ()
) -> Roles:
    """`side` says if they are rows or columns. The `worded` ones hold names, whatever their heading."""
    ignored, kept = named(names, reading.ignore, reading), named(names, reading.keep, reading)
    has_numbers = [place for place in range(len(names)) if place not in worded and place not in ignored]
    is_only = reading.is_list and len(has_numbers) == 1  # then it has the durations, even if it is called "Weight"
    infer = infer and not reading.verbatim
    beside = setups.paired(names, has_numbers) if infer and reading.setup is None and not reading.is_list else {}
    beside = {machine: at for machine, at in beside.items() if at not in kept}

    def meaning(pattern: re.Pattern[str]) -> set[int]:
        found = (place for place, name in enumerate(names) if words.means(pattern, name))
        return set(found) - ignored - set(has_numbers * is_only) - set(beside.values()) if infer else set()

    counts, special, inferred = meaning(words.QUANTITY) & set(has_numbers), dict[str, int](), set(beside.values())
    for role, found, given, what in (
        ("quantity", set() if reading.is_routing else counts, reading.quantity, "the quantity of each task"),
        ("setup", meaning(words.SETUP), reading.setup, "the setup that a machine pays once for each group"),
        ("group", set(), reading.group, ""),
        (PER_CYCLE, set(), reading.per_cycle, ""),
    ):
        chosen = found if given is None else named(names, [given], reading)
        if len(places := sorted(chosen - kept)) > 1:
            raise FormatError(
                f"both {listed([names[at] for at in places[:2]])} may be the {role}: say which with --{role}"
            )
        if places and given is None and not reading.is_routing:
            name = names[places[0]]
            reading.note(f"{side} {quoted(name)} is read as {what}. If it holds times, say {option('keep', name)}")
        special |= {role: places[0]} if places else {}
        inferred |= chosen
    if beside and not reading.is_routing:
        pairs = [f"{quoted(names[at])} for {quoted(names[machine])}" for machine, at in list(beside.items())[:3]]
        reading.note(f"setups are read by machine: {', '.join(pairs)}{', ...' * (len(beside) > 3)}")
    due = named(names, [reading.due], reading) if reading.due else set()
    attributes = meaning(words.ATTRIBUTE) | meaning(words.SETUP) | due
    if reading.is_routing:
        attributes |= counts | {place for place in has_numbers if names[place] in reading.not_machines}
    else:
        _note_attributes([names[at] for at in sorted(attributes - kept - inferred - due)], side, reading)
    own = _roles(len(names), ignored, kept, inferred | attributes, special)
    own.setups, own.left_out = beside, {at: why for at, why in own.left_out.items() if at not in beside.values()}
    return own


def _note_attributes(names: list[str], side: str, reading: Reading) -> None:
    if not names:
        return
    pointer = f". {_NO_PRECEDENCE}" * any(words.means(words.PRECEDENCE, name) for name in names)
    what = f"{side} {listed(names)} is no machine, as it describes a job. If it"
    what = what if len(names) == 1 else f"{side}s {listed(names, 12)} are no machines, as they describe a job. If one"
    reading.note(f"{what} holds times, say {option('keep', names[0])}{pointer}")


def of_tasks(names: Sequence[str], side: str, reading: Reading, infer: bool = True) -> Roles:
    ignored, kept = named(names, reading.ignore, reading), named(names, reading.keep, reading)
    ends = {*range(min(_END_ROWS, len(names))), *range(max(0, len(names) - _END_ROWS), len(names))}
    ends = ends if infer and not reading.verbatim and not reading.is_list else set()
    special, inferred = dict[str, int](), set[int]()
    for role in facts.ROLES:
        if (given := role.named_by(reading)) is not None:
            chosen = named(names, [given], reading)
        elif reading.ready_row and role is facts.READY:
            chosen = {0}
        else:
            chosen = {place for place in ends if words.means(role.words, names[place])} - ignored
            chosen -= named(names, reading.named_lines, reading)
        if len(found := sorted(chosen - kept)) > 1:
            both = listed([names[at] for at in found[:2]])
            raise FormatError(f"both {both} look like the {role.name}: say which with --{role.flag}")
        if found and not reading.verbatim and given is None:
            name = names[found[0]]
            reading.note(f"{side} {quoted(name)} is read as {role.what}. If it is a task, say {option('keep', name)}")
        special |= {role.name: found[0]} if found else {}
        inferred |= chosen
    return _roles(len(names), ignored, kept, inferred, special)


def _roles(size: int, ignored: set[int], kept: set[int], inferred: set[int], special: dict[str, int]) -> Roles:
    """To keep what would be left out is to keep it too. To keep what would stay anyway is to keep only that."""
    left_out = dict.fromkeys(inferred - kept, DESCRIBES)
    if kept and not kept & inferred:
        left_out |= dict.fromkeys(set(range(size)) - kept - inferred, "--keep does not name it")
    left_out |= dict.fromkeys(ignored, "--ignore names it")
    left_out = {place: reason for place, reason in left_out.items() if place not in special.values()}
    return Roles([at for at in range(size) if at not in left_out and at not in special.values()], left_out, special)
