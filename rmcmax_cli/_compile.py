import click

from rmcmax_cli import _options as options


@click.command()
@options.JSON
def compile(json: bool) -> None:
    """Compile all kernels now, so that no later run waits.

    This is for a container image or a cluster's workers. The code suits this kind of processor only.
    """
    from optimal._compile import compile_all
    from rmcmax._kernels import cache, compilation
    from rmcmax._system.files import json_text
    from rmcmax_cli._output import announce_compilation, notify

    announce_compilation()
    compile_all()
    notify(compilation.notices)
    folders, seconds = sorted(map(str, cache.used_folders)), compilation.seconds()
    if not folders:
        raise click.ClickException("no folder for the cache can be written: name one in NUMBA_CACHE_DIR")
    done = f"compiled in {seconds:.0f} s" if seconds else "all was compiled already"
    print(json_text({"folders": folders, "seconds": seconds}) if json else f"{done}: {', '.join(folders)}\n", end="")
