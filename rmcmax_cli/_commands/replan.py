from typing import Any

import click

from rmcmax_cli import _options as options


@click.command()
@options.FILES
@click.argument("plan")
@click.option("--deadline", metavar="T", help="Take the fewest moves that meet this, and not the least makespan.")
@options.time_limit("Seconds, or inf.")
@options.THREADS
@options.SEED
@options.plan_files
@options.VERBOSE
@options.JSON
@options.reads_instances
def replan(
    file: options.Files,
    plan: str,
    deadline: str | None,
    verbose: bool,
    json: bool,
    reading: dict[str, Any],
    **settings: Any,
) -> None:
    """Plan anew, with the fewest moves from an earlier plan.

    FILE is today's problem, and PLAN what --out, --lists or --json wrote before. Tasks and machines are matched by
    name, and may be gone or new. --running needs only the tasks' names here.
    """
    import optimal
    from rmcmax._formats.instances.to_rules import as_deadline
    from rmcmax._formats.schedules.earlier import earlier_lots
    from rmcmax._instance import problem_of
    from rmcmax_cli._output import notify, read_instance, results_only, solver_log, solver_progress
    from rmcmax_cli._plan import PlanFiles

    files = PlanFiles(options.inputs(reading, file, plan), *map(settings.pop, ("out", "gantt", "lists", "lots")))
    files.check()
    running = reading.pop("running", ())
    files.check_for(instance := read_instance(file, reading))
    lots = earlier_lots(plan, instance, reading.get("encoding"))
    earlier = [(task, machine, size) for task, own in lots.items() for machine, size in own.items()]
    due = as_deadline(deadline, problem_of(instance))
    with results_only(), solver_log() if verbose else solver_progress() as show:
        result = optimal.replan(instance, earlier, due, running=running, callback=show, **settings)
    notify(result.notices)
    try:
        files.write(result.schedule, result.lower_bound)
    finally:  # A file that cannot be written must not cost the answer.
        files.show(result, json)
