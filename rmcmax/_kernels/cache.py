"""Compiled kernels on disk, in place of Numba's own cache.

Numba's misses a change in any file but the kernel's, cannot use a read-only folder, fails on a damaged file or a full
disk, and makes paths too long for Windows. Here a kernel is one file, named by all that its code depends on.
"""

import contextlib
import hashlib
import os
import pickle
import re
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import compiler, serialize

from rmcmax._errors import FormatError
from rmcmax._system.files import write_whole

_PACKAGE = Path(__file__).parents[1]
_PACKAGES = ("rmcmax", "heuristics", "optimal")
_USES_NUMBA = re.compile(rb"^(from|import) (numba|rmcmax\._kernels\.jit)\b", re.MULTILINE)
_IMPORT = re.compile(rb"^from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_CHECKSUM_BYTES = 32
used_folders: set[Path] = set()


def load(dispatcher: Any, signature: Any) -> None:
    """Give the dispatcher this overload, if a whole copy is found."""
    context = dispatcher.targetctx
    for folder in folders():
        try:
            content = (folder / _file_name(dispatcher, signature)).read_bytes()
        except OSError:
            continue
        if hashlib.sha256(payload := content[_CHECKSUM_BYTES:]).digest() == content[:_CHECKSUM_BYTES]:
            overload = compiler.CompileResult._rebuild(context, *pickle.loads(payload))
            context.insert_user_function(overload.entry_point, overload.fndesc, [overload.library])
            dispatcher.add_overload(overload)
            used_folders.add(folder)
            return


def save(dispatcher: Any, signature: Any) -> None:
    """In the first folder that takes it. If none does, the next process compiles again."""
    payload = serialize.dumps(dispatcher.overloads[signature]._reduce())
    for folder in folders():
        with contextlib.suppress(OSError, FormatError):
            folder.mkdir(parents=True, exist_ok=True)
            write_whole(folder / _file_name(dispatcher, signature), hashlib.sha256(payload).digest() + payload)
            used_folders.add(folder)
            return


def _file_name(dispatcher: Any, signature: Any) -> str:
    name = f"{dispatcher.py_func.__module__}.{dispatcher.py_func.__qualname__}"
    tools = sys.version_info[:2], numba.__version__, llvmlite.__version__, numba.config.BOUNDSCHECK
    key = name, signature, dispatcher.targetctx.codegen().magic_tuple(), tools, _sources_digest()
    return hashlib.sha256(repr(key).encode()).hexdigest()[:20]


def folders() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR) / "rmcmax"
        return
    yield _PACKAGE / "__pycache__" / "kernels"
    users_caches = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    yield Path(users_caches or os.path.expanduser("~/.cache")) / "rmcmax"


@cache
def _sources_digest() -> str:
    """Of all our modules that use Numba, and of those that they import, which may lend them a constant."""
    root = _PACKAGE.parent
    sources = {
        ".".join(path.relative_to(root).with_suffix("").parts): path.read_bytes()
        for package in _PACKAGES
        for path in (root / package).rglob("*.py")
    }
    chosen = {name for name, source in sources.items() if _USES_NUMBA.search(source)}
    for module, names in [found for name in chosen for found in _IMPORT.findall(sources[name])]:
        chosen |= {module.decode(), *(f"{module.decode()}.{name}" for name in re.findall(r"\w+", names.decode()))}
    return hashlib.sha256(b"\0".join(sources[name] for name in sorted(chosen & sources.keys()))).hexdigest()
