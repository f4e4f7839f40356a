import numpy as np
import pytest

import heuristics
from heuristics._constructive import ordered
from rmcmax import Instance, UsageError, _arrays, generate, read
from tests.plain_rules import RULES
from tests.support import random_times, shared, shared_rows


@pytest.mark.parametrize(
    ("name", "makespan", "assignment"),
    [
        ("met", 400, (0, 0, 0, 1)),
        ("mct", 300, (0, 1, 0, 1)),
        ("min-min", 380, (0, 0, 1, 1)),
        ("suffrage", 270, (1, 2, 0, 1)),
        ("momct", 260, (2, 1, 0, 1)),
    ],
)
def test_the_papers_table_1(table_1, name, makespan, assignment):
    schedule = heuristics.get(name)(table_1)
    assert (schedule.makespan, schedule.assignment) == (makespan, assignment)


def test_momct_says_which_alpha_won(table_1):
    assert heuristics.momct(table_1).details == {"alpha": 2, "by_alpha": {2: 260, 3: 260}}
    instance = generate.instance("u1-100", 40, 6)
    by_alpha = {alpha: heuristics.momct(instance, alpha=alpha).makespan for alpha in range(2, 7)}
    assert heuristics.momct(instance).details == {"alpha": min(by_alpha, key=by_alpha.get), "by_alpha": by_alpha}
    with pytest.raises(UsageError, match="alpha must be a whole number from 2 to 3"):
        heuristics.momct(table_1, alpha=4)


@pytest.mark.parametrize(("file", "first"), [("braun-reference.csv", 4), ("braun-more-heuristics.csv", 1)])
def test_the_braun_references(file, first):
    for row in shared_rows(file):
        instance = read(shared(f"braun/{row['instance']}"))
        for name in list(row)[first:]:
            assert heuristics.get(name)(instance).makespan == pytest.approx(float(row[name]), abs=1e-3), name


@pytest.mark.parametrize("spec", RULES)
def test_each_rule_equals_its_plain_version(spec):
    for seed in range(150):
        kind = ("ties", "zeros", "forbidden", "twins", "identical")[seed % 5]
        times = random_times(seed, kind, tasks=1 + seed % 14, machines=1 + seed % 6)
        assert list(heuristics.get(spec)(Instance(times)).assignment) == RULES[spec](times).assignment, seed


@pytest.mark.parametrize(
    ("spec", "tasks", "machines"), [("min-min", 110, 5), ("lpt", 510, 2), ("momct:alpha=2", 510, 2)]
)
def test_the_fast_sort_of_long_lists_keeps_the_tie_rule(spec, tasks, machines):
    times = random_times(1, "forbidden" if spec == "min-min" else "ties", tasks, machines)
    assert list(heuristics.get(spec)(Instance(times)).assignment) == RULES[spec](times).assignment


def test_the_narrow_copy_of_a_large_matrix_changes_nothing(monkeypatch):
    instance = Instance(np.random.default_rng(0).integers(2**30, 2**31, (40, 5)))
    usual = heuristics.momct(instance)
    monkeypatch.setattr(ordered, "_CELLS_IN_CACHE", 0)
    assert heuristics.momct(instance) == usual


def test_a_shuffle_is_the_rule_on_a_seeded_order():
    instance = generate.instance("u1-100", 30, 4)
    order = np.random.RandomState(5).permutation(30)
    shuffled = np.array(heuristics.mct(instance, shuffle=True, seed=5).assignment)
    assert tuple(shuffled[order]) == heuristics.mct(Instance(instance.ticks[order])).assignment
    assert tuple(shuffled) != heuristics.mct(instance).assignment


@pytest.mark.parametrize("name", ["met", "min-min"])
def test_a_matrix_that_is_worked_through_in_blocks_gives_the_same_schedule(name, monkeypatch):
    times = random_times(5, "whole", 23, 4)
    at_once = heuristics.get(name)(Instance(times)).assignment
    monkeypatch.setattr(_arrays, "_CELLS_AT_ONCE", 30)
    assert heuristics.get(name)(Instance(times)).assignment == at_once
