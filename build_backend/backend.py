"""Setuptools, with one more step: building the library of kernels. docs/architecture.md has the overview.

There are no `prepare_metadata` hooks, so an installer builds the wheel first. Only then is it known whether the wheel
has the library, or needs Numba in its place.
"""

import runpy
from typing import Any

from setuptools import build_meta
from setuptools.build_meta import build_editable, build_sdist, build_wheel, get_requires_for_build_sdist

__all__ = [
    "build_editable", "build_sdist", "build_wheel", "get_requires_for_build_editable", "get_requires_for_build_sdist",
    "get_requires_for_build_wheel",
]  # fmt: skip

_ZIG = "ziglang>=0.15.2,<0.18; platform_machine in 'x86_64 AMD64 aarch64 arm64 ARM64'"


def get_requires_for_build_wheel(config_settings: dict[str, Any] | None = None) -> list[str]:
    has_linker = runpy.run_path("rmcmax/_kernels/linker.py")["system_linker"]()
    return [*build_meta.get_requires_for_build_wheel(config_settings), *([] if has_linker else [_ZIG])]


get_requires_for_build_editable = get_requires_for_build_wheel
