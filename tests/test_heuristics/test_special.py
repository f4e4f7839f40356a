"""The methods with a guarantee, against brute force."""

import itertools
from random import Random

import numpy as np
import pytest

import compare
import heuristics
from rmcmax import Instance, UsageError, generate
from rmcmax._lp.relaxation import relax
from tests.support import brute_force, exact_makespan, random_times


def test_the_published_examples():
    times = [9, 7, 6, 5, 5, *[4] * 9]
    assert [heuristics.multifit(Instance.identical(times, m)).makespan for m in (4, 5)] == [20, 16]
    assert sorted(heuristics.ldm(Instance.identical([4, 5, 6, 7, 8], 2)).loads) == [14, 16]


@pytest.mark.parametrize(("name", "ratio"), [("multifit", 13 / 11), ("ldm", 4 / 3)])
def test_on_identical_machines(name, ratio):
    for seed in range(100):
        draw = Random(seed)
        machines = draw.randint(1, 4)
        times = [[draw.randint(0, 30)] * machines for _ in range(draw.randint(1, 8))]
        assert heuristics.get(name)(Instance(times)).makespan <= ratio * brute_force(times)


def test_graph_balancing_is_within_seven_quarters():
    worst = 1
    for seed in range(200):
        draw = Random(seed)
        machines, times = draw.randint(2, 6), []
        for _ in range(draw.randint(2, 9)):
            ends, size = (
                draw.choices(range(machines), k=2),
                draw.choice([100, draw.randint(45, 100), draw.randint(0, 50)]),
            )
            times.append([size if machine in ends else None for machine in range(machines)])
        worst = max(worst, heuristics.graph_balancing(Instance(times)).makespan / max(1, brute_force(times)))
    assert 1.2 < worst <= 1.75


@pytest.mark.parametrize(("quick", "slow"), [(1, 2), (3, 6), (2, 5), (0, 3)])
def test_two_times(quick, slow):
    for seed in range(80):
        draw = Random(seed)
        machines, share = draw.randint(1, 4), draw.random()
        times = [[quick if draw.random() < share else slow for _ in range(machines)] for _ in range(draw.randint(1, 9))]
        assert heuristics.two_times(Instance(times)).makespan - brute_force(times) <= (0 if slow == 2 * quick else slow)


def test_lp_e_and_lp_m_place_the_split_tasks_as_a_listing_does():
    for seed in range(100):
        times = random_times(seed, ("whole", "forbidden", "zeros")[seed % 3])
        instance = Instance(times)
        relaxation = relax(instance.times)
        split, spans = np.flatnonzero(np.bincount(relaxation.tasks) > 1), {}
        for machines in itertools.product(*(np.flatnonzero(instance.allowed[task]).tolist() for task in split)):
            assignment = relaxation.rounded()
            assignment[split] = machines
            spans[machines] = exact_makespan(times, assignment)
        assert heuristics.lp_e(instance).makespan == min(spans.values()) <= 2 * brute_force(times)
        assert heuristics.lp_m(instance).makespan == min(span for on, span in spans.items() if len(set(on)) == len(on))


def test_lp_e_says_when_its_limit_ends_it():
    assert heuristics.lp_e(generate.instance("jobcorr", 60, 20), nodes=3).details == {"complete": False}


@pytest.mark.parametrize("method", heuristics.select("special"), ids=lambda method: method.name)
def test_another_kind_of_instance_is_refused_with_what_is_needed(method, table_1):
    assert method.name not in heuristics.GROUPS["all"]
    for instance in (table_1, Instance([[1, 1]], ready=[1, 0])):
        with pytest.raises(UsageError, match=f"{method.name} needs"):
            method(instance)
    assert [row.error is None for row in compare.run([Instance([[1, 1]] * 3), table_1], method).rows] == [True, False]
