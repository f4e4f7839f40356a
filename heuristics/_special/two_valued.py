"""Times that are all p or q (the case of Vakhania et al. 2014). For q = 2p, a maximum matching gives the optimum.

In units of p, a machine has T // 2 double slots within a target T, and a single one if T is odd. A double slot is two
joined nodes: it takes two quick tasks, or its own edge stands for any one task.
"""

import numpy as np

from heuristics._special import plain_instance, require
from rmcmax import Instance, Schedule
from rmcmax._arrays import Flags, Ints


def two_times(instance: Instance, *, seed: int = 0) -> Schedule:
    """For two times p < q and no forbidden pair. Optimal if q = 2p, and otherwise `lst`, which is within q of that."""
    instance = plain_instance(instance, "two-times")
    ticks = instance.ticks
    quick, slow = int(ticks.min()), int(ticks.max(where=instance.allowed, initial=0))
    require(
        instance,
        "two-times",
        "every time to be one of two values, with no forbidden pair",
        ((ticks != quick) & (ticks != slow)).any(axis=1),
    )
    if slow not in (quick, 2 * quick):
        from heuristics._lp import lst

        return Schedule(instance, np.array(lst(instance).assignment), method="two-times", details={"optimal": False})
    is_quick = ticks == quick
    target = -(-(2 * instance.n_tasks - int(is_quick.any(axis=1).sum())) // instance.n_machines)
    failed, step = target - 1, 1
    while (best := _within(is_quick, target)) is None:  # the optimum is mostly at this bound or just above
        failed, target, step = target, target + step, 2 * step
    while target - failed > 1:
        if (found := _within(is_quick, middle := (failed + target) // 2)) is None:
            failed = middle
        else:
            best, target = found, middle
    return Schedule(instance, best, method="two-times", details={"optimal": True})


def _within(is_quick: Flags, target: int) -> Ints | None:
    import rustworkx

    tasks, machines = is_quick.shape
    nodes = tasks + np.arange(machines * target).reshape(machines, target)
    doubles = nodes[:, : target // 2 * 2].reshape(-1, 2).tolist()
    graph = rustworkx.PyGraph(multigraph=False)
    graph.add_nodes_from(range(tasks + nodes.size))
    graph.add_edges_from_no_data([(one, other) for one, other in doubles])
    graph.add_edges_from_no_data(
        [(task, node) for task, machine in np.argwhere(is_quick).tolist() for node in nodes[machine].tolist()]
    )
    matching = rustworkx.max_weight_matching(graph, max_cardinality=True)
    if len(matching) < tasks:
        return None
    holder = {max(edge): min(edge) for edge in matching if min(edge) < tasks}
    assignment, spare = np.full(tasks, -1), []
    for one, other in doubles:
        if one not in holder or other not in holder:  # a task that is alone in one counts as any other
            holder.pop(one, None)
            holder.pop(other, None)
            spare.append((one - tasks) // target)
    assignment[list(holder.values())] = [(node - tasks) // target for node in holder]
    assignment[assignment < 0] = spare[: tasks - len(holder)]
    return assignment
