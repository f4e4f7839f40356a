from typing import Annotated, Any

from typer import Option

from rmcmax_cli._options import File, Gantt, Json, Lists, Out, Seed, Threads, reads_instances


@reads_instances
def fit(
    file: File,
    *,
    deadline: Annotated[str, Option(metavar="T", help="When all tasks must have ended, written like the times.")],
    time_limit: Annotated[float, Option(metavar="S", help="Seconds, or inf.")] = 10,
    threads: Threads = None,
    seed: Seed = 0,
    out: Out = None,
    gantt: Gantt = None,
    lists: Lists = None,
    json: Json = False,
    reading: dict[str, Any],
) -> None:
    """Find the fewest identical machines that meet a deadline.

    The file is a list of durations. The status is optimal only with a proof that one machine fewer is too few.
    """
    import optimal
    import rmcmax
    from rmcmax._display.text import count
    from rmcmax._formats.problem import as_time
    from rmcmax_cli._output import announce_compilation, notify, results_only, tell
    from rmcmax_cli._plan import PlanFiles

    if given := sorted(reading.keys() & {"machines", "speeds", "ready"}):
        raise rmcmax.UsageError(f"fit chooses identical machines itself, so it takes no --{given[0]}")
    files = PlanFiles([file], out, gantt, lists)
    files.check()
    durations = rmcmax.read(file, machines=1, **reading)
    tell(f"read {'standard input' if file == '-' else file}: {count(durations.n_tasks, 'task')}")
    notify(durations.notices)
    announce_compilation()
    with results_only():
        result = optimal.fit(
            durations, as_time(deadline, "the deadline", durations._clock), time_limit, threads=threads, seed=seed
        )
    try:
        files.write(result.schedule, None)
    finally:
        files.show(result, json)
