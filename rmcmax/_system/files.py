"""Reading files with clear errors, and writing them whole or not at all."""

import contextlib
import csv
import io
import json
import os
import re
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

from rmcmax._errors import FormatError
from rmcmax._text import guard_formula

PathLike: TypeAlias = str | os.PathLike[str]
MAX_FILE_BYTES = 2**30
_ENTRIES_AT_ONCE = 50_000


class DiskError(FormatError):
    """This computer's fault, and not that of whatever was running."""


def read_bytes(path: PathLike, limit: int = MAX_FILE_BYTES) -> bytes:
    """A file's content; `-` is standard input."""
    too_large = FormatError(f"the file is beyond the limit of {limit >> 20:,} MiB")
    try:
        if os.fspath(path) == "-":
            content = sys.stdin.buffer.read(limit + 1)
        elif os.stat(path).st_size > limit:
            raise too_large
        else:
            with open(path, "rb") as file:
                content = file.read() if os.path.isfile(path) else file.read(limit + 1)
    except OSError as error:
        raise FormatError(f"cannot read it: {reason_of(error)}") from None
    if len(content) > limit:
        raise too_large
    return content


def require_writable(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse, before any work is done, an output that could not be written or would replace an input."""
    target = Path(path)
    if target.is_dir():
        raise FormatError(f"cannot write {target}: it is a folder")
    if not target.parent.is_dir():
        raise FormatError(f"cannot write {target}: the folder {target.parent} does not exist")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise FormatError(f"cannot write {target}: permission denied")
    if is_among(target, inputs):
        raise FormatError(f"cannot write {target}: it is an input")


def is_among(path: Path, sources: Iterable[PathLike]) -> bool:
    """Under any of its names. `-` is the file that standard input comes from, if there is one."""
    for source in sources:
        with contextlib.suppress(OSError):
            if os.path.samestat(path.stat(), os.stat(0 if source == "-" and path.is_file() else source)):
                return True
    return False


def draft_beside(path: Path) -> Path:
    return path.with_name(f".rmcmax-{secrets.token_hex(6)}.tmp")


def write_whole(path: PathLike, content: str | bytes | Iterable[bytes]) -> None:
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    blocks = [data] if isinstance(data, bytes) else data
    target = Path(os.path.realpath(path))
    draft = draft_beside(target)
    try:
        if (stream := _open_stream(path)) is not None:
            sys.stdout.flush()
            with open(stream, "wb", closefd=False) as file:
                file.writelines(blocks)
            return
        if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device cannot be replaced
            with open(path, "wb") as file:
                file.writelines(blocks)
            return
        try:
            with open(draft, "wb") as file:
                file.writelines(blocks)
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise FormatError(f"cannot write {os.fspath(path)}: {reason_of(error)}") from None


def _open_stream(path: PathLike) -> int | None:
    """The descriptor that a path such as /dev/stdout stands for. Replacing its file would lose the content."""
    numbered = re.fullmatch(r"/(?:dev|proc/[^/]+)/fd/([0-9]{1,9})", os.path.abspath(path))
    for descriptor in [int(numbered[1])] if numbered else [1, 2]:
        with contextlib.suppress(OSError):
            if (status := os.stat(path)).st_ino and os.path.samestat(status, os.fstat(descriptor)):
                return descriptor
    return None


@contextlib.contextmanager
def scratch_folder(purpose: str) -> Iterator[Path]:
    """A temporary folder. A failure to write there, as on a full disk, is a `DiskError`."""
    try:
        with tempfile.TemporaryDirectory(prefix="rmcmax-", ignore_cleanup_errors=True) as folder:
            yield Path(folder)
    except OSError as error:
        raise DiskError(f"cannot write {purpose} in the temporary folder: {reason_of(error)}") from None


def make_folder(path: PathLike) -> Path:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FormatError(f"cannot make the folder {os.fspath(path)}: {reason_of(error)}") from None
    return Path(path)


def suffix_of(path: PathLike, known: Sequence[str], what: str) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in known:
        raise FormatError(f"cannot write {os.fspath(path)}: the name of {what} must end in {' or '.join(known)}")
    return suffix


def csv_text(rows: Iterable[Iterable[Any]], quote_text: bool = False) -> str:
    """CSV in which a spreadsheet runs no text as a formula."""
    out = io.StringIO()
    writer = csv.writer(out, quoting=csv.QUOTE_NONNUMERIC if quote_text else csv.QUOTE_MINIMAL)
    writer.writerows([guard_formula(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    text = out.getvalue()
    return text if text.isascii() else "\ufeff" + text  # without the mark, Excel takes UTF-8 for a legacy code page


def json_text(document: Any) -> str:
    return json.dumps(document, allow_nan=False) + "\n"


def json_parts(document: dict[str, Any]) -> Iterator[str]:
    """As `json_text`, where a value may be an iterator. That is written as a list, and never held whole."""
    for place, (key, value) in enumerate(document.items()):
        yield f"{', ' if place else '{'}{json.dumps(key)}: "
        if not isinstance(value, Iterator):
            yield json.dumps(value, allow_nan=False)
            continue
        yield "["
        comma = ""
        while entries := list(islice(value, _ENTRIES_AT_ONCE)):
            yield comma + json.dumps(entries, allow_nan=False)[1:-1]
            comma = ", "
        yield "]"
    yield "}\n"


def with_lists(document: dict[str, Any]) -> dict[str, Any]:
    return {key: list(value) if isinstance(value, Iterator) else value for key, value in document.items()}


def reason_of(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
