"""A study's result in plain words."""

from compare._analysis.analysis import Analysis
from compare._analysis.statistics import PairedTest
from compare._analysis.summary import Summary
from compare._output.cells import interval, p_in_words
from rmcmax._display.text import count

_LEVEL = 0.05


def findings(analysis: Analysis) -> list[str]:
    best, total = analysis.summary[0], len(analysis.instances)
    leaders = [summary.method for summary in analysis.summary if summary.rank == 1]
    sentences = []
    if best.deviation is not None:
        who = best.method if len(leaders) == 1 else f"{', '.join(leaders[:-1])} and {leaders[-1]}"
        verb = (
            "ends"
            if len(analysis.summary) == 1
            else "is best: it ends"
            if len(leaders) == 1
            else "tie for best: they end"
        )
        mark = "the LP bound" if analysis.against_lp else "the optimum"
        where = f"on average over {count(total, 'instance')}" if total > 1 else "on the one instance"
        sentences.append(f"{who} {verb} {interval(best.deviation, best.deviation_max)} % above {mark}, {where}.")
        if best.proved and total > 1:
            among = f"the {best.proved:,} where that is proved" if best.proved < total else "them"
            sentences.append(f"{best.method} finds the optimum on {best.optima:,g} of {among}.")
        if len(leaders) == 1 and len(analysis.summary) > 1 and analysis.summary[1].deviation is not None:
            sentences.append(_lead(analysis.statistics.paired[0], analysis.summary[1]))
    if not analysis.against_lp and best.proved < total:
        sentences.append(
            f"The optimum is not proved on {count(total - best.proved, 'instance')}. There a deviation is an interval, "
            "from the best schedule known to the lower bound, and the ranking and the tests use the best known."
        )
    return sentences


def cautions(analysis: Analysis) -> list[str]:
    reasons = {row.method: f"{row.instance}: {row.error}" for row in reversed(analysis.failures)}
    sentences = [
        f"{summary.method} failed on {summary.failed:,} of {count(summary.instances, 'instance')}, which its means "
        f"leave out. First on {reasons[summary.method]}"
        for summary in analysis.summary
        if summary.failed
    ]
    sentences += [
        f"{summary.method} missed an optimum of 0 on {count(summary.undefined, 'instance')}, "
        "which its percentages leave out."
        for summary in analysis.summary
        if summary.undefined
    ]
    return sentences + [f"Not read: {message}" for message in analysis.unreadable]


def _lead(test: PairedTest, second: Summary) -> str:
    start = f"Next is {second.method}, at {interval(second.deviation, second.deviation_max)} %"
    if test.holm_p is None:
        return f"{start}; the difference cannot be tested ({test.note})."
    verdict = "is significant" if test.holm_p < _LEVEL else "is not significant"
    corrected = f"; with Holm's correction for all pairs, {p_in_words(test.holm_p)}" * (test.holm_p != test.wilcoxon_p)
    return f"{start}; the difference {verdict} (Wilcoxon's test, {p_in_words(test.wilcoxon_p)}{corrected})."
