"""The critical-difference diagram (Demšar 2006): the methods by mean rank, joined where no test tells them apart.

The bars follow Wilcoxon's test with Holm's correction, as the finding does (Benavoli, Corani & Mangili 2016).
"""

import itertools
import math
from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from compare._analysis.statistics import LEVEL, FriedmanTest, PairedTest
from rmcmax._display.figures import BLUE, GREY, RED, label

CAPTION = (
    "Critical-difference diagram: each method's mean rank, with 1 the best. A bar joins methods that do not differ "
    "significantly (Wilcoxon's test with Holm's correction). CD is the critical difference of Nemenyi's test."
)
_MARGIN = 0.75  # for the names on each side, as a part of the axis


def critical_difference(methods: int, instances: int) -> float:
    from scipy import stats

    quantile = stats.studentized_range.ppf(1 - LEVEL, methods, math.inf) / math.sqrt(2)
    return float(quantile * math.sqrt(methods * (methods + 1) / (6 * instances)))


def joined(order: Sequence[str], tests: Sequence[PairedTest]) -> list[tuple[int, int]]:
    """The first and last place of each longest run of methods in which no two differ significantly."""
    apart = {frozenset((test.first, test.second)) for test in tests if test.holm_p is not None and test.holm_p < LEVEL}
    runs, last = [], 0
    for first in range(len(order)):
        reached = last = max(last, first)
        while last + 1 < len(order) and all({name, order[last + 1]} not in apart for name in order[first : last + 1]):
            last += 1
        if last > reached:
            runs.append((first, last))
    return runs


def diagram(friedman: FriedmanTest, tests: Sequence[PairedTest], width: float, least_height: float) -> Figure:
    order = sorted(friedman.mean_ranks, key=friedman.mean_ranks.__getitem__)
    ranks, methods = [friedman.mean_ranks[name] for name in order], len(order)
    runs, half, span = joined(order, tests), (methods + 1) // 2, methods - 1
    top = 1.2 + 0.5 * len(runs)  # the row of the first names
    figure = Figure(figsize=(width, max(least_height, 0.9 + 0.18 * (top + half))), layout="constrained")
    axes = figure.subplots()
    for place, (name, rank) in enumerate(zip(order, ranks, strict=True)):
        left = place < half
        row, edge = top + (place if left else methods - 1 - place), 1 - 0.04 * span if left else methods + 0.04 * span
        axes.plot([rank, rank, edge], [0, row, row], color=GREY, linewidth=0.8)
        text = f"{label(name, 22)} ({rank:.2f}) " if left else f" {label(name, 22)} ({rank:.2f})"
        axes.text(edge, row, text, ha="right" if left else "left", va="center", size=8)
    for row, (first, last) in zip(itertools.count(0.6, 0.5), runs, strict=False):
        ends = [ranks[first] - 0.01 * span, ranks[last] + 0.01 * span]
        axes.plot(ends, [row, row], color=BLUE, linewidth=3, solid_capstyle="round")
    length, bottom = critical_difference(methods, friedman.instances), top + half + 0.5
    axes.plot([1, 1 + length], [bottom] * 2, color=RED, marker="|")
    axes.text(1, bottom, f"CD = {length:.2f}  ", ha="right", va="center", size=8, color=RED)
    axes.set(xlim=(1 - _MARGIN * span, methods + _MARGIN * span), ylim=(bottom + 0.7, 0), yticks=[])
    ticks = MaxNLocator(6, integer=True).tick_values(1, methods)
    axes.set_xticks([1, *(tick for tick in ticks if 1 + 0.07 * span < tick <= methods)])
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set(visible=True, bounds=(1, methods))
    axes.xaxis.set(ticks_position="top", label_position="top", label_text="mean rank")
    return figure
