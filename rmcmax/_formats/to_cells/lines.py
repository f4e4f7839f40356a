"""Lists that programs print, with a name and a time on each line and no fixed delimiter."""

import re

from rmcmax._errors import FormatError
from rmcmax._formats.reading import LEFT_OUT, Reading
from rmcmax._formats.to_cells.cells import CLOCK, MEASURE, NUMBER, SHORT_CLOCK, interpret
from rmcmax._formats.to_cells.grid import Grid
from rmcmax._text import count, quoted

_SAMPLE_LINES, _SAMPLE_LETTERS, _MOST = 200, 100_000, 0.6  # the last is a part of the lines
# Before a colon, a name cannot end in a number of its own, or "a.py,1:30" would be one.
_NAME_COLON_TIME = re.compile(r"(?!.*[,;\t| ]\d+(?::\d+)?:\S+$)([^\t]*[^\W\d][^\t]*): ?(\d[\w.+-]*(?: ?[^\W\d]+)?)")
_TIME_THEN_NAME = re.compile(r"(\d[\w.:]*) +([^\t]*[^\W\d][^\t]*)")
_NAME_THEN_TIME = re.compile(r"([^\t,;|]*[^\W\d][^\t,;|]*?) +(\d[\w.:]*)")
_LOG = re.compile(
    r"\W{0,2}(\d{4}-\d\d-\d\d[T ]\d\d:\d\d[\d:.,]*Z?|[A-Z][a-z]{2} +\d+ [\d:]{8})\]? +\S+ +[^\W\d]"
    r"|.{0,40}\b(INFO|DEBUG|WARN|WARNING|ERROR)\b[\]:]? +\S+ |\S+ +(PASSED|FAILED|SKIPPED)\b|={5,} .* ={5,}$"
)


def to_grid(text: str, reading: Reading) -> Grid | None:
    """None unless the text is such a list. A log is refused."""
    if reading.delimiter or reading.suffix in (".csv", ".tsv"):
        return None
    sample = [line.strip()[:1000] for line in text[:_SAMPLE_LETTERS].split("\n")[:_SAMPLE_LINES] if line.strip()]
    if not sample:
        return None
    if sum(_parts(_NAME_COLON_TIME, line) is not None for line in sample) >= _MOST * len(sample):
        return _grid(text, _NAME_COLON_TIME, reading)
    if sum(bool(_LOG.match(line)) and "\t" not in line for line in sample) >= _MOST * len(sample):
        raise FormatError(
            "it seems to be a log, and no table of times. Give a test runner's JUnit report, or lines of a name and a "
            "time; if it is a table after all, say its --delimiter"
        )
    lengths = {len(line.split()) for line in sample}
    has_clocks = min(lengths) > 2 and all(re.search(r"\d:\d\d", line) for line in sample)
    if reading.is_list and (len(lengths) > 1 or has_clocks) and '"' not in text:  # names with spaces
        for pattern in (_TIME_THEN_NAME, _NAME_THEN_TIME):
            if all(_parts(pattern, line) for line in sample) and not _is_table(sample):
                return _grid(text, pattern, reading)
    return None


def _is_table(sample: list[str]) -> bool:
    """Whether each line has two numbers or more."""
    return all(sum(interpret(word).kind == NUMBER for word in line.split()[:20]) > 1 for line in sample)


def _parts(pattern: re.Pattern[str], line: str) -> list[str] | None:
    """The name and the time."""
    found = pattern.fullmatch(line) if len(line) < 2000 else None
    parts = found and [found[1], found[2]][:: -1 if pattern is _TIME_THEN_NAME else 1]
    return parts if parts and interpret(parts[1]).kind in (NUMBER, MEASURE, CLOCK, SHORT_CLOCK) else None


def _grid(text: str, pattern: re.Pattern[str], reading: Reading) -> Grid:
    rows, others = [], []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if parts := _parts(pattern, line):
            rows.append((number, parts))
        elif line and pattern is not _NAME_COLON_TIME:
            raise FormatError(f"line {number}: {quoted(line)} is not a name and a duration, as the lines above are")
        elif line:
            others.append((number, line))
            reading.account(f"line {number}", line, LEFT_OUT, "it is not name:seconds")
    if others:
        shown = ", ".join(f"line {number} ({quoted(line)})" for number, line in others[:3]) + ", ..." * (
            len(others) > 3
        )
        reading.note(f"{count(len(others), 'line')} left out, as not of the form name:seconds: {shown}")
    reading.header, reading.labels, reading.long = False, True, False
    reading.transpose = bool(reading.transpose)
    return Grid.from_rows(rows)
