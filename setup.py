"""The step of a build that pyproject.toml cannot state: the library of kernels."""

import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_py import build_py

LIBRARY = "rmcmax/_kernels/libkernels.*"
NUMBA = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]["optional-dependencies"]["compile"][0]


class WithLibrary(build_py):
    def run(self) -> None:
        root = Path() if self.editable_mode else Path(self.build_lib)
        if not self.editable_mode:
            shutil.rmtree(root, ignore_errors=True)  # an earlier build may have left modules that are gone
        super().run()
        with tempfile.TemporaryDirectory() as scratch:
            # An editable install keeps each kernel's code, so that the next build is quick.
            settings = {"PYTHONDONTWRITEBYTECODE": "1"} | ({} if self.editable_mode else {"NUMBA_CACHE_DIR": scratch})
            inherited = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
            inherited.pop("PYTHONSAFEPATH", None)
            if subprocess.call([sys.executable, "-m", "rmcmax._kernels.build"], cwd=root, env=inherited | settings):
                self.warn("no library of kernels was built, so they will be compiled on first use")


class ForThisPlatform(bdist_wheel):
    def get_tag(self) -> tuple[str, str, str]:
        """The library needs nothing of Python, so it serves any version."""
        return "py3", "none", super().get_tag()[2]

    def egg2dist(self, egginfo_path: str, distinfo_path: str) -> None:
        """Numba is needed without the library, and in an editable install, whose kernels may change."""
        super().egg2dist(egginfo_path, distinfo_path)
        if not (self.bdist_dir and any(Path(self.bdist_dir).glob(LIBRARY))):
            text = (metadata := Path(distinfo_path, "METADATA")).read_text("utf-8")
            metadata.write_text(text.replace("Requires-Dist:", f"Requires-Dist: {NUMBA}\nRequires-Dist:", 1), "utf-8")


class WithMachineCode(Distribution):
    def has_ext_modules(self) -> bool:
        return True


setup(cmdclass={"build_py": WithLibrary, "bdist_wheel": ForThisPlatform}, distclass=WithMachineCode)
