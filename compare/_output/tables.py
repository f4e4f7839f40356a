"""A study's scores as tables, for every kind of output to lay out."""

from itertools import groupby

from compare._analysis.analysis import Analysis
from compare._analysis.classes import cells_by
from compare._analysis.summary import Summary, groupings_in
from compare._output.cells import NOTHING, Table, duration, fixed, interval, least
from compare._output.findings import budget_in_words
from compare._output.significance import statistical_tables
from compare._scoring import Row
from rmcmax._text import number

_MOST_GROUPS = 30
_TERMINAL_WIDTH = 120


def ranking(analysis: Analysis) -> Table:
    headings = ["rank", "method", "deviation %", "median %", "worst %", "absolute", "optima", "win/tie/loss", "time"]
    rows = [
        [
            str(entry.rank),
            entry.method,
            _mean_deviation(entry),
            fixed(entry.median_deviation),
            fixed(entry.worst_deviation),
            interval(entry.absolute, entry.absolute_max),
            _optima(entry.optimal_runs, entry.proved_runs),
            f"{entry.wins}/{entry.ties}/{entry.losses}",
            duration(entry.seconds),
        ]
        for entry in analysis.summary
    ]
    measures = [
        (entry.deviation, entry.median_deviation, entry.worst_deviation, entry.absolute, -entry.optima or None)
        if _is_whole(entry)
        else (None,) * 5
        for entry in analysis.summary
    ]
    best = frozenset(
        (row, column) for column, values in enumerate(zip(*measures, strict=True), 2) for row in least(values)
    )
    note = "Means over instances. A win is an instance on which the method alone is best."
    note += " Optima are counted in runs." * any(entry.runs > entry.instances for entry in analysis.summary)
    if (budget := budget_in_words(analysis)) is not None:
        note += f" The budget of a run is {budget}."
    if analysis._unverified:  # a table is often copied without the text around it
        note += f" Unverified: {', '.join(analysis._unverified)}."
    return Table("Ranking", headings, rows, note, 2, "ranking", best)


def _optima(found: int, runs: int) -> str:
    return f"{found:,} of {runs:,} ({100 * found / runs:.1f} %)" if runs else NOTHING


def _is_whole(entry: Summary) -> bool:
    """A mean that leaves instances out, or that took more time than the others had, cannot be called the best."""
    return not (entry.failed or entry.undefined or entry.overran)


def _mean_deviation(entry: Summary) -> str:
    shown = (
        "optimum is 0"
        if entry.deviation is None and entry.undefined
        else interval(entry.deviation, entry.deviation_max)
    )
    return shown + _flags(entry.failed_runs * (entry.failed < entry.instances), entry.overran)


def _flags(failed: int, overran: int) -> str:
    flags = [f"{failed} failed"] * bool(failed) + [f"{overran} over budget"] * bool(overran)
    return f" ({', '.join(flags)})" if flags else ""


def by_group(analysis: Analysis, by: str) -> Table:
    if len(names := groupings_in(by)) > 1 or any(entry.runs > entry.instances for entry in analysis.summary):
        return _over_seeds(analysis, names)
    groups, methods = analysis.summary_by(by), analysis.ranked_methods
    rows: list[list[str]] = []
    best = set()
    for name, summaries in groups.items():
        entries = {entry.method: entry for entry in summaries}
        means = [entries[method].deviation if _is_whole(entries[method]) else None for method in methods]
        best |= {(len(rows), 2 + place) for place in least(means)}
        rows.append([name, str(summaries[0].instances), *(_mean_deviation(entries[method]) for method in methods)])
    title = {"machines": "number of machines", "tasks": "number of tasks", "size": "size (tasks x machines)"}.get(
        by, by
    )
    return Table(
        f"Mean deviation (%) by {title}", [by, "instances", *methods], rows, name=f"by-{by}", best=frozenset(best)
    )


def _over_seeds(analysis: Analysis, by: list[str]) -> Table:
    """A line for each group; and one for all of each class, where that has several."""
    methods, groups = analysis.ranked_methods, cells_by(analysis.rows, by)
    is_repeated = {entry.method: entry.runs > entry.instances for entry in analysis.summary}
    columns = [
        (method, key) for method in methods for key in (("best", "mean", "sd") if is_repeated[method] else ("mean",))
    ]
    totals, lines = cells_by(analysis.rows, by[:1]), []
    for first, own in groupby(groups.items(), lambda group: group[0][0]):
        lines += (block := list(own)) + [((first, *["all"] * (len(by) - 1)), totals[first,])] * (
            1 < len(block) < len(groups)
        )
    lines += [(("all",) * len(by), cells_by(analysis.rows, [])[()])] * (len(groups) > 1)
    rows, best = list[list[str]](), set[tuple[int, int]]()
    for labels, cells in lines:
        values = [getattr(cells[method], key) for method, key in columns]
        flags = [_flags(cells[method].failed, cells[method].overran) * (key == "mean") for method, key in columns]
        means = [
            value if key == "mean" and not flag else None
            for value, flag, (_, key) in zip(values, flags, columns, strict=True)
        ]
        best |= {(len(rows), len(by) + 1 + place) for place in least(means) if len(methods) > 1}
        rows.append([*labels, str(cells[methods[0]].instances), *map(str.__add__, map(fixed, values), flags)])
    note = "The best, the mean and the standard deviation (sd) over the seeds, each averaged over the instances."
    note *= any(is_repeated.values())
    if not (analysis.against_lp or analysis._scores.proved.all()):
        note += " Where the optimum is not proved, the best known stands for it."
    return Table(
        f"Deviation (%) from the {_baseline_name(analysis)} by {' and '.join(by)}",
        [*by, "instances", *(key for _, key in columns)],
        rows,
        note.strip(),
        len(by),
        f"by-{'-'.join(by)}",
        frozenset(best),
        (("", len(by) + 1), *((method, 3 if is_repeated[method] else 1) for method in methods)),
        frozenset(
            row
            for row in range(1, len(rows))
            if rows[row][0] != rows[row - 1][0] and (len(by) > 1 or row == len(rows) - 1)
        ),
    )


