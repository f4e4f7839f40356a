"""Notices for a table that can be read as it stands, but whose numbers suggest that it means something else."""

from collections.abc import Sequence

import numpy as np

from rmcmax._arrays import Floats
from rmcmax._formats.reading import Reading, Table, option
from rmcmax._formats.to_table import words
from rmcmax._text import count, quoted

_MOST_ROWS, _MOST_COLUMNS = 2000, 20  # that are looked at
_FAR, _USUALLY_FAR, _NEARLY_ALL = 2.0, 4.0, 0.9  # ratios to the nearest other machine; and a part of the tasks
_ROWS_FOR_DECIMALS = 5  # from which whole numbers beside decimals are hardly chance
_ABOUT, _FEWEST_OTHERS = 0.02, 3  # for a row that is a sum


def note_shape(table: Table, reading: Reading) -> None:
    tasks, machines = table.times.shape
    if machines == 1 and tasks > 1:
        reading.note("one column of times is read as one machine; for a list of durations, say --machines N")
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
    """Quantities, prices and order numbers are seldom of the size of the times, in any language."""
    names = [str(name) for name in table.columns or ()]
    stems = [words.stem(name) for name in names]
    lone = [column for column, stem in enumerate(stems) if stems.count(stem) == 1] if len(names) < 1000 else []
    if not lone or len(names) < 2 or len(table.times) < 2:
        return
    times = table.times[:_MOST_ROWS].astype(float)
    times[~((times > 0) & (times < np.inf))] = np.nan
    found = dict.fromkeys(_far_below(times), "far quicker than") | dict.fromkeys(
        _far_below(1 / times), "far slower than"
    )
    if len(names) == 2 and len(found) == 2:  # each is far from the other, and what describes a task tends to come first
        del found[1 if 0 in lone else 0]
    has_decimals = (np.nan_to_num(times) % 1 > 0).sum(axis=0) > np.isfinite(times).sum(axis=0) / 2
    is_whole = (times % 1 == 0).all(axis=0)
    if len(times) >= _ROWS_FOR_DECIMALS and is_whole.sum() == 1 and (has_decimals | is_whole).all():
        found.setdefault(int(is_whole.argmax()), "in whole numbers, unlike")
    for column in sorted(found.keys() & set(lone)):
        name = names[column]
        reading.note(
            f"{quoted(name)} is read as a machine, but is {found[column]} the others for nearly every task. If it "
            "holds "
            f"quantities, say {option('quantity', name)}; if it is no machine at all, {option('ignore', name)}"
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
        reading.note(
            f"{quoted(names[row])} is read as a task, but is about the sum of {others}. "
            f"If it is their total, say {option('ignore', names[row])}"
        )
