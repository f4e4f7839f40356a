"""The fewest moves where orders may split. A move then costs the same however many pieces go, which no tariff says."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from optimal._open.model import Model
from optimal._options import Options
from optimal._replanning.moves import Earlier
from optimal._result import Progress, Result
from rmcmax._instance import instance_of
from rmcmax._matrix import exactly
from rmcmax._placement import Placement
from rmcmax._schedule import schedule_of


def fewest_moves(
    earlier: Earlier, deadline: Fraction, start: Placement, options: Options, callback: Callable[[Progress], object]
) -> Result:
    """On the open model, whose capacities hold the deadline."""
    problem = earlier.problem
    rooms = [max(Fraction(), deadline - exactly(ready)) for ready in problem.ready_times]
    capacities = problem.given_capacity or (None,) * len(rooms)
    rooms = [room if own is None else min(room, own) for room, own in zip(rooms, capacities, strict=True)]
    model = Model(instance := instance_of(replace(problem, given_capacity=tuple(rooms))))
    model.native.minimize(sum(move for kind in earlier.known for move in _moves(model, earlier, kind)))
    return model.solve(options.time_limit, seed=options.seed, initial=schedule_of(instance, start), callback=callback)


def _moves(model: Model, earlier: Earlier, kind: int) -> list[Any]:
    """A variable for each move that the order could make."""
    problem, native, then = earlier.problem, model.native, earlier.known[kind]
    task, quantity = problem.kinds[kind], int(problem.quantities[kind])
    targets, moves = [own for own in problem.machines if earlier.can_stay(kind, own)], []
    growth = max(0, quantity - sum(then.values()))
    flows = {(source, target): model.x[task, target] for source in then for target in targets}
    if len(then) > 1:
        flows = {pair: native.new_int_var(0, min(quantity, then[pair[0]] + growth), "") for pair in flows}
        for target in targets:
            native.add(sum(flows[source, target] for source in then) == model.x[task, target])
        for source, size in then.items():
            native.add_linear_constraint(sum(flows[source, own] for own in targets), size * bool(growth), size + growth)
    for (source, target), flow in flows.items():
        if source != target:
            moves.append(move := native.new_bool_var(""))
            native.add(flow <= min(quantity, then[source] + growth) * move)
    if not any(earlier.can_stay(kind, source) for source in then):
        native.add_bool_or(moves)
    return moves
