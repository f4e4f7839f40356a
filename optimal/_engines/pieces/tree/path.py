"""What the trees on pairs and on columns share: their place in the search, and how a thread takes a part."""

import copy
from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np

from optimal._engines.pieces.tree import record
from rmcmax._arrays import Ints
from rmcmax._kernels.jit import inlined

CHANGED, OPTIMISING, OPTIMISED, CASE_CLOSED = range(4)  # These are the phases of a node.


def state_type(*own: tuple[str, str]) -> np.dtype:
    """`base` is the depth of this subtree's root, and `closed` the part of the tree that is done."""
    counts = [(name, "i8") for name in ("depth", "base", "phase", "case", "nodes", "work")]
    return np.dtype([*counts, ("closed", "f8"), *own])


@inlined
def open_case(path: Any) -> None:
    state = path.state[0]
    depth = state["depth"]
    path.portion[depth] = path.portion[depth + 1] = path.portion[depth] / 2
    state["depth"], state["nodes"], state["phase"] = depth + 1, state["nodes"] + 1, CHANGED


@inlined
def close_case(path: Any) -> bool:
    """Whether it was the last."""
    state = path.state[0]
    record.write_close(path.record)
    state["closed"] += path.portion[state["depth"]]
    state["phase"] = CASE_CLOSED
    return state["depth"] == state["base"]


class DepthFirst(ABC):
    path: Any  # with a `state`, a `record`, and by depth the `portion` of the whole tree if each split were even

    @abstractmethod
    def _stand_ins(self) -> dict[int, Any]:
        """What a part that is given away gets in place of a deep copy, by the id of the original."""

    def split(self) -> Self | None:
        """Give away the second case of the first open assumption, if there is one. Its record follows this one's."""
        state = self.path.state[0]
        if state["depth"] <= state["base"] + (state["phase"] == CASE_CLOSED):
            return None
        other = copy.deepcopy(self, self._stand_ins() | {id(self.path.record): record.new_record(True)})
        state["base"] += 1
        taken = other.path.state[0]
        taken["depth"], taken["phase"] = state["base"], CASE_CLOSED
        taken["nodes"] = taken["closed"] = taken["work"] = 0
        return other

    def drain(self) -> Ints | None:
        """What it has recorded since the last call; None if that is too much."""
        return record.drained(self.path.record)

    @property
    def work(self) -> int:
        return int(self.path.state["work"][0])

    @property
    def nodes(self) -> int:
        return int(self.path.state["nodes"][0])

    @property
    def closed(self) -> float:
        """A rough measure, from 0 to 1, of how much of the tree is done."""
        return float(self.path.state["closed"][0])
