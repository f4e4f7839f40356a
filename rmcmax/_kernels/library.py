"""The shared library that is built with the package. It has each kernel once for each level of processor."""

import ctypes
import sys
from functools import cache
from pathlib import Path

from rmcmax._kernels import processor

PATH = Path(__file__).with_name("libkernels" + {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so"))
Question = ctypes.CFUNCTYPE(ctypes.c_uint32, ctypes.c_uint32)


def address_of(digest: str) -> int | None:
    """None if there is no library, or if it was built from other source."""
    if (loaded := _loaded()) is None:
        return None
    function = getattr(loaded[0], processor.symbol(digest, loaded[1]), None)
    return None if function is None else ctypes.cast(function, ctypes.c_void_p).value


def level() -> str | None:
    return loaded[1] if (loaded := _loaded()) else None


@cache
def _loaded() -> tuple[ctypes.CDLL, str] | None:
    try:
        library = ctypes.CDLL(str(PATH))
        return library, processor.best_level(Question((processor.ASK_SYMBOL, library)))
    except (OSError, AttributeError):
        return None
