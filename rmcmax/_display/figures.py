"""What all our figures share: a style in which names stay text, and saving."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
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


def rendered(figure: "Figure", suffix: str) -> bytes:
    file = io.BytesIO()
    plain = {".svg": {"Date": None, "Creator": None}, ".pdf": {"CreationDate": None}}.get(suffix)
    with style():
        figure.savefig(file, format=suffix[1:], dpi=150, metadata=plain)
    return file.getvalue()


def save(figure: "Figure", path: PathLike) -> None:
    write_whole(path, rendered(figure, suffix_of(path, SUFFIXES, "a figure")))
