"""From a path, bytes or an open file to its content."""

import gzip
import io
import itertools
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rmcmax._errors import FormatError, InstanceError, UsageError
from rmcmax._formats.reading import Reading
from rmcmax._system.files import MAX_FILE_BYTES, read_bytes
from rmcmax._text import printable

_DATA_SUFFIXES = {".csv", ".tsv", ".txt", ".dat", ".json", ".npy", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"}


@contextmanager
def errors_named(source: Any) -> Iterator[None]:
    """Put the file's name before the message of an error about its content."""
    try:
        try:
            yield
        except MemoryError:
            raise FormatError("there is not enough memory to read it") from None
    except (FormatError, InstanceError) as error:
        if not isinstance(source, (str, os.PathLike)):
            raise
        name = "standard input" if source == "-" else printable(os.fspath(source))
        raise type(error)(f"{name}: {error}") from None


def load(source: Any, reading: Reading) -> bytes:
    content = _content(source, reading)
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        with gzip.open(io.BytesIO(content)) as file:
            parts = list(itertools.islice(iter(lambda: file.read(2**20), b""), MAX_FILE_BYTES // 2**20 + 1))
    except (OSError, EOFError, zlib.error) as error:
        raise FormatError(f"the compressed file is damaged or cut short: {error}") from None
    if sum(map(len, parts)) > MAX_FILE_BYTES:
        raise FormatError(f"the file unpacks to more than the limit of {MAX_FILE_BYTES >> 20:,} MiB")
    return b"".join(parts)


def _content(source: Any, reading: Reading) -> bytes:
    if isinstance(source, (str, os.PathLike)):
        path = Path(source)
        path = path.with_suffix("") if path.suffix.lower() == ".gz" else path
        reading.suffix = path.suffix.lower()
        reading.name = "stdin" if source == "-" else path.stem if reading.suffix in _DATA_SUFFIXES else path.name
        return read_bytes(source)
    content = source.read() if hasattr(source, "read") else source
    if isinstance(content, str):
        reading.encoding = "utf-8"
        return content.encode()
    if not isinstance(content, (bytes, bytearray)):
        raise UsageError(f"cannot read a {type(source).__name__}: give a path, bytes, an open file or a DataFrame")
    return bytes(content)
