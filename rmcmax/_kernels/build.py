"""Build the library of kernels, unless it is up to date: `python -m rmcmax._kernels.build`. Installing runs this."""

import gc
import multiprocessing
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import cache as once
from pathlib import Path

from rmcmax._kernels import cache, catalogue, library, linker, processor, source
from rmcmax._kernels.calling import Overload
from rmcmax._system.cores import available_cores

_MOST_PROCESSES = 8
_SELDOM = (500_000, 50, 100)  # compiling makes many objects and little garbage
_overloads = once(catalogue.overloads)


def build() -> None:
    if not linker.has_linker():
        raise OSError("there is no linker")
    os.environ.pop("NUMBA_BOUNDSCHECK", None)
    # The kernels of one module share helpers. The largest go first, so that the processes end together.
    jobs: dict[str, list[int]] = {}
    for number, overload in sorted(enumerate(_overloads()), key=lambda own: -source.size_of(own[1].function)):
        jobs.setdefault(overload.function.__module__, []).append(number)
    workers, how = min(available_cores(), _MOST_PROCESSES), multiprocessing.get_context("spawn")
    with (
        ProcessPoolExecutor(workers, how, gc.set_threshold, _SELDOM) as pool,
        tempfile.TemporaryDirectory(dir=library.PATH.parent) as folder,
    ):
        codes = [code for own in pool.map(_object_files, [*jobs.values(), []]) for code in own]
        paths = [Path(folder, f"{number}.o") for number in range(len(codes))]
        for path, code in zip(paths, codes, strict=True):
            path.write_bytes(code)
        linker.link(paths, draft := Path(folder, library.PATH.name))
        draft.replace(library.PATH)


def _object_files(numbers: list[int]) -> list[bytes]:
    """Of these overloads. With none, that of the function which asks the processor."""
    from rmcmax._kernels.compiler.lowering import lowered
    from rmcmax._kernels.compiler.machine_code import asking_the_processor, object_file

    bitcode = once(lowered)

    def code_of(overload: Overload, level: str) -> bytes:
        symbol = processor.symbol(overload.digest, level)
        return cache.kept(symbol, lambda: object_file(bitcode(overload.function, overload.signature), symbol, level))

    codes = [code_of(_overloads()[number], level) for number in numbers for level in processor.LEVELS]
    return codes or [asking_the_processor()]


def _is_up_to_date() -> bool:
    """Another process tries it, since Windows cannot replace a library that is loaded."""
    return library.PATH.exists() and subprocess.run([sys.executable, "-m", __spec__.name, "--check"]).returncode == 0


def main() -> int:
    if "--check" in sys.argv:
        return 0 if all(library.address_of(overload.digest) for overload in _overloads()) else 1
    try:
        if not _is_up_to_date():
            build()
            if not _is_up_to_date():
                library.PATH.unlink()
                raise OSError("it does not load")
    except OSError as error:
        print(f"The library of kernels cannot be built: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
