"""A heuristic in any language: a program that reads the times, and prints its schedules."""

import codecs
import contextlib
import hashlib
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from compare._running.trace import Recorder
from optimal._options import DEFAULT_TIME_LIMIT
from rmcmax import Instance, Schedule, ScheduleError, UsageError
from rmcmax._arrays import Ints
from rmcmax._instance import problem_of
from rmcmax._system.files import scratch_folder
from rmcmax._system.process import end_group, ended_with_us
from rmcmax._text import count, joined, printable, quoted

_POLL = 0.002  # seconds between looks at the program: the error in its measured time
_GRACE_SECONDS, _GRACE_SHARE = 1.0, 0.1  # past its limit, for starting and printing
_MOST_PRINTED = 2**28  # bytes, so that a loop that prints does not fill the disk
_TAIL = 300  # bytes of standard error that a failed row shows
_TO_START = 0.02  # seconds more for one that keeps the time itself, whose clock starts late
_MOST_BYTES_A_TASK = 40
_PLACEHOLDERS = ("instance", "seed", "time_limit", "n", "m")
_IN_BRACES = re.compile(r"\{(\{[A-Za-z_][\w-]*\})\}|(?<!\$)\{([A-Za-z_][\w-]*)\}")
_CODE = re.compile(r"[();\n]")
_WORD = re.compile(rb"[^\s,\[\]]+")
_Growth = list[tuple[int, float]]  # the bytes that were printed by so many seconds


class ProgramError(Exception):
    """One run gave no schedule."""


@dataclass(frozen=True)
class Program:
    arguments: tuple[str, ...]
    command: str = ""  # as it was given

    @classmethod
    def of(cls, name: str, command: "str | Sequence[str | os.PathLike[str]]") -> "Program":
        try:
            words = _split(command) if isinstance(command, str) else [os.fspath(word) for word in command]
        except (ValueError, TypeError) as error:
            raise UsageError(f"cannot read the command of the program {quoted(name)}: {error}") from None
        if not words:
            raise UsageError(f"the program {quoted(name)} has no command")
        if (executable := shutil.which(words[0])) is None:
            hint = f": write ./{words[0]}" if shutil.which(f"./{words[0]}") else ""
            raise UsageError(f"the program {quoted(name)} cannot run: {quoted(words[0])} is no executable{hint}")
        _require_known_placeholders(name, words[1:])
        return cls(
            (str(Path(executable).absolute()), *words[1:]), command if isinstance(command, str) else shlex.join(words)
        )

    @property
    def is_random(self) -> bool:
        return any("{seed}" in argument for argument in self.arguments)

    def fingerprint(self) -> str:
        """Covers the command and each file that it names, since the executable may be only `java` or `python`."""
        digest = hashlib.sha256(repr(self.arguments).encode())
        for path in map(Path, self.arguments):
            with contextlib.suppress(OSError, ValueError):
                if path.is_file():
                    with path.open("rb") as file:
                        digest.update(hashlib.file_digest(file, "sha256").digest())
        return digest.hexdigest()

    def __call__(self, instance: Instance, **settings: Any) -> Schedule:
        return self.run(Recorder(instance), **settings)[0]

    def run(self, recorder: Recorder, seed: int = 0, time_limit: float = DEFAULT_TIME_LIMIT) -> tuple[Schedule, float]:
        """Its last schedule, and the seconds that it ran."""
        instance = recorder.instance
        if conditions := problem_of(instance).conditions:
            raise ProgramError(f"a program is told only the times, and this instance has {joined(conditions)}")
        with scratch_folder("the instance for a program") as folder:
            given, printed, errors = (folder / name for name in ("instance.txt", "stdout", "stderr"))
            given.write_text(_matrix_text(instance), "ascii")
            values = dict(zip(_PLACEHOLDERS, (given, seed, _plain(time_limit), *instance.shape), strict=True))
            command = [_filled_in(argument, values) for argument in self.arguments]
            knows_its_limit = any("{time_limit}" in argument for argument in self.arguments)
            stop = time_limit * (1 + _GRACE_SHARE) + _TO_START if knows_its_limit else time_limit
            try:
                growth, was_stopped = _run(command, (given, printed, errors), time_limit, stop, instance.n_tasks)
                return _answer(printed, growth, was_stopped, recorder), growth[-1][1]
            except (ProgramError, ScheduleError) as error:
                reason = f"its answer is invalid: {error}" if isinstance(error, ScheduleError) else str(error)
                raise ProgramError(reason + _tail(errors)) from None


def _filled_in(argument: str, values: dict[str, Any]) -> str:
    return _IN_BRACES.sub(lambda found: found[1] or str(values.get(found[2], found[0])), argument)


def _require_known_placeholders(name: str, arguments: Sequence[str]) -> None:
    """An argument that is code itself, as after `python -c`, has braces of its own."""
    for argument in (own for own in arguments if not _CODE.search(own)):
        for found in _IN_BRACES.finditer(argument):
            if found[2] and found[2] not in _PLACEHOLDERS:
                known = joined([f"{{{own}}}" for own in _PLACEHOLDERS])
                raise UsageError(
                    f"the program {quoted(name)} has the unknown placeholder {found[0]}: there are {known}. "
                    f"For the text itself, write {{{found[0]}}}"
                )


def _split(command: str) -> list[str]:
    # On Windows a backslash is part of a path, and escapes nothing.
    return shlex.split(command.replace("\\", "\\\\") if sys.platform == "win32" else command)


