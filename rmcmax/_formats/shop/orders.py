"""The table of orders: each one's name, part and quantity, and all else that it says of them."""

import re
from collections import Counter
from typing import NamedTuple

from rmcmax._errors import FormatError
from rmcmax._formats import words
from rmcmax._formats.reading import LEFT_OUT, option
from rmcmax._formats.shop.sheet import Sheet
from rmcmax._formats.to_table import naming, roles
from rmcmax._formats.to_values.quantities import quantities_in
from rmcmax._text import listed, quoted, unguard_formula


class Orders(NamedTuple):
    names: list[str]
    parts: list[str]  # as keys
    quantities: list[int] | None
    rows: list[int]  # of the sheet's body
    other_columns: list[int]  # for the plan's workbook


def orders_in(sheet: Sheet, part: int, counted_as: str) -> Orders:
    """`counted_as` is what a rate of the routing counts, such as "sheets"."""
    reading, body = sheet.reading, sheet.body
    rows, ignored = _rows_of_orders(sheet, part), sheet.named(*reading.ignore)
    given, due = sheet.named(reading.quantity), sheet.named(reading.due)
    free = [column for column in range(body.width) if column != part and column not in ignored]
    label = _label(sheet, [column for column in free if column not in given + due], rows)
    numeric = [column for column in sheet.numeric if column in free and column != label and column not in due]
    quantity = given[0] if given else _quantity(sheet, numeric, counted_as)
    parts, places = _texts(sheet, rows, part), [body.place(row) for row in rows]
    names = parts if label is None else _texts(sheet, rows, label)
    if label is not None and len(set(names)) < len(names):  # an order with several lines
        uses = Counter(names)
        names = [name if uses[name] == 1 else f"{name} {own}" for name, own in zip(names, parts, strict=True)]
    names = naming.told_apart(names, places, None, reading)
    gone = roles.named(names, reading.ignore, reading) | roles.named(parts, reading.ignore, reading)
    kept = [place for place in range(len(rows)) if place not in gone]
    rows, names, places = [rows[at] for at in kept], [names[at] for at in kept], [places[at] for at in kept]
    if not rows:
        raise FormatError(f"{sheet.name} has no order left")
    quantities = None if quantity is None else quantities_in(body.take(rows, [quantity]), places, names, reading)
    others = [column for column in free if column not in (label, quantity)]
    _account(sheet, {label: "names", part: "part", quantity: "quantity"}, others, numeric)
    keys = sheet.keys(part)
    return Orders(
        names, [keys[row] for row in rows], quantities, rows, sorted([*others, *[part] * (label is not None)])
    )


def _texts(sheet: Sheet, rows: list[int], column: int) -> list[str]:
    return list(map(unguard_formula, sheet.body.texts(rows, column)))


def _rows_of_orders(sheet: Sheet, part: int) -> list[int]:
    rows, body = [], sheet.body
    for row, key in enumerate(sheet.keys(part)):
        if key and not words.means(words.SUM, key):
            rows.append(row)
        elif total := next((cell for cell in body.texts(row, slice(None)) if words.means(words.SUM, cell)), None):
            sheet.reading.note(f"{body.place(row)} is left out as a total")
            sheet.reading.account(body.place(row), total, LEFT_OUT, "it sums up the others")
        elif not roles.named(body.texts(row, slice(None)), sheet.reading.ignore, sheet.reading):
            first = next(filter(None, body.texts(row, slice(None))))
            raise FormatError(
                f"{body.place(row)}: the part is missing. If this is no order, say {option('ignore', first)}"
            )
    return rows


def _label(sheet: Sheet, columns: list[int], rows: list[int]) -> int | None:
    """The orders' numbers. A client's name is none, even where no client has two orders."""
    found = []
    for column in columns:
        keys = sheet.keys(column)
        keys = [keys[row] for row in rows]
        if not all(keys) or column in sheet.dated or sheet.meaning(words.QUANTITY, [column]):
            continue
        heading, is_unique = sheet.headings[column], len(set(keys)) == len(keys)
        is_named = words.means(words.ORDER_NUMBER, heading) or words.means(words.JOB, heading)
        if column in sheet.numeric:  # Numbers that run on, and not amounts that happen to differ.
            numbers = [int(key) for key in keys if key.isdecimal() and len(key) < 20]
            is_code = len(numbers) == len(keys) > 2 and max(numbers) - min(numbers) < 3 * len(keys) and column == 0
        else:
            is_code = all(re.search(r"\d", key) for key in keys) and (column == 0 or " " not in keys[0])
        if is_named or (is_unique and is_code):
            found.append((not is_unique, not is_named, column))
    return min(found)[2] if found else None


def _quantity(sheet: Sheet, numeric: list[int], counted_as: str) -> int | None:
    reading, as_in_rates = sheet.reading, {counted_as, counted_as + "s"}
    by_rate = [column for column in numeric if counted_as and roles.plain(sheet.headings[column]) in as_in_rates]
    named = sheet.meaning(words.QUANTITY, numeric) or by_rate
    describing = {*sheet.meaning(words.ATTRIBUTE), *sheet.meaning(words.ORDER_NUMBER), *sheet.meaning(words.SETUP)}
    found = named or [column for column in numeric if column not in describing]
    if len(found) > 1:
        titles = [sheet.headings[column] for column in found]
        raise FormatError(
            f"{sheet.name}: {listed(titles)} may each be the quantity. Say which, as in "
            f"{option('quantity', titles[0])}; or leave them out with --ignore"
        )
    if found and not named:
        title = sheet.headings[found[0]]
        reading.doubt(
            f"in {sheet.name}, {sheet.title(found[0])} is read as the quantity, since no other column can be",
            f"If it is, say {option('quantity', title)}; if not, {option('ignore', title)}",
        )
    return found[0] if found else None


def _account(sheet: Sheet, given: dict[int | None, str], others: list[int], numeric: list[int]) -> None:
    for column in range(sheet.grid.width):
        role = given.get(column, "describes the order" if column in others else LEFT_OUT)
        sheet.account(column, role, "--ignore names it" * (role == LEFT_OUT))
    if unused := [column for column in others if column in numeric and not sheet.meaning(words.DUE, [column])]:
        titles = [sheet.headings[column] or sheet.title(column) for column in unused]
        sheet.reading.note(
            f"in {sheet.name}, the numbers under {listed(titles, 12)} play no part in the plan. "
            f"If the quantity is among them, say {option('quantity', titles[0])}"
        )


def unrouted(sheet: Sheet, part: int, row: int, name: str, routing: str) -> FormatError:
    return FormatError(
        f"{sheet.body.place(row)}: the part {quoted(sheet.body.text(row, part))} has no routing: no row of {routing} "
        f"gives it a time. To leave the order out, say {option('ignore', name)}"
    )
