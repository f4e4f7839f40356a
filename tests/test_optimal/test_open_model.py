"""A user's own constraints and objectives, against brute force."""

import itertools
import json
import math
import pickle
import random
import threading
from fractions import Fraction

import numpy as np
import pulp
import pytest
from scipy.optimize import linprog

import optimal
from optimal._open import by_auto
from rmcmax import Instance, InstanceError, Schedule, ScheduleError, UsageError, generate
from tests.support import TABLE_1, random_times

LIBRARIES = pytest.mark.parametrize("library", ["cpsat", "pulp"])


def all_schedules(instance):
    for assignment in itertools.product(range(instance.n_machines), repeat=instance.n_tasks):
        try:
            yield Schedule(instance, assignment)
        except ScheduleError:
            continue


def shop(seed):
    draw = random.Random(seed)
    times = random_times(seed, ["whole", "forbidden", "decimals", "identical", "twins", "zeros"][seed % 6], 4, 3)
    rules = {"ready": [0, draw.randint(0, 30), 4], "quantities": [1, 2, 1, 2], "setup": 3, "max_tasks": 5}
    return Instance(times, group=list("abab"), **{key: own for key, own in rules.items() if draw.random() < 0.5})


def keep_apart(model, pairs):
    for (first, second), machine in itertools.product(pairs, model.instance.machines):
        model.native.add(model.runs[first, machine] + model.runs[second, machine] <= 1)
    return model


def are_apart(schedule, pairs):
    homes = {(lot.task, lot.machine) for lot in schedule.lots}
    return not any({(a, at), (b, at)} <= homes for a, b in pairs for at in schedule.instance.machines)


def set_objective(model, expression, sign=1):
    if model.library == "cpsat":
        (model.native.minimize if sign > 0 else model.native.maximize)(expression)
    else:
        model.native.setObjective(expression)
        model.native.sense = sign


def variable(model, name, most, whole=True):
    if model.library == "cpsat":
        return model.native.new_int_var(0, most, name)
    return model.native.add_variable(name, 0, None, "Integer" if whole else "Continuous")


@LIBRARIES
@pytest.mark.parametrize("dives", [False, True])
def test_tasks_kept_apart(library, dives, monkeypatch):
    monkeypatch.setattr(by_auto, "_LEAST_PAIRS_TO_DIVE", 0 if dives else 10**9)
    pairs, bases = [("T1", "T2"), ("T1", "T4"), ("T3", "T4")], set()
    for instance in map(shop, range(18)):
        model = keep_apart(optimal.model(instance, library), pairs)
        best = min((own.makespan for own in all_schedules(instance) if are_apart(own, pairs)), default=None)
        if best is None:
            with pytest.raises(InstanceError, match="has no schedule"):
                model.solve(60, threads=1)
            continue
        result = model.solve(60, threads=1)
        assert (result.status, result.makespan, are_apart(result.schedule, pairs)) == ("optimal", best, True)
        assert (result.basis == "certificate") == (best == optimal.solve(instance, threads=1).makespan)
        assert result.certificate.check(instance) <= best
        assert optimal.lp_bound(instance) <= model.lp_bound() <= best
        bases.add(result.basis)
    assert bases == {"certificate", "cpsat"}


@LIBRARIES
def test_loads_setups_and_the_makespan_cannot_be_inflated(library):
    for instance in map(shop, range(18)):
        model = optimal.model(instance, library)
        set_objective(model, model.makespan + model.load["M2"] + model.runs["a", "M1"] - 5, -1)

        def value(schedule, model=model):
            runs = any(lot.task in ("T1", "T3") and lot.machine == "M1" for lot in schedule.lots)
            loads = (Fraction(str(model.from_time(load))) for load in (schedule.makespan, schedule.loads[1]))
            return float(sum(loads) + runs - 5)

        result = model.solve(60, threads=1)
        assert result.value == value(result.schedule) == max(map(value, all_schedules(instance))) == result.bound
        assert (result.status, result.basis, result.objective[:8]) == ("optimal", "cpsat", "maximise")
        assert model.lp_bound() >= result.value - 1e-6


@pytest.mark.parametrize(("library", "whole"), [("cpsat", True), ("pulp", True), ("pulp", False)])
def test_max_min_is_optimal_only_with_a_proof(library, whole):
    instance = generate.instance("u1-100", 7, 3, seed=2)
    model = optimal.model(instance, library)
    least = variable(model, "least", 1000, whole)
    for load in model.load.values():
        model.native.add(least <= load)
    set_objective(model, least, -1)
    seen = []
    result = model.solve(60, threads=1, callback=seen.append)
    assert result.value == min(result.schedule.loads) == max(min(own.loads) for own in all_schedules(instance))
    assert (result.status, result.basis) == (("optimal", "cpsat") if whole else ("feasible", "lp"))
    assert result.bound >= result.value == seen[-1].value
    assert whole or ("HiGHS reported an optimum" in result.notices[0] and result.gap > 0)
    assert "maximise least" in str(result)
    assert json.loads(json.dumps(pickle.loads(pickle.dumps(result)).to_dict()))["value"] == result.value


def test_an_objective_with_decimal_factors_is_exact_in_cpsat():
    model = optimal.model(instance := Instance(TABLE_1))
    model.native.minimize(0.00001 * model.load["M1"] + 0.00002 * model.makespan + 0.5)
    best = min(Fraction(own.loads[0] + 2 * own.makespan, 10**5) for own in all_schedules(instance))
    result = model.solve(threads=1)
    assert (result.status, result.value) == ("optimal", float(best + Fraction(1, 2)))


