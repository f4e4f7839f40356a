import itertools

import pytest

import heuristics
from heuristics._search import limits
from rmcmax import Instance, Schedule, generate
from tests.support import brute_force, exact_makespan, random_times

SEARCHES = heuristics.GROUPS["search"]


@pytest.mark.parametrize("name", heuristics.GROUPS["all"])
def test_every_method_gives_a_valid_schedule_on_awkward_cases(name):
    method = heuristics.get(name)
    brief = {"iterations": 50} if "iterations" in method.parameters else {}
    for seed in range(66):
        times = random_times(seed)
        schedule = method(Instance(times), **brief)
        assert schedule.makespan == pytest.approx(float(exact_makespan(times, schedule.assignment)), rel=1e-12)
        assert schedule.method == name


def test_lst_is_within_twice_the_optimum():
    cases = [random_times(seed) for seed in range(200)] + [[[1] * m] * (m - 1) + [[m] * m] for m in (2, 3, 4)]
    for times in cases:
        assert exact_makespan(times, heuristics.lst(Instance(times)).assignment) <= 2 * brute_force(times)


@pytest.mark.parametrize("name", heuristics.GROUPS["lp"])
def test_rounding_the_lp_beats_min_min_where_tasks_are_many(name):
    instance = generate.instance("u_c_hilo", 600, 4)
    assert heuristics.get(name)(instance).makespan < heuristics.min_min(instance).makespan


@pytest.mark.parametrize("name", [name for name in SEARCHES if name != "two-phase"])
def test_no_search_ends_worse_than_its_start(name):
    for seed in range(22):
        instance = Instance(random_times(seed, tasks=14))
        start = heuristics.descent(instance, start=heuristics.olb(instance))
        assert (
            heuristics.get(name)(instance, start=start, iterations=30, seed=seed).makespan_ticks <= start.makespan_ticks
        )


@pytest.mark.parametrize("name", SEARCHES)
def test_a_search_repeats_under_an_iteration_limit(name):
    instance, method = generate.instance("jobcorr", 60, 6), heuristics.get(name)
    iterations = 20_000 if name in ("sa", "ga", "gsa", "dual-search") else 60
    assert method(instance, iterations=iterations, seed=3) == method(instance, iterations=iterations, seed=3)


@pytest.mark.parametrize("name", ["descent", "sa", "tabu", "ga", "gsa", "gda", "grasp", "dual-search"])
def test_a_search_beats_min_min(name):
    instances = [generate.instance(family, 100, 8) for family in ("u_c_hihi", "u_i_hihi", "u_s_lolo")]
    assert sum(heuristics.get(name)(one).makespan / heuristics.min_min(one).makespan for one in instances) < 0.98 * 3


def test_descent_ends_where_no_shift_or_swap_relieves_the_fullest_machine():
    for seed in range(30):
        instance = Instance(random_times(seed, "whole", 12, 3))
        schedule = heuristics.descent(instance, start=[0] * 12)
        fullest = schedule.loads.index(schedule.makespan)
        for task, other, machine in itertools.product(range(12), range(12), range(3)):
            if schedule.assignment[task] == fullest != machine:
                moved = list(schedule.assignment)
                moved[other] = fullest if moved[other] == machine else moved[other]
                moved[task] = machine
                loads = Schedule(instance, moved).loads
                assert max(loads[fullest], loads[machine]) >= schedule.makespan


def test_a_beam_wide_enough_for_every_node_is_exact():
    for seed in range(30):
        times = random_times(seed, "whole", 6, 3)
        assert heuristics.a_star(Instance(times), width=3**6).makespan == brute_force(times)


def test_a_time_limit_follows_the_clock(monkeypatch, table_1):
    monkeypatch.setattr(limits, "clock", itertools.count().__next__)
    short, long = (heuristics.tabu(table_1, time_limit=seconds).details["iterations"] for seconds in (4, 12))
    assert 0 < short < long
