"""Round robin with replication, and dynamic FPLTF.

`speeds` has, for each machine or by name, a list of (time, share of the full speed from then on). `details` hold the
`simulated_makespan` under those speeds and the `lost_work` of killed copies, as time at full speed.
"""

from collections import deque
from typing import Any

import numpy as np

from heuristics._constructive.frame import construct
from heuristics._dynamic.simulator import Simulation, Speeds
from heuristics._rules import with_direct_rules
from rmcmax import Instance, Schedule
from rmcmax._arrays import Ints
from rmcmax._ticks import FORBIDDEN

_NEARLY_STOPPED = 1e-30


@with_direct_rules
def rr(instance: Instance, *, speeds: Speeds = None, shuffle: bool = False, seed: int = 0) -> Schedule:
    """An idle machine takes the next task. Once all have started, it copies the next running task in a ring."""

    def rule(ticks: Ints, _: Ints) -> tuple[Ints, dict[str, Any]]:
        simulation, waiting, ring = Simulation(instance, ticks, speeds), deque(range(len(ticks))), deque[int]()

        def start_waiting(machine: int) -> None:
            task = next((task for task in waiting if ticks[task, machine] != FORBIDDEN), None)
            if task is not None:
                waiting.remove(task)
                ring.append(task)
                simulation.start(task, machine)

        def start_a_copy(machine: int) -> None:
            for _ in range(len(ring)):
                if (task := ring.popleft()) in simulation.copies:
                    ring.append(task)
                    if ticks[task, machine] != FORBIDDEN:
                        return simulation.start(task, machine)
            return None

        def dispatch() -> None:
            for machine in sorted(simulation.idle):
                start_waiting(machine)
            for machine in () if waiting else sorted(simulation.idle):
                start_a_copy(machine)

        details = simulation.run(dispatch)
        return np.array(simulation.winners), details

    return construct(instance, "rr", rule, shuffle, seed)


@with_direct_rules
def dfpltf(instance: Instance, *, speeds: Speeds = None, shuffle: bool = False, seed: int = 0) -> Schedule:
    """Whenever a machine falls idle, plan the largest waiting tasks by MCT at the speeds of that moment."""
    if speeds is None:  # the plan then never changes
        from heuristics._constructive.ordered import lpt

        fixed = lpt(instance, shuffle=shuffle, seed=seed)
        details = {"simulated_makespan": float(fixed.makespan), "lost_work": 0.0}
        return Schedule(instance, np.array(fixed.assignment), method="dfpltf", details=details)

    def rule(ticks: Ints, _: Ints) -> tuple[Ints, dict[str, Any]]:
        simulation, times = Simulation(instance, ticks, speeds), np.where(ticks == FORBIDDEN, np.inf, ticks)
        waiting = np.argsort(-ticks.min(axis=1), kind="stable").tolist()

        def dispatch() -> None:
            now, ends = simulation.now, np.zeros(instance.n_machines)
            shares = np.array([max(speed.at(now), _NEARLY_STOPPED) for speed in simulation.speeds])
            for machine, (task, start, end) in simulation.runs.items():
                left = times[task, machine] - simulation.speeds[machine].work(start, now)
                ends[machine] = end - now if task < 0 else left / shares[machine]
            for task in waiting.copy():
                if not simulation.idle:
                    break
                machine = int((ends + times[task] / shares).argmin())
                ends[machine] += times[task, machine] / shares[machine]
                if machine in simulation.idle:
                    waiting.remove(task)
                    simulation.start(task, machine)

        details = simulation.run(dispatch)
        return np.array(simulation.winners), details

    return construct(instance, "dfpltf", rule, shuffle, seed)
