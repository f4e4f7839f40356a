from typing import Annotated, Any

from typer import Option

from rmcmax_cli._options import File, Json, reads_instances


@reads_instances
def bound(
    file: File,
    *,
    time_limit: Annotated[float, Option(metavar="S", help="Seconds for the knapsack bound.")] = 10,
    json: Json = False,
    reading: dict[str, Any],
) -> None:
    """Show lower bounds on the makespan.

    They are the longest task, the mean load, the LP relaxation and the knapsack bound.
    """
    import optimal
    from rmcmax._system.files import json_text
    from rmcmax_cli._output import read_instance

    bounds = optimal.bounds(read_instance(file, reading), time_limit)
    print(json_text(bounds.to_dict()) if json else f"{bounds}\n", end="")
