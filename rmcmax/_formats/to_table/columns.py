"""A role for each column of a table, from its heading and from its cells."""

import re

import numpy as np

from rmcmax._errors import FormatError
from rmcmax._formats import words
from rmcmax._formats.reading import Reading, option
from rmcmax._formats.to_cells.cells import BLANK, MARK, TEXT
from rmcmax._formats.to_cells.grid import Grid
from rmcmax._formats.to_table import frame, marks, roles
from rmcmax._formats.to_table.roles import Roles
from rmcmax._formats.to_values.of_machines import ROLES
from rmcmax._text import joined, quoted

_SAMPLE_ROWS, _ROWS_FOR_MARKS = 20, 200
CLIENTS = "it names the clients"
_SECTION = re.compile(r"\d[\d./]* ?[x\u00d7] ?\d[\d./ x\u00d7]*( ?[a-z]+)?")  # as in 2x6


def roles_of_columns(body: Grid, headings: list[str] | None, reading: Reading) -> tuple[Roles, list[int]]:
    """Those that are kept hold times. Also gives the columns of marks, if the times are one column of durations."""
    own = Roles([*range(body.width)]) if headings is None else _by_headings(body, headings, reading)
    if not own.kept:
        raise FormatError("no column of times is left")
    titles = headings or [""] * body.width
    first, second = [*(headings[column] for column in own.kept[:2]), None][:2] if headings else (None, None)
    kinds = body.kinds()
    timed = ((kinds > MARK) & (kinds < TEXT)).any(axis=0)
    if (names := _names_of_a_list(body, own, reading)) is not None:
        own.give(names, "names")
    elif frame.has_labels(body.take(columns=own.kept[:2]), first, second, reading):
        own.give(own.kept[0], "names")
    marked = marks.columns_of_marks(_tasks_alone(body, own, reading), headings, own.kept, reading)
    texts = []
    for column in [column for column in own.kept if column not in marked]:
        title, label = titles[column], own.special.get("names")
        shown = f"column {quoted(title) if title else body.columns[column] + 1}"
        is_prose = not timed[column] and (kinds[:, column] == TEXT).any() and _is_prose(body, column, bool(headings))
        follows_numbers = label is not None and timed[label] and column == own.kept[0] and len(own.kept) > 1
        if is_prose and follows_numbers and _is_a_client(title, titles[label or 0], body, label or 0, reading):
            own.leave_out(column, CLIENTS)
            texts.append(quoted(title))
        elif (
            is_prose
            and (kinds[:, column] == TEXT).all()
            and CLIENTS not in own.left_out.values()
            and reading.labels is None
            and (label is None or follows_numbers)
        ):
            if label is not None:
                own.left_out[label] = "it numbers the rows"
                hint = (
                    f"If it holds quantities, say {option('quantity', titles[label])}"
                    if titles[label]
                    else "To name them by it, say --labels"
                )
                reading.note(
                    f"the first column is left out, as it numbers the rows and the next one names them. {hint}"
                )
            own.give(column, "names")
        elif is_prose and label is not None and reading.is_list and _tells_apart(body, column, label):
            own.left_out[label] = "it holds no times"
            reading.note(f"column {quoted(titles[label]) if titles[label] else 1} is left out: its names repeat")
            own.give(column, "names")
        elif is_prose or (words.means(words.REMARK, title) and not timed[column] and not reading.verbatim):
            own.leave_out(column, "it holds no times")
            texts.append(shown.removeprefix("column "))
        elif len(own.kept) > 1 and _is_order_number(title, reading):
            own.leave_out(column, "it numbers the rows")
            reading.note(
                f"{shown} is left out: it numbers the rows. If it holds times, say {option('keep', title)}; "
                f"if quantities, {option('quantity', title)}"
            )
    _prefer_the_number(body, titles, own, reading)
    if (label := own.special.get("names")) is not None and quoted(titles[label]) in texts:
        texts.remove(quoted(titles[label]))
    if len(texts) == 1:
        reading.note(f"column {texts[0]} is left out: it holds no times")
    elif texts:
        reading.note(f"columns {joined(texts)} are left out: they hold no times")
    if not own.kept:
        raise FormatError(f"{body.place(0)}: no column holds times; the row starts {quoted(body.text(0, 0))}")
    if (
        (label := own.special.get("names")) is not None
        and timed[label]
        and names is None
        and CLIENTS not in own.left_out.values()
    ):
        reading.note("the numbers in the first column are read as names. If they are times, say --no-labels")
    return own, marked


