import click

from rmcmax_cli import _options as options

_EXACT = {
    "auto": "The default solver: annealing, dives, and Lagrangian branch and bound",
    "cpsat": "The textbook model on OR-Tools' CP-SAT",
    "milp": "The textbook model on HiGHS, or through PuLP on a solver that you name",
}


@click.command()
@options.JSON
def methods(json: bool) -> None:
    """List the methods and their groups."""
    import heuristics
    from rmcmax._system.files import json_text

    entries = [{"name": name, "group": "exact", "description": text} for name, text in _EXACT.items()]
    entries += [
        {"name": method.name, "group": method.group, "description": method.description} for method in heuristics.METHODS
    ]
    if json:
        print(json_text({"methods": entries, "groups": heuristics.GROUPS}), end="")
        return
    for entry in entries:
        print("{name:<23} {group:<13} {description}".format(**entry))
    print(f"\nGroups: {', '.join(heuristics.GROUPS)}.\nThe paper's five: {', '.join(heuristics.GROUPS['paper'])}.")
    print("Parameters follow the name: kpb:k=20, momct:alpha=3, mct:shuffle=true, sa:time_limit=1:seed=7.")
