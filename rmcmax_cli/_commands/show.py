from typing import Any

import click

from rmcmax_cli import _options as options

_MOST_LINES, _MOST_JOINED = 30, 5  # of one role; and orders
_MEANINGS = {
    "names": "the tasks' names",
    "machine": "a machine's times",
    "task": "a task's times",
    "durations": "the duration of each task",
    "quantity": "the quantity of each task",
    "setup": "the setup of each group",
    "group": "the group of each task",
    "ready times": "the ready times: until when each machine is busy",
    "capacities": "the most time that each machine may work",
    "cost rates": "what each machine's time costs",
    "cost": "the cost of a piece",
    "due dates": "the due dates",
    "part": "the part, which joins an order to the routing",
    "machine names": "the machines' names",
    "pieces a cycle": "the pieces that are made in that time",
    "header": "the header",
    "units": "the units",
}


@click.command()
@options.FILES
@options.path("--out", "Write the instance as it is understood, in our own format (.json, .csv).")
@options.JSON
@options.reads_instances
def show(file: options.Files, out: str | None, json: bool, reading: dict[str, Any]) -> None:
    """Say how a file is understood, and solve nothing.

    It gives the role of each column and special row, the unit, and what is left out and why.
    """
    from collections import Counter

    from rmcmax import write
    from rmcmax._formats.instances.reader import understood
    from rmcmax._formats.reading import Role
    from rmcmax._instance import problem_of
    from rmcmax._system.files import json_text
    from rmcmax._text import count, facts_text, listed, printable, quoted
    from rmcmax_cli._output import check_outputs

    check_outputs(options.inputs(reading, file), (out, (".json", ".csv"), "an instance"))
    instance, found = understood(file, **reading)
    if out:
        write(instance, out)
    roles, unit = found.roles, "s" if found.clock else found.unit or None
    if not any(role.place.startswith("column") for role in roles):  # the format itself has no other columns
        names = [""] if found.is_list else instance.machines
        roles += [Role(f"column {at}", name, "machine" if name else "durations") for at, name in enumerate(names, 1)]
    columns = [role for role in roles if role.place.startswith("column")]
    rows = sorted(
        (role for role in roles if not role.place.startswith("column")), key=lambda role: (len(role.place), role.place)
    )
    if json:
        sizes = {"n_tasks": instance.n_tasks, "n_kinds": len(instance.kinds), "machines": instance.machines}
        sides = {
            side: [{key: value for key, value in role._asdict().items() if key != "table" or value} for role in own]
            for side, own in (("columns", columns), ("rows", rows))
        }
        print(
            json_text(sizes | {"unit": unit, "clock": found.clock or None} | sides | {"notices": instance.notices}),
            end="",
        )
        return
    problem, pieces = problem_of(instance), f", of {count(instance.n_tasks, 'piece')}"
    label = "orders" if problem.has_quantities else "tasks"
    facts = [(label, f"{len(instance.kinds):,}{pieces * problem.has_quantities}: {listed(instance.kinds, 4)}")]
    facts += [("machines", f"{instance.n_machines:,}: {listed(instance.machines, 4)}")]
    facts += [
        (
            "unit",
            f"seconds, shown as {found.clock}" if found.clock else unit or "not given: results are in the file's own",
        )
    ]
    hour, per = (3600 / problem.seconds_a_unit, "/h") if found.clock or found.unit in ("s", "min", "h") else (1, "")
    facts += [
        (label, ", ".join("none" if own is None else told(own) for own in values[:8]) + ", ..." * (len(values) > 8))
        for label, values, told in (
            ("capacities", instance.capacity, problem.show),
            ("cost rates", instance.cost_rate or (), lambda rate: f"{rate * hour:.12g}{per}"),
        )
        if any(value is not None for value in values)
    ]
    facts += [("calendar", str(problem.floor.calendar))] * bool(problem.floor.calendar)
    facts += [("costs", "one for each task on each machine")] * (problem_of(instance).given_costs is not None)
    seen, tables, table = Counter[str](), list(dict.fromkeys(role.table for role in roles)), ""
    for role in sorted((*columns, *rows), key=lambda role: tables.index(role.table)):
        seen[role.role] += 1
        if role.table != table:
            facts += [("", ""), ("table", table := role.table)]
        if role.table and role.role == "header":
            continue
        if seen[role.role] <= _MOST_LINES:
            is_part = role.role == "names" and role.table.startswith("routing")
            meaning = ("the parts" if is_part else _MEANINGS.get(role.role, role.role)) + f", as {role.reason}" * bool(
                role.reason and role.role != "header"
            )
            facts.append((role.place, f"{quoted(role.name)}: {meaning}" if role.name else meaning))
    facts += [
        ("...", f"{used - _MOST_LINES:,} more: {_MEANINGS.get(role, role)}")
        for role, used in seen.items()
        if used > _MOST_LINES
    ]
    facts += [("", ""), *_first_orders(problem)] if table else []
    lines = [line.rstrip() for line in facts_text(facts).splitlines()]
    print(*lines, *(f"notice: {printable(notice)}" for notice in instance.notices), sep="\n")


def _first_orders(problem: Any) -> list[tuple[str, str]]:
    """As they are joined: each with its part, and with the time of a piece and the setup on each of its machines."""
    facts = []
    for kind, order in enumerate(problem.kinds[:_MOST_JOINED]):
        group, times = problem.rules.group_of[kind], problem.by_machine(problem.times[kind : kind + 1])[0].tolist()
        show = (lambda time: f"{time:.6g} s") if problem.clock else problem.show
        machines = [
            f"{name} {show(time)}" + f" (setup {problem.show(problem.shown_setup(group, at))})" * problem.has_setups
            for at, (name, time) in enumerate(zip(problem.machines, times, strict=True))
            if time < float("inf")
        ]
        facts.append(
            ("joined", f"{order}: {problem.quantities[kind]:,} of {problem.groups[group]}, on {', '.join(machines)}")
        )
    return facts + [("...", f"{len(problem.kinds) - _MOST_JOINED:,} more")] * (len(problem.kinds) > _MOST_JOINED)