@LIBRARIES
@pytest.mark.parametrize("kind", ["floats", "thirds", "wide", "large"])
def test_times_of_many_digits(library, kind):
    for seed in range(4):
        instance, pairs = Instance(random_times(seed, kind, 5, 3)), [("T1", "T2"), ("T2", "T3"), ("T4", "T5")]
        best = min(own.makespan for own in all_schedules(instance) if are_apart(own, pairs))
        result = keep_apart(optimal.model(instance, library), pairs).solve(60, threads=1)
        assert are_apart(result.schedule, pairs)
        assert result.lower_bound <= best
        assert result.status == "optimal" or library == "pulp"
        assert result.status != "optimal" or result.makespan <= best * (1 + 1e-6 * (not instance.exact))


@LIBRARIES
def test_the_lp_bound_is_that_of_the_textbook_lp(library):
    times = np.array(random_times(1, "whole", 6, 3), float)
    rows = np.hstack([np.hstack([np.diag(row) for row in times]), -np.ones((3, 1))])
    once, apart = np.hstack([np.kron(np.eye(6), np.ones(3)), np.zeros((6, 1))]), np.zeros((1, 19))
    apart[0, [0, 3, 6, 9, 12, 15]] = 1
    wanted = linprog([0] * 18 + [1], np.vstack([rows, apart]), [0, 0, 0, 1], once, np.ones(6)).fun
    model = optimal.model(Instance(times), library)
    model.native.add(sum(model.x[f"T{task}", "M1"] for task in range(1, 7)) <= 1)
    assert optimal.lp_bound(model.instance) < model.lp_bound() == pytest.approx(wanted, rel=1e-9)


def test_the_lp_takes_a_maximum_as_a_limit_on_each_of_its_terms():
    model = optimal.model(Instance([[2, 2], [2, 2], [2, 2]]))
    model.native.add_max_equality(
        most := model.native.new_int_var(0, 99, "most"), [model.load["M1"] + 4, model.load["M2"]]
    )
    model.native.minimize(most)
    assert (model.lp_bound(), model.solve(threads=1).value) == (5, 6)


def test_the_lp_takes_conditions_and_names_what_it_cannot_hold():
    model = optimal.model(Instance([[1, 9], [1, 9]]))
    model.native.add_bool_or([model.x["T1", "M2"]])
    model.native.add_implication(model.x["T1", "M2"], ~model.x["T2", "M1"])
    model.native.add(model.load["M2"] >= 1).only_enforce_if(model.x["T1", "M2"])
    assert model.lp_bound() == 18 == model.solve(threads=1).makespan
    model.native.add_all_different(model.load.values())
    with pytest.raises(UsageError, match="all_diff"):
        model.lp_bound()


@LIBRARIES
def test_forbidden_pairs_names_and_equal_machines(library):
    model = optimal.model(Instance([[None, 1], [None, 2]], ["Ось", "a b"]), library)
    model.native.add(model.x["Ось", "M1"] + model.x["a b", "M1"] <= 1)
    assert (model.solve(threads=1).makespan, len(model.x), ("Ось", "M3") in model.x) == (3, 4, False)
    with pytest.raises(UsageError, match="no task named 'Axle'"):
        model.x["Axle", "M1"]
    model.native.add(model.x["Ось", "M1"] >= 1)
    with pytest.raises(InstanceError, match="has no schedule: CP-SAT shows"):
        model.solve(threads=1)
    model = optimal.model(Instance.identical([5, 5], 3, quantities=[3_000_000, 1]), library)
    model.native.add(model.x["T1", "M2"] == 0)
    model.native.add(model.x["T2", "M2"] == 1)
    assert model.solve(60, threads=1).schedule.loads == (7_500_000, 5, 7_500_000)


def test_a_limit_on_a_pulp_variable_is_honoured_by_a_named_solver():
    if not (installed := {"PULP_CBC_CMD", "COIN_CMD"} & set(pulp.listSolvers(onlyAvailable=True))):
        pytest.skip("CBC is not installed")
    model = optimal.model(instance := Instance(TABLE_1), "pulp")
    model.x["T1", "M3"].upBound = 0
    result = model.solve(60, milp_solver="cbc", threads=1)
    assert result.makespan == min(own.makespan for own in all_schedules(instance) if own.assignment[0] != 2)
    assert (result.backend.name in installed, result.backend.status) == (True, "optimal")


@LIBRARIES
def test_stops_and_refusals(library):
    instance, threads = generate.instance("jobcorr", 60, 6, seed=1), threading.active_count()
    pairs = [(f"T{task}", f"T{task + step}") for task in range(1, 50) for step in (1, 2, 3)]
    model = keep_apart(optimal.model(instance, library), pairs)

    def interrupt(state):
        if state.makespan < math.inf:
            raise KeyboardInterrupt

    result = model.solve(math.inf, callback=interrupt, threads=1)
    assert result.interrupted
    assert are_apart(result.schedule, pairs)
    again = model.solve(math.inf, initial=result.schedule, callback=lambda state: state.makespan < math.inf, threads=1)
    assert again.makespan <= result.makespan
    assert model.solve(math.inf, gap=0.5, threads=1).gap <= 0.5
    with pytest.raises(ScheduleError, match="breaks the model"):
        model.solve(initial=[0] * 60)
    with pytest.raises(InstanceError, match="nor was it shown"):
        model.solve(0)
    assert threading.active_count() == threads


@LIBRARIES
def test_with_check_only_a_certificate_counts(library):
    model = optimal.model(Instance([[1, 9], [1, 9]]), library)
    model.native.add(model.x["T1", "M1"] + model.x["T2", "M1"] <= 1)
    result = model.solve(check=True, threads=1)
    assert (result.status, result.makespan, result.lower_bound, result.basis) == ("feasible", 9, 2, "certificate")
    set_objective(model, model.load["M1"])
    with pytest.raises(UsageError, match="certificate"):
        model.solve(check=True)
