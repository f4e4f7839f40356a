"""What `optimal` means, where the times must be rounded or a rule meets large quantities."""

import json
import math
import pickle
import shutil
from fractions import Fraction

import numpy as np
import pytest

import compare
import optimal
from benchmarks.campaign import bulk_cases, rule_trials
from benchmarks.campaign.rule_cases import with_rules
from optimal import Certificate, plain_checker
from rmcmax import CertificateError, Instance, Schedule, write
from rmcmax._instance import problem_of
from rmcmax._reductions.cap import Cap
from tests.support import SAMPLES

PI, OLD = math.pi, SAMPLES / "0.3"
LONG = [[47, 13], [5, 1e20], [20, 30]]
STORED = {  # each with the bound that version 0.3 proved
    "cap": (Instance([[42, 65], [55, 38]], quantities=[30_000_000] * 2, max_tasks={"M1": 59_999_999}), 1080000000),
    "long-time": (Instance(LONG, max_tasks=2), 0),
    "setups": (Instance([[PI, 40 * math.e], [1 / PI, 2], [3, PI * PI]], quantities=[3, 2, 2], setup=0.5), 14.243087845),
    "many-floats": (Instance([[PI, math.e], [2**0.5, 3**0.5]], quantities=[600_000, 400_000]), 1136803.72396),
}


def test_a_cap_that_binds_nothing_keeps_large_quantities_exact():
    result = optimal.solve(STORED["cap"][0], threads=1, check=True)
    assert (result.status, result.makespan, result.gap, result.tolerance) == ("optimal", 1_212_897_210, 0, 0)


