"""The Gantt chart: a bar for each lot."""

import math
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from rmcmax._display import figures
from rmcmax._display.time_axis import mark_days, mark_times
from rmcmax._instance import problem_of
from rmcmax._matrix import exactly
from rmcmax._preemptive import PreemptiveSchedule
from rmcmax._problem import Problem
from rmcmax._schedule import Schedule, TimedLots, spans_a_week, timed_lots, times_sign
from rmcmax._system.files import PathLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WIDTH, _WIDTH_IF_CROWDED, _MARGINS = 10, 14, 0.6  # inches, like the next three
_ROW, _ROW_IF_CROWDED, _LEAST_LABELLED_ROW = 0.5, 1.25, 0.15
_LETTER, _LINE = 0.07, 0.125  # of a label
_BAR = 0.8  # of its row
_CROWDED_FROM = 10  # lots on a machine
_LEAST_LETTERS = 6  # of a name that is cut
_MOST_NAMED_MACHINES = 100
_MOST_VECTOR_BARS = 5000
_SETUP_COLOUR = "#4a4f57"
_COLOURS = (
    "#a9c9ec",
    "#fbd5a5",
    "#b5e0c0",
    "#d9c8ee",
    "#f6bcbc",
    "#c9d1da",
    "#f3e99a",
    "#a5e3e3",
    "#e2c6ab",
    "#f5c4e6",
)


def gantt(
    schedule: Schedule | PreemptiveSchedule, path: PathLike | None = None, *, lower_bound: float | None = None
) -> "Figure":
    """Draw a schedule, with `lower_bound` marked, and save it if `path` (.svg, .png or .pdf) is given.

    A lot shows its name and its quantity where that fits. `Result.gantt` fills in the bound.
    """
    from matplotlib.figure import Figure

    problem, lots, span = problem_of(schedule.instance), _lots(schedule), float(schedule.makespan) or 1.0
    machines, crowded = problem.n_machines, max(Counter(lots.machines).values()) >= _CROWDED_FROM
    row_height = min(_ROW_IF_CROWDED if crowded else _ROW, 12 / machines, max(0.2, (12 if crowded else 5) / machines))
    width = _WIDTH_IF_CROWDED if crowded else _WIDTH
    with figures.style():
        figure = Figure(figsize=(width, 1.3 + row_height * machines), layout="constrained")
        axes = figure.subplots()
        _draw_bars(axes, problem, lots)
        names_width = _name_machines(axes, problem, row_height)
        if row_height >= _LEAST_LABELLED_ROW:
            _label_bars(axes, problem, lots, (width - _MARGINS - names_width) / span, _BAR * row_height)
        has_days = isinstance(schedule, Schedule) and problem.floor.calendar
        shown = (
            f"ends {problem.show_end(schedule.makespan)}"
            if has_days
            else f"makespan {_shown(problem, schedule.makespan, round)}"
        )
        axes.axvline(float(schedule.makespan), color="black", linewidth=1, label=shown)
        if lower_bound is not None:
            rounding = round if math.isclose(lower_bound, schedule.makespan, rel_tol=1e-7) else math.floor
            shown = problem.show_end(lower_bound) if has_days else _shown(problem, lower_bound, rounding)
            axes.axvline(float(lower_bound), color=figures.RED, linestyle="--", label=f"lower bound {shown}")
        axes.set(xlim=(0, span * 1.02), ylim=(machines - 0.4, -0.6))
        if has_days:
            mark_days(axes, problem, span, spans_a_week(schedule))  # type: ignore[arg-type]
        else:
            mark_times(axes, problem, span)
        axes.set_title(f"{figures.label(problem.name, 40)}: {problem}".removeprefix(": "), loc="left")
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=5, borderaxespad=0.1)
    if path is not None:
        figures.save(figure, path)
    return figure


def gantts(schedules: Sequence[tuple[str, Schedule]], path: PathLike | None) -> "Figure":
    """Titled schedules of one small instance, one below the other on one time axis."""
    from matplotlib.figure import Figure

    problem = problem_of(schedules[0][1].instance)
    span, row_height = max(float(each.makespan) for _, each in schedules), min(_ROW, 5 / problem.n_machines)
    with figures.style():
        height = 0.5 + len(schedules) * (0.4 + row_height * problem.n_machines)
        figure = Figure(figsize=(_WIDTH, height), layout="constrained")
        panels = figure.subplots(len(schedules), sharex=True, squeeze=False)[:, 0]
        for axes, (title, schedule) in zip(panels, schedules, strict=True):
            _draw_bars(axes, problem, lots := timed_lots(schedule))
            room = _WIDTH - _MARGINS - _name_machines(axes, problem, row_height)
            _label_bars(axes, problem, lots, room / span, _BAR * row_height)
            axes.axvline(float(schedule.makespan), color="black", linewidth=1)
            axes.set(xlim=(0, span * 1.02), ylim=(problem.n_machines - 0.4, -0.6))
            axes.set_title(f"{figures.label(title, 40)}: makespan {problem.show(schedule.makespan)}", loc="left")
        mark_times(panels[-1], problem, span)
    if path is not None:
        figures.save(figure, path)
    return figure


