"""We are a guest in other people's programs."""

import glob
import os
import subprocess
import sys
import tempfile
import threading

import numpy as np
import psutil
import pulp
import pytest

import optimal
from rmcmax import generate
from tests.support import ROOT

HARD = generate.instance("u_c_hihi", 200, 10)
START = "import sys, threading, compare, heuristics, optimal\nfrom rmcmax import generate\n"


def printed(code, **environment):
    """By a process of its own."""
    settings = {"cwd": ROOT, "env": os.environ | environment, "text": True, "timeout": 300}
    return subprocess.check_output([sys.executable, "-c", START + code], **settings).split()


def test_the_hosts_compiling_stops_neither_our_clock_nor_its_collector():
    code = """
import gc, numba
from rmcmax._kernels import compilation
heuristics.mct(generate.instance("paper", 5, 2))
before, seen = compilation.seconds(), []
def note(value): ...
@numba.extending.overload(note)
def _(value):
    seen.append(gc.isenabled())
    return lambda value: value
numba.njit(lambda: note(1))()
print(all(seen), len(seen) > 0, compilation.seconds() == before)
"""
    assert printed(code) == ["True"] * 3


def test_a_first_short_solve_leaves_no_thread():
    code = 'optimal.solve(generate.instance("jobcorr", 100, 10, 1), 0.05); print(threading.active_count())'
    assert printed(code) == ["1"]


@pytest.mark.parametrize("solver", optimal.SOLVERS)
def test_a_callback_that_stops_or_fails_leaves_nothing(solver):
    threads, children = set(threading.enumerate()), set(psutil.Process().children(recursive=True))
    result = optimal.solve(HARD, float("inf"), solver, callback=lambda state: np.float64(state.seconds) > 0.6)
    assert result.status == "feasible"
    with pytest.raises(ZeroDivisionError):
        optimal.solve(HARD, float("inf"), solver, callback=lambda state: 1 / (state.seconds < 0.3) < 0)
    assert set(threading.enumerate()) <= threads
    assert set(psutil.Process().children(recursive=True)) <= children


def test_only_a_truth_value_stops_a_solve():
    assert optimal.solve(generate.instance("jobcorr", 24, 6, 20), 60, callback=lambda _: 17).status == "optimal"


def test_a_named_solver_ends_with_the_solve_and_leaves_no_file(tmp_path, monkeypatch):
    if not {"PULP_CBC_CMD", "COIN_CMD"} & set(pulp.listSolvers(onlyAvailable=True)):
        pytest.skip("this PuLP comes without CBC")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    seen = []

    def once_it_runs(_):
        seen[:] = seen or [cbc for helper in psutil.Process().children() for cbc in helper.children()]
        return bool(seen)

    optimal.solve(HARD, 120, "milp", milp_solver="cbc", callback=once_it_runs)
    assert seen
    assert not psutil.wait_procs(seen, timeout=5)[1] or seen[0].status() == psutil.STATUS_ZOMBIE
    assert glob.glob(str(tmp_path / "*")) == []


def test_the_lp_bound_inside_the_hosts_highs_callback():
    code = """
from benchmarks.peers import textbook_highs
instance, bounds = generate.instance("jobcorr", 30, 5, 1), []
highs = textbook_highs(instance)
highs.setOptionValue("threads", 2)
highs.cbMipImprovingSolution.subscribe(lambda _: bounds.append(optimal.lp_bound(instance)))
highs.run()
print(set(bounds) == {optimal.lp_bound(instance)}, highs.getModelStatus().name)
"""
    assert printed(code) == ["True", "kOptimal"]


def test_a_study_leaves_the_hosts_pool_and_matplotlibs_back_end():
    code = """
import loky, matplotlib
mine = loky.get_reusable_executor(2)
mine.submit(abs, -1).result()
compare.run(generate.suite("paper")[:6], ["mct", "met"], jobs=2).to_html()
print(mine.submit(abs, -2).result(), matplotlib.get_backend(auto_select=False))
"""
    assert printed(code) == ["2", os.environ.get("MPLBACKEND", "None")]