def _plain(value: float) -> str:
    """A whole number has no point, so that C's `%d` reads it."""
    return np.format_float_positional(value, trim="-")


def _matrix_text(instance: Instance) -> str:
    if instance.exact and instance.tick.denominator == 1:  # floats would lose the digits past 2^53
        ticks, allowed, unit = instance.ticks.tolist(), instance.allowed.tolist(), instance.tick.numerator
        rows = (
            " ".join(str(tick * unit) if may else "inf" for tick, may in zip(*row, strict=True))
            for row in zip(ticks, allowed, strict=True)
        )
    else:
        rows = (" ".join(map(_plain, row)) for row in instance.times.tolist())
    return "\n".join([f"{instance.n_tasks} {instance.n_machines}", *rows, ""])


def _run(
    command: list[str], streams: tuple[Path, Path, Path], time_limit: float, stop: float, tasks: int
) -> tuple[_Growth, bool]:
    """How its output grew, up to its end; and whether it was stopped after `stop` seconds, having printed a schedule.

    Its streams are files: a pipe could fill, or be held open by a process that it leaves.
    """
    (given, printed, errors), give_up = streams, time_limit + max(_GRACE_SECONDS, _GRACE_SHARE * time_limit)
    growth, looked_at, was_stopped = [(0, 0.0)], 0, False
    with given.open("rb") as stdin, printed.open("wb") as stdout, errors.open("wb") as stderr:
        try:
            started = time.perf_counter()
            process = subprocess.Popen(command, stdin=stdin, stdout=stdout, stderr=stderr, start_new_session=True)
        except OSError as error:
            raise ProgramError(f"it did not start: {error.strerror}") from None
    with process:
        try:
            with ended_with_us(process.pid):
                while not was_stopped:
                    has_ended, size, seconds = (
                        process.poll() is not None,
                        printed.stat().st_size,
                        time.perf_counter() - started,
                    )
                    growth += [(size, seconds)] * (size > growth[-1][0])
                    if has_ended:
                        break
                    if seconds > min(stop, give_up) and size > looked_at:
                        looked_at, was_stopped = size, _starts_with_a_schedule(printed, tasks, must_end=True)
                    if seconds > give_up and not was_stopped:
                        raise ProgramError(f"it overran its time limit of {time_limit:g} s")
                    if size + errors.stat().st_size > _MOST_PRINTED and not was_stopped:
                        raise ProgramError(f"it printed over {_MOST_PRINTED // 2**20} MiB")
                    time.sleep(_POLL)
        finally:
            end_group(process)
    if (status := process.returncode) and not was_stopped:
        raise ProgramError(f"it ended with status {status}" if status > 0 else f"it was ended by signal {-status}")
    return [*growth, (printed.stat().st_size, seconds)], was_stopped


def _lines(printed: Path, tasks: int) -> Iterator[tuple[bytes, int]]:
    """Each with the bytes up to its end. One that is far too long for a schedule comes in parts."""
    with printed.open("rb") as file:
        file.seek(3 * (file.read(3) == codecs.BOM_UTF8))
        while line := file.readline(_MOST_BYTES_A_TASK * (tasks + 100)):
            if _WORD.search(line):
                yield line, file.tell()


def _starts_with_a_schedule(printed: Path, tasks: int, must_end: bool) -> bool:
    with contextlib.closing(_lines(printed, tasks)) as lines:  # type: ignore[type-var]
        line = next(lines, (b"", 0))[0]
    return len(_WORD.findall(line)) == tasks and (line.endswith(b"\n") or not must_end)


def _answer(printed: Path, growth: _Growth, was_stopped: bool, recorder: Recorder) -> Schedule:
    """A schedule on each line, of which the last counts; or else one that runs over all lines."""
    tasks, sizes = recorder.instance.n_tasks, [size for size, _ in growth]
    with contextlib.closing(_lines(printed, tasks)) as lines:  # type: ignore[type-var]
        if not _starts_with_a_schedule(printed, tasks, must_end=False):
            words = list(islice((word for line, _ in lines for word in _WORD.findall(line)), 2 * tasks + 1))
            if len(machines := _machines(words)) > 2 * tasks:
                raise ScheduleError(f"it printed over {2 * tasks:,} machine indices for {count(tasks, 'task')}")
            return Schedule(recorder.instance, machines)
        for line, end in lines:
            if line.endswith(b"\n") or not was_stopped:  # Otherwise it was cut off.
                recorder.add(growth[bisect_left(sizes, end)][1], _machines(_WORD.findall(line)))
            if recorder.fault:
                break
    recorder.check()
    if recorder.fault or recorder.last is None:
        raise ScheduleError(
            str(recorder.fault).partition("invalid: ")[2] if recorder.last is None else str(recorder.fault)
        )
    return recorder.last


def _machines(words: list[bytes]) -> Ints:
    for word in words if not b"".join(words).isdigit() or max(map(len, words)) > 18 else ():
        if not re.fullmatch(rb"-?[0-9]{1,18}", word):
            raise ScheduleError(f"it printed {quoted(word.decode(errors='replace'))}, which is no machine's number")
    return np.fromiter(map(int, words), np.int64, len(words))


def _tail(errors: Path) -> str:
    with errors.open("rb") as file:
        file.seek(max(0, errors.stat().st_size - _TAIL))
        text = " ".join(file.read(_TAIL).decode(errors="replace").split())
    return f"; its standard error ends: {printable(text)}" if text else ""
