"""What `front` gives."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from optimal._cheapest import Cheapest, cost_shown
from rmcmax._display import figures
from rmcmax._display.time_axis import mark_times
from rmcmax._instance import problem_of
from rmcmax._system.files import PathLike, csv_text, json_text, suffix_of, write_whole
from rmcmax._text import count, percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUFFIXES = (".csv", ".json")
_COLUMNS = ("makespan", "cost", "lower_bound", "gap", "status", "deadline")


@dataclass(frozen=True, repr=False)
class Front:
    """Plans from the quickest to the cheapest. Each ends later than the one before, and costs less.

    Attributes:
        plans: each is the answer of `cheapest` for its own `deadline`, with its bound and its certificate.
        is_complete: whether it is proved that every other plan is no sooner and no cheaper than one of these.
    """

    plans: tuple[Cheapest, ...]
    is_complete: bool
    seconds: float
    interrupted: bool = False
    notices: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        plans = [
            {key: getattr(plan, key) for key in _COLUMNS} | {"lots": [lot._asdict() for lot in plan.schedule.lots]}
            for plan in self.plans
        ]
        own = {key: getattr(self, key) for key in ("is_complete", "seconds", "interrupted")}
        return {"front": plans} | own | {"notices": [*self.plans[0].schedule.instance.notices, *self.notices]}

    def write(self, path: PathLike) -> None:
        """The table as .csv, or with each plan's lots as .json."""
        rows = [list(_COLUMNS), *([getattr(plan, key) for key in _COLUMNS] for plan in self.plans)]
        is_csv = suffix_of(path, SUFFIXES, "a front") == ".csv"
        write_whole(path, csv_text(rows) if is_csv else json_text(self.to_dict()))

    def chart(self, path: PathLike | None = None) -> "Figure":
        """Cost against makespan. It is saved if there is a path."""
        from matplotlib.figure import Figure

        problem = problem_of(self.plans[0].schedule.instance)
        with figures.style():
            figure = Figure(figsize=(6.4, 3.6), layout="constrained")
            axes = figure.subplots()
            ends, costs = [plan.makespan for plan in self.plans], [plan.cost for plan in self.plans]
            axes.step(ends, costs, where="post", color=figures.BLUE, linewidth=1)
            for status, label, face in (
                ("optimal", "proved cheapest", figures.BLUE),
                ("feasible", "not proved", "white"),
            ):
                if own := [(plan.makespan, plan.cost) for plan in self.plans if plan.status == status]:
                    axes.plot(*zip(*own, strict=True), "o", color=figures.BLUE, markerfacecolor=face, label=label)
            if unproved := [(plan.makespan, plan.lower_bound) for plan in self.plans if plan.status != "optimal"]:
                axes.plot(*zip(*unproved, strict=True), "_", color=figures.RED, markersize=9, label="lower bound")
            unit = " (s)" if problem.clock else f" ({problem.unit})" * bool(problem.unit)
            axes.set_ylabel("cost" if problem.has_costs else f"total time{figures.label(unit, 24)}")
            axes.set_title(figures.label(problem.name, 70), loc="left")
            mark_times(axes, problem, max(ends) - min(ends) or max(ends) / 10, "makespan")
            axes.yaxis.set_major_formatter("{x:,.12g}")
            axes.grid()
            axes.legend(loc="upper right")
        if path is not None:
            figures.save(figure, path)
        return figure

    def __repr__(self) -> str:
        return f"<Front: {count(len(self.plans), 'plan')}>"

    def __str__(self) -> str:
        show, first = problem_of(self.plans[0].schedule.instance).show, self.plans[0].cost
        rows = [("makespan", "cost", "saves", "status")]
        rows += [
            (
                show(plan.makespan, math.ceil),
                cost_shown(plan.schedule, plan.cost),
                percent(1 - plan.cost / first) if plan.cost < first else "",
                plan.status + f", gap {percent(plan.gap)}" * (plan.status != "optimal"),
            )
            for plan in self.plans
        ]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join("  ".join([*map(str.rjust, row[:-1], widths), row[-1]]) for row in rows)
