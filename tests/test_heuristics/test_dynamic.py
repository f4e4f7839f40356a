"""The simulator, on cases that are worked out here."""

import pytest

import heuristics
from rmcmax import Instance, UsageError
from tests.support import random_times


def outcome(schedule):
    return schedule.assignment, schedule.details["simulated_makespan"], schedule.details["lost_work"]


def test_rr_copies_the_last_tasks():
    # A: T1 from 0 to 2, T3 to 5, a copy of T2 to 9. B has run T2 since 0, and is killed at 9.
    assert outcome(heuristics.rr(Instance([[2, 9], [4, 20], [3, 9]]))) == ((0, 0, 0), 9, 9)
    # C copies T1 and wins at 1. A and C then copy T2, and A wins at 3. Lost: A 1, B 3, C 2.
    assert outcome(heuristics.rr(Instance([[5, 5, 1], [2, 8, 7]]))) == ((2, 0), 3, 6)


def test_rr_under_changing_speeds():
    # B does 2 of T2 by 2, and then a tenth a unit. A ends T1 at 4, and its copy of T2 at 8, when B has done 2.6.
    schedule = heuristics.rr(Instance.identical([4, 4], 2), speeds={"M2": [(2, 0.1)]})
    assert outcome(schedule) == ((0, 0), 8, pytest.approx(2.6))


def test_dfpltf_plans_at_the_speeds_of_the_moment():
    # At 0, A takes 6 and B takes 4. B slows to a quarter at 2, and ends at 10. At 6 the 3 would end on A at 9, and on
    # B at 22; at 9 the 2 would end at 11 or 18. With fixed speeds, B would take the 3.
    instance = Instance.identical([6, 4, 3, 2], 2)
    schedule = heuristics.dfpltf(instance, speeds=[[], [(2, 0.25)]])
    assert (outcome(schedule), schedule.makespan) == (((0, 1, 0, 0), 11, 0), 11)
    # A stop from 1 to 5 delays the only machine by 4. The schedule's own makespan stays that of its assignment.
    stopped = heuristics.dfpltf(Instance([[3], [0]]), speeds=[[(1, 0), (5, 1)]])
    assert (stopped.details["simulated_makespan"], stopped.makespan) == (7, 3)


def test_with_fixed_speeds_the_simulated_dfpltf_is_lpt():
    for seed in range(150):
        times = random_times(seed, ("whole", "ties", "forbidden")[seed % 3])
        instance = Instance(times, ready=[(seed * machine) % 7 for machine in range(len(times[0]))])
        simulated = heuristics.dfpltf(instance, speeds={})
        assert simulated == heuristics.lpt(instance) == heuristics.dfpltf(instance), seed
        assert simulated.details["simulated_makespan"] == simulated.makespan


@pytest.mark.parametrize("speeds", [2, [[]], {"M9": []}, [[(1, 0)], []], [[(2, 1), (1, 1)], []], [[1], []]])
def test_bad_speeds(speeds):
    with pytest.raises(UsageError, match="speed"):
        heuristics.rr(Instance([[1, 2]]), speeds=speeds)
