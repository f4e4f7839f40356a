"""Numba as this project uses it: compiled on first call, cached on disk, without the GIL.

Kernels allocate nothing: their callers pass the arrays. That lets us turn reference counting off, which otherwise
costs more than the arithmetic when named tuples of arrays go from function to function.
"""

import hashlib
import inspect
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event

from rmcmax import _compilation

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_PACKAGES = ("rmcmax", "heuristics", "optimal")
# To int64, so that a helper is compiled for one type of whole number.
widen: Callable[[Any], int] = np.int64  # type: ignore[assignment]


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    folder = _cache_folder()
    if folder is None:
        return numba.njit(**_OPTIONS)(function)
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder / _fingerprint(function.__module__))
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = users_folder


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def inlined(function: Function) -> Function:
    """A helper that is small or hot enough to be copied into its callers."""
    return numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)


@cache
def _fingerprint(module_name: str) -> str:
    """A hash of a module and of ours that it imports from. Numba alone misses a change in another file."""
    module = sys.modules[module_name]
    imported = {getattr(value, "__module__", None) or "" for value in vars(module).values() if callable(value)}
    ours = sorted(name for name in imported - {module_name} if name.partition(".")[0] in _PACKAGES)
    source = Path(inspect.getfile(module)).read_bytes()
    return hashlib.sha256(source + "".join(map(_fingerprint, ours)).encode()).hexdigest()[:16]


@cache
def _cache_folder() -> Path | None:
    for folder in _cache_candidates():
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def _cache_candidates() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR) / "rmcmax"
    yield Path(__file__).parent / "__pycache__" / "kernels"
    users_caches = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    yield Path(users_caches or os.path.expanduser("~/.cache")) / "rmcmax"


class _CompileWatch(event.Listener):
    def on_start(self, _: object) -> None:
        _compilation.begin()

    def on_end(self, _: object) -> None:
        _compilation.end()


event.register("numba:compile", _CompileWatch())
