"""Lower bounds, exact solvers, certificates and verification. Solvers and Numba load only when they are used."""

from optimal._bounds import Bounds, bounds, lp_bound
from optimal._certificate import Certificate
from optimal._export import export
from optimal._result import BackEnd, Progress, Result
from optimal._solve import SOLVERS, solve
from optimal._verify import Verification, verify

__all__ = [
    "SOLVERS", "BackEnd", "Bounds", "Certificate", "Progress", "Result", "Verification", "bounds", "export",
    "lp_bound", "solve", "verify",
]  # fmt: skip
