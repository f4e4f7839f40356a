"""Rows of cells from any source. Each distinct text is held, and interpreted, once."""

import itertools
import struct
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from rmcmax._arrays import Floats, Ints
from rmcmax._errors import FormatError
from rmcmax._formats.to_cells.cells import BLANK, interpret, trimmed
from rmcmax._matrix import MAX_CELLS

MOST_CELLS = MAX_CELLS + MAX_CELLS // 5  # room for labels
Describe = Callable[[int, int], str]  # names the cell at a row and a column


class Bulk(NamedTuple):
    """The whole numbers after the first cell of each line from `first_line` on. Those rows bring only that cell."""

    first_line: int
    values: Ints


@dataclass(frozen=True)
class Grid:
    codes: Ints  # by row and column: the cell's place in `words`. Short rows are padded with blanks.
    lines: Ints  # by row: where it stands in the source, from 1
    lengths: Ints  # by row: its cells in the source
    columns: Ints  # by column: where it stands in the source, from 0
    words: list[str]
    meanings: Floats  # by word: the fields of its `Cell`
    unit: str  # what the source calls a row

    @classmethod
    def from_rows(
        cls, rows: Iterable[tuple[int, Sequence[str]]], unit: str = "line", bulk: Bulk | None = None
    ) -> "Grid":
        """The grid of numbered rows, without the rows and columns that are blank."""
        code_of: defaultdict[str, int] = defaultdict(itertools.count(1).__next__, {"": 0})
        flat, lines, lengths, width = bytearray(), [], [], 0 if bulk is None else 1 + bulk.values.shape[1]
        for line, cells in rows:
            if any(cells):
                flat += struct.pack(f"{len(cells)}i", *itemgetter(*cells, "")(code_of)[:-1])  # the quickest way found
                lines.append(line)
                lengths.append(len(cells))
                width = max(width, len(cells))
                if width * len(lines) > MOST_CELLS:
                    raise FormatError(f"{unit} {line}: the table is beyond the limit of {MAX_CELLS:,} cells")
        sizes = np.array(lengths, np.int64)
        codes = np.zeros((len(lines), width), np.int32)
        codes[np.arange(width) < sizes[:, None]] = np.frombuffer(flat, np.intc)
        if bulk is not None:
            filled = slice(start := lines.index(bulk.first_line), start + len(bulk.values))
            used = np.flatnonzero(np.bincount(bulk.values.ravel()))
            code_by_value = np.zeros(used[-1] + 1, np.int32)
            code_by_value[used] = [code_of[str(value)] for value in used.tolist()]
            codes[filled, 1 : 1 + bulk.values.shape[1]] = code_by_value[bulk.values]
            sizes[filled] += bulk.values.shape[1]
        meanings = np.fromiter(map(interpret, code_of), (np.float64, 3), len(code_of))
        grid = cls(codes, np.array(lines, np.int64), sizes, np.arange(width), list(code_of), meanings, unit)
        return grid.without_blanks()

    @property
    def height(self) -> int:
        return self.codes.shape[0]

    @property
    def width(self) -> int:
        return self.codes.shape[1]

    def kinds(self, rows: Any = slice(None), columns: Any = slice(None)) -> Any:
        """The kind of one cell, or an array of them."""
        codes = self.codes[rows, columns]
        if codes.size < len(self.words):
            return self.meanings[codes, 0].astype(np.int8)
        return self.meanings[:, 0].astype(np.int8)[codes]

    def numbers(self, rows: Any, columns: Any) -> Floats:
        """A first reading of these cells, to recognise labels by."""
        return self.meanings[self.codes[rows, columns], 1]

    def text(self, row: int, column: int) -> str:
        return trimmed(self.words[self.codes[row, column]])

    def texts(self, rows: Any, columns: Any, verbatim: bool = False) -> list[str]:
        words = [self.words[code] for code in self.codes[rows, columns].ravel().tolist()]
        return words if verbatim else [trimmed(word) for word in words]

    def place(self, row: int) -> str:
        return f"{self.unit} {self.lines[row]}"

    def take(self, rows: Any = slice(None), columns: Any = slice(None)) -> "Grid":
        codes, kept = self.codes[rows][:, columns], self.columns[columns]
        return replace(self, codes=codes, lines=self.lines[rows], lengths=self.lengths[rows], columns=kept)

    def without_blanks(self) -> "Grid":
        filled = self.kinds() != BLANK
        rows, columns = filled.any(axis=1), filled.any(axis=0)
        if not rows.any():
            raise FormatError("the file is empty: it holds no table")
        return self if rows.all() and columns.all() else self.take(rows, columns)
