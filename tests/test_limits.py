"""Large problems within small memory, and a clean end on a signal or a full disk. Nothing here is timed."""

import json
import os
import shlex
import subprocess
import sys
import time
import tracemalloc

import numpy as np
import pytest

import compare
import heuristics
import optimal
import rmcmax
from optimal._final_pass.few_lots import in_fewer_lots
from optimal._final_pass.few_setups import with_fewer_setups
from rmcmax import Instance, InstanceError, Schedule
from rmcmax._instance import problem_of
from rmcmax._placement import Placement
from rmcmax._rules import rerouting
from rmcmax._rules.caps import within_caps
from rmcmax._structure.types import Types
from rmcmax_cli._app import run
from tests.support import ROOT

COMMAND = [sys.executable, "-m", "rmcmax_cli"]
DURATIONS = np.random.default_rng(0).integers(1, 10_000, 56_162)
on_posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and limits on files")


def megabytes(job):
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()


def test_what_needs_an_entry_for_each_task_works_on_a_thousand_identical_machines(tmp_path):
    instance, mean = Instance.identical(DURATIONS, 1000), DURATIONS.sum() / 1000
    schedule = Schedule(instance, np.arange(len(DURATIONS)) % 1000)
    assert len(schedule.assignment) == len(schedule.pieces) == len(instance.tasks) == len(DURATIONS)
    assert rmcmax.preemptive(instance).makespan == mean
    assert sum(optimal.split(instance, 4).loads) == DURATIONS.sum()
    for method in (heuristics.lpt, heuristics.mct, heuristics.multifit, heuristics.olb, heuristics.wq):
        assert mean <= method(instance).makespan < mean + 10_000
    (row,) = compare.run([instance], ["lpt"], time_limit=0.3, threads=1).rows
    assert row.makespan == heuristics.lpt(instance).makespan
    for name in ("plan.csv", "plan.json"):
        rmcmax.write_schedule(schedule, tmp_path / name)
        assert rmcmax.read_schedule(tmp_path / name, instance) == schedule
    uniform = Instance.uniform(DURATIONS, [1] * 500 + [2] * 500)
    assert mean / 1.5 <= heuristics.lpt(uniform).makespan < mean / 1.49


def test_lpt_by_kinds_is_lpt():
    for seed in range(30):
        random = np.random.default_rng(seed)
        times = np.where(random.random((6, 3)) < 0.3, np.inf, random.integers(1, 10**6, (6, 3)))
        times[:, seed % 3] = random.integers(1, 10**6, 6)
        instance = Instance(times, quantities=random.integers(1, 5, 6), ready=random.integers(0, 10**6, 3))
        assert heuristics._rules.mct_under_rules(instance, "lpt", True).loads == heuristics.lpt(instance).loads


def test_a_cap_is_mended_without_an_arc_for_each_pair():
    instance = Instance.identical(DURATIONS, 120, max_tasks=470)
    optimal.solve(Instance([[1, 9]] * 2, max_tasks=1), 0)  # loads the libraries
    problem = problem_of(instance)
    crowded = Placement.of(problem, np.zeros(len(DURATIONS), np.int64))
    assert within_caps(problem, crowded, bool).keeps_caps(problem)
    assert megabytes(lambda: within_caps(problem, crowded, bool)) < 30


@pytest.mark.parametrize("many_arcs", [0, 10**6])
def test_rerouting_keeps_each_piece_on_an_allowed_machine(many_arcs, monkeypatch):
    monkeypatch.setattr(rerouting, "_MANY_ARCS", many_arcs)
    monkeypatch.setattr(rerouting, "_FEW_GOALS", 1)
    for seed in range(60):
        random = np.random.default_rng(seed)
        times, quantities = np.where(random.random((9, 4)) < 0.5, np.inf, 1.0), random.integers(1, 6, 9)
        times[np.arange(9), homes := random.integers(0, 4, 9)] = 1
        instance = Instance(times, quantities=quantities, max_tasks=np.bincount(homes, quantities, 4).astype(int))
        start = Placement(np.arange(9), times.argmin(axis=1), quantities)
        assert Schedule(instance, within_caps(problem_of(instance), start, bool).assignment).makespan > 0


def test_the_final_pass_stops_when_told():
    problem = problem_of(Instance.identical([1, 1, 50], 3, quantities=[2, 2, 1], setup=1))
    split = Placement(*np.array([(0, 0, 1), (0, 1, 1), (1, 0, 1), (1, 1, 1), (2, 2, 1)]).T)
    assert [len(with_fewer_setups(problem, split, lambda own=own: own).kinds) for own in (False, True)] == [3, 5]


