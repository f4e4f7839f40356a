"""Today's tests, from what a runner printed when it listed them."""

import os
import re
from collections import Counter
from collections.abc import Container
from typing import Any

from rmcmax import FormatError
from rmcmax._formats.reading import Reading
from rmcmax._formats.sources import errors_named, load
from rmcmax._formats.suite_names import file_of, is_path, is_source_file
from rmcmax._formats.to_cells.decoding import decode
from rmcmax._text import count, listed, quoted

_COLOUR = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
# What pytest prints.
_ID = re.compile(r"[^:]*(:[/\\][^:]*)?\.\w+::\S.*")
_SUMMARY = re.compile(
    r"[= ]*((\d+)(/\d+)? tests? collected|no tests (collected|ran)|\d+ errors? in|\d+ deselected)\b.*"
)
_BANNER = re.compile(r"(={3,}|!{3,}|-{3,}) .* [=!-]{3,}")
_FAILURE = re.compile(r"=+ ERRORS =+$|!+ Interrupted|INTERNALERROR>|ERROR \S+\.py\b|\w+Error while loading conftest")
_OTHER_FORM = re.compile(r".+\.py: \d+|<(Module|Package|Dir) .*>|=+ test session starts =+")
_SKIPPED = re.compile(r"SKIPPED \[\d+\] (.+?\.py)(:\d+)?: ")
_TEST_MODULE = re.compile(r"(^|[/\\])(test[^/\\]*|[^/\\]*_test)\.py$")
# What other runners, and the tools that start them, print around a list.
_CRASH = re.compile(
    r"Traceback \(most recent call last\):|npm (ERR!|error) |error Command failed|FAIL\s+\S+ \[\w+ failed\]|\w*Error: "
)
_CHATTER = re.compile(
    r"[>$] \S|yarn run v\d|Done in [\d.]+m?s|npm (WARN|warn|notice) |(ok|\?) *\t|\d+ tests?, \d+ bench"
    r"|Listing tests:$|Total: \d+ tests? in "
)


def names_in(tasks: Any, known: Container[str], notices: list[str]) -> list[str]:
    """From names, or a file with one on each line. A line that has a `known` duration is a test, whatever its form."""
    if isinstance(tasks, (str, os.PathLike)):
        with errors_named(tasks):
            content = load(tasks, reading := Reading())
            text = _COLOUR.sub("", decode(content, reading)) if content.strip() else ""
            tasks = _tests_among([line.strip() for line in text.split("\n")], known, notices)
    uses = Counter(filter(None, map(str, tasks)))
    if repeated := [name for name, used in uses.items() if used > 1]:
        notices.append(f"listed more than once, and run once: {listed(repeated, 3)}")
    return list(uses)


def _tests_among(lines: list[str], known: Container[str], notices: list[str]) -> list[str]:
    _require_complete([line for line in lines if line not in known and not _is_id(line)])
    tests, others, start = list[str](), list[str](), 0
    ends = [at for at, line in enumerate(lines) if _SUMMARY.fullmatch(line)]
    for end in (*ends, len(lines)):  # the lists of several runs may follow each other
        banner = next((at for at in range(start, end) if _BANNER.fullmatch(lines[at]) and _is_report(lines[at])), end)
        own = list(filter(None, lines[start:banner]))
        found = _counted(own, lines[end]) if end < len(lines) else _by_form(own, known, is_after_ids=bool(ends))
        kept = set(found)
        tests, others, start = tests + found, others + [line for line in own if line not in kept], end + 1
    if others:
        notices.append(f"left out of the tests, as no test has this form: {listed(others, 3)}")
    return tests + _skipped_modules(lines, tests, notices)


def _is_report(banner: str) -> bool:
    """Whether it opens one of the sections that pytest prints below its ids."""
    return bool(re.search("summary|coverage|generated|slowest", banner))


def _require_complete(lines: list[str]) -> None:
    """`lines` has no ids, whose parameters may hold any text."""
    has_summary = any(map(_SUMMARY.fullmatch, lines))
    for line in reversed(lines):
        if _FAILURE.match(line) or (_SUMMARY.fullmatch(line) and re.search(r"\d errors?\b", line)):
            raise FormatError(f"pytest could not collect all tests, so some would be in no shard: {quoted(line)}")
    for line in lines:
        if _OTHER_FORM.fullmatch(line):
            raise FormatError(
                f"{quoted(line)} is not one of pytest's ids. Run `pytest --collect-only` with one -q and no -v, "
                "counting any in its addopts; or with `--verbosity=-1`"
            )
        if not has_summary and _CRASH.match(line):
            raise FormatError(f"the runner could not list all tests, so some would be in no shard: {quoted(line)}")


def _counted(lines: list[str], summary: str) -> list[str]:
    """The ids, by the strictest form that gives as many as pytest says. A plugin's tests may have a looser one."""
    due = int(found[2] or 0) if (found := _SUMMARY.fullmatch(summary)) else 0
    ids = list(filter(_ID.fullmatch, lines))
    for tests in (
        [line for line in ids if " " not in file_of(line)],
        ids,
        [line for line in lines if "::" in line],
        [line for line in lines if "::" in line or is_path(line)],
    ):
        if len(tests) == due:
            return tests
    raise FormatError(
        f"pytest says {quoted(summary)}, but the list above that has {count(len(ids), 'id')}. "
        "If it was filtered on purpose, leave that line out too"
    )


def _by_form(lines: list[str], known: Container[str], is_after_ids: bool) -> list[str]:
    """Among ids or paths, a sentence is no test. In a list of titles, any line may be one."""
    lines = [line for line in lines if line in known or not (_CHATTER.match(line) or _BANNER.fullmatch(line))]
    if is_after_ids:
        return [line for line in lines if line in known or _is_id(line) or is_source_file(line)]
    formal = {line for line in lines if "::" in line or is_path(line)}
    if 2 * sum(line in formal for line in lines) <= len(lines):
        return lines
    return [line for line in lines if line in formal or line in known or " " not in line]


def _is_id(line: str) -> bool:
    return "::" in line and bool(_ID.fullmatch(line)) and not _FAILURE.match(line)


def _skipped_modules(lines: list[str], tests: list[str], notices: list[str]) -> list[str]:
    """A runner may have what the module needs. So it goes into a shard whole, if it is a file of tests."""
    files = set(map(file_of, tests))
    skipped = list(dict.fromkeys(found[1].replace("\\", "/") for found in map(_SKIPPED.match, lines) if found))
    modules = [path for path in skipped if _TEST_MODULE.search(path) and path not in files]
    if modules:
        notices.append(f"skipped when pytest collected, and so put in a shard as a whole file: {listed(modules, 20)}")
    if others := [path for path in skipped if path not in modules]:
        notices.append(f"{listed(others, 20)} made pytest skip tests when it collected, and those are in no shard")
    return modules
