"""Linking object files into a library. The build's backend loads this file alone, so it imports nothing of ours."""

import contextlib
import importlib.util
import os
import platform
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

_ZIG = [sys.executable, "-m", "ziglang"]
# What kernels may need of Windows. Linking against the names alone takes no C library, and no time.
_WINDOWS_EXPORTS = {
    "ucrtbase": "memset memcpy memmove exp log pow fmod floor ceil trunc rint round sqrt log2 exp2 ldexp "
    "expf logf powf fmodf floorf ceilf truncf rintf roundf sqrtf",
    "kernel32": "__chkstk",
}


def system_linker() -> list[str] | None:
    """The first C compiler that can link an empty library. Windows comes with none."""
    if sys.platform == "win32":
        return None
    for command in [shlex.split(os.environ["CC"])] if os.environ.get("CC") else [["cc"], ["gcc"], ["clang"]]:
        with tempfile.TemporaryDirectory() as folder, contextlib.suppress(OSError):
            (empty := Path(folder, "empty.c")).write_text("int nothing;\n")
            _link_by_compiler(command, [empty], Path(folder, "empty.so"))
            return command
    return None


def has_linker() -> bool:
    return importlib.util.find_spec("ziglang") is not None or system_linker() is not None


def link(objects: list[Path], library: Path) -> None:
    """With the system's linker, or else Zig's. The objects lie beside the library. Raises `OSError`."""
    if sys.platform == "win32":
        _link_for_windows(objects, library)
        return
    # Without a target, Zig would build its own run-time functions for this very processor.
    processor = platform.machine().replace("arm64", "aarch64")
    system = "macos" if sys.platform == "darwin" else "linux-gnu" if platform.libc_ver()[0] == "glibc" else "linux-musl"
    _link_by_compiler(system_linker() or [*_ZIG, "cc", "-target", f"{processor}-{system}"], objects, library)


def _link_by_compiler(command: list[str], inputs: list[Path], library: Path) -> None:
    _run([*command, "-shared", "-s", "-o", library.name, *(path.name for path in inputs), "-lm"], library.parent)


def _link_for_windows(objects: list[Path], library: Path) -> None:
    folder, processor = library.parent, "arm64" if platform.machine() == "ARM64" else "i386:x86-64"
    for name, exports in _WINDOWS_EXPORTS.items():
        (folder / f"{name}.def").write_text("\n".join([f"LIBRARY {name}.dll", "EXPORTS", *exports.split()]))
        _run([*_ZIG, "dlltool", "-m", processor, "-d", f"{name}.def", "-l", f"{name}.lib"], folder)
    inputs = [*(path.name for path in objects), *(f"{name}.lib" for name in _WINDOWS_EXPORTS)]
    (folder / "inputs").write_text("\n".join(inputs))
    _run([*_ZIG, "lld-link", "/dll", "/noentry", "/nodefaultlib", f"/out:{library.name}", "@inputs"], folder)


def _run(command: list[str], folder: Path) -> None:
    environment = os.environ | dict.fromkeys(("ZIG_GLOBAL_CACHE_DIR", "ZIG_LOCAL_CACHE_DIR"), str(folder / "zig"))
    done = subprocess.run(command, cwd=folder, env=environment, input="", capture_output=True, errors="replace")
    if done.returncode:
        raise OSError(f"the linker failed: {done.stderr[-500:]}")
