"""The statistical tests as tables."""

from collections.abc import Sequence

from compare._analysis.analysis import Analysis
from compare._analysis.statistics import (
    PAPER,
    IndependentTest,
    PairedTest,
    focus_methods,
    is_significant,
    repeats_the_paper,
)
from compare._output.cells import NOTHING, Table, fixed, interval, least, p_in_words, p_value
from rmcmax._text import count


def statistical_tables(analysis: Analysis) -> list[Table]:
    """The control's first, then the other paired tests, and last the MOMCT paper's if the study has its methods."""
    statistics, ranked = analysis.statistics, analysis.ranked_methods
    shown = [
        test
        for test in statistics.paired
        if test.first == ranked[0] or is_significant(test) or {test.first, test.second} == set(focus_methods(ranked))
    ]
    tables = []
    if control := statistics.control:
        tables.append(
            _paired(f"{control[0].first} against each rival", "control", control, count(len(control), "rival"))
        )
    if shown and not (control and all(control[0].first in (test.first, test.second) for test in shown)):
        family = f"{count(len(statistics.paired), 'pair')}; every significant one is listed"
        tables.append(_paired("Paired tests", "paired", shown, family))
    if friedman := statistics.friedman:
        outcome = (
            friedman.note
            or f"chi-squared {fixed(friedman.statistic)}, {p_in_words(friedman.p)}, on {friedman.instances} instances"
        )
        rows = [[method, fixed(rank)] for method, rank in friedman.mean_ranks.items()]
        note = f"Hypothesis: at least one method tends to rank differently from the others. Result: {outcome}."
        best = frozenset((row, 1) for row in least(list(friedman.mean_ranks.values())))
        tables.append(Table("Friedman's test", ["method", "mean rank"], rows, note, name="friedman", best=best))
    return tables + [_independent(test) for test in statistics.independent if repeats_the_paper(ranked)]


def _paired(title: str, name: str, shown: Sequence[PairedTest], family: str) -> Table:
    headings = [
        "first",
        "second",
        "win/tie/loss",
        "difference",
        "95 % interval",
        "paired t p",
        "Wilcoxon p",
        "Holm p",
        "effect",
    ]
    rows = [
        [
            test.first,
            test.second,
            f"{test.wins}/{test.ties}/{test.losses}",
            fixed(test.mean_difference),
            NOTHING if test.interval is None else interval(*test.interval),
            *map(p_value, (test.t_p, test.wilcoxon_p, test.holm_p)),
            fixed(test.effect_size),
        ]
        for test in shown
    ]
    note = (
        "Hypothesis: on the same instances, the two methods differ in percent deviation (two-sided). A negative "
        "difference or effect favours the first. The interval is a bootstrap, and the effect is the matched-pairs "
        f"rank-biserial correlation. Holm's correction is over {family}."
    )
    gaps = dict.fromkeys(test.note for test in shown if test.note)
    return Table(title, headings, rows, note + "".join(f" A dash means {gap}." for gap in gaps), 2, name)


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
        f"The t-test of {PAPER}: {test.first} against {test.second}",
        headings,
        rows,
        note + (f" Result: {test.note}." if test.note else ""),
        name="t-test",
    )
