"""Pins: from names to numbers, and putting each piece that one names in its place."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from rmcmax._arrays import Ints
from rmcmax._errors import InstanceError
from rmcmax._matrix import COPY
from rmcmax._placement import Placement
from rmcmax._problem import Problem
from rmcmax._rule_data import Rules
from rmcmax._text import count, listed, quoted

Named = tuple[tuple[int, int, int], ...]


def pins_of(
    given: Any, kinds: list[str], amounts: Ints, rules: Rules, machines: Sequence[str], unordered: Collection[str]
) -> tuple[Ints, Named, tuple[int, ...]]:
    """The fields `pins`, `named_pins` and `pin_turns`. What is `unordered` has the quantity 0, so no pin binds it."""
    kind_at, machine_at = ({name: place for place, name in enumerate(names)} for names in (kinds, machines))
    members: dict[str | None, list[int]] = {}
    for kind, group in enumerate(rules.group_of.tolist() if rules.given_groups else ()):
        members.setdefault((rules.given_groups or ())[group], []).append(kind)
    whole, pieces, parts = set[tuple[int, int]](), dict[tuple[int, int], int](), Counter[tuple[int, int]]()
    in_turn: list[tuple[int, int]] = []
    for task, place, quantity in entries_of(given):
        is_index = isinstance(place, Integral) and 0 <= int(place) < len(machines)
        machine = machine_at.get(str(place), int(place) if is_index else None)
        if machine is None:
            raise InstanceError(f"{quoted(task)} is pinned to {quoted(place)}, but the machines are {listed(machines)}")
        copy = COPY.fullmatch(task)
        if task in kind_at and quantity is not None:
            parts[kind_at[task], machine] += quantity
            in_turn.append((kind_at[task], machine))
        elif task in kind_at or task in members:
            in_turn += (own := [(kind, machine) for kind in ([kind_at[task]] if task in kind_at else members[task])])
            whole.update(own)
        elif copy and copy[1] in kind_at and int(copy[2]) <= amounts[kind_at[copy[1]]]:
            if pieces.setdefault((kind_at[copy[1]], int(copy[2]) - 1), machine) != machine:
                raise InstanceError(f"task {quoted(task)} is pinned to two machines")
            in_turn.append((kind_at[copy[1]], machine))
        elif task not in unordered:
            raise InstanceError(f"{quoted(task)} is pinned, but is neither a task nor a group")
    parts.update((kind, machine) for (kind, _), machine in pieces.items())
    parts |= Counter({(kind, machine): int(amounts[kind]) for kind, machine in whole})
    pins = np.array(sorted((*pair, size) for pair, size in parts.items() if size), np.int64).reshape(-1, 3)
    for kind in np.flatnonzero(np.bincount(pins[:, 0], pins[:, 2], len(kinds)) > amounts).tolist():
        _, own, sizes = pins[pins[:, 0] == kind].T
        raise InstanceError(
            f"task {quoted(kinds[kind])} has {count(int(amounts[kind]), 'piece')}, but its pins to "
            f"{listed([machines[machine] for machine in own])} ask for {sizes.sum():,}"
        )
    turn_of = {pair: turn for turn, pair in enumerate(dict.fromkeys(pair for pair in in_turn if parts[pair]))}
    turns = [turn_of[kind, machine] for kind, machine, _ in pins.tolist()]
    named = sorted((*piece, machine) for piece, machine in pieces.items() if amounts[piece[0]] > 1)
    return pins, tuple(named), () if turns == sorted(turns) else tuple(turns)


def entries_of(given: Any) -> Iterator[tuple[str, Any, int | None]]:
    """Each pin's task, machine, and quantity if it has one."""
    entries = given.items() if isinstance(given, Mapping) or hasattr(given, "to_numpy") else given
    for entry in [given] if isinstance(given, str) or not isinstance(given, Iterable) else entries:
        if not isinstance(entry, (tuple, list)) or len(entry) < 2:
            raise InstanceError(f"pins are a mapping from tasks to machines, or lots, not {quoted(entry)}")
        task, machine, quantity = (*entry, None)[:3]
        if quantity is not None and (not isinstance(quantity, Integral) or not 0 <= int(quantity) < 2**40):
            raise InstanceError(f"the pin of {quoted(task)} must be for a whole number of pieces, not {quantity!r}")
        yield str(task), machine, None if quantity is None else int(quantity)


def pins_by_name(problem: Problem) -> tuple[tuple[str, str, int], ...]:
    """As `pins_of` takes them, in the order in which they run."""
    kinds, machines, named = problem.kinds, problem.machines, problem.rules.named_pins
    unnamed = Counter({(kind, machine): size for kind, machine, size in problem.rules.pins.tolist()})
    unnamed -= Counter((kind, machine) for kind, _, machine in named)
    pins = [(kind, machine, kinds[kind], size) for (kind, machine), size in unnamed.items()]
    pins += [(kind, machine, f"{kinds[kind]} #{copy + 1}", 1) for kind, copy, machine in named]
    pairs = map(tuple, problem.rules.pins[:, :2].tolist())
    turn_of = dict(zip(pairs, problem.rules.pin_turns or range(len(problem.rules.pins)), strict=True))
    pins.sort(key=lambda pin: turn_of[pin[:2]])
    return tuple((task, machines[machine], size) for _, machine, task, size in pins)


def misplaced(problem: Problem, placement: Placement) -> list[tuple[int, int, int]]:
    """The named pins whose piece is elsewhere."""
    if not problem.has_pins or not (named := problem.rules.named_pins):
        return []
    kinds, copies, machines = np.array(named).T
    pieces = (problem.quantities.cumsum() - problem.quantities)[kinds] + copies
    found = placement.machines[placement.sizes.cumsum().searchsorted(pieces, "right")]
    return [named[place] for place in np.flatnonzero(found != machines)]


def with_named_pieces_in_place(problem: Problem, placement: Placement) -> Placement:
    """Pieces of a kind are alike, so a solver only counts them. Here they change places until each pin holds."""
    if not misplaced(problem, placement):
        return placement
    lots: dict[int, Counter[int]] = {}
    for kind, machine, size in zip(*(values.tolist() for values in placement), strict=True):
        lots.setdefault(kind, Counter())[machine] += size
    stops: dict[int, list[tuple[int, int | None]]] = {kind: [] for kind in lots}
    for kind, copy, machine in problem.rules.named_pins:
        lots[kind][machine] -= 1
        stops[kind].append((copy, machine))
    runs = []
    for kind, left in lots.items():
        done = 0
        for copy, home in [*stops[kind], (int(problem.quantities[kind]), None)]:
            for machine in left:
                if size := min(left[machine], copy - done):
                    runs.append((kind, machine, size))
                    left[machine], done = left[machine] - size, done + size
            runs += [] if home is None else [(kind, home, 1)]
            done += 1
    return Placement(*np.array(runs).T.copy())
