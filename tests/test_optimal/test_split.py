"""`split`: the same plan everywhere, each test once, and the whole round with pytest itself."""

import decimal
import json
import random
import subprocess
import sys
from collections import Counter
from fractions import Fraction

import pytest

import optimal
from benchmarks.campaign.rule_cases import RuleCase
from benchmarks.shards import durations, lpt
from optimal._split.setups import _with_none_empty
from rmcmax import RmcmaxError
from rmcmax_cli._app import run
from tests.test_layout import HEAVY, loaded_by


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("how", [{}, {"by": "file"}, {"by": "file", "setup": 0.5}])
def test_the_plan_does_not_depend_on_the_order_and_is_never_behind_lpt(how):
    for seed in range(4):
        suite = durations(100 + 40 * seed, 1.0, seed) | {f"tests/test_0.py::zero_{test}": 0 for test in range(9)}
        suite = {name: round(time, 1) for name, time in suite.items()} if seed % 2 else suite
        shuffled = dict(random.Random(seed).sample(list(suite.items()), len(suite)))
        plan = optimal.split(suite, 4, **how)
        with decimal.localcontext(prec=3):
            other = optimal.split([dict(list(shuffled.items())[:50]), shuffled], 4, **how)
        assert list(map(set, plan.shards)) == list(map(set, other.shards)) and plan.loads == other.loads
        assert [list(tests) for tests in other.shards] == [
            [name for name in shuffled if name in tests] for tests in other.shards
        ]
        assert Counter(name for tests in plan.shards for name in tests) == Counter(list(suite))
        assert how or plan.makespan <= lpt(list(suite.values()), 4) * (1 + 1e-15)


def test_small_suites_against_brute_force():
    optima = 0
    for seed in range(150):
        draw = random.Random(seed)
        times, groups = (
            [draw.choice([0, *range(30)]) for _ in range(6)],
            [0, 1, 2, *(draw.randrange(3) for _ in range(3))],
        )
        how = [{}, {"by": "class"}, {"by": "class", "setup": draw.randint(0, 9)}][seed % 3]
        names = [f"a.py::Test{group}::test[{test}::x]" for test, group in enumerate(groups)]
        plan, shards = optimal.split(dict(zip(names, times, strict=True)), 2 + seed % 2, **how), 2 + seed % 2
        case = RuleCase(
            [[time] * shards for time in times], [0] * shards, [1] * 6, groups, how == {"by": "class"},
            [how.get("setup", 0)] * 6, [], [None] * shards,
        )  # fmt: skip
        lots = [(names.index(name), shard, 1) for shard, tests in enumerate(plan.shards) for name in tests]
        best = case.optimum
        assert all(plan.shards) and plan.lower_bound <= best <= plan.makespan == case.makespan(lots), seed
        optima += plan.makespan == best
    assert optima > 135


def test_new_tests_get_the_median_and_old_ones_are_dropped():
    plan = optimal.split({"a": 1, "b": 5, "c": 9, "gone": 99, "d": None}, 1, tasks=["d", "c", "b", "a", "e", "a"])
    assert (plan.shards, plan.makespan) == ((("d", "c", "b", "a", "e"),), 25)
    assert "2 tests with no duration get the median of 5; 1 duration of other tests is dropped" in plan.notices


def test_a_list_of_files_gets_the_sums_and_a_first_run_counts_all_alike():
    plan = optimal.split(
        {"t/a.py::x": 0.1, "t/a.py::y": 0.2, "t/b.py::x": 1}, 2, tasks=["./t/a.py", "t/b.py"], by="file"
    )
    assert (sorted(map(Fraction, map(str, plan.loads))), plan.notices) == ([Fraction(3, 10), 1], ())
    assert optimal.split("none-yet.xml", 2, tasks=["a", "b", "c", "d"]).loads == (2, 2)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--machines", "4"], "3 tests cannot fill 4 shards"),
        (["--machines", "3", "--by", "file"], "2 files that stay whole"),
        (["--machines", "2", "--shard", "3"], "from 1 to 2"),
        (["--machines", "2", "--tasks", "broken.txt"], "could not collect"),
        (["--machines", "2", "--tasks", "lost.txt"], "lost.txt"),
    ],
)
def test_what_would_lose_a_test_is_an_error(words, message, tmp_path, capsys):
    (tmp_path / "times.json").write_text('{"a.py::x": 1, "a.py::total": 2, "b.py::x": 3}')
    (tmp_path / "broken.txt").write_text("a.py::x\nb.py::x\n\n=== ERRORS ===\n2 tests collected, 1 error in 0.1s\n")
    assert run(["split", "times.json", *words]) == 2
    assert message in capsys.readouterr().err
    with pytest.raises(RmcmaxError, match="--tasks"):
        optimal.split(None, 2)


