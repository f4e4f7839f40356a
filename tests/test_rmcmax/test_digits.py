"""Numbers with more digits than a float or the caller's decimal context holds."""

import decimal
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from rmcmax import Instance, read, write

LARGE, NEAR_1 = 10**18 - 1, Fraction(1, 10**20)


def test_the_callers_decimal_context_plays_no_part():
    def both():
        return Instance([[1.23456e-30, 9.87654e-30]]), read(b"Task,A,B\nGear,12:34:56.789,0:00:01")

    expected = both()
    with decimal.localcontext(prec=3, rounding=decimal.ROUND_UP, traps=[decimal.Inexact, decimal.FloatOperation]):
        assert both() == expected


@pytest.mark.parametrize(
    ("make", "least"),
    [
        (lambda: Instance([[LARGE] * 2] * 2), LARGE),
        (lambda: Instance(np.full((2, 2), LARGE)), LARGE),
        (lambda: Instance([[10**30 - 1, None]]), 10**30 - 1),
        (lambda: Instance.uniform([LARGE] * 2, [1, 1]), LARGE),
        (lambda: Instance([[1 - NEAR_1, 1 + NEAR_1]]), 1 - NEAR_1),
        (lambda: Instance([[Decimal("0.99999999999999999999"), 2]]), 1 - NEAR_1),
        (lambda: read(b"Task,A,B\nGear,0.99999999999999999999,2"), 1 - NEAR_1),
        (lambda: read(b"Task;A;B\nGear;0,99999999999999999999;2"), 1 - NEAR_1),
        (lambda: read(b"[[0.99999999999999999999, 2]]"), 1 - NEAR_1),
        (lambda: read(b"1 2\n0.99999999999999999999\n2"), 1 - NEAR_1),
        (lambda: read(b"Task,A,B\nGear,9999999999999999999,-"), 10**19 - 1),
    ],
)
def test_a_time_that_no_float_holds_is_never_rounded_up_or_called_exact(make, least):
    instance = make()
    assert not instance.exact
    assert 0 <= least - int(instance.ticks.min()) * instance.tick <= instance.tolerance


def test_a_float_printed_at_length_is_still_that_float():
    instance = read(b"Task,A,B\nGear,1.000000000000000056e-01,0.29999999999999999")
    assert (instance.exact, instance.times.tolist()) == (True, [[0.1, 0.3]])


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_large_whole_numbers_are_written_in_full(tmp_path, suffix):
    instance = Instance([[LARGE, LARGE - 5], [LARGE, None]])
    write(instance, tmp_path / f"a.{suffix}")
    assert read(tmp_path / f"a.{suffix}") == instance
