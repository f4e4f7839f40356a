"""A schedule for scripts: a list of tasks for each machine."""

import contextlib
import os
import re
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path

from rmcmax._errors import FormatError
from rmcmax._instance import problem_of
from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._rules.timeline import running_order
from rmcmax._schedule import Schedule, placement_of
from rmcmax._system.files import PathLike, is_among, require_writable
from rmcmax._system.together import new_folder, write_together
from rmcmax._text import printable

_LONGEST_FILE_NAME = 50
_SECOND = 10**9  # in nanoseconds
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)  # names that Windows reserves


def require_listable(problem: Problem) -> None:
    problem.require_entries()


def list_paths(machines: Iterable[str], folder: PathLike) -> list[Path]:
    """A file for each machine, whose name is safe on any system and is no other's."""
    paths, taken = [], set()
    for place, machine in enumerate(machines, 1):
        name = re.sub(r"[^\w.-]+", "_", machine)[:_LONGEST_FILE_NAME].strip("._-") or "machine"
        name = "_" + name if _DEVICES.fullmatch(name) else name
        while name.casefold() in taken:
            name += f"_{place}"
        taken.add(name.casefold())
        paths.append(Path(folder, name + ".txt"))
    return paths


def write_lists(schedule: Schedule, folder: PathLike) -> list[Path]:
    """Write one text file for each machine, with a line for each of its tasks. Gives the paths.

    Lists that an earlier call wrote there, for other machines, are removed. After a failure, the folder is as it was.
    """
    require_listable(problem := problem_of(schedule.instance))
    names: dict[str, list[str]] = {machine: [] for machine in problem.machines}
    runs = Placement.of(problem, placement_of(schedule).assignment)
    order = running_order(problem, runs)
    for task, machine in zip(order.tolist(), runs.machines[order].tolist(), strict=True):
        names[problem.machines[machine]].append(printable(problem.piece_names[task]))
    return write_names(names, folder)


def require_replaceable(machines: Iterable[str], folder: PathLike, inputs: list[str]) -> None:
    """Refuse lists that could not be written, or that would replace or remove an input."""
    if Path(folder).is_dir():
        for path in (paths := list_paths(machines, folder)):
            require_writable(path, inputs)
        for path in _stale(Path(folder), paths):
            if is_among(path, inputs):
                raise FormatError(
                    f"cannot write the lists in {folder}: the old list {path} would go, and it is an input"
                )


def write_names(names: Mapping[str, Iterable[str]], folder: PathLike) -> list[Path]:
    """By machine. Old lists beside new ones would lose tasks, so the folder changes whole or not at all."""
    paths = list_paths(names, folder)
    texts = ("".join(name + "\n" for name in own) for own in names.values())
    with new_folder(folder):
        write_together(zip(paths, texts, strict=True), _stale(Path(folder), paths))
    for path in paths:
        with contextlib.suppress(OSError):
            status = path.stat()
            os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns // _SECOND * _SECOND + _mark(path)))
    return paths


def _stale(folder: Path, paths: list[Path]) -> list[Path]:
    """A file system may ignore case, so an old list can be a new one under another spelling."""
    spelled = {path.name.casefold(): path for path in paths}
    ours = sorted(filter(_is_ours, folder.glob("*.txt")))
    return [path for path in ours if not ((new := spelled.get(path.name.casefold())) and is_among(path, [new]))]


def strangers_among(paths: list[Path]) -> list[str]:
    """Notices of files beside these lists that are named like lists."""
    found = (path for path in paths[0].parent.glob("M*.txt") if path.stem[1:].isdecimal() and path not in paths)
    return [f"{path} is no part of this plan, and stays, as rmcmax did not leave it so" for path in sorted(found)[:5]]


def _mark(path: Path) -> int:
    """The part of a second in a list's time of change, which tells it from any other file.

    Scripts take every file in the folder for a list, so a record of our own cannot lie there. An edit loses the mark.
    """
    return 100 * (1 + zlib.crc32(f"{path.name} {path.stat().st_size}".encode(errors="replace")) % (_SECOND // 100 - 1))


def _is_ours(path: Path) -> bool:
    return path.is_file() and not path.is_symlink() and path.stat().st_mtime_ns % _SECOND == _mark(path)