def main_tables(analysis: Analysis) -> list[Table]:
    """That of the grouping that was asked for."""
    return [by_group(analysis, by)] if (by := analysis.settings.get("by")) else []


def telling_groups(analysis: Analysis) -> list[Table]:
    """The groupings that split the instances, but not into one group each, nor as an earlier table does."""
    scores, asked = analysis._scores, analysis.settings.get("by")
    seen = {scores.partition(own) for own in ((asked, asked.partition(",")[0]) if asked else ())}
    tables = []
    for by in ("size", "machines", "family"):
        if (groups := scores.partition(by)) not in seen and 0 < max(groups) < min(_MOST_GROUPS, len(groups) - 1):
            tables.append(by_group(analysis, by))
        seen.add(groups)
    return tables


def _baseline(row: Row) -> str:
    return (
        number(row.baseline)
        if row.proved or row.basis == "lp"
        else "{} to {} *".format(*map(number, sorted([row.lower_bound, row.baseline])))
    )


def _unproved_note(analysis: Analysis) -> str:
    return (
        "" if analysis.against_lp or analysis._scores.proved.all() else "* Not proved: the optimum lies in this range."
    )


def instances(analysis: Analysis) -> Table:
    scores, methods = analysis._scores, analysis.ranked_methods
    ends = [
        zip(scores.of(method).tolist(), scores.of(method, "deviation_max").tolist(), strict=True) for method in methods
    ]
    rows: list[list[str]] = []
    best = set()
    for row, *deviations in zip(scores.instances, *ends, strict=True):
        best |= {(len(rows), 3 + place) for place in least([low for low, _ in deviations])}
        rows.append(
            [
                row.instance,
                f"{row.n_tasks} x {row.n_machines}",
                _baseline(row),
                *(interval(*pair) for pair in deviations),
            ]
        )
    return Table(
        "Deviation (%) on each instance",
        ["instance", "size", _baseline_name(analysis), *methods],
        rows,
        _unproved_note(analysis),
        name="instances",
        best=frozenset(best),
    )


def makespans(analysis: Analysis) -> Table:
    """Each run's makespan beside its deviation: a line an instance if that fits a terminal, else a line a run."""
    compact = _makespans_by_instance(analysis)
    widths = [max(map(len, column)) + 2 for column in zip(compact.headings, *compact.rows, strict=True)]
    return (
        compact if sum(widths) <= _TERMINAL_WIDTH and analysis.settings["repeats"] == 1 else _makespans_by_run(analysis)
    )


def _makespans_by_instance(analysis: Analysis) -> Table:
    cells = {
        (row.instance, row.method): "failed"
        if row.value is None
        else f"{number(row.value)} ({interval(row.deviation, row.deviation_max)}{', over budget' * row.overran})"
        for row in analysis.rows
    }
    methods = analysis._scores.methods
    rows = [
        [row.instance, _baseline(row), *(cells[row.instance, method] for method in methods)]
        for row in analysis._scores.instances
    ]
    title = f"{_scored(analysis).capitalize()} (and deviation, %)"
    return Table(title, ["instance", _baseline_name(analysis), *methods], rows, _unproved_note(analysis))


def _scored(analysis: Analysis) -> str:
    return "value" if analysis._objective else "makespan"


def _baseline_name(analysis: Analysis) -> str:
    return "LP bound" if analysis.against_lp else "optimum"


def _makespans_by_run(analysis: Analysis) -> Table:
    seeded = analysis.settings["repeats"] > 1
    headings = ["instance", "method", _scored(analysis), _baseline_name(analysis), "deviation %"]
    rows = [
        [
            row.instance,
            row.method + (f" (seed {row.seed})" if seeded and row.seed is not None else ""),
            NOTHING if row.value is None else number(row.value),
            _baseline(row),
            interval(row.deviation, row.deviation_max) + " (over budget)" * row.overran,
        ]
        for row in analysis.rows
    ]
    return Table("Each run", headings, rows, _unproved_note(analysis), 2)


def all_tables(analysis: Analysis) -> list[Table]:
    return [
        ranking(analysis),
        *main_tables(analysis),
        *telling_groups(analysis),
        *statistical_tables(analysis),
        instances(analysis),
    ]
