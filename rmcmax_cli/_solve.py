from typing import Annotated, Any

import typer
from typer import Option

from rmcmax_cli._options import File, Gantt, Json, Lists, NumberedFrom, Out, Seed, Threads, reads_instances


def _fraction(text: str) -> float:
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise typer.BadParameter(f"a gap is a fraction such as 0.01, or 1%, not {text!r}") from None


@reads_instances
def solve(
    file: File,
    *,
    method: Annotated[
        str, Option(metavar="NAME", help="auto, cpsat, milp, a heuristic such as kpb:k=20, or a group.")
    ] = "auto",
    time_limit: Annotated[float | None, Option(metavar="S", help="Seconds, or inf.  [default: 10]")] = None,
    gap: Annotated[str, Option(metavar="G", help="Stop at this gap: a fraction, or a percentage such as 0.1%.")] = "0",
    work_limit: Annotated[
        float | None, Option(metavar="W", help="Counted work, about seconds. Repeats exactly with --threads 1.")
    ] = None,
    threads: Threads = None,
    seed: Seed = 0,
    initial: Annotated[str | None, Option(metavar="F", help="A schedule to start from.")] = None,
    numbered_from: NumberedFrom = None,
    milp_solver: Annotated[
        str | None, Option(metavar="NAME", help="The PuLP solver for milp.  [default: HiGHS]")
    ] = None,
    out: Out = None,
    gantt: Gantt = None,
    lists: Lists = None,
    certificate: Annotated[
        str | None, Option(metavar="F", help="Check and write the proof of the bound (JSON).")
    ] = None,
    check: Annotated[
        bool | None,
        Option(
            "--check/--no-check", help="Run the checker on the proof.  [default: if that is quick]", show_default=False
        ),
    ] = None,
    json: Json = False,
    reading: dict[str, Any],
) -> None:
    """Find the least makespan, with a lower bound.

    The status is optimal only if the bound meets the makespan. Ctrl-C stops, and gives the best so far.
    """
    import optimal
    import rmcmax
    from rmcmax._display.text import number
    from rmcmax_cli._output import notify, read_instance, results_only, solver_progress
    from rmcmax_cli._plan import PlanFiles

    files = PlanFiles([file, initial], out, gantt, lists)
    files.check(certificate)
    instance = read_instance(file, reading)
    files.check_lists(instance)
    start = None if initial is None else rmcmax.read_schedule(initial, instance, numbered_from=numbered_from)
    notify(start.details["notices"] if start else ())
    settings: dict[str, Any] = {"threads": threads, "seed": seed, "work_limit": work_limit, "milp_solver": milp_solver}
    settings["check"] = True if certificate else check
    with results_only(), solver_progress() as show:
        result = optimal.solve(
            instance, time_limit, method, gap=_fraction(gap), initial=start, callback=show, **settings
        )
    notify(result.notices)
    try:
        if certificate:
            result.certificate.write(certificate)
            if result.basis in optimal.SOLVERS:
                notify([f"the back end gives no proof: the certificate shows {number(result.certificate.bound)}"])
        files.write(result.schedule, result.lower_bound)
    finally:  # a file that cannot be written must not cost the answer
        files.show(result, json)
