"""The Gantt chart."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rmcmax._display import figures
from rmcmax._preemptive import PreemptiveSchedule
from rmcmax._schedule import Schedule
from rmcmax._system.files import PathLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WIDTH = 10  # inches
_LETTERS_ACROSS = 125
_MOST_NAMED_MACHINES = 100
_MOST_VECTOR_PIECES = 5000
_CLOCK_STEPS = (1, 5, 15, 30, 60, 300, 900, 1800, 3600, 7200, 21_600, 43_200)  # seconds
_COLOURS = ("#a9c9ec", "#fbd5a5", "#b5e0c0", "#d9c8ee", "#f6bcbc", "#c9d1da")


def gantt(
    schedule: Schedule | PreemptiveSchedule, path: PathLike | None = None, *, lower_bound: float | None = None
) -> "Figure":
    """Draw a schedule, with `lower_bound` marked, and save it if `path` (.svg, .png or .pdf) is given.

    A task shows its name where that fits. `Result.gantt` fills in the bound.
    """
    from matplotlib.collections import PolyCollection
    from matplotlib.figure import Figure
    from matplotlib.ticker import MultipleLocator

    instance, pieces = schedule.instance, schedule.pieces
    span = float(schedule.makespan) or 1.0
    row_height = min(0.5, 12 / instance.n_machines, max(0.2, 5 / instance.n_machines))
    with figures.style():
        figure = Figure(figsize=(_WIDTH, 1.3 + row_height * instance.n_machines), layout="constrained")
        axes = figure.subplots()
        boxes = [
            [(start, row - 0.4), (start, row + 0.4), (end, row + 0.4), (end, row - 0.4)]
            for _, row, start, end in pieces
        ]
        kinds = instance._parts or instance.tasks  # copies of one task share a colour
        colour_of = {kind: _COLOURS[place % len(_COLOURS)] for place, kind in enumerate(dict.fromkeys(kinds))}
        colours, shared = [colour_of[kinds[piece.task]] for piece in pieces], _shared_start(instance.tasks)
        edge = 0.8 if len(pieces) < 150 * instance.n_machines else 0
        many = len(pieces) > _MOST_VECTOR_PIECES
        axes.add_collection(
            PolyCollection(boxes, facecolors=colours, edgecolors="white", linewidths=edge, rasterized=many)
        )
        if busy := [row for row, ready in enumerate(instance.ready) if ready]:
            waits = [instance.ready[row] for row in busy]
            axes.barh(busy, waits, 0.8, color="#eeeeee", edgecolor=figures.GREY, hatch="//", linewidth=0, label="busy")
        for task, row, start, end in pieces if row_height >= 0.15 else ():
            room, name = int((end - start) / span * _LETTERS_ACROSS), instance.tasks[task]
            name = name if len(name) < room or not shared else "\u2026" + name[shared:]
            if room >= min(len(name) + 1, 9):
                axes.text(
                    (start + end) / 2,
                    row,
                    figures.label(name, room),
                    ha="center",
                    va="center",
                    size=8,
                    in_layout=False,
                )
        axes.axvline(
            float(schedule.makespan), color="black", linewidth=1, label=f"makespan {instance._show(schedule.makespan)}"
        )
        if lower_bound is not None:
            axes.axvline(
                float(lower_bound),
                color=figures.RED,
                linestyle="--",
                label=f"lower bound {instance._show(lower_bound)}",
            )
        rows = range(0, instance.n_machines, -(-instance.n_machines // _MOST_NAMED_MACHINES))
        axes.set_yticks(
            rows, [figures.label(instance.machines[row]) for row in rows], size=min(9, 60 * row_height * rows.step)
        )
        axes.set(xlim=(0, span * 1.02), ylim=(instance.n_machines - 0.4, -0.6), xlabel="time")
        if instance._clock:
            step = next((step for step in _CLOCK_STEPS if span < 10 * step), 86_400 * (1 + span // 864_000))
            axes.xaxis.set_major_locator(MultipleLocator(step))
            axes.xaxis.set_major_formatter(lambda seconds, _: instance._show(max(0, seconds)))
            axes.set_xlabel(f"time ({instance._clock})")
        axes.set_title(f"{figures.label(instance.name, 40)}: {instance}".removeprefix(": "), loc="left")
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0.1)
    if path is not None:
        figures.save(figure, path)
    return figure


def _shared_start(names: Sequence[str]) -> int:
    """The length of the whole words with which all names begin, such as a folder. A name that must be cut loses it."""
    first, last = min(names), max(names)
    length = next((place for place, letter in enumerate(first[:-1]) if letter != last[place]), len(first) - 1)
    words = re.match(r".{3,}[\W_]", first[:length])
    return words.end() if words else 0
