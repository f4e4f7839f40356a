"""Tests of the differences between methods, by SciPy. One that cannot be made has None, and a `note` says why."""

import itertools
import warnings
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from compare._analysis.summary import Scores
from rmcmax._arrays import Floats

PAPERS_PAIR = ("mct", "momct")
PAPER = "Santos, Madureira & Varela (2015)"
LEVEL = 0.05
_FEWEST_INSTANCES = 3
_RESAMPLES = 2000
_MOST_PAIRS_BOOTSTRAPPED = 45
_MOST_FOR_EXACT_P = 200
_TOO_FEW = f"too few instances: the tests need at least {_FEWEST_INSTANCES}"


@dataclass(frozen=True)
class PairedTest:
    """`first` against `second` on the same instances, by percent deviation. Differences are first less second.

    The p-values are two-sided. `holm_p` is Wilcoxon's, corrected over the tests that it is listed with. `interval` is
    a 95 % percentile bootstrap of the mean difference. `effect_size` is the matched-pairs rank-biserial correlation:
    -1 if the first is better wherever they differ, and 1 if the second is.
    """

    first: str
    second: str
    instances: int
    wins: int
    ties: int
    losses: int
    mean_difference: float | None = None
    interval: tuple[float, float] | None = None
    t: float | None = None
    t_p: float | None = None
    wilcoxon: float | None = None
    wilcoxon_p: float | None = None
    holm_p: float | None = None
    note: str | None = None
    effect_size: float | None = None


@dataclass(frozen=True)
class FriedmanTest:
    """Whether any of the methods differ, on the instances where all of them have a score."""

    instances: int
    mean_ranks: dict[str, float]
    statistic: float | None = None
    p: float | None = None
    note: str | None = None


@dataclass(frozen=True)
class TTest:
    """`p` is two-sided, and `one_sided_p` is for the stated hypothesis."""

    t: float
    df: float
    p: float
    one_sided_p: float
    standard_error: float


@dataclass(frozen=True)
class IndependentTest:
    """The paper's tests, on absolute deviations: Levene's about the mean, then Student's and Welch's t."""

    first: str
    second: str
    hypothesis: str
    sizes: tuple[int, int]
    mean_difference: float | None = None
    levene_f: float | None = None
    levene_p: float | None = None
    student: TTest | None = None
    welch: TTest | None = None
    note: str | None = None


