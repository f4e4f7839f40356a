"""What counts as a move, and the cost on each that turns the fewest of them into the least cost.

A move takes pieces of a task from a machine that had them to another one. An order that has shrunk loses its pieces
wherever that suits. One that has grown gains them on its own machines, and a new one goes anywhere, with no move.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import numpy as np

from optimal._replan import Move
from rmcmax._arrays import Flags, Ints
from rmcmax._costs.tariff import Tariff
from rmcmax._formats.schedules.earlier import Lots
from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._ticks import FORBIDDEN

_FINENESS, _MOST_TICKS = 1000, 10**9  # A piece of the largest order costs so many ticks, and a move at most so many.


@dataclass(frozen=True)
class Earlier:
    problem: Problem
    lots: Lots

    @cached_property
    def machine_at(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.problem.machines)}

    @cached_property
    def known(self) -> dict[int, dict[str, int]]:
        """By kind, for those that are not new: the pieces that each machine had."""
        return {kind: dict(self.lots[name]) for kind, name in enumerate(self.problem.kinds) if name in self.lots}

    @cached_property
    def allowed(self) -> Flags:
        return self.problem.by_machine(self.problem.ticks) != FORBIDDEN

    @property
    def may_split(self) -> bool:
        """Whether any of the earlier orders may."""
        return not self.problem.has_bundles and bool((self.problem.quantities[list(self.known)] > 1).any())

    def can_stay(self, kind: int, machine: str) -> bool:
        return machine in self.machine_at and bool(self.allowed[kind, self.machine_at[machine]])

    def moves_to(self, placement: Placement) -> tuple[Move, ...]:
        now: dict[int, dict[str, int]] = {kind: {} for kind in self.known}
        for kind, machine, size in zip(*(own.tolist() for own in Placement.gathered(*placement)), strict=True):
            now.get(kind, {})[self.problem.machines[machine]] = size
        return tuple(move for kind, own in now.items() for move in self._moves_of(kind, own))

    def _moves_of(self, kind: int, now: dict[str, int]) -> Iterator[Move]:
        then = self.known[kind]
        growth = max(0, sum(now.values()) - sum(then.values()))
        spare = {own: size - now.get(own, 0) for own, size in then.items() if size > now.get(own, 0)}
        lacking = {own: size - then.get(own, 0) for own, size in now.items() if size > then.get(own, 0)}
        for own in sorted(lacking.keys() & then.keys(), key=lambda own: (lacking[own], own)):
            if lacking[own] <= growth:
                growth -= lacking.pop(own)
        while lacking:
            target = max(lacking, key=lacking.__getitem__)
            others = [own for own in then if own != target] or [target]
            source = max(others, key=lambda own: (spare.get(own) == lacking[target], spare.get(own, 0), then[own]))
            size = min(lacking[target], spare.get(source, 0) + growth)
            growth, spare[source] = growth - max(0, size - spare.get(source, 0)), max(0, spare.get(source, 0) - size)
            yield Move(self.problem.kinds[kind], source, target, size, not self.can_stay(kind, source))
            lacking[target] -= size
            lacking = {own: left for own, left in lacking.items() if left}

    @cached_property
    def forced(self) -> int:
        """So many orders cannot stay wholly where they were."""
        return sum(
            sum(size for own, size in then.items() if self.can_stay(kind, own))
            < min(sum(then.values()), int(self.problem.quantities[kind]))
            for kind, then in self.known.items()
        )

    @cached_property
    def if_whole(self) -> Ints:
        """By kind and machine: the moves, if all of it runs there."""
        moves = np.zeros(self.allowed.shape, np.int64)
        for kind, then in self.known.items():
            quantity = int(self.problem.quantities[kind])
            moves[kind] = 1 if len(then) == 1 else len([*self._moves_of(kind, {"": quantity})])
            for own in then.keys() & self.machine_at.keys():
                moves[kind, self.machine_at[own]] = len([*self._moves_of(kind, {own: quantity})])
        return moves

    def tariff(self) -> Tariff:
        """Where orders may split, a piece that leaves its order's machines costs its share of a move.

        That is never more than the moves, so a bound on it holds for them.
        """
        quantities = self.problem.quantities[:, None]
        if not self.may_split:
            return _ByMoves(self.problem, Fraction(1), True, self.if_whole, self.if_whole // quantities)
        ticks, is_away = min(_MOST_TICKS, _FINENESS * int(quantities.max())), np.zeros(self.allowed.shape, bool)
        for kind, then in self.known.items():
            is_away[kind] = [own not in then for own in self.problem.machines]
        pieces = is_away * (ticks // quantities)
        return _ByMoves(self.problem, Fraction(1, ticks), True, pieces * quantities, pieces)

    def kept(self) -> list[tuple[str, str, int]]:
        """As lots. They are a schedule only if nothing has changed but that some work is done."""
        return [(self.problem.kinds[kind], *lot) for kind, then in self.known.items() for lot in then.items()]


@dataclass(frozen=True, eq=False)
class _ByMoves(Tariff):
    of_orders: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    of_pieces: Ints = field(default_factory=lambda: np.zeros(0, np.int64))

    @property
    def pieces(self) -> Ints:
        return self.of_pieces

    @property
    def orders(self) -> Ints:
        return self.of_orders

    @cached_property
    def setups(self) -> Ints:
        return np.zeros((len(self.problem.rules.setups), self.problem.n_machines), np.int64)

    def ticks_of(self, placement: Placement) -> int:
        if not self.problem.has_bundles:
            return super().ticks_of(placement)
        kinds, machines, _ = Placement.gathered(*placement)
        return int(self.of_orders[kinds, machines].sum())
