"""Where the table lies in a grid: its title and footer, its header row and its column of names."""

import re
from dataclasses import replace

import numpy as np

from rmcmax._arrays import Floats
from rmcmax._errors import FormatError
from rmcmax._formats import words
from rmcmax._formats.reading import LEFT_OUT, Reading, ambiguity
from rmcmax._formats.to_cells.cells import BLANK, MARK, TEXT
from rmcmax._formats.to_cells.grid import Grid
from rmcmax._formats.to_cells.units import Unit, unit_alone
from rmcmax._text import count, listed, quoted

_MOST_TITLE_ROWS, _SAMPLE_ROWS = 20, 200


def without_margins(grid: Grid, reading: Reading) -> Grid:
    """The grid without the titles above the table and the notes below it."""
    if reading.verbatim:
        return grid
    top, end = _title_rows(grid), grid.height - _footer_rows(grid)
    for row in [*range(top), *range(max(top + 1, end), grid.height)]:
        shown = " ".join(filter(None, grid.texts(row, slice(None))))
        reading.note(f"{grid.place(row)} is left out as a {'title' if row < top else 'footer'}: {quoted(shown)}")
        reading.account(grid.place(row), shown, LEFT_OUT, f"it is a {'title' if row < top else 'footer'}")
    return grid.take(slice(top, max(top + 1, end))).without_blanks() if top or end < grid.height else grid


