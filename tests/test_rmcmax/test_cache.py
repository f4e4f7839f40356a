import os
import shutil
import subprocess
import sys

from tests.support import ROOT

SCRIPT = """
import heuristics, rmcmax
from rmcmax import _compilation
_compilation.listeners.append(lambda: print("compiled"))
print(heuristics.mct(rmcmax.Instance([[3, 4], [3, 4]])).makespan)
"""


def test_kernels_compile_once_where_the_package_cannot_be_written_and_again_when_a_helper_changes(tmp_path):
    for package in ("rmcmax", "heuristics"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "rmcmax" / "__pycache__").touch()  # a file in the way stops even root
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}

    def run():
        settings = {"cwd": tmp_path, "env": environment | {"XDG_CACHE_HOME": str(tmp_path / "cache")}}
        return subprocess.run(
            [sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=True, **settings
        ).stdout.split()

    assert run() == ["compiled", "4"]
    assert run() == ["4"]
    with (tmp_path / "heuristics" / "_constructive" / "frame.py").open("a") as file:
        file.write("# changed\n")
    assert run() == ["compiled", "4"]
