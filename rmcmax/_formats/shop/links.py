"""Which table is which, and by which columns they join. The values that they share decide, and headings break ties."""

from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import NamedTuple

from rmcmax._formats import words
from rmcmax._formats.shop.sheet import Sheet
from rmcmax._formats.to_cells.units import unit_in, without_unit
from rmcmax._formats.to_table.naming import key_of

_MOST_SHEETS, _MOST_KEYS = 12, 30  # So many tables are tried, and so many columns of each.
_LEAST_SHARED, _LEAST_SHARED_NUMBERS = 0.5, 0.75  # Below these, shared values are taken for chance.


class Links(NamedTuple):
    orders: Sheet
    order_part: int
    routing: Sheet
    routing_part: int
    routing_machine: int | None  # None if the routing has a column for each machine
    machines: Sheet | None
    machine_name: int
    evidence: float


def likeliest_links(sheets: Sequence[Sheet], are_given_apart: bool) -> list[Links]:
    """The best for each table that could hold the orders, the likeliest first."""
    best: dict[int, Links] = {}
    for orders, routing in permutations(sheets[:_MOST_SHEETS], 2):
        others = [sheet for sheet in sheets[:_MOST_SHEETS] if sheet not in (orders, routing)]
        for links in _links(orders, routing, others, are_given_apart):
            if id(orders) not in best or links.evidence > best[id(orders)].evidence:
                best[id(orders)] = links
    return sorted(best.values(), key=lambda links: -round(links.evidence))


def _key_columns(sheet: Sheet) -> list[int]:
    return [column for column in range(min(sheet.grid.width, _MOST_KEYS)) if column not in sheet.dated]


def _links(orders: Sheet, routing: Sheet, others: list[Sheet], are_given_apart: bool) -> Iterator[Links]:
    has_quantity = bool(orders.named(orders.reading.quantity) or orders.meaning(words.QUANTITY, orders.numeric))
    for order_part, routing_part, shared in _shared_columns(orders, routing):
        times = [column for column in routing.numeric if column != routing_part]
        if orders.meaning(words.MACHINE, [order_part]) or orders.meaning(words.CAPACITY):
            continue
        if not times or not (are_given_apart or {*orders.numeric, *orders.dated} - {order_part}):
            continue
        has_own_times = not are_given_apart and len(_undescribed(orders, order_part)) > 1
        is_timed = any(unit_in(routing.headings[at]) for at in times) or bool(routing.meaning(words.TIME, times))
        evidence = 4 * shared + 2 * has_quantity + 2 * is_timed + bool(orders.dated) - 2 * bool(routing.dated)
        evidence += _have_one_heading(orders, order_part, routing, routing_part) - 2 * (order_part in orders.numeric)
        evidence += min(len(routing.values(routing_part)), len(orders.values(order_part)), 1000) / 2000
        evidence -= 2 * bool(routing.meaning(words.QUANTITY, times) or routing.named(routing.reading.quantity))
        for machine, weight in _machine_columns(routing, routing_part):
            machines, name = _table_of(routing.values(machine), others, machine in routing.numeric)
            is_doubtful = machine in routing.numeric and not (machines or routing.meaning(words.MACHINE, [machine]))
            is_doubtful |= has_own_times and not (machines or is_timed)
            if (
                not is_doubtful
                and times != [machine]
                and not _has_the_same_pairs(orders, order_part, routing, routing_part, machine)
            ):
                found = orders, order_part, routing, routing_part, machine, machines, name
                yield Links(*found, evidence + weight + 3 * bool(machines))
        if (has_quantity or are_given_apart) and _is_a_matrix(routing, routing_part, times, orders):
            machines, name = _table_of({key_of(without_unit(routing.headings[at])) for at in times}, others, False)
            weight = 4 * bool(machines) + min(len(times), 3) / 2
            if machines or is_timed or not has_own_times:
                yield Links(orders, order_part, routing, routing_part, None, machines, name, evidence + weight)


def _undescribed(orders: Sheet, part: int) -> set[int]:
    """The numeric columns that no heading explains. With several, the sheet may be a table of times by itself."""
    patterns = words.QUANTITY, words.ATTRIBUTE, words.ORDER_NUMBER, words.JOB, words.SETUP
    return set(orders.numeric) - {part, *(column for pattern in patterns for column in orders.meaning(pattern))}


def _shared_columns(orders: Sheet, routing: Sheet) -> Iterator[tuple[int, int, float]]:
    """Pairs of columns, each with the part of the orders whose value the routing has."""
    known = {column: routing.values(column) for column in _key_columns(routing)}
    for own in _key_columns(orders):
        keys = orders.keys(own)
        for column, values in known.items():
            shared = sum(map(values.__contains__, keys)) / max(1, len(keys))
            is_sure = own not in orders.numeric or _have_one_heading(orders, own, routing, column)
            if shared >= (_LEAST_SHARED if is_sure else _LEAST_SHARED_NUMBERS):
                yield own, column, shared


def _have_one_heading(one: Sheet, column: int, other: Sheet, others_column: int) -> bool:
    return bool(one.headings[column]) and key_of(one.headings[column]) == key_of(other.headings[others_column])


def _machine_columns(routing: Sheet, part: int) -> Iterator[tuple[int, float]]:
    """Those that tell a part's rows apart, each with the evidence for it. A machine makes several parts."""
    parts = routing.keys(part)
    for column in _key_columns(routing):
        keys, machines = routing.keys(column), len(routing.values(column))
        pairs = {pair if pair[0] else row for row, pair in enumerate(zip(parts, keys, strict=True)) if pair[1]}
        is_named = bool(routing.meaning(words.MACHINE, [column]))
        if column != part and len(pairs) > 0.7 * len(keys) and (is_named or machines < len(keys) or len(keys) < 4):
            yield (
                column,
                3 * len(pairs) / len(keys) + 2 * is_named - machines / len(keys) + (len(set(parts)) < len(keys)),
            )


def _table_of(machines: set[str], others: list[Sheet], are_numbers: bool) -> tuple[Sheet | None, int]:
    """The table that has a row for most of these, and its column of names."""
    best, most = (None, 0), (_LEAST_SHARED_NUMBERS if are_numbers else _LEAST_SHARED) * len(machines) - 1e-9
    for sheet in others:
        for column in _key_columns(sheet)[: 1 if are_numbers else None]:
            values = sheet.values(column)
            if len(values & machines) > most and len(values) > 0.6 * sheet.body.height:
                best, most = (sheet, column), len(values & machines)  # type: ignore[assignment]
    return best


def _has_the_same_pairs(orders: Sheet, order_part: int, routing: Sheet, part: int, machine: int) -> bool:
    """Such a table is another routing, as of costs or of last year's times."""
    pairs = set(zip(routing.keys(part), routing.keys(machine), strict=True))
    return any(
        len(pairs.intersection(zip(orders.keys(order_part), orders.keys(column), strict=True)))
        > 0.8 * max(len(pairs), orders.body.height)
        for column in _key_columns(orders)
    )


def _is_a_matrix(routing: Sheet, part: int, times: list[int], orders: Sheet) -> bool:
    """With a row for each part. Orders that have the same machines' columns are another such table."""
    headings = {key_of(routing.headings[column]) for column in times}
    shared = headings & {key_of(orders.headings[column]) for column in orders.numeric}
    is_unique = len(routing.values(part)) > 0.8 * routing.body.height
    return routing.has_header and is_unique and part == 0 and 2 * len(shared) < len(headings)
