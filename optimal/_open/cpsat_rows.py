"""The LP relaxation of a model in CP-SAT. A constraint that holds only under a condition gets a big M."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from optimal._model.linear import LinearModel, Row, of_rows
from rmcmax import UsageError

_Sum = tuple[list[int], list[int], int]  # Variables, factors and a constant. The sum is to be at most 0.
_LITERALS = {"bool_or": (1, None), "at_most_one": (None, 1), "exactly_one": (1, 1)}  # So many are true.


def linear_relaxation(proto: Any, may_leave_out: bool) -> LinearModel:
    domains = [list(variable.domain) for variable in proto.variables]
    lower, upper = [domain[0] for domain in domains], [domain[-1] for domain in domains]

    def rows() -> Iterator[Row]:
        for constraint in proto.constraints:
            conditions, signs, offset = _true_among(list(constraint.enforcement_literal))
            for variables, factors, constant in _sums_of(constraint, may_leave_out):
                terms = zip(variables, factors, strict=True)
                if (excess := constant + sum(max(own * lower[at], own * upper[at]) for at, own in terms)) > 0:
                    side = excess * (len(conditions) - offset) - constant
                    merged = Counter[int]()  # HiGHS takes each variable once in a row.
                    for at, own in zip(variables + conditions, factors + [excess * own for own in signs], strict=True):
                        merged[at] += own
                    yield list(merged), [*map(float, merged.values())], "<=", float(side)

    return of_rows(np.array(lower, float), np.array(upper, float), False, rows())


def _true_among(literals: Sequence[int]) -> _Sum:
    signs = [1 if literal >= 0 else -1 for literal in literals]
    return [max(literal, ~literal) for literal in literals], signs, signs.count(-1)


def _between(total: _Sum, least: int | None, most: int | None) -> Iterator[_Sum]:
    variables, factors, constant = total
    if most is not None:
        yield variables, factors, constant - most
    if least is not None:
        yield variables, [-factor for factor in factors], least - constant


def _sums_of(constraint: Any, may_leave_out: bool) -> Iterator[_Sum]:
    if constraint.has_linear():
        row, domain = constraint.linear, list(constraint.linear.domain) or [1, 0]
        yield from _between((list(row.vars), list(row.coeffs), 0), domain[0], domain[-1])
    elif constraint.has_bool_and():
        for literal in constraint.bool_and.literals:
            yield from _between(_true_among([literal]), 1, None)
    elif constraint.has_lin_max():
        target = constraint.lin_max.target
        for own in constraint.lin_max.exprs:
            factors = [*own.coeffs, *(-factor for factor in target.coeffs)]
            yield [*own.vars, *target.vars], factors, own.offset - target.offset
    elif kind := next((kind for kind in _LITERALS if getattr(constraint, f"has_{kind}")()), None):
        yield from _between(_true_among(list(getattr(constraint, kind).literals)), *_LITERALS[kind])
    elif not may_leave_out:
        for kind in (name[4:] for name in dir(constraint) if name.startswith("has_") and getattr(constraint, name)()):
            raise UsageError(f"the model has a constraint of the kind {kind}, which no LP here holds: use its solve")