def test_whole_groups_with_pins_take_no_memory_for_tasks_times_pins():
    times, groups = np.ones((20_000, 5)), [f"g{task % 4000}" for task in range(20_000)]
    pins = {f"g{group}": f"M{group % 5 + 1}" for group in range(0, 4000, 2)}
    assert megabytes(lambda: Instance(times, group=groups, together=True, pin=pins)) < 40


def test_a_json_plan_of_many_pieces(tmp_path):
    schedule, path = optimal.solve(Instance([[1, 2], [3, 2]], quantities=[500_001] * 2)).schedule, tmp_path / "p.json"
    rmcmax.write_schedule(schedule, path, lots=True)
    assert path.stat().st_size < 1000
    assert rmcmax.read_schedule(path, schedule.instance) == schedule
    assert megabytes(lambda: rmcmax.write_schedule(schedule, path)) < 20
    assert json.loads(path.read_text())["tasks"][-1] == "T2 #500001"


def test_the_limit_on_machines_counts_pieces():
    with pytest.raises(InstanceError, match="beyond the limit"):
        Instance.identical([1], 1_000_001, quantities=[50])


def test_a_study_refuses_rules_that_it_has_no_file_for(capsys):
    assert run(["compare", "--methods", "mct", "--setup", "100"]) == 2
    assert "--setup applies only to files" in capsys.readouterr().err
    assert "play no part" in compare.run([[[1, 2]]], ["mct"], read_options={"encoding": "cp1251"}).notices[0]


@pytest.fixture
def start(tmp_path):
    (tmp_path / "a.csv").write_text("Task,A,B\nx,1,2\ny,3,2\n")
    environment = os.environ | {
        "PYTHONPATH": str(ROOT),
        "TMPDIR": str(tmp_path),
        "PYTHONDONTWRITEBYTECODE": "1",
        "PYTHONUNBUFFERED": "1",
    }
    return lambda *words, **how: subprocess.Popen([*COMMAND, *words], cwd=tmp_path, env=environment, **how)


@on_posix
@pytest.mark.parametrize("left", [".rmcmax-*", "rmcmax-*"])
def test_sigterm_cleans_up(left, start, tmp_path):
    (tmp_path / "q.csv").write_text("Task,Qty,A,B\nx,3000000,1,2\ny,2000000,3,2\n")
    program = shlex.join([sys.executable, "-c", "import time; open('started', 'w'); time.sleep(99)"])
    if left == ".rmcmax-*":
        process, sign = start("solve", "q.csv", "--out", "plan.json", stdout=subprocess.DEVNULL), left
    else:
        process, sign = start("compare", "a.csv", "--methods", "auto", "--program", f"p={program}"), "started"
    while process.poll() is None and not any(tmp_path.glob(sign)):
        time.sleep(0.001)
    process.terminate()
    assert process.wait() == 143
    assert list(tmp_path.glob(left)) == []


@on_posix
@pytest.mark.parametrize(
    "words",
    [
        "export a.csv --out model.lp",
        "solve a.csv",
        "solve a.csv --json",
        "solve a.csv --out plan.xlsx",
        "split a.csv --machines 1",
        "generate u1-100 --size 5x2",
        "compare a.csv --methods auto --program p=cat",
    ],
)
def test_a_full_disk_is_an_error(words, start, tmp_path, monkeypatch):
    import resource

    monkeypatch.delenv("COVERAGE_PROCESS_CONFIG", raising=False)  # Its own file could not be written either.

    if words.startswith("split"):
        (tmp_path / "a.csv").write_text("x,1\ny,3\n")
    with (tmp_path / "out").open("w") as out:
        how = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9, 9)), "text": True}
        said = (process := start(*words.split(), stdout=out, stderr=subprocess.PIPE, **how)).communicate()[1]
    assert (process.returncode, "Traceback" in said) == (2, False)
    assert said.splitlines()[-1].startswith("error: cannot write")


def test_the_final_pass_on_quantities_stops_when_told():
    problem = problem_of(Instance.identical([1, 1], 2, quantities=[2, 2]))
    split, types = (
        Placement(*np.array([(0, 0, 1), (0, 1, 1), (1, 0, 1), (1, 1, 1)]).T),
        Types(problem.ticks, problem.type_of),
    )
    assert [len(in_fewer_lots(problem, types, split, lambda own=own: own).kinds) for own in (False, True)] == [2, 4]


def test_a_check_that_nobody_asked_for_is_not_begun_on_too_many_pairs():
    durations = np.random.default_rng(0).integers(1, 100, 100_000)
    instance = Instance.identical(durations, 500, group=[f"g{task % 3000}" for task in range(100_000)], setup=5)
    assert megabytes(lambda: optimal.solve(instance, 3)) < 500  # the check alone would take 3,000
