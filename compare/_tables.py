"""A study's findings and tables as plain text cells, for every kind of output to lay out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from compare._scoring import Row
from compare._statistics import IndependentTest, PairedTest, focus_methods
from compare._summary import Summary
from rmcmax._text import count, number

if TYPE_CHECKING:
    from compare._study import Study

_LEVEL = 0.05
_MOST_GROUPS = 30
_TERMINAL_WIDTH = 120
NOTHING = "-"


@dataclass(frozen=True)
class Table:
    title: str
    headings: list[str]
    rows: list[list[str]]
    note: str = ""
    text_columns: int = 1  # from the left; the others hold numbers


def fixed(value: float | None, places: int = 2) -> str:
    """A value that is not zero never shows as zero."""
    if value is None:
        return NOTHING
    return f"{value:.1g}" if 0 < abs(value) < 10**-places else f"{value:.{places}f}"


def interval(least: float | None, most: float | None) -> str:
    if least is None or math.isnan(least):
        return "failed"
    if least == math.inf:
        return "optimum is 0"
    return fixed(least) if least == most else f"{fixed(least)} to {fixed(most)}"


def p_value(p: float | None) -> str:
    return NOTHING if p is None else "<0.001" if p < 0.001 else f"{p:.3f}"


def duration(seconds: float | None) -> str:
    return NOTHING if seconds is None else f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.2f} s"


def findings(study: "Study") -> list[str]:
    """The result in plain words."""
    best, total = study.summary[0], len(study.instances)
    leaders = [summary.method for summary in study.summary if summary.rank == 1]
    sentences = []
    if best.deviation is not None:
        who = best.method if len(leaders) == 1 else f"{', '.join(leaders[:-1])} and {leaders[-1]}"
        verb = (
            "ends" if len(study.summary) == 1 else "is best: it ends" if len(leaders) == 1 else "tie for best: they end"
        )
        mark = "the LP bound" if study.against_lp else "the optimum"
        where = f"on average over {count(total, 'instance')}" if total > 1 else "on the one instance"
        sentences.append(f"{who} {verb} {interval(best.deviation, best.deviation_max)} % above {mark}, {where}.")
        if best.proved and total > 1:
            among = f"the {best.proved:,} where that is proved" if best.proved < total else "them"
            sentences.append(f"{best.method} finds the optimum on {best.optima:g} of {among}.")
        if len(leaders) == 1 and len(study.summary) > 1 and study.summary[1].deviation is not None:
            sentences.append(_lead(study.statistics.paired[0], study.summary[1]))
    if not study.against_lp and best.proved < total:
        sentences.append(
            f"The optimum is not proved on {count(total - best.proved, 'instance')}. There a deviation is an interval, "
            "from the best schedule known to the lower bound, and the ranking and the tests use the best known."
        )
    return sentences + cautions(study)


def cautions(study: "Study") -> list[str]:
    reasons = {row.method: f"{row.instance}: {row.error}" for row in reversed(study.failures)}
    sentences = [
        f"{summary.method} failed on {summary.failed:,} of {count(summary.instances, 'instance')}, which its means "
        f"leave out. First on {reasons[summary.method]}"
        for summary in study.summary
        if summary.failed
    ]
    sentences += [
        f"{summary.method} missed an optimum of 0 on {count(summary.undefined, 'instance')}, "
        "which its percentages leave out."
        for summary in study.summary
        if summary.undefined
    ]
    return sentences + [f"Not read: {message}" for message in study.unreadable]


def _lead(test: PairedTest, second: Summary) -> str:
    start = f"Next is {second.method}, at {interval(second.deviation, second.deviation_max)} %"
    if test.holm_p is None:
        return f"{start}; the difference cannot be tested ({test.note})."
    verdict = "is significant" if test.holm_p < _LEVEL else "could be chance"
    return f"{start}; the difference {verdict} (Wilcoxon's test with Holm's correction, {_p_in_words(test.holm_p)})."


def _p_in_words(p: float | None) -> str:
    return f"p = {p_value(p)}".replace("= <", "< ")


def ranking(study: "Study") -> Table:
    headings = ["rank", "method", "deviation %", "median %", "worst %", "absolute", "optima", "win/tie/loss", "time"]
    rows = [
        [
            str(entry.rank),
            entry.method,
            _mean_deviation(entry),
            fixed(entry.median_deviation),
            fixed(entry.worst_deviation),
            interval(entry.absolute, entry.absolute_max),
            NOTHING
            if entry.optima_share is None
            else f"{entry.optima:g} of {entry.proved} ({entry.optima_share:.0f} %)",
            f"{entry.wins}/{entry.ties}/{entry.losses}",
            duration(entry.seconds),
        ]
        for entry in study.summary
    ]
    return Table(
        "Ranking", headings, rows, "Means over instances. A win is an instance on which the method alone is best.", 2
    )


def _mean_deviation(entry: Summary) -> str:
    shown = (
        "optimum is 0"
        if entry.deviation is None and entry.undefined
        else interval(entry.deviation, entry.deviation_max)
    )
    return shown + (f" ({entry.failed} failed)" if 0 < entry.failed < entry.instances else "")


def by_group(study: "Study", by: str) -> Table:
    groups, methods = study.summary_by(by), study.ranked_methods
    rows = []
    for name, summaries in groups.items():
        entries = {entry.method: entry for entry in summaries}
        rows.append([name, str(summaries[0].instances), *(_mean_deviation(entries[method]) for method in methods)])
    title = {"machines": "number of machines", "tasks": "number of tasks", "size": "size (tasks x machines)"}.get(
        by, by
    )
    return Table(f"Mean deviation (%) by {title}", [by, "instances", *methods], rows)


def telling_groups(study: "Study") -> list[Table]:
    """The groupings that split the instances, but not into one group each."""
    most = min(_MOST_GROUPS, len(study.instances) - 1)
    return [by_group(study, by) for by in ("machines", "size", "family") if 1 < study._scores.count_groups(by) <= most]


def _baseline(row: Row) -> str:
    return (
        number(row.baseline)
        if row.proved or row.basis == "lp"
        else f"{number(row.lower_bound)} to {number(row.baseline)} *"
    )


def _unproved_note(study: "Study") -> str:
    return "" if study.against_lp or study._scores.proved.all() else "* Not proved: the optimum lies in this range."


def instances(study: "Study") -> Table:
    scores, methods = study._scores, study.ranked_methods
    ends = [
        zip(scores.of(method).tolist(), scores.of(method, "deviation_max").tolist(), strict=True) for method in methods
    ]
    rows = []
    for row, *deviations in zip(scores.instances, *ends, strict=True):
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
        ["instance", "size", _baseline_name(study), *methods],
        rows,
        _unproved_note(study),
    )


def makespans(study: "Study") -> Table:
    """Each run's makespan beside its deviation: a line an instance if that fits a terminal, else a line a run."""
    compact = _makespans_by_instance(study)
    widths = [max(map(len, column)) + 2 for column in zip(compact.headings, *compact.rows, strict=True)]
    return compact if sum(widths) <= _TERMINAL_WIDTH and study.settings["repeats"] == 1 else _makespans_by_run(study)


