from typing import Any

import click

from rmcmax_cli import _options as options


@click.command()
@options.FILE
@click.option("--deadline", required=True, metavar="T", help="When all tasks must have ended, written like the times.")
@options.time_limit("Seconds, or inf.")
@options.THREADS
@options.SEED
@options.plan_files
@options.path("--certificate", "Write the proof that fewer machines are too few (.json, .json.gz).")
@options.path("--too-few", "Write the instance that the certificate speaks of (.json).")
@options.JSON
@options.reads_instances
def fit(
    file: str,
    deadline: str,
    time_limit: float,
    threads: int | None,
    seed: int,
    out: str | None,
    gantt: str | None,
    lists: str | None,
    lots: bool,
    certificate: str | None,
    too_few: str | None,
    json: bool,
    reading: dict[str, Any],
) -> None:
    """Find the fewest identical machines that meet a deadline.

    The file is a list of durations. The status is optimal only with a proof that one machine fewer is too few.
    """
    import optimal
    import rmcmax
    from rmcmax._formats.instances.to_rules import as_deadline
    from rmcmax._instance import problem_of
    from rmcmax_cli._output import announce_compilation, notify, results_only, tell
    from rmcmax_cli._plan import PlanFiles

    if given := sorted(
        reading.keys() & {"machines", "speeds", "ready", "pin", "running", "capacity", "cost", "cost_rate"}
    ):
        raise rmcmax.UsageError(f"fit chooses identical machines itself, so it takes no --{given[0].replace('_', '-')}")
    files = PlanFiles([file], out, gantt, lists, lots)
    files.check(certificate, too_few)
    durations = rmcmax.read(file, machines=1, **reading)
    tell(f"read {'standard input' if file == '-' else file}: {problem_of(durations).work_counted}")
    notify(durations.notices)
    files.check_for(durations)
    announce_compilation()
    with results_only():
        result = optimal.fit(
            durations,
            as_deadline(deadline, problem_of(durations)),
            time_limit,
            threads=threads,
            seed=seed,
        )
    try:
        files.write(result.schedule, None)
        if result.certificate and certificate:
            result.certificate.write(certificate)
        if result.too_few and too_few:
            rmcmax.write(result.too_few, too_few)
        if not result.certificate and (certificate or too_few):
            notify(["that one machine is needed takes no proof, so none is written"])
    finally:
        files.show(result, json)
