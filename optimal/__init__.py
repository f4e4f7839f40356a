"""Lower bounds, exact solvers, certificates and verification. Solvers and kernels load only when they are used."""

from optimal import _old_names  # noqa: F401
from optimal._bounds import Bounds
from optimal._cheapest import Cheapest
from optimal._fit import Fit
from optimal._front import Front
from optimal._model.export import export
from optimal._open.model import Model, model
from optimal._proofs.certificate import Certificate
from optimal._questions.bottleneck import one_more
from optimal._questions.bounds import bounds, lp_bound
from optimal._questions.cheapest import cheapest
from optimal._questions.fitting.fit import fit
from optimal._questions.front import front
from optimal._questions.makespan import solve
from optimal._questions.searching import SOLVERS
from optimal._questions.split import split
from optimal._questions.verify import verify
from optimal._replan import Move, Replan
from optimal._replanning.replan import replan
from optimal._result import BackEnd, Bottleneck, Progress, Result
from optimal._split.plan import Split
from optimal._verify import Verification

__all__ = [
    "SOLVERS", "BackEnd", "Bottleneck", "Bounds", "Certificate", "Cheapest", "Fit", "Front", "Model", "Move",
    "Progress", "Replan", "Result", "Split", "Verification", "bounds", "cheapest", "export", "fit", "front", "lp_bound",
    "model", "one_more", "replan", "solve", "split", "verify",
]  # fmt: skip
