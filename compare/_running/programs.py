"""A heuristic in any language: a program that reads the times, and prints a machine for each task."""

import contextlib
import hashlib
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from optimal._options import DEFAULT_TIME_LIMIT
from rmcmax import Instance, Schedule, ScheduleError, UsageError
from rmcmax._instance import problem_of
from rmcmax._system.files import scratch_folder
from rmcmax._system.process import end_group, ended_with_us
from rmcmax._text import joined, printable, quoted

_POLL = 0.002  # seconds between looks at the program: the error in its measured time
_GRACE_SECONDS, _GRACE_SHARE = 1.0, 0.1  # past its limit, for starting and printing
_MOST_PRINTED = 2**28  # bytes, so that a loop that prints does not fill the disk
_TAIL = 300  # bytes of standard error that a failed row shows
_PLACEHOLDER = re.compile(r"\{(instance|seed|time_limit)\}")


class ProgramError(Exception):
    """One run gave no schedule."""


@dataclass(frozen=True)
class Program:
    arguments: tuple[str, ...]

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
        return cls((str(Path(executable).absolute()), *words[1:]))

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

    def __call__(self, instance: Instance, seed: int = 0, time_limit: float = DEFAULT_TIME_LIMIT) -> Schedule:
        if conditions := problem_of(instance).conditions:
            raise ProgramError(f"a program is told only the times, and this instance has {joined(conditions)}")
        with scratch_folder("the instance for a program") as folder:
            given, printed, errors = (folder / name for name in ("instance.txt", "stdout", "stderr"))
            given.write_text(_matrix_text(instance), "ascii")
            values = {"instance": str(given), "seed": str(seed), "time_limit": _plain(time_limit)}
            command = [_PLACEHOLDER.sub(lambda found: values[found[1]], argument) for argument in self.arguments]
            try:
                _run(command, given, printed, errors, time_limit)
                return Schedule(instance, _machines(printed.read_text("utf-8-sig", "replace")))
            except (ProgramError, ScheduleError) as error:
                reason = f"its answer is invalid: {error}" if isinstance(error, ScheduleError) else str(error)
                raise ProgramError(reason + _tail(errors)) from None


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


def _run(command: list[str], given: Path, printed: Path, errors: Path, time_limit: float) -> None:
    """Its streams are files: a pipe could fill, or be held open by a process that it leaves."""
    deadline = time.monotonic() + time_limit + max(_GRACE_SECONDS, _GRACE_SHARE * time_limit)
    with given.open("rb") as stdin, printed.open("wb") as stdout, errors.open("wb") as stderr:
        try:
            process = subprocess.Popen(command, stdin=stdin, stdout=stdout, stderr=stderr, start_new_session=True)
        except OSError as error:
            raise ProgramError(f"it did not start: {error.strerror}") from None
    with process:
        try:
            with ended_with_us(process.pid):
                while process.poll() is None:
                    if time.monotonic() > deadline:
                        raise ProgramError(f"it overran its time limit of {time_limit:g} s")
                    if printed.stat().st_size + errors.stat().st_size > _MOST_PRINTED:
                        raise ProgramError(f"it printed over {_MOST_PRINTED // 2**20} MiB")
                    time.sleep(_POLL)
        finally:
            end_group(process)
    if status := process.returncode:
        raise ProgramError(f"it ended with status {status}" if status > 0 else f"it was ended by signal {-status}")


def _machines(text: str) -> list[int]:
    words = re.findall(r"[^\s,\[\]]+", text)
    for word in words:
        if not re.fullmatch(r"-?[0-9]{1,18}", word):
            raise ScheduleError(f"it printed {quoted(word)}, which is no machine's number")
    return list(map(int, words))


def _tail(errors: Path) -> str:
    with errors.open("rb") as file:
        file.seek(max(0, errors.stat().st_size - _TAIL))
        text = " ".join(file.read(_TAIL).decode(errors="replace").split())
    return f"; its standard error ends: {printable(text)}" if text else ""
