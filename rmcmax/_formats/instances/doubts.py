"""Notices for a table that can be read as it stands, but whose numbers suggest that it means something else."""

import re
from collections.abc import Sequence
from itertools import permutations

import numpy as np

from rmcmax._arrays import Floats
from rmcmax._formats import words
from rmcmax._formats.reading import Reading, Table, option
from rmcmax._formats.to_cells.units import without_unit
from rmcmax._formats.to_table import roles
from rmcmax._text import count, listed, quoted

_MOST_ROWS, _MOST_COLUMNS, _MOST_NAMES = 2000, 20, 60  # that are looked at
_FAR, _USUALLY_FAR, _NEARLY_ALL = 2.0, 4.0, 0.9  # ratios to the nearest other machine; and a part of the tasks
_APART = 1.25  # Among rows that are named in a series, another is far above them from this ratio on.
_ROWS_FOR_DECIMALS = 5  # from which whole numbers beside decimals are hardly chance
_ABOUT, _FEWEST_OTHERS = 0.02, 3  # for a row that is a sum


def note_shape(table: Table, reading: Reading) -> None:
    tasks, machines = table.times.shape
    if machines == 1 and tasks > 1:
        reading.doubt("one column of times is read as one machine; for a list of durations, say --machines N", "")
    elif machines > sum(table.quantities or [tasks]) and reading.transpose is None:
        listed = ", and for a list of durations --machines N" * (tasks == 1)
        reading.note(f"there are more machines than tasks; if the rows are machines, say --transpose{listed}")
    zeros = table.times == 0
    if reading.forbid is None and machines and len(rows := np.flatnonzero(zeros.any(axis=1) & ~zeros.all(axis=1))):
        notice = f"{count(int(zeros.sum()), 'zero')} read as taking no time; if 0 forbids the pair, say --forbid 0"
        if table.rows and table.ready is None and len(rows) == 1 and not 2 < rows[0] < tasks - 3:
            name = table.rows[rows[0]]
            notice += f". If {quoted(name)} says until when the machines are busy, say {option('ready', name)}"
        reading.note(notice)


def note_odd_columns(table: Table, reading: Reading) -> None:
    """By the shape of their names and numbers, so that it works in any language."""
    names = [str(name) for name in table.columns or ()]
    if not 2 <= len(names) < 1000:
        return
    stems, times = [words.stem(without_unit(name)) for name in names], table.times[:_MOST_ROWS].astype(float)
    lone = [column for column, stem in enumerate(stems) if stems.count(stem) == 1]
    found = _by_names(names, stems) | _beside_a_series(names, stems, lone, times)
    if lone and len(times) > 1:
        found |= {at: f"is {how} the others for nearly every task" for at, how in _by_size(times, lone).items()}
    for column in sorted(found.keys() - roles.named(names, reading.keep, reading)):
        name = names[column]
        counts = "" if table.quantities else f"If it holds quantities, say {option('quantity', name)}; "
        advice = f"if it is no machine{' at all' * bool(counts)}, {'say ' * (not counts)}{option('ignore', name)}"
        reading.doubt(
            f"{quoted(name)} is read as a machine, but {found[column]}",
            counts + advice if counts else "I" + advice[1:],
            name,
        )


def _by_names(names: list[str], stems: list[str]) -> dict[int, str]:
    """Such as "Press A cost" beside "Press A", or "Cost A" and "Cost B" between "Press A" and "Press B"."""
    tokens = [re.findall(r"[^\W_]+", without_unit(name).casefold()) for name in names[:_MOST_NAMES]]
    found = {}
    for (at, own), (other, inner) in permutations(enumerate(tokens), 2):
        rest = [token for token in own if token not in inner]
        if (
            inner
            and len(own) - len(rest) >= len(inner)
            and set(inner) <= set(own)
            and any(len(token) > 2 and token.isalpha() for token in rest)
        ):
            found[at] = f"its heading holds the name of {quoted(names[other])}"
    for at in range(1, len(tokens)):
        takes_turns = stems[at] != stems[at - 1] and any(
            stems[own - 1 : own + 1] == stems[at - 1 : at + 1] for own in range(1, len(tokens)) if own != at
        )
        if takes_turns and tokens[at][1:] and tokens[at][-1:] == tokens[at - 1][-1:]:
            found.setdefault(at, f"its heading looks like more about {quoted(names[at - 1])}")
    return found


