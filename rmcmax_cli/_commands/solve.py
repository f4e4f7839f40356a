import re
from typing import Any

import click

from rmcmax_cli import _options as options

_TINY_GAP = 1e-4


@click.command()
@options.FILES
@click.option(
    "--method",
    default="auto",
    metavar="NAME",
    help="auto (the default), cpsat, milp, a heuristic such as kpb:k=20, a group, or my_file.py:my_rule.",
)
@click.option("--time-limit", type=float, metavar="S", help="Seconds, or inf.  [default: 10]")
@options.GAP
@click.option(
    "--work-limit", type=float, metavar="W", help="Counted work, about seconds. Repeats exactly with --threads 1."
)
@options.THREADS
@options.SEED
@options.path("--initial", "A schedule to start from.")
@options.NUMBERED_FROM
@click.option("--milp-solver", metavar="NAME", help="The PuLP solver for milp.  [default: HiGHS]")
@options.plan_files
@options.path("--certificate", "Check and write the proof of the bound (.json, .json.gz).")
@options.CHECK
@click.option(
    "--one-more", is_flag=True, help="Show what one more of each machine would buy. It takes the time limit again."
)
@options.VERBOSE
@options.JSON
@options.reads_instances
def solve(
    file: options.Files,
    method: str,
    time_limit: float | None,
    gap: str,
    initial: str | None,
    numbered_from: int | None,
    out: str | None,
    gantt: str | None,
    lists: str | None,
    lots: bool,
    verbose: bool,
    certificate: str | None,
    check: bool | None,
    one_more: bool,
    json: bool,
    reading: dict[str, Any],
    **settings: Any,
) -> None:
    """Find the least makespan, with a lower bound.

    The status is optimal only if the bound meets the makespan. Ctrl-C stops, and gives the best so far.
    """
    import optimal
    import rmcmax
    from rmcmax_cli._output import notify, read_instance, results_only, solver_log, solver_progress
    from rmcmax_cli._plan import PlanFiles

    files = PlanFiles(
        options.inputs(reading, file, initial, *options.code_files([method], {})), out, gantt, lists, lots
    )
    files.check(certificate)
    instance = read_instance(file, reading)
    files.check_for(instance)
    start = None if initial is None else rmcmax.read_schedule(initial, instance, numbered_from=numbered_from)
    notify(start.details["notices"] if start else ())
    settings["check"] = True if certificate else check
    near_since: list[float] = []

    def follow(state: Any) -> None:
        if state.gap <= _TINY_GAP and not near_since:
            near_since.append(state.seconds)
        if show:
            show(state)

    with results_only(), solver_log() if verbose else solver_progress() as show:
        if re.search(r"\.py(:|$)", method):
            result = _by_function(instance, method, time_limit, initial=initial, **settings)
        else:
            result = optimal.solve(
                instance, time_limit, method, gap=options.fraction(gap), initial=start, callback=follow, **settings
            )
    notify(result.notices)
    was_open = result.lower_bound_ticks < result.schedule.makespan_ticks
    if near_since and was_open and options.fraction(gap) < result.gap and not result.interrupted:
        notify([f"the gap is tiny: with --gap 0.01% this would have ended after {near_since[0]:.2f} s"])
    more, after = dict[str, Any](), ""
    try:
        if one_more and not result.interrupted:
            with results_only():
                more, after = _with_one_more(result, time_limit, settings["threads"], settings["seed"])
        if certificate:
            result.certificate.write(certificate)
        files.write(result.schedule, result.lower_bound)
    finally:  # a file that cannot be written must not cost the answer
        files.show(result, json, more, after)


def _with_one_more(result: Any, time_limit: float | None, threads: int | None, seed: int) -> tuple[dict[str, Any], str]:
    """For the JSON, and as text."""
    import optimal
    from rmcmax._instance import problem_of
    from rmcmax._matrix import exactly, plain_number
    from rmcmax._text import facts_text, percent

    instance, rows, facts = result.schedule.instance, [], []
    problem = problem_of(instance)
    for machine, own in optimal.one_more(
        instance, time_limit, threads=threads, seed=seed, initial=result.schedule
    ).items():
        saves = max(0, plain_number(exactly(result.makespan) - exactly(own.makespan)))
        rows.append(
            {"machine": machine, "saves": saves}
            | {key: getattr(own, key) for key in ("makespan", "lower_bound", "status")}
        )
        gain = f"saves {problem.show(saves)} ({percent(saves / result.makespan)})" if saves else "saves nothing"
        proof = "" if own.status == "optimal" else f"; no plan ends before {problem.show_bound(own.lower_bound)}"
        facts.append((f"one more {machine}", f"makespan {problem.show(own.makespan)}, which {gain}{proof}"))
    return {"one_more": rows}, facts_text(facts)


def _by_function(
    instance: Any, spec: str, time_limit: float | None, seed: int, threads: int | None, check: bool | None, **unfit: Any
) -> Any:
    from compare._running.jobs import Job
    from compare._running.methods import entrants
    from optimal._options import Options
    from optimal._questions.by_heuristics import beside_the_bound
    from rmcmax import RmcmaxError, Schedule, UsageError

    for name, value in unfit.items():
        if value is not None:
            raise UsageError(f"a function of your own takes no --{name.replace('_', '-')}")
    checked, (entrant,) = Options.checked(time_limit, None, 0.0, threads, seed, None), entrants([spec])
    outcome = Job(instance, entrant, "auto", seed, time_limit, checked.threads).run()
    if "error" in outcome:
        raise RmcmaxError(f"{entrant.label} gave no schedule: {outcome['error']}")
    schedule = Schedule(instance, outcome["assignment"], method=entrant.label)
    return beside_the_bound(schedule, entrant.label, outcome["seconds"], checked, check)
