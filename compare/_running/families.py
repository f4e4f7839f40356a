"""The class of each instance: by its name or folder, or as the user says."""

import re
from collections.abc import Mapping
from fnmatch import fnmatchcase
from pathlib import Path, PurePath
from typing import Any

from rmcmax import UsageError
from rmcmax._text import listed, quoted

# Fanjul-Peyro & Ruiz publish numbered files, in a folder for each class. These get the names that `generate` has.
_RANGE = re.compile(r"instancias(?:de)?(\d+)a(\d+)", re.IGNORECASE)
_CORRELATED = {"jobscorre": "jobcorr", "maqcorre": "machcorr"}
_BRAUN = re.compile(r"(?:^|\W)(u_[cis]_(?:hi|lo){2})(?:\W|$)")


def family_of(name: str, path: str = "") -> str:
    """A name without its size and its running number: `jobcorr_100x10_2` is a `jobcorr`. Or else the folder."""
    name = name.replace("\\", "/").rpartition("/")[2]
    if braun := _BRAUN.search(name):
        return braun[1]
    own = re.sub(r"[_ -]\d+x\d+.*$|[_ .#]*(?<![\d-])\d+$", "", name)
    if path and (not own or PurePath(name).stem.isdecimal()) and (folder := Path(path).resolve().parent.name):
        times = _RANGE.fullmatch(folder)
        return f"u{times[1]}-{times[2]}" if times else _CORRELATED.get(folder.lower(), folder)
    return own or name


def families_of(paths: Mapping[str, str], given: Any) -> dict[str, str]:
    """By the names of the instances, each of which has its path or an empty text."""
    if callable(given):
        return {name: str(given(name) or family_of(name, path)) for name, path in paths.items()}
    if given is not None and not isinstance(given, Mapping):
        raise UsageError(f"the families are a mapping from classes to patterns, or a function, not {quoted(given)}")
    found: dict[str, str] = {}
    for family, patterns in (given or {}).items():
        for pattern in [patterns] if isinstance(patterns, str) else map(str, patterns):
            fitting = [name for name, path in paths.items() if _fits(name, path, pattern)]
            if not fitting:
                raise UsageError(
                    f"no instance fits {quoted(pattern)}, the pattern of the class {quoted(family)}: "
                    f"they are {listed(list(paths), 3)}"
                )
            found = dict.fromkeys(fitting, str(family)) | found
    return {name: found.get(name) or family_of(name, path) for name, path in paths.items()}


def _fits(name: str, path: str, pattern: str) -> bool:
    return name == pattern or fnmatchcase(name, pattern) or bool(path and pattern and PurePath(path).match(pattern))
