"""Generalised assignment problems, as OR-Library and Yagiura publish them.

A problem is `m n`, the costs and then the times machine by machine, and the capacities. Lines break anywhere. A file of
several starts with their number.
"""

import re

import numpy as np

from rmcmax._errors import UsageError
from rmcmax._formats.reading import Reading, Table
from rmcmax._text import quoted

_START = re.compile(r"\s*(?:(\d{1,4})[ \t]*\n\s*)?\d{1,6}[ \t]+\d{1,8}[ \t]*\n[\d\s]*", re.ASCII)
_END_OF_FILE = "\x1a\n\t "  # Some of these files end as those of MS-DOS did.


def to_table(text: str, reading: Reading) -> Table | None:
    """None unless the numbers fit that form exactly, and are no table with as many on each line."""
    if reading.header is False or reading.delimiter or reading.is_list or reading.shape:
        return None
    if not (match := _START.fullmatch(text := text.rstrip(_END_OF_FILE))):
        return None
    words, starts, end = text.split(), list[tuple[int, int, int]](), bool(match[1]) * 1
    while len(starts) < int(match[1] or 1) and end + 2 < len(words) and len(words[end] + words[end + 1]) < 15:
        machines, tasks = int(words[end]), int(words[end + 1])
        starts.append((end + 2, machines, tasks))
        end += 2 + (2 * tasks + 1) * machines if machines > 1 and tasks else len(words)
    if end != len(words) or len(starts) != int(match[1] or 1) or max(map(len, words)) > 15:
        return None
    if len({len(line.split()) for line in text.splitlines()[bool(match[1]) :]} - {0}) == 1:
        return None
    start, machines, tasks = starts[_chosen(len(starts), reading)]
    values = np.array(words[start : start + (2 * tasks + 1) * machines], np.int64)
    costs, times = values[:-machines].reshape(2, machines, tasks)
    reading.note("read as a generalised assignment problem: costs, times and capacities")
    reading.verbatim = True
    return Table(times.T.copy(), costs={"cost": costs.T.copy(), "capacity": values[-machines:].tolist()})


def _chosen(problems: int, reading: Reading) -> int:
    wanted, reading.sheet = reading.sheet, None
    if wanted is None:
        if problems > 1:
            reading.note(f"the file has {problems} problems, and the first is read: --sheet N gives another")
        return 0
    if not str(wanted).isdecimal() or not 1 <= int(wanted) <= problems:
        raise UsageError(f"--sheet is the number of a problem here, from 1 to {problems}, not {quoted(wanted)}")
    return int(wanted) - 1
