"""The instances of a study, from files, folders or objects, each under a name of its own."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rmcmax import Instance, RmcmaxError, UsageError, generate, read
from rmcmax._formats.instances.reader import STATING_OPTIONS
from rmcmax._text import listed, quoted

_NO_DATA = re.compile(r"~.*|(readme|licen[cs]e)\b.*|.*\.(md|py|html|tex|svg|png|pdf|jsonl|lnk|url)", re.IGNORECASE)
_THE_SYSTEMS_OWN = re.compile(r"\..*|desktop\.ini|(eh)?thumbs\.db|icon\r|__macosx|.*:zone\.identifier", re.IGNORECASE)


@dataclass
class Sources:
    instances: dict[str, Instance] = field(default_factory=dict)
    paths: dict[str, str] = field(default_factory=dict)  # by name; empty for one that comes from no file
    unreadable: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)


def collect(given: Any, seed: int, read_options: Mapping[str, Any], outputs: Iterable[Any]) -> Sources:
    sources = Sources()
    if given is None:
        given = generate.suite("paper", seed)
    elif isinstance(given, (Instance, str, os.PathLike)):
        given = [given]
    ours = {Path(path).resolve() for path in outputs if path}
    found: list[tuple[str, str, Instance]] = []  # the name, a longer one in case of a clash, the instance
    unread: list[str] = []
    for name, item in given.items() if isinstance(given, Mapping) else ((None, item) for item in given):
        if not isinstance(item, (str, os.PathLike)):
            instance = item if isinstance(item, Instance) else Instance(item)
            name = str(name or instance.name or f"instance {len(found) + 1}")
            found.append((name, name, instance))
            unread.append(name)
            continue
        for path in _files(Path(item), ours, sources):
            try:
                instance = read(str(path), **read_options)
            except UsageError:
                raise
            except RmcmaxError as error:
                sources.unreadable.append(str(error))
            else:
                found.append((instance.name, str(path), instance))
    if unread:
        _account_for(read_options, unread, sources)
    if not found:
        raise RmcmaxError(sources.unreadable[0] if sources.unreadable else "there are no instances to compare on")
    given_as_objects = set(unread)
    uses, copies = Counter(name for name, _, _ in found), Counter[str]()
    for name, longer, instance in found:
        unique = stem = name if uses[name] == 1 else longer
        while unique in sources.instances:
            copies[stem] += 1
            unique = f"{stem} #{copies[stem] + 1}"
        sources.instances[unique], sources.paths[unique] = instance, "" if longer in given_as_objects else longer
    return sources


def _account_for(read_options: Mapping[str, Any], unread: list[str], sources: Sources) -> None:
    """Options apply to files. One that changes the problem is refused, if some instances come from no file."""
    given = [
        key
        for key, value in read_options.items()
        if value is not None and not (key in ("ignore", "keep") and not value)
    ]
    for key in (key for key in given if key in STATING_OPTIONS and read_options[key] is not False):
        raise UsageError(
            f"--{key.replace('_', '-')} applies only to files, and {listed(unread, 2)} come from none. "
            "Save them first, as `rmcmax generate --out FOLDER` does"
        )
    if given:
        sources.notices.append(f"the options for reading ({', '.join(given)}) play no part for {listed(unread, 2)}")


def _files(path: Path, outputs: set[Path], sources: Sources) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        return
    try:
        entries = sorted(path.iterdir(), key=lambda entry: natural_key(entry.name))
    except OSError as error:
        sources.unreadable.append(f"{path}: cannot read it: {error.strerror}")
        return
    for entry in entries:
        if is_the_systems_own(entry):
            continue
        if not (entry.is_dir() or _NO_DATA.fullmatch(entry.name) or entry.resolve() in outputs):
            yield entry
        else:
            sources.notices.append(
                f"{quoted(entry.name)} in {path} is left out: it is a folder, a document or an output"
            )


def is_the_systems_own(file: Path) -> bool:
    return bool(_THE_SYSTEMS_OWN.fullmatch(file.name))


def natural_key(name: str) -> list[Any]:
    """Sorts 9 before 10."""
    return [int(part) if place % 2 else part for place, part in enumerate(re.split(r"([0-9]{1,30})", name))]
