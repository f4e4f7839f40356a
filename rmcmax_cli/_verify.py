from typing import Annotated, Any

import typer
from typer import Option

from rmcmax_cli._options import File, Json, NumberedFrom, Seed, Threads, reads_instances


@reads_instances
def verify(
    file: File,
    schedule: Annotated[
        str,
        typer.Argument(metavar="SCHEDULE", help="As solve --out writes it, task,machine pairs, or machine numbers."),
    ],
    *,
    certificate: Annotated[str | None, Option(metavar="F", help="Check this proof instead of searching.")] = None,
    time_limit: Annotated[float, Option(metavar="S", help="Seconds to look for a proof or a better schedule.")] = 10,
    numbered_from: NumberedFrom = None,
    threads: Threads = None,
    seed: Seed = 0,
    out: Annotated[
        str | None, Option(metavar="F", help="Write the better schedule, if one is found (.csv, .json, .xlsx).")
    ] = None,
    json: Json = False,
    reading: dict[str, Any],
) -> None:
    """Say whether a schedule is optimal, with evidence.

    The verdict is optimal (exit status 0), or suboptimal, undecided or invalid (1).
    """
    import optimal
    import rmcmax
    from rmcmax._formats.schedules import SUFFIXES
    from rmcmax._system.files import json_text
    from rmcmax_cli._output import check_outputs, notify, read_instance, solver_progress

    check_outputs([file, schedule, certificate], (out, SUFFIXES, "a schedule"))
    instance = read_instance(file, reading)
    settings: dict[str, Any] = {
        "numbered_from": numbered_from,
        "encoding": reading.get("encoding"),
        "threads": threads,
        "seed": seed,
    }
    with solver_progress() as show:
        outcome = optimal.verify(instance, schedule, time_limit, certificate=certificate, callback=show, **settings)
    notify(outcome.schedule.details["notices"] if outcome.schedule else ())
    notify(outcome.notices)
    better = f"\nbetter schedule: {outcome.witness}\n" if outcome.witness else ""
    print(json_text(outcome.to_dict()) if json else f"{outcome}\n{better}", end="")
    if out and outcome.witness:
        rmcmax.write_schedule(outcome.witness, out)
    raise typer.Exit(0 if outcome.verdict == "optimal" else 1)
