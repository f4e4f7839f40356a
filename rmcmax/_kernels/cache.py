"""Kernels that were compiled apart from the library, on disk. Each is one file of machine code, named by its digest."""

import contextlib
import hashlib
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from rmcmax._errors import FormatError
from rmcmax._system.files import write_whole

_CHECKSUM_BYTES = 32
used_folders: set[Path] = set()


def kept(key: str, compile_anew: Callable[[], bytes]) -> bytes:
    """A damaged file, a read-only folder or a full disk only costs a compilation."""
    name = hashlib.sha256(f"{key} {sys.platform}".encode()).hexdigest()[:20]  # short, for Windows's sake
    for folder in _folders():
        with contextlib.suppress(OSError):
            content = (folder / name).read_bytes()
            if hashlib.sha256(code := content[_CHECKSUM_BYTES:]).digest() == content[:_CHECKSUM_BYTES]:
                used_folders.add(folder)
                return code
    code = compile_anew()
    for folder in _folders():
        with contextlib.suppress(OSError, FormatError):
            folder.mkdir(parents=True, exist_ok=True)
            write_whole(folder / name, hashlib.sha256(code).digest() + code)
            used_folders.add(folder)
            break
    return code


def _folders() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "rmcmax"
        return
    yield Path(__file__).parents[1] / "__pycache__" / "kernels"
    users_caches = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    yield Path(users_caches or os.path.expanduser("~/.cache")) / "rmcmax"
