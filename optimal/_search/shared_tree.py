"""One tree on several threads, by work splitting.

A subtree gives away the second case of its first open assumption. The subtrees stay in the order of a depth-first
search on one thread, so their records, one after the other, are the record of such a search.
"""

import threading
from typing import Generic, Protocol, TypeVar

from optimal._proofs.archive import Archive, Chunk, Record
from optimal._search.threads import IDLE, SLICE
from rmcmax._arrays import Ints

RUNNING, READY_TO_BRANCH, REFUTED, FOUND, GIVEN_UP = range(5)
_LEAST_WORK_TO_SPLIT = 2 * SLICE  # A smaller subtree is not worth the cost of handing a part of it over.


class Subtree(Protocol):
    """A search for a placement within the rooms of one target, or a part of such a search."""

    target: int
    status: int

    @property
    def work(self) -> int: ...
    @property
    def closed(self) -> float: ...
    @property
    def assignment(self) -> Ints: ...
    def search(self) -> int: ...
    def split(self) -> "Subtree | None": ...
    def drain(self) -> Ints | None: ...


Root = TypeVar("Root", bound=Subtree)


class SharedTree(Generic[Root]):
    def __init__(self, root: Root, threads: int, owes_certificate: bool) -> None:
        self.root, self.threads = root, threads
        self.status, self.work = RUNNING if root.status < REFUTED else root.status, root.work
        self._finder: Subtree = root
        self._archive, self._records = Archive(owes_certificate), [list[Chunk]()]  # of all subtrees, in their order
        self._waiting, self._open = list[tuple[Subtree, list[Chunk]]]([(root, self._records[0])]), list[Subtree]([root])
        self._closed, self._lock = 0.0, threading.Lock()

    @property
    def assignment(self) -> Ints:
        """Only once one is found: a tree may have nothing to read one from."""
        return self._finder.assignment

    @property
    def closed(self) -> float:
        return self._closed + sum(subtree.closed for subtree in self._open)

    def advance(self) -> tuple[int, bool]:
        """Search one subtree for a slice. Gives the work, and whether that decided the tree."""
        with self._lock:
            if not self._waiting or self.status != RUNNING:
                return IDLE, False
            subtree, chunks = self._waiting.pop(0)
        work = subtree.search()
        chunks += self._archive.keep(subtree.drain())
        with self._lock:
            self.work += work
            if self.status != RUNNING:
                return work, False
            if subtree.status == FOUND:
                self.status, self._finder = FOUND, subtree
            elif subtree.status == REFUTED:
                self._finish(subtree)
            elif subtree.status == GIVEN_UP:
                self.status = GIVEN_UP
            else:
                self._waiting.append((subtree, chunks))
                if len(self._open) < self.threads and subtree.work >= _LEAST_WORK_TO_SPLIT:
                    self._split(subtree, chunks)
            return work, self.status != RUNNING

    def record(self) -> Record | None:
        """Of a refuted tree; None if it is too long."""
        return self._archive.record([chunk for chunks in self._records for chunk in chunks])

    def _split(self, subtree: Subtree, chunks: list[Chunk]) -> None:
        if other := subtree.split():
            place = next(place for place, own in enumerate(self._records, 1) if own is chunks)
            self._records.insert(place, [])
            self._open, self._waiting = [*self._open, other], [*self._waiting, (other, self._records[place])]

    def _finish(self, subtree: Subtree) -> None:
        self._open, self._closed = (
            [other for other in self._open if other is not subtree],
            self._closed + subtree.closed,
        )
        self.status = RUNNING if self._open else REFUTED
