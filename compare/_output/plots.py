"""A study's figures. One that has nothing to show is left out."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.cbook import boxplot_stats
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from compare._analysis.analysis import Analysis
from compare._analysis.statistics import PAPER, focus_methods, repeats_the_paper
from compare._analysis.summary import Summary
from compare._output import anytime, critical_difference
from rmcmax._arrays import Floats
from rmcmax._display.figures import BLUE, GREY, RED, label, style

_WIDTH, _HEIGHT = 6.0, 3.4  # inches
_COLOURS = (BLUE, RED, "#15803d", "#7e22ce", "#ca8a04", "#0e7490", "#be185d", "#1f2937")
_DASHES = ("-", "--", "-.", ":")
_PERCENT_EDGES = (0, 1, 2, 5, 10, 20, 50, 100)
_MOST_WHOLE_BARS = 16
_PLAIN = FuncFormatter(lambda value, _: f"{value:g}")


@dataclass(frozen=True)
class Plot:
    name: str
    caption: str
    figure: Figure


def plots(analysis: Analysis) -> list[Plot]:
    with style():
        return list(_plots(analysis))


def _plots(analysis: Analysis) -> Iterator[Plot]:
    scores = analysis._scores
    ranked = [entry.method for entry in analysis.summary if entry.deviation is not None]
    if not ranked:
        return

    def like(figure: int) -> str:
        return f", as in Fig. {figure} of {PAPER}" if repeats_the_paper(ranked) else ""

    mark = "LP bound" if analysis.against_lp else "optimum" if scores.proved.all() else "best known"
    focus, axis = focus_methods(ranked), f"deviation from the {mark}"
    both = {method: (scores.of(method, "absolute"), scores.of(method)) for method in focus}
    if (friedman := analysis.statistics.friedman) and friedman.mean_ranks:
        figure = critical_difference.diagram(friedman, analysis.statistics.paired, _WIDTH, _HEIGHT)
        yield Plot("critical-difference", critical_difference.CAPTION, figure)
    if curves := {} if analysis._objective else anytime.curves(analysis.rows, ranked):
        yield Plot("quality-against-budget", anytime.CAPTION, _against_budget(curves, axis))
    as_in_the_paper = analysis.settings.get("paper_figures") or any(
        name.partition(":")[0] == "momct" for name in ranked
    )
    if as_in_the_paper:
        caption = f"How often {' and '.join(focus)} deviate by how much{like(6)}."
        yield Plot("bars", caption, _bars(both, axis, len(ranked)))
    spread = "The box holds the middle half of the instances; the line is the median and the diamond the mean"
    yield Plot("boxes", f"{spread}{like(7)}.", _boxes({method: scores.of(method) for method in ranked}, axis))
    if as_in_the_paper and (halves := scores.machine_halves()):
        absolute, percent = both[focus[-1]]
        split = {name: (absolute[chosen], percent[chosen]) for name, chosen in halves.items()}
        yield Plot("bars-by-machines", f"{focus[-1]} with fewer and with more machines{like(8)}.", _bars(split, axis))
        yield Plot(
            "boxes-by-machines",
            f"{focus[-1]} by number of machines{like(9)}.",
            _boxes({name: values[1] for name, values in split.items()}, axis),
        )
    caption = (
        "Performance profile: the share of instances on which a method is within a given deviation. Higher is better."
    )
    yield Plot("profile", caption, _profile({method: scores.of(method) for method in ranked}, axis))
    if timed := [entry for entry in analysis.summary if entry.deviation is not None and entry.seconds is not None]:
        caption = "Mean deviation against mean run time. Numbers are ranks; lower left is better."
        yield Plot("quality-and-time", caption, _quality_and_time(timed, axis))
    if by_alpha := _alpha_curves(analysis):
        yield Plot(
            "alpha",
            "MOMCT's mean deviation with each fixed alpha. A dotted line is the best of all alphas.",
            _alphas(by_alpha, axis),
        )


def _canvas(rows: int = 0) -> tuple[Figure, Any]:
    """Tall enough for so many rows of text."""
    figure = Figure(figsize=(_WIDTH, max(_HEIGHT, 0.8 + 0.18 * rows)), layout="constrained")
    return figure, figure.subplots()


def _finite(values: Floats) -> Floats:
    return values[np.isfinite(values)]


def _legend(axes: Any, handles: list[Any], names: list[str], **placement: Any) -> None:
    # Matplotlib would hide a name that starts with an underscore.
    legend = axes.legend(handles, ["?"] * len(names), **placement)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text(label(name, 22))


def _scale_deviations(axes: Any, which: str, values: Floats) -> None:
    """Logarithmic above 1 %, where a few huge deviations would flatten the rest."""
    top = max(float(values.max(initial=0)), 0.01)
    bottom = float(values.min(initial=0))  # an unverified makespan may be below the best known
    if top > 150 and top > 8 * np.median(values):
        getattr(axes, f"set_{which}scale")("symlog", linthresh=1, linscale=0.5)
        getattr(axes, f"{which}axis").set_major_formatter(_PLAIN)
        getattr(axes, f"set_{which}lim")(bottom - 0.15, top * 1.5)
    else:
        getattr(axes, f"set_{which}lim")(bottom - 0.03 * top, top * 1.08)


def _bars(samples: dict[str, tuple[Floats, Floats]], axis: str, rows_beside: int = 0) -> Figure:
    figure, axes = _canvas(rows_beside)
    absolute = _finite(np.concatenate([values[0] for values in samples.values()]))
    whole = absolute.max(initial=0) <= 4 * _MOST_WHOLE_BARS and not (absolute % 1).any()
    edges = tuple(range(min(int(absolute.max(initial=0)), _MOST_WHOLE_BARS))) or (0,) if whole else _PERCENT_EDGES
    if whole:
        names = [*map(str, edges), f"{len(edges)}{'+' * bool(absolute.max(initial=0) > len(edges))}"]
    else:
        names = ["0", *(f"{low}-{high}" for low, high in pairwise(edges)), f"> {edges[-1]}"]
    width, bars = 0.8 / len(samples), []
    for place, values in enumerate(samples.values()):
        counts = np.bincount(np.searchsorted(edges, _finite(values[0 if whole else 1])), minlength=len(names))
        colour = _COLOURS[len(samples) - 1 - place]
        bars.append(axes.bar(np.arange(len(names)) - 0.4 + width * (place + 0.5), counts, width, color=colour))
    axes.set_xticks(range(len(names)), names)
    axes.set(xlabel=f"{axis} ({'time units' if whole else '%'})", ylabel="instances")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(axis="y")
    _legend(axes, bars, list(samples), loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)
    return figure


def _boxes(samples: dict[str, Floats], axis: str) -> Figure:
    figure, axes = _canvas(len(samples))
    values = [_finite(sample) for sample in samples.values()]
    # Not `axes.boxplot`, which reads every setting of Matplotlib, and so makes it select a back end.
    for row, box in enumerate(boxplot_stats(values), 1):
        low, high = box["whislo"], box["whishi"]
        axes.plot([low, high], [row, row], color="black", linewidth=1, marker="|", markersize=8, zorder=1)
        corner, width = (box["q1"], row - 0.275), box["q3"] - box["q1"]
        axes.add_patch(Rectangle(corner, width, 0.55, facecolor="#dbe9f8", edgecolor=BLUE, zorder=2))
        axes.plot([box["med"]] * 2, [row - 0.275, row + 0.275], color=BLUE, linewidth=2, solid_capstyle="butt")
        axes.plot(box["fliers"], [row] * len(box["fliers"]), ".", markersize=3, color=GREY)
        axes.plot(box["mean"], row, "D", markersize=4, color=RED)
    axes.set_yticks(range(1, len(samples) + 1), [label(name, 22) for name in samples])
    axes.set(xlabel=f"{axis} (%)", ylim=(len(samples) + 0.6, 0.4))
    _scale_deviations(axes, "x", np.concatenate(values))
    axes.grid(axis="x")
    return figure


def _profile(samples: dict[str, Floats], axis: str) -> Figure:
    figure, axes = _canvas(len(samples))
    everything = _finite(np.concatenate(list(samples.values())))
    lines = []
    for place, sample in enumerate(samples.values()):
        steps, counts = np.unique(_finite(sample), return_counts=True)
        shares = 100 * counts.cumsum() / len(sample)
        lines += axes.step(
            [0, *steps, 2 * everything.max() + 1], [0, *shares, shares[-1]], where="post", **_look(place)
        )
    names = list(samples)[: len(_COLOURS)] + ["the others"] * (len(samples) > len(_COLOURS))
    axes.set(xlabel=f"{axis} (%)", ylabel="instances within it (%)", ylim=(0, 102))
    _scale_deviations(axes, "x", everything)
    axes.grid()
    _legend(axes, lines[: len(names)], names, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def _against_budget(curves: dict[str, Floats], axis: str) -> Figure:
    figure, axes = _canvas(min(len(curves), len(_COLOURS)))
    lines = []
    for place, curve in enumerate(curves.values()):
        lines += axes.step(100 * anytime.SHARES, curve, where="post", **_look(place))
    values = _finite(np.concatenate(list(curves.values())))
    if values.max() > 20 * (floor := max(float(values.min()), 0.01)):
        axes.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(floor)), linscale=0.5, subs=[2, 5])
        axes.yaxis.set(major_formatter=_PLAIN, minor_formatter=_PLAIN)
    axes.set(xlabel="share of the budget (%)", ylabel=f"mean {axis} (%)", xlim=(0, 100))
    axes.set_ylim(bottom=0 if axes.get_yscale() == "linear" or values.min() < 0.01 else None)
    axes.grid()
    names = list(curves)[: len(_COLOURS)] + ["the others"] * (len(curves) > len(_COLOURS))
    _legend(axes, lines[: len(names)], names, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def _look(place: int) -> dict[str, Any]:
    """Of the line of the method with this rank, from 0."""
    if place < len(_COLOURS):
        return {"color": _COLOURS[place], "linestyle": _DASHES[place % len(_DASHES)]}
    return {"color": "#cbd0d8", "linewidth": 0.8, "zorder": 1}


def _quality_and_time(entries: list[Summary], axis: str) -> Figure:
    figure, axes = _canvas(len(entries))
    times = np.array([max(1e-3, 1000 * (entry.seconds or 0)) for entry in entries])
    deviations = np.array([entry.deviation for entry in entries])
    axes.scatter(times, deviations, s=130, facecolor="#dbe9f8", edgecolor=BLUE, alpha=0.75, linewidth=0.8)
    for entry, time, deviation in zip(entries, times, deviations, strict=True):
        axes.text(time, deviation, str(entry.rank), ha="center", va="center_baseline", size=7)
    axes.set(
        xscale="log", xlim=(10 ** np.floor(np.log10(times.min()) - 0.1), 10 ** np.ceil(np.log10(times.max()) + 0.1))
    )
    axes.set(xlabel="run time (ms)", ylabel=f"{axis} (%)")
    axes.xaxis.set(major_formatter=_PLAIN, minor_formatter=NullFormatter())
    _scale_deviations(axes, "y", deviations)
    axes.grid()
    blanks = [axes.plot([], [], " ")[0] for _ in entries]
    names = [f"{entry.rank}  {entry.method}" for entry in entries]
    _legend(axes, blanks, names, loc="upper left", bbox_to_anchor=(1, 1), handlelength=0, labelspacing=0.3)
    return figure


def _alpha_curves(analysis: Analysis) -> dict[int, Floats]:
    """By number of machines: the deviation of each instance (rows) at each alpha from 2 (columns)."""
    curves: dict[int, list[list[float]]] = {}
    for row in () if analysis._objective else analysis.rows:
        if row.method == "momct" and row.baseline and len(makespans := row.details.get("by_alpha", {})) > 1:
            curves.setdefault(row.n_machines, []).append(
                [100 * (makespan / row.baseline - 1) for makespan in makespans.values()]
            )
    commonest = sorted(curves, key=lambda machines: -len(curves[machines]))[: len(_COLOURS)]
    return {machines: np.array(curves[machines]) for machines in sorted(commonest)}


def _alphas(curves: dict[int, Floats], axis: str) -> Figure:
    figure, axes = _canvas()
    lines = []
    for colour, (machines, deviations) in zip(_COLOURS, curves.items(), strict=False):
        lines += axes.plot(range(2, machines + 1), deviations.mean(axis=0), marker="o", markersize=3, color=colour)
        axes.plot([2, machines], [deviations.min(axis=1).mean()] * 2, linestyle=":", color=colour)
    axes.set(xlabel="alpha", ylabel=f"{axis} (%)")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid()
    _legend(axes, lines, [f"{machines} machines" for machines in curves], loc="upper left", bbox_to_anchor=(1, 1))
    return figure
