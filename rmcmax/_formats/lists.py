"""A schedule for scripts: a list of tasks for each machine."""

import re
from pathlib import Path

from rmcmax._instance import Instance, problem_of
from rmcmax._matrix import require_rows
from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._rules.timeline import running_order
from rmcmax._schedule import Schedule, placement_of
from rmcmax._system.files import PathLike, make_folder, write_whole
from rmcmax._text import printable

_LONGEST_FILE_NAME = 50
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)  # names that Windows reserves


def require_listable(problem: Problem) -> None:
    if problem.has_quantities:
        require_rows(problem.pieces, problem.n_machines)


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
    require_listable(problem := problem_of(schedule.instance))
    lines: list[list[str]] = [[] for _ in schedule.instance.machines]
    runs = Placement.of(problem, placement_of(schedule).assignment)
    order = running_order(problem, runs)
    for task, machine in zip(order.tolist(), runs.machines[order].tolist(), strict=True):
        lines[machine].append(printable(problem.piece_names[task]) + "\n")
    paths = list_paths(schedule.instance, make_folder(folder))
    for path, own in zip(paths, lines, strict=True):
        write_whole(path, "".join(own))
    return paths
