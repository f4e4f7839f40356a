"""The instances of a benchmark: generated, or from a folder or an archive. They are made only when they are wanted."""

import io
import tarfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.instances import orders, shapes, shops
from rmcmax import Instance, generate, read

Makers = dict[str, Callable[[], Instance]]
_BOOKS = {"orders": orders.order_books, "setups": orders.with_setups, "capped": orders.capped, "shops": shops.shops}
GENERATED = ("fanjul", "shapes", *_BOOKS)
_RANGES = [(1, 100), (10, 100), (100, 120), (100, 200), (1000, 1100)]
FAMILIES = [*(f"u{low}-{high}" for low, high in _RANGES), "jobcorr", "machcorr"]


def makers(name: str, seed: int) -> Makers:
    if name == "shapes":
        return {shape: partial(shapes.shape, shape, seed) for shape in shapes.NAMES}
    if name in _BOOKS:
        return {book.name: partial(lambda own: own, book) for book in _BOOKS[name](seed)}
    if name == "fanjul":
        classes = [(n, m) for n in (100, 200, 500, 1000) for m in (10, 20, 30, 40, 50)]
        return {
            f"{family}_{n}x{m}": partial(generate.instance, family, n, m, seed)
            for family in FAMILIES
            for n, m in classes
        }
    if Path(name).is_dir():
        files = sorted(path for path in Path(name).rglob("*") if path.is_file() and not path.name.startswith("."))
        return {_name_of(path): partial(read, path) for path in files}
    return {stem: partial(_from_bytes, content) for stem, content in contents(name).items()}


def contents(name: str) -> dict[str, bytes]:
    """Of the files in a folder or an archive."""
    if Path(name).is_dir():
        return {path.stem: path.read_bytes() for path in sorted(Path(name).rglob("*")) if path.is_file()}
    with tarfile.open(name) as archive:
        found = {Path(entry.name).stem: file.read() for entry in archive if (file := archive.extractfile(entry))}
    return dict(sorted(found.items()))


def _from_bytes(content: bytes) -> Instance:
    return read(io.BytesIO(content))


def _name_of(path: Path) -> str:
    """Fanjul-Peyro & Ruiz's own files are named by a number alone, which each family uses again."""
    if not path.stem.isdecimal():
        return path.stem if path.suffix in (".txt", ".csv", ".npy", ".json") else path.name
    times = read(path).ticks
    if np.ptp(times, axis=1).max() < 20 < np.ptp(times) - 1:
        family = "jobcorr"
    elif np.ptp(times, axis=0).max() < 20 < np.ptp(times) - 1:
        family = "machcorr"
    else:
        family = "u{}-{}".format(
            *min(_RANGES, key=lambda ends: abs(ends[0] - times.min()) + abs(ends[1] - times.max()))
        )
    return f"{family}_{times.shape[0]}x{times.shape[1]}_{path.stem}"
