from typing import Any

import click

from rmcmax_cli import _options as options

_MOST_LINES = 30  # of one role
_MEANINGS = {
    "names": "the tasks' names",
    "machine": "a machine's times",
    "task": "a task's times",
    "durations": "the duration of each task",
    "quantity": "the quantity of each task",
    "setup": "the setup of each group",
    "group": "the group of each task",
    "ready times": "the ready times: until when each machine is busy",
    "header": "the header",
    "units": "the units",
}


@click.command()
@options.FILE
@options.path("--out", "Write the instance as it is understood, in our own format (.json, .csv).")
@options.JSON
@options.reads_instances
def show(file: str, out: str | None, json: bool, reading: dict[str, Any]) -> None:
    """Say how a file is understood, and solve nothing.

    It gives the role of each column and special row, the unit, and what is left out and why.
    """
    from collections import Counter

    from rmcmax import write
    from rmcmax._formats.instances.reader import understood
    from rmcmax._formats.reading import Role
    from rmcmax._instance import problem_of
    from rmcmax._system.files import json_text
    from rmcmax._text import count, facts_text, listed, number, printable, quoted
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
        sides = {"columns": [role._asdict() for role in columns], "rows": [role._asdict() for role in rows]}
        print(
            json_text(sizes | {"unit": unit, "clock": found.clock or None} | sides | {"notices": instance.notices}),
            end="",
        )
        return
    kinds = f", of {count(len(instance.kinds), 'kind')}" * (instance.n_tasks > len(instance.kinds))
    facts = [("tasks", f"{instance.n_tasks:,}{kinds}: {listed(instance.kinds, 4)}")]
    facts += [("machines", f"{instance.n_machines:,}: {listed(instance.machines, 4)}")]
    facts += [
        (
            "unit",
            f"seconds, shown as {found.clock}" if found.clock else unit or "not given: results are in the file's own",
        )
    ]
    facts += [
        (
            label,
            ", ".join("none" if value is None else number(value) for value in values[:8]) + ", ..." * (len(values) > 8),
        )
        for label, values in (("capacities", instance.capacity), ("cost rates", instance.cost_rate or ()))
        if any(value is not None for value in values)
    ]
    facts += [("costs", "one for each task on each machine")] * (problem_of(instance).given_costs is not None)
    seen = Counter[str]()
    for role in (*columns, *rows):
        seen[role.role] += 1
        if seen[role.role] <= _MOST_LINES:
            meaning = _MEANINGS.get(role.role, role.role) + f", as {role.reason}" * bool(
                role.reason and role.role != "header"
            )
            facts.append((role.place, f"{quoted(role.name)}: {meaning}" if role.name else meaning))
    facts += [
        ("...", f"{used - _MOST_LINES:,} more: {_MEANINGS.get(role, role)}")
        for role, used in seen.items()
        if used > _MOST_LINES
    ]
    print(facts_text(facts), *(f"notice: {printable(notice)}" for notice in instance.notices), sep="\n")
