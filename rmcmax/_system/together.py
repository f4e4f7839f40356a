"""Changing several files at once: all of them, or none."""

import contextlib
import os
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

from rmcmax._errors import FormatError
from rmcmax._system.files import PathLike, draft_beside, make_folder, reason_of, write_whole


@contextlib.contextmanager
def new_folder(path: PathLike) -> Iterator[None]:
    """Make it if need be, and take it away again after a failure."""
    missing = [own for own in Path(path, "x").absolute().parents if not os.path.lexists(own)]
    try:
        make_folder(path)
        yield
    except BaseException:
        for own in missing:
            with contextlib.suppress(OSError):
                own.rmdir()
        raise


def write_together(texts: Iterable[tuple[Path, str]], removed: Iterable[Path]) -> None:
    """All are written under other names first. Only renaming is then left, and that can be undone."""
    drafts, set_aside, path = dict[Path, Path](), dict[Path, Path](), Path()
    begun: list[Path] = []
    try:
        for path, text in texts:
            if path.exists() and not path.is_file():  # a pipe cannot be replaced, and a folder is refused
                write_whole(path, text)
                continue
            target = Path(os.path.realpath(path))
            drafts[target] = draft_beside(target)
            drafts[target].write_bytes(text.encode("utf-8", "backslashreplace"))
            if target.exists():
                shutil.copymode(target, drafts[target])
        for path in (*removed, *filter(Path.exists, drafts)):
            set_aside[path] = draft_beside(path)
            path.replace(set_aside[path])
        for path, draft in drafts.items():
            begun.append(path)
            draft.replace(path)
    except BaseException as error:
        _remove([*begun, *drafts.values()])
        for own, old in set_aside.items():
            with contextlib.suppress(OSError):
                old.replace(own)
        if isinstance(error, OSError):
            raise FormatError(f"cannot write {path}: {reason_of(error)}. No file was changed") from None
        raise
    _remove(set_aside.values())


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        with contextlib.suppress(OSError):
            path.unlink()
