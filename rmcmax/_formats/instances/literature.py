"""The field's own text formats: Braun/HCSP, and the pairs of Fanjul-Peyro & Ruiz."""

import re

import numpy as np

from rmcmax._arrays import Floats
from rmcmax._errors import FormatError
from rmcmax._formats.reading import Reading, Table, ambiguity
from rmcmax._formats.to_cells.cells import MOST_HELD_DIGITS
from rmcmax._formats.to_cells.grid import Grid
from rmcmax._formats.to_values.values import to_times
from rmcmax._matrix import require_size
from rmcmax._rules.setups import SEQUENCES_REFUSED
from rmcmax._text import count, quoted

BRAUN_SHAPE = (512, 16)
_SIZE_LINE = re.compile(
    r"((?:[ \t]*(?:#.*)?\n)*+)[ \t]*(\d{1,30})[ \t]+(\d{1,30})(?:[ \t]+(\d{1,2}))?[ \t]*\n", re.ASCII
)
_SETUPS = re.compile(r"\n[ \t]*(?:SSD|(?i:set ?ups?(?: times)?))[ \t]*\n")
_NOT_PLAIN = re.compile(r"[^0-9.\s]")


def to_table(text: str, reading: Reading) -> Table | None:
    """None unless the text starts with a line `n m` or `n m k`, and what follows fits one of the formats."""
    size_line = _SIZE_LINE.match(text)
    if not size_line or reading.header is False or reading.delimiter or reading.is_list:
        return None
    if _SETUPS.search(text):
        raise FormatError(f"it has setup times for pairs of tasks. {SEQUENCES_REFUSED}")
    shape, rest = (int(size_line[2]), int(size_line[3])), text[size_line.end() :]
    first_line = size_line[0].count("\n") + 1
    starts = [line.split() for line in rest[:20000].split("\n") if line.strip() and not line.lstrip().startswith("#")][
        :3
    ]
    widths = [len(line) for line in starts] or [0]
    if widths[0] == 3 and size_line[4] not in (None, "0", "1"):
        return None  # the first of the rows of three times
    if widths[0] == 1 and len(widths) > 1 and widths[1] > 1 and starts[0][0] == size_line[3]:
        require_size(*shape)
        return Table(_from_pairs(rest, first_line, shape, reading))
    if widths[0] == 1 or (not starts and min(shape) > 10**6):
        require_size(*shape)
        return Table(_from_values(rest, first_line, shape, reading))
    if widths[0] == shape[1] and len(rest.split()) == shape[0] * shape[1]:
        if widths[0] == 2 + bool(size_line[4]) and reading.header is None:
            raise ambiguity(f"line {first_line - 1} could be the size of the table or its first times.", "header")
        return Table(_from_values(rest, first_line, shape, reading))
    if widths[0] != 2 + bool(size_line[4]):
        require_size(*shape)
    return None


def from_column(times: Floats, reading: Reading) -> Floats:
    """The instance that bare values stand for."""
    if reading.shape is not None:
        return _reshaped(times, reading.shape, "--shape")
    if times.size == BRAUN_SHAPE[0] * BRAUN_SHAPE[1]:
        reading.note("8,192 values with no header are read as 512 x 16, Braun's size; --shape says otherwise")
        return times.reshape(BRAUN_SHAPE)
    if times.size > 1 and reading.suffix not in (".csv", ".tsv", ".xlsx", ".xls", ".ods"):
        raise FormatError(
            f"{times.size:,} values and no header: give the size with --shape TASKSxMACHINES, "
            "or for a list of durations --machines N"
        )
    return times.reshape(-1, 1)


def _reshaped(times: Floats, shape: tuple[int, int], source: str) -> Floats:
    if times.size != shape[0] * shape[1]:
        size = f"{count(shape[0], 'task')} x {count(shape[1], 'machine')}"
        raise FormatError(f"{source} says {size}, which is {shape[0] * shape[1]:,} times, but there are {times.size:,}")
    return times.reshape(shape)


def _numbered_lines(text: str, first_line: int) -> list[tuple[int, list[str]]]:
    lines = ((number, line.split()) for number, line in enumerate(text.split("\n"), first_line))
    return [(number, cells) for number, cells in lines if cells and not cells[0].startswith("#")]


def _from_values(text: str, first_line: int, shape: tuple[int, int], reading: Reading) -> Floats:
    return _reshaped(values_of(text, first_line, max(1, shape[1]), reading), shape, "the header")


def values_of(text: str, first_line: int, machines: int, reading: Reading) -> Floats:
    """The times in a text, however they are spread over lines."""
    times = _plain_values(text) if reading.decimal != "," else None
    if times is None:
        grid = Grid.from_rows((number, [cell]) for number, cells in _numbered_lines(text, first_line) for cell in cells)
        times = to_times(grid, reading, lambda row, _: f"task {row // machines + 1}, machine {row % machines + 1}")
    return times


def _plain_values(text: str) -> Floats | None:
    """The quick way for a file in which nothing needs interpreting."""
    if _NOT_PLAIN.search(text):
        return None
    words = text.split()
    try:
        return None if max(map(len, words), default=0) > MOST_HELD_DIGITS else np.array(words, np.float64)
    except ValueError:
        return None


def _from_pairs(text: str, first_line: int, shape: tuple[int, int], reading: Reading) -> Floats:
    lines = _numbered_lines(text, first_line)[1:]
    if len(lines) != shape[0]:
        raise FormatError(f"the header says {count(shape[0], 'task')}, but {count(len(lines), 'line')} of pairs follow")
    places = {str(machine): machine for machine in range(shape[1])}
    rows = []
    for number, cells in lines:
        if len(cells) != 2 * shape[1]:
            raise FormatError(
                f"line {number} has {count(len(cells), 'value')}, not {shape[1]} pairs of machine and time"
            )
        row = [""] * shape[1]
        for machine, time in zip(cells[::2], cells[1::2], strict=True):
            if machine not in places or row[places[machine]]:
                raise FormatError(f"line {number}: machine {quoted(machine)} is repeated, or not 0 to {shape[1] - 1}")
            row[places[machine]] = time
        rows.append((number, row))
    reading.note("read as Fanjul-Peyro & Ruiz's pairs of machine and time")
    return to_times(Grid.from_rows(rows), reading, lambda row, column: f"task {row + 1}, machine {column + 1}")
