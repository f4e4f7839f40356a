"""The augmented Lagrangian search alone, with no other part to find schedules."""

from itertools import islice

import numpy as np
import pytest

from optimal._engines.pieces.lagrangian.parameters import QUICK_ROOT
from optimal._engines.pieces.relaxation import relax_and_round
from optimal._engines.pieces.schedules.augmented import AugmentedSearch
from optimal._engines.pieces.targets import TargetSearch
from rmcmax import Instance
from tests.support import state_of


@pytest.mark.parametrize("seed", range(4))
def test_it_finds_a_planted_schedule_that_no_machine_has_room_to_spare_in(seed):
    random, tasks, machines = np.random.default_rng(seed), 120, 20
    home = np.arange(tasks) % machines
    least = random.integers(20, 60, tasks)
    least[:machines] += 400 - np.bincount(home, least).astype(int)
    times = least[:, None] + random.integers(0, 6, (tasks, machines))
    times[range(tasks), home] = least  # so the least times sum to 400 a machine, and 400 is the optimum
    shared = state_of(Instance(times))
    targets = TargetSearch(shared, relax_and_round(shared)[0])
    list(targets.try_root(400, QUICK_ROOT))
    assert shared.makespan > 400
    list(islice(AugmentedSearch(targets, seed).run(), 3000))
    assert shared.makespan == 400
