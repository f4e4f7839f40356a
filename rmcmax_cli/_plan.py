"""Handing on a schedule: what the commands that make one share."""

import shutil
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import rmcmax
from rmcmax._display import figures
from rmcmax._formats.schedules import files as schedules
from rmcmax._formats.schedules.lists import require_listable, require_replaceable, strangers_among
from rmcmax._instance import problem_of
from rmcmax._schedule import doubts_about, is_cut_short
from rmcmax._system.files import json_parts
from rmcmax._text import facts_text
from rmcmax_cli._output import check_outputs, notify

_HEADLINES = ("status", "machines needed", "cost", "moves", "makespan")
_LINES_AFTER = 4  # a notice, and the prompt


@dataclass(frozen=True)
class PlanFiles:
    inputs: list[str | None]
    out: str | None
    gantt: str | None
    lists: str | None
    lots: bool

    def check(self, *others: str | None) -> None:
        files = (self.out, schedules.SUFFIXES, "a schedule"), (self.gantt, figures.SUFFIXES, "a chart")
        check_outputs(self.inputs, *files, *((path, (), "") for path in others))
        if self.lists and not next(path for path in Path(self.lists, "x").absolute().parents if path.exists()).is_dir():
            raise rmcmax.FormatError(f"cannot make the folder {self.lists}: a file is in the way")

    def check_for(self, instance: rmcmax.Instance) -> None:
        """Refuse, before the solve, what no schedule of this instance could be written as."""
        schedules.require_writable_as(problem_of(instance), Path(self.out or "").suffix.lower(), self.lots)
        if self.lists:
            require_listable(problem_of(instance))
        self.check_lists(instance)

    def check_lists(self, instance: rmcmax.Instance) -> None:
        if self.lists:
            require_replaceable(instance.machines, self.lists, list(filter(None, self.inputs)))

    def write(self, schedule: rmcmax.Schedule, lower_bound: float | None) -> None:
        if self.out:
            rmcmax.write_schedule(schedule, self.out, lots=self.lots)
        if self.lists:
            self.check_lists(schedule.instance)
            notify(strangers_among(rmcmax.write_lists(schedule, self.lists)))
        if self.gantt:
            rmcmax.gantt(schedule, self.gantt, lower_bound=lower_bound)

    def show(self, result: Any, as_json: bool, more: dict[str, Any] | None = None, after: str = "") -> None:
        """`more` is for the JSON, and `after` for the text."""
        schedule = result.schedule
        if as_json:
            sys.stdout.writelines(json_parts(result._streamed(self.lots) | (more or {})))
            sys.stdout.flush()
        else:
            facts, machines = facts_text(result._facts()), str(schedule).partition("\n")[2]
            print(text := "\n\n".join(filter(None, [facts, machines, after])), flush=True)
            if not (self.out or self.lists) and is_cut_short(schedule):
                notify(["this list is cut short: --out plan.xlsx, --lists FOLDER or --json gives all of it"])
            if (floor := problem_of(schedule.instance).floor).has_dates and not floor.calendar:
                notify(["the work is in the order of its due dates. To see what is late, say --start and --hours"])
            if _scrolls_away(text):
                print("", *(line for line in facts.splitlines() if line.startswith(_HEADLINES)), sep="\n", flush=True)
        notify(doubts_about(schedule), "doubt")


def _scrolls_away(text: str) -> bool:
    columns, lines = shutil.get_terminal_size()
    return sum(max(1, -(-len(line) // columns)) for line in text.splitlines()) + _LINES_AFTER > lines