def _title_rows(grid: Grid) -> int:
    kinds = grid.kinds(slice(_MOST_TITLE_ROWS + 20))
    filled = kinds != BLANK
    body = filled[len(kinds) // 2 :].any(axis=0)  # the columns that the table proper uses
    full = filled[:, np.flatnonzero(body)[1:] if body.sum() > 1 else body].all(axis=1)
    numeric = ((kinds > MARK) & (kinds < TEXT)).any(axis=1)
    for row in range(1, min(_MOST_TITLE_ROWS, grid.height - 1)):
        headed = full[row] and (not numeric[row] or words.means(words.TASK, grid.text(row, int(body.argmax()))))
        if (
            headed
            and (kinds[row, 1:] == TEXT).any() + numeric[row]
            and (kinds[:row] == TEXT).any(axis=1).all()
            and not full[:row].any()
        ):
            return row
    # With no header to go by, only a lone text that cannot be a task's name is a title.
    named = (kinds[len(kinds) // 2 :, body.argmax()] == TEXT).any()
    row = 0
    while (
        row < min(_MOST_TITLE_ROWS, grid.height - 1)
        and body.sum() > 1
        and filled[row].sum() == 1
        and (kinds[row] == TEXT).any()
    ):
        apart = grid.lines[row + 1] > grid.lines[row] + 1 or grid.lengths[row] < grid.lengths[row + 1]
        if (named and not apart) or full[row]:
            break
        row += 1
    return row


def _footer_rows(grid: Grid) -> int:
    """Rows of one text each at the end, after a blank row."""
    kinds = grid.kinds(slice(-_MOST_TITLE_ROWS, None))
    lone = ((kinds != BLANK).sum(axis=1) == 1) & (kinds == TEXT).any(axis=1)
    rows = int(lone[::-1].argmin()) if grid.width > 1 else 0
    gaps = np.diff(grid.lines)
    while rows and gaps[-rows] <= gaps.min(initial=1 if len(gaps) < 2 else gaps[0]):
        rows -= 1
    return rows


def has_header(grid: Grid, reading: Reading) -> bool:
    if reading.header is not None:
        return reading.header
    kinds, cells = grid.kinds(0), grid.texts(0, slice(None))
    timed = _are_times(grid.kinds(slice(1, _SAMPLE_ROWS))).sum(axis=0) > min(grid.height - 1, _SAMPLE_ROWS) / 2
    is_like = timed.any() and (kinds[timed] != TEXT).all() and _are_times(kinds[timed]).any()
    is_alone = grid.height == 1 and _are_times(kinds).any()
    if reading.is_list and not reading.transpose and (is_alone or (is_like and timed.sum() == 1)):
        return False
    if names_rows(cells[0]):
        is_header = grid.height > 1 or not _are_times(kinds[1:]).any()
        if is_header and is_like and not _rises(grid.numbers(0, timed)):
            reading.note(
                f"{grid.place(0)} is read as a header, though it holds numbers. If it is a task, say --no-header"
            )
        return is_header
    if is_like and timed[0] and _are_times(kinds[0]):
        return False if (kinds == TEXT).any() else _numbers_are_header(grid, reading)
    rest = slice(1 if grid.width > 1 else 0, None)
    if not _are_times(kinds[rest]).any():
        own = zip(kinds[rest], cells[rest], strict=True)
        is_header = any(kind == TEXT and not re.match(r"[\d.,]+\S?$|nan$", cell.lower()) for kind, cell in own)
        has_digits = timed.any() and all(re.match(r"\W?\d", cells[at]) for at in np.flatnonzero(timed))
        if is_header and timed.any() and (has_digits or (not timed[0] and _are_akin(cells[0], grid.text(1, 0)))):
            reading.note(f"{grid.place(0)} is read as a header, as it holds no times. If it is a task, say --no-header")
        return is_header
    if grid.height == 1 or (kinds[rest] == TEXT).any():
        return False
    return _numbers_are_header(grid, reading)


def _are_akin(name: str, other: str) -> bool:
    """Whether they are of one series, as T1 and T2, or files of one kind."""
    kinds = [re.findall(r"\.[a-z]{1,4}\b|^\w+/|::", own) for own in (name, other)]
    return bool(name) and (words.stem(name) == words.stem(other) or bool(kinds[0] and kinds[0] == kinds[1]))


def _numbers_are_header(grid: Grid, reading: Reading) -> bool:
    corner, below = int(grid.kinds(0, 0)), grid.kinds(slice(1, None), 0)
    named = (below == TEXT).sum() > _are_times(below).sum()
    skip = int(corner in (BLANK, TEXT) or (not _counts_up(grid.numbers(0, slice(None)), 3) and grid.width > 3))
    numbers = grid.numbers(0, slice(skip, None))
    if corner == BLANK and named:
        return True
    if corner == BLANK and _rises(numbers) and _rises(index := grid.numbers(slice(1, None), 0)):
        counted = _counts_up(numbers, 1) and _counts_up(index, 1)
        if counted and (numbers[0] == index[0] == 0 or min(len(numbers), len(index)) > 1):
            return True
        if counted or grid.height > 3:
            raise _header_question(grid)
    if corner == TEXT and not named:
        if grid.text(0, 0)[0].isdigit() or grid.text(0, 0).lower() == "nan":
            return False
        if not (_rises(numbers) and grid.width > 2):
            raise _header_question(grid)
        return True
    like_next = corner == TEXT and words.stem(grid.text(0, 0)) == words.stem(grid.text(1, 0))
    runs_on = grid.numbers(1, skip) == numbers[-1] + 1
    if _counts_up(numbers, 3 if numbers[0] in (0, 1) else 5) and not like_next and not runs_on:
        raise _header_question(grid)
    return False


def _header_question(grid: Grid) -> FormatError:
    return ambiguity(
        f"{grid.place(0)} starts {quoted(' '.join(grid.texts(0, slice(5))))}: is it a header or times?", "header"
    )


def has_labels(body: Grid, heading: str | None, next_heading: str | None, reading: Reading) -> bool:
    """Whether the first column holds names."""
    if reading.labels is not None:
        return reading.labels
    kinds = body.kinds(columns=0)
    if body.width == 1:
        return False
    if heading is not None and (not heading or names_rows(heading)):
        return True
    texts = [
        text
        for kind, text in zip(kinds, body.texts(slice(None), 0), strict=True)
        if kind == TEXT and text.lower() != "nan"
    ]
    if (
        sum(not re.match(r"[\d.,]+\S?$", text) for text in texts) > _are_times(kinds).sum()
        or len(texts) == body.height > 1
    ):
        return True
    numbers = body.numbers(kinds != TEXT, 0)
    if heading is not None and next_heading is not None and words.stem(heading) == words.stem(next_heading):
        return False
    if _counts_up(numbers, 4 if heading is None else 3) or (
        heading is not None and len(numbers) > 5 and _rises(numbers)
    ):
        shown = quoted(" ".join(body.texts(slice(4), 0)))
        raise ambiguity(f"the first column starts {shown}: is it task numbers or times?", "labels")
    return False


def names_rows(corner: str) -> bool:
    heading = words.row_heading(corner)
    return words.tasks_are_columns(corner) or any(
        words.means(pattern, heading) for pattern in (words.TASK, words.MACHINE, words.IDENTIFIER)
    )


def with_corner(grid: Grid) -> Grid:
    """R, and pandas when it prints, write no heading over the names."""
    is_short = (grid.lengths[1:] == grid.lengths[0] + 1).all() and grid.kinds(0, -1) == BLANK
    if not is_short or names_rows(grid.text(0, 0)):
        return grid
    codes = grid.codes.copy()
    codes[0] = np.roll(codes[0], 1)
    return replace(grid, codes=codes, lengths=np.maximum(grid.lengths, grid.lengths[1] * (grid.lines == grid.lines[0])))


def below_header(grid: Grid, header: bool, reading: Reading) -> tuple[Grid, list[Unit | None] | None]:
    """The rows of data: those after the header, and after a row of units such as ",min,min". Also gives those units."""
    if header:
        reading.account(grid.place(0), "", "header")
    if header and grid.height > 2 and not reading.verbatim and not _are_times(grid.kinds(1)).any():
        row = grid.texts(1, slice(None))
        cells, units = [cell for cell in row if cell], list(map(unit_alone, row))
        known = [bool(unit_alone(cell)) or words.means(words.UNIT, cell) for cell in cells]
        nameless = not row[0] and words.means(words.TASK, grid.text(0, 0)) and TEXT not in grid.kinds(1)
        if nameless or all(known[1:] or known) or (not row[0] and any(units)):
            unknown = [cell for cell, is_known in zip(cells, known, strict=True) if not is_known and cell != row[0]]
            beside = f"; {listed(unknown)} is no unit of time, and plays no part" if any(units) and unknown else ""
            reading.note(f"{grid.place(1)} is read as a row of units{beside}")
            reading.account(grid.place(1), "", "units")
            return grid.take(slice(2, None)), units
    return grid.take(slice(int(header), None)), None


def require_even_rows(grid: Grid, header: bool) -> None:
    """A row with a cell too few or too many has its times under the wrong machines."""
    filled = grid.kinds() != BLANK
    ends = grid.columns[grid.width - 1 - filled[:, ::-1].argmax(axis=1)] + 1
    sizes, uses = np.unique(grid.lengths, return_counts=True)
    usual = ends[0] if header else sizes[uses.argmax()] if uses.max() > 1 else grid.lengths[0]
    usual = min(usual, grid.columns[-1] + 1)
    beyond = (ends > usual) & ~(
        (grid.kinds(columns=grid.columns >= usual) == TEXT) | ~filled[:, grid.columns >= usual]
    ).all(axis=1)
    uneven = np.flatnonzero((grid.lengths < usual) | beyond)
    if uneven.size:
        row = uneven[0]
        found = count(int(ends[row] if beyond[row] else grid.lengths[row]), "cell")
        raise FormatError(
            f"{grid.place(row)} has {found}, but {'the header has' if header else 'other rows have'} {usual}"
        )


def _are_times(kinds: np.ndarray) -> np.ndarray:
    return (kinds > MARK) & (kinds < TEXT)


def _rises(numbers: Floats) -> bool:
    return bool(np.isfinite(numbers).all() and (numbers % 1 == 0).all() and (np.diff(numbers) > 0).all())


def _counts_up(numbers: Floats, least: int) -> bool:
    return len(numbers) >= least and _rises(numbers) and numbers[-1] - numbers[0] == len(numbers) - 1
