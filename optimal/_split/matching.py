"""Today's tests, each with the duration that earlier runs have for it under some name."""

import os
from collections.abc import Iterable, Iterator
from decimal import Decimal

from optimal._split.durations import Times
from rmcmax import InstanceError
from rmcmax._formats.suite_names import as_reported, file_of, is_path, path_parts
from rmcmax._text import count, listed, printable, quoted

FILES_IN_JEST = "Jest's reports name files only with JEST_JUNIT_ADD_FILE_ATTRIBUTE=true"


def todays(times: Times, names: list[str] | None, notices: list[str]) -> dict[str, Decimal]:
    """A name that is a file, a folder or a class gets the sum of its tests. One with no duration gets the median."""
    found = {name: times.get(name) for name in (times if names is None else names)}
    unused = {name: time for name, time in times.items() if name not in found and time is not None}
    if unused and not all(found.values()):
        unused = _take(found, unused, {})
    if unused and not all(found.values()):
        settled = {file_of(name) for name, time in found.items() if time}
        ours = {file_of(name) for name in found} - settled
        theirs = {file_of(name) for name in unused}
        spellings = set(map(as_reported, map(file_of, found)))
        unused = _take(found, unused, _by_ending(ours, {file for file in theirs if as_reported(file) not in spellings}))
    known = [time for time in found.values() if time is not None]
    usual = sorted(known)[(len(known) - 1) // 2] if known else Decimal(1)
    notices += _about([name for name, time in found.items() if time is None], list(unused), found, usual)
    for name in (name for name in found if "\n" in name or "\r" in name or not name.strip()):
        raise InstanceError(f"a list with a test on each line cannot hold the name {quoted(name)}")
    return {name: usual if time is None else time for name, time in found.items()}


def _take(found: Times, unused: dict[str, Decimal], renamed: dict[str, str]) -> dict[str, Decimal]:
    """Give each duration to the test of today that it is, or else to the nearest that holds it. Gives those left."""
    wanted: dict[str, list[str]] = {}
    for name in (name for name, time in found.items() if not time):  # a report has 0 for a file that was skipped
        wanted.setdefault(as_reported(name).rstrip("."), []).append(name)
    parts, left = dict[str, dict[str, Decimal]](), dict[str, Decimal]()
    for name, time in unused.items():
        file = file_of(name)
        key = as_reported(renamed.get(file, file)) + as_reported(name).removeprefix(as_reported(file))
        if (owner := next((own for own in _holders(key) if own in wanted), None)) is None:
            left[name] = time
        else:  # two sources may spell one test in two ways
            parts.setdefault(owner, {})[key] = max(time, parts.get(owner, {}).get(key, time))
    for owner, inside in parts.items():
        whole = max(inside.pop(owner, Decimal()), sum(inside.values(), Decimal()))
        found.update(dict.fromkeys(wanted[owner], whole))
    return left


def _holders(key: str) -> Iterator[str]:
    """The test, the same without its parameters, its class, its file and its folders."""
    yield key
    yield from (key[:at] for at in range(len(key) - 1, 0, -1) if key[at] in ".[")


def _by_ending(ours: Iterable[str], theirs: Iterable[str]) -> dict[str, str]:
    """From their files to ours, where two paths share a longer ending with each other than with any that is left."""
    sides = [{file: tuple(path_parts(file)) for file in files} for files in (ours, theirs)]
    pairs = {}
    for length in range(min(max(map(len, side.values()), default=0) for side in sides), 0, -1):
        by_ending: dict[tuple[str, ...], tuple[list[str], list[str]]] = {}
        for at, side in enumerate(sides):
            for file in (file for file, parts in side.items() if len(parts) >= length):
                by_ending.setdefault(side[file][-length:], ([], []))[at].append(file)
        for own, other in by_ending.values():
            if len(own) == len(other) == 1:
                pairs[other[0]] = own[0]
                del sides[0][own[0]], sides[1][other[0]]
    return pairs


def _about(new: list[str], unused: list[str], found: Times, usual: Decimal) -> list[str]:
    if not new and not unused:
        return []
    given = f"the median of {float(usual):g}" if len(new) < len(found) else "1 each, so all count alike"
    notices = [
        f"{count(len(new), 'test')} with no duration {'gets' if len(new) == 1 else 'get'} {given}; "
        f"{count(len(unused), 'duration')} of other tests {'is' if len(unused) == 1 else 'are'} dropped"
    ]
    if unused and 2 * len(new) > len(found):
        notices.append(
            f"most tests match no duration. The tests have names such as {_whole(min(new))}, "
            f"and the durations such as {_whole(min(unused))}"
            + f". {FILES_IN_JEST}"
            * (min(new).endswith(("js", "jsx", "ts", "tsx")) and not is_path(file_of(min(unused))))
        )
    files = {as_reported(file_of(name)) for name in found}
    absent = sorted(file for file in set(map(file_of, unused)) if as_reported(file) not in files)
    if absent := [file for file in absent if file.endswith(".py") and os.path.isfile(file)]:
        notices.append(
            f"in the reports and on disk, but in no shard: {listed(absent, 20)}. "
            "If pytest skips a file when it collects, it says so only with -rs"
        )
    return notices


def _whole(name: str) -> str:
    """Not cut short, since two paths may differ at either end."""
    return f"'{printable(name[:300])}'"
