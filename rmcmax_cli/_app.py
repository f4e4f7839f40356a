"""The commands under one name, and how the process ends."""

import io
import os
import sys
import threading
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from rmcmax_cli import _bound, _compare, _export, _fit, _generate, _methods, _solve, _verify

_BAD_INPUT, _INTERRUPTED = 2, 130
_ClickError = next(base for base in typer.BadParameter.__mro__ if base.__name__ == "ClickException")  # Typer hides it

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for _command in (
    _solve.solve,
    _fit.fit,
    _bound.bound,
    _verify.verify,
    _compare.compare,
    _methods.methods,
    _generate.generate,
    _export.export,
):
    app.command()(_command)


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version and exit.")] = False,
) -> None:
    """Put n tasks on m unrelated machines so that the last one ends as early as possible (Rm||Cmax).

    A file of times has a row for each task and a column for each machine. `rmcmax COMMAND --help` says more.
    """
    if version:
        from rmcmax import __version__

        print(f"rmcmax {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())


def run(arguments: Sequence[str]) -> int:
    """Run one command and give its exit status."""
    try:
        return typer.main.get_command(app).main(list(arguments), "rmcmax", standalone_mode=False) or 0
    except (KeyboardInterrupt, typer.Abort):
        return _INTERRUPTED
    except Exception as error:
        from rmcmax import RmcmaxError
        from rmcmax_cli._output import tell

        if isinstance(error, _ClickError):
            command = getattr(getattr(error, "ctx", None), "command_path", "rmcmax")
            tell(f"error: {error.format_message()} (see `{command} --help`)")  # type: ignore[attr-defined]
        elif isinstance(error, RmcmaxError):
            tell(f"error: {error}")
        else:
            raise
        return _BAD_INPUT


def main() -> NoReturn:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    status = run(sys.argv[1:])
    try:
        sys.stdout.flush()
    except BrokenPipeError:
        os._exit(status)
    # After Ctrl-C or a time limit, a thread may still be compiling or inside a back end. A normal exit would wait.
    if any(thread.name == "rmcmax" for thread in threading.enumerate()):
        sys.stderr.flush()
        os._exit(status)
    sys.exit(status)
