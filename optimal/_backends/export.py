"""The model as a file for any other solver."""

import json
import tempfile
from pathlib import Path

import numpy as np

from optimal._backends.milp import assignment_problem
from rmcmax import Instance
from rmcmax._system.files import PathLike, suffix_of, write_whole

SUFFIXES = (".mps", ".lp")


def export(instance: Instance, path: PathLike, *, relaxed: bool = False) -> None:
    """Write the MILP, or with `relaxed` its LP, as .mps or .lp, in the instance's own unit and with no pair left out.

    `x_3_2` is 1 if task 3 runs on machine 2, counting from 1. The names stand in comments at the top, escaped.
    """
    suffix = suffix_of(path, SUFFIXES, "a model")
    tasks, machines = np.nonzero(instance.allowed)
    times = instance.times[tasks, machines].tolist()
    variables = zip(tasks.tolist(), machines.tolist(), times, strict=True)
    sizes, bases = [1] * instance.n_tasks, [0] * instance.n_machines
    problem, _, _ = assignment_problem(variables, sizes, bases, (0, None), whole_makespan=False, relaxed=relaxed)
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "model" + suffix)
        (problem.writeMPS if suffix == ".mps" else problem.writeLP)(str(draft))
        model = draft.read_text()
    mark = "*" if suffix == ".mps" else "\\"
    legend = [
        f"{mark} {kind}_{place} is {json.dumps(name)[:150]}\n"
        for kind, names in (("task", instance.tasks), ("machine", instance.machines))
        for place, name in enumerate(names, 1)
    ]
    write_whole(path, "".join(legend) + model)
