"""What goes wrong inside a solve must not come out as "optimal"."""

import dataclasses
import sys
from functools import partial

import numpy as np
import pulp
import pytest

import optimal
from benchmarks.campaign import __main__ as campaign
from benchmarks.campaign import cases
from optimal import checker
from optimal._auto import table
from optimal._engines.weights import Weights
from optimal._model import milp
from optimal._proofs.steps import CLOSE
from optimal._questions import conclude
from optimal._questions import makespan as _solve
from optimal._search.search import CPSAT
from rmcmax import Instance, generate
from rmcmax._lp import relaxation
from tests.support import TABLE_1, brute_force, leave_out, random_times, search_of, state_of

MIDDLING = generate.instance("jobcorr", 24, 6, 20)  # its optimum is 219


@pytest.mark.parametrize("trial", campaign.TRIALS)
def test_a_slice_of_the_campaign(trial):
    sizes = {"near-equal": 12, "order book": 40, "cheapest": 90, "capacities": 30}
    size = sizes.get(trial, 40 if "rule" in trial else 150)
    counts, faults = campaign.run(range(size), [trial])
    assert (counts[trial], faults) == (size, [])


def test_cpsats_bound_is_taken_as_an_integer():
    """In these its float is a little above the optimum."""
    for seed in (6438, 70198):
        times = cases.small_times(seed)
        case = cases.Case(times, [0] * len(times[0]), [1] * len(times))
        assert not list(campaign.faults(case, optimal.solve(case.instance, 60, "cpsat", threads=1, seed=seed)))


def test_the_campaign_sees_a_false_claim(table_1):
    wrong = dataclasses.replace(optimal.solve(table_1, 0, "mct"), lower_bound_ticks=300)
    assert len(list(campaign.faults(cases.Case(TABLE_1, [0] * 3, [1] * 4), wrong))) == 2


@pytest.mark.parametrize("weights", [[np.nan] * 6, [np.inf, 1, 1, 1, 1, 1], [-1, 1, 1, 1, 1, np.nan], [0] * 6])
def test_no_floats_from_the_lp_can_make_a_false_bound(weights, monkeypatch):
    relax = relaxation.relax
    monkeypatch.setattr(
        relaxation, "relax", lambda *given, **_: dataclasses.replace(relax(*given), weights=np.array(weights, float))
    )
    result = optimal.solve(MIDDLING, 60, check=True)
    assert (result.status, result.makespan, result.notices) == ("optimal", 219, ())


@pytest.mark.parametrize("values", [[-1, 1, 1], [0, 0, 0], [2**31, 1, 1], [1.0, 1.0, 1.0], [1, 1]])
def test_the_weighted_bound_tests_its_premises(table_1, values):
    with pytest.raises(ValueError, match="weights"):
        Weights.exact(table_1.ticks, partial(np.full, 3), np.array(values), 300)


@pytest.mark.parametrize(("bound", "basis"), [(21.0, CPSAT), (21, "milp")])
def test_a_float_or_a_float_solvers_word_is_no_bound(table_1, bound, basis):
    with pytest.raises(TypeError):
        state_of(table_1).raise_bound(bound, None, basis)


def test_a_bound_above_a_schedule_is_not_believed(table_1):
    search = search_of(table_1)
    search.raise_bound(search.value + 1, None, CPSAT)
    result = conclude.conclude(table_1, search, "auto", None)
    assert (result.lower_bound, result.basis) == (200, "certificate")
    assert "fault in rmcmax" in result.notices[0]


def test_a_refused_proof_gives_way_to_one_that_checks(table_1, monkeypatch):
    monkeypatch.setattr(
        table, "solve_auto", lambda search, options: search.raise_bound(search.value, partial(list, [CLOSE]))
    )
    result = optimal.solve(table_1)
    assert (result.status, result.lower_bound, result.checked) == ("feasible", 200, True)
    assert "the checker refused" in result.notices[0]
    assert result.certificate.check(table_1) == 200
    assert optimal.verify(table_1, result.schedule).verdict == "undecided"


def test_a_slow_check_is_left_out_unless_it_is_asked_for(table_1, monkeypatch):
    assert optimal.solve(table_1).to_dict()["checked"]
    assert not optimal.solve(table_1, check=False).checked
    hours = iter(range(0, 10**9, 3600))
    monkeypatch.setattr(conclude, "clock", lambda: next(hours))
    assert (optimal.solve(table_1).status, optimal.solve(table_1).checked) == ("optimal", False)
    assert optimal.solve(table_1, check=True).checked


