from collections import Counter

import numpy as np
import pytest

from rmcmax import UsageError, generate, read
from tests.support import ROOT, shared


def test_the_papers_design():
    suite = generate.suite("paper")
    assert Counter(instance.shape for instance in suite) == {(n, m): 3 for n in range(5, 10) for m in range(2, 6)}
    assert {time for instance in suite for time in instance.ticks.flat} == set(range(1, 21))
    assert len({instance.digest for instance in suite}) == 60


def test_the_shipped_study_set_is_the_generated_one():
    for instance in generate.suite("paper"):
        assert read(ROOT / "data" / "study" / f"{instance.name}.csv") == instance


def test_the_reference_suite_is_seed_1():
    for instance in generate.suite("fanjul", 1):
        assert read(shared(f"suite/{instance.name}.csv")) == instance


@pytest.mark.parametrize("family", generate.FAMILIES)
def test_the_seed_decides(family):
    first, again, other = (generate.instance(family, 20, 4, seed) for seed in (1, 1, 2))
    assert first == again != other
    assert first.exact


def test_families_have_their_structure():
    def times(family):
        return generate.instance(family, 50, 8).times

    assert (np.diff(times("u_c_hilo")) >= 0).all()
    assert (np.diff(times("u_s_hilo")[:, ::2]) >= 0).all()
    assert (np.diff(times("u_i_hilo")) < 0).any()
    assert set(np.isfinite(times("restricted")).sum(axis=1)) == {2, 3}
    assert len(np.unique(times("two-valued"))) == 2


def test_an_unknown_family_suggests_the_nearest():
    with pytest.raises(UsageError, match="did you mean 'jobcorr'"):
        generate.instance("jobcor", 3, 3)
