"""A reduction is one class and one line, and composes with the others."""

import pickle
from dataclasses import dataclass, replace

import numpy as np
import pytest

import heuristics
import optimal
from rmcmax import CertificateError, Instance, _reductions, generate
from rmcmax._placement import Placement
from rmcmax._reductions.base import Reduction
from tests.test_optimal.test_ready import case, optimum


@dataclass(frozen=True)
class LongestLast(Reduction):
    """Puts the kinds in order of their least time."""

    @staticmethod
    def applies(problem):
        return not problem.has_ready_times and bool((np.diff(problem.fastest) < 0).any())

    @property
    def order(self):
        return np.argsort(self.problem.fastest, kind="stable")

    @property
    def plainer(self):
        problem, order = self.problem, self.order
        return replace(problem, ticks=problem.ticks[order], quantities=problem.quantities[order], given_times=None)

    def lowered(self, placement):
        return Placement.gathered(self.order.argsort()[placement.kinds], *placement[1:])

    def lifted(self, placement):
        return Placement.gathered(self.order[placement.kinds], *placement[1:])


def test_a_new_reduction_works_below_the_ready_times(monkeypatch):
    monkeypatch.setattr(_reductions, "REDUCTIONS", [*_reductions.REDUCTIONS, LongestLast])
    lifts, lifted = [], LongestLast.lifted
    monkeypatch.setattr(LongestLast, "lifted", lambda *given: lifts.append(1) or lifted(*given))
    for seed in range(70):
        times, ready, instance = case(seed)
        result, best = optimal.solve(instance, 60, check=True), optimum(times, ready)
        assert (result.status, result.checked, result.notices) == ("optimal", True, ()), seed
        assert result.makespan == pytest.approx(best, rel=1e-12)
        assert (
            optimal.bounds(instance).best <= best * (1 + 1e-12) <= heuristics.descent(instance).makespan * (1 + 1e-11)
        )
    assert len(lifts) > 50


@dataclass(frozen=True)
class Rotated(LongestLast):
    """The same, with the equal kinds in an order that it chooses."""

    CHOICE, IS_OPTIONAL = "rotation", True

    @classmethod
    def exact(cls, problem, limit, keeps_equals=True):
        return cls(problem, limit, 3)

    @property
    def order(self):
        return np.lexsort((np.roll(np.arange(len(self.problem.ticks)), self.choice), self.problem.fastest))


def test_a_new_choice_goes_into_the_certificate_and_old_certificates_still_hold(monkeypatch, tmp_path):
    instance = generate.instance("jobcorr", 24, 6, 20)
    old = optimal.solve(instance, 60, check=True).certificate
    monkeypatch.setattr(_reductions, "REDUCTIONS", [*_reductions.REDUCTIONS, Rotated])
    optimal.solve(instance, 60, check=True).certificate.write(tmp_path / "new.json")
    new = optimal.Certificate.read(tmp_path / "new.json")
    assert (new.to_dict()["rotation"], new.check(instance), old.check(instance)) == (3, 219, 219)
    with pytest.raises(CertificateError, match="refused"):
        optimal.Certificate.from_dict(new.to_dict() | {"rotation": 0}).check(instance)


def test_a_pickle_is_as_small_as_the_problem():
    instance = Instance.identical(np.arange(1, 10_001), 2000)
    assert instance.ticks.shape == (10_000, 2000)
    copy = pickle.loads(stored := pickle.dumps(instance))
    assert len(stored) < 400_000
    assert (copy.ticks.strides[1], copy) == (0, instance)
    assert len(pickle.dumps(optimal.solve(Instance([[3, 4], [5, 4]], quantities=[10**8] * 2)))) < 3000
