"""One column of durations, beside columns of marks that say who can do what."""

import re

import numpy as np

from rmcmax._arrays import Flags
from rmcmax._errors import FormatError
from rmcmax._formats import words
from rmcmax._formats.reading import Reading, option
from rmcmax._formats.to_cells.cells import MARK, TEXT, trimmed
from rmcmax._formats.to_cells.grid import Grid
from rmcmax._text import listed, quoted

_CROSSES = {"x", "\u00d7", "\u2717", "\u2718"}  # no, beside another mark; alone, yes
_NO = {"", "0", "-", "--", "\u2013", "\u2014", "n", "no", "false", "n/a", "na", "none", "null", "\u274c"}
_NO |= {"nein", "falsch", "non", "faux", "não", "nao", "falso", "nee", "nej", "nie", "нет", "否", "いいえ"}
_YES = {"1", "y", "yes", "true", "ok"}


def _marks(body: Grid, columns: list[int]) -> set[str]:
    return {trimmed(body.words[code]).casefold().removesuffix(".0") for code in np.unique(body.codes[:, columns])}


def columns_of_marks(body: Grid, headings: list[str] | None, columns: list[int], reading: Reading) -> list[int]:
    """Empty, unless all columns of numbers but one hold only a mark for yes, and blanks or marks for no."""
    if not headings or reading.verbatim or reading.transpose or reading.is_list or reading.keep or len(columns) < 3:
        return []
    kinds = body.kinds(columns=columns)
    timed, marked = [], []
    for column, has_times in zip(columns, ((kinds > MARK) & (kinds < TEXT)).any(axis=0).tolist(), strict=True):
        own = _marks(body, [column]) - _NO - _CROSSES
        if has_times and own - {"1"}:
            timed.append(column)
        elif len(own - _YES) <= 1 and not words.means(words.REMARK, headings[column]):
            marked.append(column)
        if len(timed) > 1:
            return []
    if len(timed) != 1 or len(marked) < 2:
        return []
    marks, is_alike = _marks(body, marked), words.stem(headings[timed[0]]) == words.stem(headings[marked[0]])
    if (
        is_alike
        or marks == {"1"}
        or not marks - _NO
        or len(marks - _NO - _CROSSES - _YES) > 1
        or any(map(str.isdigit, marks - {"0", "1"}))
    ):
        return []
    name = headings[timed[0]]
    reading.note(
        f"column {quoted(name)} is read as the duration of each task, and the marks beside it as who can do what. "
        f"If it is a machine like the others, name all machines in --keep, as in {option('keep', name)},..."
    )
    return marked


def can_do(body: Grid, columns: list[int]) -> Flags:
    yes = (_marks(body, columns) - _NO - _CROSSES) or _CROSSES
    if len(others := sorted(yes - _YES - _CROSSES)) > 1 or any(re.match(r"\d", mark) for mark in others):
        raise FormatError(
            f"among the marks of who can do what stands {listed(others)}: use one mark for yes, such as x"
        )
    return np.array([trimmed(word).casefold().removesuffix(".0") in yes for word in body.words])[body.codes[:, columns]]
