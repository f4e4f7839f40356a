"""The assignment model as both back ends get it, cut down by the LP bound and started from the best schedule.

Pairs that no schedule as good could use are left out. A task with one pair left only adds to its machine's base load.
Equal tasks form one group, and a variable counts how many of a group go to a machine.
"""

from dataclasses import dataclass

import numpy as np

from optimal._search.start import descend_from, relax_and_round
from optimal._search.state import SearchState
from optimal._search.weights import Weights
from rmcmax._arrays import Ints
from rmcmax._schedule import tick_loads

_MOST_PAIRS = 1_000_000


@dataclass(frozen=True)
class Model:
    """A load in the search state is `offset` + `scale` * the load here, so a bound here holds there."""

    groups: Ints  # by variable, rising
    machines: Ints
    times: Ints  # not yet divided by the scale, like `bases`
    started: Ints  # its value in the start
    sizes: Ints  # by group
    members: Ints  # the tasks, group by group
    bases: Ints  # by machine, less the offset
    start: Ints
    offset: int
    scale: int
    least: int
    greatest: int

    @classmethod
    def build(cls, shared: SearchState, weights: Weights, greatest_load: int) -> "Model | None":
        """On a scale where no load is above `greatest_load`. None if it would be too large to build in time."""
        start = shared.assignment
        makespan = int(tick_loads(shared.times, start).max())
        usable = weights.usable(makespan)
        is_free = usable.sum(axis=1) > 1
        free = np.flatnonzero(is_free)
        if usable[free].sum() > _MOST_PAIRS:
            return None
        rows = np.where(usable[free], shared.times[free], -1)
        numbers: dict[bytes, int] = {}
        group_of = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in rows], np.int64)
        rows = rows[np.unique(group_of, return_index=True)[1]]
        started = np.zeros_like(rows)
        np.add.at(started, (group_of, start[free]), 1)
        groups, machines = np.nonzero(rows >= 0)
        bases = tick_loads(shared.times[~is_free], start[~is_free])
        offset = int(bases.min())
        # The back ends also need the sum of all their terms to fit int64.
        scale = max(
            1,
            -(-(makespan - offset) // greatest_load),
            int(rows.clip(0).sum(dtype=float, axis=1) @ np.bincount(group_of) / 2**60) + 1,
        )
        return cls(
            groups=groups,
            machines=machines,
            times=rows[groups, machines],
            started=started[groups, machines],
            sizes=np.bincount(group_of),
            members=free[np.argsort(group_of, kind="stable")],
            bases=bases - offset,
            start=start,
            offset=offset,
            scale=scale,
            least=max(0, shared.bound - offset) if scale == 1 else 0,
            greatest=-(-(makespan - offset) // scale),
        )

    def offer(self, shared: SearchState, values: Ints | list[int]) -> None:
        """Offer a back end's solution, if it does place each task once."""
        counts = np.rint(values).astype(np.int64).clip(0)
        if np.array_equal(np.bincount(self.groups, counts, len(self.sizes)), self.sizes):
            assignment = self.start.copy()
            assignment[self.members] = self.machines.repeat(counts)
            shared.offer(assignment)

    def to_time(self, shared: SearchState, load: float) -> float:
        """A back end's bound in the instance's own unit."""
        return shared.instance.to_time(round(self.offset + load * self.scale) * shared.unit)


def prepare(shared: SearchState, greatest_load: int) -> Model | None:
    """The model, after the LP and a descent. None if there is nothing for a back end to do."""
    weights, _ = relax_and_round(shared)
    if not shared.should_stop():
        for _ in descend_from(shared, shared.assignment):
            if shared.should_stop():
                break
    if shared.should_stop():
        return None
    model = Model.build(shared, weights, greatest_load)
    if model is None:
        shared.notices.append(f"the model would have over {_MOST_PAIRS:,} variables, so it is not built: use 'auto'")
    return model
