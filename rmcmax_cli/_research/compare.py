import contextlib
import glob
import shutil
import sys
from pathlib import Path
from typing import Any

import click

from rmcmax_cli import _options as options

_MOST_RUNS_SHOWN = 400


@click.command()
@click.argument("sources", nargs=-1, metavar="[FILE|FOLDER]...")
@click.option(
    "--methods",
    default="paper",
    show_default=True,
    metavar="A,B",
    help="Names, groups, kpb:k=20 or my_file.py:my_rule.",
)
@options.PROGRAMS
@click.option(
    "--results",
    multiple=True,
    callback=lambda context, option, given: options.by_name(given),
    metavar="NAME=PATH",
    help="Results from elsewhere: a folder of schedules, or a CSV of instance,makespan. Repeatable.",
)
@options.path("--optima", "Known baselines, as a CSV of instance,makespan,bound. They are not solved again.")
@click.option("--model", metavar="FILE.py:FUNCTION", help="Score against the model that this makes of each instance.")
@click.option("--control", metavar="NAME", help="Test this method against each other.  [default: your own]")
@options.time_limit("Seconds for each instance's optimum.")
@click.option(
    "--baseline",
    default="auto",
    metavar="NAME",
    help="The optimum by auto (the default), cpsat or milp; or lp for the LP bound alone.",
)
@click.option(
    "--method-time-limit", metavar="S", help="The budget of each run: seconds, or a formula such as 'n*m*0.5ms'."
)
@click.option("--repeats", default=1, metavar="N", help="Runs of each random method, on successive seeds.")
@options.SEED
@click.option(
    "--by", metavar="family,size", help="Show the deviations by family, size, tasks or machines, or by several."
)
@click.option(
    "--family",
    "families",
    multiple=True,
    callback=lambda context, option, given: {key: options.names(own) for key, own in options.by_name(given).items()},
    metavar="NAME=PATTERN",
    help="A class of your own, such as consistent='u_c_*'. Repeatable.",
)
@options.path("--report", "Write the report (HTML).")
@options.path("--csv", "Write the rows as CSV.")
@options.path("--markdown", "Write the tables as Markdown.")
@options.path("--latex", "Write the tables as LaTeX.")
@click.option("--figures", metavar="FOLDER", help="Write each figure as a file.")
@click.option("--figure-format", type=click.Choice(["svg", "png", "pdf"]), default="svg", help="The format of those.")
@click.option("--paper-figures", is_flag=True, help="Draw the figures of the MOMCT paper even without that method.")
@options.path("--journal", "Keep each result here, and resume from it.")
@click.option("--jobs", default=1, metavar="N", help="Processes, at most one a core.")
@options.THREADS
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option("--full", is_flag=True, help="On a terminal, show every table, as piped output does.")
@options.JSON
@options.reads_instances_quietly
def compare(
    sources: list[str],
    methods: str,
    report: str | None,
    csv: str | None,
    markdown: str | None,
    latex: str | None,
    figures: str | None,
    figure_format: str,
    journal: str | None,
    full: bool,
    json: bool,
    reading: dict[str, Any],
    **settings: Any,
) -> None:
    """Score heuristics by their deviation from the optimum.

    With no file, the instances are 60 of the paper's design.
    Where the optimum is not proved, a deviation is an interval. The exit status is 2 if a file could not be read.
    """
    from compare import Study, run
    from compare._output.screen import one_screen
    from rmcmax._system.files import write_whole
    from rmcmax_cli._output import announce_compilation, check_outputs, notify, results_only, study_progress, tell

    sources = [path for source in sources or () for path in _matches(source)]
    writers = [(report, Study.to_html), (csv, Study.to_csv), (markdown, Study.to_markdown), (latex, Study.to_latex)]
    outputs = [path for path, _ in writers if path]
    scripts = options.code_files([*methods.split(","), settings["model"] or ""], settings["programs"])
    given = [
        settings["optima"],
        *(part for path in settings["results"].values() for part in (path, path.rpartition(":")[0])),
    ]
    check_outputs(
        [*sources, *scripts, *given, *_instances_among(outputs, sources)],
        *((path, (), "") for path in [*outputs, journal]),
    )
    announce_compilation()
    settings["journal"] = journal
    try:
        with study_progress() as show, results_only():
            study = run(sources or None, methods, progress=show, read_options=reading, exclude=outputs, **settings)
    except KeyboardInterrupt:
        tell(
            "interrupted: "
            + ("the same command resumes from the journal" if journal else "--journal F would keep the results")
        )
        raise
    tell(("read " if sources else "generated ") + _sizes(study))
    notify(study.notices)
    for message in study.unreadable:
        tell(f"error: {message}")
    if json:
        print(study.to_json(), end="")
    elif sys.stdout.isatty() and not full:
        print(one_screen(study, *shutil.get_terminal_size()))
        tell("--full adds every column, each run and the tests")
    else:
        runs = len(study.rows) <= _MOST_RUNS_SHOWN
        notify([] if runs or csv else [f"the {len(study.rows):,} runs are not listed; --csv F writes them"])
        print(study.to_text(runs=runs, tests=True))
    for path, render in writers:
        if path:
            write_whole(path, render(study))
    if figures:
        study.write_figures(figures, figure_format)
    raise click.exceptions.Exit(2 if study.unreadable else 0)


def _matches(source: str) -> list[str]:
    """The files that a wildcard stands for. The shells of Windows leave that to the program."""
    return [source] if Path(source).exists() else sorted(glob.glob(source)) or [source]


def _instances_among(outputs: list[str], sources: list[str]) -> list[str]:
    """The outputs that lie in one of the folders, and hold an instance rather than an earlier run's results."""
    folders = {Path(source).resolve() for source in sources}
    found = []
    for path in outputs:
        if Path(path).is_file() and Path(path).resolve().parent in folders:
            with contextlib.suppress(OSError):
                ours = (b"instance,method,", b"<!DOCTYPE html>", b"% Needs")
                start = Path(path).read_bytes().removeprefix(b"\xef\xbb\xbf").lstrip()
                found += [] if start.startswith(ours) or Path(path).suffix == ".md" else [path]
    return found


def _sizes(study: Any) -> str:
    from rmcmax._text import count

    sizes = sorted({(row.n_tasks, row.n_machines) for row in study.rows})
    least, most = (
        f"{count(tasks, 'task')} x {count(machines, 'machine')}" for tasks, machines in (sizes[0], sizes[-1])
    )
    return f"{count(len(study.instances), 'instance')}: {least}" + (f" to {most}" if len(sizes) > 1 else "")
