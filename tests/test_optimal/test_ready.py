"""Ready times, everywhere, against brute force."""

import itertools
import json
import pickle
import tracemalloc
from random import Random

import highspy
import numpy as np
import pandas as pd
import pytest

import compare
import heuristics
import optimal
from rmcmax import CertificateError, Instance, InstanceError, Schedule, ScheduleError, gantt, read, read_schedule, write
from rmcmax._instance import problem_of
from rmcmax._reductions.ready import ReadyTimes
from rmcmax._structure.types import Types
from tests.support import SAMPLES, exact, random_times

KINDS = ("whole", "zeros", "forbidden", "identical", "decimals", "twins", "floats")


def case(seed):
    draw = Random(seed)
    times = random_times(seed, KINDS[seed % len(KINDS)], draw.randint(1, 5), draw.randint(2, 4))
    ready = [draw.choice([0, 0, 3, 7, 7, 12.5, 30, 45, 500]) for _ in times[0]]
    ready[draw.randrange(len(ready))] = draw.randint(1, 50)
    return times, ready, Instance(times, ready=ready)


def last_end(times, ready, assignment):
    ends = {}
    for row, machine in zip(times, assignment, strict=True):
        ends[machine] = ends.get(machine, exact(ready[machine])) + exact(row[machine])
    return max(ends.values())


def optimum(times, ready):
    options = [[machine for machine, time in enumerate(row) if time is not None] for row in times]
    return float(min(last_end(times, ready, assignment) for assignment in itertools.product(*options)))


@pytest.mark.parametrize("solver", optimal.SOLVERS)
def test_the_solvers_and_their_certificates(solver):
    for seed in range(150 if solver == "auto" else 40):
        times, ready, instance = case(seed)
        result = optimal.solve(instance, 60, solver, check=True)
        assert (result.status, result.checked, result.notices) == ("optimal", True, ()), seed
        assert result.makespan == pytest.approx(optimum(times, ready), rel=1e-12), seed
        assert result.makespan == pytest.approx(float(last_end(times, ready, result.schedule.assignment)))
        document = json.loads(json.dumps(pickle.loads(pickle.dumps(result)).certificate.to_dict()))
        assert optimal.verify(instance, result.schedule, certificate=document).verdict == "optimal", seed
        with pytest.raises(CertificateError):
            optimal.Certificate.from_dict(document | {"bound": document["bound"] + 1}).check(instance)


def test_the_bounds_and_a_solve_with_no_time():
    for seed in range(60):
        times, ready, instance = case(seed)
        best, result = optimum(times, ready), optimal.solve(instance, 0)
        assert optimal.bounds(instance).best <= best * (1 + 1e-12), seed
        assert result.certificate.check(instance) <= best <= result.makespan * (1 + 1e-12)
        assert optimal.solve(instance, solver="mct", check=True).lower_bound <= best
    assert optimal.bounds(Instance.identical([4] * 5, 3, ready=[0, 10, 99])).to_dict() == {
        "longest_task": 4,
        "mean_load": 15,
        "lp": 15,
        "knapsack": 16,
        "best": 16,
    }


@pytest.mark.parametrize("method", heuristics.select("all"), ids=lambda method: method.name)
def test_every_heuristic(method):
    for seed in range(12):
        times, ready, instance = case(seed)
        schedule = method(instance, **({"iterations": 200} if "iterations" in method.parameters else {}))
        assert schedule.makespan == pytest.approx(float(last_end(times, ready, schedule.assignment)))
        assert schedule.method == method.name
        assert method.name != "lst" or schedule.makespan <= 2 * optimum(times, ready)
    late = Instance([[5, 6]] * 4, ready=[1000, 0])
    assert method(late).makespan == 24 or method.name in ("met", "kpb")  # which look at no load


def test_the_exported_model(tmp_path):
    for seed in range(10):
        times, ready, instance = case(seed)
        optimal.export(instance, tmp_path / "model.mps")
        (highs := highspy.Highs()).silent()
        highs.readModel(str(tmp_path / "model.mps"))
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(optimum(times, ready), rel=2e-4)


def test_busy_identical_machines_are_still_solved_as_alike():
    random = np.random.default_rng(0)
    instance = Instance.identical(random.integers(1, 1000, 2000), 200, ready=random.integers(0, 9000, 200))
    result = optimal.solve(instance, 60, check=True)
    assert result.status == "optimal"
    assert len(Types(ReadyTimes.exact(problem_of(instance), result.makespan).plainer.ticks).counts) == 1


def test_a_study_a_chart_and_a_schedules_file():
    instance = Instance([[3, 4], [3, 4]], machines=["Saw", "Mill"], ready={"Saw": 2})
    assert [(row.baseline, row.makespan) for row in compare.run(instance, "met").rows] == [(5, 8)]
    assert [piece.start for piece in Schedule(instance, [0, 0]).pieces] == [2, 5]
    assert "busy" in [text.get_text() for text in gantt(Schedule(instance, [0, 1])).axes[0].get_legend().get_texts()]
    with pytest.raises(ScheduleError, match="while 'Saw' is busy"):
        read_schedule(b"task,machine,start,end\nT1,Saw,0,3\nT2,Mill,0,4\n", instance)


def test_files(tmp_path):
    instance = Instance([[1.5, None], [0, 2]], ["Ready time", "b"], ["Saw", "Qty"], ready=[0.25, 0])
    for suffix in ("csv", "json"):
        write(instance, tmp_path / f"a.{suffix}")
        assert read(tmp_path / f"a.{suffix}") == read(SAMPLES / f"instance-2.{suffix}") == instance
    plain = Instance(instance.times, instance.tasks, instance.machines, ready=[0, 0])
    write(plain, tmp_path / "b.json")
    write(plain, tmp_path / "b.csv")
    assert json.loads((tmp_path / "b.json").read_text())["version"] == 1
    assert read(tmp_path / "b.csv").digest == Instance(instance.times).digest != instance.digest


def test_names_from_mappings_and_series():
    expected = Instance([[4, 2], [6, 3]], ["a", "b"], ["old", "new"], ready=[0, 1])
    assert Instance.uniform({"a": 4, "b": 6}, pd.Series({"old": 1, "new": 2}), ready={"new": 1}) == expected
    assert Instance.identical(pd.Series({"a": 4}), ["x", "y"]) == Instance([[4, 4]], ["a"], ["x", "y"])


@pytest.mark.parametrize("ready", [[1], [1, -1], [1, None], {"M3": 1}, [float("nan"), 0], 5])
def test_bad_ready_times(ready):
    with pytest.raises(InstanceError):
        Instance([[1, 2]], ready=ready)


@pytest.mark.parametrize("machines", [2, 40])
def test_ready_times_that_sum_past_the_limit_of_a_load(machines):
    instance = Instance([[14, *[18] * (machines - 1)], [9, *[10] * (machines - 1)]], ready=[2**59] * machines)
    result = optimal.solve(instance)
    assert (result.status, result.makespan, result.checked, result.notices) == ("optimal", 2**59 + 14, True, ())
    assert optimal.verify(instance, [0, 1]).verdict == "optimal"


def test_many_busy_identical_machines_are_held_as_one_type():
    random = np.random.default_rng(0)
    instance = Instance.identical(random.integers(1, 10**6, 10_000), 2000, ready=random.integers(0, 10**6, 2000))
    tracemalloc.start()
    result = optimal.solve(instance, 0.05)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100 * 2**20
    assert result.certificate.check(instance) == result.lower_bound > 0
