"""Handing on a schedule: what `solve` and `fit` share."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import rmcmax
from rmcmax._display import figures
from rmcmax._formats import plans, schedules
from rmcmax._formats.names import require_storable
from rmcmax._system.files import json_text, require_writable
from rmcmax_cli._output import check_outputs, notify


@dataclass(frozen=True)
class PlanFiles:
    inputs: list[str | None]
    out: str | None
    gantt: str | None
    lists: str | None

    def check(self, *others: str | None) -> None:
        files = (self.out, schedules.SUFFIXES, "a schedule"), (self.gantt, figures.SUFFIXES, "a chart")
        check_outputs(self.inputs, *files, *((path, (), "") for path in others))
        if self.lists and not next(path for path in Path(self.lists, "x").absolute().parents if path.exists()).is_dir():
            raise rmcmax.FormatError(f"cannot make the folder {self.lists}: a file is in the way")

    def check_names(self, instance: rmcmax.Instance) -> None:
        require_storable(instance.tasks, instance.machines, Path(self.out or "").suffix.lower())

    def check_lists(self, instance: rmcmax.Instance) -> None:
        for path in plans.list_paths(instance, self.lists) if self.lists and Path(self.lists).is_dir() else ():
            require_writable(path, [source for source in self.inputs if source])

    def write(self, schedule: rmcmax.Schedule, lower_bound: float | None) -> None:
        if self.out:
            rmcmax.write_schedule(schedule, self.out)
        if self.lists:
            self.check_lists(schedule.instance)
            rmcmax.write_lists(schedule, self.lists)
        if self.gantt:
            rmcmax.gantt(schedule, self.gantt, lower_bound=lower_bound)

    def show(self, result: Any, as_json: bool) -> None:
        machines = str(result.schedule).partition("\n")[2]
        print(json_text(result.to_dict()) if as_json else f"{result}\n\n{machines}\n", end="", flush=True)
        if not (as_json or self.out or self.lists) and result.schedule._is_cut_short():
            notify(["this list is cut short: --out plan.xlsx, --lists FOLDER or --json gives all of it"])
