"""Today's tests with their durations, from the files that earlier runs left."""

import os
import re
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real
from statistics import median_low
from typing import Any

from rmcmax import FormatError, Instance, InstanceError
from rmcmax._formats import documents, junit
from rmcmax._formats.instances import understood
from rmcmax._formats.reading import Reading
from rmcmax._formats.sources import errors_named, load
from rmcmax._formats.suite_names import as_reported, file_of
from rmcmax._formats.to_cells.cells import NUMBER, interpret
from rmcmax._formats.to_cells.decoding import decode
from rmcmax._formats.to_cells.workbook import SIGNATURES
from rmcmax._instance import problem_of
from rmcmax._matrix import require_time, with_names
from rmcmax._reductions.lone_setups import LoneSetups
from rmcmax._text import count, joined, listed, quoted

Times = dict[str, Decimal | None]  # None for a test that is known, and has no duration
_SUMMARY = re.compile(r"[= ]*(\d+(/\d+)? tests? collected|no tests (collected|ran)|\d+ errors? in|\d+ deselected)\b.*")


def merged(durations: Any, notices: list[str]) -> Times:
    """A test that several sources have gets the longest of its times."""
    is_several = isinstance(durations, (list, tuple)) and not any(isinstance(own, (Real, Decimal)) for own in durations)
    times: Times = {}
    for source in durations if is_several else () if durations is None else [durations]:
        for name, time in _times_in(source, notices).items():
            times[name] = max((own for own in (times.get(name), time) if own is not None), default=None)
    return times


def _times_in(source: Any, notices: list[str]) -> Times:
    if isinstance(source, Instance):
        return _checked(_durations_of(source))
    if not isinstance(source, (str, os.PathLike)):
        values, names = with_names(source, None)
        return _checked(zip(map(str, names or (f"T{at + 1}" for at in range(len(values)))), values, strict=True))
    if source != "-" and not os.path.lexists(source):
        notices.append(f"there is no file {quoted(source)}, as on a first run")
        return {}
    with errors_named(source):
        content = load(source, reading := Reading())
        text = "" if content.startswith(SIGNATURES) else decode(content, reading) if content.strip() else "{}"
        if junit.looks_like_xml(text):
            return _from_report(junit.cases(text))
        document = documents.parse(text) if documents.looks_like_json(text, reading.suffix) else None
        # Here each name must stay as it is, and none may be taken for a heading or a total.
        if isinstance(document, dict) and all(isinstance(time, Real | Decimal | None) for time in document.values()):
            return _checked(document.items())
        instance = understood(content, machines=1, totals=False)[0]
        notices += [notice for notice in instance.notices if "'optimal'" not in notice]
        return _times_in(instance, notices)


def _durations_of(instance: Instance) -> Iterable[tuple[str, Any]]:
    """A setup that belongs to one task is a part of its duration. Any other condition is refused."""
    problem, setups = problem_of(instance), LoneSetups.applies(problem_of(instance))
    if conditions := [own for own in problem.conditions if not (own == "setups" and setups)]:
        raise InstanceError(
            f"split takes only durations, and cannot honour {joined(conditions)} of its own that these have. "
            "Its options are --by and --setup; solve takes all rules"
        )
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


def names_in(tasks: Any, notices: list[str]) -> list[str]:
    """From names, or a file with one on each line. What `pytest --collect-only -q` prints below its ids is left out."""
    if isinstance(tasks, (str, os.PathLike)):
        with errors_named(tasks):
            content = load(tasks, reading := Reading())
            tasks = _without_summary([line.strip() for line in decode(content, reading).split("\n")]) if content else []
    uses = Counter(filter(None, map(str, tasks)))
    if repeated := [name for name, used in uses.items() if used > 1]:
        notices.append(f"listed more than once, and run once: {listed(repeated, 3)}")
    return list(uses)


def _without_summary(lines: list[str]) -> list[str]:
    last = next((line for line in reversed(lines) if line), "")
    if not _SUMMARY.fullmatch(last):
        return lines
    if re.search(r"\d errors?\b", last):
        raise FormatError(f"pytest could not collect all tests, so some would be in no shard: {quoted(last)}")
    if any(line.startswith(("<", "=====")) and ("test session starts" in line or "<Module" in line) for line in lines):
        raise FormatError("these are not pytest's ids: run pytest --collect-only with one -q, and with no -v")
    return lines[: lines.index("")] if "" in lines else []


def todays(times: Times, names: list[str] | None, notices: list[str]) -> dict[str, Decimal]:
    """A name that is a file gets the sum of its tests."""
    names = list(times) if names is None else names
    found = {name: times.get(name) for name in names}
    unused = {name: time for name, time in times.items() if name not in found and time is not None}
    if None in found.values():
        by_key, by_file, used = dict[str, Decimal](), dict[str, list[str]](), set[str]()
        for name, time in unused.items():
            key = as_reported(name)
            by_key[key] = max(time, by_key.get(key, time))
            by_file.setdefault(as_reported(file_of(name)), []).append(name)
        for name in [name for name, time in found.items() if time is None]:
            key = as_reported(name)
            inside = by_file.get(key, []) if "::" not in name else []
            found[name] = sum(sorted(unused[own] for own in inside), Decimal()) if inside else by_key.get(key)
            used |= {key, *map(as_reported, inside)}
        unused = {name: time for name, time in unused.items() if as_reported(name) not in used}
    known = [time for time in found.values() if time is not None]
    usual, new = median_low(known) if known else Decimal(1), len(found) - len(known)
    if new or unused:
        given = f"the median of {float(usual):g}" if known else "1 each, so all count alike"
        notices.append(
            f"{count(new, 'test')} with no duration {'gets' if new == 1 else 'get'} {given}; "
            f"{count(len(unused), 'duration')} of other tests {'is' if len(unused) == 1 else 'are'} dropped"
        )
    for name in (name for name in found if "\n" in name or "\r" in name or not name.strip()):
        raise InstanceError(f"a list with a test on each line cannot hold the name {quoted(name)}")
    return {name: usual if time is None else time for name, time in found.items()}
