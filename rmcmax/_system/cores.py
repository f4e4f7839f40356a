"""How many cores this process may really use."""

import contextlib
import math
import os
import platform
import re
import subprocess
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path


def available_cores() -> int:
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(visible, _quota(Path("/")) or visible)


@cache
def _quota(root: Path) -> int | None:
    """A container sees all of its host's cores, but its control group may give it the time of only a few."""
    shares = []
    for group in _control_groups(root):
        words = _words(group / "cpu.max") or _words(group / "cpu.cfs_quota_us") + _words(group / "cpu.cfs_period_us")
        if len(words) == 2 and all(word.isdecimal() and int(word) for word in words):
            shares.append(math.ceil(int(words[0]) / int(words[1])))
    return min(shares, default=None)


def _control_groups(root: Path) -> Iterator[Path]:
    """Our own groups and those above them, in both versions of the interface."""
    own = [Path(line.rpartition(":")[2].lstrip("/")) for line in _words(root / "proc/self/cgroup")]
    for group in {Path(), *own, *(parent for path in own for parent in path.parents)}:
        yield root / "sys/fs/cgroup" / group
        yield root / "sys/fs/cgroup/cpu" / group


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except (OSError, ValueError):
        return []


def processor_model() -> str:
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        if sys.platform == "darwin":
            return subprocess.check_output(["sysctl", "-n", "machdep.cpu.brand_string"], text=True).strip()
        if found := re.search(
            r"(?m)^(?:model name|Hardware)\s*: (.+)", Path("/proc/cpuinfo").read_text("utf-8", "replace")
        ):
            return found[1]
    return platform.processor() or platform.machine()
