"""The model as a file for any other solver."""

import json
import tempfile
from pathlib import Path

import numpy as np

from optimal._backends.pulp_model import assignment_problem
from rmcmax import Instance
from rmcmax._instance import problem_of
from rmcmax._matrix import require_size
from rmcmax._system.files import PathLike, suffix_of, write_whole

SUFFIXES = (".mps", ".lp")


def export(instance: Instance, path: PathLike, *, relaxed: bool = False) -> None:
    """Write the MILP, or with `relaxed` its LP, as .mps or .lp, in the instance's own unit and with no pair left out.

    `x_3_2` counts the pieces of task 3 on machine 2, counting from 1. The names stand in comments at the top, escaped.
    `used_2` is 1 if machine 2, which has a ready time, gets a task.
    """
    import pulp

    suffix = suffix_of(path, SUFFIXES, "a model")
    stated = problem_of(instance)
    require_size(len(stated.ticks), stated.n_machines)
    by_machine = stated.by_machine(stated.times)
    tasks, machines = np.nonzero(by_machine < np.inf)
    times, sizes = by_machine[tasks, machines].tolist(), stated.quantities.tolist()
    variables = zip(tasks.tolist(), machines.tolist(), times, strict=True)
    problem, chosen, makespan = assignment_problem(
        variables, sizes, [0] * stated.n_machines, (0, None), whole_makespan=False, relaxed=relaxed
    )
    for machine in np.flatnonzero(instance.ready).tolist():
        own = np.flatnonzero(machines == machine).tolist()
        used = problem.add_variable(f"used_{machine + 1}", 0, 1, "Continuous" if relaxed else "Integer")
        load = pulp.lpSum([times[pair] * chosen[pair] for pair in own])
        problem += load + instance.ready[machine] * used - makespan <= 0, f"ready_{machine + 1}"
        for pair in own:
            problem += chosen[pair] - sizes[tasks[pair]] * used <= 0, f"uses_{tasks[pair] + 1}_{machine + 1}"
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "model" + suffix)
        (problem.writeMPS if suffix == ".mps" else problem.writeLP)(str(draft))
        model = draft.read_text()
    mark = "*" if suffix == ".mps" else "\\"
    legend = [
        f"{mark} {kind}_{place} is {json.dumps(name)[:150]}\n"
        for kind, names in (("task", instance.kinds), ("machine", instance.machines))
        for place, name in enumerate(names, 1)
    ]
    write_whole(path, "".join(legend) + model)