@pytest.mark.parametrize(("check", "basis"), [(None, "cpsat"), (True, "certificate")])
def test_a_certificate_is_still_sought_when_cpsat_closes_first(check, basis, monkeypatch):
    leave_out(monkeypatch, "small search")
    parts = [part._replace(wait=-1.0) if part.name == "CP-SAT" else part for part in table.PARTS]
    monkeypatch.setattr(table, "PARTS", parts)
    times = random_times(1, "whole", 9, 3)
    result = optimal.solve(Instance(times), 60, threads=1, check=check)
    assert (result.status, result.makespan, result.basis) == ("optimal", brute_force(times), basis)


def lying_back_end(order, tell, *_):
    tell("optimal", order.model.latest + 1)


def test_a_back_ends_false_optimum_is_corrected(monkeypatch):
    monkeypatch.setattr(milp, "solve_by_highs", lying_back_end)
    result = optimal.solve(MIDDLING, 60, "milp")
    assert (result.status, result.makespan, result.backend.status) == ("optimal", 219, "optimal")
    assert result.to_dict()["backend"]["bound"] > 219
    assert "but there is a schedule of 219" in result.notices[0]


def test_an_optimum_that_is_not_confirmed_is_feasible(monkeypatch):
    monkeypatch.setattr(table, "solve_auto", lambda *_, **__: None)
    result = optimal.solve(MIDDLING, 60, "milp")
    assert (result.status, result.makespan, result.backend.bound) == ("feasible", 219, 219)
    assert "HiGHS reported an optimum of 219" in result.notices[0]


def test_a_named_solver_gets_the_options_and_its_error_keeps_the_start(monkeypatch):
    class Broken:
        def __init__(self, msg, gapRel=None, threads=None):
            given.update(gap=gapRel, threads=threads)

        def actualSolve(self, *_, **__):
            raise RuntimeError("no licence")

        solve = actualSolve  # PuLP 4 calls this one.

    def here(job, order, tell, _):
        job(order, tell)

    given = {}
    monkeypatch.setattr(milp, "run_apart", here)
    monkeypatch.setattr(_solve, "require_solver", str)
    monkeypatch.setattr(pulp, "getSolver", lambda name, **settings: Broken(**settings))
    result = optimal.solve(MIDDLING, 60, "milp", milp_solver="broken", threads=3)
    assert (result.status, result.backend.status, given["threads"]) == ("feasible", "failed", 3)
    assert 0 < given["gap"] < 1e-9
    assert "broken failed" in result.notices[0]


def test_highs_gets_the_threads_and_leaves_the_callers_own_models_working(monkeypatch):
    import highspy

    threads, run = [], highspy.Highs.run
    monkeypatch.setattr(highspy.Highs, "run", lambda highs: threads.append(highs.getOptions().threads) or run(highs))
    optimal.solve(Instance(random_times(1, "whole", 9, 3)), 60, "milp", threads=3)
    assert set(threads) == ({1} if sys.platform == "win32" else {1, 3})
    optimal.lp_bound(MIDDLING)
    (own := highspy.Highs()).silent()
    own.setOptionValue("threads", 2)
    own.addVar(0, 1)
    assert own.run() == highspy.HighsStatus.kOk


def test_equal_machines_share_one_table(monkeypatch):
    tables, knapsacks = [], checker._knapsacks.by_tables
    monkeypatch.setattr(
        checker._knapsacks, "by_tables", lambda sizes, *rest: tables.append(sizes.shape[1]) or knapsacks(sizes, *rest)
    )
    times = np.tile([10, 11], (301, 50))
    checker.check(times, times > 0, 40, [{"step": "prices", "prices": [1] * 301, "cells": 99, "drop": []}, CLOSE])
    assert sum(tables) == 1


def test_a_capped_time_counts_in_full():
    instance = Instance([[3**-0.5, 1e9], [1e9, 7**-0.5]])
    excess = optimal.verify(instance, [1, 0], certificate=optimal.solve(instance).certificate).reason.split()[10]
    assert float(excess) == pytest.approx(1e9)
    assert float(optimal.verify(instance, [1, 0]).reason.split()[2]) == pytest.approx(1e9)
