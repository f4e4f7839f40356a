"""Where a kernel's machine code comes from: the library, the cache, or the compiler."""

import os
import shutil
import subprocess
import sys

import pytest
from numpy._core._multiarray_umath import __cpu_features__

from rmcmax._kernels import calling, catalogue, library, processor
from tests.support import ROOT

SCRIPT = """
import sys, heuristics, rmcmax
from rmcmax._kernels import compilation
compilation.listeners.append(lambda reason: print("compiled"))
print(heuristics.olb(rmcmax.Instance([[3, 4], [3, 4]])).makespan, "numba" in sys.modules)
"""
NO_WRITING = """
import errno, pathlib
def refuse(*_):
    raise OSError(errno.ENOSPC, "No space left on device")
pathlib.Path.replace = refuse
"""
BUILT, COMPILED, CACHED = ["4", "False"], ["compiled", "4", "True"], ["4", "True"]
pytestmark = pytest.mark.skipif(calling.CHECKS_BOUNDS, reason="the library checks no bounds")


@pytest.fixture
def run(tmp_path):
    for package in ("rmcmax", "heuristics", "optimal"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "rmcmax" / "__pycache__").touch()  # a file in the way stops even root
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    environment |= {"XDG_CACHE_HOME": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
    settings = {
        "cwd": tmp_path,
        "env": environment,
        "text": True,
        "stdout": subprocess.PIPE,
        "stderr": subprocess.STDOUT,
    }
    return lambda first="", script=SCRIPT: subprocess.run(
        [sys.executable, "-c", first + script], **settings
    ).stdout.split()


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


def test_the_library_has_every_kernel():
    assert len(overloads := catalogue.overloads()) > 30
    assert [own.function.__name__ for own in overloads if not library.address_of(own.digest)] == []


def test_a_stale_library_is_never_used(run, tmp_path):
    edit(tmp_path / "rmcmax/_ticks.py", "Times as whole numbers", "Times")  # it lends only a constant
    assert run() == BUILT
    edit(tmp_path / "rmcmax/_ticks.py", "FORBIDDEN = 2**61", "FORBIDDEN = 2**61 + 1")
    assert [run(), run()] == [COMPILED, CACHED]
    edit(tmp_path / "heuristics/_constructive/immediate.py", "loads[machine] < least and", "machine == 0 and")
    assert run() == ["compiled", "6", "True"]
    assert "install rmcmax again" in " ".join(run("import sys; sys.modules['numba'] = None"))


def test_without_a_library_a_full_disk_and_a_damaged_cache_only_cost_time(run, tmp_path):
    (tmp_path / library.PATH.relative_to(ROOT)).write_bytes(b"for another system")
    assert [run(NO_WRITING), run(), run(NO_WRITING)] == [COMPILED, COMPILED, CACHED]
    for path in (tmp_path / "cache" / "rmcmax").iterdir():
        path.write_bytes(path.read_bytes()[:-9])
    assert run() == COMPILED
    (tmp_path / library.PATH.relative_to(ROOT)).unlink()
    script = "import optimal; print(*optimal.solve([[3, 4], [3, 4]], solver='mct').notices)"
    assert "built no library" in " ".join(run("import os; os.environ['NUMBA_CACHE_DIR'] = 'mine'\n", script))
    assert any((tmp_path / "mine" / "rmcmax").iterdir())


@pytest.mark.skipif(not processor.IS_X86, reason="other processors have one level")
def test_a_level_needs_each_of_its_features():
    def level_without(question, bit):
        return processor.best_level(lambda asked: ~(int(asked == question) << bit))

    assert level_without(None, 0) == "x86-64-v4"
    assert level_without(processor.LEAF_7_EBX, 31) == level_without(processor.SAVED_REGISTERS, 7) == "x86-64-v3"
    assert level_without(processor.LEAF_7_EBX, 5) == level_without(processor.SAVED_REGISTERS, 2) == "x86-64"
    assert library.level() == processor.LEVELS[__cpu_features__["AVX2"] + __cpu_features__["AVX512_SKX"]]


def test_each_level_that_this_processor_has_gives_the_same_answers(run):
    script = """
import heuristics, optimal
from rmcmax import generate
instance = generate.instance("jobcorr", 24, 6, 20)
print(optimal.solve(instance, 60, check=True).makespan, heuristics.tabu(instance, iterations=99).makespan)
"""
    levels = processor.LEVELS[: processor.LEVELS.index(library.level()) + 1]
    choose = "from rmcmax._kernels import processor; processor.best_level = lambda _: {!r}".format
    (answer,) = {tuple(run(choose(level), script)) for level in levels}
    assert answer[0] == "219"
