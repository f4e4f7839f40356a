"""Build the library of kernels, unless it is up to date: `python -m rmcmax._kernels.build`. Installing runs this."""

import gc
import os
import subprocess
import sys
import tempfile
from functools import cache as once
from pathlib import Path

from rmcmax._kernels import cache, catalogue, library, linker, processor, source
from rmcmax._kernels.calling import Overload
from rmcmax._system.cores import available_cores

_MOST_PROCESSES = 8
_ITSELF = [sys.executable, "-m", "rmcmax._kernels.build"]


def _build() -> None:
    if not linker.has_linker():
        raise OSError("there is no linker")
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "0"}
    with tempfile.TemporaryDirectory(dir=library.PATH.parent, prefix=".build-") as folder:
        count = min(available_cores(), _MOST_PROCESSES)
        workers = [subprocess.Popen([*_ITSELF, "--compile", folder], env=environment) for _ in range(count)]
        try:
            if any(worker.wait() for worker in workers):
                raise OSError("a kernel does not compile")
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
        linker.link(sorted(Path(folder).glob("*.o")), draft := Path(folder, library.PATH.name))
        draft.replace(library.PATH)


def _compile_into(folder: Path) -> None:
    """The modules that no other process has taken, since the kernels of one share helpers. The largest go first."""
    gc.set_threshold(500_000, 50, 100)  # compiling makes many objects and little garbage
    from rmcmax._kernels.compiler.lowering import lowered
    from rmcmax._kernels.compiler.machine_code import asking_the_processor, object_file

    def write(overload: Overload, level: str) -> None:
        symbol = processor.symbol(overload.digest, level)
        code = cache.kept(symbol, lambda: object_file(bitcode(overload.function, overload.signature), symbol, level))
        (folder / f"{symbol.removeprefix('rmcmax_')}.o").write_bytes(code)

    bitcode, by_module = once(lowered), dict[str, list[Overload]]()
    for overload in sorted(catalogue.overloads(), key=lambda own: -source.size_of(own.function)):
        by_module.setdefault(overload.function.__module__, []).append(overload)
    for module, overloads in by_module.items():
        for overload in overloads if _is_first_to_take(folder / module) else ():
            for level in processor.LEVELS:
                write(overload, level)
    if _is_first_to_take(folder / "ask"):
        (folder / "ask.o").write_bytes(asking_the_processor())


def _is_first_to_take(job: Path) -> bool:
    try:
        job.mkdir()
    except FileExistsError:
        return False
    return True


def _is_up_to_date() -> bool:
    """Another process tries it, since Windows cannot replace a library that is loaded."""
    return library.PATH.exists() and subprocess.call([*_ITSELF, "--check"]) == 0


def main(arguments: list[str]) -> int:
    if arguments == ["--check"]:
        return 0 if all(library.address_of(overload.digest) for overload in catalogue.overloads()) else 1
    if arguments[:1] == ["--compile"]:
        _compile_into(Path(arguments[1]))
        return 0
    try:
        if not _is_up_to_date():
            _build()
            if not _is_up_to_date():
                library.PATH.unlink()
                raise OSError("it does not load")
    except OSError as error:
        print(f"The library of kernels cannot be built: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
