"""The durations of tests, from the files that earlier runs left."""

import os
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real
from typing import Any

from rmcmax import FormatError, Instance, InstanceError, UsageError
from rmcmax._formats import documents, structured
from rmcmax._formats.advice import for_options
from rmcmax._formats.instances import junit
from rmcmax._formats.instances.reader import understood
from rmcmax._formats.reading import Reading
from rmcmax._formats.sources import errors_named, load
from rmcmax._formats.to_cells.cells import NUMBER, interpret
from rmcmax._formats.to_cells.decoding import decode
from rmcmax._formats.to_cells.workbook import SIGNATURES
from rmcmax._instance import problem_of
from rmcmax._matrix import require_time, with_names
from rmcmax._reductions.lone_setups import LoneSetups
from rmcmax._text import joined, listed, quoted

Times = dict[str, Decimal | None]  # None for a test that is known, and has no duration
_OPTIONS = ("--keep",)  # of the reader's, those that split has


class Sources:
    """`keep` names the key or the column that has the durations, where a file has several."""

    def __init__(self, keep: tuple[str, ...], notices: list[str]) -> None:
        self.keep, self.notices, self.has_reports, self._is_keep_used = keep, notices, False, False

    def merged(self, durations: Any) -> Times:
        """A test that several sources have gets the longest of its times."""
        is_several = isinstance(durations, (list, tuple)) and not any(
            isinstance(own, (Real, Decimal)) for own in durations
        )
        times: Times = {}
        for source in durations if is_several else () if durations is None else [durations]:
            for name, time in self._times_in(source).items():
                times[name] = max((own for own in (times.get(name), time) if own is not None), default=None)
        if self.keep and times and not self._is_keep_used:
            raise UsageError(f"--keep names {listed(self.keep)}, but no durations come from a table or a JSON file")
        return times

    def _times_in(self, source: Any) -> Times:
        if isinstance(source, Instance):
            return _checked(_durations_of(source))
        if not isinstance(source, (str, os.PathLike)):
            values, names = with_names(source, None)
            return _checked(zip(map(str, names or (f"T{at + 1}" for at in range(len(values)))), values, strict=True))
        if source != "-" and not os.path.lexists(source):
            self.notices.append(f"there is no file {quoted(source)}, as on a first run")
            return {}
        with errors_named(source):
            return self._in_file(load(source, reading := Reading(keep=self.keep, is_list=True)), reading)

    def _in_file(self, content: bytes, reading: Reading) -> Times:
        text = "" if content.startswith(SIGNATURES) else decode(content, reading) if content.strip() else "{}"
        if junit.looks_like_xml(text):
            self.has_reports = True
            return _from_report(junit.cases(text))
        self._is_keep_used = True
        if documents.looks_like_json(text, reading.suffix):
            document = structured.unwrapped(documents.parse(text), reading)
            # Here each name must stay as it is, and none may be taken for a heading or a total.
            is_flat = isinstance(document, dict) and all(
                isinstance(own, Real | Decimal | None) for own in document.values()
            )
            if is_flat and not (reading.keep and document):
                self.notices += [for_options(notice, _OPTIONS) for notice in reading.notices]
                return _checked(document.items())
        try:
            instance = understood(content, machines=1, totals=False, keep=self.keep)[0]
        except (FormatError, InstanceError) as error:
            if (message := for_options(str(error), _OPTIONS)) == str(error):
                raise
            raise type(error)(f"{message}. `rmcmax show` has options for that, and can write JSON for split") from None
        self.notices += [for_options(notice, _OPTIONS) for notice in instance.notices if "'optimal'" not in notice]
        return self._times_in(instance)


def _durations_of(instance: Instance) -> Iterable[tuple[str, Any]]:
    """A setup that belongs to one task is a part of its duration. Any other condition is refused."""
    problem, setups = problem_of(instance), LoneSetups.applies(problem_of(instance))
    if conditions := [own for own in problem.conditions if not (own == "setups" and setups)]:
        raise InstanceError(
            f"split takes only durations, and cannot honour {joined(conditions)} of its own that these have. "
            "Its options are --by and --setup; solve takes all rules"
        )
    if problem.rules.has_setups_by_machine:
        raise InstanceError("split needs identical machines, but the setups differ by machine")
    if (unlike := problem.unlike_kinds).any():
        name = quoted(problem.kinds[unlike.argmax()])
        raise InstanceError(f"split needs identical machines, but the times of task {name} differ")
    times = [problem.exact_time(kind, 0) for kind in range(len(problem.ticks))]
    if setups:
        times = [
            time + problem.exact_setup(group)
            for time, group in zip(times, problem.rules.group_of.tolist(), strict=True)
        ]
    shown = [int(time) if time.denominator == 1 else float(time) for time in times]
    return zip(instance.tasks, map(shown.__getitem__, problem.kind_of.tolist()), strict=True)


def _from_report(cases: list[tuple[str, str]]) -> Times:
    times: Times = {}
    for name, text in cases:
        if text and ((cell := interpret(text)).kind != NUMBER or not (cell.with_point >= 0 or cell.with_comma >= 0)):
            raise FormatError(f"the time of test {quoted(name)} is {quoted(text)}, which is not a number of seconds")
        time = (cell.with_point if cell.with_point >= 0 else cell.with_comma) if text else 0
        times[name] = (times.get(name) or 0) + Decimal(repr(time))
    return _checked(times.items())


def _checked(pairs: Iterable[tuple[str, Any]]) -> Times:
    times: Times = {}
    for name, time in pairs:
        if time is not None and not (type(time) is float and 1e-100 <= time <= 1e100):
            require_time(time, f"the duration of {quoted(name)}")
        times[name] = time if time is None else Decimal(str(time if isinstance(time, int | Decimal) else float(time)))
    return times
