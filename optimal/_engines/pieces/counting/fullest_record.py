"""The record of a search on full machines."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from optimal._engines.pieces.view import Pieces
from optimal._proofs.archive import Archive, Chunk, Record
from optimal._proofs.steps import CLOSE, Step
from rmcmax._arrays import Ints

_SPLIT, _ASSUMED_FULL, _REFUTED = range(3)


class FullestRecord:
    """It is written in sections, since the leaves of the choice of machines are searched last."""

    def __init__(self, view: Pieces) -> None:
        self.view, self.archive, self.sections = view, Archive(view.owes_certificate), [list[Chunk]()]
        self.section = self.sections[0]

    def leave_a_section(self) -> list[Chunk]:
        self.sections += [[], []]
        self.section = self.sections[-1]
        return self.sections[-2]

    def split(self, machine: int, time: int, at_least: int) -> None:
        self.section += self.archive.keep(np.array([_SPLIT, machine, time * self.view.unit, at_least]))

    def assume_full(self, machine: int) -> None:
        self.section += self.archive.keep(np.array([_ASSUMED_FULL, machine]))

    def refute(self, prices: Ints, weights: Ints, factors: Ints | None = None) -> None:
        more = [] if factors is None else [factors * self.view.unit]
        self.section += self.archive.keep(np.concatenate([[_REFUTED], prices * self.view.unit, weights, *more]))

    def raise_bound(self, bound: int) -> None:
        record = self.archive.record([chunk for section in self.sections for chunk in section])
        proof = record and partial(_steps, record, *self.view.times.shape)
        self.view.raise_bound(bound, proof, numbers=self.archive.numbers * self.view.times.shape[1] // 10)


def _steps(record: Record, tasks: int, machines: int) -> Iterator[Step]:
    yield {"step": "cardinality"}
    for what, *numbers in record:
        if what == _SPLIT:
            yield {"step": "split-long", "machine": numbers[0], "time": numbers[1], "at-least": numbers[2]}
        elif what == _ASSUMED_FULL:
            yield {"step": "assume-full", "machine": numbers[0]}
        else:
            prices, weights, factors = numbers[:tasks], numbers[tasks : tasks + machines], numbers[tasks + machines :]
            yield {"step": "full-prices", "prices": prices, "weights": weights, "factors": factors}
            yield CLOSE
