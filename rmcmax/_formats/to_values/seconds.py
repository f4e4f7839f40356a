"""Times in several units, and rates, all as seconds."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rmcmax._arrays import Floats
from rmcmax._errors import FormatError
from rmcmax._floor.data import SECONDS
from rmcmax._formats.reading import Reading
from rmcmax._formats.to_cells.cells import IN_PARTS, MEASURE, unit_of
from rmcmax._formats.to_cells.grid import Describe, Grid
from rmcmax._formats.to_cells.units import Unit
from rmcmax._matrix import exactly
from rmcmax._text import listed, quoted


class LineUnits(NamedTuple):
    """What the headings say. A cell's own unit goes before those, and a unit with no name stands for none."""

    rows: Sequence[Unit | None] = ()
    columns: Sequence[Unit | None] = ()
    rows_go_first: bool = True

    @property
    def are_given(self) -> bool:
        return any(self.rows) or any(self.columns)


def in_one_unit(grid: Grid, values: np.ndarray, lines: LineUnits, reading: Reading, describe: Describe) -> np.ndarray:
    """The values as they are, if no two units differ. Otherwise as seconds."""
    numbers: dict[Unit | None, int] = {None: 0}

    def numbered(units: Sequence[Unit | None], size: int) -> np.ndarray:
        return np.array([numbers.setdefault(unit, len(numbers)) for unit in units or [None] * size], np.int16)

    is_measure = grid.meanings[:, 0] == MEASURE
    own = [Unit(unit_of(word)) if flag else None for word, flag in zip(grid.words, is_measure.tolist(), strict=True)]
    in_cells, rows = numbered(own, 0)[grid.codes], numbered(lines.rows, grid.height)[:, None]
    first, second = [rows, numbered(lines.columns, grid.width)][:: 1 if lines.rows_go_first else -1]
    codes = np.where(in_cells, in_cells, np.where(first, first, second))
    codes[codes == numbers.pop(Unit(""), 0)] = 0
    counts = (values > 0) & (values < np.inf)
    units = {number: unit for unit, number in numbers.items() if unit and (counts & (codes == number)).any()}
    differ = len(units) > 1 or any(unit.rate or unit.name == IN_PARTS for unit in units.values())
    if (bare := counts & (codes == 0)).any() and (differ or in_cells.any()):
        (row, column), other = np.argwhere(bare)[0], np.argwhere(codes if not in_cells.any() else in_cells)[0]
        example = quoted(grid.text(*other)) if in_cells.any() else f"those of {describe(*other).rpartition(', ')[2]}"
        raise FormatError(
            f"{grid.place(row)}: {describe(row, column)}: {quoted(grid.text(row, column))} has no clear unit, since "
            f"other times have one, such as {example}. Give each a unit, or leave a column out with --ignore"
        )
    if not differ:
        reading.unit = next((unit.name for unit in units.values()), "")
        if in_cells.any() and units:
            reading.note(f"every time is in {reading.unit}, and so are the results")
        return values
    seconds: Floats = values.astype(float)
    for unit, number in numbers.items():
        if unit and (cells := (codes == number) & (values < np.inf)).any():
            given, places = np.unique(seconds[cells], return_inverse=True)
            seconds[cells] = np.array([_seconds(value, unit) for value in given.tolist()])[places]
    reading.clock = "h:mm:ss" if (seconds[seconds < np.inf] % 60).any() else "h:mm"
    if rates := [unit.rate for unit in units.values() if unit.rate]:
        reading.note(
            f"a number in {listed(rates)} is a rate, and is turned into the time of one piece; 0 forbids the pair"
        )
    reason = "" if rates else "the units differ, so "
    reading.note(f"{reason}times are shown as {reading.clock}; JSON, CSV and Python give them in seconds")
    return seconds


def _seconds(value: float, unit: Unit) -> float:
    length = SECONDS.get(unit.name, Fraction(1))
    return float(exactly(value) * length) if not unit.rate else float(length / exactly(value)) if value else math.inf
