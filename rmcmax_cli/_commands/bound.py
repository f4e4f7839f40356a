from typing import Any

import click

from rmcmax_cli import _options as options


@click.command()
@options.FILES
@options.time_limit("Seconds for the knapsack bound.")
@options.JSON
@options.reads_instances
def bound(file: options.Files, time_limit: float, json: bool, reading: dict[str, Any]) -> None:
    """Show lower bounds on the makespan.

    They are the longest task, the mean load, the LP relaxation and the knapsack bound.
    """
    import optimal
    from rmcmax._system.files import json_text
    from rmcmax_cli._output import read_instance

    bounds = optimal.bounds(read_instance(file, reading), time_limit)
    print(json_text(bounds.to_dict()) if json else f"{bounds}\n", end="")
