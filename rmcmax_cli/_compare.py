import contextlib
import glob
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from rmcmax_cli._options import Json, Seed, Threads, reads_instances

_MOST_RUNS_SHOWN = 400
_Grouping = StrEnum("_Grouping", "machines tasks size family")
_FigureFormat = StrEnum("_FigureFormat", "svg png pdf")


def _file(text: str) -> Any:
    return Option(metavar="F", help=text)


@reads_instances
def compare(
    sources: Annotated[
        list[str] | None,
        typer.Argument(metavar="[FILE|FOLDER]...", help="By default, 60 instances of the paper's design."),
    ] = None,
    *,
    methods: Annotated[str, Option(metavar="A,B", help="Names, groups, kpb:k=20 or my_file.py:my_rule.")] = "paper",
    time_limit: Annotated[float, Option(metavar="S", help="Seconds for each instance's optimum.")] = 10,
    baseline: Annotated[
        str, Option(metavar="NAME", help="The optimum by auto, cpsat or milp; or lp for the LP bound alone.")
    ] = "auto",
    method_time_limit: Annotated[
        float | None, Option(metavar="S", help="Seconds for each run of a search method.")
    ] = None,
    repeats: Annotated[int, Option(metavar="N", help="Runs of each random method, on successive seeds.")] = 1,
    seed: Seed = 0,
    by: Annotated[_Grouping | None, Option(help="Also show the deviations by group.")] = None,
    report: Annotated[str | None, _file("Write the report (HTML).")] = None,
    csv: Annotated[str | None, _file("Write the rows as CSV.")] = None,
    markdown: Annotated[str | None, _file("Write the tables as Markdown.")] = None,
    latex: Annotated[str | None, _file("Write the tables as LaTeX.")] = None,
    figures: Annotated[str | None, Option(metavar="FOLDER", help="Write each figure as a file.")] = None,
    figure_format: Annotated[_FigureFormat, Option(help="The format of those.")] = _FigureFormat.svg,
    journal: Annotated[str | None, _file("Keep each result here, and resume from it.")] = None,
    jobs: Annotated[int, Option(metavar="N", help="Processes, at most one a core.")] = 1,
    threads: Threads = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    json: Json = False,
    reading: dict[str, Any],
) -> None:
    """Score heuristics by their deviation from the optimum.

    Where the optimum is not proved, a deviation is an interval. The exit status is 2 if a file could not be read.
    """
    from compare import Study, run
    from rmcmax._system.files import write_whole
    from rmcmax_cli._output import announce_compilation, check_outputs, notify, results_only, study_progress, tell

    sources = [path for source in sources or () for path in _matches(source)]
    writers = [(report, Study.to_html), (csv, Study.to_csv), (markdown, Study.to_markdown), (latex, Study.to_latex)]
    outputs = [path for path, _ in writers if path]
    scripts = [spec.rpartition(":")[0] for spec in methods.split(",") if ".py:" in spec]
    check_outputs(
        [*sources, *scripts, *_instances_among(outputs, sources)],
        *((path, (), "") for path in [*outputs, journal]),
    )
    announce_compilation()
    settings: dict[str, Any] = {"time_limit": time_limit, "method_time_limit": method_time_limit, "baseline": baseline}
    settings |= {
        "repeats": repeats,
        "seed": seed,
        "jobs": jobs,
        "threads": threads,
        "scheduler": scheduler,
        "journal": journal,
    }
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
    runs = len(study.rows) <= _MOST_RUNS_SHOWN
    notify([] if runs or json or csv else [f"the {len(study.rows):,} runs are not listed; --csv F writes them"])
    print(study.to_json() if json else study.to_text(runs=runs, tests=True, by=by) + "\n", end="")
    for path, render in writers:
        if path:
            write_whole(path, render(study))
    if figures:
        study.write_figures(figures, figure_format)
    raise typer.Exit(2 if study.unreadable else 0)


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
    from rmcmax._display.text import count

    sizes = sorted({(row.n_tasks, row.n_machines) for row in study.rows})
    least, most = (
        f"{count(tasks, 'task')} x {count(machines, 'machine')}" for tasks, machines in (sizes[0], sizes[-1])
    )
    return f"{count(len(study.instances), 'instance')}: {least}" + (f" to {most}" if len(sizes) > 1 else "")
