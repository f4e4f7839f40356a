"""Lists of lengths and sizes, as cutting lists have them: with counts, fractions, and a unit that is none of time."""

import re
from dataclasses import replace
from itertools import compress

import numpy as np

from rmcmax._formats import words
from rmcmax._formats.reading import LEFT_OUT, Reading
from rmcmax._formats.to_cells.cells import BLANK, NUMBER, TEXT, interpret, trimmed
from rmcmax._formats.to_cells.grid import Grid
from rmcmax._text import quoted

_UNITS = (
    r"""[mcdk]?m|in|inch(?:es)?|["'\u2033\u2032\u201d]|ft|feet|yds?|[mk]?g|t|lbs?|oz|m?l|(?:[kmgt]i?)?b|[kmg]|bytes?"""
)
_SIZE = re.compile(rf"(.*?[\d\u00bc-\u00be\u2150-\u215e]) ?({_UNITS})\.?", re.IGNORECASE)
_IN_HEADING = re.compile(rf".*[(\[ _]({_UNITS})[)\]]?", re.IGNORECASE)
_SPELLED = {'"': "in", "\u2033": "in", "\u201d": "in", "'": "ft", "\u2032": "ft", "inch": "in", "inches": "in"}
_AMOUNT = r"\d[\d.,]*(?:[ -]\d\d?/\d\d?| ?[\u00bc-\u00be\u2150-\u215e]|/\d\d?)?"
_LENGTH = rf"{_AMOUNT}(?: ?(?:{_UNITS}|s|min|h)(?![^\W\d]))?"
_LINE = re.compile(
    rf"(?:([^\W\d].*?):? +)??({_LENGTH})(?:( ?)(?:[x\u00d7*@]|pcs? ?[x@]?)( ?)({_LENGTH}))?(?: +([^\W\d].*))?",
    re.IGNORECASE,
)
_FRACTION = re.compile("[/\u00bc-\u00be\u2150-\u215e]")
_A_SIGN = re.compile(r"\d ?[^\d\s.,]|[\u00bc-\u00be\u2150-\u215e]")  # A list of plain numbers has none.
_LONGEST_LINE, _MOST_LINES = 200, 100_000


def to_grid(text: str, reading: Reading) -> Grid | None:
    """None unless each line has one length, and some have a count, a fraction or a unit of size."""
    if not reading.is_list or reading.delimiter or text.count("\n") > _MOST_LINES or not _A_SIGN.search(text):
        return None
    lines = {number: line.strip() for number, line in enumerate(text.split("\n"), 1) if line.strip()}
    titles = [number for number, line in lines.items() if line.startswith("#") and reading.comments is not False]
    titles += [number for number in list(lines)[:1] if not re.search(r"\d|^#", lines[number])]
    found = {}
    for number in sorted(lines.keys() - titles):
        line = lines[number]
        if len(line) > _LONGEST_LINE or re.search("[\t;|]", line) or not (parts := _LINE.fullmatch(line)):
            return None
        found[number] = parts
    counted = [number for number, parts in found.items() if parts[5]]
    if not (counted or any(_FRACTION.search(parts[2]) or _sized(parts[2], TEXT) for parts in found.values())):
        return None
    sums = [sum(int(own) if (own := found[at][side]).isdecimal() else np.inf for at in counted) for side in (2, 5)]
    rows = {number: _row(parts, sums[0] <= sums[1]) for number, parts in found.items()}
    for number in titles:
        reading.note(f"line {number} is left out as a title: {quoted(lines[number])}")
        reading.account(f"line {number}", lines[number], LEFT_OUT, "it is a title")
    if counted:
        reading.note("the list has counts: line {} is read as {} of {}".format(counted[0], *rows[counted[0]][1:]))
        reading.quantity = reading.quantity or "quantity"
    has_names = bool(counted) or any(parts[1] or parts[6] for parts in found.values())
    reading.header, reading.labels = True, has_names
    reading.long = reading.transpose = reading.totals = False
    table = {0: ["task", "quantity", "size"]} | rows
    return Grid.from_rows((number, list(compress(row, (has_names, counted, True)))) for number, row in table.items())


def _row(parts: re.Match[str], is_first_smaller: bool) -> list[str]:
    """The name, the count and the length. The sign clings to its count, or else the counts are the smaller numbers."""
    is_count_first = bool(parts[4]) if parts[3] != parts[4] else is_first_smaller
    length, copies = (parts[5], parts[2]) if parts[5] and is_count_first else (parts[2], parts[5] or "1")
    name = " ".join(filter(None, [parts[1], parts[6]])) or length
    return [name, copies, "0 " * bool(re.match(r"\d+/", length)) + length]


def without_sizes(grid: Grid, reading: Reading) -> Grid:
    """Take off each column the unit of length or size that all its cells share."""
    sized = {code: found for code, word in enumerate(grid.words) if (found := _sized(word, grid.meanings[code, 0]))}
    if not sized:
        return grid
    new_words, meanings = list(grid.words), grid.meanings.copy()
    for column in range(grid.width):
        has_heading = grid.codes[0, column] not in sized
        heading, codes = grid.text(0, column) * has_heading, np.unique(grid.codes[int(has_heading) :, column]).tolist()
        units = {sized[code][1] if code in sized else None for code in codes if meanings[code, 0] != BLANK}
        unit = units.pop() if len(units) == 1 else None
        if unit and (unit != "m" or words.means(words.LENGTH, heading)):  # Alone, "m" is a minute.
            reading.sizes[heading] = unit
            for code in sized.keys() & set(codes):
                new_words[code], meanings[code] = sized[code][0], interpret(sized[code][0])
    return replace(grid, words=new_words, meanings=meanings)


def _sized(word: str, kind: float) -> tuple[str, str] | None:
    """Its number and its unit."""
    found = kind > NUMBER and len(word) < 40 and (kind == TEXT or word[-1] == "m") and _SIZE.fullmatch(trimmed(word))
    return (
        (found[1], _SPELLED.get(found[2].lower(), found[2])) if found and interpret(found[1]).kind == NUMBER else None
    )


def unit_under(heading: str, reading: Reading) -> str:
    """That of the cells, or else the heading's own."""
    if heading in reading.sizes or "" in reading.sizes:
        return reading.sizes.get(heading) or reading.sizes[""]
    found = _IN_HEADING.fullmatch(heading)
    is_clear = found and (words.means(words.LENGTH, heading[: found.start(1) - 1]) or heading.endswith(("mm)", "cm)")))
    return found[1] if found and is_clear else ""
