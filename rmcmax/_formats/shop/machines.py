"""The table of machines: their names, and perhaps how long each may work, what it costs and when it is ready."""

from typing import Any, NamedTuple

from rmcmax._errors import FormatError
from rmcmax._formats import words
from rmcmax._formats.reading import LEFT_OUT, Reading, option
from rmcmax._formats.shop.sheet import Sheet
from rmcmax._formats.to_values import of_machines
from rmcmax._text import listed, quoted, unguard_formula


class Machines(NamedTuple):
    names: dict[str, str]  # by key, in the table's order
    facts: dict[str, list[Any]]  # by the roles of `of_machines`


def machines_in(sheet: Sheet, label: int, times: Reading) -> Machines:
    """`times` is the reading of the routing, whose unit all is put in."""
    body, reading, rows = sheet.body, sheet.reading, dict[str, int]()
    for row, key in enumerate(sheet.keys(label)):
        if words.means(words.SUM, key):
            reading.note(f"{body.place(row)} is left out as a total")
        elif not key:
            raise FormatError(f"{body.place(row)}: the machine has no name")
        elif rows.setdefault(key, row) != row:
            name = quoted(body.text(row, label))
            raise FormatError(f"{body.place(row)}: machine {name} is listed twice, first in {body.place(rows[key])}")
    ignored, kept = sheet.named(*reading.ignore), list(rows.values())
    free = [column for column in range(body.width) if column != label and column not in ignored]
    given, facts = {label: "machine names"}, {}
    reading.clock, reading.unit = times.clock, times.unit
    for role in of_machines.ROLES:
        named = sheet.named(role.named_by(reading))
        found = named or [at for at in sheet.meaning(role.words, free) if at in sheet.numeric and at not in given]
        if len(found) > 1:
            titles = listed([sheet.headings[column] for column in found])
            raise FormatError(f"{sheet.name}: {titles} may each be the {role.name}: say which with --{role.flag}")
        for column in found:
            places = [f"{body.place(row)}: machine {quoted(body.text(row, label))}" for row in kept]
            facts[role.name] = role.read(body.texts(kept, column), sheet.headings[column], places, reading)
            given[column] = role.name
    for column in range(body.width):
        reason = "--ignore names it" if column in ignored else "it describes the machine"
        sheet.account(column, *((given[column], "") if column in given else (LEFT_OUT, reason)))
    is_timed = {*sheet.numeric, *sheet.meaning(words.READY, sheet.dated)}
    if unused := [sheet.headings[at] or sheet.title(at) for at in free if at in is_timed and at not in given]:
        reading.note(
            f"in {sheet.name}, the numbers under {listed(unused, 12)} play no part. To use one, say "
            f"{option('capacity', unused[0])}, or the same with --cost-rate or --ready"
        )
    return Machines({key: unguard_formula(body.text(row, label)) for key, row in rows.items()}, facts)
