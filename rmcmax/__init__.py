"""Rm||Cmax: the problem, its schedules and its files. `heuristics`, `optimal` and `compare` build on this."""

from rmcmax import generate
from rmcmax._display.gantt import gantt
from rmcmax._errors import CertificateError, FormatError, InstanceError, RmcmaxError, ScheduleError, UsageError
from rmcmax._formats.instances.reader import read
from rmcmax._formats.instances.saving import write
from rmcmax._formats.schedules.files import read_schedule, write_schedule
from rmcmax._formats.schedules.lists import write_lists
from rmcmax._instance import Instance
from rmcmax._preemptive import PreemptiveSchedule, preemptive
from rmcmax._schedule import Late, Lot, Piece, Schedule, Setup
from rmcmax._version import __version__

__all__ = [
    "CertificateError", "FormatError", "Instance", "InstanceError", "Late", "Lot", "Piece",
    "PreemptiveSchedule", "RmcmaxError", "Schedule", "ScheduleError", "Setup", "UsageError", "__version__", "gantt",
    "generate", "preemptive", "read", "read_schedule", "write", "write_lists", "write_schedule",
]  # fmt: skip