def _makespans_by_instance(study: "Study") -> Table:
    cells = {
        (row.instance, row.method): "failed"
        if row.makespan is None
        else f"{number(row.makespan)} ({interval(row.deviation, row.deviation_max)})"
        for row in study.rows
    }
    methods = study._scores.methods
    rows = [
        [row.instance, _baseline(row), *(cells[row.instance, method] for method in methods)]
        for row in study._scores.instances
    ]
    return Table(
        "Makespan (and deviation, %)", ["instance", _baseline_name(study), *methods], rows, _unproved_note(study)
    )


def _baseline_name(study: "Study") -> str:
    return "LP bound" if study.against_lp else "optimum"


def _makespans_by_run(study: "Study") -> Table:
    seeded = study.settings["repeats"] > 1
    headings = ["instance", "method", "makespan", _baseline_name(study), "deviation %"]
    rows = [
        [
            row.instance,
            row.method + (f" (seed {row.seed})" if seeded and row.seed is not None else ""),
            NOTHING if row.makespan is None else number(row.makespan),
            _baseline(row),
            interval(row.deviation, row.deviation_max),
        ]
        for row in study.rows
    ]
    return Table("Each run", headings, rows, _unproved_note(study), 2)


def tests(study: "Study") -> list[Table]:
    """The paired tests first, then the paper's."""
    statistics, ranked = study.statistics, study.ranked_methods
    shown = [
        test
        for test in statistics.paired
        if test.first == ranked[0] or {test.first, test.second} == set(focus_methods(ranked))
    ]
    tables = [_paired(shown, len(statistics.paired))] if shown else []
    if friedman := statistics.friedman:
        outcome = (
            friedman.note
            or f"chi-squared {fixed(friedman.statistic)}, {_p_in_words(friedman.p)}, on {friedman.instances} instances"
        )
        rows = [[method, fixed(rank)] for method, rank in friedman.mean_ranks.items()]
        note = f"Hypothesis: at least one method tends to rank differently from the others. Result: {outcome}."
        tables.append(Table("Friedman's test", ["method", "mean rank"], rows, note))
    return tables + [_independent(test) for test in statistics.independent]


def _paired(shown: Sequence[PairedTest], pairs: int) -> Table:
    headings = ["first", "second", "win/tie/loss", "difference", "95 % interval", "paired t p", "Wilcoxon p", "Holm p"]
    rows = [
        [
            test.first,
            test.second,
            f"{test.wins}/{test.ties}/{test.losses}",
            fixed(test.mean_difference),
            NOTHING if test.interval is None else interval(*test.interval),
            *map(p_value, (test.t_p, test.wilcoxon_p, test.holm_p)),
        ]
        for test in shown
    ]
    note = (
        "Hypothesis: on the same instances, the two methods differ in percent deviation (two-sided). A negative "
        f"difference favours the first. The interval is a bootstrap; Holm's correction is over {count(pairs, 'pair')}."
    )
    gaps = dict.fromkeys(test.note for test in shown if test.note)
    return Table("Paired tests", headings, rows, note + "".join(f" A dash means {gap}." for gap in gaps), 2)


def _independent(test: IndependentTest) -> Table:
    headings = [
        "equal variances",
        "Levene F",
        "Levene p",
        "t",
        "df",
        "p (2-tailed)",
        "p (1-tailed)",
        "difference",
        "std. error",
    ]
    levene = {"assumed": [fixed(test.levene_f, 3), p_value(test.levene_p)], "not assumed": ["", ""]}
    rows = [
        [
            name,
            *levene[name],
            fixed(t.t, 3),
            f"{t.df:.6g}",
            p_value(t.p),
            p_value(t.one_sided_p),
            fixed(test.mean_difference, 3),
            fixed(t.standard_error, 3),
        ]
        for name, t in (("assumed", test.student), ("not assumed", test.welch))
        if t is not None
    ]
    note = f"Hypothesis (1-tailed): {test.hypothesis}. "
    note += f"Absolute deviations, taken as independent samples of {test.sizes[0]} and {test.sizes[1]}."
    return Table(
        f"The paper's t-test: {test.first} against {test.second}",
        headings,
        rows,
        note + (f" Result: {test.note}." if test.note else ""),
    )


def all_tables(study: "Study") -> list[Table]:
    return [ranking(study), *telling_groups(study), *tests(study), instances(study)]
