from typing import Any

import click

from rmcmax_cli import _options as options


@click.command()
@click.argument("method", required=False)
@click.option("--size", metavar="NxM", help="The most tasks, and the machines.  [default: 7x3, or that of --start]")
@options.path("--start", "An instance to search from.")
@click.option(
    "--kind", type=click.Choice(["unrelated", "identical", "uniform"]), default="unrelated", help="Of the machines."
)
@click.option("--against", metavar="OTHER", help="Measure against this method, in place of the optimum.")
@options.PROGRAMS
@click.option("--time-limit", type=float, metavar="S", help="Seconds for the search.  [default: 10]")
@click.option(
    "--iterations", type=int, metavar="N", help="The most instances to try. Without a time limit, it repeats exactly."
)
@click.option("--method-time-limit", metavar="S", help="The budget of each run of a search method, as for compare.")
@options.SEED
@options.path("--out", "Write the instance.")
@options.path("--gantt", "Draw the schedules (SVG, PNG or PDF).")
@options.path("--certificate", "Write the proof of the optimum (JSON).")
@options.JSON
def worst(
    method: str | None,
    size: str | None,
    out: str | None,
    gantt: str | None,
    certificate: str | None,
    json: bool,
    **settings: Any,
) -> None:
    """Search for the instance on which a heuristic does worst.

    METHOD is a name, my_file.py:my_rule, or the name of a --program. Its true worst case may be worse than that found.
    """
    import rmcmax
    from compare import worst_case
    from rmcmax._display.figures import SUFFIXES
    from rmcmax._system.files import json_text
    from rmcmax_cli._output import announce_compilation, check_outputs, notify, results_only

    programs = [name for name in settings["programs"] if name != settings["against"]]
    if method is None and len(programs) != 1:
        raise click.UsageError("name a method, as in `rmcmax worst mct`")
    check_outputs(
        [settings["start"], *options.code_files([method or "", settings["against"] or ""], settings["programs"])],
        (out, (".csv", ".json"), "an instance"),
        (gantt, SUFFIXES, "a chart"),
        (certificate, (), ""),
    )
    announce_compilation()
    with results_only():
        case = worst_case(method or programs[0], options.size(size) if size else None, **settings)
    notify(case.notices)
    print(json_text(case.to_dict()) if json else f"{case}\n", end="")
    if out:
        rmcmax.write(case.instance, out)
    if gantt:
        case.gantt(gantt)
    if certificate:
        case.result.certificate.write(certificate)
