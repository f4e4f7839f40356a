from typing import Annotated, Any

from typer import Option

from rmcmax_cli._options import File, Json, reads_instances


@reads_instances
def export(
    file: File,
    *,
    out: Annotated[str, Option(metavar="F", help="The model's file (.mps, .lp).")],
    relaxed: Annotated[bool, Option("--relaxed", help="Write the LP relaxation.")] = False,
    json: Json = False,
    reading: dict[str, Any],
) -> None:
    """Write the MILP, for any other solver to check."""
    import optimal
    from optimal._backends.export import SUFFIXES
    from rmcmax._system.files import json_text
    from rmcmax_cli._output import check_outputs, read_instance, tell

    check_outputs([file], (out, SUFFIXES, "a model"))
    optimal.export(read_instance(file, reading), out, relaxed=relaxed)
    tell(f"wrote {out}")
    if json:
        print(json_text({"files": [out]}), end="")