def _tasks_alone(body: Grid, own: Roles, reading: Reading) -> Grid:
    """The first rows, but for any that has ready times or totals."""
    if "names" not in own.special:
        return body.take(slice(_ROWS_FOR_MARKS))
    named, patterns = set(map(roles.plain, [*reading.named_lines, *reading.ignore])), [role.words for role in ROLES]
    names = body.texts(slice(_ROWS_FOR_MARKS), own.special["names"])
    is_special = (
        roles.plain(name) in named or any(words.means(own, name) for own in (*patterns, words.SUM)) for name in names
    )
    return body.take([row for row, flag in enumerate(is_special) if not flag])


def _by_headings(body: Grid, headings: list[str], reading: Reading) -> Roles:
    if reading.transpose:
        own = roles.of_tasks(headings, "column", reading)
    else:
        sample = (body.texts(slice(_SAMPLE_ROWS), column) for column in np.flatnonzero(body.kinds(0) == TEXT))
        worded = (not any(re.match(r"x? ?\d", cell) for cell in cells) for cells in sample)
        own = roles.of_machines(
            headings, "column", reading, worded=np.flatnonzero(body.kinds(0) == TEXT)[list(worded)].tolist()
        )
    is_named = (
        frame.names_rows(headings[0]) or not headings[0] or (body.kinds(columns=0) == TEXT).all() or reading.labels
    )
    names = 0 if is_named else next((at for at in own.left_out if (body.kinds(columns=at) == TEXT).all()), None)
    # Keeping some machines keeps the names too. Nor does --keep Order, for what looks like a number, drop the others.
    is_restored = any(words.means(words.ORDER_NUMBER, name) for name in reading.keep)
    for column, reason in list(own.left_out.items()):
        if reason.startswith("--keep") and (column == names or is_restored):
            own.kept = sorted([column, *own.kept])
            del own.left_out[column]
    return own


def _names_of_a_list(body: Grid, own: Roles, reading: Reading) -> int | None:
    """Its second column, if the first has the times."""
    if not (reading.is_list and reading.labels is None and not reading.transpose and len(own.kept) == 2):
        return None
    first, second = (body.kinds(columns=column) == TEXT for column in own.kept)
    return own.kept[1] if not first.any() and second.mean() > 0.5 else None


def _prefer_the_number(body: Grid, titles: list[str], own: Roles, reading: Reading) -> None:
    """Where the clients stand before the orders' numbers."""
    if (label := own.special.get("names")) is None:
        return
    for column, reason in own.left_out.items():
        is_number = words.means(words.ORDER_NUMBER, titles[column]) or words.means(words.JOB, titles[column])
        if (
            is_number
            and not reason.startswith("--")
            and _is_a_client(titles[label], titles[column], body, column, reading)
        ):
            own.special["names"], own.left_out[label] = column, CLIENTS
            del own.left_out[column]
            reading.notices[:] = [
                notice for notice in reading.notices if f"{quoted(titles[column])} is left" not in notice
            ]
            return


def _is_a_client(title: str, label_title: str, body: Grid, label: int, reading: Reading) -> bool:
    """Then the numbers before it name the orders."""
    is_unique = len(np.unique(codes := body.codes[body.kinds(columns=label) != BLANK, label])) == len(codes)
    return words.means(words.CLIENT, title) and bool(label_title) and is_unique and reading.labels is None


def _tells_apart(body: Grid, column: int, label: int) -> bool:
    return len(np.unique(body.codes[:, column])) == body.height > len(np.unique(body.codes[:, label]))


def _is_order_number(title: str, reading: Reading) -> bool:
    is_kept = roles.plain(title) in map(roles.plain, reading.keep)
    return words.means(words.ORDER_NUMBER, title) and not (reading.verbatim or reading.transpose or is_kept)


def _is_prose(body: Grid, column: int, headed: bool) -> bool:
    """Whether a column without a time is text by design, and not times that we failed to read."""
    cells = (
        cell for cell in body.texts(slice(None), column) if not (_SECTION.fullmatch(cell) or words.DATE.match(cell))
    )
    return (headed or body.height > 2) and not any(re.match(r"[\W_]*\d|nan$|#", cell.lower()) for cell in cells)
