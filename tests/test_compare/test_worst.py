import itertools
import json
import sys

import pytest

import compare
import heuristics
import optimal
from rmcmax import Instance, UsageError, read
from rmcmax_cli._app import run


@pytest.fixture(autouse=True)
def counted_time(monkeypatch):
    """A look at the clock takes a millisecond, so that no test depends on the computer's speed."""
    looks = itertools.count()
    for module in ("annealing", "case"):
        monkeypatch.setattr(f"compare._worst.{module}.clock", lambda: next(looks) / 1000)


def makespan(times, assignment):
    return max(sum(row[i] for row, on in zip(times, assignment, strict=True) if on == i) for i in range(len(times[0])))


@pytest.mark.parametrize("kind", ["unrelated", "identical", "uniform"])
def test_the_ratio_is_true_by_brute_force(kind):
    case = compare.worst_case("momct", (5, 3), kind=kind, time_limit=0.4)
    times = case.times
    optimum = min(makespan(times, way) for way in itertools.product(range(3), repeat=len(times)))
    assert (case.makespan, case.optimum) == (heuristics.momct(Instance(times)).makespan, optimum)
    assert case.ratio == case.makespan / optimum > 1
    assert optimal.verify(case.instance, case.result.schedule, certificate=case.result.certificate).verdict == "optimal"
    if kind != "unrelated":
        assert all(row[i] * times[0][0] == row[0] * times[0][i] for row in times for i in range(3))


def test_grahams_case_is_found_and_shrunk():
    case = compare.worst_case("mct", (6, 2), kind="identical", time_limit=2)
    assert (case.ratio, case.times) == (1.5, [[1, 1], [1, 1], [2, 2]])


def test_against_a_rival():
    case = compare.worst_case("lpt", (5, 2), kind="identical", against="mct", time_limit=2)
    assert case.ratio == heuristics.lpt(case.instance).makespan / heuristics.mct(case.instance).makespan > 1


@pytest.mark.parametrize(
    ("method", "options", "reason"),
    [
        ("paper", {}, "group"),
        ("mct", {"kind": "odd"}, "kind"),
        ("mct", {"size": (0, 2)}, "tasks"),
        (lambda instance: 1 / 0, {}, "ZeroDivisionError"),
    ],
)
def test_what_cannot_be_searched(method, options, reason):
    with pytest.raises(UsageError, match=reason):
        compare.worst_case(method, **options)


def test_the_command_with_a_program_and_its_files(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "first.py").write_text("print('0 ' * int(input().split()[0]))")
    files = ["--out", "case.csv", "--gantt", "case.svg", "--certificate", "proof.json"]
    program = ["--program", f'first="{sys.executable}" -S first.py', "--time-limit", "0.02"]
    assert run(["worst", "--size", "3x2", "--json", *program, *files]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["makespan"] == sum(row[0] for row in found["times"])
    assert found["optimum"] == makespan(found["times"], found["best_assignment"])
    assert read("case.csv").times.tolist() == found["times"]
    assert f"optimum: makespan {found['optimum']}" in (tmp_path / "case.svg").read_text()
    assert (tmp_path / "proof.json").exists()


def test_solve_takes_a_function(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "times.csv").write_text("3,5\n4,2\n6,7\n")
    (tmp_path / "mine.py").write_text("def all_on(instance, machine):\n    return [machine] * 3\n")
    assert run(["solve", "times.csv", "--method", "mine.py:all_on:machine=1", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["makespan"], found["status"]) == (14, "feasible")
    assert run(["solve", "times.csv", "--method", "mine.py:all_on:machine=7"]) == 2
    assert "invalid" in capsys.readouterr().err


@pytest.mark.parametrize(("method", "seed"), [("momct", 0), ("min-min", 1)])
def test_a_larger_size_repeats_the_search_of_the_usual_one(method, seed):
    usual, larger = (compare.worst_case(method, size, seed=seed, iterations=500) for size in ((7, 3), (10, 5)))
    assert larger.ratio >= usual.ratio > 1
