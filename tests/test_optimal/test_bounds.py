from fractions import Fraction

import highspy
import numpy as np
import pytest
from scipy.optimize import linprog

import optimal
from benchmarks.peers import textbook_highs
from rmcmax import Instance, generate, read
from rmcmax._lp.relaxation import relax
from tests.support import AWKWARD_NAMES, TABLE_1, brute_force, random_times, shared, shared_rows


def whole_lp(instance):
    tasks, machines = np.nonzero(instance.allowed)
    columns = np.arange(len(tasks))
    once, loads = np.zeros((instance.n_tasks, len(tasks) + 1)), np.zeros((instance.n_machines, len(tasks) + 1))
    once[tasks, columns], loads[machines, columns], loads[:, -1] = 1, instance.times[tasks, machines], -1
    return linprog([0] * len(tasks) + [1], loads, np.zeros(len(loads)), once, np.ones(len(once))).fun


@pytest.mark.parametrize("family", generate.FAMILIES)
@pytest.mark.parametrize("shape", [(150, 12), (6, 15)])
def test_the_lp_bound_equals_the_whole_lp(family, shape):
    instance = generate.instance(family, *shape)
    assert optimal.lp_bound(instance) == pytest.approx(whole_lp(instance), rel=1e-9)


def test_the_lp_bound_with_zeros_and_forbidden_pairs():
    for seed in range(200):
        instance = Instance(random_times(seed, ("zeros", "forbidden", "ties", "twins")[seed % 4]))
        assert optimal.lp_bound(instance) == pytest.approx(whole_lp(instance), rel=1e-9, abs=1e-12), seed


def test_the_lp_bound_on_uniform_machines_of_any_speeds():
    for speeds in ([1, 1e-3, 1e3], [1e-6, 1e12], [1, 1e-12, 1e-12], [1, 1e-9]):
        assert optimal.lp_bound(Instance.uniform([1, 2, 4], speeds)) == pytest.approx(7 / sum(speeds), rel=1e-9)


def test_the_braun_lp_bounds():
    for row in shared_rows("braun-reference.csv"):
        assert optimal.lp_bound(read(shared(f"braun/{row['instance']}"))) == pytest.approx(
            float(row["lp_bound"]), abs=1e-3
        )


def test_no_bound_is_above_the_optimum():
    for seed in range(220):
        times = random_times(seed)
        bounds = optimal.bounds(Instance(times))
        assert bounds.best <= float(brute_force(times)), seed
        assert bounds.lp >= bounds.mean_load * (1 - 1e-9), seed


def test_the_knapsack_bound_sees_what_the_lp_cannot(table_1):
    assert optimal.bounds(Instance.identical([10, 11, 12], 2)).to_dict() == {
        "longest_task": 12, "mean_load": 16.5, "lp": 16.5, "knapsack": 21, "best": 21,
    }  # fmt: skip


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize("relaxed", [False, True])
def test_an_exported_model_solves_to_the_same_value(tmp_path, suffix, relaxed):
    awkward = Instance(TABLE_1, AWKWARD_NAMES, ["a b\nENDATA", "End", "\\ é" * 200])
    for instance in [
        awkward,
        *(Instance(random_times(seed, kind)) for seed, kind in enumerate(["decimals", "forbidden", "zeros"])),
    ]:
        optimal.export(instance, tmp_path / f"model{suffix}", relaxed=relaxed)
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(tmp_path / f"model{suffix}"))
        highs.run()
        expected = optimal.lp_bound(instance) if relaxed else optimal.solve(instance).makespan
        assert highs.getObjectiveValue() == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("forbidden", [0, 0.5])
def test_the_lp_on_many_more_machines_than_tasks(forbidden):
    random = np.random.default_rng(1)
    instance = Instance(np.where(random.random((12, 300)) < forbidden, np.inf, random.integers(1, 1000, (12, 300))))
    (plain := textbook_highs(instance, relaxed=True)).run()
    assert optimal.lp_bound(instance) == pytest.approx(plain.getObjectiveValue(), rel=1e-9)
    relaxation = relax(instance.times)
    work = relaxation.shares * instance.times[relaxation.tasks, relaxation.machines]
    assert np.bincount(relaxation.machines, work).max() == pytest.approx(relaxation.value)


def test_a_late_ready_time_lifts_no_bound():
    instance = Instance([[2**0.5] * 2] * 4, ready=[0, 99_999])
    assert optimal.lp_bound(instance) == pytest.approx(4 * 2**0.5)
    assert optimal.bounds(instance).best <= 4 * 2**0.5
    assert optimal.bounds(Instance([[1, 1]], ready=[0, 2**53 + 3])).best == 1


@pytest.mark.parametrize("instance", [Instance([[2**53 + 2]], ready=[1]), Instance([[2**53 + 3]])])
def test_a_bound_beyond_floats_is_rounded_down(instance):
    assert all(2**53 - 2**14 < bound <= 2**53 + 3 for bound in optimal.bounds(instance).to_dict().values())
    assert optimal.bounds(instance).best == 2**53 + 3


def test_a_bound_that_no_float_holds_is_rounded_down():
    assert Fraction(optimal.bounds(Instance.identical([1] * 5, 3)).mean_load) < Fraction(5, 3) < Fraction(5 / 3)
    result = optimal.solve(Instance([[10**14 - 0.5]] * 999 + [[0.3]]))
    assert Fraction(result.lower_bound) <= result.lower_bound_ticks * result.schedule.instance.tick
