"""The model as a file for any other solver."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from optimal._model.program import Setups
from optimal._model.pulp_model import assignment_problem
from rmcmax import Instance
from rmcmax._arrays import Ints
from rmcmax._instance import as_instance, problem_of
from rmcmax._matrix import require_size
from rmcmax._problem import Problem
from rmcmax._rules.first import require_room
from rmcmax._system.files import PathLike, scratch_folder, suffix_of, write_whole

SUFFIXES = (".mps", ".lp")


def export(instance: Instance, path: PathLike, *, relaxed: bool = False) -> None:
    """Write the MILP, or with `relaxed` its LP, as .mps or .lp, in the instance's own unit and with no pair left out.

    `x_3_2` counts the pieces of task 3 on machine 2, counting from 1. The names stand in comments at the top, escaped.
    `used_2` is 1 if machine 2, which has a ready time, gets a task. `y_3_2` is 1 if it gets any of group 3.
    """
    import pulp

    suffix, stated = suffix_of(path, SUFFIXES, "a model"), problem_of(instance := as_instance(instance))
    require_size(len(stated.ticks), stated.n_machines)
    require_room(stated)
    by_machine = stated.by_machine(stated.times)
    tasks, machines = np.nonzero(by_machine < np.inf)
    times, sizes, setups = by_machine[tasks, machines], stated.quantities.tolist(), _setups(stated, tasks, machines)
    variables = zip(tasks.tolist(), machines.tolist(), times.tolist(), strict=True)
    problem, chosen, makespan = assignment_problem(
        variables, sizes, [0] * stated.n_machines, (0, None), whole_makespan=False, relaxed=relaxed, setups=setups
    )
    owners, times = np.append(machines, setups.machines), np.append(times, setups.times)
    for machine in np.flatnonzero(instance.ready).tolist():
        used = problem.add_variable(f"used_{machine + 1}", 0, 1, "Continuous" if relaxed else "Integer")
        load = pulp.lpSum([float(times[place]) * chosen[place] for place in np.flatnonzero(owners == machine)])
        problem += load + instance.ready[machine] * used - makespan <= 0, f"ready_{machine + 1}"
        for pair in np.flatnonzero(machines == machine).tolist():
            problem += chosen[pair] - sizes[tasks[pair]] * used <= 0, f"uses_{tasks[pair] + 1}_{machine + 1}"
    for constraint in _rules(stated, tasks, machines, setups, chosen):
        problem += constraint
    with scratch_folder(f"the model for {path}") as folder:
        draft = folder / f"model{suffix}"
        (problem.writeMPS if suffix == ".mps" else problem.writeLP)(str(draft))
        model = draft.read_text()
    mark = "*" if suffix == ".mps" else "\\"
    groups = stated.groups if len(setups.groups) else ()
    legend = [
        f"{mark} {kind}_{place} is {json.dumps(name)[:150]}\n"
        for kind, names in (("task", instance.kinds), ("machine", instance.machines), ("group", groups))
        for place, name in enumerate(names, 1)
    ]
    write_whole(path, "".join(legend) + model)


def _setups(stated: Problem, tasks: Ints, machines: Ints) -> Setups:
    """A group that must stay together has them too, even if they take no time."""
    rules, width = stated.rules, stated.n_machines
    own = np.flatnonzero((rules.setup_times[rules.group_of[tasks]] > 0) | stated.has_whole_groups)
    lots, needed = np.unique(rules.group_of[tasks[own]] * width + machines[own], return_inverse=True)
    return Setups(
        lots // width, lots % width, rules.setup_times[lots // width], own, needed, stated.quantities[tasks[own]]
    )


def _rules(
    stated: Problem, tasks: Ints, machines: Ints, setups: Setups, chosen: list[Any]
) -> Iterator[tuple[Any, str]]:
    import pulp

    rules, width = stated.rules, stated.n_machines
    for group in range(len(rules.setups) * stated.has_whole_groups):
        first, end = len(tasks) + setups.groups.searchsorted([group, group + 1])
        yield pulp.lpSum(chosen[first:end]) <= 1, f"together_{group + 1}"
    pairs = (tasks * width + machines).searchsorted(rules.pins[:, 0] * width + rules.pins[:, 1])
    for pair, (task, machine, size) in zip(pairs.tolist(), rules.pins.tolist(), strict=True):
        yield chosen[pair] >= size, f"pin_{task + 1}_{machine + 1}"
    for machine in np.intersect1d(np.flatnonzero(rules.caps < stated.pieces), machines).tolist():
        own = [chosen[pair] for pair in np.flatnonzero(machines == machine)]
        yield pulp.lpSum(own) <= int(rules.caps[machine]), f"cap_{machine + 1}"
