"""Notices and live progress, on standard error."""

import ctypes
import logging
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Any

import click

import rmcmax
from rmcmax._formats.advice import for_options
from rmcmax._kernels import compilation
from rmcmax._system.files import require_writable, suffix_of
from rmcmax._text import joined, number, percent, printable, quoted

_MACHINES_NAMED = 5


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def advice_for(command: click.Command | None, message: str) -> str:
    """The library's message, with no advice that this command cannot follow."""
    if command is None:
        return message
    return for_options(message, {flag for option in command.params for flag in (*option.opts, *option.secondary_opts)})


def notify(notices: Iterable[str], label: str = "notice") -> None:
    context = click.get_current_context(silent=True)
    for notice in notices:
        tell(f"{label}: {advice_for(context.command if context else None, notice)}")


def announce_compilation() -> None:
    compilation.listeners[:] = [
        lambda reason: notify([f"compiling, since {reason}. That happens once, and can take a minute"])
    ]


def read_instance(file: str | tuple[str, ...], reading: dict[str, Any]) -> rmcmax.Instance:
    instance = rmcmax.read(file, **reading)
    machines = ", ".join(quoted(name)[1:-1] for name in instance.machines[:_MACHINES_NAMED])
    machines += ", ..." * (instance.n_machines > _MACHINES_NAMED)
    files = [file] if isinstance(file, str) else file
    tell(f"read {joined(['standard input' if own == '-' else own for own in files])}: {instance} ({machines})")
    notify(instance.notices)
    announce_compilation()
    return instance


def check_outputs(inputs: Iterable[str | None], *outputs: tuple[str | None, Sequence[str], str]) -> None:
    """Refuse, before any work, what could not be written. An output is a path, its suffixes and what it is."""
    sources, seen = [source for source in inputs if source], set()
    for path, suffixes, what in outputs:
        if path is None:
            continue
        require_writable(path, sources)
        if suffixes:
            suffix_of(path, suffixes, what)
        if Path(path).resolve() in seen:
            raise rmcmax.UsageError(f"cannot write {path}: it is named for two outputs")
        seen.add(Path(path).resolve())


@contextmanager
def results_only() -> Iterator[None]:
    """Send all that is printed meanwhile to standard error: a solver's banner, or what a user's function says."""
    sys.stdout.flush()
    results = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        with suppress(OSError, AttributeError, TypeError):  # what a C library has printed may still be in its buffer
            ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
        os.dup2(results, 1)
        os.close(results)


@contextmanager
def solver_progress() -> Iterator[Callable[[Any], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    def show(state: Any) -> None:
        what = "cost" if state._other else "makespan"
        facts = f"{what} {number(state.value)}  bound {number(state.bound)}  gap {percent(state.gap)}"
        live.update(Text(f"{state.seconds:5.1f} s  {facts}  (Ctrl-C stops here)"))

    with Live(console=Console(stderr=True), transient=True, refresh_per_second=8, redirect_stdout=False) as live:
        yield show


@contextmanager
def solver_log() -> Iterator[None]:
    log, handler = logging.getLogger("rmcmax"), logging.StreamHandler(sys.stderr)
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def study_progress() -> Iterator[Callable[[int, int], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = "results", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
