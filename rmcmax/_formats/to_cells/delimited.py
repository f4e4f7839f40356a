"""Delimited text to a grid."""

import csv
import itertools
import re
from collections.abc import Iterator

import numpy as np

from rmcmax._errors import FormatError, UsageError
from rmcmax._formats.reading import LEFT_OUT, Reading, ambiguity
from rmcmax._formats.to_cells.cells import BLANK, TEXT, interpret
from rmcmax._formats.to_cells.grid import MOST_CELLS, Bulk, Grid
from rmcmax._matrix import MAX_CELLS
from rmcmax._text import count

ALIGNED, SPACES = "aligned", " "
_DELIMITERS = ("\t", ";", "|", ",", SPACES, ALIGNED)  # the first of equals wins
_NAMED = {"tab": "\t", "\\t": "\t", "space": SPACES, "comma": ",", "semicolon": ";"}
_COMMENT = re.compile(r"\s*(#(?!N/A|DIV/0|REF!|VALUE!|NAME\?|NUM!|\s*[,;\t|]\s*\S)|//|%(\s|%|$))")
_TIGHT_COMMENT = re.compile(r"\s*#[^\s#]")
_WORD = re.compile(r'"((?:[^"]|"")*)"(?![^ \t])|([^ \t]+)')
_SAMPLE_LINES, _SAMPLE_LETTERS = 40, 2**20
_BULK_FROM_LINES, _BULK_FROM_COLUMNS, _GREATEST_IN_BULK = 1000, 20, 10**7


def to_grid(text: str, reading: Reading) -> Grid:
    _require_within_limit(text, reading)
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?[;,\t ]*', lines[0], re.IGNORECASE):
        reading.delimiter, lines[0] = reading.delimiter or declared[1], ""
    delimiter = _NAMED.get(reading.delimiter or "", reading.delimiter) or _likeliest_delimiter(lines)
    if delimiter != ALIGNED and (len(delimiter) != 1 or delimiter in '"\n\r'):
        raise UsageError(f"the delimiter must be one character, 'tab' or 'space', not {delimiter!r}")
    reading.delimiter = delimiter
    comments = _comment_lines(lines, reading)
    bulk = _take_bulk(lines, delimiter, comments)
    grid = Grid.from_rows(_records(lines, delimiter, comments), bulk=bulk)
    if comments:
        reading.note(
            f"{count(len(comments), 'comment line')} left out, from line {min(comments)}. If they are rows, say "
            "--no-comments"
        )
        for number in sorted(comments):
            reading.account(f"line {number}", lines[number - 1].strip(), LEFT_OUT, "it is a comment")
    return grid


def _require_within_limit(text: str, reading: Reading) -> None:
    """Count the cells before any is made: as objects they take many times the memory of their text."""
    if len(text) > MOST_CELLS:
        given = _NAMED.get(reading.delimiter or "", reading.delimiter)
        delimiter = given or _likeliest_delimiter(text[:_SAMPLE_LETTERS].split("\n"))
        if delimiter in (SPACES, ALIGNED):
            parts = (text[start : start + _SAMPLE_LETTERS] for start in range(0, len(text), _SAMPLE_LETTERS))
            blanks = (np.frombuffer(part.encode("ascii", "replace"), np.uint8) <= ord(" ") for part in parts)
            cells = max(text.count("\n"), sum(np.count_nonzero(blank[1:] > blank[:-1]) for blank in blanks))
        else:
            cells = text.count("\n") + text.count(delimiter)
        if cells > MOST_CELLS:
            raise FormatError(f"the table has about {cells:,} cells, which is beyond the limit of {MAX_CELLS:,}")


def _take_bulk(lines: list[str], delimiter: str, comments: set[int]) -> Bulk | None:
    """Cut the middle lines of a large table to their first cell, if NumPy's faster parser can read the rest."""
    middle = slice(_SAMPLE_LINES, len(lines) - _SAMPLE_LINES)
    commented = any(middle.start < number <= middle.stop for number in comments)
    if len(lines) < _BULK_FROM_LINES or delimiter == ALIGNED or commented:
        return None
    firsts, _, rests = zip(*(line.partition(delimiter) for line in lines[middle]), strict=True)
    open_quote = any(line.count('"') % 2 for line in (*lines[: middle.start], *firsts))
    filled = all(first.strip(' "') for first in firsts) and all(rests)
    if open_quote or not filled or not _BULK_FROM_COLUMNS <= rests[0].count(delimiter) <= MAX_CELLS // len(rests):
        return None
    # Before version 2.3, NumPy would cut a number's decimals off instead of refusing them.
    if any(rest.encode("ascii", "replace").translate(None, b"0123456789 " + delimiter.encode()) for rest in rests):
        return None
    try:
        values = np.loadtxt(rests, np.int64, comments=None, delimiter=delimiter, ndmin=2)
    except ValueError:
        return None
    if len(values) != len(rests) or values.min() < 0 or values.max() > _GREATEST_IN_BULK:
        return None
    lines[middle] = firsts
    return Bulk(middle.start + 1, values)