@pytest.mark.parametrize("pieces", [10**7, 10**8])
def test_a_loose_cap_does_not_coarsen_decimals(pieces):
    times, quantities = np.random.default_rng(0).integers(100, 6000, (12, 10)) / 100, [pieces // 12] * 12
    capped = Instance(times, quantities=quantities, max_tasks={"M1": pieces // 2})
    assert (capped.exact, capped.tick) == (True, Fraction(1, 100))
    assert optimal.solve(capped, work_limit=0.1, threads=1).gap < 1e-4


@pytest.mark.parametrize(
    ("rule", "optimum"),
    [
        ({"max_tasks": 2}, 25),
        ({"pin": {"T3": "M1"}}, 25),
        ({"group": ["a", "a", "b"], "setup": 1}, 27),
        ({"group": ["a", "b", "a"], "together": True}, 43),
        ({"pin": {"T2": "M2"}}, 1e20),
        ({"max_tasks": {"M1": 0}}, 1e20),
    ],
)
def test_one_huge_time_under_a_rule(rule, optimum):
    result = optimal.solve(Instance(LONG, **rule), threads=1, check=True)
    assert (result.status, result.makespan) == ("optimal", pytest.approx(optimum, rel=1e-12))
    assert result.lower_bound == pytest.approx(optimum, rel=1e-9)


@pytest.mark.parametrize("rules", [{}, {"setup": 0.5}, {"ready": [1e5 * PI] * 2}, {"max_tasks": {"M1": 10**9}}])
@pytest.mark.parametrize("pieces", [10**6, 10**9])
def test_measured_floats_get_the_digits_that_their_quantities_need(pieces, rules):
    instance = Instance([[PI, math.e], [2**0.5, 3**0.5]], quantities=[pieces // 2] * 2, **rules)
    result = optimal.solve(instance, work_limit=0.2, threads=1, check=True)
    assert result.status == "optimal"
    assert result.gap == (result.makespan - result.lower_bound) / result.makespan <= 1e-6


def test_ticks_that_are_too_coarse_give_feasible_with_the_true_gap():
    instance = Instance([[PI, 1e30], [PI, math.e]], quantities=[10**8] * 2)
    result = optimal.solve(instance, threads=1, callback=(seen := []).append)
    assert (result.status, result.lower_bound_ticks) == ("feasible", result.schedule.makespan_ticks)
    assert result.gap == (result.makespan - result.lower_bound) / result.makespan == seen[-1].gap > 1e-6
    assert "too many digits" in result.notices[0]
    assert optimal.verify(instance, result.schedule, certificate=result.certificate).verdict == "undecided"


def test_a_study_proves_no_more_than_solve_does():
    coarse = Instance([[PI, 1e30], [PI, math.e]], quantities=[10**6] * 2)
    (row,) = compare.run([coarse], ["lpt"], threads=1).rows
    assert (row.proved, row.optimal, row.lower_bound < row.baseline) == (False, False, True)


def test_a_time_of_sixteen_digits_is_never_held_as_more():
    for seed in range(40):
        times = np.random.default_rng(seed).uniform(1, 9, (1, 30)) * np.array([1] + [10] * 29)
        instance = Instance(times)
        held = [ticks * instance.tick for ticks in instance.ticks[0].tolist()]
        assert all(own <= Fraction(repr(time)) for own, time in zip(held, times[0].tolist(), strict=True))


@pytest.mark.parametrize("solver", optimal.SOLVERS)
def test_whole_groups_keep_a_cap_whose_padding_would_overflow(solver):
    times, quantities = [[50, 70], [40, 90], [30, 80]], [3 * 10**8, 2 * 10**8, 10**8]
    instance = Instance(times, quantities=quantities, together=True, max_tasks={"M1": 35 * 10**7})
    result = optimal.solve(instance, solver=solver, threads=1, check=True)
    assert (result.status, result.makespan) == ("optimal", 21 * 10**9)
    assert result.certificate.to_dict()["task-offset"] == 0


def test_a_certificate_may_not_choose_padding_that_overflows():
    problem = problem_of(Instance([[1, 2]] * 40, max_tasks=20))
    assert [Cap(problem, 39, choice).is_sound for choice in (39, 40, 2**54, 2**56)] == [False, True, True, False]


def test_the_oracle_for_bulk_agrees_with_trying_every_schedule():
    for seed in range(60):
        case = with_rules(seed, most_schedules=400)
        assert bulk_cases.optimum(case) == case.optimum, seed


@pytest.mark.parametrize("part", range(2))
def test_rules_in_bulk_against_the_true_optimum(part):
    for seed in range(part, 80, 2):
        assert list(rule_trials.solved_in_bulk(seed)) == [], seed
    for seed in range(part, 12, 2):
        assert list(rule_trials.with_idle_rule(seed)) == [], seed


def test_fit_keeps_the_bound_of_the_total_time_with_no_time_at_all():
    durations = np.round(np.random.default_rng(1).lognormal(-2, 1.5, 2000), 3)
    instance = Instance.identical(durations, 1, group=np.arange(2000) // 40, setup=2)
    assert optimal.fit(instance, 40, 0, threads=1).at_least >= math.ceil((durations.sum() + 2 * 50) / 40) > 20


@pytest.mark.parametrize("name", STORED)
def test_a_certificate_of_0_3_still_proves_its_bound_to_both_checkers(name, tmp_path):
    instance, bound = STORED[name]
    certificate = Certificate.read(OLD / f"{name}.json")
    assert certificate.tick != instance.tick or name == "setups"
    assert certificate.check(instance) == bound
    with pytest.raises(CertificateError, match="another instance"):
        certificate.check(Instance(instance.times[-2:] if instance.n_tasks < 9 else [[1, 2]]))
    write(instance, saved := tmp_path / "instance.json")
    assert plain_checker.main([str(saved), str(OLD / f"{name}.json")]) == 0
    lots = [lot._asdict() for lot in pickle.loads((OLD / "results.pickle").read_bytes())[name].schedule.lots]
    (plan := tmp_path / "plan.json").write_text(json.dumps({"format": "rmcmax-schedule", "version": 2, "lots": lots}))
    assert plain_checker.main([str(saved), str(OLD / f"{name}.json"), str(plan)]) == (name != "setups")
    verdict = optimal.verify(instance, plan, certificate=certificate).verdict
    assert verdict == ("optimal" if name == "setups" else "undecided")


def test_results_that_0_3_pickled_open_with_their_true_status():
    for name, result in pickle.loads((OLD / "results.pickle").read_bytes()).items():
        instance, bound = STORED[name]
        assert (result.schedule.instance, result.lower_bound) == (instance, bound)
        assert result.status == ("optimal" if name == "setups" else "feasible")
        assert result.certificate.check(result.schedule.instance) == bound


def test_a_journal_of_0_3_keeps_what_was_true(tmp_path):
    journal = shutil.copy(OLD / "journal.jsonl", tmp_path)
    stored = [json.loads(line)["outcome"]["seconds"] for line in (OLD / "journal.jsonl").read_text().splitlines()[1:]]
    rows = compare.run({name: STORED[name][0] for name in ("long-time", "setups")}, ["lpt"], journal=journal).rows
    assert [(row.seconds, row.proved) for row in rows] == [(stored[1], True), (stored[3], True)]
    assert rows[0].baseline == 25
    assert len((tmp_path / "journal.jsonl").read_text().splitlines()) == 6  # only the false optimum is solved again


def test_the_stored_certificate_of_version_6_holds():
    instance = Instance(LONG, quantities=[2, 1, 1], setup=0.5)
    outcome = optimal.verify(instance, Schedule(instance, [1, 1, 0, 0]), certificate=SAMPLES / "certificate-6.json")
    assert (outcome.verdict, outcome.lower_bound) == ("optimal", 26.5)


def test_a_huge_setup_on_one_machine_does_not_coarsen_the_ticks_under_a_cap():
    times = [[1 / 7, 2.0], [3.0, 2**0.5], [1e60, 3.0]]
    instance = Instance(times, group=list("aab"), setup={"a": [1, 1e40], "b": [1, 1]}, max_tasks=2)
    result = optimal.solve(instance, threads=1)
    assert (result.status, result.makespan) == ("optimal", 1 / 7 + 4)
