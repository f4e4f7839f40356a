"""The model as a file for any other solver."""

import json

from optimal._model.assignment import AssignmentModel
from optimal._model.pulp_model import to_pulp
from rmcmax import Instance
from rmcmax._instance import as_instance, problem_of
from rmcmax._matrix import require_size
from rmcmax._rules.first import require_room
from rmcmax._system.files import PathLike, scratch_folder, suffix_of, write_whole

SUFFIXES = (".mps", ".lp")


def export(instance: Instance, path: PathLike, *, relaxed: bool = False) -> None:
    """Write the MILP, or with `relaxed` its LP, as .mps or .lp, in the instance's own unit and with no pair left out.

    `x_3_2` counts the pieces of task 3 on machine 2, counting from 1. The names stand in comments at the top, escaped.
    `used_2` is 1 if machine 2, which has a ready time, gets a task. `y_3_2` is 1 if it gets any of group 3.
    """
    suffix, stated = suffix_of(path, SUFFIXES, "a model"), problem_of(instance := as_instance(instance))
    require_size(len(stated.ticks), stated.n_machines)
    require_room(stated)
    problem = to_pulp(model := AssignmentModel(stated), relaxed)[0]
    with scratch_folder(f"the model for {path}") as folder:
        draft = folder / f"model{suffix}"
        (problem.writeMPS if suffix == ".mps" else problem.writeLP)(str(draft))
        text = draft.read_text()
    mark = "*" if suffix == ".mps" else "\\"
    groups = stated.groups if len(model.y) else ()
    legend = [
        f"{mark} {kind}_{place} is {json.dumps(name)[:150]}\n"
        for kind, names in (("task", instance.kinds), ("machine", instance.machines), ("group", groups))
        for place, name in enumerate(names, 1)
    ]
    write_whole(path, "".join(legend) + text)
