from typing import Any

import click

from rmcmax_cli import _options as options

_FOR_ONE_PLAN = ("gantt", "lists", "lots", "certificate", "initial", "numbered_from", "gap", "check")


@click.command()
@options.FILES
@click.option(
    "--deadline", metavar="T", help="When all tasks must have ended, written like the times, or with --start as a date."
)
@options.time_limit("Seconds, or inf.")
@options.GAP
@options.THREADS
@options.SEED
@options.path("--initial", "A schedule to start from.")
@options.NUMBERED_FROM
@options.plan_files
@options.path("--certificate", "Check and write the proof of the bound (.json, .json.gz).")
@options.CHECK
@click.option("--front", is_flag=True, help="Give plans from the quickest to the cheapest. --out writes their table.")
@click.option("--points", type=int, metavar="N", help="The most plans of --front.  [default: 12]")
@options.path("--chart", "Draw those plans' costs against their makespans (.svg, .png, .pdf).")
@options.VERBOSE
@options.JSON
@options.reads_instances
def cheapest(file: options.Files, front: bool, reading: dict[str, Any], **settings: Any) -> None:
    """Find the cheapest plan that meets a deadline, with a lower bound.

    The costs come from --cost and --cost-rate, or from the file. With none, the cost is the total time.
    The status is optimal only if the bound meets the cost. Ctrl-C stops, and gives the best so far.
    """
    for name in _FOR_ONE_PLAN if front else ("points", "chart"):
        if click.get_current_context().get_parameter_source(name) != click.core.ParameterSource.DEFAULT:
            meaning = "is for one plan, so it cannot go with --front" if front else "needs --front"
            raise click.UsageError(f"--{name.replace('_', '-')} {meaning}")
        del settings[name]
    (_front if front else _one_plan)(file, reading, **settings)


def _deadline(text: str | None, instance: Any) -> Any:
    from rmcmax._formats.instances.to_rules import as_deadline
    from rmcmax._instance import problem_of

    return as_deadline(text, problem_of(instance))


def _one_plan(
    file: options.Files,
    reading: dict[str, Any],
    deadline: str | None,
    gap: str,
    initial: str | None,
    numbered_from: int | None,
    certificate: str | None,
    check: bool | None,
    verbose: bool,
    json: bool,
    **settings: Any,
) -> None:
    import optimal
    import rmcmax
    from rmcmax_cli._output import notify, read_instance, results_only, solver_log, solver_progress
    from rmcmax_cli._plan import PlanFiles

    files = PlanFiles(options.inputs(reading, file, initial), *map(settings.pop, ("out", "gantt", "lists", "lots")))
    files.check(certificate)
    files.check_for(instance := read_instance(file, reading))
    start = None if initial is None else rmcmax.read_schedule(initial, instance, numbered_from=numbered_from)
    notify(start.details["notices"] if start else ())
    settings |= {"gap": options.fraction(gap), "initial": start, "check": True if certificate else check}
    with results_only(), solver_log() if verbose else solver_progress() as show:
        result = optimal.cheapest(instance, _deadline(deadline, instance), callback=show, **settings)
    notify(result.notices)
    try:
        if certificate:
            result.certificate.write(certificate)
        files.write(result.schedule, None)
    finally:  # A file that cannot be written must not cost the answer.
        files.show(result, json)


def _front(
    file: options.Files,
    reading: dict[str, Any],
    deadline: str | None,
    points: int | None,
    out: str | None,
    chart: str | None,
    verbose: bool,
    json: bool,
    **settings: Any,
) -> None:
    import optimal
    from optimal._front import SUFFIXES
    from rmcmax._display import figures
    from rmcmax._schedule import doubts_about
    from rmcmax._system.files import json_text
    from rmcmax_cli._output import check_outputs, notify, read_instance, results_only, solver_log, solver_progress

    check_outputs(options.inputs(reading, file), (out, SUFFIXES, "a front"), (chart, figures.SUFFIXES, "a chart"))
    instance = read_instance(file, reading)
    settings |= {} if points is None else {"points": points}
    with results_only(), solver_log() if verbose else solver_progress() as show:
        front = optimal.front(instance, _deadline(deadline, instance), callback=show, **settings)
    notify(front.notices)
    print(json_text(front.to_dict()) if json else f"{front}\n", end="", flush=True)
    notify([] if json else ["for one of these plans, give its makespan as --deadline, and leave out --front"])
    notify(dict.fromkeys(doubt for plan in front.plans for doubt in doubts_about(plan.schedule)), "doubt")
    if out:
        front.write(out)
    if chart:
        front.chart(chart)
