"""The setups of a node. A *batch* is a group on a machine, which pays one setup for all of its tasks there."""

from typing import NamedTuple

import numpy as np

from rmcmax._arrays import Ints
from rmcmax._kernels.jit import inlined
from rmcmax._kernels.layouts import Array1


class Setups(NamedTuple):
    batch: Array1[np.int32]  # by pair, rising. Empty if there are no setups
    group_of: Array1[np.int32]  # by task
    # By batch.
    group: Array1[np.int32]
    machine: Array1[np.int32]
    time: Array1[np.int64]
    cost: Array1[np.int64]  # like the next, 0 unless the node has costs
    charge: Array1[np.int64]
    assumed_at: Array1[np.int32]  # the depth at which it was assumed to be paid, or LIVE
    is_paid: Array1[np.bool_]
    # A machine's items are in *runs*, one for each batch: `run_start[i]` to `run_start[i + 1]`.
    run_start: Array1[np.int32]
    run_batch: Array1[np.int32]
    run_first: Array1[np.int32]  # its first item
    run_size: Array1[np.int32]  # of the setup, like the items' sizes; 0 if it is paid, and so is the next
    run_charge: Array1[np.int64]


def new_setups(task: Ints, machine: Ints, group_of: Ints, times: Ints, never: int) -> Setups:
    """For pairs that are in order by machine and group. `times` are by group and machine."""
    is_first = (np.diff(group_of[task], prepend=-1) | np.diff(machine, prepend=-1)) != 0
    groups, machines = group_of[task[is_first]].astype(np.int32), machine[is_first]
    cost, charge, run_charge = np.zeros((3, len(groups)), np.int64)
    run_batch, run_first, run_size = np.zeros((3, len(groups) + 1), np.int32)
    return Setups(
        batch=(is_first.cumsum() - 1).astype(np.int32),
        group_of=group_of.astype(np.int32),
        group=groups,
        machine=machines,
        time=times[groups, machines],
        cost=cost,
        charge=charge,
        assumed_at=np.full(len(groups), never, np.int32),
        is_paid=np.zeros(len(groups), np.bool_),
        run_start=np.zeros(times.shape[1] + 1, np.int32),
        run_batch=run_batch,
        run_first=run_first,
        run_size=run_size,
        run_charge=run_charge,
    )


def no_setups() -> Setups:
    none = np.zeros(0, np.int32)
    return new_setups(none, none, none, np.zeros((0, 0), np.int64), 0)


@inlined
def has_setups(setups: Setups) -> bool:
    return len(setups.batch) > 0


@inlined
def unpaid(setups: Setups, pair: int) -> int:
    """The time of the setup that this pair would still need."""
    return 0 if setups.is_paid[setups.batch[pair]] else setups.time[setups.batch[pair]]
