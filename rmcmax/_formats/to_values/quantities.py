"""How many there are of each task."""

import re
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from rmcmax._errors import FormatError
from rmcmax._formats.reading import Reading, option
from rmcmax._formats.to_cells.cells import NUMBER, TEXT, interpret
from rmcmax._formats.to_cells.grid import Grid
from rmcmax._formats.to_values.of_machines import amounts
from rmcmax._matrix import MAX_PIECES, exactly
from rmcmax._text import quoted

# Such as "3 pcs" or "x3". A word that multiplies, such as "k" or "dozen", is no mere label.
_LABELLED = re.compile(
    r"[x\u00d7]? ?([\d., ']*\d) ?(?!k\b|tsd|mi[lo]|dozen|doz|dz|pairs?|paar|百|千|万)[^\W\d]*\.?", re.IGNORECASE
)


def quantities_in(cells: Grid, places: Sequence[str], tasks: Sequence[str] | None, reading: Reading) -> list[int]:
    """From a grid of one row or column."""
    meanings, texts = cells.meanings[cells.codes.ravel()], cells.texts(slice(None), slice(None))
    labelled = {
        at: found for at in np.flatnonzero(meanings[:, 0] == TEXT).tolist() if (found := _LABELLED.fullmatch(texts[at]))
    }
    for at, found in labelled.items():
        meanings[at] = interpret(found[1])
    if len(labels := {re.sub(r"[\W\d]|s$", "", texts[at].lower()) for at in labelled}) > 1:
        reading.note(
            f"the quantities have different words beside them, which play no part: "
            f"{', '.join(map(quoted, sorted(labels)[:6]))}"
        )
    _, with_point, with_comma = meanings.T
    usual, other = (with_comma, with_point) if (reading.decimal or reading.mark) == "," else (with_point, with_comma)
    numbers = np.where(np.isnan(usual), other, usual)
    doubtful = (
        (with_point < with_comma) | (with_point > with_comma) if reading.delimiter == ";" else with_point < with_comma
    )
    if not (reading.decimal or reading.mark) and reading.delimiter not in (None, ",") and doubtful.any():
        raise FormatError(
            f"{places[int(doubtful.argmax())]}: the quantity may have a decimal mark or a thousands separator. "
            "Say which with --decimal . or --decimal ,"
        )
    valid = (meanings[:, 0] == NUMBER) & (numbers >= 0) & (numbers == np.floor(numbers)) & (numbers <= MAX_PIECES)
    if not valid.all():
        at = int(valid.argmin())
        hint = (
            f". If this is no task, say {option('ready', tasks[at])} or {option('ignore', tasks[at])}"
            "; or the same with --capacity or --cost-rate"
            if tasks
            else ""
        )
        raise FormatError(
            f"{places[at]}: task {quoted(tasks[at]) if tasks else at + 1}: the quantity {quoted(texts[at])} "
            f"is not a whole number from 0 to the limit of {MAX_PIECES:,}{hint * (not texts[at])}"
        )
    return numbers.astype(np.int64).tolist()


def for_one_piece(times: np.ndarray, cells: Grid, places: Sequence[str], reading: Reading) -> np.ndarray:
    """`times` are those of a cycle, and `cells` has the pieces that it makes, for each row. A blank is one."""
    pieces = amounts(cells.texts(slice(None), slice(None)), places, reading, "the number of pieces in a cycle")
    if 0 in pieces:
        raise FormatError(f"{places[pieces.index(Fraction())]}: a cycle cannot make 0 pieces")
    rows = zip(times.tolist(), pieces, strict=True)
    return np.array(
        [[time if time == np.inf else float(exactly(time) / (own or 1)) for time in row] for row, own in rows]
    )
