"""A list of durations with counts at its top: those of the field's formats for identical machines and bin packing."""

import re

import numpy as np

from rmcmax._errors import FormatError
from rmcmax._formats.instances.literature import values_of
from rmcmax._formats.reading import Reading, Table
from rmcmax._text import count, listed, quoted

_COUNTS = re.compile(r"\s*(\d{1,30})(?:([ \t]+|[ \t]*\n\s*)(\d{1,30}))?[ \t]*\n", re.ASCII)
_OR_LIBRARY = re.compile(r"^[ \t]*([^\W\d]\S*)[ \t]*\n[ \t]*([\d.]+)[ \t]+(\d{1,30})[ \t]+(\d+)[ \t]*$", re.MULTILINE)
_NUMBERS = re.compile(r"\s*+(?:(?:\d++\.?\d*+|\.\d++)(?:\s++|$))*+", re.ASCII)
_A_NAME = re.compile(r"\s*[^\W\d]")


def to_table(text: str, reading: Reading) -> Table | None:
    """None unless the counts match what follows."""
    if not reading.is_list or reading.header is False or reading.delimiter or not (head := _COUNTS.match(text)):
        return None
    if head[3] is None and (problem := _OR_LIBRARY.match(text, head.end())):
        return _from_or_library(text, problem.start(), int(head[1]), reading)
    if not _NUMBERS.fullmatch(text):
        return None
    first, second, on_two_lines = int(head[1]), int(head[3]) if head[3] else None, "\n" in (head[2] or "")
    rest, line = text[head.end() :], head[0].count("\n") + 1
    values, widths = len(rest.split()), {len(own.split()) for own in rest.split("\n")} - {0}
    if second and on_two_lines and widths == {2} and values == 2 * first:
        _note(
            f"the number of sizes, and the capacity ({second:,}); each line then has a size and its demand", 2, reading
        )
        sizes, demands = values_of(rest, line, 2, reading).reshape(-1, 2).T
        if (demands % 1).any():
            raise FormatError(f"the demand of size {int(np.argmax(demands % 1 > 0)) + 1} is not a whole number")
        return Table(sizes[:, None], quantities=[int(demand) for demand in demands], identical=True)
    if first > 1 and first == values + (second is not None) and (second is None or on_two_lines):
        _note("the number of tasks", 1, reading)
        return Table(
            values_of(text[head.end(1) :], text.count("\n", 0, head.end(1)) + 1, 1, reading).reshape(-1, 1),
            identical=True,
        )
    if second is None or values < 2 or (widths == {2} and not on_two_lines):
        return None
    if first == values and (second == reading.identical or second <= values or second >= max(map(float, rest.split()))):
        _note(f"the number of tasks, and that of the machines or the capacity ({second:,})", 2, reading)
    elif second == values and (first == reading.identical or 1 < first <= values):
        _note(f"the number of machines ({first:,}), and that of the tasks", 2, reading)
    else:
        return None
    return Table(values_of(rest, line, 1, reading).reshape(-1, 1), identical=True)


def without_counts(text: str, reading: Reading) -> str:
    """For a list with names, whose first line says how many lines follow."""
    first, _, rest = text.partition("\n")
    counts = first.split()
    if (
        not reading.is_list
        or reading.header is False
        or not 0 < len(counts) < 3
        or not re.fullmatch(r"[0-9 \t]{1,40}", first)
    ):
        return text
    lines = [line for line in rest.split("\n") if line.strip()]
    if len(lines) < 2 or len(lines) not in map(int, counts) or not all(_A_NAME.match(line) for line in lines):
        return text
    _note("the number of tasks" + ", and that of the machines" * (len(counts) - 1), len(counts), reading)
    return "\n" + rest


def _note(meaning: str, numbers: int, reading: Reading) -> None:
    top = "the first number is" if numbers == 1 else "the first two numbers are"
    unused = " The machines or the deadline that you give hold." * (numbers > 1)
    reading.note(f"{top} read as a header: {meaning}.{unused} If all are durations, say --no-header")
    reading.account("line 1", "", "header", meaning)


def _from_or_library(text: str, start: int, size: int, reading: Reading) -> Table:
    problems = list(_OR_LIBRARY.finditer(text, start))
    names, wanted = [problem[1] for problem in problems], str(reading.sheet or 1)
    if wanted not in names and not (wanted.isdecimal() and 0 < int(wanted) <= len(names)):
        raise FormatError(f"there is no problem {quoted(wanted)}: the file has {listed(names)}")
    place = names.index(wanted) if wanted in names else int(wanted) - 1
    problem, end = problems[place], problems[place + 1].start() if place + 1 < len(names) else len(text)
    sizes = values_of(text[problem.end() : end], text.count("\n", 0, problem.end()) + 1, 1, reading).reshape(-1, 1)
    if len(sizes) != int(problem[3]):
        raise FormatError(
            f"problem {quoted(problem[1])} says {count(int(problem[3]), 'item')}, but {len(sizes):,} follow"
        )
    others = f", one of {max(size, len(names)):,}; --sheet picks another" * (max(size, len(names)) > 1)
    reading.note(
        f"read as OR-Library's problem {quoted(problem[1])}{others}. Its capacity is {problem[2]}, and plays no part"
    )
    reading.account(
        f"line {text.count(chr(10), 0, problem.start()) + 1}",
        problem[1],
        "header",
        "the capacity, the items and the best known",
    )
    reading.sheet = None
    return Table(sizes, identical=True)
