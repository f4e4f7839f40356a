from random import Random

import pytest

import optimal
from rmcmax import Instance, InstanceError
from tests.support import brute_force, exact


def test_the_fewest_machines_equal_brute_force():
    for seed in range(80):
        draw = Random(seed)
        durations = [draw.randint(0, 60) / draw.choice([1, 10]) for _ in range(draw.randint(1, 6))]
        deadline = max(durations) + draw.randint(0, 30)
        fewest = next(m for m in range(1, 7) if brute_force([[time] * m for time in durations]) <= exact(deadline))
        result = optimal.fit(durations, deadline)
        assert (result.status, result.machines_needed, result.at_least) == ("optimal", fewest, fewest), seed
        assert result.makespan <= deadline
        assert fewest == 1 or result.certificate.check(Instance.identical(durations, fewest - 1)) > deadline


def test_it_beats_first_fit_and_without_time_says_feasible():
    durations = {f"job {place}": time for place, time in enumerate([51, 27, 26, 23, 23] * 6)}
    assert optimal.fit(durations, 100).machines_needed == 9
    draw = Random(0)
    cuts = [(draw.randint(260, 360), draw.randint(260, 360)) for _ in range(40)]
    triples = [time for one, two in cuts for time in (one, two, 1000 - one - two)]
    hasty = optimal.fit(triples, 1000, time_limit=0)
    assert (hasty.status, hasty.at_least, hasty.machines_needed > 40) == ("feasible", 40, True)


def test_a_task_longer_than_the_deadline_is_named():
    with pytest.raises(InstanceError, match="task 'slow' takes 9"):
        optimal.fit({"quick": 1, "slow": 9}, 8)
