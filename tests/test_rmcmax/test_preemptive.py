import itertools
import random

import pytest

from rmcmax import Instance, InstanceError, preemptive


@pytest.mark.parametrize("seed", range(60))
def test_the_pieces_make_a_schedule_that_meets_the_lower_bound(seed):
    draw = random.Random(seed)
    times, machines = [draw.randint(0, 12) for _ in range(draw.randint(1, 9))], draw.randint(1, 5)
    schedule = preemptive(Instance.identical(times, machines))
    assert schedule.makespan == pytest.approx(max(max(times), sum(times) / machines))
    for task, time in enumerate(times):
        assert sum(piece.end - piece.start for piece in schedule.pieces if piece.task == task) == pytest.approx(time)
    assert all(
        piece.start >= 0 and piece.end <= schedule.makespan and piece.machine < machines for piece in schedule.pieces
    )
    for one, other in itertools.combinations(schedule.pieces, 2):
        if one.task == other.task or one.machine == other.machine:
            assert min(one.end, other.end) <= max(one.start, other.start)


def test_unlike_machines_are_refused(table_1):
    with pytest.raises(InstanceError, match="task 'T1'"):
        preemptive(table_1)
