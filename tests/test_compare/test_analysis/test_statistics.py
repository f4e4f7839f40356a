import itertools
import re
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import compare
from compare._analysis.statistics import _wilcoxon
from rmcmax import Instance, generate


@pytest.fixture(scope="module")
def study():
    return compare.run()


def column(study, method, measure="deviation"):
    return np.array([getattr(row, measure) for row in study.rows if row.method == method])


def plain_signed_rank_p(differences):
    moved = differences[differences != 0]
    ranks, ways = stats.rankdata(np.abs(moved)), Counter([0])
    for rank in ranks:
        ways += Counter({total + rank: count for total, count in ways.items()})
    distance = abs(ranks[moved > 0].sum() - ranks.sum() / 2)
    return sum(count for total, count in ways.items() if abs(total - ranks.sum() / 2) >= distance) / 2 ** len(moved)


def test_wilcoxon_goes_by_the_differences_that_are_not_zero():
    assert _wilcoxon(np.array([1.0, 2, 3, 4, 5] + [0] * 55))[1] == 0.0625
    assert _wilcoxon(np.array([0.1 + 0.2, 0.3, -0.3, 1] + [0] * 55)) == tuple(stats.wilcoxon([3, 3, -3, 10]))
    many = np.repeat([1.0, -1.0, 0.0], [170, 130, 99])  # with equal ranks it is the sign test
    assert _wilcoxon(many)[1] == pytest.approx(stats.binomtest(130, 300).pvalue, abs=0.005)


def test_paired_tests_and_holm(study):
    tests = study.statistics.paired
    assert len(tests) == 10
    for test in tests:
        first, second = column(study, test.first), column(study, test.second)
        differences = first - second
        assert test.t == pytest.approx(differences.mean() / differences.std(ddof=1) * np.sqrt(60))
        assert test.wilcoxon_p == pytest.approx(plain_signed_rank_p(differences.round(9)))
        assert test.interval == pytest.approx(
            tuple(stats.ttest_rel(first, second).confidence_interval()), abs=0.2 * np.ptp(test.interval)
        )
    ordered = sorted(tests, key=lambda test: test.wilcoxon_p)
    holm = itertools.accumulate((min(1, (10 - step) * test.wilcoxon_p) for step, test in enumerate(ordered)), max)
    assert [test.holm_p for test in ordered] == pytest.approx(list(holm))
    assert study.statistics.friedman.p == pytest.approx(
        stats.friedmanchisquare(*(column(study, name) for name in study.ranked_methods)).pvalue
    )


def test_wilcoxon_on_small_samples_equals_scipy():
    for differences in ([1.0, 2, -3, 4, 5], [0.0, 1, 1, -1, 2, 2, 0], [-1.0, -2, -3]):
        assert _wilcoxon(np.array(differences)) == pytest.approx(tuple(stats.wilcoxon(differences)))


def test_the_papers_two_tables(study):
    momct, few = column(study, "momct", "absolute"), column(study, "momct", "n_machines") <= 3
    samples = [(column(study, "mct", "absolute"), momct), (momct[few], momct[~few])]
    for test, (left, right) in zip(study.statistics.independent, samples, strict=True):
        spreads = [np.abs(sample - sample.mean()) for sample in (left, right)]
        assert test.levene_f == pytest.approx(stats.f_oneway(*spreads).statistic)
        assert test.student.df == len(left) + len(right) - 2 > test.welch.df
        for t in (test.student, test.welch):
            assert t.t == pytest.approx((left.mean() - right.mean()) / t.standard_error)
        assert test.welch.one_sided_p == pytest.approx(
            stats.ttest_ind(left, right, equal_var=False, alternative="greater").pvalue
        )
    assert [test.hypothesis for test in study.statistics.independent] == [
        "momct is nearer the baseline, on average, than mct",
        "momct is nearer the baseline, on average, on 4-5 machines than on 2-3 machines",
    ]


@pytest.mark.parametrize(
    ("instances", "note"),
    [(generate.suite("paper")[:1], "too few instances"), ([Instance([[time]]) for time in range(1, 6)], "no variance")],
)
def test_a_test_that_cannot_be_made_says_so(instances, note):
    study = compare.run(instances)
    for output in (study.to_text(tests=True), study.to_json(), study.to_html(), study.to_latex()):
        assert note in output
        assert not re.search(r"\bnan\b", output, re.IGNORECASE)
