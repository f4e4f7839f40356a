"""How far a sheet's cells reach, counted before the cell reader sees it.

That reader makes a sheet dense up to its farthest cell, and aborts the process if the memory is not there.
"""

import io
import zipfile
from dataclasses import dataclass

from rmcmax._errors import FormatError
from rmcmax._formats.to_cells.grid import MOST_CELLS
from rmcmax._matrix import MAX_CELLS

_MOST_UNPACKED_BYTES = 2**32
_MOST_SPANNED = 20_000_000  # by a few cells that lie far apart or are repeated. The reader takes 32 bytes for each
_MOST_REPEATED = 5_000_000
_XLSB_ROW, _XLSB_VALUES = 0, range(2, 12)  # kinds of record


@dataclass
class Extent:
    rows: int = 0
    columns: int = 0
    stored: int = 0  # the cells that the file spells out
    filled: int = 0  # with their repeats

    def add(self, row: int, column: int, stored: int = 1, filled: int = 1) -> None:
        """Cells up to this row and column, which count from 0."""
        self.rows, self.columns = max(self.rows, row + 1), max(self.columns, column + 1)
        self.stored, self.filled, spanned = self.stored + stored, self.filled + filled, self.rows * self.columns
        if spanned > MOST_CELLS and self.filled > _MOST_REPEATED:
            raise FormatError(f"the sheet is beyond the limit of {MAX_CELLS:,} cells")
        if self.filled - self.stored > _MOST_REPEATED:
            raise FormatError(f"the sheet repeats cells beyond the limit of {_MOST_REPEATED:,}: save it as CSV")
        if spanned > min(MOST_CELLS, max(_MOST_SPANNED, 4 * self.stored)):
            raise FormatError(
                f"the sheet reaches row {self.rows:,} and column {self.columns:,}, which is beyond the limit for one "
                "that is mostly empty: delete the cells that lie far from the table"
            )


def require_modest_size(content: bytes) -> None:
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > _MOST_UNPACKED_BYTES:
                raise FormatError(f"the workbook unpacks to more than the limit of {_MOST_UNPACKED_BYTES >> 30} GiB")
            for name in archive.namelist():
                if name.startswith("xl/worksheets/") and name.endswith(".bin"):
                    _measure_xlsb(archive.read(name))


def _measure_xlsb(records: bytes) -> None:
    """A record is its kind and its size, in groups of seven bits. A row's or a cell's then starts with its place."""
    extent, at, row = Extent(), 0, 0

    def number() -> int:
        nonlocal at
        value = 0
        for shift in range(0, 28, 7):
            value, at = value | (records[at] & 0x7F) << shift, at + 1
            if records[at - 1] < 0x80:
                break
        return value

    while at < len(records):
        kind, size = number(), number()
        place, at = int.from_bytes(records[at : at + 4], "little"), at + size
        if kind == _XLSB_ROW:
            row = place
        elif kind in _XLSB_VALUES:
            extent.add(row, place)
