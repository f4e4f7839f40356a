"""Durations in JSON that are nested by project, folder or file."""

import re
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from rmcmax._formats import words
from rmcmax._formats.reading import Reading
from rmcmax._formats.suite_names import file_of, is_source_file
from rmcmax._text import quoted

_WRAPPER = re.compile(r"duration|timing|time|data|result|second", re.IGNORECASE)  # a key that is no folder


def flattened(document: Any, reading: Reading) -> dict[str, Any] | None:
    """From names to times. None if it has another form, such as records, or data beside notes."""
    if not isinstance(document, dict) or reading.keep or not _is_tree(document):
        return None
    leaves = list(_leaves(document, ()))
    depth, (top, *others) = max((len(path) for path, _ in leaves), default=1), document
    is_wrapped = not others and not is_source_file(top) and (depth == 2 or _WRAPPER.search(top))
    if depth == 1 or is_wrapped:
        return None
    uses = Counter(path[-1] for path, _ in leaves)
    times = {_name(path, uses[path[-1]] > 1): time for path, time in leaves}
    if len(times) < len(leaves):
        return None
    reading.note(f"the nested times are read as one list, with names such as {quoted(next(iter(times)))}")
    return times


def _is_tree(node: dict[str, Any]) -> bool:
    branches = [own for own in node.values() if isinstance(own, dict)]
    leaves = {key: own for key, own in node.items() if not isinstance(own, dict)}
    if not node or not all(own is None or type(own) in (int, float, Decimal) for own in leaves.values()):
        return False
    if branches and not all(is_source_file(file_of(key)) for key in leaves):
        return False  # a number beside the data is a note, unless it is a file's
    return not (branches and _are_records(branches)) and all(map(_is_tree, filter(None, branches)))


def _are_records(branches: list[dict[str, Any]]) -> bool:
    """Whether they are rows of one table: each has a field for its time, or half of their fields are common to all."""
    fields = [{key for key, own in row.items() if not isinstance(own, dict) and _may_be_field(key)} for row in branches]
    if all(any(words.means(words.TIME, key) for key in own) for own in fields):
        return True
    return len(fields) > 1 and 2 * len(set.intersection(*fields)) >= len(set.union(*fields)) > 0


def _may_be_field(key: str) -> bool:
    return not (is_source_file(file_of(key)) or key.startswith("test_"))


def _leaves(node: dict[str, Any], path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    for key, own in node.items():
        yield from _leaves(own, (*path, key)) if isinstance(own, dict) else [((*path, key), own)]


def _name(path: tuple[str, ...], is_shared: bool) -> str:
    """Keys above a file are its folders, and those below it its tests. A project is named only to tell tests apart."""
    files = [at for at, key in enumerate(path) if is_source_file(file_of(key))]
    if not files:
        return "/".join(path) if is_shared else path[-1]
    name = path[0]
    for at, key in enumerate(path[1:], 1):
        joint = "/" if at <= files[0] else "::"
        name = key if key.startswith(name + joint) else name.rstrip("/") + joint + key
    return name
