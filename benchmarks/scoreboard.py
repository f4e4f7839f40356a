"""The tables, the checks and the plot of the solver benchmark."""

import csv
import itertools
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rmcmax._display import figures
from rmcmax._display.text import number

_NAMES = {"auto": "rmcmax auto", "highs": "HiGHS", "cpsat": "CP-SAT", "lr": "Åblad et al. (recorded)"}
_FLOAT_SLACK = 1e-9


@dataclass(frozen=True)
class Run:
    instance: str
    solver: str
    makespan: float | None
    bound: float
    proved: bool
    seconds: float
    extra: dict[str, Any] = field(default_factory=dict)


def read_reference(path: Path | None, names: Sequence[str]) -> tuple[list[Run], dict[str, float]]:
    """The special solver's recorded runs (columns lr_*), and the best known or published makespans."""
    rows = [row for row in csv.DictReader(path.read_text().splitlines() if path else []) if row["instance"] in names]
    runs = []
    for row in rows:
        if "lr_proved" in row:
            makespan, proved = float(row["lr_makespan"]) if row["lr_makespan"] else None, row["lr_proved"] == "1"
            runs.append(
                Run(row["instance"], "lr", makespan, (makespan or 0) * proved, proved, float(row["lr_seconds"]))
            )
    return runs, {row["instance"]: float(row.get("best_known") or row["best_published"]) for row in rows}


def contradictions(runs: Sequence[Run]) -> list[str]:
    faults = []
    for one, other in itertools.product(runs, repeat=2):
        claim = one.makespan if one.proved and one.makespan is not None else one.bound
        if (
            one.instance == other.instance
            and other.makespan is not None
            and claim > other.makespan * (1 + _FLOAT_SLACK)
        ):
            faults.append(
                f"CONTRADICTION on {one.instance}: {one.solver} claims {claim}, {other.solver} has {other.makespan}"
            )
    return faults


def report(runs: Sequence[Run], recorded: Sequence[Run], best_known: dict[str, float]) -> str:
    table: dict[str, dict[str, Run]] = {}
    for run in [*runs, *recorded]:
        table.setdefault(run.solver, {})[run.instance] = run
    names = list(dict.fromkeys(run.instance for run in runs))
    best = {
        name: min(
            (run.makespan for run in [*runs, *recorded] if run.instance == name and run.makespan is not None), default=0
        )
        for name in names
    }

    details = [["instance", *map(_NAMES.__getitem__, table), *["best known"] * bool(best_known)]]
    details += [
        [
            name,
            *(_cell(column.get(name)) for column in table.values()),
            *([number(best_known[name])] if name in best_known else []),
        ]
        for name in names
    ]
    summary = [
        [
            "solver",
            f"proved, of {len(names)}",
            "at the best",
            "mean excess",
            "no answer",
            "its proofs: time",
            "auto on those",
            "ratio (geometric mean)",
        ]
    ]
    summary += [[_NAMES[solver], *_totals(column, best, table.get("auto", {}))] for solver, column in table.items()]
    notes = [_against_reference(solver, column, best_known) for solver, column in table.items() if best_known]
    return "\n\n".join(
        [_markdown(details), "* proved", _markdown(summary), *notes, _certificates(table.get("auto", {}))]
    )


def _cell(run: Run | None) -> str:
    if run is None or run.makespan is None:
        return "-"
    gap = f", gap {100 * (1 - run.bound / run.makespan):.3f} %" if run.bound and run.makespan else ""
    return f"{number(run.makespan)}* in {run.seconds:.2f} s" if run.proved else f"{number(run.makespan)}{gap}"


def _totals(column: dict[str, Run], best: dict[str, float], ours: dict[str, Run]) -> list[str]:
    excesses = [
        100 * (run.makespan / best[name] - 1) if run.makespan else 0
        for name, run in column.items()
        if run.makespan is not None
    ]
    proofs = [run for run in column.values() if run.proved]
    both = [(run.seconds, ours[run.instance].seconds) for run in proofs if run.instance in ours]
    ratio = f"{statistics.geometric_mean(theirs / our for theirs, our in both):.1f}" if both else "-"
    counts = len(proofs), excesses.count(0), f"{statistics.fmean(excesses or [0]):.3f} %", len(column) - len(excesses)
    return [
        *map(str, counts),
        f"{sum(run.seconds for run in proofs):.2f} s",
        f"{sum(our for _, our in both):.2f} s",
        ratio,
    ]


def _against_reference(solver: str, column: dict[str, Run], best_known: dict[str, float]) -> str:
    excesses = [
        100 * (run.makespan / best_known[name] - 1)
        for name, run in column.items()
        if run.makespan and name in best_known
    ]
    below, level = (sum(excess < margin for excess in excesses) for margin in (-1e-6, 1e-6))
    return (
        f"{_NAMES[solver]}: at or below the best known on {level}, below on {below}; "
        f"mean excess {statistics.fmean(excesses or [0]):+.4f} %."
    )


def _certificates(ours: dict[str, Run]) -> str:
    proofs = [run for run in ours.values() if run.proved]
    certified = sum(run.extra["basis"] == "certificate" for run in proofs)
    slowest = max((run.extra["check_seconds"] for run in ours.values() if run.extra.get("root")), default=0)
    longest = max((run.seconds for run in ours.values()), default=0)
    return (
        f"auto: certificates for {certified} of {len(proofs)} proofs; "
        f"slowest check of a root {slowest:.2f} s; longest run {longest:.2f} s."
    )


def _markdown(rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [rows[0], ["---"] * len(rows[0]), *rows[1:]])


def draw(runs: Sequence[Run], time_limit: float, path: Path) -> None:
    from matplotlib.figure import Figure

    with figures.style():
        figure = Figure(figsize=(6.4, 3.4), layout="constrained")
        axes = figure.subplots()
        first = 10.0 ** math.floor(math.log10(min([0.01, *(run.seconds for run in runs)])))
        for solver, look in zip(_NAMES, ("-", "--", ":", "-."), strict=True):
            own = [run for run in runs if run.solver == solver]
            times = sorted(min(run.seconds, time_limit) for run in own if run.proved)
            if own:
                counts = [*range(len(times) + 1), len(times)]
                axes.step(
                    [first, *times, time_limit], counts, look, where="post", label=f"{_NAMES[solver]}: {len(times)}"
                )
        total = len({run.instance for run in runs})
        axes.set(
            xscale="log",
            xlim=(first, time_limit),
            ylim=(0, total + 0.5),
            xlabel="seconds",
            ylabel=f"instances proved optimal, of {total}",
        )
        axes.xaxis.set_major_formatter("{x:g}")
        axes.grid()
        axes.legend(loc="upper left")
    figures.save(figure, path)
