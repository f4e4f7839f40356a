"""What all our figures share: a style in which names stay text, and saving."""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import TYPE_CHECKING

from rmcmax._system.files import PathLike, suffix_of, write_whole
from rmcmax._text import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUFFIXES = (".svg", ".png", ".pdf")
BLUE, RED, GREY = "#2f6db3", "#c2410c", "#6b7280"


@contextmanager
def style() -> Iterator[None]:
    import matplotlib

    settings = {"text.parse_math": False, "text.usetex": False, "svg.fonttype": "none", "svg.hashsalt": "rmcmax"}
    settings |= {"font.size": 9, "axes.spines.top": False, "axes.spines.right": False, "pdf.fonttype": 42}
    settings |= {"axes.axisbelow": True, "grid.color": "#e5e7eb", "legend.frameon": False}
    with matplotlib.rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def label(name: str, most: int = 28) -> str:
    shown = printable(name)
    return shown if len(shown) <= most else shown[: most - 1] + "\u2026"


def shared_starts(names: Sequence[str]) -> dict[str, int]:
    """For each name, the length of the longest start that another name has too."""
    ordered = sorted(set(names))
    shared = [0, *(_shared_length(*pair) for pair in pairwise(ordered)), 0]
    return {name: max(shared[place : place + 2]) for place, name in enumerate(ordered)}


def _shared_length(one: str, other: str) -> int:
    return next((place for place, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), len(one))


def telling_label(name: str, shared: int, most: int = 28) -> str:
    """A name that must be cut loses what it shares with others first, by whole words as far as that is enough."""
    if len(printable(name)) <= most or shared < 3:
        return label(name, most)
    starts = [word.end() for word in re.finditer(r"[\W_]+", name[:shared]) if word.end() < len(name)]
    fitting = [start for start in starts if len(name) - start < most]
    start = fitting[0] if fitting else max(*starts[-1:], min(shared + 3, len(name)) + 1 - most, 0)
    return label("\u2026" * (start > 0) + name[start:], most)


def rendered(figure: "Figure", suffix: str) -> bytes:
    file = io.BytesIO()
    plain = {".svg": {"Date": None, "Creator": None}, ".pdf": {"CreationDate": None}}.get(suffix)
    with style():
        figure.savefig(file, format=suffix[1:], dpi=150, metadata=plain)
    return file.getvalue()


def save(figure: "Figure", path: PathLike) -> None:
    write_whole(path, rendered(figure, suffix_of(path, SUFFIXES, "a figure")))
