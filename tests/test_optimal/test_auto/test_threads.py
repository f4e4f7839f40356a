import itertools

import pytest

from optimal._search.threads import IDLE, SLICE, Job, run_jobs
from tests.support import search_of


def part(work, share, wait=0.0):
    return Job("", itertools.repeat(work), lambda _: share, credit_used=wait)


@pytest.mark.parametrize("slices", [1, 40])
def test_working_parts_keep_their_shares_beside_an_idle_one(table_1, slices):
    first, second, waiting = part(slices * SLICE, 3.0), part(slices * SLICE, 1.0), part(SLICE, 1.0, wait=1e12)
    run_jobs([part(IDLE, 2.0), first, second, waiting], search_of(table_1), 1, work_limit=10)
    assert first.work / second.work == pytest.approx(3, rel=0.1)
    assert waiting.work == 0
