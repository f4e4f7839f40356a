"""Pickles of earlier releases name modules that have moved. Importing this lets them load."""

import sys
from types import ModuleType

from optimal._proofs.certificate import Certificate
from optimal._proofs.steps import events_proof, tree_proof, weights_proof
from optimal._verify import Verification

_MOVED: dict[str, dict[str, object]] = {
    "optimal._certificate": {"Certificate": Certificate, "weights_proof": weights_proof},
    "optimal._proofs.verify": {"Verification": Verification},
    "optimal._auto.ladder": {"_steps": tree_proof},
    "optimal._auto.small": {"_steps": events_proof},
}
for _name, _members in _MOVED.items():
    vars(sys.modules.setdefault(_name, ModuleType(_name))).update(_members)
