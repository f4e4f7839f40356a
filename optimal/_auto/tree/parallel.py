"""One tree on several threads, by work splitting.

A piece gives away the second case of its first open assumption. The pieces stay in the order of a plain depth-first
search, so their records, one after the other, are the record of such a search.
"""

import threading
from typing import Generic, Protocol, TypeVar

import numpy as np

from optimal._auto.threads import IDLE, SLICE
from optimal._auto.tree import record
from optimal._auto.tree.path import FOUND, GIVEN_UP, REFUTED, RUNNING
from rmcmax._arrays import Ints

_LEAST_WORK_TO_SPLIT = 2 * SLICE  # idle threads, against the cost of handing over


class Piece(Protocol):
    """A tree, or a part of one, as `search.Tree` is."""

    target: int
    status: int

    @property
    def work(self) -> int: ...
    @property
    def closed(self) -> float: ...
    @property
    def assignment(self) -> Ints: ...
    def search(self) -> int: ...
    def split(self) -> "Piece | None": ...
    def finish(self) -> Ints | None: ...


Root = TypeVar("Root", bound=Piece)


class SharedTree(Generic[Root]):
    def __init__(self, root: Root, threads: int) -> None:
        self.root, self.threads = root, threads
        self.status, self.work = RUNNING if root.status < REFUTED else root.status, root.work
        self._finder: Piece = root
        self._pieces: list[Piece | Ints | None] = [root]  # a finished piece leaves its record
        self._waiting, self._open = list[Piece]([root]), list[Piece]([root])
        self._closed, self._numbers, self._lock = 0.0, 0, threading.Lock()

    @property
    def assignment(self) -> Ints:
        """Only once one is found: a tree may have nothing to read one from."""
        return self._finder.assignment

    @property
    def closed(self) -> float:
        return self._closed + sum(piece.closed for piece in self._open)

    def advance(self) -> tuple[int, bool]:
        """Search one piece for a slice. Gives the work, and whether that decided the tree."""
        with self._lock:
            if not self._waiting or self.status != RUNNING:
                return IDLE, False
            piece = self._waiting.pop(0)
        work = piece.search()
        with self._lock:
            self.work += work
            if self.status != RUNNING:
                return work, False
            if piece.status == FOUND:
                self.status, self._finder = FOUND, piece
            elif piece.status == REFUTED:
                self._finish(piece)
            elif piece.status == GIVEN_UP:
                self.status = GIVEN_UP
            else:
                self._waiting.append(piece)
                if len(self._open) < self.threads and piece.work >= _LEAST_WORK_TO_SPLIT:
                    self._split(piece)
            return work, self.status != RUNNING

    def record(self) -> Ints | None:
        """Of a refuted tree; None if it is too long."""
        numbers = [piece for piece in self._pieces if isinstance(piece, np.ndarray)]
        return np.concatenate(numbers) if len(numbers) == len(self._pieces) else None

    def _place_of(self, piece: Piece) -> int:
        return next(place for place, other in enumerate(self._pieces) if other is piece)

    def _split(self, piece: Piece) -> None:
        if other := piece.split():
            self._pieces.insert(self._place_of(piece) + 1, other)
            self._open, self._waiting = [*self._open, other], [*self._waiting, other]

    def _finish(self, piece: Piece) -> None:
        numbers = piece.finish()
        self._numbers += record.MOST_NUMBERS if numbers is None else len(numbers)
        self._pieces[self._place_of(piece)] = numbers if self._numbers < record.MOST_NUMBERS else None
        self._open, self._closed = [other for other in self._open if other is not piece], self._closed + piece.closed
        self.status = RUNNING if self._open else REFUTED
