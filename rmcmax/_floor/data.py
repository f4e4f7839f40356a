"""All that changes how a plan is run and shown, and never which plan is best."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from rmcmax._floor.calendar import Calendar

SECONDS = {"ns": Fraction(1, 10**9), "us": Fraction(1, 10**6), "ms": Fraction(1, 1000), "s": Fraction(1)}
SECONDS |= {"min": Fraction(60), "h": Fraction(3600), "d": Fraction(86_400)}
CLOCKS = ("h:mm", "h:mm:ss")
Due = float | datetime.date


@dataclass(frozen=True)
class Floor:
    """It goes by names, so that it holds for any part of a problem too."""

    due: Mapping[str, Due] = field(default_factory=dict)  # by task. They are all times, or all dates
    attributes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by heading and task
    calendar: Calendar | None = None
    # Up to version 0.3, a file's tasks and machines could be read under other names. Stored plans still have those.
    renamed_tasks: Mapping[str, str] = field(default_factory=dict)
    renamed_machines: Mapping[str, str] = field(default_factory=dict)

    def to_fields(self) -> dict[str, Any]:
        return vars(self) | {"calendar": self.calendar and (self.calendar.start, self.calendar.hours)}

    @classmethod
    def from_fields(cls, values: dict[str, Any]) -> "Floor":
        calendar: Any = values["calendar"] and Calendar(*values["calendar"])
        return cls(**values | {"calendar": calendar})

    @property
    def has_dates(self) -> bool:
        return isinstance(next(iter(self.due.values()), None), datetime.date)

    def task_named(self, name: str) -> str:
        """Today's name for a task, or for a piece of one."""
        order, mark, copy = name.rpartition(" #")
        if name in self.renamed_tasks or order not in self.renamed_tasks:
            return self.renamed_tasks.get(name, name)
        return self.renamed_tasks[order] + mark + copy

    def machine_named(self, name: str) -> str:
        return self.renamed_machines.get(name, name)
