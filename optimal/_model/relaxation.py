"""The LP bound of any linear model. It holds however far off the solver's duals are (Neumaier & Shcherbina 2004)."""

import math

import numpy as np

from optimal._model.highs import to_highs
from optimal._model.linear import LinearModel
from rmcmax import UsageError
from rmcmax._arrays import Floats
from rmcmax._rules.caps import NoScheduleError

_ROUNDS = 3  # A limit passes through so many constraints.
_ERROR = 2.0**-52  # Of one operation on floats, with room to spare.


def implied_limits(model: LinearModel, most_score: float = math.inf) -> tuple[Floats, Floats]:
    """Of each variable. One that has none of its own may get one from the constraints, though a loose one.

    They are for the solutions of at most this score.
    """
    from scipy import sparse

    (matrix, least, most), limits = model.matrix(), np.array([model.by_variable("lower"), model.by_variable("upper")])
    rows = sparse.vstack([matrix, -matrix, sparse.csr_array(_costs(model)[None])]).tocoo()
    sides, limits = np.concatenate([most, -least, [most_score]]), limits * 1.0
    is_positive = rows.data > 0
    for _ in range(_ROUNDS if np.isinf(limits).any() else 0):
        terms = rows.data * limits[1 - is_positive, rows.col]
        finite, is_open = np.where(np.isinf(terms), 0, terms), np.isinf(terms)
        others_open = np.bincount(rows.row, is_open, len(sides))[rows.row] - is_open
        sizes = np.bincount(rows.row, abs(finite), len(sides)) + abs(sides)
        room = (sides - np.bincount(rows.row, finite, len(sides)) + 1e-6 * sizes)[rows.row]
        found = (room + finite) / rows.data
        wanted = (others_open == 0) & np.isfinite(found) & np.isinf(limits[is_positive * 1, rows.col])
        np.minimum.at(limits[1], rows.col[wanted & is_positive], found[wanted & is_positive])
        np.maximum.at(limits[0], rows.col[wanted & ~is_positive], found[wanted & ~is_positive])
    return limits[0], limits[1]


def least_score(model: LinearModel, seconds: float = math.inf) -> tuple[float, float]:
    """The LP's value by HiGHS, and a sure bound. Either may be -inf."""
    import highspy

    from rmcmax._lp.highs import run

    relaxed = model.within(model.by_variable("lower"), model.by_variable("upper"), False)
    matrix, least, most = relaxed.matrix()
    try:
        run(highs := to_highs(relaxed), seconds)
    except RuntimeError:
        return -math.inf, -math.inf
    status, kinds = highs.getModelStatus(), highspy.HighsModelStatus
    if status == kinds.kInfeasible:
        raise NoScheduleError("the model has no schedule: HiGHS finds that even its LP has no solution")
    if status == kinds.kUnbounded:
        raise UsageError("the model's objective has no limit, even in its LP: give each of its variables one")
    if status != kinds.kOptimal:
        return -math.inf, -math.inf
    duals = np.array(highs.getSolution().row_dual)
    sides = np.where(duals > 0, least, most)
    duals, sides = np.where(np.isinf(sides), 0, duals), np.where(np.isinf(sides), 0, sides)
    costs, value = _costs(model), highs.getInfo().objective_function_value
    limits = implied_limits(model, most_score := value + abs(value) + 1)
    reduced = costs - duals @ matrix
    error = _ERROR * (np.bincount(matrix.indices, minlength=model.size) + 3) * (abs(costs) + abs(duals) @ abs(matrix))
    with np.errstate(invalid="ignore"):
        corners = [own * limit for own in (reduced - error, reduced + error) for limit in limits]
    terms = np.append(np.nan_to_num(corners, nan=0, posinf=np.inf, neginf=-np.inf).min(axis=0), duals * sides)
    sure = math.fsum(terms.tolist()) - 2 * _ERROR * float(abs(terms).sum()) if np.isfinite(terms).all() else -math.inf
    return value, min(sure, most_score)


def _costs(model: LinearModel) -> Floats:
    return np.bincount(model.objective[0], model.objective[1] * 1.0, model.size) * 1.0
