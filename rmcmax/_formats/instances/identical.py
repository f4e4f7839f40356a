"""The field's formats for identical machines: `p p_cmax n m`; and m, n or n, m; each followed by the n times."""

import re

import numpy as np

from rmcmax._errors import FormatError
from rmcmax._formats.instances.literature import values_of
from rmcmax._formats.reading import Reading, Table
from rmcmax._matrix import require_machines
from rmcmax._text import count

_P_CMAX = re.compile(r"(?:[ \t]*(?:c\b.*|#.*)?\n)*+[ \t]*p[ \t]+p_cmax[ \t]+(\d{1,30})[ \t]+(\d{1,30})\b", re.ASCII)
_TWO_COUNTS = re.compile(r"\s*(\d{1,30})(?:[ \t]*\n\s*|[ \t]+)(\d{1,30})[ \t]*\n", re.ASCII)
_TABLES = (".csv", ".tsv")


def to_table(text: str, reading: Reading) -> Table | None:
    """None unless the text is in one of the formats."""
    if reading.header is False or reading.delimiter or reading.shape:
        return None
    if head := _P_CMAX.match(text):
        tasks, machines = int(head[1]), int(head[2])
        require_machines(tasks, machines)
        times = values_of(text[head.end() :], head[0].count("\n") + 1, 1, reading).ravel()
        times = times[:-1] if len(times) == tasks + 1 and times[-1] == 0 else times  # the list may end with a 0
        if len(times) != tasks:
            raise FormatError(f"the header says {count(tasks, 'task')}, but {count(len(times), 'time')} follow")
    elif (
        (head := _TWO_COUNTS.match(text))
        and reading.suffix not in _TABLES
        and not reading.is_list
        and _follows(head, text)
    ):
        times = values_of(text[head.end() :], head[0].count("\n") + 1, 1, reading).ravel()
        tasks, machines = len(times), int(head[1]) + int(head[2]) - len(times)
        require_machines(tasks, machines)
        reading.note(
            f"the first two numbers are read as {count(tasks, 'task')} and {count(machines, 'identical machine')}"
        )
    else:
        return None
    return Table(np.broadcast_to(times[:, None], (tasks, machines)), identical=True)


def _follows(head: re.Match[str], text: str) -> bool:
    """Whether as many times follow as one of the counts says, and the text is no table of two columns."""
    counts, rest = (int(head[1]), int(head[2])), text[head.end() :]
    values = len(rest.split(maxsplit=min(max(counts), len(rest))))
    if values not in counts or min(counts) < 2 or values + 2 == 512 * 16:
        return False
    return "\n" in head[0].strip() or any(len(line.split()) not in (0, 2) for line in rest.split("\n"))
