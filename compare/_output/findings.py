"""A study's result in plain words."""

import math
import re
from collections import Counter
from collections.abc import Sequence

from compare._analysis.analysis import Analysis
from compare._analysis.statistics import LEVEL, PairedTest, is_significant
from compare._output.cells import duration, interval, p_in_words
from compare._running.jobs import GIVEN
from compare._scoring import Row
from rmcmax._text import count

_MOST_NAMED = 5


def findings(analysis: Analysis) -> list[str]:
    first, total = analysis.summary[0], len(analysis.instances)
    sentences = []
    if first.deviation is not None:
        headline, *lead = _headline_and_lead(analysis)
        sentences.append(headline)
        if first.proved and total > 1:
            among = f"the {first.proved:,} where that is proved" if first.proved < total else "them"
            if first.runs > first.instances:
                where = " on the instances where that is proved" * (first.proved < total)
                sentences.append(
                    f"{first.method} finds the optimum in {first.optimal_runs:,} of {first.proved_runs:,} runs{where}."
                )
            else:
                sentences.append(f"{first.method} finds the optimum on {first.optimal_runs:,} of {among}.")
        sentences += lead + _control(analysis)
    if analysis._objective:
        sentences.append(f"The scores are by the model's objective: {analysis._objective}.")
    if not analysis.against_lp and first.proved < total:
        sentences.append(
            f"The optimum is not proved on {count(total - first.proved, 'instance')}. There a deviation is an "
            f"interval, from the best schedule known to the {'' if analysis._objective else 'lower '}bound, and the "
            "ranking and the tests use the best known."
        )
    return sentences


def _headline_and_lead(analysis: Analysis) -> list[str]:
    """One method is called best only if the paired test sets it apart from the next."""
    first, *others = (entry for entry in analysis.summary if entry.deviation is not None)
    leaders, total = [entry.method for entry in analysis.summary if entry.rank == 1], len(analysis.instances)
    where = f"on average over {count(total, 'instance')}" if total > 1 else "on the one instance"
    side = "below" if str(analysis._objective).startswith("max") else "above"
    above = f"{side} {'the LP bound' if analysis.against_lp else 'the optimum'}, {where}."
    own = f"{interval(first.deviation, first.deviation_max)} %"
    if len(leaders) > 1:
        return [f"{', '.join(leaders[:-1])} and {leaders[-1]} tie for best: they end {own} {above}"]
    plain = f"{first.method} ends {own} {above}"
    if not others or others[0] is not analysis.summary[1] or others[0].overran:
        return [plain]
    second, test = others[0], analysis.statistics.paired[0]
    other = f"{interval(second.deviation, second.deviation_max)} %"
    following = f"Next is {second.method}, at {other}"
    if test.holm_p is None:
        return [plain, f"{following}; the difference cannot be tested ({test.note})."]
    if test.holm_p >= LEVEL:
        return [
            f"{first.method} and {second.method} lead, with no clear winner: they end {own} and {other} {above}",
            f"The difference between the two is not significant ({_evidence(test)}).",
        ]
    if (test.effect_size or 0) >= 0:  # the test is two-sided, and a few large differences can turn the means against it
        return [plain, f"{following}, but the paired test favours it ({_evidence(test)})."]
    return [
        f"{first.method} is best: it ends {own} {above}",
        f"{following}; the difference is significant ({_evidence(test)}).",
    ]


def _control(analysis: Analysis) -> list[str]:
    verdicts: dict[str, list[str]] = {}
    for test in (tests := analysis.statistics.control):
        if test.holm_p is not None:
            side = "significantly better than" if (test.effect_size or 0) < 0 else "significantly worse than"
            verdicts.setdefault(side if is_significant(test) else "not told apart from", []).append(test.second)
    if len(tests) < 2 or not verdicts:
        return []
    parts = [f"{verdict} {_some(rivals)}" for verdict, rivals in sorted(verdicts.items(), key=lambda v: v[0][0] != "s")]
    return [f"{tests[0].first}, the control, is {'; '.join(parts)}."]


def _some(names: list[str]) -> str:
    *others, last = (
        names
        if len(names) <= _MOST_NAMED
        else [*names[: _MOST_NAMED - 1], count(len(names) - _MOST_NAMED + 1, "other")]
    )
    return f"{', '.join(others)} and {last}" if others else last


def cautions(analysis: Analysis) -> list[str]:
    reasons = {row.method: f"{row.instance}: {row.error}" for row in reversed(analysis.failures)}
    sentences = [
        f"{summary.method} failed {'in' if summary.runs > summary.instances else 'on'} {summary.failed_runs:,} of "
        f"{count(summary.runs, 'run' if summary.runs > summary.instances else 'instance')}, which its means "
        f"leave out. First on {reasons[summary.method]}"
        for summary in analysis.summary
        if summary.failed_runs
    ]
    sentences += [f"{notice}." for notice in overruns(analysis.rows)]
    sentences += [
        f"{summary.method} missed an optimum of 0 on {count(summary.undefined, 'instance')}, "
        "which its percentages leave out."
        for summary in analysis.summary
        if summary.undefined
    ]
    if unverified := analysis._unverified:
        sentences.append(f"The makespans of {_some(unverified)} are unverified: they came without schedules.")
    if given := sum(row.basis == GIVEN for row in analysis._scores.instances):
        sentences.append(f"The baselines of {count(given, 'instance')} were given, and not proved here.")
    return sentences + [f"Not read: {message}" for message in analysis.unreadable]


def overruns(rows: Sequence[Row]) -> list[str]:
    late: dict[str, list[Row]] = {}
    for row in (row for row in rows if row.overran):
        late.setdefault(row.method, []).append(row)
    runs, notices = Counter(row.method for row in rows), []
    for method, own in late.items():
        worst = max(own, key=lambda row: (row.seconds or 0) / (row.time_limit or 1e-9))
        notices.append(
            f"{method} was well over its budget in {len(own):,} of {count(runs[method], 'run')}. "
            f"On {worst.instance} it took {duration(worst.seconds)} of {duration(worst.time_limit)}"
        )
    return notices


def budget_in_words(analysis: Analysis) -> str | None:
    limits = sorted({row.time_limit for row in analysis.rows if row.time_limit is not None} - {math.inf})
    given = analysis.settings.get("method_time_limit")
    if not limits:
        return None
    span = duration(limits[0]) + f" to {duration(limits[-1])}" * (len(limits) > 1)
    is_formula = (
        isinstance(given, str) and not re.search(r"lambda|def |function", given) and re.search(r"\b[nm]\b", given)
    )
    return f"{given} for n tasks on m machines, here {span}" if is_formula else span


def _evidence(test: PairedTest) -> str:
    corrected = f"; with Holm's correction for all pairs, {p_in_words(test.holm_p)}" * (test.holm_p != test.wilcoxon_p)
    return f"Wilcoxon's test, {p_in_words(test.wilcoxon_p)}{corrected}"
