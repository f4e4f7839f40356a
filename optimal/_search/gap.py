"""A problem in whole numbers, with the best schedule and the best bound so far. The tree works on one of these."""

from abc import ABC, abstractmethod
from functools import cached_property

from optimal._proofs.steps import Proof
from rmcmax._arrays import Ints
from rmcmax._incumbent import Incumbent


class Gap(Incumbent, ABC):
    machine_units: Ints  # a machine's load is a multiple of its own
    copies: Ints  # how many equal machines each one stands for: it may take so many times the target

    @property
    @abstractmethod
    def bound(self) -> int:
        """The lower bound that the search goes by."""

    @abstractmethod
    def raise_bound(self, bound: int, proof: Proof | None, *, numbers: int = 0) -> None:
        """`proof` makes the certificate's steps, which hold about so many `numbers`."""

    @cached_property
    def least_time(self) -> int:
        return int(self.times.min())

    @property
    def closed(self) -> bool:
        return self.bound >= self.makespan
