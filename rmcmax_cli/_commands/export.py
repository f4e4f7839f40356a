from typing import Any

import click

from rmcmax_cli import _options as options


@click.command()
@options.FILES
@click.option("--out", required=True, metavar="F", help="The model's file (.mps, .lp).")
@click.option("--relaxed", is_flag=True, help="Write the LP relaxation.")
@options.JSON
@options.reads_instances
def export(file: options.Files, out: str, relaxed: bool, json: bool, reading: dict[str, Any]) -> None:
    """Write the MILP, for any other solver to check."""
    import optimal
    from optimal._model.export import SUFFIXES
    from rmcmax._system.files import json_text
    from rmcmax_cli._output import check_outputs, read_instance, tell

    check_outputs(options.inputs(reading, file), (out, SUFFIXES, "a model"))
    optimal.export(read_instance(file, reading), out, relaxed=relaxed)
    tell(f"wrote {out}")
    if json:
        print(json_text({"files": [out]}), end="")