def _records(lines: list[str], delimiter: str, comments: set[int]) -> Iterator[tuple[int, list[str]]]:
    numbered = enumerate(lines, 1)

    def continuation() -> Iterator[str]:
        for number, line in numbered:
            comments.discard(number)  # it is inside a quoted cell
            yield line + "\n"

    for number, line in numbered:
        if number in comments:
            continue
        if '"' not in line or delimiter in (SPACES, ALIGNED):
            yield number, _split(line, delimiter)
            continue
        # Strict where a quote is left open, so that it cannot swallow the rows after it.
        source, is_open = itertools.chain([line + "\n"], continuation()), line.count('"') % 2 == 1
        try:
            yield number, next(csv.reader(source, delimiter=delimiter, skipinitialspace=True, strict=is_open))
        except csv.Error:
            raise FormatError(f"line {number}: a quoted cell does not close properly, or is too long") from None


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == ALIGNED:
        return re.split(r"[ \t]{2,}|\t", line.strip())
    if delimiter == SPACES:
        return (
            [bare or inner.replace('""', '"') for inner, bare in _WORD.findall(line)]
            if '"' in line or not line.isascii()
            else line.split()
        )
    return (
        next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) if '"' in line else line.split(delimiter)
    )


def _likeliest_delimiter(lines: list[str]) -> str:
    """The first that splits most lines alike and into times. Failing that, the one that comes nearest."""
    filled = (
        line[:2000] for line in lines if line.strip() and (not _COMMENT.match(line) or _TIGHT_COMMENT.match(line))
    )
    sample = list(itertools.islice(filled, _SAMPLE_LINES))
    merits = {}
    for delimiter in _DELIMITERS:
        rows = [row for line in sample if len(row := _split(line, delimiter)) > 1]
        widths = [len(row) for row in rows]
        alike = max(map(widths.count, widths), default=0)
        merits[delimiter] = sum(_share_of_times(row[:40]) for row in rows if any(row)) + alike / 2
    best = max(merits.values())
    # Tabs and semicolons are never part of a time, as commas and spaces can be, so they need not score quite as well.
    return (
        next(delimiter for delimiter, merit in merits.items() if merit >= best * (0.6 if delimiter in "\t;" else 1))
        if best
        else ","
    )


def _share_of_times(row: list[str]) -> float:
    kinds = [interpret(cell).kind for cell in row]
    # A name may come first, but "12 15" or "12,15," there shows a split in the wrong place.
    named = kinds[0] == TEXT and not re.search(r"\d[\t;| ,]+[\d.]+$|,$", row[0])
    filled = [kind for kind in kinds[named:] if kind != BLANK]
    return sum(kind != TEXT for kind in filled) / max(1, len(filled))


def _comment_lines(lines: list[str], reading: Reading) -> set[int]:
    if reading.comments is False:
        return set()
    comments = {number for number, line in enumerate(lines, 1) if _COMMENT.match(line)}
    if reading.comments:
        return comments
    # "#12,9,25,14" is either a task named #12 or a row that was commented out.
    rows = {
        number
        for number in comments
        if _TIGHT_COMMENT.match(lines[number - 1]) and _holds_times(lines[number - 1], reading)
    }
    others = (line for number, line in enumerate(lines, 1) if number not in comments)
    if rows and any(_holds_times(line, reading) for line in itertools.islice(others, 1, None)):
        raise ambiguity(f"line {min(rows)} starts with '#': is it a comment or a task?", "comments")
    return comments - rows


def _holds_times(line: str, reading: Reading) -> bool:
    kinds = [interpret(cell).kind for cell in _split(line[:2000], reading.delimiter or ",")[1:]]
    return TEXT not in kinds and any(kind != BLANK for kind in kinds)
