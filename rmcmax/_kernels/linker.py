"""Linking object files into a library. The build's backend loads this file alone, so it imports nothing of ours."""

import importlib.util
import os
import platform
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path


def system_linker() -> list[str] | None:
    """The first that can link an empty library."""
    commands = [shlex.split(os.environ["CC"], posix=os.name == "posix")] if os.environ.get("CC") else []
    for command in commands or ([] if sys.platform == "win32" else [["cc"], ["gcc"], ["clang"]]):
        with tempfile.TemporaryDirectory() as folder:
            (empty := Path(folder, "empty.c")).write_text("int nothing;\n")
            if not _link(command, [empty], Path(folder, "empty.so")):
                return command
    return None


def link(objects: list[Path], library: Path) -> None:
    """With the system's linker, or else Zig's."""
    faults = []
    for command in filter(None, (system_linker(), _zig())):
        if not (fault := _link(command, objects, library)):
            return
        faults.append(fault)
    raise OSError("; ".join(faults) or "there is no linker")


def has_linker() -> bool:
    return bool(_zig() or system_linker())


def _zig() -> list[str] | None:
    if importlib.util.find_spec("ziglang") is None:
        return None
    # Without a target, Zig would build its own run-time functions for this very processor.
    processor = {"amd64": "x86_64", "arm64": "aarch64"}.get(platform.machine().lower(), platform.machine())
    on_linux = "linux-gnu" if platform.libc_ver()[0] == "glibc" else "linux-musl"
    system = {"win32": "windows-gnu", "darwin": "macos"}.get(sys.platform, on_linux)
    return [sys.executable, "-m", "ziglang", "cc", "-target", f"{processor}-{system}"]


def _link(command: list[str], inputs: list[Path], library: Path) -> str:
    """Gives what went wrong, if anything did. The inputs lie beside the library, and Zig's caches go there too."""
    words = [*command, "-shared", "-s", "-o", library.name, *(path.name for path in inputs), "-lm"]
    caches = dict.fromkeys(("ZIG_GLOBAL_CACHE_DIR", "ZIG_LOCAL_CACHE_DIR"), str(library.parent / "zig"))
    try:
        done = subprocess.run(
            words,
            cwd=library.parent,
            env=os.environ | caches,
            capture_output=True,
            text=True,
            errors="replace",
            stdin=subprocess.DEVNULL,
        )
    except OSError as error:
        return f"{command[0]}: {error}"
    return "" if done.returncode == 0 and library.exists() else f"{shlex.join(command)} failed: {done.stderr[-500:]}"
