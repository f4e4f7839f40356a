import click

from rmcmax_cli import _options as options


@click.command()
@options.JSON
def compile(json: bool) -> None:
    """Compile any kernels that the install did not build, so that no later run waits.

    This is for a container image or a cluster's workers, where the install had no linker.
    """
    from rmcmax._kernels import cache, catalogue, compilation, library
    from rmcmax._system.files import json_text
    from rmcmax_cli._output import announce_compilation

    announce_compilation()
    compilation.listeners.append((reasons := list[str]()).append)
    catalogue.load_all()
    if reasons and not cache.used_folders:
        raise click.ClickException("no folder for the cache can be written: name one in NUMBA_CACHE_DIR")
    folders = sorted(map(str, cache.used_folders | ({library.PATH.parent} if library.level() else set())))
    seconds = compilation.seconds() if reasons else 0.0
    done = f"compiled in {seconds:.0f} s" if seconds else "all was compiled already"
    print(json_text({"folders": folders, "seconds": seconds}) if json else f"{done}: {', '.join(folders)}\n", end="")
