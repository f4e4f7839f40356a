"""From a shop's tables to one table with a row for each order. The part is the setup's group."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rmcmax._errors import FormatError, UsageError
from rmcmax._formats.reading import LEFT_OUT, Reading, Table, option
from rmcmax._formats.shop.links import Links, likeliest_links
from rmcmax._formats.shop.machines import Machines, machines_in
from rmcmax._formats.shop.orders import orders_in, unrouted
from rmcmax._formats.shop.sheet import Sheet
from rmcmax._formats.to_cells.units import without_unit
from rmcmax._formats.to_table import long, roles, wide
from rmcmax._formats.to_table.naming import key_of
from rmcmax._formats.to_values import of_machines
from rmcmax._matrix import require_size
from rmcmax._text import count, joined, listed, quoted


def joined_table(
    sheets: Sequence[Sheet], reading: Reading, are_given_apart: bool, orders: Sheet | None
) -> Table | None:
    """None if they are no shop's tables. `orders` is the sheet that the caller has picked, if any."""
    found = likeliest_links(sheets, are_given_apart)
    if not (links := next((own for own in found if orders in (None, own.orders)), None)):
        return None
    if orders and links.routing is not found[0].routing:
        return None
    if reading.group is not None:
        raise UsageError("--group cannot be used on a shop's tables: there the part is the group")
    used = [links.orders, links.routing, *filter(None, [links.machines])]
    table = _joined(links)
    reading.clock, reading.unit = links.routing.reading.clock, links.routing.reading.unit
    reading.note(_summary(links, table))
    _doubt_unused(links.routing)
    for sheet, what in zip(used, ("orders", "routing", "machines"), strict=False):
        reading.take_over(sheet.reading, f"{what}, from {sheet.name}")
    rivals = [own.orders for own in found if own.routing is links.routing and own.orders not in used]
    if rivals and not orders:
        reading.doubt(
            f"the orders are those of {links.orders.name} alone, though {rivals[0].name} has such too",
            "To plan those instead, name it with --sheet" * (not are_given_apart),
        )
    if others := [own.name for own in sheets if own not in used and (own.has_numbers or are_given_apart)]:
        reading.note(f"{joined(others)} {'plays' if len(others) == 1 else 'play'} no part")
    return table


def _summary(links: Links, table: Table) -> str:
    orders, routing = links.orders, links.routing
    machines = f", and the machines of {links.machines.name}" if links.machines else ""
    return (
        f"{count(len(table.times), 'order')} of {orders.name} are joined by {orders.title(links.order_part)} to the "
        f"routing of {routing.name}{machines}. `rmcmax show` says how"
    )


def _doubt_unused(routing: Sheet) -> None:
    left_out = {
        role.place for role in routing.reading.roles if role.role == LEFT_OUT and not role.reason.startswith("--")
    }
    if unused := [
        routing.headings[at] for at in routing.numeric if f"column {routing.grid.columns[at] + 1}" in left_out
    ]:
        routing.reading.doubt(
            f"in {routing.name}, the numbers under {listed(unused, 12)} play no part",
            f"If the time is for a cycle that makes so many pieces, say {option('per-cycle', unused[0])}; "
            f"if they do not matter, {option('ignore', unused[0])}",
        )


def _routing(links: Links) -> Table:
    sheet, reading = links.routing, links.routing.reading
    reading.quantity, reading.due, reading.is_routing, reading.transpose = None, None, True, False
    if links.routing_machine is None:
        reading.labels = True
        if links.machines:  # They are declared, so no other column can become one.
            declared = links.machines.values(links.machine_name)
            strangers = [own for own in sheet.headings[1:] if key_of(without_unit(own)) not in declared]
            reading.not_machines = frozenset(strangers)
        return wide.to_table(sheet.grid, True, reading)
    columns = long.with_the_time(sheet.grid, links.routing_part, links.routing_machine, sheet.has_header, reading)
    return long.read(sheet.grid, columns, sheet.has_header, reading)


def _joined(links: Links) -> Table:
    routing, reading = _routing(links), links.routing.reading
    assert routing.rows is not None and routing.columns is not None
    orders = orders_in(links.orders, links.order_part, reading.counted_as)
    keys = [key_of(name if links.routing_machine is not None else without_unit(name)) for name in routing.columns]
    if links.machines:
        machines = machines_in(links.machines, links.machine_name, reading)
        _require_declared(links, keys, routing.columns, machines)
    else:
        machines = Machines(dict(zip(keys, routing.columns, strict=True)), {})
    require_size(len(orders.names), len(machines.names))
    row_of, column_of = ({key: at for at, key in enumerate(own)} for own in (map(key_of, routing.rows), keys))
    columns = [column_of.get(key, -1) for key in machines.names]

    def by_order(values: Any, missing: Any, rows: list[int]) -> np.ndarray:
        return np.pad(values, (0, 1), constant_values=missing)[rows][:, columns]

    rows = [row_of.get(key, -1) for key in orders.parts]
    times = by_order(routing.times, np.inf, rows)
    for at in np.flatnonzero((times == np.inf).all(axis=1) & (np.array(orders.quantities or 1) > 0)).tolist():
        raise unrouted(links.orders, links.order_part, orders.rows[at], orders.names[at], links.routing.name)
    rules: dict[str, Any] = {"group": [routing.rows[row] if row >= 0 else None for row in rows]}
    if setups := routing.rules.get("setup"):
        on_each = [[*own, None] if isinstance(own, list) else None for own in setups]
        spread = [
            own if each is None else [each[at] for at in columns] for own, each in zip(setups, on_each, strict=True)
        ]
        rules["setup"] = [spread[row] for row in rows]
    facts = {
        role.name: [own[at] if at >= 0 else role.usual for at in columns]
        for role in of_machines.ROLES
        if (own := routing.ready if role is of_machines.READY else routing.costs.get(role.key))
    } | machines.facts
    costs: dict[str, Any] = {role.key: facts[role.name] for role in of_machines.WITH_COSTS if role.name in facts}
    if "cost" in routing.costs:
        costs["cost"] = by_order(routing.costs["cost"], np.nan, rows)
    sheet = links.orders
    described = {
        sheet.headings[at] or sheet.title(at): sheet.body.texts(orders.rows, at) for at in orders.other_columns
    }
    table = Table(times, orders.names, [*machines.names.values()], orders.quantities, facts.get(of_machines.READY.name))
    return replace(
        table,
        rules=rules,
        costs=costs,
        described=described,
        is_declared=bool(links.machines) or links.routing_machine is not None,
    )


def _require_declared(links: Links, keys: list[str], names: list[str], machines: Machines) -> None:
    sheet, reading = links.routing, links.routing.reading
    for key, name in zip(keys, names, strict=True):
        if key in machines.names or roles.named([name], reading.ignore, reading):
            continue
        assert links.machines is not None and links.routing_machine is not None
        place = sheet.body.place(sheet.keys(links.routing_machine).index(key))
        raise FormatError(
            f"{place}: {quoted(name)} is not among the machines of {links.machines.name}, which are "
            f"{listed([*machines.names.values()])}. To do without it, say {option('ignore', name)}"
        )
