"""The commands under one name, and how the process ends."""

import contextlib
import errno
import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

import click

from rmcmax_cli._commands import bound, cheapest, compile, example, export, fit, replan, show, solve, split, verify
from rmcmax_cli._research import compare, generate, methods, worst

_BAD_INPUT, _INTERRUPTED, _TERMINATED = 2, 130, 143
_NO_SPACE = {errno.ENOSPC, errno.EFBIG, errno.EIO, getattr(errno, "EDQUOT", errno.ENOSPC)}
_COMMANDS = [
    solve.solve, cheapest.cheapest, replan.replan, fit.fit, split.split, show.show, example.example, bound.bound,
    verify.verify, compare.compare, worst.worst, methods.methods, generate.generate, export.export, compile.compile,
]  # fmt: skip


class _InGivenOrder(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    cls=_InGivenOrder,
    commands=_COMMANDS,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.option("--version", is_flag=True, help="Show the version and exit.")
@click.pass_context
def app(context: click.Context, version: bool) -> None:
    """Put n tasks on m unrelated machines so that the last one ends as early as possible (Rm||Cmax).

    A file of times has a row for each task and a column for each machine. `rmcmax COMMAND --help` says more.
    """
    if version:
        from rmcmax import __version__

        print(f"rmcmax {__version__}")
        context.exit()
    if context.invoked_subcommand is None:
        print(context.get_help())


def run(arguments: Sequence[str]) -> int:
    """Run one command and give its exit status."""
    try:
        status = app.main(list(arguments), "rmcmax", standalone_mode=False) or 0
        with contextlib.suppress(BrokenPipeError):
            sys.stdout.flush()
        return status
    except (KeyboardInterrupt, click.Abort):
        return _INTERRUPTED
    except Exception as error:
        from rmcmax import RmcmaxError
        from rmcmax_cli._output import advice_for, tell

        if isinstance(error, click.ClickException):
            command = getattr(getattr(error, "ctx", None), "command_path", "rmcmax")
            tell(f"error: {error.format_message()} (see `{command} --help`)")
        elif isinstance(error, RmcmaxError):
            tell(f"error: {advice_for(app.commands.get(arguments[0]), str(error))}")
        elif isinstance(error, MemoryError):
            tell("error: there is not enough memory for this")
        elif isinstance(error, OSError) and error.errno in _NO_SPACE:
            with contextlib.suppress(OSError):  # standard error may be on the same disk
                tell(f"error: cannot write {error.filename or 'the output'}: {str(error.strerror).lower()}")
        else:
            raise
        return _BAD_INPUT


def main() -> NoReturn:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
        if isinstance(
            sys.stdout.buffer, io.RawIOBase
        ):  # unbuffered, it would ignore a write that a full disk cuts short
            sys.stdout = open(1, "w", 1, sys.stdout.encoding, "backslashreplace", closefd=False)  # noqa: SIM115
    gc.set_threshold(400_000, 10, 100)  # importing makes many objects and little garbage
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")  # or NumPy's idle threads spin on the cores that we need
    terminated: list[int] = []

    def stop_as_on_ctrl_c(number: int, _: object) -> None:
        terminated.append(number)
        raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, stop_as_on_ctrl_c)
    status = run(sys.argv[1:])
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    status = _TERMINATED if terminated else status
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:  # it would fail again as the interpreter ends, with another status
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    # Taking the interpreter apart takes longer than most solves. Only a study runs users' code and other processes,
    # which may need an orderly end.
    if "compare" not in sys.modules:
        os._exit(status)
    sys.exit(status)
