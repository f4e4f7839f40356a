"""The critical-difference diagram (Demšar 2006): the methods by mean rank, joined where no test tells them apart.

The bars follow Wilcoxon's test with Holm's correction, as the finding does (Benavoli, Corani & Mangili 2016).
"""

import itertools
from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from compare._analysis.statistics import FriedmanTest, PairedTest, is_significant
from rmcmax._display.figures import BLUE, GREY, label

CAPTION = (
    "Critical-difference diagram: each method's mean rank, with 1 the best. Two methods differ significantly "
    "(Wilcoxon's "
    "test, with Holm's correction over all pairs) unless they share a letter, and so have dots on one bar."
)
_MARGIN = 0.75  # for the names on each side, as a part of the axis


def joined(order: Sequence[str], tests: Sequence[PairedTest]) -> list[list[int]]:
    """Groups of places, such that two methods share a group exactly if they do not differ significantly.

    A group need not be a run of places: the test is on deviations, and the order is by ranks.
    """
    apart = {frozenset((test.first, test.second)) for test in tests if is_significant(test)}
    groups: list[list[int]] = []
    for pair in itertools.combinations(range(len(order)), 2):
        if {order[place] for place in pair} in apart or any(set(pair) <= set(group) for group in groups):
            continue
        group = list(pair)
        for place in sorted(set(range(len(order))) - set(pair), key=lambda place: abs(2 * place - sum(pair))):
            if all({order[place], order[member]} not in apart for member in group):
                group.append(place)
        groups.append(sorted(group))
    return sorted(groups)


def _letter(place: int) -> str:
    return chr(ord("a") + place % 26) + (str(place // 26) if place >= 26 else "")


def diagram(friedman: FriedmanTest, tests: Sequence[PairedTest], width: float, least_height: float) -> Figure:
    order = sorted(friedman.mean_ranks, key=friedman.mean_ranks.__getitem__)
    ranks, methods = [friedman.mean_ranks[name] for name in order], len(order)
    groups, half, span = joined(order, tests), (methods + 1) // 2, methods - 1
    top = 1.2 + 0.7 * len(groups)  # the row of the first names
    figure = Figure(figsize=(width, max(least_height, 0.9 + 0.18 * (top + half))), layout="constrained")
    axes = figure.subplots()
    for place, (name, rank) in enumerate(zip(order, ranks, strict=True)):
        left = place < half
        row, edge = top + (place if left else methods - 1 - place), 1 - 0.04 * span if left else methods + 0.04 * span
        axes.plot([rank, rank, edge], [0, row, row], color=GREY, linewidth=0.8)
        letters = ",".join(_letter(turn) for turn, group in enumerate(groups) if place in group)
        text = f" {label(name, 22)} ({rank:.2f}) {letters}".rstrip() + " "
        axes.text(edge, row, text, ha="right" if left else "left", va="center", size=8)
    for turn, group in enumerate(groups):
        row, dots = 0.6 + 0.7 * turn, [ranks[place] for place in group]
        passes_others = group[-1] - group[0] >= len(group)
        look = {"linestyle": ":", "linewidth": 1.2} if passes_others else {"linewidth": 2}
        axes.plot(dots, [row] * len(dots), color=BLUE, marker="o", markersize=4.5, **look)  # type: ignore[arg-type]
        axes.text(dots[0], row, f"{_letter(turn)}  ", ha="right", va="center", size=8, color=BLUE)
    axes.set(xlim=(1 - _MARGIN * span, methods + _MARGIN * span), ylim=(top + half - 0.3, 0), yticks=[])
    ticks = MaxNLocator(6, integer=True).tick_values(1, methods)
    axes.set_xticks([1, *(tick for tick in ticks if 1 + 0.07 * span < tick <= methods)])
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set(visible=True, bounds=(1, methods))
    axes.xaxis.set(ticks_position="top", label_position="top", label_text="mean rank")
    return figure