@dataclass(frozen=True)
class Statistics:
    """`paired` has all pairs of methods, and `control` the control against each of the others."""

    paired: tuple[PairedTest, ...]
    friedman: FriedmanTest | None
    independent: tuple[IndependentTest, ...]
    control: tuple[PairedTest, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def repeats_the_paper(methods: Sequence[str]) -> bool:
    return set(PAPERS_PAIR) <= set(methods)


def is_significant(test: PairedTest) -> bool:
    return test.holm_p is not None and test.holm_p < LEVEL


def focus_methods(ranked: Sequence[str]) -> tuple[str, ...]:
    """The paper's two if the study has both, else the runner-up and the leader. The last is the one under study."""
    return PAPERS_PAIR if repeats_the_paper(ranked) else tuple(ranked[1::-1])


def analyse(scores: Scores, ranked: Sequence[str], seed: int, control: str | None = None) -> Statistics:
    """`ranked` has the best method first."""
    focus, pairs = focus_methods(ranked), list(itertools.combinations(ranked, 2))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about ties and small samples, which the notes cover
        paired = [
            _paired(
                scores,
                *pair,
                seed
                if len(pairs) <= _MOST_PAIRS_BOOTSTRAPPED or pair[0] == ranked[0] or set(pair) == set(focus)
                else None,
            )
            for pair in pairs
        ]
        controlled = [_paired(scores, control, rival, seed) for rival in ranked if control and rival != control]
        independent = tuple(_papers_tests(scores, focus))
        return Statistics(_with_holm(paired), _friedman(scores, ranked), independent, _with_holm(controlled))


def _paired(scores: Scores, first: str, second: str, bootstrap_seed: int | None) -> PairedTest:
    from scipy import stats

    differences = scores.of(first) - scores.of(second)
    differences = differences[np.isfinite(differences)]
    signs = [int((np.sign(differences) == sign).sum()) for sign in (-1, 0, 1)]
    test = PairedTest(
        first,
        second,
        len(differences),
        signs[0],
        signs[1],
        signs[2],
        float(differences.mean()) if differences.size else None,
    )
    if len(differences) < _FEWEST_INSTANCES:
        return replace(test, note=_TOO_FEW)
    if not differences.any():
        return replace(test, note="no variance: they tie on every instance")
    moved = _moved(differences)
    statistic, p = _wilcoxon(differences)
    effect_size = float(np.average(np.sign(moved), weights=stats.rankdata(np.abs(moved))))
    test = replace(test, wilcoxon=statistic, wilcoxon_p=p, effect_size=effect_size)
    if not _varies(differences):
        return replace(test, note="no variance: the difference is the same on every instance")
    t = stats.ttest_1samp(differences, 0)
    test = replace(test, t=float(t.statistic), t_p=float(t.pvalue))
    if bootstrap_seed is None:
        return test
    settings = {"n_resamples": _RESAMPLES, "batch": 200, "method": "percentile"}
    low, high = stats.bootstrap(
        (differences,), np.mean, rng=np.random.default_rng(bootstrap_seed), **settings
    ).confidence_interval
    return replace(test, interval=(float(low), float(high)))


def _moved(differences: Floats) -> Floats:
    """Those that are not 0. Differences that are equal but for the last bits of a division must tie."""
    return np.array([float(f"{difference:.11e}") for difference in differences[differences != 0]])


def _wilcoxon(differences: Floats) -> tuple[float, float]:
    """The signed-rank test. Equal differences share a rank."""
    from scipy import stats

    moved = _moved(differences)
    if len(moved) > _MOST_FOR_EXACT_P:
        result = stats.wilcoxon(moved, method="approx")
        return float(result.statistic), float(result.pvalue)
    # SciPy's exact method assumes no equal ranks. This is the distribution over all signs, of the ranks as they are.
    doubled = np.rint(2 * stats.rankdata(np.abs(moved))).astype(np.int64)
    least = int(min(doubled[moved > 0].sum(), doubled[moved < 0].sum()))
    ways = np.zeros(least + 1)
    ways[0] = 1
    for rank in doubled[doubled <= least]:
        ways[rank:] += ways[:-rank].copy()
    return least / 2, min(1.0, 2 * float(ways.sum()) / 2.0 ** len(moved))


def _with_holm(tests: list[PairedTest]) -> tuple[PairedTest, ...]:
    made = sorted((test.wilcoxon_p, place) for place, test in enumerate(tests) if test.wilcoxon_p is not None)
    corrected = 0.0
    for step, (p, place) in enumerate(made):
        corrected = min(1.0, max(corrected, (len(made) - step) * p))
        tests[place] = replace(tests[place], holm_p=corrected)
    return tuple(tests)


def _friedman(scores: Scores, ranked: Sequence[str]) -> FriedmanTest | None:
    from scipy import stats

    methods = [method for method in ranked if not np.isnan(scores.of(method)).all()]
    if len(methods) < 3:
        return None
    values = np.column_stack([scores.of(method, "absolute") for method in methods])
    values = values[~np.isnan(values).any(axis=1)]
    if len(values) < _FEWEST_INSTANCES:
        return FriedmanTest(len(values), {}, note=_TOO_FEW)
    ranks = dict(zip(methods, stats.rankdata(values, axis=1).mean(axis=0).tolist(), strict=True))
    if not np.ptp(values, axis=1).any():
        return FriedmanTest(len(values), ranks, note="no variance: all methods tie on every instance")
    result = stats.friedmanchisquare(*values.T)
    return FriedmanTest(len(values), ranks, float(result.statistic), float(result.pvalue))


def _papers_tests(scores: Scores, focus: tuple[str, ...]) -> list[IndependentTest]:
    tests, method = [], focus[-1]
    if len(focus) == 2:
        hypothesis = f"{method} is nearer the baseline, on average, than {focus[0]}"
        tests.append(_independent(*focus, hypothesis, *(scores.of(name, "absolute") for name in focus)))
    if halves := scores.machine_halves():
        fewer, more = halves
        hypothesis = f"{method} is nearer the baseline, on average, on {more} than on {fewer}"
        samples = [scores.of(method, "absolute")[chosen] for chosen in halves.values()]
        tests.append(_independent(f"{method} on {fewer}", f"{method} on {more}", hypothesis, *samples))
    return tests


def _independent(first: str, second: str, hypothesis: str, *samples: Floats) -> IndependentTest:
    from scipy import stats

    left, right = (sample[np.isfinite(sample)] for sample in samples)
    test = IndependentTest(first, second, hypothesis, (len(left), len(right)))
    if min(test.sizes) < _FEWEST_INSTANCES:
        return replace(test, note=_TOO_FEW + " in each group")
    test = replace(test, mean_difference=float(left.mean() - right.mean()))
    if not (_varies(left) or _varies(right)):
        return replace(test, note="no variance: the deviation is the same throughout each group")

    def t_test(equal_variances: bool) -> TTest:
        result = stats.ttest_ind(left, right, equal_var=equal_variances)
        variances = np.array([left.var(ddof=1), right.var(ddof=1)])
        if equal_variances:
            variances[:] = np.average(variances, weights=[len(left) - 1, len(right) - 1])
        error = float(np.sqrt((variances / test.sizes).sum()))
        return TTest(
            float(result.statistic),
            float(result.df),
            float(result.pvalue),
            float(stats.t.sf(result.statistic, result.df)),
            error,
        )

    test = replace(test, student=t_test(True), welch=t_test(False))
    if not any(_varies(np.abs(sample - sample.mean())) for sample in (left, right)):
        return replace(test, note="Levene's test cannot be made: the distances from the mean do not vary")
    levene = stats.levene(left, right, center="mean")
    return replace(test, levene_f=float(levene.statistic), levene_p=float(levene.pvalue))


def _varies(values: Floats) -> bool:
    return bool(np.ptp(values) > 1e-12 * np.abs(values).max())
