"""Lower bounds, exact solvers, certificates and verification. Solvers and kernels load only when they are used."""

from optimal import _old_names  # noqa: F401
from optimal._bounds import Bounds, bounds, lp_bound
from optimal._fit import Fit, fit
from optimal._model.export import export
from optimal._proofs.certificate import Certificate
from optimal._questions.makespan import SOLVERS, solve
from optimal._result import BackEnd, Progress, Result
from optimal._split.plan import Split, split
from optimal._verify import Verification, verify

__all__ = [
    "SOLVERS", "BackEnd", "Bounds", "Certificate", "Fit", "Progress", "Result", "Split", "Verification",
    "bounds", "export", "fit", "lp_bound", "solve", "split", "verify",
]  # fmt: skip
