"""Pm|prmp|Cmax, solved exactly by McNaughton's wrap-around rule."""

from dataclasses import dataclass
from fractions import Fraction

from rmcmax._errors import InstanceError
from rmcmax._instance import Instance, as_instance, problem_of
from rmcmax._schedule import Piece
from rmcmax._text import count, joined, number, quoted


@dataclass(frozen=True, repr=False)
class PreemptiveSchedule:
    """Pieces of tasks on machines. No two pieces of a task, and no two on a machine, overlap in time."""

    instance: Instance
    makespan: float
    pieces: tuple[Piece, ...]

    def __repr__(self) -> str:
        return f"<PreemptiveSchedule: makespan {number(self.makespan)}, {count(len(self.pieces), 'piece')}>"


def preemptive(instance: Instance) -> PreemptiveSchedule:
    """The optimal schedule on identical machines when a task may stop and go on elsewhere.

    No schedule ends before the longest task or the mean load. Filling the machines in turn up to the greater of the
    two, and carrying the rest of a task over to the next machine, reaches it.
    """
    problem = problem_of(instance := as_instance(instance))
    if problem.conditions:
        raise InstanceError(
            "a preemptive schedule needs machines that are all ready at 0, and no rules: "
            f"this instance has {joined(problem.conditions)}"
        )
    if (unlike := problem.unlike_kinds).any():
        name = quoted(problem.kinds[unlike.argmax()])
        raise InstanceError(f"a preemptive schedule needs identical machines, but the times of task {name} differ")
    problem.require_entries()
    by_kind = [problem.exact_time(kind, 0) for kind in range(len(problem.ticks))]
    times = [by_kind[kind] for kind in problem.kind_of.tolist()]
    makespan = max(max(times), sum(times, Fraction()) / instance.n_machines)
    pieces, machine, now = [], 0, Fraction()
    for task, left in enumerate(times):
        if now + left > makespan:
            if now < makespan:
                pieces.append(Piece(task, machine, float(now), float(makespan)))
            machine, now, left = machine + 1, Fraction(), left - (makespan - now)
        pieces.append(Piece(task, machine, float(now), float(now + left)))
        now += left
    return PreemptiveSchedule(instance, float(makespan), tuple(pieces))