@pytest.mark.parametrize("command", ["split", "solve"])
def test_only_our_own_stale_lists_are_removed(command, tmp_path, capsys):
    (tmp_path / "times.json").write_text(json.dumps(dict.fromkeys("abcdef", 1)))
    assert run([command, "times.json", "--machines", "5", "--lists", "out"]) == 0
    for name in ("M4.txt", "M6.txt", "notes.txt"):
        (tmp_path / "out" / name).write_text("mine")
    assert run([command, "times.json", "--machines", "2", "--lists", "out"]) == 0
    assert sorted(path.stem for path in (tmp_path / "out").glob("*.txt")) == ["M1", "M2", "M4", "M6", "notes"]
    assert "M6.txt is no part of this plan" in capsys.readouterr().err


def test_it_loads_nothing_heavy():
    code = "import optimal; optimal.split({f't{i % 9}.py::{i}': 1 / (i + 1) for i in range(99)}, 7, setup=0.01)"
    assert not loaded_by(code) & HEAVY


def test_solve_says_how_soon_a_tiny_gap_was_reached(tmp_path, capsys):
    (tmp_path / "times.json").write_text(json.dumps(durations(70, 0.5, 1)))
    assert run(["solve", "times.json", "--machines", "6", "--work-limit", "0.05", "--threads", "1"]) == 0
    assert "with --gap 0.01% this would have ended after" in capsys.readouterr().err


SUITE = """
import time, pytest
def test_slow(): time.sleep(0.2)
@pytest.mark.parametrize("case", ["a b", "x::y", "1.5", "é/ü"])
def test_cases(case): pass
class TestOuter:
    def test_method(self): pass
    class TestInner:
        def test_deep(self): pass
"""


def test_the_whole_round_with_pytest(tmp_path, capsys):
    def pytest_on(*words):
        command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", "-c", "pytest.ini", *words]
        return subprocess.run(command, capture_output=True, text=True, encoding="utf-8")

    (tmp_path / "pytest.ini").write_text("[pytest]\n")
    (folder := tmp_path / "checks" / "v1.0").mkdir(parents=True)
    for name in ("test_one.py", "test_two.py", "test_old.py"):
        (folder / name).write_text(SUITE, "utf-8")
    assert pytest_on("--junitxml", "first.xml").returncode == 0
    (folder / "test_old.py").unlink()
    (folder / "test_new.py").write_text("def test_fails(): assert False\n")
    (tmp_path / "today.txt").write_text(collected := pytest_on("--collect-only", "-q").stdout, "utf-8")
    assert run(["split", "first.xml", "--tasks", "today.txt", "--machines", "3", "--lists", "shards"]) == 0
    told = capsys.readouterr().err
    assert "1 test with no duration gets the median" in told
    assert "7 durations of other tests are dropped" in told
    runs = [pytest_on(f"@shards/M{shard}.txt", "-v", "--tb=no", "--junitxml", f"{shard}.xml") for shard in (1, 2, 3)]
    ran = [
        line.rpartition(mark)[0]
        for own in runs
        for line in own.stdout.splitlines()
        for mark in (" PASSED ", " FAILED ")
        if mark in line
    ]
    assert sorted(ran) == sorted(line for line in collected.splitlines() if "::" in line) and len(ran) == 15
    assert sorted(own.returncode for own in runs) == [0, 0, 1]
    assert run(["split", "1.xml", "2.xml", "3.xml", "--tasks", "today.txt", "--machines", "2", "--shard", "1"]) == 0
    out, err = capsys.readouterr()
    assert (err, sum(line.endswith("test_slow") for line in out.splitlines())) == ("", 1)


def test_an_empty_shard_takes_the_longest_test_of_the_fullest():
    assert _with_none_empty([9, 1, 5, 4, 3], [0, 0, 1, 1, 1], 4) == [3, 0, 2, 1, 1]
