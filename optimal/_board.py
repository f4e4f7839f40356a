"""What the threads of one solve share: the best schedule, the best bound and its proof, and whether to stop."""

import math
import threading
from collections.abc import Callable
from functools import partial

import numpy as np

from optimal._certificate import CLOSE, Certificate, Proof, weights_proof
from optimal._weights import Weights
from rmcmax import Instance
from rmcmax._arrays import Ints
from rmcmax._compilation import clock
from rmcmax._incumbent import Incumbent
from rmcmax._ticks import FORBIDDEN

CERTIFICATE, UNRECORDED_TREE = "certificate", "tree"


class Board(Incumbent):
    """Times, makespan and bound are in units of `unit` ticks, the greatest common divisor of the times."""

    def __init__(self, instance: Instance, time_limit: float = math.inf, gap: float = 0.0) -> None:
        self.started = clock()
        self.instance, self.time_limit, self.gap = instance, time_limit, gap
        divisors = _machine_divisors(instance.ticks)
        self.unit = int(np.gcd.reduce(divisors)) or 1
        self.machine_units = np.maximum(divisors // self.unit, 1)  # a machine's load is a multiple of its own
        times = instance.ticks
        if self.unit > 1:
            times = np.where(instance.allowed, times // self.unit, FORBIDDEN)
        super().__init__(times, times.argmin(axis=1))
        self.bound, self.basis = 0, CERTIFICATE
        self._certified: tuple[int, Proof] = 0, partial(list, [CLOSE])
        self.stopped = self.interrupted = False
        self.errors: list[BaseException] = []
        self.notices: list[str] = []
        self.changed = threading.Event()
        self._finds = threading.local()

        fastest = times[np.arange(len(times)), self.assignment]
        self.raise_bound(int(fastest.max()), partial(list, [CLOSE]))
        self.raise_bound(
            -(-int(fastest.sum()) // instance.n_machines), partial(weights_proof, [1] * instance.n_machines)
        )

    def offer(self, assignment: Ints) -> bool:
        better = super().offer(assignment)
        if better:
            self._finds.count = self.found_by_this_thread() + 1
            self.changed.set()
        return better

    def found_by_this_thread(self) -> int:
        return getattr(self._finds, "count", 0)

    def raise_bound(self, bound: int, proof: Proof | None, basis: str = UNRECORDED_TREE) -> None:
        """`proof` makes the certificate's steps. Without one, the bound rests on `basis`."""
        with self._lock:
            if proof is not None and bound > self._certified[0]:
                self._certified = bound, proof
            if bound > self.bound or (bound == self.bound and proof is not None):
                self.bound, self.basis = bound, basis if proof is None else CERTIFICATE
        self.changed.set()

    def raise_by_weights(self, weights: Weights) -> None:
        self.raise_bound(weights.bound, partial(weights_proof, weights.values))

    def snapshot(self) -> tuple[Ints, int, str, Certificate]:
        """The assignment, the bound in ticks, what it rests on, and the best certificate, all of one moment."""
        with self._lock:
            certified, proof = self._certified
            if self.bound > self.makespan:
                if self.basis in (CERTIFICATE, UNRECORDED_TREE):
                    raise AssertionError("our bound is above a valid schedule: please report this")
                self.notices.append(f"the bound by {self.basis} is above a valid schedule, so it is not used")
                self.bound, self.basis = certified, CERTIFICATE
            certificate = Certificate(self.instance.digest, self.instance.tick, certified * self.unit, proof)
            return self.assignment, self.bound * self.unit, self.basis, certificate

    @property
    def closed(self) -> bool:
        return self.bound >= self.makespan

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


def _machine_divisors(ticks: Ints) -> Ints:
    """The greatest common divisor of each machine's times; 0 if it has none above 0."""
    divisors = np.gcd.reduce(np.where(ticks[:64] == FORBIDDEN, 0, ticks[:64]), axis=0)
    if len(ticks) > 64 and (unsure := divisors != 1).any():
        divisors[unsure] = np.gcd.reduce(np.where(ticks[:, unsure] == FORBIDDEN, 0, ticks[:, unsure]), axis=0)
    return divisors
