"""Finished results on disk, one JSON line each, so that a killed study goes on where it was."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from compare._running.jobs import LP, Job, Outcome
from rmcmax import FormatError, Instance, Schedule, ScheduleError
from rmcmax._formats import documents
from rmcmax._instance import instance_of, problem_of
from rmcmax._schedule import meets
from rmcmax._stating.in_ticks import in_ticks_of_0_3
from rmcmax._system.files import PathLike, json_text, require_writable
from rmcmax._text import count

_HEADER = json_text(documents.stamp("journal")).encode()


class Journal:
    def __init__(self, path: PathLike) -> None:
        require_writable(path)
        self.path = Path(path)
        self.notices: list[str] = []
        self._outcomes: dict[str, Outcome] = {}
        self._former: tuple[Instance, Instance] | None = None
        content = self.path.read_bytes() if self.path.exists() else b""
        if _HEADER.startswith(content):  # new, or torn in its first line
            self._append(_HEADER[len(content) :])
            return
        header, *lines = content.split(b"\n")
        try:
            documents.require_format(_parsed(header), "journal")
        except FormatError as error:
            raise FormatError(f"{path} is not a journal that can be resumed, and is left as it is: {error}") from None
        entries = [_parsed(line) for line in lines if line.strip()]
        whole = [
            entry for entry in entries if isinstance(entry.get("key"), str) and isinstance(entry.get("outcome"), dict)
        ]
        self._outcomes = {entry["key"]: entry["outcome"] for entry in whole}
        if len(whole) < len(entries):
            self.notices.append(f"{path}: {count(len(entries) - len(whole), 'incomplete line')} left out")
        if lines and lines[-1] and not _parsed(lines[-1]):
            with self.path.open("r+b") as file:
                file.truncate(len(content) - len(lines[-1]))
        elif not content.endswith(b"\n"):
            self._append(b"\n")

    def recall(self, job: Job) -> Outcome | None:
        if (outcome := self._stored(job)) or not self._outcomes or job.modeller:
            return outcome
        # Versions up to 0.3 may have held the instance in other ticks, and so named it by another digest.
        if self._former is None or self._former[0] is not job.instance:
            self._former = job.instance, instance_of(in_ticks_of_0_3(problem_of(job.instance)))
        former = self._former[1]
        if not (outcome := self._stored(replace(job, instance=former))) or "bound" not in outcome:
            return outcome
        bound = outcome["bound"] * former.tick // job.instance.tick
        is_proved = meets(Schedule(job.instance, outcome["assignment"]), bound * job.instance.tick)
        return outcome | {"bound": bound} if is_proved or not outcome.get("proved") else None

    def _stored(self, job: Job) -> Outcome | None:
        keys = [job.key] if job.entrant is not None or job.solver == LP else [job.proved_key, job.key]
        return next(
            (self._outcomes[key] for key in keys if key in self._outcomes and _is_sound(job, self._outcomes[key])), None
        )

    def record(self, job: Job, outcome: Outcome) -> None:
        # The names are for a person who reads the file. Only the key is matched.
        names = {"instance": job.instance.name, "method": "baseline" if job.entrant is None else job.entrant.label}
        key = job.proved_key if outcome.get("proved") else job.key
        self._append(json_text({"key": key} | names | {"outcome": outcome}).encode())

    def _append(self, data: bytes) -> None:
        try:
            with self.path.open("ab") as file:
                file.write(data)
        except OSError as error:
            raise FormatError(f"cannot write {self.path}: {error.strerror}") from None


def _parsed(line: bytes) -> dict[str, Any]:
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return entry if isinstance(entry, dict) else {}


def _is_a_trace(points: Any) -> bool:
    return isinstance(points, list) and all(
        isinstance(point, list) and [isinstance(own, int | float) for own in point] == [True, True] for point in points
    )


def _is_sound(job: Job, outcome: Outcome) -> bool:
    """Whether a stored outcome has what its job gives. One that was damaged is simply run again."""
    if job.entrant is None and job.solver == LP:
        return isinstance(outcome.get("lp"), int | float)
    if not isinstance(outcome.get("seconds"), int | float):
        return False
    if job.entrant is not None and "error" in outcome:
        return isinstance(outcome["error"], str)
    try:
        schedule = Schedule(job.instance, outcome.get("assignment", ()))
    except ScheduleError:
        return False
    if "sign" in outcome or "value" in outcome:
        is_number = isinstance(outcome.get("value"), int | float)
        return is_number and (job.entrant is not None or outcome.keys() >= {"sign", "limit", "basis", "objective"})
    if job.entrant is not None:
        return isinstance(outcome.get("details", {}), dict) and _is_a_trace(outcome.get("trace", []))
    # Version 0.1 took a floating-point solver's word for a bound.
    bound = outcome.get("bound")
    return isinstance(bound, int) and bound <= schedule.makespan_ticks and outcome.get("basis") != "milp"
