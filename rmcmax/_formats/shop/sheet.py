"""One of a shop's tables, with what its cells show of each column."""

import re
from dataclasses import replace
from functools import cached_property

import numpy as np

from rmcmax._formats import words
from rmcmax._formats.reading import Reading
from rmcmax._formats.to_cells.cells import BLANK, MARK, TEXT
from rmcmax._formats.to_cells.grid import Grid
from rmcmax._formats.to_table import frame, roles
from rmcmax._formats.to_table.naming import key_of
from rmcmax._text import quoted

_SAMPLE_ROWS = 200


class Sheet:
    """It may be a file or a DataFrame too. Its `reading` is its own, since each file has its own decimal mark."""

    def __init__(self, name: str, grid: Grid, reading: Reading) -> None:
        self.name, self.reading = name, reading
        self.grid = grid = frame.without_margins(replace(grid, unit=f"{name}, {grid.unit}"), reading)
        is_number = _are_numbers(grid.kinds(slice(_SAMPLE_ROWS)))
        has_header = not (is_number[0] & (is_number[1:].sum(axis=0) > len(is_number) / 2 - 1)).any()
        self.has_header = has_header and grid.height > 1 if reading.header is None else reading.header
        self.headings = grid.texts(0, slice(None)) if self.has_header else [""] * grid.width
        self.body = grid.take(slice(int(self.has_header), None))
        self._keys: dict[int, list[str]] = {}

    @cached_property
    def numeric(self) -> list[int]:
        """The columns in which most cells that say anything are numbers, perhaps with a unit or a currency."""
        kinds = self.body.kinds()
        amounts = np.array([bool(words.AMOUNT.fullmatch(word.strip())) for word in self.body.words])[self.body.codes]
        numbers = (_are_numbers(kinds) | amounts).sum(axis=0)
        return np.flatnonzero(numbers > ((kinds == TEXT) & ~amounts).sum(axis=0)).tolist()

    @cached_property
    def dated(self) -> list[int]:
        samples = (self.body.texts(slice(_SAMPLE_ROWS), column) for column in range(self.grid.width))
        dates = ([bool(words.DATE.match(cell)) for cell in cells if cell] for cells in samples)
        return [column for column, own in enumerate(dates) if own and 2 * sum(own) > len(own)]

    @property
    def has_numbers(self) -> bool:
        return bool(_are_numbers(self.grid.kinds()).any())

    def keys(self, column: int) -> list[str]:
        """By row: the cell, as it is compared with another table's. It is empty for a blank."""
        if column not in self._keys:
            codes, places = np.unique(self.body.codes[:, column], return_inverse=True)
            is_blank = (self.body.meanings[codes, 0] == BLANK).tolist()
            keys = ["" if blank or self.body.words[code] == "null" else key_of(self.body.words[code])
                    for code, blank in zip(codes.tolist(), is_blank, strict=True)]  # fmt: skip
            self._keys[column] = [keys[place] for place in places.tolist()]
        return self._keys[column]

    def values(self, column: int) -> set[str]:
        return set(self.keys(column)) - {""}

    def meaning(self, pattern: re.Pattern[str], columns: list[int] | None = None) -> list[int]:
        among = range(self.grid.width) if columns is None else columns
        return [column for column in among if words.means(pattern, self.headings[column])]

    def named(self, *names: str | None) -> list[int]:
        """The columns that an option names."""
        return sorted(roles.named(self.headings, [name for name in names if name], self.reading))

    def title(self, column: int) -> str:
        return quoted(self.headings[column]) if self.headings[column] else f"column {self.grid.columns[column] + 1}"

    def account(self, column: int, role: str, reason: str = "") -> None:
        self.reading.account(f"column {self.grid.columns[column] + 1}", self.headings[column], role, reason)


def _are_numbers(kinds: np.ndarray) -> np.ndarray:
    return (kinds > MARK) & (kinds < TEXT)
