from pathlib import Path
from typing import Any

import click

from rmcmax_cli import _options as options


@click.command()
@options.FILES
@click.argument("schedule")
@options.path("--certificate", "Check this proof instead of searching.")
@click.option("--cheapest", "by_cost", is_flag=True, help="Judge the cost, and not the makespan.")
@click.option("--deadline", metavar="T", help="Judge the cost, among the schedules that end by then.")
@options.time_limit("Seconds to look for a proof or a better schedule.")
@options.NUMBERED_FROM
@options.THREADS
@options.SEED
@options.path("--out", "Write the better schedule, if one is found (.csv, .json, .xlsx).")
@options.LOTS
@options.JSON
@options.reads_instances
def verify(
    file: options.Files,
    schedule: str,
    certificate: str | None,
    by_cost: bool,
    deadline: str | None,
    time_limit: float,
    out: str | None,
    lots: bool,
    json: bool,
    reading: dict[str, Any],
    **settings: Any,
) -> None:
    """Say whether a schedule is optimal, with evidence.

    SCHEDULE is as solve --out writes it, task,machine pairs, or machine numbers.
    The verdict is optimal (exit status 0), or suboptimal, undecided or invalid (1).
    """
    import optimal
    import rmcmax
    from rmcmax._formats.instances.to_rules import as_deadline
    from rmcmax._formats.schedules.files import SUFFIXES, require_writable_as
    from rmcmax._instance import problem_of
    from rmcmax._schedule import doubts_about
    from rmcmax._system.files import json_text
    from rmcmax_cli._output import check_outputs, notify, read_instance, solver_progress

    check_outputs(options.inputs(reading, file, schedule, certificate), (out, SUFFIXES, "a schedule"))
    instance = read_instance(file, reading)
    require_writable_as(problem_of(instance), Path(out or "").suffix.lower(), lots)
    settings["encoding"] = reading.get("encoding")
    settings |= {"cost": by_cost, "deadline": as_deadline(deadline, problem_of(instance))}
    with solver_progress() as show:
        outcome = optimal.verify(instance, schedule, time_limit, certificate=certificate, callback=show, **settings)
    notify(outcome.schedule.details["notices"] if outcome.schedule else ())
    notify(outcome.notices)
    better = f"\nbetter schedule: {outcome.witness}\n" if outcome.witness else ""
    print(json_text(outcome.to_dict()) if json else f"{outcome}\n{better}", end="")
    notify(doubts_about(outcome.schedule) if outcome.schedule else (), "doubt")
    if out and outcome.witness:
        rmcmax.write_schedule(outcome.witness, out, lots=lots)
    raise click.exceptions.Exit(0 if outcome.verdict == "optimal" else 1)
