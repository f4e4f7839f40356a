"""What the threads of one solve share: the best schedule, the bounds and their proofs, and whether to stop."""

import math
import threading
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from optimal._proofs.certificate import Certificate
from optimal._proofs.steps import CLOSE, Proof, weights_proof
from optimal._result import BackEnd
from optimal._search.gap import Gap
from optimal._search.types import Types
from optimal._search.weights import Weights, usable_guide
from rmcmax import Instance
from rmcmax._arrays import Floats, Ints
from rmcmax._kernels.compilation import clock

CERTIFICATE, UNRECORDED_TREE, CPSAT = "certificate", "tree", "cpsat"
_MOST_NUMBERS_IN_A_SPARE_PROOF = 200_000


class Claim(NamedTuple):
    """No schedule ends before `bound`."""

    bound: int
    basis: str
    proof: Proof | None
    numbers: int = 0  # about how many the proof holds, if it may be long


class SearchState(Gap):
    """Times, makespan and bound are in units of `unit` ticks, the greatest common divisor of the times."""

    def __init__(
        self, instance: Instance, time_limit: float = math.inf, gap: float = 0.0, wants_certificate: bool = False
    ) -> None:
        self.started = clock()
        self.instance, self.time_limit, self.gap, self.wants_certificate = instance, time_limit, gap, wants_certificate
        self.types = types = Types(instance.ticks)
        self.unit, self.copies = types.unit, np.ones(instance.n_machines, np.int64)
        self.machine_units, self.can_be_loaded = types.units[types.of_machine], types.can_be_loaded[types.of_machine]
        if self.unit == 1:
            times = instance.ticks
        elif len(types.counts) == 1:
            times = np.broadcast_to(types.times, instance.shape)
        else:
            times = types.times.take(types.of_machine, axis=1)
        super().__init__(times, np.unique(types.of_machine, return_index=True)[1][types.times.argmin(axis=1)])
        self._bound = 0
        self._certified = [Claim(0, CERTIFICATE, partial(list, [CLOSE]))]  # rising
        self._uncertified = Claim(0, UNRECORDED_TREE, None)
        self.back_end: BackEnd | None = None
        self.stopped = self.interrupted = False
        self.errors: list[BaseException] = []
        self.notices: list[str] = []
        self.changed = threading.Event()
        self._finds = threading.local()

        fastest = times[np.arange(len(times)), self.assignment]
        self.raise_bound(int(fastest.max()), partial(list, [CLOSE]))
        mean_load = -(-int(fastest.sum()) // max(1, int(self.can_be_loaded.sum())))
        self.raise_bound(mean_load, partial(weights_proof, self.can_be_loaded))

    def offer(self, assignment: Ints) -> bool:
        better = super().offer(assignment)
        if better:
            self._finds.count = self.found_by_this_thread() + 1
            self.changed.set()
        return better

    def found_by_this_thread(self) -> int:
        return getattr(self._finds, "count", 0)

    def raise_bound(
        self,
        bound: int,
        proof: Proof | None,
        basis: str = UNRECORDED_TREE,
        *,
        numbers: int = 0,
        may_yet_be_recorded: bool = False,
    ) -> None:
        """The one way in for a bound. `proof` makes the certificate's steps; without one, it rests on `basis`."""
        if type(bound) is not int or basis not in (UNRECORDED_TREE, CPSAT):
            raise TypeError(f"a bound is an integer that exact arithmetic gave, not {bound!r} by {basis}")
        with self._lock:
            if bound > self.makespan:
                self.report_fault("a bound was above a valid schedule")
                return
            if proof is None and bound > self._uncertified.bound:
                self._uncertified = Claim(bound, basis, None)
            elif proof is not None and bound > self._certified[-1].bound:
                spares = [claim for claim in self._certified if claim.numbers <= _MOST_NUMBERS_IN_A_SPARE_PROOF]
                self._certified = [*spares, Claim(bound, CERTIFICATE, proof, numbers)]
            # A search that owes a certificate goes on, if the tree may yet prove the same on record.
            if not (self.wants_certificate and (basis == CPSAT or may_yet_be_recorded)):
                self._bound = max(self._bound, bound)
        self.changed.set()

    def raise_by_weights(self, weights: Floats) -> Weights:
        """Raise the bound by whole machine weights near these, which may be any floats at all."""
        # A weight on a machine that takes no load only adds slack, which the checker counts in finer units than ours.
        weights = usable_guide(np.where(self.can_be_loaded, weights, 0)) * self.can_be_loaded
        whole = Weights.round(self.times, self.machine_units, weights, self.makespan)
        self.raise_bound(whole.bound, partial(weights_proof, whole.values))
        return whole

    def report_fault(self, fault: str) -> None:
        notice = f"{fault}, so a lower one is given. This is a fault in rmcmax: please report it"
        self.notices += [notice] * (notice not in self.notices)

    def claims(self) -> tuple[Ints, list[Claim]]:
        """The best assignment and the claims that it does not refute, of one moment. The strongest is first."""
        with self._lock:
            claims = [*self._certified[::-1], self._uncertified]
            if max(claim.bound for claim in claims) > self.makespan:
                self.report_fault("a bound was above a valid schedule")
            standing = [claim for claim in claims if claim.bound <= self.makespan]
            return self.assignment, sorted(standing, key=lambda claim: -claim.bound)

    def certificate(self, claim: Claim) -> Certificate:
        assert claim.proof is not None
        return Certificate(self.instance.digest, self.instance.tick, claim.bound * self.unit, claim.proof)

    @property
    def bound(self) -> int:
        return self._bound

    @property
    def seconds(self) -> float:
        return clock() - self.started

    @property
    def seconds_left(self) -> float:
        return self.time_limit - self.seconds

    def should_stop(self) -> bool:
        return self.stopped or self.makespan - self.bound <= self.gap * self.makespan or self.seconds_left <= 0

    def spawn(self, job: Callable[[], object]) -> threading.Thread:
        """Run a job in a thread. Its error stops the solve, and is raised by whoever waits for that."""

        def guarded() -> None:
            try:
                job()
            except BaseException as error:
                self.errors.append(error)
                self.stopped = True
            self.changed.set()

        thread = threading.Thread(target=guarded, name="rmcmax")
        thread.start()
        return thread
