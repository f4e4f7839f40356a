import random

import pytest

import heuristics
import optimal
from optimal._questions import verify
from rmcmax import Instance, generate
from tests.support import brute_force, exact_makespan, random_times


def test_verdicts_agree_with_brute_force():
    verdicts = set()
    for seed in range(150):
        times, draw = random_times(seed, ("whole", "ties", "zeros", "decimals", "large")[seed % 5]), random.Random(seed)
        assignment = [draw.randrange(len(times[0])) for _ in times]
        outcome = optimal.verify(Instance(times), assignment)
        assert outcome.verdict == (
            "optimal" if exact_makespan(times, assignment) == brute_force(times) else "suboptimal"
        )
        assert outcome.verdict == "optimal" or exact_makespan(times, outcome.witness.assignment) == brute_force(times)
        verdicts.add(outcome.verdict)
    assert len(verdicts) == 2


def test_suboptimal_says_by_how_much(table_1):
    assert "40 (15.38 %) later than an optimal schedule" in optimal.verify(table_1, heuristics.mct(table_1)).reason


def test_invalid_lists_the_faults():
    outcome = optimal.verify(Instance([[1, None], [1, 1]]), {"T1": "M2", "T3": "M1"})
    assert (outcome.verdict, outcome.makespan, len(outcome.problems)) == ("invalid", None, 3)


def test_undecided_gives_the_bound_and_the_most_that_is_lost():
    instance = generate.instance("u_c_hihi", 200, 10)
    outcome = optimal.verify(instance, heuristics.min_min(instance), time_limit=0)
    assert outcome.verdict == "undecided"
    assert outcome.lower_bound < outcome.makespan
    assert "at most" in outcome.reason


@pytest.mark.parametrize(("assignment", "verdict"), [([2, 1, 0, 1], "optimal"), ([0, 1, 0, 1], "undecided")])
def test_with_a_certificate_nothing_is_searched(table_1, monkeypatch, assignment, verdict):
    certificate = optimal.solve(table_1).certificate
    monkeypatch.delattr(verify, "solve")
    outcome = optimal.verify(table_1, assignment, certificate=certificate)
    assert (outcome.verdict, outcome.lower_bound) == (verdict, 260)
