"""The pooled relaxation: the machines of a type become one, which may take the target once for each of them.

It is a problem with few machines, which the ordinary tree solves. Its bound holds for the real one. Its schedule says
which type each task goes to, and with several tasks a machine, re-splitting usually shares those out with no loss.
"""

from collections.abc import Iterator
from functools import partial
from random import Random

import numpy as np

from optimal._engines.alike.sharing import share_out
from optimal._engines.pieces.view import Pieces, PieceView
from optimal._engines.weights import Weights, usable_guide
from optimal._proofs.steps import Proof, pooled_proof, weights_proof
from optimal._search.threads import IDLE
from rmcmax._arrays import Floats, Ints
from rmcmax._schedule import tick_loads


class PooledPieces(PieceView):
    def __init__(self, view: Pieces) -> None:
        self.view, types = view, view.types
        self.machine_units, self.copies = types.units, types.counts
        super().__init__(types.times, types.of_machine[view.assignment])
        self.owes_certificate = view.owes_certificate

    def rooms(self, target: int) -> Ints:
        rooms = np.empty_like(self.copies)
        rooms[self.view.types.of_machine] = self.view.rooms(target)
        return rooms

    def measure(self, assignment: Ints) -> int:
        loads, units = tick_loads(self.times, assignment), self.machine_units
        longest = self.times[np.arange(len(assignment)), assignment].max()
        return int(max(longest, (-(-loads // units // self.copies) * units).max()))

    @property
    def bound(self) -> int:
        return self.view.bound

    def raise_bound(self, bound: int, proof: Proof | None, *, numbers: int = 0) -> None:
        self.view.raise_bound(
            bound, proof and partial(pooled_proof, self.view.types.of_machine, proof), numbers=numbers
        )

    def relax_and_round(self) -> tuple[Weights, Floats]:
        """Solve the LP, which is that of the real problem too. Gives the weights of one machine of each type."""
        from rmcmax._lp.relaxation import relax

        view, types = self.view, self.view.types
        relaxation = relax(np.where(self.times <= view.makespan, self.times / self.copies, np.inf), view.should_stop)
        self.offer(relaxation.rounded())
        guide = usable_guide(np.where(types.can_be_loaded, relaxation.weights / self.copies, 0)) * types.can_be_loaded
        weights = Weights.round(self.times, self.rooms, guide, self.makespan, self.copies)
        view.raise_bound(weights.bound, partial(weights_proof, weights.values[types.of_machine]))
        return weights, guide


def share_out_each(pooled: PooledPieces, patience: float, random: Random) -> Iterator[int]:
    """Share out each new pooled schedule that could improve on the best."""
    view, done = pooled.view, pooled.assignment
    while not pooled.closed or done is not pooled.assignment:
        if done is pooled.assignment or pooled.makespan >= view.makespan:
            done = pooled.assignment
            yield IDLE
        else:
            done = pooled.assignment
            yield share_out(view, view.types.family[done], max(pooled.makespan, view.bound), patience, random)
