"""The model with setups, for CP-SAT and the MILP solvers."""

import numpy as np

from optimal._engines.setups.root import capped_machines
from optimal._model.model import MOST_PAIRS, Model
from optimal._model.program import Setups
from optimal._search.search import Search
from rmcmax._placement import Placement


def model_with_setups(search: Search, greatest_load: int) -> Model | None:
    """None if there is nothing for a back end to do."""
    problem, rules, start, width = search.problem, search.problem.rules, search.best, search.problem.n_machines
    if len(problem.ticks) * width > MOST_PAIRS and not search.should_stop():
        search.run.notify(f"the model has over {MOST_PAIRS:,} variables, so the back end is left out")
    if len(problem.ticks) * width > MOST_PAIRS or search.should_stop():
        return None
    makespan, times = start.makespan(problem), problem.by_machine(problem.ticks)
    kinds, machines = np.nonzero(times + rules.setups[rules.group_of, None] <= makespan)
    started = np.zeros(times.shape, np.int64)
    np.add.at(started, start[:2], start.sizes)
    times, setups = times[kinds, machines], rules.setups[rules.group_of[kinds]]
    scale = max(1, -(-makespan // greatest_load), int(times.astype(float) @ problem.quantities[kinds] / 2**60) + 1)
    most = np.minimum(problem.quantities[kinds], np.where(times, (makespan - setups) // times.clip(1), 2**40))
    paying, is_counted = np.flatnonzero(setups), rules.tasks_in[kinds] > 0
    lots, lot_of = np.unique(rules.group_of[kinds[paying]] * width + machines[paying], return_inverse=True)
    counted = {own: np.flatnonzero((machines == own) & is_counted) for own in capped_machines(problem).tolist()}
    return Model(
        groups=kinds,
        machines=machines,
        times=times,
        started=started[kinds, machines],
        sizes=problem.quantities,
        group_of=np.arange(len(problem.ticks)),
        fixed=Placement(*np.zeros((3, 0), np.int64)),
        bases=np.zeros(width, np.int64),
        unit=1,
        offset=0,
        scale=scale,
        least=search.bound if scale == 1 else 0,
        greatest=-(-makespan // scale),
        setups=Setups(lots // width, lots % width, rules.setups[lots // width], paying, lot_of, most[paying])
        if len(lots)
        else None,
        caps=tuple((own, rules.tasks_in[kinds[own]], int(rules.caps[machine])) for machine, own in counted.items()),
    )