def _beside_a_series(names: list[str], stems: list[str], lone: list[int], times: Floats) -> dict[int, str]:
    """A shop may have two lathes and a mill. So after a series of two, the numbers must be odd too."""
    series = [column for column in range(len(names)) if column not in lone]
    if len({stems[column] for column in series}) != 1 or len(lone) > min(2, len(series)):
        return {}
    usual = times[:, series][np.isfinite(times[:, series])]

    def is_odd(column: int) -> bool:
        own = times[np.isfinite(times[:, column]), column]
        if not (len(own) and len(usual)):
            return False
        is_in_band = np.median(usual) / _FAR < np.median(own) < np.median(usual) * _FAR
        return not is_in_band or bool(usual.all() and not own.all())

    how = f"is the odd one out beside {listed([names[column] for column in series[:2]])}"
    return {at: how for at in lone if at < series[-1] or is_odd(at) or (len(series) > 2 and len(lone) == 1)}


def _by_size(times: Floats, lone: list[int]) -> dict[int, str]:
    """Quantities, prices and order numbers are seldom of the size of the times."""
    times = np.where((times > 0) & (times < np.inf), times, np.nan)
    found = dict.fromkeys(_far_below(times), "far quicker than") | dict.fromkeys(
        _far_below(1 / times), "far slower than"
    )
    if (
        times.shape[1] == 2 and len(found) == 2
    ):  # each is far from the other, and what describes a task tends to come first
        del found[1 if 0 in lone else 0]
    has_decimals = (np.nan_to_num(times) % 1 > 0).sum(axis=0) > np.isfinite(times).sum(axis=0) / 2
    is_whole = (times % 1 == 0).all(axis=0)
    if len(times) >= _ROWS_FOR_DECIMALS and is_whole.sum() == 1 and (has_decimals | is_whole).all():
        found.setdefault(int(is_whole.argmax()), "in whole numbers, unlike")
    return {column: how for column, how in found.items() if column in lone}


def note_odd_ends(table: Table, reading: Reading) -> None:
    """A first or last row far above all others may speak of the machines: their hours, say, or their prices."""
    size, width = table.times.shape
    if not table.rows or size <= _FEWEST_OTHERS or width < 2:
        return
    times = table.times[:, :_MOST_COLUMNS].astype(float)
    for ends in ([0], [size - 1], [0, 1], [size - 2, size - 1]):
        stems = {words.stem(str(table.rows[row])) for row in {*range(min(size, _MOST_NAMES)), size - 3} - set(ends)}
        own, others = times[ends], np.delete(times, ends, axis=0)
        most = others.max(axis=0, where=others < np.inf, initial=0)
        is_above = own >= (_APART if len(stems) == 1 else _FAR) * most
        if len(others) < _FEWEST_OTHERS or not (is_above & (own < np.inf)).all() or not most.all():
            continue
        for name in (str(table.rows[row]) for row in ends):
            is_kept = roles.named([name], reading.keep, reading)
            is_settled = is_kept or any(quoted(name) in own for own in reading.notices)
            if words.stem(name) not in stems and not is_settled:
                reading.doubt(
                    f"{quoted(name)} is read as a task, but is far above all others on every machine",
                    f"If it is how long each may work, say {option('capacity', name)}; if what its time costs, "
                    f"{option('cost-rate', name)}; if it is no task at all, {option('ignore', name)}",
                )


def _far_below(times: Floats) -> list[int]:
    """One or two columns, against at least as many others."""
    usual = [np.median(own) if len(own := column[np.isfinite(column)]) else np.inf for column in times.T]
    order = np.argsort(usual).tolist()
    for size in (1, 2)[: len(order) // 2]:
        ratios = np.fmin.reduce(times[:, order[size:]], axis=1) / times[:, order[:size]].max(axis=1)
        ratios = ratios[np.isfinite(ratios)]
        if (
            len(ratios) >= max(2, len(times) / 2)
            and (ratios >= _FAR).mean() >= _NEARLY_ALL
            and np.median(ratios) >= _USUALLY_FAR
        ):
            return order[:size]
    return []


def note_sums(times: Floats, names: Sequence[str], reading: Reading) -> None:
    """A total under any name, or a folder beside what it holds."""
    times = np.nan_to_num(times[:, :_MOST_COLUMNS].astype(float), posinf=0)
    row, durations = int(times.sum(axis=1).argmax()), times[:, 0]
    is_near = abs(2 * times[row] - times.sum(axis=0)) <= _ABOUT * times[row]
    is_sum = len(times) > _FEWEST_OTHERS and times[row].any() and is_near.all()
    found = {row: "the others"} if is_sum else {}
    places = {name.rstrip("/"): place for place, name in enumerate(names if times.shape[1] == 1 else ())}
    inside: dict[int, list[float]] = {}
    for name, place in places.items():
        if "/" in name and (parent := places.get(name.rpartition("/")[0])) is not None:
            inside.setdefault(parent, []).append(durations[place])
    found |= {
        parent: "the rows within it"
        for parent, own in inside.items()
        if parent not in found and durations[parent] >= sum(own)
    }
    for row, others in list(found.items())[:5]:
        reading.doubt(
            f"{quoted(names[row])} is read as a task, but is about the sum of {others}",
            f"If it is their total, say {option('ignore', names[row])}",
        )
