"""A call reaches machine code only with the very types that the kernel states."""

import inspect
from typing import Annotated, NamedTuple

import numpy as np
import pytest

import heuristics
import optimal
from rmcmax import Instance, _matrix
from rmcmax._kernels import calling
from rmcmax._kernels.jit import kernel
from rmcmax._kernels.layouts import Array1, Array2, Times

RECORD = np.dtype([("calls", "i8"), ("sum", "f8")])


class Inner(NamedTuple):
    state: Annotated[np.ndarray, RECORD]
    factor: float


class Outer(NamedTuple):
    is_on: bool
    inner: Inner
    out: Array2[np.int32]


@kernel
def scale(times: Times, own: Outer, row: int) -> tuple[bool, float, int]:
    for column in range(times.shape[1]):
        own.out[row, column] = times[row, column] * own.is_on
        own.inner.state[0]["sum"] += times[row, column] * own.inner.factor
    return not own.is_on, own.inner.state[0]["sum"], -row


def outer(**changes):
    return Outer(True, Inner(np.zeros(1, RECORD), 0.5), np.zeros((2, 3), np.int32))._replace(**changes)


TIMES = np.arange(6).reshape(2, 3)


@pytest.mark.parametrize("times", [TIMES, np.asfortranarray(TIMES), np.broadcast_to(TIMES[:, :1], (2, 3)), TIMES[::-1]])
def test_values_arrive_and_return(times):
    assert scale(times, own := outer(), np.int32(1)) == (False, times[1].sum() / 2, -1)
    assert own.out.tolist() == [[0, 0, 0], times[1].tolist()]


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ((TIMES.astype(np.int32), outer(), 1), "times"),
        ((TIMES.astype(">i8"), outer(), 1), "times"),
        ((TIMES.astype(float), outer(), 1), "times"),
        ((TIMES[0], outer(), 1), "times"),
        ((TIMES.tolist(), outer(), 1), "times"),
        ((np.ndarray((2, 3), np.int64, bytes(49), 1), outer(), 1), "unaligned"),
        ((TIMES, outer(out=np.zeros((3, 2), np.int32).T), 1), "own: out"),
        ((TIMES, outer(out=np.frombuffer(bytes(24), np.int32).reshape(2, 3)), 1), "read-only"),
        ((TIMES, outer(inner=Inner(np.zeros(1, [("sum", "f8"), ("calls", "i8")]), 1)), 1), "own: inner: state"),
        ((TIMES, outer(is_on=2), 1), "is_on"),
        ((TIMES, tuple(outer()), 1), "Outer"),
        ((TIMES, outer(), 1.0), "row"),
        ((TIMES, outer()), "of 3"),
    ],
)
def test_a_wrong_type_is_an_error(arguments, named):
    with pytest.raises(TypeError, match=named):
        scale(*arguments)


def test_a_number_must_fit_and_a_type_must_be_stated():
    with pytest.raises(OverflowError):
        scale(TIMES, outer(), 2**63)

    def vague(values: np.ndarray) -> None: ...

    with pytest.raises(TypeError, match="cells and dimensions"):
        kernel(vague)(TIMES)


@pytest.mark.skipif(not calling.CHECKS_BOUNDS, reason="for `make bounds-check`")
def test_the_bounds_are_really_checked():
    @kernel
    def read(values: Array1[np.int64], place: int) -> int:
        return values[place]

    with pytest.raises(IndexError):
        read(np.arange(9)[:3], 3)


RANDOM = np.random.default_rng(0)
MAKERS = [
    lambda: Instance(np.asfortranarray(RANDOM.integers(1, 99, (30, 4), np.uint8))),
    lambda: Instance(RANDOM.random((4, 30), np.float32).T[::-1], ready=[0, 1, 2, 0]),
    lambda: Instance([[3], [4], [5]]),
    lambda: Instance([[3, 4, 5]]),
    lambda: Instance.identical(np.arange(1, 41), 6, quantities=[2] * 40),
    lambda: Instance.identical(RANDOM.integers(10**5, 10**6, 40), 12),
]


@pytest.mark.parametrize("make", MAKERS)
def test_users_values_reach_every_heuristic_in_a_form_that_its_kernels_take(make, monkeypatch):
    monkeypatch.setattr(_matrix, "LARGE", 100)  # so that identical machines are a view of one column
    instance = make()
    for method in heuristics.select("all"):
        defaults = {name: own.default for name, own in inspect.signature(method.function).parameters.items()}
        # A whole number in place of a flag, and NumPy's numbers in place of Python's.
        loose = {
            name: int(not own) if type(own) is bool else np.array(own)[()]
            for name, own in defaults.items()
            if isinstance(own, int | float)
        }
        for settings in ({}, loose):
            schedule = method(instance, **settings | ({"iterations": 2} if "iterations" in defaults else {}))
            assert schedule.makespan >= instance.times.min(axis=1).max()
    assert optimal.solve(instance, 0.3).notices == ()