def _lots(schedule: Schedule | PreemptiveSchedule) -> TimedLots:
    if isinstance(schedule, Schedule):
        return timed_lots(schedule)
    tasks, machines, starts, ends = map(list, zip(*schedule.pieces, strict=True))
    kinds = problem_of(schedule.instance).kind_of[tasks].tolist()
    return TimedLots(kinds, machines, [1] * len(tasks), starts, ends, [None] * len(tasks))


def _draw_bars(axes: Any, problem: Problem, lots: TimedLots) -> None:
    from matplotlib.collections import PolyCollection

    def box(row: int, start: float, end: float) -> list[tuple[float, float]]:
        return [(start, row - _BAR / 2), (start, row + _BAR / 2), (end, row + _BAR / 2), (end, row - _BAR / 2)]

    boxes = list(map(box, lots.machines, lots.starts, lots.ends))
    look: dict[str, Any] = {"edgecolors": figures.GREY, "rasterized": len(boxes) > _MOST_VECTOR_BARS}
    look["linewidths"] = 0.4 if len(boxes) < 150 * problem.n_machines else 0
    groups = problem.rules.group_of[lots.kinds].tolist()
    axes.add_collection(PolyCollection(boxes, facecolors=_colours(groups, lots.machines), **look))
    spans = zip(lots.machines, lots.setups, lots.starts, strict=True)
    if setups := [box(row, start, end) for row, start, end in spans if start is not None]:
        axes.add_collection(PolyCollection(setups, facecolors=_SETUP_COLOUR, label="setup", **look))
    ends = zip(lots.kinds, lots.machines, lots.starts, lots.ends, strict=True) if problem.floor.due else ()
    if late := [(row, start, end) for kind, row, start, end in ends if problem.lateness(problem.kinds[kind], end) > 0]:
        rows, starts, stops = zip(*late, strict=True)
        axes.hlines([row + _BAR / 2 for row in rows], starts, stops, figures.RED, linewidth=3, label="late")
    if busy := [row for row, ready in enumerate(problem.ready_times) if ready]:
        waits = [problem.ready_times[row] for row in busy]
        axes.barh(busy, waits, _BAR, color="#eeeeee", edgecolor=figures.GREY, hatch="//", linewidth=0, label="busy")


def _colours(groups: list[int], machines: list[int]) -> list[str]:
    """A group has one colour on all machines, and not that of a group beside it, while there is another."""
    beside: dict[int, set[int]] = {group: set() for group in sorted(groups)}
    for (left, row), (right, next_row) in pairwise(zip(groups, machines, strict=True)):
        if row == next_row:
            beside[left].add(right)
            beside[right].add(left)
    chosen: dict[int, str] = {}
    for group, others in beside.items():
        turn, taken = group % len(_COLOURS), {chosen.get(other) for other in others}
        chosen[group] = next((c for c in _COLOURS[turn:] + _COLOURS[:turn] if c not in taken), _COLOURS[turn])
    return [chosen[group] for group in groups]


def _name_machines(axes: Any, problem: Problem, row_height: float) -> float:
    """Gives the inches that the names take."""
    rows = range(0, problem.n_machines, -(-problem.n_machines // _MOST_NAMED_MACHINES))
    shared = figures.shared_starts(names := [problem.machines[row] for row in rows])
    labels = [figures.telling_label(name, shared[name]) for name in names]
    axes.set_yticks(rows, labels, size=min(9, 60 * row_height * rows.step))
    return 1.1 * _LETTER * max(map(_letters, labels))


def _label_bars(axes: Any, problem: Problem, lots: TimedLots, inches_per_time: float, height: float) -> None:
    shared = figures.shared_starts(problem.kinds)
    for kind, row, size, start, end in zip(*lots[:5], strict=True):
        name, width = problem.kinds[kind], (end - start) * inches_per_time
        ways = [(width, height, 0), (height, width, 90)] if width >= _LINE else []
        fitted = [(text, turn) for *room, turn in ways if (text := _fitted(name, shared[name], size, *room))]
        if fitted:
            text, turn = max(fitted, key=lambda way: min(len(way[0]), len(name + times_sign(size))))
            axes.text((start + end) / 2, row, text, ha="center", va="center", size=8, rotation=turn, in_layout=False)


def _fitted(name: str, shared: int, size: int, length: float, thickness: float) -> str:
    """The label for a bar of these inches: on one line, or with the quantity below. Empty if too little would show."""
    room, sign = int(length / _LETTER), times_sign(size)
    two_lines = bool(sign) and thickness >= 2.2 * _LINE and _letters(name) + len(sign) > room >= len(sign) - 1
    most = int((room if two_lines else room - len(sign)) * len(name) / max(1, _letters(name)))
    if most < min(len(name), _LEAST_LETTERS) or thickness < 0.9 * _LINE:
        return ""
    return figures.telling_label(name, shared, most) + ("\n" + sign[1:] if two_lines else sign)


def _letters(text: str) -> float:
    """About the width, in ordinary letters."""
    return sum(1.6 if unicodedata.east_asian_width(c) in "WF" else 1.15 if c.isupper() else 1 for c in text)


def _shown(problem: Problem, time: float, rounding: Any) -> str:
    """With no more digits than the times have, which a preemptive schedule's ends may."""
    if (decimals := problem.decimals) is not None:
        whole = rounding(exactly(time) * 10**decimals)
        time = whole / 10**decimals if decimals else whole
    return problem.show(time, rounding)
