"""All kernels of the project."""

import importlib
import re
from pathlib import Path

from rmcmax._kernels.calling import Kernel, Overload

_ROOT, _PACKAGES = Path(__file__).parents[2], ("rmcmax", "heuristics", "optimal")


def overloads() -> list[Overload]:
    found = []
    for path in sorted(path for package in _PACKAGES for path in (_ROOT / package).rglob("*.py")):
        if re.search(rb"^@kernel\b", path.read_bytes(), re.MULTILINE):
            module = importlib.import_module(".".join(path.relative_to(_ROOT).with_suffix("").parts))
            kernels = [own for own in vars(module).values() if isinstance(own, Kernel)]
            found += [one for own in kernels if own.function.__module__ == module.__name__ for one in own.overloads]
    return found


def load_all() -> None:
    """So that no later call waits. Any that the library lacks are compiled."""
    for overload in overloads():
        overload.load()
