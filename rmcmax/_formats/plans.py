"""A schedule for people and scripts: as a workbook, and as a list of tasks for each machine."""

import io
import re
from pathlib import Path

from rmcmax._errors import FormatError
from rmcmax._instance import Instance
from rmcmax._schedule import Schedule
from rmcmax._system.files import PathLike, make_folder, write_whole
from rmcmax._text import printable

PLAN_SHEET = "Plan"
_MOST_ROWS, _SECONDS_A_DAY, _LONGEST_FILE_NAME = 2**20 - 1, 86_400, 50
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)  # names that Windows reserves


def workbook_bytes(schedule: Schedule) -> bytes:
    import xlsxwriter

    instance = schedule.instance
    if max(instance.shape) > _MOST_ROWS:
        raise FormatError(f"a sheet holds at most {_MOST_ROWS:,} tasks: write .csv instead")
    pieces = sorted(schedule.pieces, key=lambda piece: piece.machine)
    work, tasks = [0.0] * instance.n_machines, [0] * instance.n_machines
    for task, machine, _, _ in pieces:
        work[machine], tasks[machine] = work[machine] + float(instance.times[task, machine]), tasks[machine] + 1
    whole_minutes = instance._clock == "h:mm" and not any(time % 60 for piece in pieces for time in piece[2:])
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        form = book.add_format({"num_format": "[h]:mm" if whole_minutes else "[h]:mm:ss"} if instance._clock else {})

        def add_sheet(title: str, headings: list[str], rows: list[tuple[list[str | int], list[float]]]) -> None:
            sheet = book.add_worksheet(title)
            sheet.write_row(0, 0, headings, bold)
            sheet.freeze_panes(1, 0)
            for row, (labels, times) in enumerate(rows, 1):
                for column, label in enumerate(labels):  # a name is never taken for a formula, a link or a number
                    (sheet.write_string if isinstance(label, str) else sheet.write_number)(row, column, label)
                for column, time in enumerate(times, len(labels)):
                    sheet.write_number(row, column, time / _SECONDS_A_DAY if instance._clock else time, form)
            sheet.autofit()

        add_sheet(
            PLAN_SHEET,
            ["machine", "task", "start", "end"],
            [
                ([instance.machines[piece.machine], instance.tasks[piece.task]], [piece.start, piece.end])
                for piece in pieces
            ],
        )
        machines = zip(instance.machines, tasks, work, instance.ready, schedule.loads, strict=True)
        add_sheet(
            "Machines",
            ["machine", "tasks", "load", "ready", "end"],
            [([name, size], times) for name, size, *times in machines],
        )
    return file.getvalue()


def list_paths(instance: Instance, folder: PathLike) -> list[Path]:
    """A file for each machine, whose name is safe on any system and is no other's."""
    paths, taken = [], set()
    for place, machine in enumerate(instance.machines, 1):
        name = re.sub(r"[^\w.-]+", "_", machine)[:_LONGEST_FILE_NAME].strip("._-") or "machine"
        name = "_" + name if _DEVICES.fullmatch(name) else name
        while name.casefold() in taken:
            name += f"_{place}"
        taken.add(name.casefold())
        paths.append(Path(folder, name + ".txt"))
    return paths


def write_lists(schedule: Schedule, folder: PathLike) -> list[Path]:
    """Write one text file for each machine, with a line for each of its tasks. Gives the paths."""
    lines: list[list[str]] = [[] for _ in schedule.instance.machines]
    for task, machine in zip(schedule.instance.tasks, schedule.assignment, strict=True):
        lines[machine].append(printable(task) + "\n")
    paths = list_paths(schedule.instance, make_folder(folder))
    for path, own in zip(paths, lines, strict=True):
        write_whole(path, "".join(own))
    return paths
