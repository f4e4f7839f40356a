"""Whether the names show that a table has its machines in rows."""

import re

from rmcmax._formats import words
from rmcmax._formats.reading import Reading


def orient(corner: str, rows: list[str], columns: list[str], reading: Reading) -> None:
    if reading.transpose is None and _has_machines_in_rows(corner, rows, columns):
        reading.transpose = True
        reading.note("read as transposed, since the names show that tasks are in columns. If not, say --no-transpose")


def _has_machines_in_rows(corner: str, rows: list[str], columns: list[str]) -> bool:
    def all_are(pattern: re.Pattern[str], names: list[str]) -> bool:
        names = [name for name in names[:20] if not words.means(words.SUM, name)]
        return bool(names) and all(words.means(pattern, name) for name in names)

    heading = words.row_heading(corner)
    if (all_are(words.NUMBERED_MACHINE, rows) and all_are(words.NUMBERED_TASK, columns)) or words.tasks_are_columns(
        corner
    ):
        return True
    if words.means(words.TASK, heading) and columns[:9] == [str(number) for number in range(1, len(columns[:9]) + 1)]:
        others = [row for row in rows if not (words.means(words.ATTRIBUTE, row) or words.means(words.QUANTITY, row))]
        if all_are(words.OF_A_MACHINE, others) or all_are(words.TIME, others) or (others and len(others) < len(rows)):
            return True
    if (
        words.means(words.TASK, heading)
        or all_are(words.NUMBERED_TASK, rows)
        or all_are(words.NUMBERED_MACHINE, columns)
    ):
        return False
    return (
        words.means(words.MACHINE, heading)
        or all_are(words.NUMBERED_MACHINE, rows)
        or all_are(words.NUMBERED_TASK, columns)
    )
